"""A table's cells as HTML."""

from __future__ import annotations

from collections.abc import Sequence

from cosmos_extract.model.tables import Cell


def table_html(cells: Sequence[Cell], *, show_doubt: bool = False) -> str:
    """`<table>` markup for cells that tile a grid. Each `Cell.html` is taken as it is, so it must be escaped."""
    if not cells:
        return ""
    rows: list[list[str]] = [[] for _ in range(max(cell.row + cell.row_span for cell in cells))]
    for cell in sorted(cells, key=lambda cell: (cell.row, cell.column)):
        rows[cell.row].append(_cell_html(cell, show_doubt))
    head = min((cell.row for cell in cells if not cell.header), default=0)
    if any(cell.row < head < cell.row + cell.row_span for cell in cells):
        head = 0  # a span cannot cross from <thead> into <tbody>
    lines = [f"<tr>{''.join(row)}</tr>" for row in rows]
    thead = f"<thead>{''.join(lines[:head])}</thead>" if head else ""
    return f"<table>{thead}<tbody>{''.join(lines[head:])}</tbody></table>"


def _cell_html(cell: Cell, show_doubt: bool) -> str:
    tag = "th" if cell.header else "td"
    spans = (("rowspan", cell.row_span), ("colspan", cell.column_span))
    attributes = "".join(f' {name}="{span}"' for name, span in spans if span > 1)
    if show_doubt and cell.doubtful:
        attributes += f' class="unsure" data-confidence="{cell.confidence:.2f}"'
    return f"<{tag}{attributes}>{cell.html}</{tag}>"
