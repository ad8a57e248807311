"""The `equation_latex` stage: each display from its glyphs where they can be read, and from its picture elsewhere."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, compress
from typing import TYPE_CHECKING

import numpy as np

from cosmos_extract.equations.displays import Display, Number, find_displays
from cosmos_extract.equations.doubts import confidence
from cosmos_extract.equations.glyphs.drawings import drawn_nodes
from cosmos_extract.equations.glyphs.nodes import Node, glyph_nodes, span
from cosmos_extract.equations.glyphs.parser import Reading, find_lines
from cosmos_extract.equations.glyphs.statements import split_equations
from cosmos_extract.equations.inline import InlineReader
from cosmos_extract.equations.symbols import UNKNOWN
from cosmos_extract.model.core import DOUBTFUL_BELOW, Box, Region
from cosmos_extract.model.equations import Equation, Maths
from cosmos_extract.model.words import PageWords, no_boxes

if TYPE_CHECKING:
    from cosmos_extract.reading.pages import DocumentWords
    from cosmos_extract.reading.pdf import Pdf
    from cosmos_extract.settings import ExtractSettings

MAX_GLYPHS = 2000
UNREADABLE_SHARE = 0.25  # of a display's glyphs; past it the whole display is read from its picture
PICTURED_SHARE = 0.4  # of its area


def read_equations(
    *, classified_regions: list[list[Region]], page_words: DocumentWords, fetched_pdf: Pdf, settings: ExtractSettings
) -> Maths:
    maths, inline = Maths(), InlineReader()
    for page, regions in zip(page_words, classified_regions, strict=True):
        maths.equations += _read_page(page, regions, fetched_pdf)
        maths.inline += inline.read(page, regions)
    for position, equation in enumerate(maths.equations, 1):
        equation.id = f"equation-{position}"
        equation.confidence = round(equation.confidence, 3)
        equation.doubtful = equation.confidence < DOUBTFUL_BELOW
    return maths


def _read_page(page: PageWords, regions: list[Region], pdf: Pdf) -> list[Equation]:
    displays = find_displays(page, regions)
    read: dict[int, list[Equation]] = {}
    outside = _ink_outside(page, displays) if displays else no_boxes()
    for at, display in enumerate(displays):
        rows = [row for i in display.words for row in range(page.words[i].first_glyph, page.words[i].end_glyph)]
        if len(rows) > MAX_GLYPHS:
            read[at] = [_equation(page, display, display.bbox, next(iter(display.numbers), None), True)]
            read[at][0].note = f"it has over {MAX_GLYPHS} glyphs"
        elif _are_readable(page, display, nodes := glyph_nodes(page, rows)):
            read[at] = list(_from_glyphs(page, display, nodes, outside))
    if pictured := [at for at in range(len(displays)) if at not in read]:
        read |= dict(zip(pictured, _from_pictures(page, [displays[at] for at in pictured], pdf), strict=True))
    return [equation for at in range(len(displays)) for equation in read[at]]


def _from_pictures(page: PageWords, displays: list[Display], pdf: Pdf) -> list[list[Equation]]:
    from cosmos_extract.equations.picture.crops import Picture, find_bands, read_crops

    picture, parts = Picture(page, displays, pdf), []
    for display in displays:
        bands = find_bands(display, picture)
        parts.append([_equation(page, display, box, number, len(bands) == 1) for box, number in bands])
    read_crops(page, [(each, display) for display, own in zip(displays, parts, strict=True) for each in own], picture)
    return parts


def _are_readable(page: PageWords, display: Display, nodes: list[Node]) -> bool:
    pictures = sum(display.bbox.shared_area(Box._make(box)) for box in page.drawings.images.tolist())
    unknown = sum(node.text == UNKNOWN and not node.flat for node in nodes)
    return bool(nodes) and unknown <= UNREADABLE_SHARE * len(nodes) and pictures <= PICTURED_SHARE * display.bbox.area


def _ink_outside(page: PageWords, displays: list[Display]) -> np.ndarray:
    """The boxes of the page's pictures, and of the glyphs that belong to no display, number or text set aside."""
    outside = np.ones(len(page.glyphs.ink), bool)
    aside = [index for line in page.lines if line.aside for index in line.words]
    for index in chain(aside, *(display.words for display in displays)):
        outside[page.words[index].first_glyph : page.words[index].end_glyph] = False
    for number in (number for display in displays for number in display.numbers):
        outside &= ~_centred_in(page.glyphs.ink, number.bbox)
    return np.vstack([page.glyphs.ink[outside], page.drawings.images])


def _centred_in(boxes: np.ndarray, box: Box) -> np.ndarray:
    x, y = (boxes[:, :2] + boxes[:, 2:]).T / 2
    return np.asarray((x > box.x0) & (x < box.x1) & (y > box.y0) & (y < box.y1))


def _from_glyphs(page: PageWords, display: Display, nodes: list[Node], outside: np.ndarray) -> Iterator[Equation]:
    nodes = nodes + drawn_nodes(page, nodes)
    middles = np.array([(node.x, node.y) * 2 for node in nodes])  # parsing grows the nodes
    parts = list(split_equations(find_lines(nodes), display.numbers, display.size))
    for lines, number in parts:
        box = Box.around(map(_around, lines))
        reading, equation = Reading.of(lines), _equation(page, display, box, number, len(parts) == 1)
        own = list(compress(nodes, _centred_in(middles, box)))
        if any(node.doubtful and node.text != UNKNOWN for node in own):
            reading.doubts.append("doubtful symbol")
        if any(_centred_in(outside, _around(line)).any() for line in lines):
            reading.doubts.append("ink left out")
        equation.latex, equation.read_from = reading.latex, "glyphs"
        equation.confidence = confidence(reading.doubts, len(own), len(lines))
        equation.note = ", ".join(dict.fromkeys(reading.doubts)) or None
        yield equation


def _around(line: list[Node]) -> Box:
    left, right = span(line)
    return Box.of((left, min(node.top for node in line), right, max(node.bottom for node in line)))


def _equation(page: PageWords, display: Display, box: Box, number: Number | None, whole: bool) -> Equation:
    """An equation that is not read yet, over a part of a display."""
    words = [i for i in display.words if whole or box.y0 - 2 <= page.words[i].bbox.centre[1] <= box.y1 + 2]
    regions = [region.id for region in display.regions if whole or region.bbox.shared_area(box)]
    regions += [number.region] if number and number.region else []
    return Equation(
        id="", page=page.number, bbox=box, words=words, label=number.text if number else None, regions=regions
    )
