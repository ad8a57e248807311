"""Writing tables as CSV and Excel files, in which numbers are numbers and no text can run as a formula."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cosmos_extract.model.tables import Cell, Table
from cosmos_extract.model.tables.values import Value, read_values

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
SHEET_NAME_LENGTH = 28  # Excel allows 31, and a repeated name gets a number
NARROWEST, WIDEST = 9, 50  # characters

_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_csv(table: Table, path: Path) -> None:
    """A spanning cell stands in its first slot. The byte-order mark makes Excel read the file as UTF-8."""
    width = table.column_count
    rows = [[""] * width for _ in range(table.row_count)]
    for cell, value in zip(table.cells, read_values(table.cells, table.notes, table.decimal_mark), strict=True):
        rows[cell.row][cell.column] = _csv_field(cell, value)
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        csv.writer(file).writerows(rows)


def _csv_field(cell: Cell, value: Value) -> str:
    if value.number is None:
        runs = len(cell.text) > 1 and cell.text.lstrip(" ").startswith(FORMULA_STARTS)
        return f"'{cell.text}" if runs and not _PLAIN_NUMBER.fullmatch(cell.text) else cell.text
    plain = value.text.replace("−", "-")
    if _PLAIN_NUMBER.fullmatch(plain) and float(plain) == value.number:
        return plain  # with its trailing zeros
    return f"{value.number}{value.unit or ''}"


def write_excel(tables: Sequence[Table], path: Path) -> None:
    """A sheet a table, with the caption and the notes beneath the cells."""
    from openpyxl import Workbook

    book = Workbook()
    if tables:
        book.remove(book.active)
    for table in tables:
        name = re.sub(r"[^\w .()-]", " ", table.label or table.id)[:SHEET_NAME_LENGTH].strip()
        _fill_sheet(book.create_sheet(name or None), table)
    book.save(path)


def _fill_sheet(sheet: Any, table: Table) -> None:
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    bold, widths = Font(bold=True), [NARROWEST] * table.column_count
    for cell, value in zip(table.cells, read_values(table.cells, table.notes, table.decimal_mark), strict=True):
        row, column = cell.row + 1, cell.column + 1
        if value.number is None:
            written = _write_text(sheet, row, column, cell.text)
        else:
            written = sheet.cell(row, column, value.number)
            if value.unit:
                written.number_format = f'General"{value.unit}"'
            if cell.marks:
                written.comment = Comment(f"Printed as {NOT_IN_XML.sub('', cell.text)}", "COSMOS")
        if cell.header:
            written.font = bold
        if cell.row_span > 1 or cell.column_span > 1:
            sheet.merge_cells(None, row, column, cell.row + cell.row_span, cell.column + cell.column_span)
        if cell.column_span == 1:
            widths[cell.column] = min(max(widths[cell.column], len(cell.text) + 2), WIDEST)
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    notes = [f"{note.mark or ''} {note.text}".strip() for note in table.notes]
    lines = [f"{table.label or ''} {table.caption}".strip(), *notes, table.note]
    for row, line in enumerate(filter(None, lines), table.row_count + 2):
        _write_text(sheet, row, 1, line)


def _write_text(sheet: Any, row: int, column: int, text: str) -> Any:
    written = sheet.cell(row, column, NOT_IN_XML.sub("", text) or None)
    if written.value is not None:
        written.data_type = "s"
        if text.startswith(FORMULA_STARTS):
            written.quotePrefix = True  # so that it also stays text when someone edits the cell
    return written
