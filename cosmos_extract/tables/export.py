"""Writing tables as CSV and Excel files."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path

from cosmos_extract.model.tables import Table
from cosmos_extract.tables.values import Number, decimal_mark, parse_number


def _rows(table: Table) -> list[list[str | Number]]:
    rows: list[list[str | Number]] = [[""] * table.column_count for _ in range(table.row_count)]
    decimal = decimal_mark(cell.text for cell in table.cells)
    for cell in table.cells:
        number = None if cell.header else parse_number(cell.text, decimal)
        rows[cell.row][cell.column] = cell.text if number is None else number
    return rows


def write_csv(table: Table, path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for row in _rows(table):
            csv.writer(file).writerow(f"'{v}" if isinstance(v, str) and v.startswith(tuple("=+-@")) else v for v in row)


def write_excel(tables: Sequence[Table], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    book = Workbook()
    if tables:
        book.remove(book.active)
    for table in tables:
        sheet = book.create_sheet(table.id)
        for row, values in enumerate(_rows(table), 1):
            for column, value in enumerate(values, 1):
                if isinstance(value, str):
                    sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
                else:
                    sheet.cell(row, column, value)
    book.save(path)
