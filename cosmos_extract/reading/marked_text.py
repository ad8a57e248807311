"""Joining glyphs with their marks, which are accents and the rules that `strokes` finds, before they are
grouped into lines and words."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from itertools import chain

import numpy as np
from msgspec.structs import replace

from cosmos_extract.model.words import Drawings, Shape
from cosmos_extract.reading.glyphs import GlyphRows
from cosmos_extract.reading.lines import MATH_AXIS, SAME_SIZE_SHIFT, SCRIPT_SIZE, Along, along
from cosmos_extract.reading.spelling import OVERLINE, accented, find_accents
from cosmos_extract.reading.strokes import UNDERLINED, Fraction, Strokes, find_strokes, turned

SIDE_BEARING = 0.04  # ems beside a drawn minus


@dataclass
class MarkedText:
    """One entry a glyph. Bars and fractions change only the spelling, since the equation parser reads their rules."""

    shapes: list[Shape]
    glyphs: GlyphRows
    drawings: Drawings
    at: Along
    spelling: np.ndarray  # what it adds to its word's text
    suffix: np.ndarray  # a fraction's slash or bracket after that, which is no part of a script
    struck: np.ndarray
    bridge: np.ndarray  # the length of the struck text after it, which `at.end` includes
    fraction: np.ndarray  # the number, from 1, of the fraction that it is part of, or else 0

    def reorder(self, order: np.ndarray) -> None:
        self.glyphs, self.at = self.glyphs[order], Along(*(column[order] for column in self.at))
        self.spelling, self.suffix, self.struck = self.spelling[order], self.suffix[order], self.struck[order]
        self.bridge, self.fraction = self.bridge[order], self.fraction[order]


def with_marks(shapes: list[Shape], glyphs: GlyphRows, drawings: Drawings) -> MarkedText:
    strokes, count = find_strokes(shapes, glyphs, drawings), len(glyphs)
    if strokes.minuses or strokes.underlined:
        shapes, glyphs, drawings = _with_drawn_signs(strokes, list(shapes), glyphs, drawings)
    spelling = np.array([shape.text for shape in shapes], object)[glyphs.shape]
    blank = (np.zeros(len(glyphs), kind) for kind in (bool, float, int))
    text = MarkedText(shapes, glyphs, drawings, along(glyphs), spelling, np.full(len(glyphs), "", object), *blank)
    spelling[strokes.barred] += OVERLINE
    place = np.append(np.arange(count), [minus.before - 0.5 for minus in strokes.minuses])
    accents = list(find_accents(shapes, glyphs, text.at))
    for accent, base in accents:
        spelling[base], spelling[accent] = accented(spelling[base], spelling[accent]), ""
    for number, fraction in enumerate(strokes.fractions, 1):
        rows = fraction.over + fraction.under
        _set_on_one_line(text, fraction)
        text.fraction[rows], place[rows] = number, min(rows) + np.linspace(0, 0.4, len(rows))
    for accent, base in accents:
        place[accent] = place[base] + 0.001
        for column in (*text.at, text.fraction):
            column[accent] = column[base]
    if strokes.struck:
        _close_up(text, strokes.struck)
    if accents or strokes.minuses or strokes.fractions or strokes.struck:
        text.reorder(np.lexsort((place, text.struck)))
    return text


def _with_drawn_signs(
    strokes: Strokes, shapes: list[Shape], glyphs: GlyphRows, drawings: Drawings
) -> tuple[list[Shape], GlyphRows, Drawings]:
    """Each drawn minus becomes a glyph at the end of the rows, and each underline part of its sign."""
    count, rules = len(glyphs), drawings.rules
    glyphs = glyphs[np.append(np.arange(count), [minus.before for minus in strokes.minuses]).astype(int)]

    def respell(row: int, text: str) -> None:
        shape = Shape(shapes[glyphs.shape[row]].font, text, repaired=True)
        if shape not in shapes:
            shapes.append(shape)
        glyphs.shape[row] = shapes.index(shape)

    for row, minus in enumerate(strokes.minuses, count):
        respell(row, minus.text)
        angle, bearing = int(glyphs.angle[row]), SIDE_BEARING * glyphs.size[row]
        (left, _, right, _), (start, *_) = turned(np.stack([rules[minus.rule], np.tile(glyphs.origin[row], 2)]), angle)
        back = start - left + bearing
        glyphs.origin[row] -= back * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
        glyphs.advance[row], glyphs.ink[row] = min(back, right - left + 3 * bearing), rules[minus.rule]
        glyphs.spaced[minus.before] = False
    for rule, row in strokes.underlined:
        respell(row, UNDERLINED[shapes[glyphs.shape[row]].text])
        both = np.stack([glyphs.ink[row], rules[rule]])
        glyphs.ink[row] = np.append(both[:, :2].min(0), both[:, 2:].max(0))
    used = [minus.rule for minus in strokes.minuses] + [rule for rule, _ in strokes.underlined]
    return shapes, glyphs, replace(drawings, rules=np.delete(rules, used, 0))


def _set_on_one_line(text: MarkedText, fraction: Fraction) -> None:
    """As `1/2` or `(a+b)/2`, in the place of its bar. Scripts within it stay scripts."""
    at = text.at
    for part in (fraction.over, fraction.under):
        main = max(part, key=lambda row: (at.size[row], text.spelling[row].isalnum()))
        level = "".join(text.spelling[row] for row in part if at.size[row] > SCRIPT_SIZE * at.size[main])
        if len(unicodedata.normalize("NFC", level)) > 1 and not level.replace(".", "").isdigit():
            text.spelling[part[0]] = "(" + text.spelling[part[0]]
            text.suffix[part[-1]] = ")"
        scale = fraction.size / at.size[main]
        at.level[part] = fraction.level + MATH_AXIS * fraction.size + scale * (at.level[part] - at.level[main])
        at.size[part] *= scale
    text.suffix[fraction.over[-1]] += "/"
    rows = fraction.over + fraction.under
    edges = np.linspace(fraction.start, fraction.end, len(rows) + 1)
    at.start[rows], at.end[rows] = edges[:-1], edges[1:]


def _close_up(text: MarkedText, strikes: list[tuple[list[int], float]]) -> None:
    """The line reads on across struck text as if that were deleted, so that `1`, a struck `2` and `4` make `14`."""
    at = text.at
    text.struck[list(chain.from_iterable(rows for rows, _ in strikes))] = True
    kept = np.flatnonzero(~text.struck)
    for rows, length in strikes:
        first = min(rows)
        for before in kept[: np.searchsorted(kept, first)][-1:]:
            if abs(at.level[before] - at.level[first]) < SAME_SIZE_SHIFT * at.size[first]:
                text.bridge[before] += length if at.start[before] < at.start[first] else 0
    at.end[:] += text.bridge
