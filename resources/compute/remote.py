"""Extraction stages as jobs, for the back ends that run them elsewhere.

A round of jobs costs a wait in the queue, a transfer and the start of Python. So a job does not stop at the stage
that was asked for. It goes on through the stages that the document has never had, that the run has selected and that
need the same GPUs. Their results wait on the shelf, and their assets then need no job. A stage that has run before is
never run ahead, because it need not run at all if its inputs come out the same.
"""

from __future__ import annotations

import hashlib
import shlex
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec

import cosmos_extract
from cosmos_assets.resources.compute.dispatch import ComputeError, Dispatch, Made, Shelf, copy_in
from cosmos_assets.resources.compute.jobs import (
    INPUT,
    OUTPUT,
    SCRIPT,
    SCRIPT_START,
    Ended,
    Plan,
    Requests,
    StageLauncher,
)
from cosmos_extract.execution.worker import Task, TaskResult, job_settings
from cosmos_extract.job import Job
from cosmos_extract.stages import PDF, STAGES
from cosmos_extract.storage import artifacts
from cosmos_extract.storage.digests import file_sha256

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_corpus.stores import Stores

LIBRARY = f"{INPUT}/library"
JOB_FILE = f"{INPUT}/job.json"
RESULTS_FILE = f"{OUTPUT}/results.json"
SOURCES_FILE = "sources.json"


class RemoteCompute:
    def __init__(self, stores: Stores, launcher: StageLauncher) -> None:
        self._stores, self._launcher = stores, launcher
        self._faults: dict[tuple[str, Requests], ComputeError] = {}

    def run(self, context: AssetExecutionContext, tasks: Sequence[Task]) -> Iterator[TaskResult]:
        if not tasks:
            return
        (stage,) = tasks[0].outputs
        attempt = context.run.run_id, self._launcher.requests(stage)
        if attempt in self._faults:  # the run's other assets need not wait for the same answer
            raise self._faults[attempt]
        dispatch = Dispatch(self._launcher, context)
        selected = context.job_def.graph.node_names() if self._stores.settings.run_ahead else []
        packer = StagePacker(self._stores, self._launcher, dispatch.shelf, stage, selected)
        try:
            yield from dispatch.run(stage, tasks, packer, self._launcher.job_size(len(tasks)))
        except ComputeError as error:
            self._faults = {attempt: error}
            raise

    def close(self) -> None:
        """Jobs end with the iterator that waits for them."""


class Artifact(NamedTuple):
    path: Path
    digest: str


class Sources(msgspec.Struct):
    """What a job's results are made from. It stays behind, for whichever process collects them."""

    recipes: dict[str, str]
    digests: dict[str, dict[str, str]]  # by document, then by artifact


