"""Table cells as a curator typed them: one cell's text, or the whole grid of a table on one page."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Sequence

from cosmos_extract.model.core import Box, Page
from cosmos_extract.model.corrections import JOIN_LEFT, JOIN_UP, GridCorrection
from cosmos_extract.model.scripts import as_html
from cosmos_extract.model.tables import Cell, Table

_SCRIPT_MARKS = {"<super>": "^", "<sub>": "_"}


def retype(cell: Cell, text: str) -> None:
    """Raised and lowered characters become `<sup>` and `<sub>`. A footnote mark that still ends the text is kept."""
    scripts = [_SCRIPT_MARKS.get(unicodedata.decomposition(letter).partition(" ")[0], " ") for letter in text]
    plain = "".join(
        letter if mark == " " else unicodedata.normalize("NFKC", letter)[0]
        for letter, mark in zip(text, scripts, strict=True)
    )
    cell.marks = [mark for mark in cell.marks if mark and plain.endswith(mark)][:1]
    for mark in cell.marks:
        if f"<sup>{mark}</sup>" in cell.html:
            scripts[-len(mark) :] = "^" * len(mark)
    cell.text, cell.html = text, as_html(plain, "".join(scripts))
    cell.confidence, cell.doubtful = 1.0, False


def spans(rows: Sequence[Sequence[str]]) -> Iterator[tuple[int, int, int, int]]:
    """The row, column, row span and column span of each cell. Raises ValueError unless they tile a rectangle."""
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise ValueError("every row needs the same number of cells")
    covered: set[tuple[int, int]] = set()
    for row, texts in enumerate(rows):
        for column, text in enumerate(texts):
            if (row, column) in covered:
                continue
            wide = next((n for n, each in enumerate(texts[column + 1 :], 1) if each != JOIN_LEFT), len(texts) - column)
            high = next((n for n, each in enumerate(rows[row + 1 :], 1) if each[column] != JOIN_UP), len(rows) - row)
            block = [(r, c) for r in range(row, row + high) for c in range(column, column + wide)]
            joins = (JOIN_LEFT, JOIN_UP)
            if text in joins or any(rows[r][c] not in joins or (r, c) in covered for r, c in block[1:]):
                raise ValueError(f"the joined cells at row {row + 1}, column {column + 1} do not make a rectangle")
            covered.update(block)
            yield row, column, high, wide


def regrid(table: Table, page: Page, box: Box, grid: GridCorrection) -> None:
    """Replaces the table's rows on one page. Each new cell gets the printed words that spell it, if there are any."""
    old = [cell for cell in table.cells if cell.page == page.number]
    before = [cell for cell in table.cells if cell.page < page.number]
    after = [cell for cell in table.cells if cell.page > page.number]
    first = min((cell.row for cell in old + after), default=table.row_count)
    shift = first + len(grid.rows) - min((cell.row for cell in after), default=0)
    for cell in before:
        cell.row_span = min(cell.row_span, first - cell.row)
    for cell in after:
        cell.row += shift
    table.cells = sorted(_tiled(before + _typed(grid, first, old, page, box) + after), key=lambda c: (c.row, c.column))
    table.note = None
    if not before and not after:
        table.confidence = 1.0


def _typed(grid: GridCorrection, first_row: int, old: list[Cell], page: Page, box: Box) -> list[Cell]:
    unused = [(index, _letters(page.words[index].text)) for cell in old for index in cell.words]
    as_read = {cell.text: cell for cell in old}
    width, height = box.width / len(grid.rows[0]), box.height / len(grid.rows)
    cells = []
    for row, column, high, wide in spans(grid.rows):
        text, (left, top) = grid.rows[row][column], (box.x0 + column * width, box.y0 + row * height)
        words = _take(unused, _letters(text))
        slot = Box.of((left, top, left + wide * width, top + high * height))
        cell = Cell(
            page=page.number,
            bbox=Box.around(page.words[index].bbox for index in words) if words else slot,
            words=words,
            row=first_row + row,
            column=column,
            row_span=high,
            column_span=wide,
            header=row < grid.header_rows,
        )
        if same := as_read.get(text):
            cell.text, cell.html, cell.marks = text, same.html, list(same.marks)
        else:
            retype(cell, text)
        cells.append(cell)
    return cells


def _letters(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).split())


def _take(unused: list[tuple[int, str]], wanted: str) -> list[int]:
    """Removes and returns the first run of words that spells `wanted`."""
    for start in range(len(unused) if wanted else 0):
        end, spelt = start, ""
        while end < len(unused) and spelt != wanted and wanted.startswith(spelt + unused[end][1]):
            end, spelt = end + 1, spelt + unused[end][1]
        if spelt == wanted:
            run, unused[start:end] = unused[start:end], []
            return [index for index, _ in run]
    return []


def _tiled(cells: list[Cell]) -> list[Cell]:
    """With empty cells in any gaps, which arise where the parts of a continued table now differ in width."""
    filled = {
        (row, column): cell
        for cell in cells
        for row in range(cell.row, cell.row + cell.row_span)
        for column in range(cell.column, cell.column + cell.column_span)
    }
    by_row = {row: cell for (row, _), cell in filled.items()}
    columns = range(max(column for _, column in filled) + 1)
    return cells + [
        Cell(page=beside.page, bbox=beside.bbox._replace(x0=beside.bbox.x1), row=row, column=at, header=beside.header)
        for row, beside in by_row.items()
        for at in columns
        if (row, at) not in filled
    ]
