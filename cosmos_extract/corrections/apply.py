"""Applying curators' corrections: boxes in `classified_regions`, and what was read from them in `linked_document`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from msgspec.structs import replace

from cosmos_extract.corrections.cells import regrid, retype
from cosmos_extract.layout.order import reading_order, span_order
from cosmos_extract.model.article import Affiliation, Author, Header
from cosmos_extract.model.core import Box, Place, Region, region_id
from cosmos_extract.model.equations import Equation, Variable
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.tables import Table
from cosmos_extract.model.tables.units import column_units
from cosmos_extract.tables.markup import table_html
from cosmos_extract.tables.stubs import count_header_columns
from cosmos_extract.text.sentences import split_sentences

if TYPE_CHECKING:
    from cosmos_extract.model import Document
    from cosmos_extract.model.corrections import (
        CellCorrection,
        Corners,
        Corrections,
        GridCorrection,
        HeaderCorrection,
        LatexCorrection,
        PageCorrections,
        Passage,
        VariableCorrection,
    )
    from cosmos_extract.model.words import PageWords
    from cosmos_extract.reading.pages import DocumentWords

    _Reading = TypeVar("_Reading", LatexCorrection, GridCorrection, CellCorrection, VariableCorrection)

SAME_BOX_IOU = 0.5
SWALLOWED_SHARE = 0.8
SAME_PLACE_SHARE = 0.5
OBJECTS = ("table", "figure", "equation")
LEFT_OUT = "left out by a curator"


def classify_and_correct(
    *, page_words: DocumentWords, corrections: Corrections | None = None, **others: Any
) -> list[list[Region]]:
    """The `classified_regions` stage: the model's regions, except where a curator has said otherwise."""
    from cosmos_extract.layout.stage import classify

    regions = classify(page_words=page_words, **others)
    for number, corrected in (corrections or {}).items():
        if number <= len(regions):
            regions[number - 1] = correct_regions(page_words[number - 1], regions[number - 1], corrected)
    return regions


def correct_regions(page: PageWords, regions: list[Region], corrections: PageCorrections) -> list[Region]:
    """A page's regions with the curator's boxes in place. Each word still lies in exactly one."""
    if not (corrections.boxes or corrections.removed or corrections.checked):
        return regions
    asides = [region for region in regions if region.note and region.note != LEFT_OUT]
    drawn = [
        Region(id="", page=page.number, label=tag.label, bbox=upright(tag.bbox, page.frame))
        for tag in corrections.boxes
    ]
    removed = [upright(box, page.frame) for box in corrections.removed]
    kept, left_out = [], []
    for region in (each for each in regions if each not in asides):
        rest = _hand_over(page, region.words, drawn)
        wrong = corrections.checked or any(region.bbox.iou(box) >= SAME_BOX_IOU for box in removed)
        if wrong or any(_replaces(each, region) for each in drawn):
            left_out.append(rest)
        elif len(rest) == len(region.words) or region.label == "figure":
            kept.append(replace(region, words=rest))
        elif rest:
            kept.append(replace(region, words=rest, bbox=page.place_of(rest).bbox))
    kept += [replace(region, words=_in_reading_order(page, region.words)) for region in drawn]
    ordered = [kept[index] for index in reading_order([each.label for each in kept], [each.bbox for each in kept])]
    for words in filter(None, left_out):
        box = page.place_of(words).bbox
        ordered.append(Region(id="", page=page.number, label="other", bbox=box, words=words, note=LEFT_OUT))
    return [
        replace(region, id=region_id(page.number, position), text=page.text_of(region.words))
        for position, region in enumerate(ordered + asides)
    ]


def upright(corners: Corners, frame: Frame) -> Box:
    """The box of the reading frame that `frame.to_page` turns into this one. `from_page` would grow a skewed box."""
    box = Box.of(corners)
    around = frame.from_page(box)
    cos, sin = abs(math.cos(math.radians(frame.angle))), abs(math.sin(math.radians(frame.angle)))
    if not frame.angle % 90 or abs(cos - sin) < 0.5:
        return around
    width = (box.width * cos - box.height * sin) / (cos**2 - sin**2)
    height = (box.height * cos - box.width * sin) / (cos**2 - sin**2)
    if min(width, height) <= 0:
        return around
    x, y = around.centre
    return Box.of((x - width / 2, y - height / 2, x + width / 2, y + height / 2))


