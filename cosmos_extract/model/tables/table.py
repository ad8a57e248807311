"""A table as a whole."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from msgspec import field

from cosmos_extract.model.core import Place
from cosmos_extract.model.tables.cells import Cell, TableNote, count_columns, count_rows
from cosmos_extract.model.tables.values import Value, read_values, split_uncertainty
from cosmos_extract.quantities.cells import OTHER_ASIDE, SHARE, says_spread
from cosmos_extract.quantities.numbers import DecimalMark, decimal_mark

if TYPE_CHECKING:
    import pandas


class Table(Place, kw_only=True):
    """A table, also one continued over pages: its page and box are those of the first part.

    The cells tile the grid, empty ones included, and stand row by row. `units` has one entry a column.
    `decimal_mark` is the one that the table or else the paper proves. `ocr` says that the text was read by OCR.
    `confidence` estimates the chance that every cell is in its right place. `note` says why a table has no cells.
    `header_columns` is how many columns at the left name the rows. Their cells are not marked as `header`.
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
    header_columns: int = 0

    @property
    def row_count(self) -> int:
        return count_rows(self.cells)

    @property
    def column_count(self) -> int:
        return count_columns(self.cells)

    @property
    def header_rows(self) -> int:
        """How many rows at the top are headers."""
        return min((cell.row for cell in self.cells if not cell.header), default=self.row_count)

    def to_pandas(
        self, *, printed: bool = False, decimal: DecimalMark | None = None, uncertainties: bool = False
    ) -> pandas.DataFrame:
        """A DataFrame with the headers as columns and numbers as numbers; with `printed`, the text of each cell.

        `decimal` settles values such as `1,234`, which stay text where the paper does not show what they mean.
        With `uncertainties`, `12 ± 3` becomes 12, and 3 stands in a column after it whose name ends in ` ±`.
        """
        from cosmos_extract.model.tables.dataframe import to_dataframe  # pandas is slow to import

        values = read_values(self.cells, self.notes, decimal or self.decimal_mark)
        if uncertainties and not printed:
            values = self._with_uncertainties(values, decimal or self.decimal_mark)
        frame = to_dataframe(self.cells, values, self.header_rows, printed)
        notes = [(note.mark, note.text) for note in self.notes]
        frame.attrs |= {"label": self.label, "caption": self.caption, "notes": notes, "confidence": self.confidence}
        return frame

    def _with_uncertainties(self, values: list[Value], decimal: DecimalMark | None) -> list[Value]:
        decimal = decimal or decimal_mark(cell.text for cell in self.cells)
        everywhere = says_spread(" ".join([self.caption, *(note.text for note in self.notes)]))
        names = [cell for cell in self.cells if cell.header or not cell.column]
        spread_rows, spread_columns = _lines_under([cell for cell in names if says_spread(cell.text)])
        other_rows, other_columns = _lines_under([cell for cell in names if _says_other_aside(cell.text)])

        def in_brackets(cell: Cell) -> bool:
            """A row that says `n (%)` overrules its column, and either overrules the caption."""
            if cell.row in other_rows:
                return False
            if cell.row in spread_rows or cell.column in spread_columns:
                return True
            return everywhere and cell.column not in other_columns

        return [
            value if cell.header else split_uncertainty(value, decimal, in_brackets(cell))
            for cell, value in zip(self.cells, values, strict=True)
        ]

    def _repr_html_(self) -> str:
        """How Jupyter shows it."""
        caption = escape(f"{self.label or ''} {self.caption}".strip())
        notes = "".join(f"<p><small>{escape(note.mark or '')} {escape(note.text)}</small></p>" for note in self.notes)
        return f"<p><b>{caption}</b></p>{self.html}{notes}"


def _says_other_aside(text: str) -> bool:
    return not says_spread(text) and bool(SHARE.search(text) or OTHER_ASIDE.search(text))


def _lines_under(headings: list[Cell]) -> tuple[set[int], set[int]]:
    """The rows and the columns that these cells name."""
    rows = {cell.row for cell in headings if not cell.header}
    return rows, {cell.column + n for cell in headings if cell.header for n in range(cell.column_span)}
