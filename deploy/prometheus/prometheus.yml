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
    # If the daemon has [tls], uncomment these two and give the name on its certificate.
    # Leave out ca_file if a public authority signed it.
    #scheme: https
    #tls_config: {server_name: nedocs.example.org, ca_file: nedocs-ca.pem}
    static_configs:
      - targets: ["127.0.0.1:8118"]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]
  # The daemon sends Alertmanager the departments' alerts itself, sooner and with the surge plan.
  # Remove this block if it has no `alertmanager` receiver.
  alert_relabel_configs:
    - source_labels: [kind]
      regex: .+
      action: drop
