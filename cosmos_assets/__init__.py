"""The Dagster definitions: assets, checks, jobs and schedules, with `resources` and `sensors` linked in."""
