"""The JSON API over the corpus."""
