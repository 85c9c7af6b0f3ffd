# E-mail for everything, and a pager for critical crowding. Replace the example addresses.
global:
  smtp_smarthost: smtp.example.org:587
  smtp_from: nedocs@example.org

route:
  receiver: it-staff
  group_by: [alertname, hospital, specialty]
  group_wait: 10s
  group_interval: 1m
  # People are told once when it starts and once when it ends. Alertmanager cannot turn repeats off,
  # and remembers a notification for five days.
  repeat_interval: 119h
  routes:
    - matchers: ['kind="critical"']
      receiver: pager
      continue: true
    - matchers: ['kind=~"sustained|critical|early_warning"']
      receiver: bed-managers

receivers:
  - name: it-staff
    email_configs:
      - to: it@example.org
        send_resolved: true
  - name: bed-managers
    email_configs:
      - to: bed-managers@example.org
        send_resolved: true
        headers:
          Subject: "[{{ .Status }}] {{ .CommonAnnotations.summary }}"
  - name: pager
    webhook_configs:
      - url: https://pager.example.org/hook
        send_resolved: true
