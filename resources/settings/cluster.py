"""Settings of HTCondor, Docker and custom tasks."""

from pydantic import BaseModel


class ClusterSettings(BaseModel, defer_build=True):
    pass
