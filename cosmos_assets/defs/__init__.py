"""Checks, jobs, sensors and schedules. Each module here has `definitions(stores) -> dagster.Definitions`."""
