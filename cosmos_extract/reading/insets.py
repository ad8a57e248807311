"""Putting back what a PDF prints out of turn.

Some typesetters print a line's plain text first, with holes, and then fill in its subscripts and symbols.
"""

from __future__ import annotations

from bisect import bisect_left
from itertools import pairwise

import numpy as np

from cosmos_extract.reading.lines import FRAGMENT_GAP, LONG_RUN, SCRIPT_SIZE, Along, Row, Run, level_with

MOST_CUTS = 8
# In ems.
OVERLAP = 0.2  # of an inset with the glyphs beside its hole
OVERHANG = 2.0  # of a row of insets, past the end of its line
SAME_BASELINE = 0.25


def with_insets(rows: list[Row], at: Along) -> list[Row]:
    """The lines, each with the rows that fill its holes, and with its runs from left to right."""
    start, end, level, size = np.array([(row.start, row.end, row.level, row.size) for row in rows]).T
    short = np.flatnonzero([all(run.stop - run.first < LONG_RUN for run in row.runs) for row in rows])
    for index, host in _possible_hosts(short, start, end, level, size):
        piece, line = rows[index], rows[host]
        if piece.runs and line.runs and _fits(piece, line, at):
            line.runs, piece.runs = _from_the_left(line.runs + piece.runs, at), []
    steps_back = _steps_back(at)
    for row in rows:
        if steps_back and any(_within(steps_back, run.first, run.stop) for run in row.runs):
            parts = [part for run in row.runs for part in _cut(run, _within(steps_back, run.first + 1, run.stop), at)]
            row.runs = _from_the_left(parts, at)
        elif len(row.runs) > 1 and _goes_back(row, at):
            row.runs = _from_the_left(row.runs, at)
    return [row for row in rows if row.runs]


def _steps_back(at: Along) -> list[int]:
    """The glyphs that stand just before the one printed before them, as the `1` of `()1` may. No accent does."""
    size, width = at.size[1:], (at.end - at.start)[1:]
    is_level = (abs(np.diff(at.level)) < SAME_BASELINE * size) & (abs(np.diff(at.size)) < (1 - SCRIPT_SIZE) * size)
    is_before = abs(at.start[:-1] - at.end[1:]) < np.minimum(OVERLAP * size, width / 2)
    return list(1 + np.flatnonzero(is_level & is_before))


def _within(positions: list[int], first: int, stop: int) -> list[int]:
    return positions[bisect_left(positions, first) : bisect_left(positions, stop)]


def _cut(run: Run, cuts: list[int], at: Along) -> list[Run]:
    return [
        run._replace(first=first, stop=stop, start=at.start[first], end=at.end[stop - 1])
        for first, stop in pairwise([run.first, *cuts, run.stop])
    ]


def _goes_back(row: Row, at: Along) -> bool:
    """Whether something is printed back among the line's full-sized glyphs."""
    full = SCRIPT_SIZE * row.size
    return any(
        run.start < before.end - before.size or run.end < at.start[before.stop - 1] + OVERLAP * run.size / 2
        for before, run in pairwise(row.runs)
        if before.size > full
    )


def _possible_hosts(
    short: np.ndarray, start: np.ndarray, end: np.ndarray, level: np.ndarray, size: np.ndarray
) -> list[tuple[int, int]]:
    """Pairs of a short row and a wider one that it starts within, the nearest in level first."""
    order = np.argsort(level)
    firsts = np.searchsorted(level[order], level[short] - size[short])
    counts = np.searchsorted(level[order], level[short] + size[short]) - firsts
    if counts.sum() > 200 * len(level):  # a map's or a plot's labels
        return []
    piece = np.repeat(short, counts)
    host = order[np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())]
    within = (start[piece] > start[host]) & (start[piece] < end[host] + FRAGMENT_GAP * size[piece])
    within &= (end[piece] < end[host] + OVERHANG * size[host]) & (SCRIPT_SIZE * size[piece] < size[host])
    piece, host = piece[within], host[within]
    nearest = np.argsort(abs(level[piece] - level[host]), kind="stable")
    return list(zip(piece[nearest].tolist(), host[nearest].tolist(), strict=True))


def _fits(piece: Row, line: Row, at: Along) -> bool:
    """Whether each of the piece's glyphs lies in a hole of the line, on its baseline or as a script."""
    if piece.runs[0].kind != line.runs[0].kind or not level_with(line, piece.level, piece.size):
        return False
    if piece.size > SCRIPT_SIZE * line.size and abs(piece.level - line.level) > SAME_BASELINE * line.size:
        return False
    own, others = (np.concatenate([np.arange(run.first, run.stop) for run in row.runs]) for row in (piece, line))
    in_the_way = (at.size[others] > SCRIPT_SIZE * line.size) | (abs(at.level[others] - piece.level) < piece.size / 2)
    others = others[in_the_way]
    shared = np.minimum(at.end[own, None], at.end[others]) - np.maximum(at.start[own, None], at.start[others])
    return bool((shared < OVERLAP * piece.size).all())


def _from_the_left(runs: list[Run], at: Along) -> list[Run]:
    """A run is cut where another starts in one of its holes. Scripts that stand over each other stay whole."""
    for _ in range(MOST_CUTS):  # a part may itself start in a hole
        count, runs = len(runs), _cut_at_holes(runs, at)
        if len(runs) == count:
            break
    return sorted(runs, key=lambda run: run.start)


def _cut_at_holes(runs: list[Run], at: Along) -> list[Run]:
    starts = np.array([run.start for run in runs])
    parts = []
    for run in runs:
        slack = OVERLAP * run.size
        left, right = at.end[run.first : run.stop - 1, None], at.start[run.first + 1 : run.stop, None]
        holes = ((right - left > slack / 2) & (starts > left - slack) & (starts < right)).any(1)
        parts += _cut(run, (run.first + 1 + np.flatnonzero(holes)).tolist(), at)
    return parts
