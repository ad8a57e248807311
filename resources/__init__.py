"""Dagster resources: the stores, CrossRef, and local, Docker and HTCondor compute."""
