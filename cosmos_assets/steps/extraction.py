"""A step for each stage of the PDF library, run on the compute back end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from cosmos_assets.steps import Outcome, Step, Work
from cosmos_corpus.settings import Settings
from cosmos_extract.stages import STAGES, WEIGHTS, Stage

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

    from cosmos_assets.resources.compute import Compute
    from cosmos_corpus.catalog import Catalog

GROUPS = {
    "reading": ("text_layer", "page_images", "page_words"),
    "layout": ("proposals", "classified_regions"),
    "publishing": ("html",),
}
OTHER_GROUP = "extraction"


def steps(settings: Settings) -> list[Step]:
    return [_step(stage, settings) for stage in STAGES.values()]


def _step(stage: Stage, settings: Settings) -> Step:
    models = tuple(name for name in stage.settings if isinstance(getattr(settings, name), Path))
    has_model = models or (stage.weights and any(WEIGHTS.glob(stage.weights)))
    return Step(
        name=stage.name,
        group=next((group for group, names in GROUPS.items() if stage.name in names), OTHER_GROUP),
        description=stage.description,
        version=stage.version,
        run=partial(_run, stage.name),
        inputs=stage.inputs,
        optional_inputs=stage.optional_inputs,
        settings=settings.model_dump(
            mode="json", include={n for n in stage.settings if n not in models}, exclude_none=True
        ),
        model=replace(stage, version="", settings=models).recipe(settings) if has_model else None,
        resources=frozenset({"compute"}),
        kinds=frozenset({"pytorch" if stage.uses_torch else "python"}),
    )


def _run(stage: str, context: AssetExecutionContext, work: Sequence[Work]) -> Iterator[Outcome]:
    from cosmos_extract.execution.worker import Task

    compute: Compute = context.resources.compute
    catalog: Catalog = context.resources.catalog
    longest_first = sorted(work, key=lambda item: (item.document.pages or 0, item.document.size_bytes), reverse=True)
    tasks = [
        Task(
            key=item.document.id,
            inputs={name: str(path) for name, path in item.inputs.items()},
            outputs={stage: str(item.output)},
        )
        for item in longest_first
    ]
    for result in compute.run(context, tasks):
        outcome = result.outcomes[-1]
        if outcome.title or "pages" in outcome.counts:
            catalog.documents.describe(result.key, title=outcome.title, pages=outcome.counts.get("pages"))
        yield Outcome(
            document_id=result.key,
            result="failed" if outcome.error else "done",
            digest=outcome.digest or "",
            counts=outcome.counts,
            warnings=outcome.warnings,
            seconds=outcome.seconds,
            error=outcome.error,
            transient=outcome.passing or outcome.trace is not None,
            trace=outcome.trace,
        )
