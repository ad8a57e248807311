"""Putting a scan's lines into the order that a typesetter would have printed them in: column by column."""

from __future__ import annotations

from itertools import groupby

import numpy as np

PROSE_WIDTH = 11  # times its own height, for a line to be running text
PROSE_LINES = 2  # on each side of a gutter
SAME_ROW = 0.5  # of a line's height


def column_order(boxes: np.ndarray) -> list[int]:
    """Positions in `boxes`. A table's columns hold no running text, so its cells come row by row."""
    return _ordered(boxes, np.arange(len(boxes)), 0) if len(boxes) else []


def _ordered(boxes: np.ndarray, lines: np.ndarray, depth: int) -> list[int]:
    x0, y0, x1, y1 = boxes[lines].T
    is_prose = x1 - x0 > PROSE_WIDTH * (y1 - y0)
    if depth > 3 or (gutter := _gutter(x0[is_prose], x1[is_prose])) is None:
        return _by_rows(boxes, lines)
    crosses, order = (x0 < gutter) & (gutter < x1), []
    for _, group in groupby(np.argsort(y0 + y1, kind="stable").tolist(), lambda at: bool(crosses[at])):
        band = np.array(list(group))
        left, right = band[x1[band] <= gutter], band[x0[band] >= gutter]
        if len(left) and len(right) and is_prose[band].sum() >= 2 * PROSE_LINES:
            order += _ordered(boxes, lines[left], depth + 1) + _ordered(boxes, lines[right], depth + 1)
        else:
            order += _by_rows(boxes, lines[band])
    return order


def _gutter(x0: np.ndarray, x1: np.ndarray) -> float | None:
    """The place that the fewest lines of prose cross, of those with prose on both sides."""
    places = np.sort(x1)[:-1] + 1
    left, right = np.searchsorted(np.sort(x1), places), len(x0) - np.searchsorted(np.sort(x0), places)
    merit = np.where(np.minimum(left, right) >= PROSE_LINES, left + right, 0)
    return float(places[merit.argmax()]) if merit.any() else None


def _by_rows(boxes: np.ndarray, lines: np.ndarray) -> list[int]:
    lines = lines[np.argsort(boxes[lines, 3], kind="stable")]
    x0, y0, _, y1 = boxes[lines].T
    row = np.cumsum(np.diff(y1, prepend=0) > SAME_ROW * (y1 - y0))
    return list(lines[np.lexsort((x0, row))].tolist())