class StagePacker:
    def __init__(
        self, stores: Stores, launcher: StageLauncher, shelf: Shelf, stage: str, selected: Sequence[str]
    ) -> None:
        self._stores, self._launcher, self._shelf, self._stage = stores, launcher, shelf, stage
        gpus = launcher.requests(stage).gpus
        self._ahead = {name for name in STAGES if name in selected and launcher.requests(name).gpus == gpus}
        self._settings = job_settings(stores.settings)
        self._recipes = {name: _digest([each.recipe(stores.settings), self._settings]) for name, each in STAGES.items()}

    def key(self, task: Task) -> str:
        digests = {name: artifact.digest for name, artifact in self._given(task).items()}
        return _key(task.key, self._recipes[self._stage], digests)

    def pack(self, tasks: Sequence[Task], folder: Path) -> tuple[Plan, dict[str, str]]:
        sources = Sources(self._recipes, {})
        keys: dict[str, str] = {}
        steps: list[Task] = []
        for task in tasks:
            known, work = self._plan(task)
            needed = {name for inputs in work.values() for name in inputs} - work.keys()
            places = {name: f"{OUTPUT}/{task.key}/{name}" for name in work}
            for name in needed:
                suffix = known[name].path.suffix if known[name].path.is_file() else ""
                places[name] = f"{INPUT}/{task.key}/{name}{suffix}"
                copy_in(known[name].path, folder / places[name])
            sources.digests[task.key] = {name: known[name].digest for name in needed}
            for stage, inputs in work.items():
                steps.append(
                    Task(key=task.key, inputs={name: places[name] for name in inputs}, outputs={stage: places[stage]})
                )
                if needed.issuperset(inputs):
                    keys[_key(task.key, self._recipes[stage], {name: known[name].digest for name in inputs})] = stage
        requests = _largest([self._launcher.requests(stage) for step in steps for stage in step.outputs])
        job = Job(tasks=steps, settings=self._pack_settings(folder), workers=requests.cpus)
        (folder / JOB_FILE).write_bytes(msgspec.json.encode(job))
        (folder / SOURCES_FILE).write_bytes(msgspec.json.encode(sources))
        self._pack_code(folder)
        return Plan(requests=requests, image=self._launcher.image), keys

    def unpack(self, ended: Ended) -> Iterator[Made]:
        folder = ended.job.folder
        try:
            results = msgspec.json.decode((folder / RESULTS_FILE).read_bytes(), type=list[TaskResult])
        except (FileNotFoundError, msgspec.DecodeError):
            raise ComputeError(
                f"The worker could not run in job {ended.usage.id} on {ended.usage.machine} (exit code "
                f"{ended.exit_code}): {ended.last_words or 'it gave no reason'}. Its image or its Python must have "
                "COSMOS's dependencies."
            ) from None
        sources = msgspec.json.decode((folder / SOURCES_FILE).read_bytes(), type=Sources)
        job = msgspec.json.decode((folder / JOB_FILE).read_bytes(), type=Job)
        outcomes = {(result.key, outcome.stage): outcome for result in results for outcome in result.outcomes}
        for task in job.tasks:
            ((stage, place),) = task.outputs.items()
            if outcome := outcomes.get((task.key, stage)):
                digests = sources.digests[task.key]
                digests[stage] = outcome.digest or ""
                key = _key(task.key, sources.recipes[stage], {name: digests[name] for name in task.inputs})
                yield Made(key, outcome, folder / place)

    def _given(self, task: Task) -> dict[str, Artifact]:
        """A task's inputs. The catalog knows most of their digests."""
        statuses = self._stores.catalog.lineage.statuses([task.key])[task.key]
        given = {}
        for name, place in task.inputs.items():
            path, status = Path(place), statuses.get(name)
            if name == PDF:
                given[name] = Artifact(path, task.key)
            elif status and status.digest and status.artifact == path.name:
                given[name] = Artifact(path, status.digest)
            else:
                digest = artifacts.digest(path) if path.is_dir() else file_sha256(path)
                given[name] = Artifact(path, digest)
        return given

    def _plan(self, task: Task) -> tuple[dict[str, Artifact], dict[str, Sequence[str]]]:
        """The artifacts that a document has, and the stages that its job will run, each with its inputs."""
        statuses = self._stores.catalog.lineage.statuses([task.key])[task.key]
        known = {PDF: Artifact(self._stores.artifacts.pdf(task.key), task.key)} | self._given(task)
        for name, status in statuses.items():
            if name != self._stage and status.outcome == "done" and status.artifact and status.digest:
                path = self._stores.artifacts.folder(task.key, status.artifact)
                if path.is_dir():
                    known.setdefault(name, Artifact(path, status.digest))
        work: dict[str, Sequence[str]] = {}
        for name, stage in STAGES.items():
            inputs = [*stage.inputs, *(each for each in stage.optional_inputs if each in known)]
            if name == self._stage:
                work[name] = list(task.inputs)
            elif name in statuses:
                continue
            elif shelved := self._shelved(task.key, name, inputs, known):
                known[name] = shelved
            elif name in self._ahead and all(each in known or each in work for each in inputs):
                work[name] = inputs
        return known, work

    def _shelved(
        self, document: str, stage: str, inputs: Sequence[str], known: Mapping[str, Artifact]
    ) -> Artifact | None:
        if not all(name in known for name in inputs):
            return None
        key = _key(document, self._recipes[stage], {name: known[name].digest for name in inputs})
        shelved, files = self._shelf.get(key), self._shelf.files(key)
        return (
            Artifact(files, shelved.outcome.digest) if shelved and shelved.outcome.digest and files.is_dir() else None
        )

    def _pack_settings(self, folder: Path) -> dict[str, Any]:
        """The settings, with each file that they name, such as a fine-tuned model, taken along."""
        settings = dict(self._settings)
        for name in settings:
            if isinstance(path := getattr(self._stores.settings, name), Path):
                settings[name] = f"{INPUT}/settings/{name}{path.suffix}"
                copy_in(path, folder / settings[name])
        return settings

    def _pack_code(self, folder: Path) -> None:
        """Each job carries this library and its models, so it runs the very versions that the lineage will name."""
        package = Path(cosmos_extract.__file__).parent
        shutil.copytree(package, folder / LIBRARY / package.name, ignore=shutil.ignore_patterns("__pycache__"))
        command = [self._launcher.python(self._launcher.image), "-m", "cosmos_extract.job", JOB_FILE, RESULTS_FILE]
        search_path = f'export PYTHONPATH="$PWD/{LIBRARY}${{PYTHONPATH:+:$PYTHONPATH}}"'
        (folder / SCRIPT).write_text(f"{SCRIPT_START}{search_path}\nexec {shlex.join(command)}\n")


def _largest(requests: Sequence[Requests]) -> Requests:
    return Requests(
        cpus=max(each.cpus for each in requests),
        memory_mb=max(each.memory_mb or 0 for each in requests) or None,
        disk_mb=max(each.disk_mb or 0 for each in requests) or None,
        gpus=max(each.gpus for each in requests),
    )


def _key(document: str, recipe: str, inputs: Mapping[str, str]) -> str:
    return _digest([document, recipe, inputs])


def _digest(value: object) -> str:
    return hashlib.sha256(msgspec.json.encode(value, order="sorted")).hexdigest()
