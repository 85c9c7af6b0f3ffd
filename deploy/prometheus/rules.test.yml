# promtool test rules deploy/prometheus/rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a department's alerts follow the daemon's
    interval: 1m
    input_series:
      - series: up{job="nedocs"}
        values: 1x20
      - series: nedocs_department_info{hospital="08099101",specialty="106",name="Centro"}
        values: 1x20
      - series: nedocs_alert_active{hospital="08099101",specialty="106",kind="sustained"}
        values: _x3 1x6 stale
      - series: nedocs_alert_active{hospital="08099101",specialty="106",kind="critical"}
        values: _x5 1 stale
      - series: nedocs_alert_active{hospital="08099101",specialty="106",kind="silent"}
        values: _x15 1x5
    alert_rule_test:
      - {eval_time: 2m, alertname: NedocsSustained}
      - eval_time: 3m
        alertname: NedocsSustained
        exp_alerts: &sustained
          - exp_labels: {hospital: "08099101", specialty: "106", kind: sustained, severity: warning}
            exp_annotations: {summary: "Sustained crowding: Centro"}
      - {eval_time: 10m, alertname: NedocsSustained}
      - eval_time: 5m
        alertname: NedocsCritical
        exp_alerts:
          - exp_labels: {hospital: "08099101", specialty: "106", kind: critical, severity: critical}
            exp_annotations: {summary: "Critical crowding: Centro"}
      - {eval_time: 6m, alertname: NedocsCritical}
      - {eval_time: 14m, alertname: NedocsSilent}
      - eval_time: 15m
        alertname: NedocsSilent
        exp_alerts:
          - exp_labels: {hospital: "08099101", specialty: "106", kind: silent, severity: warning}
            exp_annotations: {summary: "No data: Centro"}

  - name: a daemon that is down is reported, and resolves nothing until it is back
    interval: 1m
    input_series:
      - series: up{job="nedocs"}
        values: 1 1 0x20 1x5
      - series: nedocs_department_info{hospital="08099101",specialty="106",name="Centro"}
        values: 1 1 stale
      - series: nedocs_alert_active{hospital="08099101",specialty="106",kind="sustained"}
        values: 1 1 stale
    alert_rule_test:
      - {eval_time: 3m, alertname: NedocsDown}
      - eval_time: 4m
        alertname: NedocsDown
        exp_alerts: &down
          - exp_labels: {job: nedocs, severity: critical}
            exp_annotations: {summary: "The daemon cannot be scraped, so crowding may go unnoticed"}
      - {eval_time: 20m, alertname: NedocsSustained, exp_alerts: *sustained}
      - {eval_time: 24m, alertname: NedocsSustained}
      - {eval_time: 24m, alertname: NedocsDown}

  - name: a missing scrape job counts as down
    interval: 1m
    input_series: []
    alert_rule_test:
      - {eval_time: 3m, alertname: NedocsDown, exp_alerts: *down}

  - name: storage and delivery
    interval: 1m
    input_series:
      - series: nedocs_storage_writable
        values: 1 0 1 0 0
      - series: nedocs_outbox_oldest_age_seconds{receiver="on-call"}
        values: 0+60x10
    alert_rule_test:
      - {eval_time: 2m, alertname: NedocsStorageFailing}
      - eval_time: 4m
        alertname: NedocsStorageFailing
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "The data folder takes no writes, so submissions are refused"}
      - {eval_time: 5m, alertname: NedocsDeliveryFailing}
      - eval_time: 6m
        alertname: NedocsDeliveryFailing
        exp_alerts:
          - exp_labels: {receiver: on-call, severity: critical}
            exp_annotations: {summary: "Notifications have waited over 5 minutes for on-call"}

  - name: a refused notification is reported at once, a faulty table after five minutes
    interval: 1m
    input_series:
      - series: nedocs_outbox_set_aside{receiver="on-call"}
        values: 0 1
      - series: nedocs_reference_faulty_files
        values: 0 1x10
    alert_rule_test:
      - {eval_time: 0m, alertname: NedocsNotificationRefused}
      - eval_time: 1m
        alertname: NedocsNotificationRefused
        exp_alerts:
          - exp_labels: {receiver: on-call, severity: critical}
            exp_annotations: {summary: "on-call has refused notifications; `nedocs outbox list` says why"}
      - {eval_time: 5m, alertname: NedocsReferenceFaulty}
      - eval_time: 6m
        alertname: NedocsReferenceFaulty
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A reference file cannot be used; `nedocs reference list` says why"}

  - name: one record in five rejected is reported, one in fifty is not
    interval: 1m
    input_series:
      - series: nedocs_records_total{flow="nedocs",outcome="accepted"}
        values: 0+4x60
      - series: nedocs_records_total{flow="nedocs",outcome="rejected"}
        values: 0+1x60
      - series: nedocs_records_total{flow="ps",outcome="accepted"}
        values: 0+49x60
      - series: nedocs_records_total{flow="ps",outcome="rejected"}
        values: 0+1x60
    alert_rule_test:
      - eval_time: 30m
        alertname: NedocsRejectionsRising
        exp_alerts:
          - exp_labels: {flow: nedocs, severity: warning}
            exp_annotations: {summary: "Over a tenth of the nedocs records of the last 3 hours were rejected"}

  - name: a disk is reported under a tenth free, or with less free than the databases take
    interval: 1m
    input_series:
      - {series: 'nedocs_storage_size_bytes{instance="roomy"}', values: 10240x20}
      - {series: 'nedocs_storage_free_bytes{instance="roomy"}', values: 2048x20}
      - {series: 'nedocs_storage_used_bytes{instance="roomy"}', values: 1024x20}
      - {series: 'nedocs_storage_size_bytes{instance="full"}', values: 20480x20}
      - {series: 'nedocs_storage_free_bytes{instance="full"}', values: 1024x20}
      - {series: 'nedocs_storage_used_bytes{instance="full"}', values: 512x20}
      - {series: 'nedocs_storage_size_bytes{instance="large"}', values: 10240x20}
      - {series: 'nedocs_storage_free_bytes{instance="large"}', values: 2048x20}
      - {series: 'nedocs_storage_used_bytes{instance="large"}', values: 4096x20}
      - {series: nedocs_purge_held, values: 0 1x20}
    alert_rule_test:
      - eval_time: 16m
        alertname: NedocsDiskFilling
        exp_alerts:
          - exp_labels: {instance: full, severity: warning}
            exp_annotations: {summary: "The data folder's disk has 1kiB left"}
          - exp_labels: {instance: large, severity: warning}
            exp_annotations: {summary: "The data folder's disk has 2kiB left"}
      - {eval_time: 5m, alertname: NedocsPurgeHeld}
      - eval_time: 6m
        alertname: NedocsPurgeHeld
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "The clock has leapt ahead; set it right, or run `nedocs confirm-date YYYY-MM-DD`"}
