"""Maintenance: backups, restoring, refilling the metadata store and search index, and removing documents."""
