"""Applying curators' corrections to what the stages have read."""
