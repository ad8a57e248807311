"""The level and upright strokes of a figure, among which are its axes, ticks and grid lines.

Direction 0 runs along x and 1 along y. A rule's `level` is its other coordinate.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cosmos_extract.plots.drawing import Mark

STRAIGHT = 0.06  # points that a rule may lean
THICKEST = 1.6  # points, of a filled rectangle that stands for a stroke
SHORTEST_AXIS = 20.0
LONGEST_TICK = 10.0
MOST_CORNERS = 80  # of a path that may hold an axis and its ticks


class Line(NamedTuple):
    level: float
    low: float
    high: float

    @property
    def length(self) -> float:
        return self.high - self.low


class Rules:
    """Those of one direction, as columns. `lines` are the candidates for an axis, and `whole` those in one piece."""

    def __init__(self, rows: list[tuple[float, float, float, Mark]]) -> None:
        self.marks = [row[3] for row in rows]
        self.level, self.low, self.high = np.array([row[:3] for row in rows], float).reshape(-1, 3).T
        self.is_stroke = np.array([bool(m.pen) or min(m.box.width, m.box.height) < THICKEST for m in self.marks], bool)
        distinct = sorted({Line(round(level, 2), round(low, 2), round(high, 2)) for level, low, high, _ in rows})
        self.whole = [each for each in distinct if each.length >= SHORTEST_AXIS]
        self.lines = list(dict.fromkeys(self.whole + [e for e in _merged(distinct) if e.length >= SHORTEST_AXIS]))

    def touching(self, line: Line, reach: float = 1.0) -> np.ndarray:
        """The rows of the strokes that meet a line of the other direction."""
        meets = (self.low - reach <= line.level) & (line.level <= self.high + reach) & self.is_stroke
        return np.flatnonzero(meets & (self.level > line.low - 0.6) & (self.level < line.high + 0.6))


def find_rules(marks: list[Mark]) -> tuple[Rules, Rules]:
    rows: tuple[list[tuple[float, float, float, Mark]], ...] = ([], [])
    for mark in marks:
        box = mark.box
        if len(mark.points) > MOST_CORNERS or (mark.curved and min(box.width, box.height) > THICKEST):
            continue
        if not mark.pen and min(box.width, box.height) < THICKEST:
            if box.width > 1.5 * box.height:
                _add(rows[0], box.centre[1], box.x0, box.x1, mark, 0)
            elif box.height > 1.5 * box.width:
                _add(rows[1], box.centre[0], box.y0, box.y1, mark, 1)
        elif not mark.curved and (mark.pen or (min(box.width, box.height) > SHORTEST_AXIS and mark.is_rectangle)):
            if mark.closed and max(box.width, box.height) < LONGEST_TICK and min(box.width, box.height) > STRAIGHT:
                continue  # a marker
            for (x0, y0), (x1, y1) in pairwise(mark.points):
                if abs(y1 - y0) < STRAIGHT and abs(x1 - x0) > 0.3:
                    _add(rows[0], (y0 + y1) / 2, min(x0, x1), max(x0, x1), mark, 0)
                elif abs(x1 - x0) < STRAIGHT and abs(y1 - y0) > 0.3:
                    _add(rows[1], (x0 + x1) / 2, min(y0, y1), max(y0, y1), mark, 1)
    across, down = Rules(rows[0]), Rules(rows[1])
    for own, other in ((across, down), (down, across)):
        own.lines += [end for end in _grid_ends(other.whole) if not any(_covers(each, end) for each in own.whole)]
    return across, down


def _add(
    rows: list[tuple[float, float, float, Mark]], level: float, low: float, high: float, mark: Mark, direction: int
) -> None:
    clip = mark.clip
    low, high = max(low, clip[direction]), min(high, clip[direction + 2])
    if low < high and clip[1 - direction] - 1 < level < clip[3 - direction] + 1:
        rows.append((level, low, high, mark))


def _merged(lines: list[Line]) -> list[Line]:
    """An axis may be drawn in pieces, from tick to tick."""
    merged: list[Line] = []
    for line in lines:
        if merged and line.level == merged[-1].level and line.low < merged[-1].high + 0.1:
            merged[-1] = merged[-1]._replace(high=max(line.high, merged[-1].high))
        else:
            merged.append(line)
    return merged


def _covers(line: Line, other: Line) -> bool:
    return abs(line.level - other.level) < 4 and line.low < other.low + 1 and other.high < line.high + 1


def _grid_ends(lines: list[Line]) -> list[Line]:
    """Where a plot has grid lines and no axis line, their ends stand for one."""
    levels = defaultdict(list)
    for line in lines:
        levels[round(line.low, 1), round(line.high, 1)].append(line.level)
    found = []
    for ends, own in levels.items():
        own = sorted({round(each, 2) for each in own})
        gaps = [b - a for a, b in pairwise(own)]
        if len(own) > 3 and max(gaps) < 1.15 * min(gaps):  # at 1, 3, 10 and so on of a log scale
            found += [Line(end, own[0], own[-1]) for end in ends]
        start = 0
        for stop in range(2, len(own) + 1):
            if stop == len(own) or abs(own[stop] - own[stop - 1] - (own[start + 1] - own[start])) > 0.4:
                if stop - start >= 3 and own[stop - 1] - own[start] > SHORTEST_AXIS:
                    found += [Line(end, own[start], own[stop - 1]) for end in ends]
                start = stop - 1
    return [each for each in dict.fromkeys(found) if each.length >= SHORTEST_AXIS]
