"""Reading pictures of equations: from pixels to lines of marks, and from the decoder's steps to LaTeX."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cosmos_extract.equations import symbols
from cosmos_extract.equations.picture.decoding import LOST, WEIGHTS, Step, load_decoder
from cosmos_extract.equations.picture.marks import Marks, find_marks
from cosmos_extract.equations.picture.tokens import CLOSE, END, GROUPS
from cosmos_extract.equations.writing import Atom, write

EMS_PER_UNIT = 0.58
TALL_UNITS = 2.6
WHOLE_MARKS = 100
# The product of the steps' probabilities also counts doubt about which piece of a symbol to attend to. This power
# brings it close to the share of held-out formulas that are read wholly right.
CALIBRATION = 0.4
# A line of a display, in units: the white space that parts it from the next, and its least size.
LINE_GAP, LINE_WIDTH, LINE_HEIGHT, LINE_MARKS = 0.4, 4.0, 0.95, 4
_GAPS = {r"\quad": 1.0, "\\ ": 0.3}
_RELATIONS = frozenset(symbols.RELATIONS.values())


@dataclass(frozen=True)
class PictureReading:
    """`confidence` estimates the chance that every token is right."""

    latex: str
    confidence: float


def read_pictures(
    pictures: Sequence[NDArray[np.uint8]], weights: Path = WEIGHTS, to_beat: Sequence[float] = ()
) -> list[PictureReading]:
    """Read grey pictures of one equation each. A picture with no marks, or with too many, gives empty LaTeX.

    A reading that cannot reach its confidence in `to_beat` is given up early.
    """
    ways = [_ways_to_read(find_marks(picture)) for picture in pictures]
    floors = [max(math.log(each) / CALIBRATION, LOST) if each else LOST for each in to_beat or [0] * len(ways)]
    lines = [(line, floor) for each, floor in zip(ways, floors, strict=True) for way in each for line in way]
    decoded = iter(load_decoder(weights).decode([line for line, _ in lines], [floor for _, floor in lines]))
    readings = [[_reading([(line, next(decoded)) for line in lines]) for lines in each] for each in ways]
    return [max(each, key=lambda reading: reading.confidence) for each in readings]


def _ways_to_read(marks: Marks) -> list[list[Marks]]:
    """Line by line, and also whole if it is short, since wide limits can look like a line."""
    lines = _split_lines(marks)
    return [lines, [marks]] if len(lines) > 1 and len(marks) <= WHOLE_MARKS else [lines]


def _split_lines(marks: Marks) -> list[Marks]:
    """Cut at white bands between full lines. A fraction's parts lie against its bar, and limits are small."""
    if not len(marks):
        return []
    order = np.argsort(marks.boxes[:, 1])
    x0, top, x1, bottom = marks.boxes[order].T
    gaps = top[1:] - np.maximum.accumulate(bottom)[:-1]
    bands = list(pairwise([0, *(np.flatnonzero(gaps > 0) + 1).tolist(), len(marks)]))
    is_bar = (bottom - top < 0.35) & (x1 - x0 > 0.8)

    def is_line(start: int, stop: int) -> bool:
        wide = x1[start:stop].max() - x0[start:stop].min() > LINE_WIDTH
        return bool(stop - start >= LINE_MARKS and wide and (bottom - top)[start:stop].max() > LINE_HEIGHT)

    cuts = [0]
    for (start, cut), (_, stop) in pairwise(bands):
        barred = is_bar[cut] or is_bar[start + bottom[start:cut].argmax()]
        if gaps[cut - 1] > LINE_GAP and not barred and is_line(start, cut) and is_line(cut, stop):
            cuts.append(cut)
    rows = [np.sort(order[start:stop]) for start, stop in pairwise([*cuts, len(marks)])]
    return [Marks(marks.boxes[own], marks.patches[own], marks.labels[:0]) for own in rows]


def _reading(lines: list[tuple[Marks, list[Step]]]) -> PictureReading:
    rows = [cells[0] for marks, steps in lines for cells in _cells(iter(steps), marks) if cells[0]]
    if len(rows) > 1:
        rows = [[Atom("aligned", cells=[[_anchored(row)] for row in rows])]]
    ended = all(steps and steps[-1].token == END for _, steps in lines)
    chance = math.exp(CALIBRATION * sum(step.log_probability for _, steps in lines for step in steps))
    return PictureReading(write(rows[0]) if rows else "", chance if rows and ended else 0.0)


def _anchored(row: list[Atom]) -> list[Atom]:
    at = next((index for index, atom in enumerate(row) if atom.latex in _RELATIONS), 0)
    return [*row[:at], Atom("&"), *row[at:]]


def _cells(steps: Iterator[Step], marks: Marks) -> list[list[list[Atom]]]:
    """Rows of cells, up to the end of the current group."""
    rows: list[list[list[Atom]]] = [[[]]]
    gap = 0.0
    for step in steps:
        cell = rows[-1][-1]
        if step.token in (CLOSE, END):
            break
        if step.token == "&":
            rows[-1].append([])
        elif step.token == r"\\":
            rows.append([[]])
        elif step.token in ("^", "_"):
            _add_script(cell, step.token, _cells(steps, marks)[0][0])
        elif step.token not in _GAPS:
            cell.append(_atom(step, steps, marks))
            cell[-1].gap = gap
        gap = _GAPS.get(step.token, 0.0)
    return rows


def _add_script(cell: list[Atom], sign: str, script: list[Atom]) -> None:
    if not cell or cell[-1].above or (sign == "_" and cell[-1].below):
        cell.append(Atom("{}"))
    (cell[-1].below if sign == "_" else cell[-1].above).extend(script)


def _atom(step: Step, steps: Iterator[Step], marks: Marks) -> Atom:
    if step.token == r"\matrix":
        return Atom("matrix", cells=_cells(steps, marks))
    if step.token in GROUPS:
        groups = [_cells(steps, marks)[0][0] or [Atom("{}")] for _ in GROUPS[step.token]]
        if step.token == r"\atop":
            return Atom("atop", cells=[[group] for group in groups])
        return Atom(step.token, arguments=groups)
    _, top, _, bottom = marks.boxes[min(max(step.mark, 1), len(marks)) - 1].tolist()
    styled = step.token.isalpha() or (step.style == "boldsymbol" and step.token in symbols.GREEK.values())
    height = (bottom - top) * EMS_PER_UNIT if bottom - top > TALL_UNITS else 0.0
    return Atom(step.token, step.style if styled else "", height=height)
