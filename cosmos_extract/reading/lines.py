"""Grouping glyphs into lines. Distances are in ems, along (`start`, `end`) and across (`level`) the writing."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cosmos_extract.reading.glyphs import GlyphRows

WORD_GAP = 0.125
LINE_GAP = 1.15  # a wider gap separates columns or cells
JUSTIFIED_GAP = 3.0  # unless the next gap is just as wide, as in a loosely justified line
FRAGMENT_GAP = 0.55  # for pieces of a line that the PDF prints at different times
SAME_LEVEL = 0.06
SCRIPT_SIZE = 0.9
HIGHEST_SCRIPT, LOWEST_SCRIPT, SAME_SIZE_SHIFT = 0.62, 0.4, 0.45
DROP_CAP_SIZE = 1.9
MATH_AXIS = 0.25
LONG_RUN = 12  # glyphs


class Along(NamedTuple):
    """Each glyph's extent in its own direction of writing."""

    start: np.ndarray
    end: np.ndarray
    level: np.ndarray
    size: np.ndarray


class Run(NamedTuple):
    """Glyphs that follow each other in one size on one baseline."""

    first: int
    stop: int
    start: float
    end: float
    level: float
    size: float
    kind: int  # runs join only within one direction and one visibility, and struck text only with its like


@dataclass(slots=True)
class Row:
    runs: list[Run]
    start: float
    end: float
    level: float
    size: float

    def add(self, run: Run) -> None:
        self.runs.append(run)
        self.start, self.end = min(self.start, run.start), max(self.end, run.end)
        if SCRIPT_SIZE * run.size > self.size or run.stop - run.first >= LONG_RUN:
            self.level, self.size = run.level, run.size

    def main_run(self) -> Run:
        """The run that gives the line its baseline and size."""
        if len(self.runs) == 1:
            return self.runs[0]
        longest = max(self.runs, key=_length)
        if _length(longest) >= LONG_RUN:
            return longest
        largest = max(run.size for run in self.runs)
        return max((run for run in self.runs if run.size >= SCRIPT_SIZE * largest), key=_length)


def _length(run: Run) -> int:
    return run.stop - run.first


def along(glyphs: GlyphRows) -> Along:
    x, y = glyphs.origin.T
    start, level = x, y
    if glyphs.angle.any():
        cos, sin = np.cos(np.radians(glyphs.angle)), np.sin(np.radians(glyphs.angle))
        start, level = x * cos + y * sin, y * cos - x * sin
    centred = (glyphs.ink[:, 1] + glyphs.ink[:, 3]) / 2 + MATH_AXIS * glyphs.size
    level = np.where(glyphs.hangs & (glyphs.angle == 0), centred, level)
    return Along(start.copy(), start + glyphs.advance, level, glyphs.size.copy())


def find_rows(glyphs: GlyphRows, at: Along, letter: np.ndarray, struck: np.ndarray) -> list[Row]:
    """The page's lines. A drop cap joins its line, and is given that line's size and level in `at`."""
    rows: list[Row] = []
    for run in _runs(glyphs, at, letter, struck):
        if rows and _continues(rows[-1], run):
            rows[-1].add(run)
        elif rows and _is_drop_cap(rows[-1], run, letter):
            cap = rows[-1].runs[0]._replace(level=run.level, size=run.size, end=run.start)
            at.level[cap.first], at.size[cap.first], at.end[cap.first] = run.level, run.size, run.start
            rows[-1] = Row([cap, run], cap.start, run.end, run.level, run.size)
        else:
            rows.append(Row([run], run.start, run.end, run.level, run.size))
    return _joined_fragments(rows)


