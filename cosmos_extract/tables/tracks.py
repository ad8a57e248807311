"""Finding the columns or the rows: the fewest cuts that keep every pair of neighbouring blocks apart."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosmos_extract.tables.blocks import Block

GRAZE = 0.25  # ems by which a block may reach into a track without spanning it


@dataclass
class Tracks:
    """Columns or rows. `cuts` lie between them; `low` and `high` bound the blocks that lie within each."""

    cuts: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def __len__(self) -> int:
        return len(self.cuts) + 1

    @cached_property
    def middle(self) -> np.ndarray:
        return np.asarray((self.low + self.high) / 2)


class Extents:
    """Where the blocks lie along one axis."""

    def __init__(self, blocks: list[Block], axis: int) -> None:
        self.blocks, self.axis = blocks, axis
        self.low = np.array([block.low[axis] for block in blocks])
        self.high = np.array([block.high[axis] for block in blocks])
        self._lows, self._highs = np.sort(self.low), np.sort(self.high)

    def crossing(self, at: np.ndarray) -> np.ndarray:
        """How many blocks lie across each position."""
        return np.asarray(np.searchsorted(self._lows, at) - np.searchsorted(self._highs, at, side="right"))

    def gaps(self, pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        start, end = self.high[pairs[:, 0]], self.low[pairs[:, 1]]
        middle = (start + end) / 2
        return np.minimum(start, middle - 0.01), np.maximum(end, middle + 0.01)

    def fewest_cuts(self, pairs: np.ndarray, rules: np.ndarray) -> np.ndarray:
        """Each cut lies on a rule if it can, and otherwise where it crosses the fewest blocks."""
        start, end = self.gaps(pairs)
        windows: list[list[float]] = []
        for own_end, own_start in sorted(zip(end.tolist(), start.tolist(), strict=True)):
            if windows and own_start < windows[-1][1]:
                windows[-1][0] = max(windows[-1][0], own_start)
            else:
                windows.append([own_start, own_end])
        edges = np.unique(np.concatenate([self.low, self.high, start, end]))
        middles, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        ruled = np.searchsorted(edges, rules) - 1
        inside = (ruled >= 0) & (ruled < len(middles))
        middles[ruled[inside]] = rules[inside]
        cost = self.crossing(middles) - widths / (widths + 1)
        cost[ruled[inside]] -= len(self.blocks)
        limits = np.searchsorted(edges, np.array(windows).reshape(-1, 2)).tolist()
        return np.array([middles[first + cost[first:stop].argmin()] for first, stop in limits])

    def tracks(self, cuts: np.ndarray) -> Tracks:
        """A track that holds no block of its own comes from cells that are out of line, and loses one of its cuts."""
        while True:
            first, last = np.searchsorted(cuts, self.low, side="right"), np.searchsorted(cuts, self.high)
            own = first >= last
            low, high = np.full(len(cuts) + 1, np.inf), np.full(len(cuts) + 1, -np.inf)
            np.minimum.at(low, first[own], self.low[own])
            np.maximum.at(high, first[own], self.high[own])
            empty = np.flatnonzero(np.isinf(low))
            if not len(empty):
                return Tracks(cuts, low, high)
            crossing = np.concatenate([[-1], self.crossing(cuts), [-1]])
            cuts = np.delete(cuts, np.where(crossing[empty] > crossing[empty + 1], empty - 1, empty))

    def assign(self, tracks: Tracks, pairs: np.ndarray, em: float) -> None:
        """Give each block the tracks whose contents it reaches, or the two that it stands between."""
        last = np.searchsorted(tracks.cuts, self.high)
        first = np.minimum(np.searchsorted(tracks.cuts, self.low, side="right"), last)
        inner_first = first + (self.low > tracks.high[first] - GRAZE * em)
        inner_last = last - (self.high < tracks.low[last] + GRAZE * em)
        trimmed = (first < last) & (inner_first <= inner_last)
        firsts, lasts = np.where(trimmed, inner_first, first), np.where(trimmed, inner_last, last)
        for one, other in pairs[lasts[pairs[:, 0]] >= firsts[pairs[:, 1]]].tolist():
            track = lasts[one]
            one_holds = self.high[one] - tracks.low[track] > tracks.high[track] - self.low[other]
            if lasts[other] > track and (one_holds or firsts[one] == track):
                firsts[other] = track + 1
            elif firsts[one] < firsts[other]:
                lasts[one] = firsts[other] - 1
        for block, own_first, own_last in zip(self.blocks, firsts.tolist(), lasts.tolist(), strict=True):
            block.first[self.axis], block.last[self.axis] = own_first, own_last
