# A Prometheus configuration for Postrider. docs/monitoring.md describes the metrics and the alerts.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alert PostriderDown knows the job by this name.
  - job_name: postrider
    # A file beside this one that holds POSTRIDER_ADMIN_TOKEN. Leave these two lines out if no token is set.
    authorization:
      credentials_file: postrider-token
    static_configs:
      # Each process by its own address, never a load balancer: each counts only what it does itself.
      - targets: [127.0.0.1:8081]
