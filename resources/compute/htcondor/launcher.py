"""Running a round of jobs on the pool, with a Pipes session for each."""

from __future__ import annotations

import contextlib
import functools
import shlex
import sys
import time
from collections.abc import Generator, Iterator, Sequence
from typing import TYPE_CHECKING

import dagster as dg
import htcondor2

from cosmos_assets.resources.compute.dispatch import ComputeError
from cosmos_assets.resources.compute.htcondor import matching
from cosmos_assets.resources.compute.htcondor.description import STDERR, STDOUT
from cosmos_assets.resources.compute.htcondor.schedd import Queue
from cosmos_assets.resources.compute.htcondor.watch import Watch
from cosmos_assets.resources.compute.jobs import (
    PIPES_VARIABLES,
    Ended,
    Job,
    Requests,
    ReturnedMessages,
    check_not_cancelled,
    read_log,
)
from cosmos_corpus.settings import Settings
from cosmos_corpus.settings.cluster import StageRequests
from cosmos_extract.stages import STAGES

if TYPE_CHECKING:
    import classad2
    from dagster import AssetExecutionContext

READ_EVENTS_SECONDS = 0.2
LOOK_AT_QUEUE_SECONDS = (1.0, 20.0)
"""The first and the longest pause between two queries, which cost the schedd more than reading its log does."""
LOOK_AT_MACHINES_SECONDS = 60
OUTAGE_SECONDS = 900


class CondorLauncher:
    name = "htcondor"

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._queue = Queue()
        self.image = settings.htcondor_image

    def python(self, image: str | None) -> str:
        configured = self._settings.htcondor_python if image == self.image else None
        return configured or ("python3" if image else sys.executable)

    def requests(self, stage: str) -> Requests:
        settings = self._settings
        own = settings.htcondor_stages.get(stage, StageRequests())
        gpus = settings.htcondor_gpus if STAGES[stage].uses_torch else 0
        return Requests(
            cpus=own.cpus or settings.htcondor_cpus,
            memory_mb=own.memory_mb or settings.htcondor_memory_mb,
            disk_mb=own.disk_mb or settings.htcondor_disk_mb,
            gpus=gpus if own.gpus is None else own.gpus,
        )

    def job_size(self, documents: int) -> int:
        return self._settings.htcondor_documents_per_job

    def discard(self, job: Job) -> None:
        self._queue.remove([job.name], "COSMOS no longer needs it")

    def run(self, context: AssetExecutionContext, jobs: Sequence[Job]) -> Generator[Ended]:
        """If the schedd is lost, the jobs stay for the next run. Any other early end removes them."""
        waiting = {job.name: Watch(job, context, self._queue, self._settings) for job in jobs}
        sessions = {name: contextlib.ExitStack() for name in waiting}
        try:
            queued = self._queue.find(list(waiting))
            for name, watch in waiting.items():
                sessions[name].enter_context(_pipes_session(context, watch.job))
                watch.start(queued.get(name))
            for ended in self._wait(context, waiting):
                sessions[ended.job.name].close()
                yield ended
        except ComputeError:
            raise
        except BaseException:
            with contextlib.suppress(ComputeError):
                self._queue.remove(list(waiting), "its Dagster run was cancelled")
                for watch in waiting.values():
                    watch.job.remove()
            raise
        finally:
            for session in sessions.values():
                session.close()

    def _wait(self, context: AssetExecutionContext, waiting: dict[str, Watch]) -> Iterator[Ended]:
        pause, longest = LOOK_AT_QUEUE_SECONDS
        looked = answered = time.monotonic()
        while waiting:
            time.sleep(READ_EVENTS_SECONDS)
            for watch in list(waiting.values()):
                if ended := watch.read_events():
                    del waiting[ended.job.name]
                    yield ended
            due = time.monotonic() - looked >= pause or any(watch.needs_look for watch in waiting.values())
            if not waiting or not due:
                continue
            check_not_cancelled(context)
            looked, pause = time.monotonic(), min(longest, pause * 1.25)
            try:
                yield from self._look(waiting)
                answered = time.monotonic()
            except ComputeError as error:
                if looked - answered > OUTAGE_SECONDS:
                    raise
                context.log.warning(f"{error} COSMOS keeps trying.")

    def _look(self, waiting: dict[str, Watch]) -> Iterator[Ended]:
        for watch in waiting.values():
            watch.needs_look = False
        queued = self._queue.find(list(waiting))
        for name, watch in list(waiting.items()):
            if ended := watch.look(queued.get(name), _machines):
                del waiting[name]
                yield ended


def _machines() -> Sequence[classad2.ClassAd]:
    return _machines_at(int(time.monotonic() / LOOK_AT_MACHINES_SECONDS))


@functools.lru_cache(maxsize=1)
def _machines_at(_period: int) -> Sequence[classad2.ClassAd]:
    try:
        return matching.machines()
    except htcondor2.HTCondorException as error:
        raise ComputeError(f"HTCondor did not list its machines: {error}") from None


@contextlib.contextmanager
def _pipes_session(context: AssetExecutionContext, job: Job) -> Iterator[None]:
    """The context goes in as a file that the job's script reads, and messages come back in its standard error."""
    if not job.plan.has_script:
        yield
        return
    reader = ReturnedMessages()
    with dg.open_pipes_session(context, dg.PipesEnvContextInjector(), reader) as session:
        if not (path := job.folder / PIPES_VARIABLES).exists():
            variables = session.get_bootstrap_env_vars()
            path.write_text("".join(f"export {name}={shlex.quote(value)}\n" for name, value in variables.items()))
        yield
        sys.stdout.write(read_log(job.folder / STDOUT))
        reader.consume(read_log(job.folder / STDERR))
