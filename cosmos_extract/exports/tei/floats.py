"""Figures and tables, which are both `figure` in GROBID's TEI."""

from __future__ import annotations

from xml.etree.ElementTree import Element

from cosmos_extract.article.captions import parse_label
from cosmos_extract.exports.chunks import DOUBTFUL_GRID
from cosmos_extract.exports.spans import DOUBT_MARK
from cosmos_extract.exports.tei.markup import add, append_text
from cosmos_extract.exports.tei.pages import renumbered, words_of
from cosmos_extract.exports.tei.prose import ProseWriter
from cosmos_extract.model.article import Figure
from cosmos_extract.model.tables import Cell, Table


def add_figure(parent: Element, figure: Figure, prose: ProseWriter) -> None:
    element = _add_captioned(parent, figure, prose)
    if coords := prose.pages.areas(prose.pages.regions(figure.regions)):
        add(element, "graphic", coords=coords)


def add_table(parent: Element, table: Table, prose: ProseWriter) -> None:
    """All that is said about the table is one `note`, since readers take only the first."""
    element, regions = _add_captioned(parent, table, prose), prose.pages.regions(table.regions)
    uncertain = bool(table.cells) and table.confidence < DOUBTFUL_GRID
    grid = add(element, "table", cert="low" if uncertain else None, coords=prose.pages.coords("figure", areas=regions))
    _add_rows(grid, table, prose)
    notes = [prose.trace(f"{each.mark or ''} {each.text}".strip(), words_of([each])) for each in table.notes]
    if uncertain:
        notes.append(prose.trace(f"{DOUBT_MARK} The rows and columns are uncertain.", []))
    if not table.cells:
        cause = f": {renumbered(table.note, prose.pages.first_page)}" if table.note else ""
        notes.append(prose.trace(f"{DOUBT_MARK} The cells were not read{cause}.", []))
        notes += [prose.trace(region.text, words_of([region])) for region in regions if region.text]
    if notes:
        note = add(element, "note", coords=prose.pages.coords("note", words_of(table.notes)))
        for position, traced in enumerate(notes):
            append_text(note, " " if position else "")
            prose.write(note, traced)


def _add_captioned(parent: Element, part: Figure | Table, prose: ProseWriter) -> Element:
    pages = prose.pages
    words = words_of(pages.regions(part.caption_regions))
    coords = pages.coords("figure", words, pages.regions(part.regions))
    element = add(
        parent, "figure", id=prose.ids[part.id], type="table" if isinstance(part, Table) else "", coords=coords
    )
    label = parse_label(part.label or "")
    add(element, "head", part.label)
    add(element, "label", label.number if label else None)
    caption, traced = add(element, "figDesc"), prose.trace(part.caption, words)
    if prose.sentences and part.caption:
        prose.add_paragraph(add(caption, "div"), traced)
    else:
        prose.write(caption, traced)
    return element


def _add_rows(grid: Element, table: Table, prose: ProseWriter) -> None:
    """Each row has a cell for each column. Readers ignore `cols` and `rows`, and would shift values to other columns.

    So a spanning cell stands in its first slot, and its other slots are empty cells that point to it with `sameAs`.
    """
    slots: dict[tuple[int, int], Cell] = {
        (row, column): cell
        for cell in table.cells
        for row in range(cell.row, cell.row + cell.row_span)
        for column in range(cell.column, cell.column + cell.column_span)
    }
    header_rows, width = table.header_rows, table.column_count
    for row in range(table.row_count):
        line = add(grid, "row", role="label" if row < header_rows else None)
        for column in range(width):
            if (cell := slots.get((row, column))) is None:
                add(line, "cell")
                continue
            name = f"{prose.ids[table.id]}_{cell.row}_{cell.column}"
            if (cell.row, cell.column) != (row, column):
                add(line, "cell", sameAs=f"#{name}")
                continue
            spans = cell.row_span * cell.column_span > 1
            element = add(line, "cell", id=name if spans else None, cert="low" if cell.doubtful else None)
            prose.write(element, prose.trace(cell.text, words_of([cell])), doubts=False)
            append_text(element, DOUBT_MARK if cell.doubtful else "")
