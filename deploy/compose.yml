# The whole stack; docs/deployment.md has the first-run steps.
# Each service has its own place on an ordinary network, so Alertmanager still works when the daemon has crashed.
name: nedocs

services:
  nedocs:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      NEDOCS_CONFIG: /etc/nedocs/nedocs.toml
    volumes:
      - ./compose/nedocs.toml:/etc/nedocs/nedocs.toml:ro
      - nedocs:/var/lib/nedocs
      - ./backups:/var/backups/nedocs
    tmpfs:
      - /tmp
    ports:
      - 127.0.0.1:8118:8118
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:8118/readyz"]
      interval: 30s
      timeout: 5s
    read_only: true
    cap_drop: [ALL]
    stop_grace_period: 30s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.0
    command:
      - --config.file=/etc/prometheus/compose.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    restart: unless-stopped

  alertmanager:
    image: prom/alertmanager:v0.27.0
    command:
      - --config.file=/etc/alertmanager/alertmanager.yml
      - --storage.path=/alertmanager
      - --web.external-url=http://127.0.0.1:9093
      - --cluster.listen-address=
    ports:
      - 127.0.0.1:9093:9093
    volumes:
      - ./alertmanager.yml:/etc/alertmanager/alertmanager.yml:ro
      - alertmanager:/alertmanager
    restart: unless-stopped

  grafana:
    image: grafana/grafana:11.6.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD}
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./compose/datasources.yml:/etc/grafana/provisioning/datasources/nedocs.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/nedocs.yml:ro
      - ../dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    restart: unless-stopped

volumes:
  nedocs:
  prometheus:
  alertmanager:
  grafana:
