"""Tables, their cells and their notes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from msgspec import field

from cosmos_extract.model.core import Place

if TYPE_CHECKING:
    import pandas

DecimalMark = Literal[".", ","]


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


class Table(Place, kw_only=True):
    """A table, also one continued over pages: its page and box are those of the first part.

    The cells tile the grid, empty ones included, and stand row by row. `units` has one entry a column.
    `decimal_mark` is the one that the table or else the paper proves. `ocr` says that the text was read by OCR.
    `confidence` estimates the chance that every cell is in its right place. `note` says why a table has no cells.
    """

    id: str
    label: str | None = None
    caption: str = ""
    html: str = ""
    cells: list[Cell] = field(default_factory=list)
    decimal_mark: DecimalMark | None = None
    units: list[str | None] = field(default_factory=list)
    notes: list[TableNote] = field(default_factory=list)
    confidence: float = 0.0
    ocr: bool = False
    regions: list[str] = field(default_factory=list)
    caption_regions: list[str] = field(default_factory=list)
    note_regions: list[str] = field(default_factory=list)
    note: str | None = None

    @property
    def row_count(self) -> int:
        return max((cell.row + cell.row_span for cell in self.cells), default=0)

    @property
    def column_count(self) -> int:
        return max((cell.column + cell.column_span for cell in self.cells), default=0)

    @property
    def header_rows(self) -> int:
        """How many rows at the top are headers."""
        return min((cell.row for cell in self.cells if not cell.header), default=self.row_count)

    def to_pandas(self, *, printed: bool = False, decimal: DecimalMark | None = None) -> pandas.DataFrame:
        """A DataFrame with the headers as columns and numbers as numbers; with `printed`, the text of each cell.

        `decimal` settles values such as `1,234`, which stay text where the paper does not show what they mean.
        """
        from cosmos_extract.tables.frames import to_frame

        return to_frame(self, printed, decimal)
