"""Legends: the samples that stand beside names, and the name that they give to a series."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.plots.drawing import Mark, Pen, within
from cosmos_extract.plots.phrases import Phrase
from cosmos_extract.plots.shapes import Look, Marker, Shapes
from cosmos_extract.reading.device import WHITE

# In ems.
SAMPLE_GAP = 2.0
MARKER_GAP = 3.6  # a marker stands in the middle of the room for a line
LONGEST_SAMPLE = 7.0
OFF_MIDDLE = 0.42


@dataclass(eq=False)
class Entry:
    """`box` is around the sample, whose marks are `marks`. An entry is doubtful if it is alone and has no frame."""

    name: Phrase
    box: Box
    marks: set[Mark]
    line: Mark | None
    markers: list[Marker]
    swatch: Mark | None
    is_doubtful: bool = False

    @property
    def gap(self) -> float:
        return -self.box.shared_width(self.name.box)

    @property
    def style(self) -> tuple[object, ...]:
        swatch = self.swatch and (self.swatch.fill, self.swatch.pen)
        return self.line and self.line.pen, frozenset((each.look, round(each.size)) for each in self.markers), swatch


def find_legends(shapes: Shapes, phrases: list[Phrase]) -> list[Entry]:
    """Samples stand to the left of their names in most programs, and to the right in some."""
    level = [each for each in shapes.strokes if each.box.width > each.box.height]
    parts: list[Mark | Marker] = [*level, *shapes.rectangles, *shapes.markers]
    if not parts:
        return []
    boxes = np.array([each.box for each in parts])
    names = [each for each in phrases if each.angle == 0]
    sides = []
    for side in (-1, 1):
        found = [entry for name in names if (entry := _beside(name, side, parts, boxes, set(level)))]
        for entry in found:
            _add_scattered_samples(entry, shapes.markers)
        found = [each for each in found if each.line or not _is_amid_series(each, shapes.markers)]
        sides.append(_blocks(found, shapes.rectangles))
    entries: list[Entry] = []
    for block in sorted(sides[0] + sides[1], key=lambda own: (-len(own), sum(each.gap for each in own))):
        if not any(new.name is old.name or new.marks & old.marks for new in block for old in entries):
            entries += block
    for entry in entries:  # the error bar of a sample
        near = entry.box.padded(0.8 * entry.name.size)
        entry.marks.update(each for each in shapes.strokes if within(each.box, near))
        for sample in entry.markers[:1] if len(entries) > 1 else ():  # its other parts, and samples that were missed
            in_column = (each for each in shapes.markers if abs(each.centre[0] - sample.centre[0]) < 0.1)
            entry.marks.update(each.mark for each in in_column if _is_painted_with(each, sample, entry.name.size))
    return entries


def _add_scattered_samples(entry: Entry, markers: list[Marker]) -> None:
    """A scatter plot's sample may be three markers at different heights, painted one after the other."""
    if len(entry.markers) != 1 or entry.line:
        return
    own, em = entry.markers[0], entry.name.size
    row = [each for each in markers if abs(each.mark.order - own.mark.order) < 5 and each.look == own.look]
    row = [
        m for m in row if abs(m.centre[1] - own.centre[1]) < 0.5 * em and abs(m.centre[0] - own.centre[0]) < 2.2 * em
    ]
    xs = sorted(each.centre[0] for each in row)
    if len(row) == 3 and abs(xs[0] + xs[2] - 2 * xs[1]) < 0.05:
        entry.markers, entry.box = row, Box.around(each.box for each in row)
        entry.marks.update(each.mark for each in row)


def _is_painted_with(marker: Marker, sample: Marker, em: float) -> bool:
    return abs(marker.centre[1] - sample.centre[1]) < 2.8 * em and abs(marker.mark.order - sample.mark.order) < 12


def _is_amid_series(entry: Entry, markers: list[Marker]) -> bool:
    """A sample is painted before or after its series. A point that has a label is painted among the others."""
    if len({round(each.centre[0]) for each in entry.markers}) != 1:
        return False
    own = entry.markers[0]
    steps = {m.mark.order - own.mark.order for m in markers if m.look == own.look and m not in entry.markers}
    return bool(steps & {-2, -1, 0}) and bool(steps & {0, 1, 2, len(entry.markers) + 1})


