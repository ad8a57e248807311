"""Known boxes, and the training targets that they give a page's nodes.

Most sets label only some kinds of region, or confuse some, so a node's target is a set of classes that it may have.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from msgspec import Struct

from cosmos_extract.layout.assemble import CLASSES, DECORATION, GRAPHIC_CLASSES, MOST_MARGIN
from cosmos_extract.layout.features import PageGraph
from cosmos_extract.layout.geometry import areas, covered
from cosmos_extract.layout.proposals import PageProposals
from cosmos_extract.model.core import LABELS, Box

UNKNOWN = -1
FLOAT_PADDING = 4.0  # points; gold boxes often leave out a table's outer rules


def classes(*labels: str) -> int:
    """A set of classes, as bits."""
    return sum(1 << LABELS.index(label) for label in set(labels))


ANY_TEXT, DECORATIVE = classes(*LABELS), 1 << DECORATION
ANY_GRAPHIC = sum(1 << index for index in GRAPHIC_CLASSES)
FLOAT = classes("figure", "table")


@dataclass
class Mark:
    """Marks with one `region` number are one region. `UNKNOWN` says nothing of where regions of its class end."""

    box: Box
    allowed: int
    region: int = UNKNOWN


@dataclass
class PageTruth:
    marks: list[Mark] = field(default_factory=list)
    other_spans: int = ANY_TEXT
    other_graphics: int = DECORATIVE


class Example(Struct):
    graph: PageGraph
    allowed: np.ndarray  # nodes x CLASSES
    links: np.ndarray  # nodes x slots: 1, 0 or UNKNOWN
    margins: np.ndarray  # nodes x 4; UNKNOWN but for the outermost nodes of figures and tables


_FRONT = ("author", "affiliation", "other", "footnote")
_WIDENED: dict[str, dict[str, tuple[str, ...]]] = {
    "docbank": {
        "title": ("page_header",),
        "author": (*_FRONT, "page_header"),
        "body_text": ("code",),
        "list": ("body_text",),
        "footnote": ("affiliation", "other"),
        "other": LABELS,
    },
    "dpbench": {
        "caption": ("figure_caption", "table_caption", "table_note"),
        "body_text": ("reference", "code", "table_note"),
        "list": ("reference",),
        "footnote": ("table_note",),
        "other": ("body_text", "list"),
    },
    "publaynet": {
        "body_text": tuple(label for label in LABELS if label not in ("figure", "table", "section_header")),
        "section_header": ("title", "table_caption"),
        "list": ("reference",),
    },
}
_GROUPED_LOOSELY = {
    "docbank": ("reference", "list", "footnote", "author", "body_text", "page_header", "page_footer", "other"),
    "dpbench": ("list", "footnote", "page_header", "page_footer", "other"),
    "publaynet": ("list",),
}


def gold_truth(collection: str, page: Mapping[str, Any]) -> PageTruth:
    """From one page of a gold file, allowing for the known noise of its set."""
    truth = PageTruth()
    tables = [Box(*region["bbox"]) for region in page["regions"] if region["label"] == "table"]
    for index, region in enumerate(page["regions"]):
        label, box = region["label"], Box(*region["bbox"])
        labels = {label, *_WIDENED.get(collection, {}).get(label, ())} - {"caption"}
        if collection == "docbank" and label == "body_text":
            labels |= {*_FRONT, "abstract"} if page["number"] == 1 and box.y0 < page["height"] / 2 else set()
            labels |= {"table_note"} if any(0 < box.y0 - table.y1 < 30 for table in tables) else set()
        if collection == "generated" and label == "other" and page["number"] > 1:
            labels = set(LABELS)  # text that lost its colour at a page break
        loose = label in _GROUPED_LOOSELY.get(collection, ())
        truth.marks.append(Mark(box, classes(*labels), UNKNOWN if loose else index))
    if collection == "icdar2013":
        truth.other_spans, truth.other_graphics = ANY_TEXT & ~classes("table"), ANY_GRAPHIC & ~classes("table")
    return truth


def checked_truth(regions: Iterable[tuple[str, Box]]) -> PageTruth:
    return PageTruth([Mark(box, classes(label), index) for index, (label, box) in enumerate(regions)])


def example(graph: PageGraph, proposals: PageProposals, truth: PageTruth) -> Example:
    boxes, spans = np.vstack([proposals.span_boxes, proposals.graphics]), len(proposals.spans)
    graphic = np.arange(len(boxes)) >= spans
    marks = [*truth.marks, Mark(Box(-9, -9, -8, -8), ANY_TEXT)]
    mark_boxes = np.array([mark.box for mark in marks], np.float32)
    mark_classes, mark_regions = np.array([(mark.allowed, mark.region) for mark in marks]).T
    floating = (mark_classes & ~(FLOAT | DECORATIVE)) == 0
    share = covered(boxes, mark_boxes + np.where(floating, FLOAT_PADDING, 1)[:, None] * np.array([-1, -1, 1, 1]))
    share[graphic] *= floating | (mark_classes == classes("equation")) | (mark_classes & DECORATIVE > 0)
    share[~graphic] *= mark_classes & DECORATIVE == 0
    best = (np.minimum(share, 0.8) - 1e-7 * areas(mark_boxes)).argmax(1)  # of those that hold it, the smallest
    held = share[np.arange(len(boxes)), best]
    inside = held > np.where(graphic, 0.65, 0.45)
    allowed = np.where(inside, mark_classes[best], np.where(graphic, truth.other_graphics, truth.other_spans))
    allowed |= np.where(graphic & ~inside & (held > 0.25), mark_classes[best], 0)
    region = np.where(inside, mark_regions[best], UNKNOWN)

    others = graph.neighbours
    numbered = (region[:, None] >= 0) & (region[others] >= 0)
    links = np.where(
        numbered, region[:, None] == region[others], np.where(allowed[:, None] & allowed[others], UNKNOWN, 0)
    )
    margins = np.full(boxes.shape, UNKNOWN, np.float32)
    for mark in np.unique(best[inside & floating[best] & (region >= 0)]):
        members = np.flatnonzero(inside & (best == mark))
        reach = (mark_boxes[mark] - boxes[members]) * np.array([-1, -1, 1, 1])
        margins[members] = np.where(reach < reach.min(0) + 1, reach.clip(0, MOST_MARGIN), UNKNOWN)
    graph.nodes, graph.edges = graph.nodes.astype(np.float16), graph.edges.astype(np.float16)
    bits = (allowed[:, None] >> np.arange(CLASSES)) & 1
    return Example(graph, bits.astype(bool), np.where(others >= 0, links, UNKNOWN).astype(np.int8), margins)
