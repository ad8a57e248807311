"""Tables whose cells are known, word by word."""

from __future__ import annotations

from html.parser import HTMLParser

from msgspec import Struct

from cosmos_extract.model.words import PageWords

UNKNOWN = -1


class TrueCell(Struct, array_like=True):
    """`sure` is False where nothing in print shows whether the cell spans the empty slots beside it."""

    row: int
    column: int
    row_span: int = 1
    column_span: int = 1
    text: str = ""
    sure: bool = True

    def tracks(self, axis: int) -> range:
        start, span = ((self.row, self.row_span), (self.column, self.column_span))[axis]
        return range(start, start + span)


class Example(Struct):
    """One page's part of a table. `cell_of` has the position in `cells` of each word in the table's box, or UNKNOWN."""

    name: str
    page: PageWords
    cells: list[TrueCell]
    cell_of: dict[int, int]
    whole: bool = True  # no other page holds a part
    header_rows: int | None = None


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.cells: list[TrueCell] = []
        self._row, self._column = -1, 0
        self._taken: set[tuple[int, int]] = set()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self._row, self._column = self._row + 1, 0
        elif tag in ("td", "th"):
            while (self._row, self._column) in self._taken:
                self._column += 1
            spans = (int(dict(attrs).get(name) or 1) for name in ("rowspan", "colspan"))
            cell = TrueCell(self._row, self._column, next(spans), next(spans))
            self._taken.update((row, column) for row in cell.tracks(0) for column in cell.tracks(1))
            self.cells.append(cell)

    def handle_data(self, data: str) -> None:
        if self.cells:
            self.cells[-1].text += data


def parse_cells(html: str) -> list[TrueCell]:
    """The cells that hold text, row by row."""
    parser = _Parser()
    parser.feed(html)
    return [cell for cell in parser.cells if cell.text.strip()]
