"""The page as a graph: each node's neighbours in fixed slots, and what it lines up with."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cosmos_extract.layout.geometry import areas, gaps, windows

SLOTS = (
    *("above", "below", "left", "right", "second above", "second below"),
    *("nearest", "nearest graphic", "container", "previous", "next"),
)
FAR = 1e4  # points
ALIGNED = 1.5
RULE_THICKNESS = 6.0
LEAST_RULE_LENGTH = 50.0


class Surroundings(NamedTuple):
    neighbours: np.ndarray  # nodes x SLOTS; -1 where there is none
    aligned: np.ndarray  # how many nodes share the left edge, right edge, centre and row; how many lie inside
    column: np.ndarray  # the nearest long line that shares some width with the node, or -1


def survey(boxes: np.ndarray, spans: int, long_lines: np.ndarray) -> Surroundings:
    """`boxes` has the spans first, in the PDF's order, and then the graphics."""
    count = len(boxes)
    found = Surroundings(np.full((count, len(SLOTS)), -1), np.zeros((count, 5), np.float32), np.full(count, -1))
    centres, area = (boxes[:, :2] + boxes[:, 2:]) / 2, areas(boxes)
    for rows, others in windows(boxes):
        a, b = boxes[rows], boxes[others]
        across, down = gaps(a, b)
        dx, dy = centres[others, 0] - centres[rows, 0, None], centres[others, 1] - centres[rows, 1, None]
        shared = np.minimum(across, 0) * np.minimum(down, 0)
        within, holding = shared > 0.7 * area[rows, None], shared > 0.7 * area[others]
        apart = _far_unless(~(within | holding))
        stacked = down + _far_unless(across < 0) + apart + 0.002 * np.abs(a[:, 0, None] - b[:, 0])
        level = down < -0.3 * np.minimum(a[:, 3, None] - a[:, 1, None], b[:, 3] - b[:, 1])
        beside = across + _far_unless(level) + apart
        distance = np.maximum(across, 0) + np.maximum(down, 0) + apart
        above, below = stacked + _far_unless(dy < 0), stacked + _far_unless(dy > 0)
        costs = (
            *(above, below, beside + _far_unless(dx < 0), beside + _far_unless(dx > 0), above, below, distance),
            distance + _far_unless(others >= spans),
            np.sqrt(area[others]) + _far_unless(within & (others >= spans) & (rows[:, None] != others)),
        )
        for slot, cost in enumerate(costs):
            found.neighbours[rows, slot] = _take_nearest(cost, others)
        found.column[rows] = _take_nearest(np.abs(dy) + _far_unless((across < 0) & long_lines[others]), others)
        near = np.abs(dy) < 120
        edges = [np.abs(a[:, side, None] - b[:, side]) for side in (0, 2)]
        matches = [near & (offset < ALIGNED) for offset in (*edges, np.abs(dx))]
        found.aligned[rows] = np.stack([match.sum(1) for match in (*matches, level, holding)], 1)
    found.neighbours[1:spans, SLOTS.index("previous")] = np.arange(spans - 1)
    found.neighbours[: max(0, spans - 1), SLOTS.index("next")] = np.arange(1, spans)
    return found


def _far_unless(allowed: np.ndarray) -> np.ndarray:
    return np.asarray(~allowed * np.float32(2 * FAR))


def _take_nearest(cost: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The cheapest of each row, which is then struck out so that a second call gives the runner-up."""
    rows, best = np.arange(len(cost)), cost.argmin(1)
    nearest = np.where(cost[rows, best] < FAR, others[best], -1)
    cost[rows, best] = 2 * FAR
    return nearest


def nearest_above_and_below(boxes: np.ndarray, marks: np.ndarray, slack: float = 0.0) -> np.ndarray:
    """For each box, the nearest of `marks` above it and below it that shares some width with it, or -1."""
    if not len(marks):
        return np.full((len(boxes), 2), -1)
    across, down = gaps(boxes, marks)
    higher = marks[:, 1] + marks[:, 3] <= (boxes[:, 1] + boxes[:, 3])[:, None]
    cost, numbers = down + _far_unless(across < slack), np.arange(len(marks))
    return np.stack([_take_nearest(cost + _far_unless(side), numbers) for side in (higher, ~higher)], 1)


def level_rules(graphics: np.ndarray) -> np.ndarray:
    width, height = (graphics[:, 2:] - graphics[:, :2]).T
    return np.asarray((height < RULE_THICKNESS) & (width > LEAST_RULE_LENGTH))
