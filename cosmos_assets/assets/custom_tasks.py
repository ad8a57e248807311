"""The group `custom_tasks`: an asset for each task file."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from cosmos_assets.assets.decorator import batch_asset
from cosmos_assets.batch_run import Result, materialize
from cosmos_assets.report import escape
from cosmos_assets.resources.compute.backends import ComputeResource, DockerResource, HTCondorResource, LocalResource
from cosmos_assets.resources.compute.custom_tasks import TaskPacker
from cosmos_assets.resources.compute.dispatch import Dispatch
from cosmos_assets.resources.stores import CorpusResource, MetadataResource, SearchResource
from cosmos_assets.work import Outcomes, Work
from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.pipeline import steps
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.settings import Settings
from cosmos_corpus.tasks.files import CustomTask
from cosmos_corpus.tasks.subset import members
from cosmos_extract.execution.outcome import Outcome
from cosmos_extract.execution.worker import Task
from cosmos_extract.storage import atomic

GROUP = "custom_tasks"


def task_assets(settings: Settings, graph: Graph) -> list[dg.AssetsDefinition | dg.AssetSpec]:
    """A file that cannot be loaded gets a placeholder, so that the UI shows what is wrong with it."""
    tasks, problems = steps.custom_tasks(settings)
    broken = {re.sub(r"\W", "_", path.name, flags=re.ASCII): problem for path, problem in problems.items()}
    return [
        *(_task_asset(task, graph.steps[task.spec.name]) for task in tasks if task.spec.name in graph.steps),
        *(
            dg.AssetSpec(["broken_tasks", name], group_name=GROUP, description=escape(f"Not loaded. {problem}"))
            for name, problem in broken.items()
        ),
    ]


def _task_asset(task: CustomTask, step: steps.Step) -> dg.AssetsDefinition:
    spec = task.spec
    description = spec.description or f"The custom task in {task.path.name}."

    @batch_asset(step, group=GROUP, kind="docker" if spec.image else "shell", description=description)
    def asset(
        context: dg.AssetExecutionContext,
        corpus: CorpusResource,
        metadata_store: MetadataResource,
        search: SearchResource,
        local: LocalResource,
        docker: DockerResource,
        htcondor: HTCondorResource,
    ) -> Result:
        backends: dict[str, ComputeResource] = {
            "local": local if spec.command else docker,
            "docker": docker,
            "htcondor": htcondor,
        }

        def run(work: Sequence[Work]) -> Outcomes:
            entries = [item.document for item in work]
            inside = members(spec.subset, entries, corpus.catalog, metadata_store.store, search.index)
            left = []
            for item in work:
                if item.document.id not in inside:
                    yield item.document.id, Outcome(skipped=True)
                elif kept := _reusable_result(task, corpus, item):
                    yield item.document.id, kept
                else:
                    left.append(item)
            if left:
                yield from _run_jobs(task, context, corpus, backends[spec.compute or corpus.compute], left)

        return materialize(context, corpus, run)

    return asset


def _run_jobs(
    task: CustomTask,
    context: dg.AssetExecutionContext,
    corpus: CorpusResource,
    backend: ComputeResource,
    work: Sequence[Work],
) -> Outcomes:
    spec, launcher = task.spec, backend.launcher()
    documents = []
    for item in work:
        try:
            inputs = {name: str(path) for name, path in _inputs(task, corpus, item).items()}
        except DamagedArtifactError as error:
            yield item.document.id, Outcome(error=str(error), transient=True)
        else:
            documents.append(Task(key=item.document.id, inputs=inputs, outputs={spec.name: str(item.output)}))
    packer, job_size = TaskPacker(task, launcher, backend.settings), launcher.job_size(len(work)) if spec.command else 1
    for result in Dispatch(launcher, context, corpus.stores).run(spec.name, documents, packer, job_size):
        yield result.key, result.outcomes[-1]


def _inputs(task: CustomTask, corpus: CorpusResource, item: Work) -> dict[str, Path]:
    """The web page's crops are cut from the page pictures."""
    inputs = {name: item.inputs[name] for name in task.spec.inputs}
    if "html" in inputs and "page_images" not in inputs:
        if not (pictures := corpus.stores.sound_artifact(item.document.id, "page_images")):
            raise DamagedArtifactError("page_images", "missing")
        inputs["page_images"] = pictures
    return inputs


def _reusable_result(task: CustomTask, corpus: CorpusResource, item: Work) -> Outcome | None:
    """The last result, if only the subset, the resources or the paper's metadata have changed since it was made."""
    records = corpus.catalog.lineage.of([item.document.id])[item.document.id]
    last = records.get(task.spec.name)
    if last is None or last.outcome != "done" or (last.version, last.model) != (task.spec.version, task.digest):
        return None
    folder = corpus.stores.artifacts.folder(item.document.id, last.artifact or "")
    changed = any(last.inputs.get(name) != records[name].digest for name in task.spec.inputs)
    if changed or corpus.stores.artifacts.problem(item.document.id, last.status):
        return None
    with atomic.replacing_folder(item.output) as draft:
        shutil.copytree(folder, draft, dirs_exist_ok=True)
    counts = last.summary["counts"]
    return Outcome(digest=last.digest, counts=counts, seconds=last.seconds)
