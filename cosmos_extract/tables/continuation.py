"""Joining the parts of a table that goes on over pages or columns."""

from __future__ import annotations

from dataclasses import dataclass, field

from msgspec.structs import replace
from rapidfuzz import fuzz

from cosmos_extract.article.captions import CaptionLabel
from cosmos_extract.model.tables import Cell, Table
from cosmos_extract.tables.notes import Passage

SAME_TEXT = 92  # per cent
SAME_ROWS = 0.6  # share of a part's rows whose names the table has already
MOST_REPEATED_ROWS = 6
COLUMN_DRIFT = 0.04  # of the table's width
FORCED_FIT = 0.5  # what is left of the confidence when two parts have different numbers of columns


@dataclass
class Part:
    """What one region holds of a table. `columns` has their middles, as shares of the table's width."""

    table: Table
    label: CaptionLabel | None = None
    notes: list[Passage] = field(default_factory=list)
    columns: list[float] = field(default_factory=list)
    width: float = 0.0
    at_top: bool = False  # no text stands above it in its column
    at_foot: bool = False
    goes_on: bool = False  # a line under it says so
    resumes: bool = False  # a line above it says so


def join_parts(parts: list[Part]) -> list[Part]:
    """The first part of each table, with the later ones added to it."""
    tables: list[Part] = []
    latest: Part | None = None
    for part in parts:
        if not latest or not _continues(tables[-1], latest, part):
            tables.append(part)
        elif _has_other_headings(tables[-1].table, part.table):
            part.label, part.table.caption = tables[-1].label, tables[-1].table.caption
            tables.append(part)
        else:
            _add(tables[-1], part)
        latest = part
    return tables


def _continues(whole: Part, latest: Part, part: Part) -> bool:
    pages_on = part.table.page - latest.table.page
    if pages_on > 2:
        return False
    if part.label:
        same = whole.label is not None and _identity(whole.label) == _identity(part.label)
        repeated = not part.table.caption or fuzz.ratio(part.table.caption, whole.table.caption) >= SAME_TEXT
        return (same or not whole.label) if part.label.continued else same and repeated and pages_on > 0
    before, box = latest.table.bbox, part.table.bbox
    moved_on = pages_on == 1 or (pages_on == 0 and box.x0 > before.x1 and box.y0 < before.y0 - part.width / 10)
    if not moved_on or not part.table.cells or not whole.table.cells:
        return False
    if latest.goes_on or part.resumes:
        return True
    same_width = abs(part.width - latest.width) < 0.15 * latest.width
    if part.table.caption or not (latest.at_foot and part.at_top):
        return False
    if _repeated_rows(whole.table, part.table):
        return bool(whole.label) or not latest.notes
    if len(part.columns) > len(whole.columns) or not same_width:
        return False
    drift = max(min(abs(own - other) for other in whole.columns) for own in part.columns[1:] or part.columns)
    return drift < COLUMN_DRIFT * (2 if whole.label else 1) and (
        bool(whole.label) or len(part.columns) == len(whole.columns)
    )


def _identity(label: CaptionLabel) -> tuple[str, str]:
    """`TABLE 1` is `Tab. 1`, but not `Supplementary Table 1`."""
    return label.label[0].lower(), label.number


def _row_texts(table: Table, count: int) -> list[str]:
    rows = [""] * min(count, table.row_count)
    for cell in table.cells:
        if cell.row >= count:
            break
        rows[cell.row] += "".join(filter(str.isalnum, cell.text.lower()))
    return rows


def _same_text(one: str, other: str, *, ocr: bool) -> bool:
    """In any order of lines. Headings that differ only in a digit name other samples or years."""
    digits = [sorted(filter(str.isdigit, text)) for text in (one, other)]
    return bool(one) and fuzz.ratio(sorted(one), sorted(other)) >= SAME_TEXT and (ocr or digits[0] == digits[1])


def _repeated_rows(whole: Table, part: Table) -> int:
    """How many of the part's first rows repeat the table's header, or the start of it."""
    first = _row_texts(whole, min(max(whole.header_rows, 1), MOST_REPEATED_ROWS))
    again, ocr = _row_texts(part, MOST_REPEATED_ROWS), whole.ocr or part.ocr
    for rows in range(len(first), 0, -1):
        for count in sorted(range(1, len(again) + 1), key=lambda count: abs(count - rows)):
            if (count <= rows or count <= part.header_rows) and _same_text(
                "".join(first[:rows]), "".join(again[:count]), ocr=ocr
            ):
                return count
    return 0