def _hand_over(page: PageWords, words: list[int], drawn: list[Region]) -> list[int]:
    """Gives each word to the smallest drawn box that holds its centre, and returns the others."""
    rest: list[int] = []
    for index in words:
        holders = [region for region in drawn if region.bbox.holds(*page.words[index].bbox.centre)]
        (min(holders, key=lambda region: region.bbox.area).words if holders else rest).append(index)
    return rest


def _replaces(drawn: Region, region: Region) -> bool:
    """Text keeps the words that no drawn box took, but the rim of a table or figure is not another one."""
    swallowed = drawn.bbox.shared_area(region.bbox) >= SWALLOWED_SHARE * region.bbox.area > 0
    same = drawn.label == region.label and drawn.bbox.iou(region.bbox) >= SAME_BOX_IOU
    return (region.label in OBJECTS or not region.words) and (swallowed or same)


def _in_reading_order(page: PageWords, words: list[int]) -> list[int]:
    spans = [list(run) for _, run in groupby(sorted(words), lambda index: page.words[index].line)]
    if len(spans) < 2:
        return sorted(words)
    angle = Counter(page.lines[page.words[index].line].angle for index in words).most_common(1)[0][0]
    boxes = np.array([page.place_of(span).bbox for span in spans])
    return [index for position in span_order(boxes, angle) for index in spans[position]]


def correct_readings(document: Document, corrections: Corrections) -> None:
    """Puts corrected LaTeX, cells and header fields into a document that is still in the reading frame."""
    for number, page in corrections.items():
        for formula in _in_force(page.latex, page, "equation"):
            if equation := _equation_at(document, number, formula.bbox):
                equation.latex, equation.read_from, equation.note = formula.latex, "curator", None
                equation.confidence, equation.doubtful = 1.0, False
        for grid in _in_force(page.grids, page, "table"):
            _correct_grid(document, number, grid)
        for cell in _in_force(page.cells, page, "table"):
            _correct_cell(document, number, cell)
        if page.header:
            _correct_header(document.header, page.header)


def correct_variables(document: Document, corrections: Corrections) -> None:
    """Puts curators' descriptions in place of those found in the text. An empty one removes the description."""
    for number, page in corrections.items():
        for said in _in_force(page.variables, page, "equation"):
            if not (equation := _equation_at(document, number, said.bbox)):
                continue
            variable = Variable(symbol=said.symbol, description=said.description or None, unit=said.unit or None)
            if said.source and said.source.page <= len(document.pages):
                variable.place, variable.sentence = _passage(document, said.source)
            symbols = [each.symbol for each in equation.variables]
            position = symbols.index(said.symbol) if said.symbol in symbols else len(symbols)
            equation.variables[position : position + 1] = [] if said.removed else [variable]


def _in_force(corrections: list[_Reading], page: PageCorrections, label: str) -> Iterator[_Reading]:
    """Corrections wait while a curator gives their box another label, and hold again once it is changed back."""
    for correction in corrections:
        box = Box(*correction.bbox).padded(0.5)
        labels = {tag.label for tag in page.boxes if Box(*tag.bbox).shared_area(box) >= SAME_PLACE_SHARE * box.area}
        if label in labels or not labels:
            yield correction


def _in_frame(document: Document, number: int, corners: Corners) -> Box:
    page = document.pages[min(number, len(document.pages)) - 1]
    return upright(corners, Frame(page.width, page.height, page.text_angle))


def _fit(place: Place, number: int, box: Box) -> float:
    """0 unless one of the two boxes lies mostly within the other."""
    own, other = place.bbox.padded(0.5), box.padded(0.5)
    near = place.page == number and own.shared_area(other) >= SAME_PLACE_SHARE * min(own.area, other.area)
    return round(own.iou(other), 3) if near else 0.0


def _warn(document: Document, number: int, kind: str) -> None:
    warning = f"page {number}: a correction was not applied, since no {kind} lies in its place any more"
    if warning not in document.warnings:
        document.warnings.append(warning)


