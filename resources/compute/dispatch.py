"""Turning one batch's tasks into jobs, and jobs into results, so that a killed run loses and repeats nothing.

`jobs/BATCH/` in the home holds a folder for each unfinished job, and a spool of the results that have come back. A
task's result has a key, which digests all that it was made from, and stays in the spool until it has been recorded.
"""

from __future__ import annotations

import contextlib
import math
import shutil
import time
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

import msgspec
from msgspec import Struct

from cosmos_assets.resources.compute.jobs import (
    INPUT,
    MANIFEST,
    OUTPUT,
    Ended,
    Job,
    Launcher,
    Plan,
    Usage,
    usage_metadata,
)
from cosmos_corpus.errors import CosmosError
from cosmos_extract.execution.outcome import Outcome
from cosmos_extract.execution.worker import Task, TaskResult
from cosmos_extract.storage import artifacts, atomic

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_corpus.stores import Stores

ABANDONED_SECONDS = 14 * 86400


class ComputeError(CosmosError):
    """Jobs cannot run at all. No document is at fault, so all stay pending."""


class Manifest(Struct, kw_only=True):
    """Written last, so a job's folder without one is incomplete. `keys` has each task's key, with its first step."""

    launcher: str
    step: str
    plan: Plan
    documents: int
    keys: dict[str, str]


class Made(NamedTuple):
    """What a job made of one task: an outcome for each step that ran, with the folder of its files."""

    key: str
    outcomes: Sequence[tuple[Outcome, Path]]


class Packer(Protocol):
    """One kind of work: extraction stages, or a custom task."""

    def key(self, task: Task) -> str: ...

    def pack(self, tasks: Sequence[Task], folder: Path) -> Plan:
        """Fills a job's folder."""

    def unpack(self, ended: Ended) -> Iterable[Made]:
        """Reads a job that exited, perhaps packed by another process. Raises ComputeError if it could not work."""


class Spooled(Struct):
    outcomes: list[Outcome]
    usage: Usage


class Spool:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def put(self, made: Made, usage: Usage) -> None:
        """Checks that the files arrived as they were made. Can be repeated after an interruption."""
        self._folder.mkdir(parents=True, exist_ok=True)
        outcomes = []
        for outcome, folder in made.outcomes:
            files = self._folder / made.key / outcome.stage
            if not outcome.error and folder.is_dir():
                _move(folder, files)
            if outcome.error or (files.is_dir() and artifacts.digest(files) == outcome.digest):
                outcomes.append(outcome)
            else:
                error = f"the files of job {usage.id} did not come back whole"
                outcomes.append(Outcome(stage=outcome.stage, error=error, transient=True))
        self._note(made.key).write_bytes(msgspec.json.encode(Spooled(outcomes, usage)))

    def take(self, key: str, task: Task) -> Spooled | None:
        """Puts a result's files where the task wants them. It can be taken again until it is removed."""
        try:
            spooled = msgspec.json.decode(self._note(key).read_bytes(), type=Spooled)
        except (FileNotFoundError, msgspec.DecodeError):
            return None
        for step in (outcome.stage for outcome in spooled.outcomes if not outcome.error):
            files, destination = self._folder / key / step, Path(task.outputs[step])
            if files.is_dir():
                _move(files, destination)
            if not destination.is_dir():
                return None
        return spooled

    def remove(self, key: str) -> None:
        self._note(key).unlink(missing_ok=True)
        shutil.rmtree(self._folder / key, ignore_errors=True)

    def _note(self, key: str) -> Path:
        return self._folder / f"{key}.json"


