# prometheus.yml, with the services' names under Docker Compose.
global:
  scrape_interval: 30s
  evaluation_interval: 30s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: nedocs
    authorization:
      # nedocs token add prometheus --role viewer > nedocs.token
      credentials_file: nedocs.token
    static_configs:
      - targets: ["nedocs:8118"]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]
  # The daemon sends Alertmanager the departments' alerts itself, sooner and with the surge plan.
  # Remove this block if it has no `alertmanager` receiver.
  alert_relabel_configs:
    - source_labels: [kind]
      regex: .+
      action: drop
