"""Joining the stages' results into one document."""