def _beside(name: Phrase, side: int, parts: list[Mark | Marker], boxes: np.ndarray, level: set[Mark]) -> Entry | None:
    em, middle = name.size, name.box.centre[1]
    gaps = name.box.x0 - boxes[:, 2] if side < 0 else boxes[:, 0] - name.box.x1
    aside = abs((boxes[:, 1] + boxes[:, 3]) / 2 - middle)
    fits = (gaps > -0.1 * em) & (gaps < LONGEST_SAMPLE * em) & (aside < OFF_MIDDLE * em)
    fits &= (boxes[:, 2] - boxes[:, 0] < LONGEST_SAMPLE * em) & (boxes[:, 3] - boxes[:, 1] < 2.4 * em)
    rows = sorted(np.flatnonzero(fits).tolist(), key=lambda row: gaps[row])
    close = [part for row in rows if gaps[row] < SAMPLE_GAP * em and isinstance(part := parts[row], Mark)]
    markers = [(row, part) for row in rows if isinstance(part := parts[row], Marker)]
    lines = [each for each in close if each in level and each.box.width > 0.8 * em]
    line = max(lines, key=lambda each: each.box.width, default=None)
    swatches = [each for each in close if each not in level and each.box.height > 0.25 * em]
    swatch = max(swatches, key=lambda each: (each.fill not in (None, WHITE), each.order), default=None)
    if line:
        own = [m for _, m in markers if abs(m.centre[1] - line.box.centre[1]) < 0.35 and _is_on_sample(m, line)]
    else:
        reachable = [(aside[row] + 0.1 * gaps[row], row, m) for row, m in markers if gaps[row] < MARKER_GAP * em]
        if swatch:
            reachable = [each for each in reachable if swatch.box.holds(*each[2].centre)]
        x, y = min(reachable)[2].centre if reachable else (np.inf, np.inf)
        own = [m for _, m in markers if abs(m.centre[1] - y) < 0.1 and abs(m.centre[0] - x) < 2.2 * em]
    sample: list[Mark | Marker] = [*own, *filter(None, (line, swatch))]
    if not sample:
        return None
    box = Box.around(each.box for each in sample)
    marks = {each.mark for each in own} | {each for each in close if within(each.box, box, 0.5)}
    is_backdrop = swatch and (line or any(each.mark is not swatch for each in own))
    return Entry(name, box, marks, line, own, None if is_backdrop else swatch)


def _is_on_sample(marker: Marker, line: Mark) -> bool:
    return line.box.x0 - 0.5 < marker.centre[0] < line.box.x1 + 0.5


def _blocks(entries: list[Entry], rectangles: list[Mark]) -> list[list[Entry]]:
    """Entries in a column or a row make a legend, if their samples differ. Labelled points of one series do not."""
    blocks: list[list[Entry]] = []
    for entry in entries:
        joined = [block for block in blocks if any(_are_neighbours(entry, other) for other in block)]
        blocks = [block for block in blocks if block not in joined] + [[entry, *(e for own in joined for e in own)]]
    kept = []
    for block in blocks:
        first = block[0]
        has_line = first.line and first.box.width > 1.2 * first.name.size and first.name.value is None
        if len(block) > 1:
            is_legend = len({each.style for each in block}) > len(block) / 2
        else:
            first.is_doubtful = not _is_framed(first, rectangles)
            is_legend = bool(has_line) or not first.is_doubtful or _is_lone_key(first, entries)
        if is_legend:
            kept.append(block)
    return kept


def _are_neighbours(a: Entry, b: Entry) -> bool:
    em = a.name.size
    (ax, ay), (bx, by) = a.box.centre, b.box.centre
    if abs(b.name.size / em - 1) > 0.3 or a.marks & b.marks:
        return False
    is_flush = min(abs(a.name.box.x0 - b.name.box.x0), abs(a.name.box.x1 - b.name.box.x1)) < 0.4 * em
    in_column = abs(ax - bx) < 0.3 * em and abs(ay - by) < 3.2 * em and is_flush
    apart = -Box.around([a.box, a.name.box]).shared_width(Box.around([b.box, b.name.box]))
    return in_column or (abs(ay - by) < 0.15 * em and 0 < apart < 8 * em)


def _is_framed(entry: Entry, rectangles: list[Mark]) -> bool:
    box = Box.around([entry.box, entry.name.box])
    return any(within(box, each.box, 2) and within(each.box, box, 3 * entry.name.size) for each in rectangles)


def _is_lone_key(entry: Entry, entries: list[Entry]) -> bool:
    """A label of a point stands close to it, and seldom alone."""
    is_alone = sum(each.style == entry.style for each in entries) == 1
    is_level = abs(entry.box.centre[1] - entry.name.box.centre[1]) < 0.25 * entry.name.size
    return is_alone and is_level and entry.gap > 0.4 * entry.name.size and sum(map(str.isalpha, entry.name.text)) > 1


def name_of(entries: list[Entry], *tests: Callable[[Entry], bool]) -> str | None:
    """The tests go from strict to loose. The first that any entry passes decides, if it leaves one name."""
    for test in tests:
        if names := {each.name.text for each in entries if test(each)}:
            return names.pop() if len(names) == 1 else None
    return None


def has_marker(entry: Entry, look: Look, size: float | None = None) -> bool:
    return any(each.look == look and (size is None or abs(each.size / size - 1) < 0.15) for each in entry.markers)


def has_pen(entry: Entry, pen: Pen | None, *, exactly: bool) -> bool:
    own = entry.line.pen if entry.line else None
    if own is None or pen is None or exactly:
        return own == pen and pen is not None
    return own.colour == pen.colour and _rhythm(own) == _rhythm(pen)


def _rhythm(pen: Pen) -> list[int]:
    return [round(4 * each / (sum(pen.dashes) or 1)) for each in pen.dashes]
