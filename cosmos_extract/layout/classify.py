"""Running the region model over a document's pages, a few at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cosmos_extract.layout.assemble import assemble
from cosmos_extract.layout.context import Context
from cosmos_extract.layout.features import PageGraph, page_graph
from cosmos_extract.layout.ink import Sheet
from cosmos_extract.layout.proposals import PageProposals
from cosmos_extract.layout.weights import Judge
from cosmos_extract.model.core import Region
from cosmos_extract.model.words import PageWords

BATCH_PAGES = 8

_Waiting = tuple[PageWords, PageProposals, PageGraph | None]


def classify_pages(
    model: Judge, pages: Iterable[tuple[PageWords, PageProposals, Sheet]], context: Context
) -> Iterator[list[Region]]:
    waiting: list[_Waiting] = []
    for page, proposals, sheet in pages:
        blank = not len(proposals.spans) and not len(proposals.graphics)
        waiting.append((page, proposals, None if blank else page_graph(page, proposals, sheet, context)))
        if len(waiting) == BATCH_PAGES:
            yield from _classify_batch(model, waiting)
            waiting = []
    yield from _classify_batch(model, waiting)


def _classify_batch(model: Judge, waiting: list[_Waiting]) -> Iterator[list[Region]]:
    graphs = [graph for _, _, graph in waiting if graph]
    verdicts = iter(model.judge(graphs) if graphs else [])
    for page, proposals, graph in waiting:
        yield assemble(page, proposals, next(verdicts) if graph else None)
