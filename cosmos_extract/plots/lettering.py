"""Reading the text that a figure draws as filled curves, upright or on its side."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.plots.drawing import PATTERN, Mark
from cosmos_extract.plots.phrases import Phrase, upright
from cosmos_extract.reading.curves.outlines import Curve, curves_of
from cosmos_extract.reading.device import WHITE
from cosmos_extract.reading.shapes.alphabet import CLASSES, GREEK, MARKERS, RAISED_DIGITS
from cosmos_extract.reading.shapes.drawing import Drawn
from cosmos_extract.reading.shapes.network import packaged_model

LARGEST = 26.0  # points
MOST_GLYPHS = 2500
MOST_ALIKE = 7  # in a row; more are markers
RUN_GAP = 0.85  # of the height of a run's glyphs
SPACE, DIGIT_SPACE = 0.22, 0.42  # ems
SCRIPT_SIZE = 0.7
UNKNOWN = "\ufffd"
_AS_DIGITS = str.maketrans("OoΟlI|ı" + RAISED_DIGITS, "0001111" + "0123456789")
_PLAIN_DIGITS = str.maketrans(RAISED_DIGITS, "0123456789")
_DASHES = "-–—−_¯"
_USUAL = {*_DASHES, *GREEK, *MARKERS, *"×⋅°±"}
_DISTINCT = {*"2345678abdefghmnrtABDEFGHLMNQRT()%="}  # their look is enough
_NUMERIC = re.compile(r"[-−+]?[0-9.,]+%?")

Pictures = dict[tuple[tuple[int, ...], int], Drawn]
"""The glyphs drawn so far, by shape and angle. The figures of one document mostly share them."""


@dataclass
class _Glyph:
    marks: list[Mark]
    box: Box

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """Alike for prints of one glyph, in any size."""
        box, points = self.box, self.marks[0].points
        size = max(box.width, box.height)
        places = [points[0], points[len(points) // 3], points[len(points) // 2], box[2:]]
        offsets = (round(7 * offset / size) for x, y in places for offset in (x - box.x0, y - box.y0))
        return (*(len(each.points) for each in self.marks), *offsets)

    @cached_property
    def key(self) -> tuple[int, ...]:
        """Alike for prints of one glyph in one size."""
        return (*self.shape, round(3 * self.box.width), round(3 * self.box.height))

    @property
    def is_plain(self) -> bool:
        """A bar, a dot or a polygon, which is a letter only among others."""
        mark = self.marks[0]
        if len(self.marks) > 1:
            return False
        if len(mark.points) <= 6:  # such as an arrowhead
            return True
        points, turns = mark.points, set()
        for (x0, y0), (x1, y1), (x2, y2) in zip(points, points[1:], points[2:], strict=False):
            if abs(turn := (x1 - x0) * (y2 - y1) - (y1 - y0) * (x2 - x1)) > 2e-3 * self.box.area:
                turns.add(turn > 0)
        return len(turns) < 2


def read_lettering(marks: list[Mark], pictures: Pictures) -> list[Phrase]:
    runs = [(run, angle) for run, angle in _runs(_glyphs(marks)) if not all(each.is_plain for each in run)]
    if not runs or sum(len(run) for run, _ in runs) > MOST_GLYPHS:
        return []
    reader = _Reader(pictures)
    turns = [
        (run, [angle] if len(run) > 1 or run[0].box.width < run[0].box.height else [0, 270]) for run, angle in runs
    ]
    reader.look_at([(glyph, angle) for run, angles in turns for angle in angles for glyph in run])
    return reader.read([(run, reader.likeliest_angle(run[0], angles)) for run, angles in turns])


def _glyphs(marks: list[Mark]) -> list[_Glyph]:
    filled = (
        each
        for each in marks
        if each.fill is not None and each.fill < PATTERN and each.fill != WHITE
        if (each.pen is None or each.pen.colour == each.fill) and 0 < max(each.box.width, each.box.height) < LARGEST
    )
    glyphs: list[_Glyph] = []
    for _, path in groupby(filled, lambda each: each.order):
        bodies: list[list[Mark]] = []
        for mark in path:
            body = [mark]
            while bodies and _is_one_glyph(Box.around(m.box for m in bodies[-1]), Box.around(m.box for m in body)):
                body = bodies.pop() + body
            bodies.append(body)
        for body in bodies:
            box = body[0].box if len(body) == 1 else Box.around(each.box for each in body)
            glyphs.append(_Glyph(body, box))
    return _with_dots(_without_markers(glyphs))


def _without_markers(glyphs: list[_Glyph]) -> list[_Glyph]:
    """One shape many times in a row is a series."""
    rows: list[list[_Glyph]] = []
    for glyph in glyphs:
        if rows and _are_alike(rows[-1][0], glyph):
            rows[-1].append(glyph)
        else:
            rows.append([glyph])
    return [each for row in rows if len(row) <= MOST_ALIKE for each in row]


def _are_alike(a: _Glyph, b: _Glyph) -> bool:
    if len(a.marks[0].points) != len(b.marks[0].points):
        return False
    return abs(a.box.width - b.box.width) + abs(a.box.height - b.box.height) < 0.1 * a.box.height


def _is_one_glyph(a: Box, b: Box) -> bool:
    return a.shared_area(b) > 0.75 * min(a.area, b.area)


def _with_dots(glyphs: list[_Glyph]) -> list[_Glyph]:
    """The two parts of `i`, `j`, `=` and `:` are simple, and stand one over the other in one path."""
    joined: list[_Glyph] = []
    for glyph in glyphs:
        last = joined[-1] if joined else None
        if last and last.marks[0].order == glyph.marks[0].order and _are_stacked(last, glyph):
            joined[-1] = _Glyph(last.marks + glyph.marks, Box.around([last.box, glyph.box]))
        else:
            joined.append(glyph)
    return joined


def _are_stacked(first: _Glyph, second: _Glyph) -> bool:
    small, large = sorted((first.box, second.box), key=lambda box: box.area)
    if len(first.marks) + len(second.marks) > 2:
        return False
    for a, b in ((small, large), (upright(small, 270), upright(large, 270))):
        gap = -a.shared_height(b)
        is_dot = max(a.width, a.height) < 0.4 * b.height and b.width < 0.75 * b.height and a.y1 < b.y0
        if is_dot and a.shared_width(b) > 0.3 * a.width and gap < 0.5 * b.height:
            return True
        is_pair = abs(a.width - b.width) < 0.05 and abs(a.height - b.height) < 0.05 and a.width > 3 * a.height
        if is_pair and a.shared_width(b) > 0.9 * a.width and 0 < gap < 0.5 * a.width:
            return True
    return False


def _runs(glyphs: list[_Glyph]) -> list[tuple[list[_Glyph], int]]:
    """Glyphs that follow each other in one direction, with its angle."""
    runs: list[tuple[list[_Glyph], int]] = []
    around = Box(0, 0, 0, 0)
    for glyph in glyphs:
        run, angle = runs[-1] if runs else ([], 0)
        angles = [angle] if run and run[-1].marks[0].fill == glyph.marks[0].fill else []
        if angles and len(run) == 1:  # two glyphs overlap less along their line than across it
            a, b = around, glyph.box
            is_level = a.shared_width(b) * min(a.height, b.height) < a.shared_height(b) * min(a.width, b.width)
            angles = [0] if is_level else [270, 90]
        found = next((a for a in angles if _follows(*(upright(b, a) for b in (around, run[-1].box, glyph.box)))), None)
        if found is None:
            runs.append(([glyph], 0))
            around = glyph.box
        else:
            run.append(glyph)
            runs[-1], around = (run, found), Box.around([around, glyph.box])
    return runs


def _follows(run: Box, last: Box, glyph: Box) -> bool:
    height = max(run.height, glyph.height)
    is_level = (
        run.shared_height(glyph) > -0.15 * height and max(run.y1, glyph.y1) - min(run.y0, glyph.y0) < 1.9 * height
    )
    is_next = glyph.centre[0] > last.centre[0] + 0.1 * height and glyph.x0 > last.x0
    return is_level and is_next and glyph.x0 - run.x1 < RUN_GAP * height


class _Reader:
    """A shape is read by its look alone, which tells a run's size and baseline, and again with those if need be."""

    def __init__(self, pictures: Pictures) -> None:
        self._model, self._pictures = packaged_model(), pictures
        self._rows: dict[tuple[tuple[int, ...], int], int] = {}
        self._drawn: list[Drawn] = []

    def look_at(self, glyphs: list[tuple[_Glyph, int]]) -> None:
        for glyph, angle in glyphs:
            if (glyph.key, angle) not in self._rows:
                self._rows[glyph.key, angle] = len(self._drawn)
                self._drawn.append(_drawn(glyph, angle, self._pictures))
        chances = self._model.read(self._drawn, None).classes
        self._looks = [CLASSES[each] for each in chances.argmax(1)]
        self._chances = chances.max(1).tolist()
        usual = self._model.typical_ink[chances.argmax(1)]
        self._heights, self._depths = np.maximum(usual[:, 3] - usual[:, 1], 0.05).tolist(), (-usual[:, 1]).tolist()

    def likeliest_angle(self, glyph: _Glyph, angles: list[int]) -> int:
        if len(angles) == 1:
            return angles[0]
        row = self._rows[glyph.key, 270]
        return 270 if self._looks[row] in list("0123456789O") and self._chances[row] > 0.4 else 0

    def read(self, runs: list[tuple[list[_Glyph], int]]) -> list[Phrase]:
        placed = [(run, angle, *found) for run, angle in runs if (found := self._place(run, angle))]
        wanted: dict[tuple[int, float, float], int] = {}
        rows = [[wanted.setdefault(each, len(wanted)) for each in requests] for *_, requests in placed]
        known = [self._looks[row] for row, _, _ in wanted]
        unsure, raised, ems = [], [], []
        for index, (row, rise, em) in enumerate(wanted):
            if known[index] not in _DISTINCT or self._chances[row] < 0.9:
                picture, (_, _, width, height), _ = self._drawn[row]
                unsure.append(index)
                raised.append(Drawn(picture, (0, rise * em, width, rise * em + height), 0))
                ems.append(em)
        for index, best in zip(
            unsure, self._model.read(raised, np.array(ems)).classes.argmax(1) if raised else (), strict=True
        ):
            known[index] = CLASSES[best]
        phrases = []
        for (run, angle, em, baseline, scripts, _), own in zip(placed, rows, strict=True):
            letters = [known[row].translate(_PLAIN_DIGITS) or UNKNOWN for row in own]
            if len(run) > 2 and sum(not each.isascii() and each not in _USUAL for each in letters) > len(run) / 3:
                letters = [UNKNOWN] * len(run)  # slanted text, or no text at all
            phrases += _words(run, angle, em, baseline, scripts, letters)
        return phrases

    def _place(self, run: list[_Glyph], angle: int) -> tuple[float, float, str, list[tuple[int, float, float]]] | None:
        """The run's em and baseline, the glyphs' script marks, and each one's row, rise and em for the model."""
        rows, boxes = [self._rows[each.key, angle] for each in run], [upright(each.box, angle) for each in run]
        letters = [i for i, row in enumerate(rows) if self._looks[row].isalnum()]
        if not letters or (len({each.key for each in run}) == 1 and self._looks[rows[0]] in MARKERS):
            return None
        tallest = max(boxes[i].height for i in letters)
        steady = [i for i in letters if self._looks[rows[i]].lower() not in "cosuvwxz"] or letters
        first = next(i for i in steady if boxes[i].height > 0.6 * tallest or i == steady[-1])
        feet = [
            box.y1 - max(self._depths[row], 0) * box.height / self._heights[row]
            for box, row in zip(boxes, rows, strict=True)
        ]
        baseline = feet[first]
        level = [i for i in steady if abs(feet[i] - baseline) < 0.12 * tallest]
        ems = sorted(boxes[i].height / (0.7 if self._looks[rows[i]] in "oO" else self._heights[rows[i]]) for i in level)
        em = round(ems[len(ems) // 2], 1)
        if em < 1:
            return None
        scripts: list[str] = []
        requests, own_baseline = [], baseline
        for i in reversed(range(len(run))):  # a sign takes the baseline of the digit after it
            box, rise = boxes[i], (baseline - feet[i]) / em
            if i in letters and box.height > 0.25 * em:
                script = "^" if rise > 0.22 else "_" if rise < -0.1 and box.y0 > baseline - 0.45 * em else " "
                own_baseline = baseline if script == " " else feet[i]
            else:
                is_high = baseline - box.centre[1] > 0.45 * em and box.height < 0.55 * em
                script = "^" if is_high and scripts[-1:] == ["^"] else " "
            size, base = (em, baseline) if script == " " else (round(SCRIPT_SIZE * em, 1), own_baseline)
            scripts.append(script)
            requests.append((rows[i], round((base - box.y1) / size * 25) / 25, size))
        return em, baseline, "".join(scripts[::-1]), requests[::-1]


def _drawn(glyph: _Glyph, angle: int, pictures: Pictures) -> Drawn:
    box, key = upright(glyph.box, angle), (glyph.shape, angle)
    if key not in pictures:
        cos, sin = {0: (1, 0), 90: (0, 1), 270: (0, -1)}[angle]
        parts = [np.array(mark.points) @ np.array([[cos, -sin], [sin, cos]]) for mark in glyph.marks]
        contours = [each for curve in curves_of(parts, glyph.marks[0].even_odd, 0) for each in curve.contours]
        contours.sort(key=lambda each: -abs(each.area))  # a hole is cut from what is already drawn
        pictures[key] = Curve(contours, box if contours else (0, 0, 0, 0), 0).drawn()
    picture, (_, _, width, height), _ = pictures[key]
    scale = box.height / height if height else 0
    return Drawn(picture, (0, 0, width * scale, height * scale), 0)


def _words(run: list[_Glyph], angle: int, em: float, baseline: float, scripts: str, letters: list[str]) -> list[Phrase]:
    boxes = [upright(each.box, angle) for each in run]
    for i, box in enumerate(boxes):
        if box.height < 0.16 * em and box.width > 2 * box.height and box.y1 < baseline - 0.1 * em:
            letters[i] = "-" if box.width < 0.4 * em and scripts[i] == " " else "−"
        elif max(box.width, box.height) < 0.19 * em and abs(box.y1 - baseline) < 0.05 * em:
            letters[i] = "."
    starts = [0]
    for i in range(1, len(run)):
        in_number = all(
            each.translate(_AS_DIGITS) in "0123456789.," + _DASHES for each in letters[max(i - 2, 0) : i + 2]
        )
        in_number = in_number or all(each in "0123456789." for each in letters[i - 1 : i + 1])
        if boxes[i].x0 - boxes[i - 1].x1 > (DIGIT_SPACE if in_number or scripts[i] != " " else SPACE) * em:
            starts.append(i)
    words = []
    for start, stop in zip(starts, [*starts[1:], len(run)], strict=True):
        text = "".join(letters[start:stop])
        if set(text) <= set(MARKERS + "•") or (len(run) == 1 and text in ".,'`"):
            continue  # a legend's sample just before its name, or an ornament
        marks = "".join(
            script * len(letter) for script, letter in zip(scripts[start:stop], letters[start:stop], strict=True)
        )
        digits = text.translate(_AS_DIGITS)
        if _NUMERIC.fullmatch(digits.replace("−", "").replace("×", "")) and (
            len(starts) == 1 or re.search(r"\d", text)
        ):
            text = digits
        else:
            text = re.sub(r"(?<=[a-z])[I|]|(?<=[A-Z])I(?=[a-z])|\|(?=[a-z]{2})|I(?=[aeiuy])", "l", text)
        box = Box(boxes[start].x0 - 0.04 * em, baseline - 0.8 * em, boxes[stop - 1].x1 + 0.04 * em, baseline + 0.2 * em)
        ink = [mark for glyph in run[start:stop] for mark in glyph.marks]
        text = re.sub(r"(?<![\d.])[oO0°º⁰]/[oO0₀]", "%", as_unicode(text, marks))  # its three parts, read apart
        text = re.sub(r"(?<=[a-z])‖(?=[a-z])", "ll", text)
        words.append(Phrase(text, upright(box, -angle % 360), em, angle, ink[0].colour, ink))
    return words
