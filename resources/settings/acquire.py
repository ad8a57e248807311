"""Settings of CrossRef, the fetcher, MongoDB, Elasticsearch and backups."""

from pydantic import BaseModel


class AcquireSettings(BaseModel, defer_build=True):
    pass
