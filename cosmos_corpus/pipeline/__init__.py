"""The steps that each document goes through, and which of them are stale. The Dagster assets carry them out."""
