"""A table as lines of Markdown, in bands of columns that are narrow enough for a passage."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cosmos_extract.exports.spans import Span, Spot, joined, span_at
from cosmos_extract.model.core import Box
from cosmos_extract.model.tables import Cell, Table


class Band(NamedTuple):
    """`groups` holds the rows, each run of them with the subheading that stands over it, which may be empty."""

    header: Span
    groups: list[tuple[Span, list[Span]]]


def bands_of(table: Table, room: int) -> Iterator[Band]:
    """The header and any one row fit in `room`, unless a single column is too wide. Each band names its rows."""
    grid = _Grid(table)
    names = list(range(min(max(table.header_columns, 1), table.column_count)))
    columns: list[int] = []
    for column in range(len(names), table.column_count):
        if columns and grid.length([*names, *columns, column]) > room:
            yield grid.band(names + columns)
            columns = []
        columns.append(column)
    yield grid.band(names + columns)


class _Grid:
    """A merged cell stands in each row and column that it covers, so that any line can be read alone."""

    def __init__(self, table: Table) -> None:
        self.width, count = table.column_count, table.row_count
        top = table.header_rows if table.header_rows < count else 0
        parts = {
            page: Box.around(c.bbox for c in table.cells if c.page == page) for page in {c.page for c in table.cells}
        }
        rows = [[Span("")] * self.width for _ in range(count)]
        self.subheadings: dict[int, Span] = {}
        for cell in table.cells:
            span = _cell(cell, parts[cell.page])
            if cell.row >= top and cell.column_span == self.width > 1:
                self.subheadings |= dict.fromkeys(range(cell.row, cell.row + cell.row_span), span)
                continue
            last = cell.row + cell.row_span
            for row in [cell.row, *range(max(cell.row + 1, top), last)]:
                rows[row][cell.column : cell.column + cell.column_span] = [span] * cell.column_span
        self.header = (
            [joined([row[column] for row in rows[:top]], " / ") for column in range(self.width)] if top else []
        )
        self.rows = dict(enumerate(rows[top:], top))

    def length(self, columns: Sequence[int]) -> int:
        longest = max(sum(len(row[column].text) + 3 for column in columns) + 1 for row in self.rows.values())
        return len(self._header(columns).text) + 1 + longest

    def band(self, columns: Sequence[int]) -> Band:
        groups: list[tuple[Span, list[Span]]] = [(Span(""), [])]
        for number, row in self.rows.items():
            if number in self.subheadings:
                groups.append((_line([self.subheadings[number]]), []))
            elif (line := _line([row[column] for column in columns])).text:
                groups[-1][1].append(line)
        return Band(self._header(columns), groups)

    def _header(self, columns: Sequence[int]) -> Span:
        line = _line([self.header[column] for column in columns] if self.header else [])
        return joined([line, Span("|" + "-|" * len(columns))], "\n") if line.text else line


def _cell(cell: Cell, part: Box) -> Span:
    span = span_at(" ".join(cell.text.split()).replace("|", "\\|"), [], cell.doubtful)
    return span._replace(spots=(Spot(cell.page, part, cell.bbox),))


def _line(cells: Sequence[Span]) -> Span:
    whole = joined(cells)
    return whole._replace(text=f"| {' | '.join(cell.text for cell in cells)} |") if whole.text else whole
