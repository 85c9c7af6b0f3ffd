# /etc/nedocs/litestream.yml, for Litestream 0.5. docs/second-machine.md has the steps.
# /mnt/nedocs-replica is a folder on another machine. It holds patient records: guard it like the original.

# What is erased or purged leaves the replica when the last snapshot that holds it has expired.
snapshot:
  interval: 24h
  retention: 72h

dbs:
  - path: /var/lib/nedocs/hourly.db
    replica:
      path: /mnt/nedocs-replica/hourly
      sync-interval: 1s
  - path: /var/lib/nedocs/monthly.db
    replica:
      path: /mnt/nedocs-replica/monthly
      sync-interval: 1s
