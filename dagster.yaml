# For plain `dagster dev`, which keeps its run history in SQLite. The cosmos command writes the same settings, with
# PostgreSQL storage added, to $COSMOS_HOME/dagster/dagster.yaml.
telemetry:
  enabled: false

# One run already uses every core.
concurrency:
  pools:
    default_limit: 1
    granularity: run
  # Dagster does not yet apply a pool's default limit to the first runs that ask for the pool.
  runs:
    tag_concurrency_limits:
      - key: dagster/partition
        limit: 1

run_monitoring:
  enabled: true
  start_timeout_seconds: 600
  max_resume_run_attempts: 0

code_servers:
  local_startup_timeout: 600

retention:
  sensor:
    purge_after_days:
      skipped: 1
      failure: 30
      success: 30
  schedule:
    purge_after_days: 30

# No asset has an automation condition or a freshness policy, so the daemon need not look for them.
auto_materialize:
  enabled: false
  use_sensors: false
freshness:
  enabled: false

# Assets log events, not stdout. Capturing it would start extra processes for each run.
compute_logs:
  module: dagster.core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
