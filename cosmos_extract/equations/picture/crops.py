"""Cutting displays out of a page for the picture model."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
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
MAX_PIXELS = 4_000_000
MARGIN = 10.0  # points, so that ink which the box cuts is seen whole
SLACK = 1.5
INKINGS = ((0.7, 0.76), (0.9, 0.16))  # a blur in pixels, and the darkness that then counts as ink
SURE, DISPUTED = 0.9, 0.75  # confidences
INK_SHARE = 0.6  # of the paper's brightness
SEPARATE_GAP, WIDE_GAP, OFF_CENTRE = 0.7, 1.4, 0.5  # ems
_TRAILING_NUMBER = re.compile(r"(.+) \\quad (\([^()]{1,12}\))")


def read_crops(page: PageWords, equations: Sequence[tuple[Equation, Display]], pdf: Pdf) -> None:
    """Fill in these equations from their pictures, in one batch."""
    crops = [_crop(page, display, equation.bbox, pdf)[0] for equation, display in equations]
    readings = read_pictures(crops)
    if page.source != "text_layer":
        readings = list(map(_with_other_inkings, crops, readings))
    for (equation, _), reading in zip(equations, readings, strict=True):
        equation.latex, number = split_number(reading.latex)
        equation.label = equation.label or number
        equation.confidence = reading.confidence
        if reading.latex:
            equation.read_from = "image"
        else:
            equation.note = "its picture is blank, or holds too much to be one equation"


def _with_other_inkings(grey: NDArray[np.uint8], reading: PictureReading) -> PictureReading:
    """A scan's ink may have spread or starved, so an unsure picture is read again thinner and thicker."""
    if reading.confidence > SURE or not reading.latex:
        return reading
    ink = 1 - grey / max(float(np.median(grey)), 1)
    inkings = [np.where(ndimage.gaussian_filter(ink, blur) > level, 0, 255).astype(np.uint8) for blur, level in INKINGS]
    best = max([reading, *read_pictures(inkings)], key=lambda each: each.confidence)
    return best if best.latex == reading.latex else replace(best, confidence=min(best.confidence, DISPUTED))


def split_number(latex: str) -> tuple[str, str | None]:
    """Take off a number that was read as the end of the equation."""
    found = _TRAILING_NUMBER.fullmatch(latex)
    return (found[1], found[2]) if found and NUMBER.fullmatch(found[2]) else (latex, None)


def find_bands(page: PageWords, display: Display, pdf: Pdf) -> list[tuple[Box, Number | None]]:
    """A box for each number of a display, or for each of several stacked displays that have none."""
    grey, area, scale = _crop(page, display, display.bbox, pdf)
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


def _crop(page: PageWords, display: Display, box: Box, pdf: Pdf) -> tuple[NDArray[np.uint8], Box, float]:
    """The picture of a box without its surroundings, the area that it shows, and its pixels a point."""
    wide = box.padded(MARGIN)
    area = Box(max(wide.x0, 0), max(wide.y0, 0), min(wide.x1, page.width), min(wide.y1, page.height))
    scale = min(DPI / 72, (MAX_PIXELS / max(area.area, 1)) ** 0.5)
    grey = np.asarray(pdf.render_box(page, area, 72 * scale))
    numbers = [_in_pixels(number.bbox.padded(SLACK), area, scale) for number in display.numbers]
    return isolate(grey, _in_pixels(box.padded(SLACK), area, scale), numbers), area, scale


def _in_pixels(box: Box, area: Box, scale: float) -> Box:
    return Box(*((value - origin) * scale for value, origin in zip(box, 2 * (area.x0, area.y0), strict=True)))
