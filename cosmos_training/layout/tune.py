"""Tune DBSCAN for each part of a paper, as DBMATE does, and measure what each kind of proposal finds."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from cosmos_extract.layout.geometry import group_boxes, iou
from cosmos_extract.layout.proposals import PageProposals, cluster_spans
from cosmos_extract.layout.settings import Clustering, LayoutSettings
from cosmos_extract.model.core import Label
from cosmos_extract.model.words import PageWords
from cosmos_training.layout.examples import proposed, truth_of
from cosmos_training.layout.marks import Mark, classes
from cosmos_training.layout.sources import Reading, Source, read

PARTS: dict[str, Label] = {
    "dbscan_title": "title",
    "dbscan_authors": "author",
    "dbscan_abstract": "abstract",
    "dbscan_body": "body_text",
}
CANDIDATES = [
    Clustering(radius=radius, across=across, size=size, font=font)
    for radius, across, size, font in product((0.4, 0.55, 0.7, 0.9, 1.2, 1.6), (0.25, 1), (2, 8), (0.3, 1))
]
PAGES_TUNED_ON = 2  # of each document
FOUND_AT = 0.7  # IoU
RECALLED: tuple[Label, ...] = (
    *("title", "abstract", "section_header", "body_text", "equation", "equation_label"),
    *("table", "table_caption", "figure", "figure_caption"),
)


@dataclass
class _Page:
    words: PageWords
    proposals: PageProposals
    marks: list[Mark]

    def regions(self, label: Label) -> np.ndarray:
        """The boxes of the regions that have this label, alone or as one of two possible labels."""
        marks = [mark for mark in self.marks if mark.allowed & classes(label) and mark.allowed.bit_count() <= 2]
        numbers = [mark.region if mark.region >= 0 else -1 - at for at, mark in enumerate(marks)]
        boxes = np.array([mark.box for mark in marks], np.float32).reshape(-1, 4)
        return group_boxes(boxes, np.unique(numbers, return_inverse=True)[1])


def _pages(sources: Iterable[Source], work: Path, settings: LayoutSettings, most: int | None) -> Iterable[_Page]:
    for source in sources:
        reading = read(source, work)
        pages = proposed(Reading(reading.pages[:most], reading.pictures[:most]), settings)
        for number, truth in sorted(truth_of(source, pages).items()):
            if len(pages[number - 1][1].spans):
                yield _Page(*pages[number - 1], truth.marks)


def tune(sources: Iterable[Source], work: Path) -> LayoutSettings:
    """For each part, the candidate whose clusters overlap its true regions best."""
    totals = {name: np.zeros(len(CANDIDATES)) for name in PARTS}
    for page in _pages(sources, work, LayoutSettings(), PAGES_TUNED_ON):
        boxes = page.proposals.span_boxes
        clusters = [
            group_boxes(boxes, each) for each in cluster_spans(page.words, page.proposals.spans, boxes, CANDIDATES)
        ]
        for name, label in PARTS.items():
            if len(regions := page.regions(label)):
                totals[name] += [iou(regions, found).max(1).mean() for found in clusters]
    return LayoutSettings.model_validate({name: CANDIDATES[total.argmax()] for name, total in totals.items()})


def proposal_recall(sources: Iterable[Source], work: Path, settings: LayoutSettings) -> str:
    """The share of true regions that one proposal matches: a grid cell, a cluster, either, or also a node."""
    wanted: Counter[str] = Counter()
    found = {label: np.zeros(4) for label in RECALLED}
    for page in _pages(sources, work, settings, None):
        each = page.proposals
        clusters = np.vstack([group_boxes(each.span_boxes, row) for row in each.clusters])
        for label in RECALLED:
            regions = page.regions(label)
            grid, dbscan, node = (
                iou(regions, boxes).max(1, initial=0) >= FOUND_AT
                for boxes in (each.cells, clusters, np.vstack([each.span_boxes, each.graphics]))
            )
            wanted[label] += len(regions)
            found[label] += [hits.sum() for hits in (grid, dbscan, grid | dbscan, grid | dbscan | node)]
    rows = [f"{'':16}regions  grid DBSCAN  both +nodes"]
    rows += [
        f"{label:16}{wanted[label]:7}" + "".join(f"{hits / wanted[label]:6.2f}" for hits in found[label])
        for label in RECALLED
        if wanted[label]
    ]
    return "\n".join(rows)
