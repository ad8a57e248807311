"""The stages of the PDF library, as one multi-asset of which a run may select any part.

They share an op so that one task can take a new document through all of them. That spares parsing and rendering it
again for each stage, and on a cluster a round of jobs for each.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import dagster as dg

from cosmos_assets.batch_run import BatchRun, Result, batch_run, closed
from cosmos_assets.partitions import BATCHES, POOL
from cosmos_assets.resources.compute import Compute
from cosmos_assets.resources.compute.backends import ComputeResource, DockerResource, HTCondorResource, LocalResource
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.work import Work
from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.pipeline.steps import Step
from cosmos_extract.execution.worker import Task
from cosmos_extract.stages import STAGES

GROUPS = {
    "text_layer": "reading",
    "page_images": "reading",
    "page_words": "reading",
    "proposals": "layout",
    "classified_regions": "layout",
    "measurements": "knowledge",
    "plot_data": "knowledge",
    "html": "publishing",
}
OTHER_GROUP = "extraction"


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            stage.name,
            deps=[*stage.inputs, *stage.optional_inputs],
            group_name=GROUPS.get(stage.name, OTHER_GROUP),
            description=stage.description,
            kinds={"pytorch" if stage.uses_torch else "python"},
            partitions_def=BATCHES,
        )
        for stage in STAGES.values()
    ],
    can_subset=True,
    pool=POOL,
)
def extraction_stages(
    context: dg.AssetExecutionContext,
    corpus: CorpusResource,
    local: LocalResource,
    docker: DockerResource,
    htcondor: HTCondorResource,
) -> Iterator[Result]:
    """Runs the selected stages in order, each on the documents that it is due on."""
    backends: dict[str, ComputeResource] = {"local": local, "docker": docker, "htcondor": htcondor}
    selected = [corpus.graph.steps[name] for name in STAGES if dg.AssetKey(name) in context.selected_asset_keys]
    with batch_run(context, corpus) as batch:
        compute = backends[corpus.compute].compute(context)
        for position, step in enumerate(selected):
            if work := batch.due(step):
                later = selected[position + 1 :] if corpus.run_ahead else []
                joining = [each for each in later if compute.can_share_task(step.name, each.name)]
                _run(
                    corpus, batch, compute, step, [_task(corpus, batch, item, step, joining) for item in _by_size(work)]
                )
            yield batch.report(step)


def _by_size(work: Sequence[Work]) -> list[Work]:
    """The longest first, so that the workers finish together."""
    return sorted(work, key=lambda item: (item.document.pages or 0, item.document.size_bytes), reverse=True)


def _task(corpus: CorpusResource, batch: BatchRun, item: Work, step: Step, later: Sequence[Step]) -> Task:
    """`step`, and those of `later` that the document has never had.

    A stage that has run before waits for its turn, because it need not run at all if its inputs come out the same.
    """
    graph, entry, statuses = corpus.graph, item.document, batch.statuses[item.document.id]
    inputs, outputs = dict(item.inputs), {step.name: item.output}

    def is_ready(name: str) -> bool:
        done = name in statuses and statuses[name].outcome == "done"
        return done and not graph.is_due(graph.steps[name], entry, statuses, corpus.stores.artifacts.exists)

    for each in later:
        if each.name not in statuses and all(name in outputs or is_ready(name) for name in each.inputs):
            more = {name: path for name, path in batch.input_paths(each, entry).items() if name not in inputs | outputs}
            try:
                batch.check_inputs(entry, more)
            except DamagedArtifactError:  # the stage reports that in its own turn
                continue
            inputs |= more
            # Its own name depends on what the stages before it will make.
            outputs[each.name] = item.output.with_name(f".{item.output.name}.{each.name}")
    return Task(
        key=entry.id,
        inputs={name: str(path) for name, path in inputs.items()},
        outputs={name: str(path) for name, path in outputs.items()},
    )


def _run(corpus: CorpusResource, batch: BatchRun, compute: Compute, step: Step, tasks: Sequence[Task]) -> None:
    outputs = {task.key: task.outputs for task in tasks}
    advance = batch.progress("extraction" if any(len(task.outputs) > 1 for task in tasks) else step.name, len(tasks))
    with closed(compute.run(step.name, tasks)) as results:
        for result in results:
            for outcome in result.outcomes:
                pages = int(outcome.counts["pages"]) if "pages" in outcome.counts else None
                if outcome.title or pages is not None:
                    corpus.catalog.documents.describe(result.key, title=outcome.title, pages=pages)
                folder = Path(outputs[result.key][outcome.stage])
                batch.record(corpus.graph.steps[outcome.stage], result.key, outcome, folder)
            advance()
