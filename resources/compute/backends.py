"""The three compute resources. Docker's and HTCondor's libraries are extras, and are imported on first use."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from cosmos_assets.resources.base import SettingsResource, SharedResource, setting
from cosmos_assets.resources.compute import Compute
from cosmos_assets.resources.compute.jobs import Launcher, StageLauncher
from cosmos_assets.resources.compute.local import LocalCompute
from cosmos_assets.resources.compute.processes import ProcessLauncher
from cosmos_assets.resources.compute.remote import RemoteCompute
from cosmos_corpus.errors import UsageError


class LocalResource(SharedResource):
    """Runs stages and custom tasks in processes on this machine."""

    workers: int | None = setting("workers")

    def launcher(self) -> Launcher:
        return ProcessLauncher(self.settings)

    def compute(self, context: dg.AssetExecutionContext) -> Compute:
        return LocalCompute(self.runtime.stores)


class DockerResource(SettingsResource):
    """Runs stages and custom tasks in Docker containers, through Dagster Pipes."""

    docker_image: str = setting("docker_image")
    docker_gpus: int = setting("docker_gpus")

    def launcher(self) -> StageLauncher:
        with _extra("docker"):
            from cosmos_assets.resources.compute.docker import DockerLauncher
        return DockerLauncher(self.settings)

    def compute(self, context: dg.AssetExecutionContext) -> Compute:
        return RemoteCompute(context, self.runtime.stores, self.launcher())


class HTCondorResource(SettingsResource):
    """Runs stages and custom tasks as jobs on an HTCondor pool, through Dagster Pipes."""

    # `htcondor_submit` is no field, because its lines may hold credentials.
    htcondor_documents_per_job: int = setting("htcondor_documents_per_job")
    htcondor_cpus: int = setting("htcondor_cpus")
    htcondor_memory_mb: int = setting("htcondor_memory_mb")
    htcondor_max_memory_mb: int = setting("htcondor_max_memory_mb")
    htcondor_disk_mb: int = setting("htcondor_disk_mb")
    htcondor_gpus: int = setting("htcondor_gpus")
    htcondor_stages: str = setting("htcondor_stages")
    htcondor_image: str | None = setting("htcondor_image")
    htcondor_python: str | None = setting("htcondor_python")
    htcondor_encrypt: bool = setting("htcondor_encrypt")
    htcondor_unmatched_seconds: float = setting("htcondor_unmatched_seconds")
    htcondor_idle_seconds: float = setting("htcondor_idle_seconds")
    htcondor_held_seconds: float = setting("htcondor_held_seconds")

    def launcher(self) -> StageLauncher:
        with _extra("htcondor"):
            from cosmos_assets.resources.compute.htcondor.launcher import CondorLauncher
        return CondorLauncher(self.settings)

    def compute(self, context: dg.AssetExecutionContext) -> Compute:
        return RemoteCompute(context, self.runtime.stores, self.launcher())


ComputeResource = LocalResource | DockerResource | HTCondorResource


@contextmanager
def _extra(name: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise UsageError(f"{name} compute needs {error.name}: pip install 'cosmos-pdf[{name}]'") from None
