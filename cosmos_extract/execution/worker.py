"""The one entry point for running stages on stored artifacts: in a local pool, a container or a cluster job."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from msgspec import Struct

from cosmos_extract.errors import DocumentError
from cosmos_extract.execution.outcome import Outcome
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.execution.pool import WorkerPool, cpu_seconds
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.stages import STAGES
from cosmos_extract.storage import artifacts, atomic


class Task(Struct, kw_only=True):
    """Work on one document. An input that is neither given nor an output is computed in memory."""

    key: str
    inputs: dict[str, str]  # artifact name to its folder; `fetched_pdf` to the PDF itself
    outputs: dict[str, str]  # stage to run, to the folder that gets its artifact, in the compact form


class TaskResult(Struct, kw_only=True):
    """Outcomes in the order of the stages, up to and with the first failure."""

    key: str
    outcomes: list[Outcome]


def job_settings(settings: ExtractSettings) -> dict[str, Any]:
    """What a worker needs of the settings, and nothing else: no store's address or password."""
    return settings.model_dump(mode="json", include=set(ExtractSettings.model_fields))


def run_task(task: Task, settings: dict[str, Any]) -> TaskResult:
    """Run a task in this process."""
    outcomes = []
    stored = {name: Path(path) for name, path in task.inputs.items() if name not in task.outputs}
    with Pipeline(stored, ExtractSettings.model_validate(settings)) as pipeline:
        for stage in _stages_of(task):
            outcomes.append(_run_stage(pipeline, stage, Path(task.outputs[stage])))
            if outcomes[-1].error:
                break
    return TaskResult(key=task.key, outcomes=outcomes)


def run_tasks(pool: WorkerPool, tasks: Iterable[Task], settings: ExtractSettings) -> Iterator[TaskResult]:
    """Run tasks in the pool's processes, and yield each result as it comes. A crash or a hang is a result too."""
    for task, future in pool.each(run_task, tasks, job_settings(settings)):
        try:
            yield future.result()
        except DocumentError as error:
            yield TaskResult(key=task.key, outcomes=[Outcome.of_failure(error, _stages_of(task)[0])])


def save_compact(stage: str, value: Any, folder: Path) -> str:
    """Writes a stage's result into an empty folder as a corpus keeps it, and returns its digest."""
    from cosmos_extract.storage import compact  # `cosmos extract` imports this module, and needs no compressor

    if stage == "page_images":
        return compact.write_pictures(folder, len(value), value.pixels)
    if stage == "html":
        return str(value.save_compact(folder))
    artifacts.save(stage, value, folder)
    compact.shrink(folder, digest := artifacts.digest(folder))
    return digest


def _stages_of(task: Task) -> list[str]:
    return [stage for stage in STAGES if stage in task.outputs]


def _run_stage(pipeline: Pipeline, stage: str, folder: Path) -> Outcome:
    outcome = Outcome(stage=stage)
    started, cpu_started = time.perf_counter(), cpu_seconds()
    try:
        value = pipeline[stage]
        with atomic.replacing_folder(folder) as draft:
            outcome.digest = save_compact(stage, value, draft)
        outcome.counts.update(artifacts.counts(stage, value))
        if stage in ("page_words", "linked_document"):
            outcome.warnings = value.warnings
        if stage in ("article_structure", "linked_document"):
            outcome.title = value.header.title or None
    except Exception as error:  # whatever went wrong, it is this document's failure alone
        outcome = Outcome.of_failure(error, stage)
    outcome.seconds, outcome.cpu_seconds = time.perf_counter() - started, cpu_seconds() - cpu_started
    return outcome
