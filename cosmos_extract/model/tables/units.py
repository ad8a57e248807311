"""The unit of each column, as its header prints it."""

from __future__ import annotations

from collections.abc import Sequence

from cosmos_extract.model.tables.cells import Cell, count_columns
from cosmos_extract.model.tables.values import without_marks
from cosmos_extract.quantities.headings import read_heading


def column_units(cells: Sequence[Cell]) -> list[str | None]:
    """The lowest header that names a unit gives it to each column beneath."""
    units: list[str | None] = [None] * count_columns(cells)
    for cell in cells:
        if cell.header and (unit := read_heading(without_marks(cell)).printed):
            units[cell.column : cell.column + cell.column_span] = [unit] * cell.column_span
    return units
