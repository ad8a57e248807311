"""The `table_cells` stage: each table region as cells, with its caption and notes, and continued tables joined."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cosmos_extract.article.captions import Float, parse_label, read_caption, tie_captions
from cosmos_extract.article.hyphens import Hyphens
from cosmos_extract.article.prose import Prose
from cosmos_extract.errors import PassingError
from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.tables import DecimalMark, Table
from cosmos_extract.tables import surroundings
from cosmos_extract.tables.blocks import COLUMNS
from cosmos_extract.tables.cells import make_cells, plain_text, spell
from cosmos_extract.tables.continuation import Part, join_parts
from cosmos_extract.tables.markup import table_html
from cosmos_extract.tables.model import ModelJudge, read_model
from cosmos_extract.tables.notes import Passage, link_marks, read_notes
from cosmos_extract.tables.pieces import Piece, find_pieces, full_rules
from cosmos_extract.tables.sheet import Sheet, read_sheet, upright
from cosmos_extract.tables.structure import find_grid
from cosmos_extract.tables.units import column_units
from cosmos_extract.tables.values import decimal_mark
from cosmos_extract.words import PageWords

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
    parts = join_parts([part for each in reader.floats for part in reader.parts(each)])
    return [reader.finished(part, f"table-{number}") for number, part in enumerate(parts, 1)]


class _Reader:
    def __init__(self, regions: list[list[Region]], pages: DocumentWords, pdf: Pdf, settings: ExtractSettings) -> None:
        self.regions, self.pages, self.pdf, self.settings = regions, pages, pdf, settings
        self.hyphens = Hyphens(pages)
        self.floats: list[Float] = []
        for each in tie_captions(regions, "table"):
            if not each.bodies:
                each.bodies += filter(None, [surroundings.pictured_body(each, self._page_of(each), self._figures)])
            if self.floats and self._is_rest_of(self.floats[-1], each):
                self.floats[-1].bodies += each.bodies
                self.floats[-1].captions += each.captions
            elif each.bodies or each.label:
                self.floats.append(each)

    @cached_property
    def _figures(self) -> list[Float]:
        return tie_captions(self.regions, "figure")

    @cached_property
    def _decimal_mark(self) -> DecimalMark | None:
        """By fractions below one, since section numbers and dates have points in any language."""
        pages = (self.pages[index] for index in range(min(len(self.pages), SAMPLED_PAGES)))
        return decimal_mark(word.text for page in pages for word in page.words if word.text[:2] in ("0.", "0,"))

    def _page_of(self, each: Float) -> list[Region]:
        return self.regions[(each.bodies or each.captions)[0].page - 1]

    def _is_rest_of(self, first: Float, second: Float) -> bool:
        """Two regions are one table unless each has a caption, or a rule of its own where they meet."""
        if not first.bodies or not second.bodies or (first.captions and second.captions):
            return False
        upper, lower = first.bodies[-1], second.bodies[0]
        if not surroundings.is_lower_half(upper, lower, self._page_of(first)):
            return False
        sheet = read_sheet(self.pages[upper.page - 1], upper.words + lower.words)
        if not sheet or sheet.angle or not upper.words or not lower.words:
            return False
        rules = full_rules(sheet)
        low = sheet.baseline[sheet.baseline <= upper.bbox.y1].max(initial=-np.inf)
        between = rules[(rules > low) & (rules < sheet.top[sheet.top > low].min(initial=np.inf))]
        return len(between) < 2 or bool(np.ptp(between) < sheet.em / 2)

    def parts(self, each: Float) -> Iterator[Part]:
        """Usually one. A caption that has no table gives a part without cells, and one that was used up gives none."""
        if not each.bodies:
            if each.captions:
                yield self._unread(each, "no table was found beside this caption")
            return
        page = self.pages[each.bodies[0].page - 1]
        try:
            sheet, on_page = self._sheet(page, each.bodies)
        except PassingError as error:
            yield self._unread(each, f"the table is a picture, and {error}")
            return
        if not sheet:
            yield self._unread(each, "no text was found in the table")
            return
        spare = [f for f in self.floats if not f.bodies and f.captions and f.captions[0].page == page.number]
        pieces = find_pieces(sheet, spare_caption=bool(spare))
        parts = [self._part(piece, each.bodies, on_page, alone=len(pieces) == 1) for piece in pieces]
        self._add_notes(parts, each.bodies[-1])
        for captions in [each.captions] + [other.captions for other in spare if len(parts) > 1]:
            if captions and (free := [part for part in parts if not part.label] or parts[: captions is each.captions]):
                self._add_caption(
                    min(free, key=lambda p: surroundings.distance(p.table.bbox, captions[0].bbox)), captions
                )
                captions.clear()
        yield from parts

    def _sheet(self, page: PageWords, bodies: list[Region]) -> tuple[Sheet | None, bool]:
        """And whether its words are the page's own. A scanned table is read again, since tables need more care."""
        words, box = [index for body in bodies for index in body.words], Box.around(body.bbox for body in bodies)
        written = sum(page.words[index].bbox.area for index in words) > WRITTEN_SHARE * box.area
        if not box.area or (page.source != "ocr" and (written or not _is_drawn(page, box))):
            return read_sheet(page, words), True
        from cosmos_extract.tables.picture import read_picture

        found, angle = read_picture(self.pdf, page, box.padded(PICTURE_MARGIN), self.settings.ocr_languages)
        if not (sheet := read_sheet(found, range(len(found.words)))):
            return read_sheet(page, words), True
        sheet.angle = angle
        return sheet, False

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
        box = Box.around(body.bbox for body in bodies) if alone else upright(sheet.box, -sheet.angle)
        table = Table(
            id="",
            page=number,
            bbox=box,
            words=[index for body in bodies for index in body.words] if alone else [i for c in cells for i in c.words],
            cells=cells,
            confidence=judge.confidence(grid),
            ocr=sheet.ocr,
            regions=[body.id for body in bodies],
        )
        width = max(sheet.box.width, 1)
        part = Part(table, columns=((grid.tracks[COLUMNS].middle - sheet.box.x0) / width).tolist(), width=width)
        part.at_top, part.at_foot = (
            surroundings.stands_at(end, box, self.regions[number - 1], sheet.angle) for end in (-1, 1)
        )
        part.notes, part.goes_on = [Passage(number, piece.notes, sheet.angle, on_page)], piece.goes_on
        part.notes = [passage for passage in part.notes if passage.tokens]
        if piece.caption:
            text = plain_text(*spell(piece.caption, self.hyphens.join))
            part.label = parse_label(text)
            table.caption = text[part.label.end if part.label else 0 :]
        return part

    def _add_caption(self, part: Part, captions: list[Region]) -> None:
        part.label, part.table.caption = read_caption(Prose.of(captions, self.pages, self.hyphens).lines, self.hyphens)
        part.table.caption_regions = [region.id for region in captions]

    def _add_notes(self, parts: list[Part], body: Region) -> None:
        for region in surroundings.note_regions(body, self.regions[body.page - 1]):
            if sheet := read_sheet(self.pages[region.page - 1], region.words):
                part = min(parts, key=lambda part: surroundings.distance(part.table.bbox, region.bbox))
                position = {word: index for index, word in enumerate(region.words)}
                tokens = sorted(sheet.tokens, key=lambda token: position[token.word])
                part.notes.append(Passage(region.page, tokens, sheet.angle))
                part.table.note_regions.append(region.id)

    def finished(self, part: Part, name: str) -> Table:
        table = part.table
        table.id, table.label = name, part.label.label if part.label else None
        table.confidence = round(table.confidence, 3)
        table.notes = read_notes(part.notes, table.cells, self.hyphens.join)
        link_marks(table.cells, table.notes)
        table.html, table.units = table_html(table.cells), column_units(table)
        table.decimal_mark = decimal_mark(cell.text for cell in table.cells) or self._decimal_mark
        return table


def _is_drawn(page: PageWords, box: Box) -> bool:
    """Whether a picture, or letters drawn as curves, lie in the box."""
    x0, y0, x1, y1 = np.vstack([page.drawings.images, page.drawings.paths]).T
    return bool(((x1 > box.x0) & (x0 < box.x1) & (y1 > box.y0) & (y0 < box.y1)).any())
