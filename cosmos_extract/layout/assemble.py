"""From the classifier's verdicts on spans and graphics to whole regions: merging, splitting and ordering."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np

from cosmos_extract.layout.displays import part_displays_from_prose
from cosmos_extract.layout.drafts import Draft, Part
from cosmos_extract.layout.geometry import components, group_sums
from cosmos_extract.layout.merge import tidy
from cosmos_extract.layout.order import reading_order, span_order
from cosmos_extract.layout.printed import believe_words
from cosmos_extract.layout.proposals import PageProposals
from cosmos_extract.model.core import LABELS, Box, Region, region_id
from cosmos_extract.model.words import PageWords

DECORATION = len(LABELS)  # the class of graphics that belong to no region: frames, shading, rules, logos
CLASSES = DECORATION + 1
MOST_MARGIN = 3.0  # points that box regression may add to a side
FLOAT_CLASSES = [LABELS.index("figure"), LABELS.index("table")]
GRAPHIC_CLASSES = [*FLOAT_CLASSES, LABELS.index("equation"), DECORATION]
LINKED = 0.5
SURELY_LINKED = 0.8
SMOOTHING_ROUNDS = 3
HIGHEST_CONFIDENCE = 0.999  # 1 is kept for what a curator has checked
LINE_REACH = 1.8  # line heights: text farther apart than this is two regions
_POSITIONS = list(range(4096))  # pages share these numbers, which would else be 32 bytes a word


@dataclass
class Verdicts:
    """What the classifier says of each node of a page: its spans, then its graphics."""

    classes: np.ndarray  # nodes x CLASSES probabilities
    neighbours: np.ndarray  # nodes x slots; -1 where a slot is empty
    links: np.ndarray  # the probability that a node and each neighbour lie in one region
    margins: np.ndarray  # how far a figure or table reaches beyond the node on each side, in points


def assemble(page: PageWords, proposals: PageProposals, verdicts: Verdicts | None) -> list[Region]:
    """The page's regions in reading order. Each word lies in exactly one. A blank page has no verdicts."""
    drafts = _drafts(proposals, verdicts) if verdicts else []

    def text_of(span: int) -> str:
        return page.text_of(range(*proposals.spans[span, 1:]))

    believe_words(drafts, text_of)
    drafts = tidy(drafts, Box(0, 0, page.width, page.height))
    part_displays_from_prose(drafts, text_of)
    regions: list[Region] = []
    for index in reading_order([draft.label for draft in drafts], [draft.box for draft in drafts]):
        draft = drafts[index]
        words = _words(page, proposals, draft.spans)
        regions.append(
            Region(
                id=region_id(page.number, len(regions)),
                page=page.number,
                label=draft.label,
                bbox=Box.of(draft.box),
                words=words,
                text=page.text_of(words),
                confidence=min(round(draft.confidence, 3), HIGHEST_CONFIDENCE),
            )
        )
    for reason in sorted({line.aside for line in page.lines if line.aside}):
        place = page.place_of(word for line in page.lines if line.aside == reason for word in line.words)
        identity, text = region_id(page.number, len(regions)), page.text_of(place.words)
        regions.append(
            Region(
                id=identity, page=page.number, label="other", bbox=place.bbox, words=place.words, text=text, note=reason
            )
        )
    return regions


def _drafts(proposals: PageProposals, verdicts: Verdicts) -> list[Draft]:
    """Linked nodes of one class, but for decorations."""
    boxes = np.vstack([proposals.span_boxes, proposals.graphics])
    node, other, strength = _edges(verdicts)
    weight = np.sqrt((boxes[:, 2:] - boxes[:, :2]).clip(1).prod(1))
    sure = strength > SURELY_LINKED
    classes = _smoothed(verdicts.classes, node[sure], other[sure], weight, len(proposals.spans))
    kinds = classes.argmax(1)
    floating = (kinds[:, None] == FLOAT_CLASSES).any(1)
    height = boxes[:, 3] - boxes[:, 1]
    gap = np.maximum(boxes[node, 1], boxes[other, 1]) - np.minimum(boxes[node, 3], boxes[other, 3])
    within_reach = floating[node] | (gap < LINE_REACH * np.maximum(height[node], height[other]))
    joined = (strength > LINKED) & (kinds[node] == kinds[other]) & within_reach
    grown = boxes + floating[:, None] * verdicts.margins * np.array([-1, -1, 1, 1])
    chance = verdicts.classes[np.arange(len(kinds)), kinds]
    groups = components(len(boxes), node[joined], other[joined])
    members: dict[tuple[int, int], list[Part]] = {}
    columns = (groups.tolist(), kinds.tolist(), grown.tolist(), weight.tolist(), chance.tolist())
    for index, (group, kind, box, share, probability) in enumerate(zip(*columns, strict=True)):
        part = Part(Box(*box), index if index < len(proposals.spans) else None, share, probability)
        members.setdefault((group, kind), []).append(part)
    return [Draft(LABELS[kind], parts) for (_, kind), parts in members.items() if kind != DECORATION]


def _edges(verdicts: Verdicts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each pair of neighbours once, with the mean of all that was said of it."""
    node, slot = np.nonzero(verdicts.neighbours >= 0)
    other, count = verdicts.neighbours[node, slot], len(verdicts.neighbours)
    pairs, which = np.unique(np.minimum(node, other) * count + np.maximum(node, other), return_inverse=True)
    return pairs // count, pairs % count, np.bincount(which, verdicts.links[node, slot]) / np.bincount(which)


def _smoothed(classes: np.ndarray, a: np.ndarray, b: np.ndarray, weight: np.ndarray, spans: int) -> np.ndarray:
    """Let nodes that surely share a region vote on each other's class, larger ones more."""
    allowed = np.ones_like(classes)
    allowed[:spans, DECORATION] = 0
    allowed[spans:] = [kind in GRAPHIC_CLASSES for kind in range(CLASSES)]
    voters, voted = np.concatenate([a, b]), np.concatenate([b, a])
    total = (weight + np.bincount(voted, weight[voters], len(classes)))[:, None]
    smoothed = classes
    for _ in range(SMOOTHING_ROUNDS):
        votes = group_sums((smoothed * weight[:, None])[voters], voted, len(classes))
        smoothed = (classes * weight[:, None] + votes) / total
    return np.asarray((smoothed + 1e-9) * allowed)


def _words(page: PageWords, proposals: PageProposals, members: list[int]) -> list[int]:
    spans = proposals.spans[members].tolist()
    if len(spans) > 1:
        angle = Counter(page.lines[line].angle for line, _, _ in spans).most_common(1)[0][0]
        spans = [spans[index] for index in span_order(proposals.span_boxes[members], angle)]
    positions = _POSITIONS if len(page.words) <= len(_POSITIONS) else range(len(page.words))
    return [word for _, first, end in spans for word in positions[first:end]]
