groups:
  # The daemon judges these by the snapshots' own times and each department's settings, which a scrape cannot
  # see, so the rules follow its verdict. While it is down they keep their state: silence is no recovery.
  - name: nedocs-departments
    rules:
      # By default: above 140 in 3 consecutive hours, until 130 or below.
      - alert: NedocsSustained
        expr: |
          max by (hospital, specialty, kind) (
            nedocs_alert_active{kind="sustained"}
            or ALERTS{alertname="NedocsSustained", alertstate="firing"} and on () up{job="nedocs"} == 0
          )
        labels:
          severity: warning
        annotations:
          summary: >-
            Sustained crowding:
            {{ range printf "last_over_time(nedocs_department_info{hospital='%s',specialty='%s'}[1d])" $labels.hospital $labels.specialty | query }}{{ .Labels.name }}{{ end }}

      # By default: above 180 in the latest snapshot.
      - alert: NedocsCritical
        expr: |
          max by (hospital, specialty, kind) (
            nedocs_alert_active{kind="critical"}
            or ALERTS{alertname="NedocsCritical", alertstate="firing"} and on () up{job="nedocs"} == 0
          )
        labels:
          severity: critical
        annotations:
          summary: >-
            Critical crowding:
            {{ range printf "last_over_time(nedocs_department_info{hospital='%s',specialty='%s'}[1d])" $labels.hospital $labels.specialty | query }}{{ .Labels.name }}{{ end }}

      # By default: no snapshot for 3 hours.
      - alert: NedocsSilent
        expr: |
          max by (hospital, specialty, kind) (
            nedocs_alert_active{kind="silent"}
            or ALERTS{alertname="NedocsSilent", alertstate="firing"} and on () up{job="nedocs"} == 0
          )
        labels:
          severity: warning
        annotations:
          summary: >-
            No data:
            {{ range printf "last_over_time(nedocs_department_info{hospital='%s',specialty='%s'}[1d])" $labels.hospital $labels.specialty | query }}{{ .Labels.name }}{{ end }}

  - name: nedocs-daemon
    rules:
      - alert: NedocsDown
        expr: up{job="nedocs"} == 0 or absent(up{job="nedocs"})
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: The daemon cannot be scraped, so crowding may go unnoticed

      - alert: NedocsStorageFailing
        expr: nedocs_storage_writable == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: The data folder takes no writes, so submissions are refused

      - alert: NedocsDiskFilling
        # An upgrade or a backup on that disk needs as much again as the databases take.
        expr: nedocs_storage_free_bytes < 0.1 * nedocs_storage_size_bytes or nedocs_storage_free_bytes < nedocs_storage_used_bytes
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The data folder's disk has {{ $value | humanize1024 }}B left

      - alert: NedocsPurgeHeld
        expr: nedocs_purge_held == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The clock has leapt ahead; set it right, or run `nedocs confirm-date YYYY-MM-DD`

      - alert: NedocsDeliveryFailing
        expr: nedocs_outbox_oldest_age_seconds > 300
        labels:
          severity: critical
        annotations:
          summary: Notifications have waited over 5 minutes for {{ $labels.receiver }}

      - alert: NedocsNotificationRefused
        expr: nedocs_outbox_set_aside > 0
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.receiver }} has refused notifications; `nedocs outbox list` says why"

      - alert: NedocsReferenceFaulty
        expr: nedocs_reference_faulty_files > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: A reference file cannot be used; `nedocs reference list` says why

      - alert: NedocsRejectionsRising
        expr: |
          sum by (flow) (increase(nedocs_records_total{outcome="rejected"}[3h])) >= 3
          and
          sum by (flow) (increase(nedocs_records_total{outcome="rejected"}[3h]))
            > 0.1 * sum by (flow) (increase(nedocs_records_total[3h]))
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Over a tenth of the {{ $labels.flow }} records of the last 3 hours were rejected