def _runs(glyphs: GlyphRows, at: Along, letter: np.ndarray, struck: np.ndarray) -> list[Run]:
    kind = 4 * glyphs.angle + 2 * struck + (glyphs.opacity == 0)
    size = at.size[1:]
    gap = (at.start[1:] - at.end[:-1]) / size
    level = (abs(np.diff(at.level)) < SAME_LEVEL * size) & (abs(np.diff(at.size)) < 0.02 * size) & (np.diff(kind) == 0)
    forwards = np.diff(at.start) > -0.4 * size
    close = (gap < LINE_GAP) | _justified(np.where(level, gap, np.inf), letter)
    firsts = np.flatnonzero(np.concatenate([[True], ~(level & forwards & close)]))
    stops = np.append(firsts[1:], len(glyphs))
    starts, ends = np.minimum.reduceat(at.start, firsts), np.maximum.reduceat(at.end, firsts)
    columns = (firsts, stops, starts, ends, at.level[firsts], at.size[firsts], kind[firsts])
    return list(map(Run._make, zip(*(column.tolist() for column in columns), strict=True)))


def _justified(gap: np.ndarray, letter: np.ndarray) -> np.ndarray:
    spaces = np.flatnonzero(abs(gap) > WORD_GAP * 2)
    widths = np.minimum(gap[spaces], 1e6)
    alike = (abs(np.diff(widths)) < 0.02) & (widths[1:] < JUSTIFIED_GAP) & letter[spaces[:-1] + 1]
    alike &= np.diff(spaces) > 1
    justified = np.zeros(len(gap), bool)
    justified[spaces[:-1][alike]] = justified[spaces[1:][alike]] = True
    return justified


def level_with(row: Row, level: float, size: float) -> bool:
    if min(size, row.size) > SCRIPT_SIZE * max(size, row.size):
        return abs(level - row.level) < SAME_SIZE_SHIFT * size
    shift = (level - row.level) / row.size if size < row.size else (row.level - level) / size
    return -HIGHEST_SCRIPT < shift < LOWEST_SCRIPT and max(size, row.size) < 2.6 * min(size, row.size)


def _continues(row: Row, run: Run) -> bool:
    last = row.runs[-1]
    reach_back = last.start - 0.3 * run.size if run.size < SCRIPT_SIZE * row.size else row.end - 1.2 * run.size
    return (
        run.kind == last.kind
        and reach_back < run.start < row.end + LINE_GAP * min(run.size, row.size)
        and (level_with(row, run.level, run.size) or _is_script_of_script(row, run))
    )


def _is_script_of_script(row: Row, run: Run) -> bool:
    last = row.runs[-1]
    small = last.size < SCRIPT_SIZE * row.size and run.size <= last.size
    return small and abs(run.start - last.end) < 0.3 * last.size and abs(run.level - last.level) < last.size / 2


def _is_drop_cap(row: Row, run: Run, letter: np.ndarray) -> bool:
    cap = row.runs[0]
    return (
        len(row.runs) == _length(cap) == 1
        and cap.kind == run.kind
        and cap.size > DROP_CAP_SIZE * run.size
        and bool(letter[cap.first] and letter[run.first])
        and abs(run.start - cap.end) < run.size
        and 0.6 * run.size < cap.level - run.level < 0.8 * cap.size
    )


def _joined_fragments(rows: list[Row]) -> list[Row]:
    """Join pieces that touch on one baseline, sweeping from left to right."""
    band = 8.0  # points; a row looks for its left neighbour in its own band and the two beside it
    open_rows: dict[tuple[int, int], list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.start):
        kind, own = row.runs[0].kind, int(row.level // band)
        nearby = (other for key in (own, own - 1, own + 1) for other in open_rows[kind, key][-4:])
        left = next((other for other in nearby if _touches(other, row)), None)
        if left is None:
            open_rows[kind, own].append(row)
            continue
        for run in row.runs:
            left.add(run)
        left.runs.sort(key=lambda run: run.start)
        row.runs = []
    return [row for row in rows if row.runs]


def _touches(left: Row, right: Row) -> bool:
    size = min(left.size, right.size)
    gap = right.start - left.end
    if gap > FRAGMENT_GAP * size:
        return False
    same_size = size > SCRIPT_SIZE * max(left.size, right.size)
    if same_size or gap < -0.3 * size:  # overlapping rows join only where one fills a hole in the other
        fits = gap > -0.3 * size or _fills_hole(left, right)
        return fits and abs(left.level - right.level) < 0.2 * size
    return level_with(left, right.level, right.size)


def _fills_hole(row: Row, piece: Row) -> bool:
    return piece.end - piece.start < 1.5 * piece.size and piece.end < row.end
