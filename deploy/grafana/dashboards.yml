apiVersion: 1
providers:
  - name: nedocs
    folder: NEDOCS
    type: file
    options:
      path: /etc/grafana/dashboards
