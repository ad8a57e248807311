"""Fine-tune the region model on pages that a curator has checked, and score weights on such pages.

It needs only the installed package and each document's stored `page_words` and `page_images`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from safetensors.torch import save

from cosmos_extract.layout.assemble import assemble
from cosmos_extract.layout.context import Context
from cosmos_extract.layout.features import PageGraph, page_graph
from cosmos_extract.layout.geometry import iou
from cosmos_extract.layout.ink import coloured_sheet
from cosmos_extract.layout.network import RegionModel, read_model
from cosmos_extract.layout.proposals import PageProposals
from cosmos_extract.layout.settings import LayoutSettings
from cosmos_extract.layout.stage import propose
from cosmos_extract.layout.weights import PACKAGED_WEIGHTS
from cosmos_extract.model.core import LABELS, Box, Label
from cosmos_extract.model.words import PageWords
from cosmos_extract.reading.images import PageImages
from cosmos_extract.reading.pages import DocumentWords
from cosmos_extract.storage import atomic
from cosmos_training.layout.fit import fit
from cosmos_training.layout.marks import Example, checked_truth, example

RATE = 4e-4
STEPS_A_PAGE, LEAST_STEPS, MOST_STEPS = 4, 40, 2000
REHEARSED_PAGES = 8  # of each document's unchecked pages, which keep the labels that the model is sure of
REHEARSAL_WEIGHT = 0.2
SURE = 0.95
SAME_BOX = 0.7  # IoU


@dataclass(frozen=True)
class CheckedDocument:
    """`regions` has, by page number, every region of that page, with boxes in the reading frame."""

    page_words: Path
    page_images: Path
    regions: Mapping[int, Sequence[tuple[Label, Box]]]


@dataclass(frozen=True)
class _Page:
    words: PageWords
    proposals: PageProposals
    graph: PageGraph
    regions: list[tuple[Label, Box]] | None  # None on an unchecked page


def fine_tune(
    documents: Iterable[CheckedDocument], out: Path, settings: LayoutSettings, *, steps: int | None = None
) -> None:
    """Write to `out` the weights that `settings` names (or the packaged ones), trained further on checked pages."""
    model = read_model(settings.layout_weights or PACKAGED_WEIGHTS)
    examples, weights = [], []
    for page in _pages(documents, settings, REHEARSED_PAGES):
        checked = page.regions is not None
        examples.append(
            example(page.graph, page.proposals, checked_truth(page.regions or []))
            if checked
            else _rehearsal(model, page)
        )
        weights.append(1.0 if checked else REHEARSAL_WEIGHT)
    if 1.0 not in weights:
        raise ValueError("there is no checked page with anything on it to learn from")
    steps = steps or min(MOST_STEPS, max(LEAST_STEPS, STEPS_A_PAGE * weights.count(1.0)))
    with torch.random.fork_rng():
        fit(model, examples, weights, steps=steps, rate=RATE, seed=0)
    atomic.make_folder(out.parent)
    atomic.write_bytes(out, save(model.state_dict()))


def score(documents: Iterable[CheckedDocument], settings: LayoutSettings) -> float:
    """From 0 to 1, for the weights that `settings` names: the mean of two measures of the checked pages.

    They are the F1 of regions with the right label and box, and the share of spans with the right label.
    """
    model = read_model(settings.layout_weights or PACKAGED_WEIGHTS)
    matched = boxes = right = spans = 0
    for page in _pages(documents, settings, 0):
        wanted = page.regions or []
        found = assemble(page.words, page.proposals, model.judge([page.graph])[0])
        matched += _matches(wanted, [(region.label, region.bbox) for region in found])
        boxes += len(wanted) + len(found)
        label_of = {word: LABELS.index(region.label) for region in found for word in region.words}
        allowed = example(page.graph, page.proposals, checked_truth(wanted)).allowed
        right += sum(int(allowed[at, label_of[first]]) for at, first in enumerate(page.proposals.spans[:, 1].tolist()))
        spans += len(page.proposals.spans)
    return (2 * matched / max(boxes, 1) + right / max(spans, 1)) / 2


def _matches(wanted: list[tuple[Label, Box]], found: list[tuple[Label, Box]]) -> int:
    if not wanted or not found:
        return 0
    close = iou(*(np.array([box for _, box in side]) for side in (wanted, found))) >= SAME_BOX
    close &= np.array([[a == b for b, _ in found] for a, _ in wanted])
    return int(min(close.any(0).sum(), close.any(1).sum()))


def _pages(documents: Iterable[CheckedDocument], settings: LayoutSettings, unchecked: int) -> Iterator[_Page]:
    for document in documents:
        words, images = DocumentWords.load(document.page_words), PageImages.load(document.page_images)
        proposals = propose(page_images=images, page_words=words, settings=settings).pages
        context = Context(zip(words, proposals, strict=True))
        others = [number for number in range(1, len(words) + 1) if number not in document.regions]
        for number in [*sorted(document.regions), *others[:unchecked]]:
            page, proposed = words[number - 1], proposals[number - 1]
            if len(proposed.spans) + len(proposed.graphics):
                regions = [(label, Box(*box)) for label, box in document.regions.get(number, [])]
                graph = page_graph(page, proposed, coloured_sheet(images, page), context)
                yield _Page(page, proposed, graph, regions if number in document.regions else None)


def _rehearsal(model: RegionModel, page: _Page) -> Example:
    """An unchecked page with the model's own sure verdicts as targets, so that a few corrections undo nothing else."""
    verdicts = model.judge([page.graph])[0]
    allowed = (verdicts.classes > SURE) | (verdicts.classes.max(1, keepdims=True) <= SURE)
    sure = (np.abs(verdicts.links - 0.5) > SURE - 0.5) & (verdicts.neighbours >= 0)
    return Example(page.graph, allowed, np.where(sure, verdicts.links > 0.5, -1).astype(np.int8), verdicts.margins)
