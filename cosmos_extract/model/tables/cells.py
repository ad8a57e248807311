"""A table's cells and notes."""

from __future__ import annotations

from collections.abc import Iterable

from msgspec import field

from cosmos_extract.model.core import Place


class Cell(Place, kw_only=True):
    """A cell, at the row and column (from 0) of its top left corner.

    `text` has Unicode's raised and lowered characters, and `html` is escaped, with `<sup>` and `<sub>`. Both keep the
    footnote marks; `marks` lists them, and each is the `mark` of one of the table's notes if that note was found.
    A cell that OCR read from a picture has no `words`, since the page's own words do not hold it.
    `confidence` is that of its characters, from its words, and a cell below 0.8 is `doubtful`.
    """

    row: int
    column: int
    row_span: int = 1
    column_span: int = 1
    header: bool = False
    text: str = ""
    html: str = ""
    marks: list[str] = field(default_factory=list)
    confidence: float = 1.0
    doubtful: bool = False


class TableNote(Place, kw_only=True):
    """A note under a table. `mark` is the sign that cells refer to it by, or None for a general note."""

    mark: str | None = None
    text: str = ""


def count_rows(cells: Iterable[Cell]) -> int:
    return max((cell.row + cell.row_span for cell in cells), default=0)


def count_columns(cells: Iterable[Cell]) -> int:
    return max((cell.column + cell.column_span for cell in cells), default=0)
