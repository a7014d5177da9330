# Dagster's configuration. Flowrecon copies it into each home, and `dg dev` reads it here.
telemetry:
  enabled: false

nux:
  enabled: false

# The steps send their messages to the run's log, so standard output need not be captured.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

# Runs take turns by the home's own lock, which, unlike a slot here, is freed when a run is killed.
concurrency:
  runs:
    max_concurrent_runs: -1

retention:
  schedule:
    purge_after_days: 90
  sensor:
    purge_after_days: 7
