"""The `table_cells` stage: each table region as cells, with its caption and notes, and continued tables joined."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from msgspec.structs import replace

from cosmos_extract.article.captions import Float, parse_label, read_caption
from cosmos_extract.article.hyphens import Hyphens
from cosmos_extract.article.prose import Prose
from cosmos_extract.errors import TransientError
from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.tables import DecimalMark, Table
from cosmos_extract.model.tables.units import column_units
from cosmos_extract.model.words import PageWords
from cosmos_extract.quantities.numbers import decimal_mark
from cosmos_extract.tables import surroundings
from cosmos_extract.tables.blocks import COLUMNS
from cosmos_extract.tables.cells import make_cells, plain_text, spell
from cosmos_extract.tables.continuation import Part, join_parts
from cosmos_extract.tables.cuts import cut_apart
from cosmos_extract.tables.floats import by_curator, find_floats
from cosmos_extract.tables.frames import framed_words
from cosmos_extract.tables.markup import table_html
from cosmos_extract.tables.model import ModelJudge, read_model
from cosmos_extract.tables.notes import Passage, link_marks, read_notes
from cosmos_extract.tables.outliers import doubt_misfits
from cosmos_extract.tables.pieces import Piece, find_pieces
from cosmos_extract.tables.sheet import Sheet, read_sheet, upright
from cosmos_extract.tables.structure import find_grid
from cosmos_extract.tables.stubs import count_header_columns

if TYPE_CHECKING:
    from cosmos_extract.reading.images import PageImages
    from cosmos_extract.reading.pages import DocumentWords
    from cosmos_extract.reading.pdf import Pdf
    from cosmos_extract.settings import ExtractSettings

PICTURE_MARGIN = 3.0  # points
WRITTEN_SHARE = 0.02  # of a region's area; with less text than this, its words are in a picture
SAMPLED_PAGES = 12


def read_tables(
    *,
    classified_regions: list[list[Region]],
    page_words: DocumentWords,
    page_images: PageImages,
    fetched_pdf: Pdf,
    settings: ExtractSettings,
) -> list[Table]:
    reader = _Reader(classified_regions, page_words, fetched_pdf, settings)
    read = [reader.parts(each) if each.bodies else [] for each in reader.floats]  # these may take spare captions
    parts = join_parts(
        [part for each, own in zip(reader.floats, read, strict=True) for part in own or reader.bare_caption(each)]
    )
    return [reader.finished(part, f"table-{number}") for number, part in enumerate(parts, 1)]


class _Words(NamedTuple):
    sheet: Sheet | None
    on_page: bool = True  # they are the page's own, and were not read from a picture
    legibility: float = 1.0


class _Reader:
    def __init__(self, regions: list[list[Region]], pages: DocumentWords, pdf: Pdf, settings: ExtractSettings) -> None:
        self.regions, self.pages, self.pdf, self.settings = regions, pages, pdf, settings
        self.hyphens = Hyphens(pages)
        self.floats = find_floats(regions, pages)
        self.taken: dict[int, set[int]] = defaultdict(set)  # each page's words that are in a table

    @cached_property
    def _decimal_mark(self) -> DecimalMark | None:
        """Judged by numbers below one, since section numbers and dates have points in any language."""
        pages = (self.pages[index] for index in range(min(len(self.pages), SAMPLED_PAGES)))
        return decimal_mark(word.text for page in pages for word in page.words if word.text[:2] in ("0.", "0,"))

    def bare_caption(self, each: Float) -> list[Part]:
        return [self._unread(each, "no table was found beside this caption")] if each.captions else []

    def parts(self, each: Float) -> list[Part]:
        """The parts that the regions hold: usually one, but several if they hold several tables."""
        page = self.pages[each.bodies[0].page - 1]
        try:
            sheet, on_page, legibility = self._words(page, each)
        except TransientError as error:
            return [self._unread(each, f"the table is a picture, and {error}")]
        if not sheet:
            return [self._unread(each, "no text was found in the table")]
        spare = [f for f in self.floats if not f.bodies and f.captions and f.captions[0].page == page.number]
        captioned = len(spare) + (1 if each.captions else 0)
        sheets = [sheet] if by_curator(each.bodies[0]) else cut_apart(sheet, captions=captioned)
        pieces = [piece for own in sheets for piece in find_pieces(own)]
        parts = [self._part(piece, each.bodies, on_page, alone=len(pieces) == 1) for piece in pieces]
        for part in parts:
            part.table.confidence *= legibility
        self._add_notes(parts, each.bodies)
        for captions in filter(None, [each.captions, *(other.captions for other in spare if len(parts) > 1)]):
            free = [part for part in parts if not part.label]
            if free or captions is each.captions:
                self._add_caption(_nearest(free or parts, captions[0]), captions)
                captions.clear()
        if by_curator(each.bodies[0]):
            return parts
        tabular = [part for part in parts if part.label or part.resumes or part.table.column_count > 1]
        return tabular or [self._unread(each, "the region has a single column, like a list or a box of text")]

    def _words(self, page: PageWords, each: Float) -> _Words:
        """A table that is a picture on a born-digital page has yet to be read."""
        taken, box = self.taken[page.number], Box.around(body.bbox for body in each.bodies)
        framed = framed_words(each.bodies, self.regions[page.number - 1], page, captioned=bool(each.captions))
        words = [index for index in framed if index not in taken]
        taken.update(words)
        written = sum(page.words[index].bbox.area for index in words) > WRITTEN_SHARE * box.area
        if not box.area or written or not _is_drawn(page, box):
            return _Words(read_sheet(page, words))
        if self.settings.ocr == "never":
            raise TransientError("the setting ocr is never")
        from cosmos_extract.tables.picture import read_picture

        found, angle, legibility = read_picture(self.pdf, page, box.padded(PICTURE_MARGIN), self.settings.ocr_languages)
        if not (sheet := read_sheet(found, range(len(found.words)))):
            return _Words(read_sheet(page, words))
        sheet.angle = angle
        return _Words(sheet, False, legibility)

    def _unread(self, each: Float, why: str) -> Part:
        first = (each.bodies or each.captions)[0]
        regions = [body.id for body in each.bodies]
        part = Part(Table(id="", page=first.page, bbox=first.bbox, words=first.words, regions=regions, note=why))
        if each.captions:
            self._add_caption(part, each.captions)
        return part

    def _part(self, piece: Piece, bodies: list[Region], on_page: bool, *, alone: bool) -> Part:
        sheet, number, judge = piece.sheet, bodies[0].page, ModelJudge(read_model())
        grid = find_grid(sheet, judge)
        cells = make_cells(grid, number, self.hyphens.join)
        if not on_page:
            for cell in cells:
                cell.words = []
        box = upright(sheet.box, -sheet.angle)
        if alone:
            box = Box.around([*(body.bbox for body in bodies), *([] if by_curator(bodies[0]) else [box])])
        words = [index for body in bodies for index in body.words if alone] + [i for c in cells for i in c.words]
        table = Table(
            id="",
            page=number,
            bbox=box,
            words=list(dict.fromkeys(words)),
            cells=cells,
            confidence=judge.confidence(grid),
            ocr=sheet.ocr,
            regions=[body.id for body in bodies],
        )
        width = max(sheet.box.width, 1)
        part = Part(table, columns=((grid.tracks[COLUMNS].middle - sheet.box.x0) / width).tolist(), width=width)
        around = surroundings.without_running_heads(self.regions, number)
        part.at_top, part.at_foot = (surroundings.stands_at(end, box, around, sheet.angle) for end in (-1, 1))
        part.notes, part.goes_on = [Passage(number, piece.notes, sheet.angle, on_page)], piece.goes_on
        part.notes = [passage for passage in part.notes if passage.tokens]
        part.resumes = surroundings.says_continued(box, self.regions[number - 1])
        if piece.caption:
            text = plain_text(*spell(piece.caption, self.hyphens.join))
            part.label = parse_label(text)
            table.caption = text[part.label.end if part.label else 0 :]
        return part

    def _add_caption(self, part: Part, captions: list[Region]) -> None:
        rest = "" if part.label else part.table.caption  # lines of it that lay within the table's region
        captions = [kept for each in captions if (kept := self._untaken(each)).words] or captions
        page, last = self.pages[captions[-1].page - 1], captions[-1]
        title = len(last.words) if by_curator(last) else surroundings.title_length(last, page)
        if sheet := read_sheet(page, last.words[title:]):
            part.notes.insert(0, _passage(last, sheet))
        own = [*captions[:-1], replace(last, words=last.words[:title])]
        part.label, text = read_caption(Prose.of(own, self.pages, self.hyphens).lines, self.hyphens)
        part.table.caption = f"{text} {rest}".strip()
        part.table.caption_regions = [region.id for region in captions]

    def _untaken(self, region: Region) -> Region:
        return replace(region, words=[index for index in region.words if index not in self.taken[region.page]])

    def _add_notes(self, parts: list[Part], bodies: list[Region]) -> None:
        number = bodies[0].page
        others = [b.bbox for f in self.floats for b in f.bodies if b.page == number and f.bodies is not bodies]
        for region in surroundings.note_regions(Box.around(b.bbox for b in bodies), others, self.regions[number - 1]):
            if sheet := read_sheet(self.pages[region.page - 1], self._untaken(region).words):
                part = _nearest(parts, region)
                part.notes.append(_passage(region, sheet))
                part.table.note_regions.append(region.id)

    def finished(self, part: Part, name: str) -> Table:
        table = part.table
        table.id, table.label = name, part.label.label if part.label else None
        table.confidence = round(table.confidence, 3)
        if table.ocr:
            doubt_misfits(table.cells)
        table.notes = read_notes(part.notes, table.cells, self.hyphens.join)
        link_marks(table.cells, table.notes)
        table.html, table.units = table_html(table.cells), column_units(table.cells)
        table.header_columns = count_header_columns(table.cells)
        table.decimal_mark = decimal_mark(cell.text for cell in table.cells) or self._decimal_mark
        return table


def _passage(region: Region, sheet: Sheet) -> Passage:
    position = {word: index for index, word in enumerate(region.words)}
    return Passage(region.page, sorted(sheet.tokens, key=lambda token: position[token.word]), sheet.angle)


def _nearest(parts: list[Part], region: Region) -> Part:
    return min(parts, key=lambda part: surroundings.distance(part.table.bbox, region.bbox))


def _is_drawn(page: PageWords, box: Box) -> bool:
    """Whether a picture, or letters drawn as curves, lie in the box."""
    x0, y0, x1, y1 = np.vstack([page.drawings.images, page.drawings.paths]).T
    return bool(((x1 > box.x0) & (x0 < box.x1) & (y1 > box.y0) & (y0 < box.y1)).any())
