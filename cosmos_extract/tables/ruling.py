"""A table's rules and the edges of its shading, indexed so that a look-up does not go through all of them."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

SAME_LEVEL = 1.2  # points
TOUCHING, DASH_LENGTH, DASH_GAP = 1.6, 6.0, 5.0
SLACK = 0.5
MOST_BINS = 4_000_000
NEARBY_FILLS = 64


class Ruling:
    """Parallel strokes. Each lies at a `level` and runs from a `start` to an `end`; pieces that touch are one."""

    def __init__(self, strokes: np.ndarray, shortest: float = 0.0) -> None:
        joined = [stroke for stroke in _joined(strokes) if stroke[2] - stroke[1] >= shortest]
        self.level, self.start, self.end = np.array(joined, float).reshape(-1, 3).T
        self.levels, row = np.unique(self.level, return_inverse=True)
        self._limits = np.unique(np.concatenate([self.start - SLACK, self.end + SLACK]))
        if (crowding := len(self._limits) * len(self.levels) // MOST_BINS) > 0:
            self._limits = self._limits[:: crowding + 1]
        stroke = np.full((len(self.levels) + 1, len(self._limits) + 1), -1, np.int32)
        bins = zip(row.tolist(), self._bin(self.start).tolist(), self._bin(self.end).tolist(), strict=True)
        for index, (own, first, last) in enumerate(bins):
            stroke[own + 1, first : last + 1] = index
        self._passed = np.cumsum(stroke >= 0, axis=0, dtype=np.int32)
        self._latest = np.maximum.accumulate(stroke, axis=0)
        upwards = np.concatenate([stroke[:1], stroke[:0:-1]])
        self._next = np.minimum.accumulate(np.where(upwards < 0, len(joined), upwards), axis=0)[::-1]
        self._padded = np.array([*joined, [np.nan] * 3])

    def __len__(self) -> int:
        return len(self.level)

    def between(self, low: np.ndarray, high: np.ndarray, at: np.ndarray) -> np.ndarray:
        """Whether a stroke that covers `at` lies between two levels."""
        if not len(self.level):
            return np.zeros(np.broadcast(low, at).shape, bool)
        bins = self._bin(at)
        return np.asarray(
            self._passed[self.levels.searchsorted(high), bins] > self._passed[self.levels.searchsorted(low), bins]
        )

    def anywhere_between(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        return np.asarray(np.searchsorted(self.levels, high) > np.searchsorted(self.levels, low))

    def before(self, level: np.ndarray, at: np.ndarray) -> np.ndarray:
        """Level, start and end (as three rows) of the nearest stroke before `level` that covers `at`, or NaN."""
        return np.asarray(self._padded[self._latest[np.searchsorted(self.levels, level), self._bin(at)]].T)

    def after(self, level: np.ndarray, at: np.ndarray) -> np.ndarray:
        return np.asarray(self._padded[self._next[np.searchsorted(self.levels, level), self._bin(at)]].T)

    def cover(self, start: float, end: float) -> np.ndarray:
        """For each of `levels`, the share of the stretch from `start` to `end` that its strokes cover."""
        lengths = np.maximum(np.minimum(self.end, end) - np.maximum(self.start, start), 0)
        row = np.searchsorted(self.levels, self.level)
        return np.asarray(np.bincount(row, lengths, len(self.levels)) / max(end - start, 1))

    def _bin(self, at: np.ndarray) -> np.ndarray:
        return self._limits.searchsorted(at, side="right")


def ruling(strokes: np.ndarray, shortest: float) -> Ruling:
    return Ruling(strokes, shortest) if len(strokes) else _NO_STROKES


def _joined(strokes: np.ndarray) -> list[list[float]]:
    levelled, level = [], -np.inf
    for own, start, end in sorted(strokes.tolist()):
        if own - level > SAME_LEVEL:
            level = own
        levelled.append((level, start, end))
    joined: list[list[float]] = []
    for level, start, end in sorted(levelled):
        reach = DASH_GAP if end - start < DASH_LENGTH else TOUCHING
        if joined and joined[-1][0] == level and start <= joined[-1][2] + reach:
            joined[-1][2] = max(joined[-1][2], end)
        else:
            joined.append([level, start, end])
    return joined


_NO_STROKES = Ruling(np.zeros((0, 3)))


def rule_strokes(rules: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The level and the upright strokes among the boxes of rules."""
    x0, y0, x1, y1 = rules.T
    level = x1 - x0 >= y1 - y0
    return np.stack([(y0 + y1) / 2, x0, x1], 1)[level], np.stack([(x0 + x1) / 2, y0, y1], 1)[~level]


def fill_edges(fills: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The level and the upright edges of shaded boxes. Word also shades each line within a cell: those do not count."""
    if len(fills):
        fills = fills[np.lexsort((fills[:, 0] - fills[:, 2], fills[:, 1] - fills[:, 3], fills[:, 1].round()))]
        earlier = sliding_window_view(np.vstack([np.full((NEARBY_FILLS, 4), np.nan), fills[:-1]]), NEARBY_FILLS, 0)
        slack = fills[:, :, None] - earlier
        fills = fills[~((slack[:, :2] > -0.6).all(1) & (slack[:, 2:] < 0.6).all(1)).any(1)]
    return np.vstack([fills[:, [1, 0, 2]], fills[:, [3, 0, 2]]]), np.vstack([fills[:, [0, 1, 3]], fills[:, [2, 1, 3]]])
