"""The steps between the graph and its curators: their corrections come in, and pages to review go out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from cosmos_assets.steps import Outcome, Step, Work, each_document
from cosmos_corpus.settings import Settings

if TYPE_CHECKING:
    from dagster import AssetExecutionContext

NO_CORRECTIONS = "none"


def steps(settings: Settings) -> list[Step]:
    return [
        Step(
            name="corrections",
            group="curation",
            description="What curators have corrected in the viewer: boxes, LaTeX, cells, header fields and variables. "
            "Saving a page makes its document stale.",
            version="1",
            run=_collect_corrections,
            inputs=("fetched_pdf",),
            kinds=frozenset({"postgres"}),
        ),
        Step(
            name="review_queue",
            group="publishing",
            description="How certain the reading of each page is, so that curators see the least certain first.",
            version="1",
            run=_rank_pages,
            inputs=("linked_document",),
            kinds=frozenset({"postgres"}),
        ),
    ]


def _collect_corrections(context: AssetExecutionContext, work: Sequence[Work]) -> Iterator[Outcome]:
    from cosmos_corpus.curation.corrections import STEP, CorrectionStore
    from cosmos_extract.storage import artifacts

    store = CorrectionStore(context.resources.catalog.database)

    def collect(item: Work) -> Outcome:
        pages = store.of_document(item.document.id)
        if not pages:
            return Outcome(document_id=item.document.id, digest=NO_CORRECTIONS)
        with artifacts.replacing(item.output) as folder:
            artifacts.save(STEP, {number: each.corrections for number, each in pages.items()}, folder)
        counts: dict[str, int | str] = {
            "corrected pages": len(pages),
            "checked pages": sum(each.corrections.checked for each in pages.values()),
            "curators": ", ".join(sorted({each.curator or "" for each in pages.values()})),
        }
        return Outcome(document_id=item.document.id, digest=artifacts.digest(item.output), counts=counts)

    return each_document(work, collect)


def _rank_pages(context: AssetExecutionContext, work: Sequence[Work]) -> Iterator[Outcome]:
    from cosmos_corpus.curation.review import DOUBTFUL_BELOW, ReviewQueue, doubts
    from cosmos_extract.storage import artifacts

    queue = ReviewQueue(context.resources.catalog.database)

    def rank(item: Work) -> Outcome:
        pages = doubts(artifacts.load("linked_document", item.inputs["linked_document"]))
        queue.put(item.document.id, pages)
        doubtful = sum(doubt.certainty < DOUBTFUL_BELOW for doubt in pages.values())
        return Outcome(document_id=item.document.id, digest=item.output.name, counts={"doubtful pages": doubtful})

    return each_document(work, rank)
