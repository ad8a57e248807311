"""Maintenance: backups, verifying, cleaning, refilling the metadata store and search index, and removing documents."""
