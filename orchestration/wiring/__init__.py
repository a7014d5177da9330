"""The steps as Dagster sees them: assets, jobs, the schedule and the sensors."""
