"""Maintenance: backups, verifying, cleaning, shrinking and moving files, refilling stores, and removing documents."""
