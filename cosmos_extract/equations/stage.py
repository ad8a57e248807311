"""The `equation_latex` stage: each display from its glyphs where they can be read, and from its picture elsewhere."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from cosmos_extract.equations.displays import Display, Number, find_displays
from cosmos_extract.equations.glyphs.drawings import drawn_nodes
from cosmos_extract.equations.glyphs.nodes import Node, glyph_nodes
from cosmos_extract.equations.glyphs.parser import Reading, find_lines
from cosmos_extract.equations.glyphs.statements import split_equations
from cosmos_extract.equations.inline import InlineReader
from cosmos_extract.model.core import DOUBTFUL_BELOW, Box, Region
from cosmos_extract.model.equations import Equation, Maths
from cosmos_extract.model.words import PageWords, Shape
from cosmos_extract.reading.symbols import UNKNOWN

if TYPE_CHECKING:
    from cosmos_extract.reading.pages import DocumentWords
    from cosmos_extract.reading.pdf import Pdf
    from cosmos_extract.settings import ExtractSettings

MAX_GLYPHS = 2000
UNREADABLE_SHARE = 0.25  # of a display's glyphs; past it the whole display is read from its picture
PICTURED_SHARE = 0.4  # of its area
GUESSED_CONFIDENCE = 0.75

Guesses = dict[tuple[str, str, int], str | None]  # by font, glyph name and code


def read_equations(
    *, classified_regions: list[list[Region]], page_words: DocumentWords, fetched_pdf: Pdf, settings: ExtractSettings
) -> Maths:
    maths, inline = Maths(), InlineReader()
    guesses: Guesses = {}
    for page, regions in zip(page_words, classified_regions, strict=True):
        maths.equations += _read_page(page, regions, fetched_pdf, guesses)
        maths.inline += inline.read(page, regions)
    for position, equation in enumerate(maths.equations, 1):
        equation.id = f"equation-{position}"
        equation.confidence = round(equation.confidence, 3)
        equation.doubtful = equation.confidence < DOUBTFUL_BELOW
    return maths


def _read_page(page: PageWords, regions: list[Region], pdf: Pdf, guesses: Guesses) -> list[Equation]:
    equations: list[Equation] = []
    pictured: list[tuple[Equation, Display]] = []
    for display in find_displays(page, regions):
        rows = [row for i in display.words for row in range(page.words[i].first_glyph, page.words[i].end_glyph)]
        if len(rows) > MAX_GLYPHS:
            equations.append(_equation(page, display, display.bbox, next(iter(display.numbers), None), True))
            equations[-1].note = f"it has over {MAX_GLYPHS} glyphs"
        elif _are_readable(page, display, nodes := glyph_nodes(page, rows)):
            guessed = _guess_unknown(page, display, nodes, pdf, guesses)
            equations += _from_glyphs(
                page, display, glyph_nodes(page, rows, guessed) if guessed else nodes, bool(guessed)
            )
        else:
            from cosmos_extract.equations.picture.crops import find_bands

            bands = find_bands(page, display, pdf)
            parts = [_equation(page, display, box, number, len(bands) == 1) for box, number in bands]
            equations += parts
            pictured += [(part, display) for part in parts]
    if pictured:
        from cosmos_extract.equations.picture.crops import read_crops

        read_crops(page, pictured, pdf)
    return equations


def _are_readable(page: PageWords, display: Display, nodes: list[Node]) -> bool:
    pictures = sum(display.bbox.shared_area(Box._make(box)) for box in page.drawings.images.tolist())
    fonts = [page.fonts[page.glyphs.shapes[node.shape].font] for node in nodes]
    unknown = sum(node.text == UNKNOWN for node in nodes)
    bitmaps = sum(font.name == "Type3" for font in fonts)  # their codes are TeX's, but pass for Latin letters
    readable = unknown <= UNREADABLE_SHARE * len(nodes) and 2 * bitmaps < len(nodes)
    return readable and pictures <= PICTURED_SHARE * display.bbox.area


def _guess_unknown(page: PageWords, display: Display, nodes: list[Node], pdf: Pdf, guesses: Guesses) -> dict[int, str]:
    """Name by their shapes the glyphs that the PDF does not explain. Each shape is looked at once in a document."""

    def key(shape: Shape) -> tuple[str, str, int]:
        return page.fonts[shape.font].name, shape.name, shape.code

    unknown = {node.shape: node for node in nodes if node.text == UNKNOWN}
    keys = {index: key(page.glyphs.shapes[index]) for index in unknown}
    if new := [node for index, node in unknown.items() if keys[index] not in guesses]:
        from cosmos_extract.equations.picture.crops import name_glyphs

        guesses.update(zip((keys[node.shape] for node in new), name_glyphs(page, display, new, pdf), strict=True))
    return {index: text for index in unknown if (text := guesses[keys[index]])}


def _from_glyphs(page: PageWords, display: Display, nodes: list[Node], guessed: bool) -> Iterator[Equation]:
    lines = find_lines(nodes + drawn_nodes(page, nodes))
    parts = list(split_equations(lines, display.numbers, display.size))
    for own, number in parts:
        box = Box.around(Box.of((node.x0, node.top, node.x1, node.bottom)) for line in own for node in line)
        reading, equation = Reading.of(own), _equation(page, display, box, number, len(parts) == 1)
        equation.latex, equation.read_from = reading.latex, "glyphs"
        equation.confidence = min(reading.confidence, GUESSED_CONFIDENCE if guessed else 1.0)
        doubts = [*dict.fromkeys(reading.doubts), *["symbol guessed from its shape"] * guessed]
        equation.note = ", ".join(doubts) or None
        yield equation


def _equation(page: PageWords, display: Display, box: Box, number: Number | None, whole: bool) -> Equation:
    """An equation that is not read yet, over a part of a display."""
    words = [i for i in display.words if whole or box.y0 - 2 <= page.words[i].bbox.centre[1] <= box.y1 + 2]
    regions = [region.id for region in display.regions if whole or region.bbox.shared_area(box)]
    regions += [number.region] if number and number.region else []
    return Equation(
        id="", page=page.number, bbox=box, words=words, label=number.text if number else None, regions=regions
    )
