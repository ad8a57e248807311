"""Putting back what a PDF prints out of turn.

Some typesetters print a line's plain text first, with holes, and then fill in its subscripts and symbols.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from cosmos_extract.reading.lines import FRAGMENT_GAP, LONG_RUN, SCRIPT_SIZE, Along, Row, Run, level_with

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
    for row in rows:
        if len(row.runs) > 1 and _goes_back(row):
            row.runs = _from_the_left(row.runs, at)
    return [row for row in rows if row.runs]


def _goes_back(row: Row) -> bool:
    """Whether something is printed back among the line's full-sized glyphs."""
    full = SCRIPT_SIZE * row.size
    return any(before.size > full and run.start < before.end - before.size for before, run in pairwise(row.runs))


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
    starts = np.array([run.start for run in runs])
    parts = []
    for run in runs:
        slack = OVERLAP * run.size
        left, right = at.end[run.first : run.stop - 1, None], at.start[run.first + 1 : run.stop, None]
        holes = ((right - left > slack / 2) & (starts > left - slack) & (starts < right)).any(1)
        for first, stop in pairwise([run.first, *(run.first + 1 + np.flatnonzero(holes)).tolist(), run.stop]):
            parts.append(run._replace(first=first, stop=stop, start=at.start[first], end=at.end[stop - 1]))
    return sorted(parts, key=lambda run: run.start)