def _equation_at(document: Document, number: int, corners: Corners) -> Equation | None:
    box = _in_frame(document, number, corners)
    best = max(document.equations, key=lambda each: _fit(each, number, box), default=None)
    if best and _fit(best, number, box):
        return best
    _warn(document, number, "equation")
    return None


def _correct_cell(document: Document, number: int, correction: CellCorrection) -> None:
    box, corner = _in_frame(document, number, correction.bbox), (correction.row, correction.column)
    near = [(table, cell) for table in document.tables for cell in table.cells if _fit(cell, number, box)]
    if not near:
        return _warn(document, number, "table cell")
    table, cell = max(near, key=lambda pair: (_fit(pair[1], number, box), (pair[1].row, pair[1].column) == corner))
    cell.header = correction.header
    if cell.text != correction.text:
        retype(cell, correction.text)
    _follow_cells(table)


def _correct_grid(document: Document, number: int, grid: GridCorrection) -> None:
    if number > len(document.pages):
        return _warn(document, number, "table")
    box, page = _in_frame(document, number, grid.bbox), document.pages[number - 1]
    parts = [(table, region) for table in document.tables for region in page.regions if region.id in table.regions]
    best = max(parts, key=lambda part: _fit(part[1], number, box), default=None)
    if not best or not _fit(best[1], number, box):
        return _warn(document, number, "table")
    regrid(best[0], page, best[1].bbox, grid)
    _follow_cells(best[0])


def _follow_cells(table: Table) -> None:
    table.html, table.units = table_html(table.cells), column_units(table.cells)
    table.header_columns = count_header_columns(table.cells)


def _passage(document: Document, source: Passage) -> tuple[Place, str | None]:
    """The words within a box, and the sentence in which they begin."""
    page, box = document.pages[source.page - 1], _in_frame(document, source.page, source.bbox)
    words = [index for region in page.regions for index in region.words if box.holds(*page.words[index].bbox.centre)]
    place = Place(page=source.page, bbox=box, words=words)
    if not words:
        return place, None
    region = next(each for each in page.regions if words[0] in each.words)
    words_before = region.words.index(words[0])
    for sentence in split_sentences(" ".join(page.words[index].text for index in region.words)):
        words_before -= len(sentence.split(" "))
        if words_before < 0:
            return place, sentence
    return place, None


def _correct_header(header: Header, correction: HeaderCorrection) -> None:
    for name in ("title", "abstract", "keywords"):
        if (value := getattr(correction, name)) is not None:
            setattr(header, name, value)
    for name in ("doi", "journal", "year"):
        if (value := getattr(correction, name)) is not None:
            setattr(header, name, value or None)
    if correction.authors is not None:
        sources = _sources(correction.authors, (author.name for author in header.authors))
        header.authors = [
            _author(name, None if old is None else header.authors[old])
            for name, old in zip(correction.authors, sources, strict=True)
        ]
    if correction.affiliations is not None:
        sources = _sources(correction.affiliations, (each.name for each in header.affiliations))
        header.affiliations = [
            Affiliation(name=name, places=[] if old is None else header.affiliations[old].places)
            for name, old in zip(correction.affiliations, sources, strict=True)
        ]
        for author in header.authors:
            author.affiliations = [sources.index(old) for old in author.affiliations if old in sources]


def _sources(new: Sequence[str], old_names: Iterable[str]) -> list[int | None]:
    """Which old entry each new one stands for: that of the same name, or else the one that it was typed over."""
    old = list(old_names)
    typed_over = {at for at, name in enumerate(old) if len(old) == len(new) and name not in new}
    return [old.index(name) if name in old else at if at in typed_over else None for at, name in enumerate(new)]


def _author(name: str, old: Author | None) -> Author:
    """From `Given Family`, or from `Family, Given` where the family name has several words."""
    if old and old.name == name:
        return old
    given, _, family = name.rpartition(" ")
    if "," in name:
        family, _, given = (part.strip() for part in name.partition(","))
    return replace(old or Author(name=name), name=f"{given} {family}".strip(), given=given, family=family)