class Dispatch:
    """One op's jobs on one batch."""

    def __init__(self, launcher: Launcher, context: AssetExecutionContext, stores: Stores) -> None:
        self._launcher, self._context, self._batch = launcher, context, context.partition_key
        self._catalog = stores.catalog
        self._folder = stores.settings.home / "jobs" / self._batch
        self._usages: dict[str, list[Usage]] = defaultdict(list)
        self._spool = Spool(self._folder / "spool")

    def run(self, step: str, tasks: Sequence[Task], packer: Packer, job_size: int) -> Iterator[TaskResult]:
        """Yields a result for each task that starts with `step`: from the spool, an earlier run's job, or a new job."""
        wanted = {packer.key(task): task for task in tasks}
        with self._catalog.database.lock(f"jobs of {self._batch}"):
            yield from self._deliver(wanted)
            jobs, promised = self._adopt(step, wanted)
            unpromised = [task for key, task in wanted.items() if key not in promised]
            jobs += [self._pack(step, share, packer) for share in self._shares(step, unpromised, job_size)]
            fault = None
            with contextlib.closing(self._launcher.run(self._context, jobs)) as endings:
                for ended in endings if jobs else ():
                    fault = self._collect(ended, packer) or fault
                    yield from self._deliver(wanted)
            self._tidy()
        if fault or wanted:
            raise fault or ComputeError(f"The jobs gave no result for {len(wanted)} documents. Run it again.")
        for name in {name for task in tasks for name in task.outputs} & self._usages.keys():
            self._context.add_asset_metadata(usage_metadata(self._launcher.name, self._usages[name]), asset_key=name)

    def _deliver(self, wanted: dict[str, Task]) -> Iterator[TaskResult]:
        for key, task in list(wanted.items()):
            if spooled := self._spool.take(key, task):
                del wanted[key]
                for outcome in spooled.outcomes:
                    self._usages[outcome.stage].append(spooled.usage)
                yield TaskResult(key=task.key, outcomes=spooled.outcomes)
                self._spool.remove(key)

    def _adopt(self, step: str, wanted: Mapping[str, Task]) -> tuple[list[Job], set[str]]:
        """The jobs of earlier runs that promise wanted results, and those results.

        Outdated jobs are ended. One that never started is dropped, since the settings may have been put right since.
        """
        jobs, promised = [], set[str]()
        for folder in sorted(self._folder.glob("job-*")):
            manifest = _manifest(folder)
            if manifest is None:
                shutil.rmtree(folder, ignore_errors=True)
            elif manifest.launcher == self._launcher.name:
                job = Job(folder, manifest.plan, manifest.documents)
                if job.mark.exists() and not wanted.keys().isdisjoint(manifest.keys):
                    jobs.append(job)
                    promised.update(manifest.keys)
                elif manifest.step == step or not job.mark.exists():
                    self._launcher.discard(job)
                    job.remove()
        return jobs, promised

    def _shares(self, step: str, tasks: Sequence[Task], job_size: int) -> list[Sequence[Task]]:
        """Even shares. A document that has failed twice goes alone, in case it is what ends its jobs."""
        statuses = self._catalog.lineage.statuses(task.key for task in tasks)
        last = {task.key: statuses[task.key].get(step) for task in tasks}
        suspects = {key for key, each in last.items() if each and each.outcome == "failed" and each.attempts > 1}
        others = [task for task in tasks if task.key not in suspects]
        count = math.ceil(len(others) / job_size)
        return [*(others[start::count] for start in range(count)), *([task] for task in tasks if task.key in suspects)]

    def _pack(self, step: str, tasks: Sequence[Task], packer: Packer) -> Job:
        folder = self._folder / f"job-{uuid.uuid4().hex[:16]}"
        (folder / INPUT).mkdir(parents=True)
        (folder / OUTPUT).mkdir()
        plan, keys = packer.pack(tasks, folder), {packer.key(task): step for task in tasks}
        manifest = Manifest(launcher=self._launcher.name, step=step, plan=plan, documents=len(tasks), keys=keys)
        (folder / MANIFEST).write_bytes(msgspec.json.encode(manifest))
        return Job(folder, plan, len(tasks))

    def _collect(self, ended: Ended, packer: Packer) -> ComputeError | None:
        """Spools what a job made, and removes its folder. Returns the fault, if it shows that no job can work."""
        folder, fault = ended.job.folder, None
        usage = msgspec.structs.replace(ended.usage, documents=ended.job.documents)
        if ended.fatal:
            fault = ComputeError(ended.problem)
        elif ended.problem and (manifest := _manifest(folder)):
            for key, step in manifest.keys.items():
                lost = Outcome(stage=step, error=ended.problem, transient=True)
                self._spool.put(Made(key, [(lost, folder)]), usage)
        else:
            try:
                for made in packer.unpack(ended):
                    self._spool.put(made, usage)
            except ComputeError as error:
                fault = error
        ended.job.remove()
        return fault

    def _tidy(self) -> None:
        """Removes this batch's folder if it is empty, and those that no run has come back to for two weeks."""
        with contextlib.suppress(OSError):
            (self._folder / "spool").rmdir()
        with contextlib.suppress(OSError):
            self._folder.rmdir()
        for folder in self._folder.parent.glob("*"):
            with contextlib.suppress(OSError):
                if time.time() - max(path.stat().st_mtime for path in [folder, *folder.iterdir()]) > ABANDONED_SECONDS:
                    shutil.rmtree(folder)


def copy_in(source: Path, destination: Path) -> None:
    """Copies a file or folder into a job. A link would let the job change what is stored."""
    destination.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        shutil.copytree(source, destination, dirs_exist_ok=True)
    else:
        shutil.copy2(source, destination)


def _manifest(folder: Path) -> Manifest | None:
    try:
        return msgspec.json.decode((folder / MANIFEST).read_bytes(), type=Manifest)
    except (FileNotFoundError, msgspec.DecodeError):
        return None


def _move(source: Path, destination: Path) -> None:
    """Moves a folder so that it appears whole, also on another file system."""
    with atomic.replacing_folder(destination) as draft:
        draft.rmdir()
        shutil.move(source, draft)
