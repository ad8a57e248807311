"""Tables and their cells."""

from __future__ import annotations

from msgspec import field

from cosmos_extract.model.core import Place


class Cell(Place, kw_only=True):
    """A cell, at the row and column (from 0) of its top left corner."""

    row: int
    column: int
    row_span: int = 1
    column_span: int = 1
    header: bool = False
    text: str = ""
    html: str = ""


class Table(Place, kw_only=True):
    """A table, also one continued over pages: its page and box are those of the first part."""

    id: str
    label: str | None = None
    caption: str = ""
    html: str = ""
    cells: list[Cell] = field(default_factory=list)
    confidence: float = 0.0
    regions: list[str] = field(default_factory=list)
    caption_regions: list[str] = field(default_factory=list)
    note: str | None = None
