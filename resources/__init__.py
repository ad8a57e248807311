"""One Dagster resource for each outside system, and the settings that choose between them."""
