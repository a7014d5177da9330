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

# This bounds the ticks. The setting schedule.kept_runs bounds the runs and their logs.
retention:
  schedule:
    purge_after_days: 30
  sensor:
    purge_after_days:
      skipped: 1
      success: 30
      failure: 7
