"""The assets, in a module for each group. What each reads, and its version, are in `cosmos_corpus.pipeline.steps`."""
