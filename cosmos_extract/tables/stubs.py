"""How many columns at the left of a table name its rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from cosmos_extract.model.tables import Cell
from cosmos_extract.model.tables.cells import count_columns
from cosmos_extract.model.tables.values import is_missing, without_marks

MOST_HEADER_COLUMNS = 4
TOLD_APART = 0.85  # share of the rows that have a name of their own
MOSTLY = 0.7
LONGEST_NAME = 60  # characters, on average; a column of sentences describes its rows

_VALUE = re.compile(r"[<>≤≥~≈(\[$€£±+\-−– ]*(\d*[.,·]?\d+)(?![-_/]?[^\W\d_]{2}|[.) ]+[^\W\d_]{4})")


def count_header_columns(cells: Sequence[Cell]) -> int:
    """The first column, unless it holds values like any other, and then as many as it takes to tell the rows apart."""
    width = count_columns(cells)
    rows = _body_rows(cells, width)
    if width < 2 or not rows:
        return 0
    columns = [[row[at] for row in rows] for at in range(width)]
    corner = [cell for cell in cells if cell.header and not cell.column]
    unheaded = bool(corner) and not any(cell.text for cell in corner)
    if any(columns[0]) and not (unheaded or _is_words(columns[0]) or _is_key(columns[0])):
        return 0
    count = 1
    while count < min(width - 1, MOST_HEADER_COLUMNS) and _adds_to_names(columns[:count], columns[count]):
        count += 1
    return count


def _body_rows(cells: Sequence[Cell], width: int) -> list[list[str]]:
    """A cell stands in its first column, in each of its rows. Rows that only name a group are left out."""
    rows: dict[int, list[str]] = {}
    for cell in cells:
        if not cell.header and not is_missing(text := without_marks(cell)):
            for row in range(cell.row, cell.row + cell.row_span):
                rows.setdefault(row, [""] * width)[cell.column] = text
    return [row for _, row in sorted(rows.items()) if any(row[1:])]


def _is_words(column: list[str]) -> bool:
    texts = [text for text in column if text]
    return 2 * sum(not _VALUE.match(text) for text in texts) > len(texts)


def _is_key(column: list[str]) -> bool:
    """Whole numbers such as those of samples, or settings such as depths and doses, which run in order or recur."""
    numbers = [found[1] for text in column if (found := _VALUE.match(text))]
    if all(map(str.isdigit, numbers)) or _recurs(column):
        return bool(numbers)
    values = [float(re.sub("[,·]", ".", number)) for number in numbers]
    steps = [after > before for before, after in pairwise(values) if after != before]
    return len(steps) > 1 and max(sum(steps), len(steps) - sum(steps)) > MOSTLY * len(steps)


def _recurs(column: list[str]) -> bool:
    texts = [text for text in column if text]
    return len(texts) > 3 and 2 * len(set(texts)) <= len(texts)


def _adds_to_names(named: list[list[str]], column: list[str]) -> bool:
    texts = [text for text in column if text]
    if not texts or sum(map(len, texts)) > LONGEST_NAME * len(texts):
        return False
    if len(named) == 1 and _counts_up(named[0]):
        return _is_words(column) and len(set(texts)) > MOSTLY * len(column)
    before, after = (len(set(zip(*map(_filled_down, each), strict=True))) for each in (named, [*named, column]))
    return before < TOLD_APART * len(column) and after > before and (_is_words(column) or _recurs(column))


def _counts_up(column: list[str]) -> bool:
    return [text.rstrip(".)") for text in column] == [str(number) for number in range(1, len(column) + 1)]


def _filled_down(column: list[str]) -> list[str]:
    """A group's name is often printed only in its first row."""
    filled = column[:1]
    for text in column[1:]:
        filled.append(text or filled[-1])
    return filled
