"""A table as a pandas DataFrame."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import pandas

from cosmos_extract.model.tables.cells import Cell, count_columns, count_rows
from cosmos_extract.model.tables.units import column_units
from cosmos_extract.model.tables.values import Value, is_missing

EMPTY = Value("")


def to_dataframe(cells: Sequence[Cell], values: list[Value], header_rows: int, printed: bool) -> pandas.DataFrame:
    """The printed frame has the same shape and labels as the parsed one, so one indexes the other."""
    columns = _columns(cells, values)
    labels, units = _labels([column[:header_rows] for column in columns]), column_units(cells)
    if printed:
        columns = _columns(cells, [Value(cell.text) for cell in cells])
    series = {}
    for position, column in enumerate(columns):
        body = column[header_rows:]
        if printed:
            series[position] = pandas.Series([value.text for value in body], dtype="str")
        else:
            series[position], unit = _parsed(body)
            units[position] = units[position] or unit
    frame = pandas.DataFrame(series)
    frame.columns = labels
    frame.attrs = {"units": {label: unit for label, unit in zip(labels, units, strict=True) if unit}}
    for position, column in reversed(list(enumerate(columns))):
        if any(value.uncertainty is not None for value in column):
            spreads = pandas.Series([value.uncertainty for value in column[header_rows:]], dtype=float)
            frame.insert(position + 1, _of_uncertainty(labels[position]), spreads, allow_duplicates=True)
    return frame


def _of_uncertainty(label: object) -> str | tuple[str, ...]:
    if not isinstance(label, tuple):
        return f"{label} ±"
    last = max((level for level, name in enumerate(label) if name), default=0)
    return tuple(f"{name} ±" if level == last else name for level, name in enumerate(label))


def _columns(cells: Sequence[Cell], values: list[Value]) -> list[list[Value]]:
    """A spanning cell fills all its slots. But a header is named once, and a group's name stays out of the data."""
    rows = count_rows(cells)
    columns = [[EMPTY] * rows for _ in range(count_columns(cells))]
    for cell, value in zip(cells, values, strict=True):
        height = 1 if cell.header else cell.row_span
        width = 1 if cell.column == 0 and not cell.header and value.number is None else cell.column_span
        for column in columns[cell.column : cell.column + width]:
            column[cell.row : cell.row + height] = [value] * height
    return columns


def _labels(headers: list[list[Value]]) -> pandas.Index:
    """Names start at the top level, and a repeated one gets `.1`, `.2` and so on, as in `pandas.read_csv`."""
    levels = len(headers[0]) if headers else 0
    if not levels:
        return pandas.RangeIndex(len(headers))
    labels, seen = [], Counter[tuple[str, ...]]()
    for header in headers:
        names = [value.text for value in header if value.text] or [""]
        seen[key := tuple(names)] += 1
        if seen[key] > 1:
            names[-1] += f".{seen[key] - 1}"
        labels.append((*names, *[""] * (levels - len(names))))
    return pandas.MultiIndex.from_tuples(labels) if levels > 1 else pandas.Index([label[0] for label in labels])


def _parsed(column: list[Value]) -> tuple[pandas.Series, str | None]:
    """Numeric if every value is a number or missing, mixed if half of them are, and otherwise text."""
    present = [value for value in column if not is_missing(value.text)]
    units = Counter(value.unit for value in present if value.number is not None)
    unit, count = units.most_common(1)[0] if units else (None, 0)
    if not count or 2 * count < len(present):
        return pandas.Series([value.text or None for value in column], dtype="str"), None
    cells = [
        v.number if v.number is not None and v.unit == unit else float("nan") if is_missing(v.text) else v.text
        for v in column
    ]
    return pandas.Series(cells, dtype=None if count == len(present) else object), unit