def _has_other_headings(table: Table, more: Table) -> bool:
    """Joined below the table, the numbers of such a part would stand under the wrong names."""
    if not (table.header_rows and more.header_rows) or _same_stub(table, more):
        return False
    first, again = ("".join(_row_texts(each, each.header_rows)) for each in (table, more))
    if _same_text(first, again, ocr=table.ocr or more.ocr) or _repeated_rows(table, more) >= table.header_rows:
        return False
    known, names = ({cell.text for cell in each.cells if not cell.column and cell.text} for each in (table, more))
    return len(known & names) > SAME_ROWS * len(names)


def _add(whole: Part, part: Part) -> None:
    table, more = whole.table, part.table
    if not table.cells:
        table.cells, table.confidence, table.note = more.cells, more.confidence, more.note
        table.page, table.bbox, table.words = more.page, more.bbox, more.words
        whole.columns, whole.width = part.columns, part.width
    elif more.cells:
        table.confidence *= more.confidence
        (_add_columns if _same_stub(table, more) else _add_rows)(whole, part)
        table.cells.sort(key=lambda cell: (cell.row, cell.column))
    elif more.regions:
        table.confidence, table.note = 0.0, f"the part on page {more.page} was not read: {more.note}"
    table.ocr |= more.ocr
    table.regions += more.regions
    table.caption_regions += more.caption_regions
    table.note_regions += more.note_regions
    whole.notes += part.notes


def _same_stub(table: Table, more: Table) -> bool:
    """A table too wide for its page goes on with the same rows and other columns."""
    if (
        table.row_count != more.row_count
        or table.row_count < 3
        or _repeated_rows(table, more) >= max(table.header_rows, 1)
    ):
        return False
    first, again = ([(c.row, c.text, c.column_span) for c in each.cells if not c.column] for each in (table, more))
    return first == again and all(span == 1 for _, _, span in again)


def _add_columns(whole: Part, part: Part) -> None:
    shift, head = whole.table.column_count - 1, whole.table.header_rows
    added = (cell for cell in part.table.cells if cell.column)
    whole.table.cells += [replace(cell, column=cell.column + shift, header=cell.row < head) for cell in added]
    whole.columns += [1 + middle for middle in part.columns[1:]]


def _add_rows(whole: Part, part: Part) -> None:
    table, repeated = whole.table, _repeated_rows(whole.table, part.table)
    if any(
        cell.row < repeated < cell.row + cell.row_span and cell.text and not cell.header for cell in part.table.cells
    ):
        repeated = 0
    shift, cells = table.row_count - repeated, []
    for cell in part.table.cells:
        if (end := cell.row + cell.row_span) > repeated:
            kept = cell if cell.row >= repeated else _empty(cell)
            row = max(cell.row, repeated)
            cells.append(replace(kept, row=row + shift, row_span=end - row, header=False))
    if len(part.columns) != len(whole.columns):
        table.confidence *= FORCED_FIT
        if len(part.columns) < len(whole.columns):
            cells = _widened(cells, part.columns, whole.columns)
        else:
            table.cells, whole.columns = _widened(table.cells, whole.columns, part.columns), part.columns
    table.cells += cells


def _empty(cell: Cell) -> Cell:
    return replace(cell, text="", html="", words=[], confidence=1.0, doubtful=False)


def _widened(cells: list[Cell], own: list[float], wanted: list[float]) -> list[Cell]:
    """Each column moves to the nearest of the wanted ones, and those left over are empty."""
    places: list[int] = []
    for position, middle in enumerate(own):
        free = range(places[-1] + 1 if places else 0, len(wanted) - len(own) + position + 1)
        places.append(min((abs(wanted[column] - middle), column) for column in free)[1])
    moved = []
    for cell in cells:
        end = cell.column + cell.column_span
        first, last = places[cell.column], places[end - 1]
        moved.append(replace(cell, column=first, column_span=last + 1 - first))
        skipped = [
            *range(0 if cell.column else first),
            *range(last + 1, places[end] if end < len(own) else len(wanted)),
        ]
        rows = range(cell.row, cell.row + cell.row_span)
        moved += [replace(_empty(cell), row=r, column=c, row_span=1, column_span=1) for r in rows for c in skipped]
    return moved
