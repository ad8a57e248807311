"""Dagster sensors: what starts work without a command being typed."""
