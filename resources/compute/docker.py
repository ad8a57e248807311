"""Jobs as Docker containers, through `dagster-docker`. A container sees its job's two folders and nothing else."""

from __future__ import annotations

import contextlib
import math
import os
import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from datetime import datetime
from typing import TYPE_CHECKING, Any

import docker
from dagster_docker import PipesDockerClient
from dagster_pipes import DagsterPipesError
from docker.errors import DockerException, NotFound
from docker.types import DeviceRequest, Mount

from cosmos_assets.resources.compute.dispatch import ComputeError
from cosmos_assets.resources.compute.jobs import (
    INPUT,
    OUTPUT,
    SCRIPT,
    Ended,
    Job,
    Requests,
    Usage,
    check_not_cancelled,
    last_words,
)
from cosmos_corpus.settings import Settings
from cosmos_extract.execution.pool import usable_cores
from cosmos_extract.stages import STAGES

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

WORKING_FOLDER = "/job"
DOCUMENTS_PER_CONTAINER = (4, 25)
"""Fewer would not repay the start of a container, and more would be too much to lose."""
WATCH_SECONDS = 1.0
KILLED = (128 + 9, 128 + 15)
ENGINE_ERRORS = (DockerException, OSError)  # OSError covers the errors of `requests`


class DockerLauncher:
    name = "docker"

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._at_once = settings.workers or usable_cores()
        self._started: dict[str, float] = {}
        self.image: str | None = settings.docker_image

    def python(self, image: str | None) -> str:
        return "python3"

    def requests(self, stage: str) -> Requests:
        return Requests(gpus=self._settings.docker_gpus if STAGES[stage].uses_torch else 0)

    def job_size(self, documents: int) -> int:
        fewest, most = DOCUMENTS_PER_CONTAINER
        return max(fewest, min(most, math.ceil(documents / self._at_once)))

    def discard(self, job: Job) -> None:
        with contextlib.suppress(*ENGINE_ERRORS), contextlib.closing(docker.from_env()) as engine:
            engine.api.remove_container(_container_name(job), force=True)

    def run(self, context: AssetExecutionContext, jobs: Sequence[Job]) -> Generator[Ended]:
        machine = _engine_name()
        threads = ThreadPoolExecutor(self._at_once, thread_name_prefix="cosmos-docker")
        running = {threads.submit(self._run_one, context, job, machine): job for job in jobs}
        try:
            while running:
                for future in wait(running, WATCH_SECONDS, FIRST_COMPLETED).done:
                    yield future.result()
                    self.discard(running.pop(future))  # until its results are safe, it shows a later run how it ended
                check_not_cancelled(context)
                for job in filter(self._is_overdue, running.values()):
                    self.discard(job)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            self._end(running)

    def _end(self, running: dict[Future[Ended], Job]) -> None:
        """A thread may be about to create its container, so each is removed until its thread has ended."""
        for future, job in running.items():
            while not future.cancelled():
                finished = future.done()
                self.discard(job)
                if finished:
                    break
                wait([future], WATCH_SECONDS)
            job.remove()

    def _is_overdue(self, job: Job) -> bool:
        seconds = time.monotonic() - self._started.get(job.name, math.inf)
        return job.plan.max_seconds is not None and seconds > job.plan.max_seconds

    def _run_one(self, context: AssetExecutionContext, job: Job, machine: str) -> Ended:
        self._started[job.name] = time.monotonic()
        name, image = _container_name(job), job.plan.image or self._settings.docker_image
        usage = Usage(id=name, machine=machine, gpus=job.plan.requests.gpus)
        try:
            with contextlib.closing(docker.from_env()) as engine:
                if not _attach(context, engine, name):
                    context.log.info(f"Starting the container {name} for {job.documents} documents.")
                    job.mark.touch()
                    command = [SCRIPT] if job.plan.has_script else None
                    with contextlib.suppress(DagsterPipesError):  # raised for any exit code but 0, which is read below
                        PipesDockerClient().run(
                            context=context, image=image, command=command, container_kwargs=_options(job)
                        )
                return _ended(job, engine.containers.get(name), usage)
        except ENGINE_ERRORS as error:
            if self._is_overdue(job):
                return Ended(job, usage, problem=f"the container {name} took over {job.plan.max_seconds:g} s")
            if isinstance(error, NotFound) and name in str(error):
                return Ended(job, usage, problem=f"the container {name} was removed")
            problem = f"Docker cannot run the image {image}: {getattr(error, 'explanation', None) or error}"
            if isinstance(error, NotFound) and image == self.image:
                problem += f". Build it in the checkout with: docker build --tag {image} ."
            return Ended(job, usage, problem=problem, fatal=True)
        finally:
            del self._started[job.name]


def _container_name(job: Job) -> str:
    return f"cosmos-{job.name}"


def _engine_name() -> str:
    try:
        with contextlib.closing(docker.from_env()) as engine:
            return str(engine.info().get("Name", ""))
    except ENGINE_ERRORS as error:
        place = os.environ.get("DOCKER_HOST") or "its default socket"
        raise ComputeError(f"No Docker engine answers at {place}. Start one, or set DOCKER_HOST. ({error})") from None


def _attach(context: AssetExecutionContext, engine: docker.DockerClient, name: str) -> bool:
    """Waits for the container that an earlier run started, if there is one."""
    try:
        container = engine.containers.get(name)
    except NotFound:
        return False
    if container.status == "created":
        container.start()
    context.log.info(f"Attached to the container {name}, which an earlier run started.")
    container.wait()
    return True


def _options(job: Job) -> dict[str, Any]:
    requests = job.plan.requests
    options: dict[str, Any] = {
        "name": _container_name(job),
        "labels": {"cosmos.job": job.name},
        "working_dir": WORKING_FOLDER,
        "mounts": [Mount(f"{WORKING_FOLDER}/{name}", str(job.folder / name), type="bind") for name in (INPUT, OUTPUT)],
        "user": f"{os.getuid()}:{os.getgid()}",  # so that what it writes belongs to the home's owner
        "environment": {"HOME": "/tmp"},
        "init": True,
        "cap_drop": ["ALL"],
        "security_opt": ["no-new-privileges"],
        "nano_cpus": requests.cpus * 10**9,
    }
    if job.plan.has_script:
        options["entrypoint"] = ["/bin/sh"]
    if not job.plan.network:
        options["network_mode"] = "none"
    if requests.memory_mb:
        options["mem_limit"] = f"{requests.memory_mb}m"
    if requests.gpus:
        options["device_requests"] = [DeviceRequest(count=requests.gpus, capabilities=[["gpu"]])]
    return options


def _ended(job: Job, container: Any, usage: Usage) -> Ended:
    state = container.attrs["State"]
    started, finished = (datetime.fromisoformat(state[name]) for name in ("StartedAt", "FinishedAt"))
    usage = Usage(
        id=usage.id, machine=usage.machine, gpus=usage.gpus, seconds=round((finished - started).total_seconds(), 1)
    )
    if state["ExitCode"] in KILLED:
        cause = "ran out of memory" if state.get("OOMKilled") else "was killed"
        return Ended(job, usage, problem=f"the container {usage.id} {cause}")
    log = container.logs(stdout=False, stderr=True, tail=50).decode(errors="replace")
    return Ended(job, usage, state["ExitCode"], last_words(log))
