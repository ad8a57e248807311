"""Extraction stages as jobs, for the back ends that run them elsewhere."""

from __future__ import annotations

import shlex
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

import cosmos_extract
from cosmos_assets.resources.compute.dispatch import ComputeError, Dispatch, Made, copy_in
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
from cosmos_corpus.pipeline.steps import digest_of
from cosmos_extract.execution.worker import Task, TaskResult, job_settings
from cosmos_extract.job import Job
from cosmos_extract.stages import PDF, STAGES

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_corpus.stores import Stores

LIBRARY = f"{INPUT}/library"
JOB_FILE = f"{INPUT}/job.json"
RESULTS_FILE = f"{OUTPUT}/results.json"
KEYS_FILE = "keys.json"


class RemoteCompute:
    def __init__(self, context: AssetExecutionContext, stores: Stores, launcher: StageLauncher) -> None:
        self._launcher = launcher
        self._dispatch, self._packer = Dispatch(launcher, context, stores), StagePacker(stores, launcher)

    def can_share_task(self, stage: str, other: str) -> bool:
        """A GPU is asked for only while it is used."""
        return self._launcher.requests(stage).gpus == self._launcher.requests(other).gpus

    def run(self, stage: str, tasks: Sequence[Task]) -> Iterator[TaskResult]:
        return self._dispatch.run(stage, tasks, self._packer, self._launcher.job_size(len(tasks)))


class StagePacker:
    def __init__(self, stores: Stores, launcher: StageLauncher) -> None:
        self._stores, self._launcher = stores, launcher
        self._settings = job_settings(stores.settings)
        self._recipes = {name: stage.recipe(stores.settings) for name, stage in STAGES.items()}

    def key(self, task: Task) -> str:
        """An artifact's folder is named by its fingerprint, so the names stand for the contents."""
        folders = {name: Path(path).name for name, path in (task.inputs | task.outputs).items()}
        return digest_of([task.key, folders, [self._recipes[stage] for stage in task.outputs], self._settings])

    def pack(self, tasks: Sequence[Task], folder: Path) -> Plan:
        steps: list[Task] = []
        for task in tasks:
            places = {stage: f"{OUTPUT}/{task.key}/{stage}" for stage in task.outputs}
            for name, path in task.inputs.items():
                places[name] = f"{INPUT}/{task.key}/{name}" + (".pdf" if name == PDF else "")
                copy_in(Path(path), folder / places[name])
            for stage in task.outputs:
                reads = (*STAGES[stage].inputs, *STAGES[stage].optional_inputs)
                inputs = {name: places[name] for name in reads if name in places}
                steps.append(Task(key=task.key, inputs=inputs, outputs={stage: places[stage]}))
        requests = _largest([self._launcher.requests(stage) for step in steps for stage in step.outputs])
        job = Job(tasks=steps, settings=self._pack_settings(folder), workers=requests.cpus)
        (folder / JOB_FILE).write_bytes(msgspec.json.encode(job))
        (folder / KEYS_FILE).write_bytes(msgspec.json.encode({task.key: self.key(task) for task in tasks}))
        self._pack_code(folder)
        return Plan(requests=requests, image=self._launcher.image)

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
        for document, key in msgspec.json.decode((folder / KEYS_FILE).read_bytes(), type=dict[str, str]).items():
            outcomes = [outcome for result in results if result.key == document for outcome in result.outcomes]
            if outcomes:
                yield Made(key, [(outcome, folder / OUTPUT / document / outcome.stage) for outcome in outcomes])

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
