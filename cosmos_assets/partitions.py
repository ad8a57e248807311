"""A partition is one of the catalog's batches of documents."""

import dagster as dg

BATCHES = dg.DynamicPartitionsDefinition(name="batches")
POOL = "batches"
"""The pool of every op on a batch. Its limit is the setting `max_runs`."""
