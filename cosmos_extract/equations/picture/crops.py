"""Cutting displays out of a page for the picture model."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, pairwise, zip_longest
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from cosmos_extract.equations.displays import NUMBER, Display, Number
from cosmos_extract.equations.picture.marks import isolate
from cosmos_extract.equations.picture.reader import PictureReading, read_pictures
from cosmos_extract.model.core import Box
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.words import PageWords

if TYPE_CHECKING:
    from cosmos_extract.reading.pdf import Pdf

DPI = 300
MAX_PIXELS = 12_000_000
MARGIN = 10.0  # points, so that ink which the box cuts is seen whole
SLACK = 1.5
INKINGS = ((0.7, 0.76), (0.9, 0.16))  # a blur in pixels, and the darkness that then counts as ink
SURE, DISPUTED = 0.9, 0.75  # confidences
INK_SHARE = 0.6  # of the paper's brightness
SEPARATE_GAP, WIDE_GAP, OFF_CENTRE = 0.7, 1.4, 0.5  # ems
_NUMBER_ALONE = re.compile(r"\W*([0-9]+[.·]?[0-9]+)\W*")
_TRAILING_NUMBER = re.compile(r"(.+) \\quad (\([^()]{1,12}\))")


class Picture:
    """The part of a page that holds some displays. It is drawn once, since that decodes a whole scan."""

    def __init__(self, page: PageWords, displays: Sequence[Display], pdf: Pdf) -> None:
        wide = Box.around(display.bbox for display in displays).padded(MARGIN)
        self._area = Box(max(wide.x0, 0), max(wide.y0, 0), min(wide.x1, page.width), min(wide.y1, page.height))
        self._scale = min(DPI / 72, (MAX_PIXELS / max(self._area.area, 1)) ** 0.5)
        self._grey = np.asarray(pdf.render_box(page, self._area, 72 * self._scale))

    def crop(self, display: Display, box: Box) -> tuple[NDArray[np.uint8], Box, float]:
        """The picture of a box without its surroundings, the area that it shows, and its pixels a point."""
        scale, (height, width) = self._scale, self._grey.shape
        x0, y0, x1, y1 = (round(value) for value in _in_pixels(box.padded(MARGIN), self._area, scale))
        x0, y0 = min(max(x0, 0), width - 1), min(max(y0, 0), height - 1)
        grey = self._grey[y0 : max(y1, y0 + 1), x0 : max(x1, x0 + 1)].copy()
        left, top = self._area.x0 + x0 / scale, self._area.y0 + y0 / scale
        area = Box(left, top, left + grey.shape[1] / scale, top + len(grey) / scale)
        numbers = [_in_pixels(number.bbox.padded(SLACK), area, scale) for number in display.numbers]
        return isolate(grey, _in_pixels(box.padded(SLACK), area, scale), numbers), area, scale


def read_crops(page: PageWords, equations: Sequence[tuple[Equation, Display]], picture: Picture) -> None:
    """Fill in these equations from their pictures, in one batch."""
    crops = [picture.crop(display, equation.bbox)[0] for equation, display in equations]
    readings = read_pictures(crops)
    if page.source != "text_layer":
        readings = _with_other_inkings(crops, readings)
    for (equation, _), reading in zip(equations, readings, strict=True):
        equation.latex, number = split_number(reading.latex)
        equation.label = equation.label or number
        equation.confidence = min([reading.confidence, *_doubts_of_numbers(page, equation)])
        if reading.latex:
            equation.read_from = "image"
        else:
            equation.note = "its picture is blank, or holds too much to be one equation"


def _with_other_inkings(crops: list[NDArray[np.uint8]], readings: list[PictureReading]) -> list[PictureReading]:
    """A scan's ink may have spread or starved, so an unsure picture is read again thinner and thicker."""
    unsure = [at for at, each in enumerate(readings) if each.latex and each.confidence <= SURE for _ in INKINGS]
    inkings = [_inked(crops[at], *inking) for at, inking in zip(unsure, cycle(INKINGS))]
    best = list(readings)
    for at, other in zip(
        unsure, read_pictures(inkings, to_beat=[readings[at].confidence for at in unsure]), strict=True
    ):
        best[at] = max(best[at], other, key=lambda each: each.confidence)
    return [
        new if new.latex == old.latex else replace(new, confidence=min(new.confidence, DISPUTED))
        for new, old in zip(best, readings, strict=True)
    ]


