"""Turn a scientific PDF into a `Document`, with no Dagster, database or network."""
