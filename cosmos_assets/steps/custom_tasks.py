"""A step for each custom task. A task that fails on a document does not make that document a failure."""

from __future__ import annotations

import functools
import importlib
import pkgutil
import shutil
import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cosmos_assets import steps as step_modules
from cosmos_assets.steps import Outcome, Step, Work
from cosmos_corpus.settings import Settings
from cosmos_corpus.tasks.files import CustomTask, Loaded, load_tasks, task_files

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_corpus.catalog import Catalog

GROUP = "custom_tasks"


def steps(settings: Settings) -> list[Step]:
    loaded = custom_tasks(settings)
    for problem in loaded.problems.values():
        _warn_once(problem)
    return [_step(task) for task in loaded.tasks]


def custom_tasks(settings: Settings) -> Loaded:
    return load_tasks(settings, _own_steps(settings) if task_files(settings) else [])


def _own_steps(settings: Settings) -> list[str]:
    modules = {each.name for each in pkgutil.iter_modules(step_modules.__path__, f"{step_modules.__name__}.")}
    return [
        step.name for name in sorted(modules - {__name__}) for step in importlib.import_module(name).steps(settings)
    ]


@functools.cache
def _warn_once(problem: str) -> None:
    print(f"Warning: a task is left out. {problem}", file=sys.stderr)


def _step(task: CustomTask) -> Step:
    spec = task.spec
    return Step(
        name=spec.name,
        group=GROUP,
        description=spec.description or f"The custom task in {task.path.name}.",
        version=spec.version,
        run=functools.partial(_run, task),
        inputs=tuple(dict.fromkeys(spec.inputs)),
        optional_inputs=tuple(name for name in spec.subset.reads if name not in spec.inputs),
        settings=spec.model_dump(
            mode="json", include={"command", "image", "subset", "resources"}, exclude_defaults=True
        ),
        model=task.digest,
        resources=frozenset({"metadata_store", "search"}),
        kinds=frozenset({"docker" if spec.image else "shell"}),
        required=False,
    )


def _run(task: CustomTask, context: AssetExecutionContext, work: Sequence[Work]) -> Iterator[Outcome]:
    from cosmos_assets.resources.compute.custom_tasks import run_task
    from cosmos_corpus.tasks.subset import members
    from cosmos_extract.execution.worker import Task

    stores = context.resources
    entries = [item.document for item in work]
    inside = members(task.spec.subset, entries, stores.catalog, stores.metadata_store, stores.search)
    documents = []
    for item in work:
        if item.document.id not in inside:
            yield Outcome(document_id=item.document.id, result="skipped")
        elif kept := _reusable_result(task, context, item):
            yield kept
        else:
            inputs = {name: str(item.inputs[name]) for name in task.spec.inputs}
            documents.append(Task(key=item.document.id, inputs=inputs, outputs={task.spec.name: str(item.output)}))
    for result in run_task(task, context, documents) if documents else ():
        outcome = result.outcomes[-1]
        yield Outcome(
            document_id=result.key,
            result="failed" if outcome.error else "done",
            digest=outcome.digest or "",
            counts=outcome.counts,
            seconds=outcome.seconds,
            error=outcome.error,
            transient=outcome.passing,
        )


def _reusable_result(task: CustomTask, context: AssetExecutionContext, item: Work) -> Outcome | None:
    """The last result, if only the subset, the resources or the paper's metadata have changed since it was made."""
    from cosmos_extract.storage.artifacts import replacing

    catalog: Catalog = context.resources.catalog
    records = catalog.lineage.of([item.document.id])[item.document.id]
    last = records.get(task.spec.name)
    if last is None or last.outcome != "done" or (last.version, last.model) != (task.spec.version, task.digest):
        return None
    folder = context.resources.artifact_store.folder(item.document.id, last.artifact)
    if not folder.is_dir() or any(last.inputs.get(name) != records[name].digest for name in task.spec.inputs):
        return None
    with replacing(item.output) as draft:
        shutil.copytree(folder, draft, dirs_exist_ok=True)
    counts = last.summary["counts"]
    return Outcome(document_id=item.document.id, digest=last.digest or "", counts=counts, seconds=last.seconds)