def _inked(grey: NDArray[np.uint8], blur: float, level: float) -> NDArray[np.uint8]:
    ink = 1 - grey.astype(np.float32) / max(float(np.median(grey)), 1)
    return np.where(ndimage.gaussian_filter(ink, blur) > level, 0, 255).astype(np.uint8)


def _doubts_of_numbers(page: PageWords, equation: Equation) -> Iterator[float]:
    """OCR has read the display's numbers too. Its doubt of one is the equation's, and so is a disagreement."""
    level = re.sub(r"\\cdot|·", ".", equation.latex + (equation.label or "")).replace(" ", "")
    for word in (page.words[index] for index in equation.words if page.source != "text_layer"):
        if (number := _NUMBER_ALONE.fullmatch(word.text)) and not word.scripts:
            yield word.confidence if number[1].replace("·", ".") in level else min(word.confidence, DISPUTED)


def split_number(latex: str) -> tuple[str, str | None]:
    """Take off a number that was read as the end of the equation."""
    found = _TRAILING_NUMBER.fullmatch(latex)
    return (found[1], found[2]) if found and NUMBER.fullmatch(found[2]) else (latex, None)


def find_bands(display: Display, picture: Picture) -> list[tuple[Box, Number | None]]:
    """A box for each number of a display, or for each of several stacked displays that have none."""
    grey, area, scale = picture.crop(display, display.bbox)
    ink = grey < INK_SHARE * np.median(grey)
    inked = np.flatnonzero(ink.any(1))
    if display.numbers:
        cuts = [
            _widest_gap(inked / scale + area.y0, upper, lower)
            for upper, lower in pairwise(number.bbox.centre[1] for number in display.numbers)
        ]
    else:
        cuts = [row / scale + area.y0 for row in _between_displays(ink, inked, display.size * scale)]
    top, bottom = display.bbox.y0, display.bbox.y1
    edges = [top, *(min(max(round(cut, 2), top), bottom) for cut in cuts), bottom]
    boxes = [display.bbox._replace(y0=upper, y1=lower) for upper, lower in pairwise(edges)]
    return list(zip_longest(boxes, display.numbers))


def _widest_gap(inked: NDArray[np.float64], upper: float, lower: float) -> float:
    levels = np.concatenate([[upper], inked[(inked > upper) & (inked < lower)], [lower]])
    widest = int(np.diff(levels).argmax())
    return float(levels[widest : widest + 2].mean())


def _between_displays(ink: NDArray[np.bool_], inked: NDArray[np.intp], em: float) -> list[float]:
    """Rows that part displays. Each display is centred by itself, while the lines of one are aligned."""
    if not len(inked):
        return []
    bands = np.split(inked, np.flatnonzero(np.diff(inked) > SEPARATE_GAP * em) + 1)
    middles = [np.flatnonzero(ink[band].any(0))[[0, -1]].mean() for band in bands]
    whole = np.flatnonzero(ink.any(0))[[0, -1]].mean()
    cuts = []
    for (upper, lower), pair in zip(pairwise(bands), pairwise(middles), strict=True):
        centred = [abs(middle - whole) < OFF_CENTRE * em for middle in pair]
        if all(centred) or (any(centred) and lower[0] - upper[-1] > WIDE_GAP * em):
            cuts.append(float(upper[-1] + lower[0]) / 2)
    return cuts


def _in_pixels(box: Box, area: Box, scale: float) -> Box:
    return Box(*((value - origin) * scale for value, origin in zip(box, 2 * (area.x0, area.y0), strict=True)))
