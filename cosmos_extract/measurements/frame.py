"""How a table is to be read: what heads each row and column, and which columns and rows hold measurements."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from msgspec.structs import replace

from cosmos_extract.equations.variables.spelling import latex_of_html, symbol_of_cell
from cosmos_extract.model.tables import Cell, Table
from cosmos_extract.model.tables.values import is_missing, without_marks
from cosmos_extract.quantities.cells import CellValue, read_cell
from cosmos_extract.quantities.headings import Heading, read_heading, read_unit
from cosmos_extract.quantities.numbers import DecimalMark
from cosmos_extract.quantities.units import Unit

Role = Literal["values", "names", "units", "symbols", "descriptions", "uncertainties", "identifiers", "text"]

INDENT = 2.0  # points
LONGEST_HEADING = 60  # a longer one across the whole table is part of the caption
MOST_NAMES, LONGEST_NAME = 3, 40

_HEADS: dict[Role, re.Pattern[str]] = {
    "units": re.compile(r"(?:SI )?(?:units?|dimensions?)", re.IGNORECASE),
    "symbols": re.compile(r"symbols?|notation", re.IGNORECASE),
    "descriptions": re.compile(r"(?:\w+ )?(?:descriptions?|definitions?|meaning|interpretation)", re.IGNORECASE),
    "uncertainties": re.compile(
        r"[±(] ?[12]? ?[σs]?\)?|±.*|[(±]? ?[12]? ?(?:σ.{0,8}|S\.? ?[DE]\.?M?\.?|s\.? ?[de]\.?(?:m\.?)?)\)?|[12] ?s|"
        r"(?i:[12]?-? ?sigma|st(?:an)?d?(?:ard)?\.? ?(?:dev|err)\w*\.?|std\.?|"
        r"(?:[12]σ )?(?:errors?|err\.?|uncertaint(?:y|ies)))"
    ),
    "identifiers": re.compile(
        r"(?:(?:sample|site|station|run|case|core|hole|well|test|trial|experiment|exp|patient|subject|specimen|model|"
        r"serial|sl?|sr|lab|accession|cas|catalog|plot|peak|item|group|analysis|spot|zone|layer|unit|leg|problem|"
        r"compound|compd|entry|locality|loc|step|stage|event|figure|fig|equation|eq|table|page)s?\.? ?)"
        r"(?:no\.?|nr\.?|number|#|id|code|name)?|no\.?|nr\.?|#|ids?|code|(?:\w+ )?(?:ref(?:erence)?s?\.?|citations?|"
        r"sources?|notes?|date|doi|pmid)|(?:publication |sampling )?year(?: of \w+)?|study|authors?",
        re.IGNORECASE,
    ),
}
_MATHS_LETTER = re.compile("[\U0001d400-\U0001d7ff]")
_CONDITION = re.compile(r"conc|dos[ea]|amount|time|day|week|temperature|depth|level|wavelength|age\b", re.IGNORECASE)
_CITES = re.compile(r"ref|cit|source|note|date|doi|author|ids?$|no\.?$|code", re.IGNORECASE)
_AMOUNT = re.compile(r"[-−<>]?\d+(?:[.·]\d+$| ?[±(%])")
_ITEM = re.compile(r"\(?\d{1,2}[.)]")
_NO_VALUE = re.compile(r"[bn]\.? ?[adrms]\.?(?: ?l\.?)?|<? ?(?:lod|loq|dl)|tr\.?|\W+", re.IGNORECASE)


@dataclass
class Line:
    """A row or a column, with the headings that name it from the outside in."""

    at: int
    role: Role = "values"
    headings: list[Heading] = field(default_factory=list)
    printed: list[str] = field(default_factory=list)
    group: Heading | None = None
    symbol: str | None = None
    confidence: float = 1.0
    shares_unit: bool = False  # a cell that holds nothing but the unit stands over several columns

    @property
    def name(self) -> str:
        return " ".join(dict.fromkeys(each.name for each in self.headings if each.name))

    @property
    def scale(self) -> Heading | None:
        """The innermost heading with a unit, and the power of ten of any."""
        scaling = [each for each in self.headings[::-1] if each.scales]
        if not scaling:
            return None
        with_unit = next((each for each in scaling if each.unit), scaling[0])
        return with_unit._replace(power=scaling[0].power or with_unit.power)

    def add(self, cell: Cell, text: str, heading: Heading) -> None:
        self.headings.append(heading)
        self.printed.append(text)
        self.shares_unit |= heading.scales and not heading.name and cell.column_span > 1
        self.confidence = min(self.confidence, cell.confidence)
        if heading.name:
            self.symbol = self.symbol or symbol_of_cell(cell, heading.name)


@dataclass
class Block:
    """Rows under one set of column headings. A table that repeats its heading with other names has several."""

    columns: list[Line]
    rows: list[Line] = field(default_factory=list)


class Frame:
    def __init__(self, table: Table, decimal: DecimalMark | None) -> None:
        self.width, self.height = table.column_count, table.row_count
        self.cells: dict[tuple[int, int], Cell] = {}
        self.texts: dict[tuple[int, int], str] = {}
        self.values: dict[tuple[int, int], CellValue] = {}
        for cell in table.cells:
            if cell.text:
                self._add(cell, decimal)
        top = self._count_heading_rows(table.header_rows)
        columns = self._columns(range(top))
        self._give_roles(columns, top, table.header_columns)
        self.blocks = self._blocks(columns, top)

    def _add(self, cell: Cell, decimal: DecimalMark | None) -> None:
        text = _MATHS_LETTER.sub(lambda found: unicodedata.normalize("NFKC", found[0]), without_marks(cell))
        for row in range(cell.row, cell.row + cell.row_span):
            for column in range(cell.column, cell.column + cell.column_span):
                self.cells[row, column], self.texts[row, column] = cell, text
        if not cell.header and (value := read_cell(text, decimal)):
            self.values[cell.row, cell.column] = value

    def _own(self, row: int) -> list[int]:
        """The columns in which a cell with some text begins."""
        cells = ((at, self.cells.get((row, at))) for at in range(self.width))
        return [at for at, cell in cells if cell and (cell.row, cell.column) == (row, at)]

    def _has_values(self, row: int) -> bool:
        return any((row, at) in self.values for at in range(self.width))

    def _is_units(self, row: int) -> bool:
        texts = [self.texts[row, at] for at in self._own(row) if not _HEADS["units"].fullmatch(self.texts[row, at])]
        sure = sum(not (heading := read_heading(text)).name and heading.scales for text in texts)
        possible = sum(bool(_as_unit(text)) or is_missing(text.strip("()[]")) for text in texts)
        if self._has_values(row):
            return 2 * sure > len(texts)
        return 2 * sure > len(texts) or (sure > 0 and possible >= len(texts) - 1) or possible == len(texts) > 1

    def _count_heading_rows(self, marked: int) -> int:
        count = marked or int(not self._has_values(0))
        while count < self.height and self._is_units(count):
            count += 1
        return count

    def _columns(self, rows: Iterable[int]) -> list[Line]:
        columns = [Line(at) for at in range(self.width)]
        for row in rows:
            self._add_headings(columns, row, is_units=row > 0 and self._is_units(row))
        return columns

    def _add_headings(self, columns: list[Line], row: int, is_units: bool) -> None:
        for line in columns:
            cell, text = self.cells.get((row, line.at)), self.texts.get((row, line.at), "")
            if not cell or cell.row != row or (cell.column_span == self.width > 1 and len(text) > LONGEST_HEADING):
                continue
            line.add(cell, text, (is_units and _as_unit(text)) or read_heading(text))
            if len(line.headings) > 1 and _is_setting(outer := line.headings[-2], text):
                line.headings[-2:] = [Heading(f"{outer.name} {text} {outer.printed}")]

    def _give_roles(self, columns: list[Line], top: int, naming: int) -> None:
        for line in columns:
            slots = [(row, line.at) for row in range(top, self.height) if (row, line.at) in self.cells]
            texts = [self.texts[at] for at in slots if self.cells[at].column_span < self.width]
            count = sum(at in self.values for at in slots)
            words = sum(not (is_missing(text) or _NO_VALUE.fullmatch(text)) for text in texts) - count
            line.role = role_of(line) if line.at or not _is_numbering(texts) else "identifiers"
            if line.role in ("units", "symbols", "descriptions") and count > words:
                line.role = "values"
            elif line.role == "values" and texts and all(text.startswith("±") for text in texts):
                line.role = "uncertainties"
            elif line.role == "identifiers" and line.at >= naming and _holds_amounts(texts, line):
                line.role = "values"
            elif line.role == "values" and words > count:
                is_units = line.at and 3 * sum(bool(_as_unit(text)) for text in texts) >= 2 * words
                line.role = "units" if is_units else "text"
        first = columns[0]
        if naming and first.role == "values" and first.name.lower() in ("", "number") and not first.scale:
            first.role = "identifiers"
        for line in self._naming(columns, top, naming):
            line.role = "names"

    def _naming(self, columns: list[Line], top: int, naming: int) -> list[Line]:
        """The columns of words before the first values; or else the first that has short words, and the numbering."""
        leading = next((line.at for line in columns if line.role == "values"), self.width)
        lengths = {line.at: self._word_length(line.at, top) for line in columns if line.role in ("text", "identifiers")}
        before = [at for at in lengths if at < max(leading, naming)]
        named = [at for at in before if lengths[at] and (at < max(naming, 1) or lengths[at] < LONGEST_NAME)]
        if not named:
            named = [at for at, length in lengths.items() if columns[at].role == "text" and 3 < length < LONGEST_NAME]
            named = [at for at in before if lengths[at]] or named
            named = named[:1] or before[:1]
        keys = [at for at in before if 0 < at < naming]
        return [columns[at] for at in sorted({*named[: max(naming, MOST_NAMES)], *keys})]

    def _word_length(self, column: int, top: int) -> float:
        """The mean length of a column's texts, or 0 if most are numbers."""
        slots = [(row, column) for row in range(top, self.height) if (row, column) in self.cells]
        if 2 * sum(at in self.values or _is_numbering([self.texts[at]]) for at in slots) >= len(slots):
            return 0
        return sum(len(self.texts[at]) for at in slots) / len(slots)

    def _blocks(self, columns: list[Line], top: int) -> list[Block]:
        blocks = [Block(columns)]
        group: Cell | None = None
        indented, above = False, dict[int, int]()
        for row in range(top, self.height):
            own, columns = self._own(row), blocks[-1].columns
            filled = [at for at in own if columns[at].role in ("values", "uncertainties")]
            if len(own) == 1 and not self._has_values(row) and not (own[0] and (row, 0) in self.cells):
                group, indented, above = self.cells[row, own[0]], False, {}
            elif self._is_new_heading(row, filled, columns):
                blocks.append(Block(self._headed_anew(row, blocks[0].columns)))
            elif own:
                if group and not group.column and (label := self.cells.get((row, 0))) and label.page == group.page:
                    is_indented = label.bbox.x0 > group.bbox.x0 + INDENT
                    group, indented = (None if indented and not is_indented else group), is_indented
                blocks[-1].rows.append(self._row(row, columns, group, above))
        return blocks

    def _is_new_heading(self, row: int, filled: list[int], columns: Sequence[Line]) -> bool:
        texts = [self.texts[row, at] for at in filled]
        if self._has_values(row) or not texts or any(is_missing(text) or _NO_VALUE.fullmatch(text) for text in texts):
            return False
        label = self.texts.get((row, 0), "")
        return not label or label in columns[0].printed or self._is_units(row)

    def _headed_anew(self, row: int, columns: Sequence[Line]) -> list[Line]:
        is_units = self._is_units(row)
        fresh = [Line(line.at, line.role) for line in columns]
        for line, old in zip(fresh, columns, strict=True):
            if is_units or (row, line.at) not in self.cells or self.cells[row, line.at].column_span > 1:
                line.headings, line.printed, line.symbol = list(old.headings), list(old.printed), old.symbol
        self._add_headings(fresh, row, is_units)
        return fresh

    def _row(self, row: int, columns: Sequence[Line], group: Cell | None, above: dict[int, int]) -> Line:
        """`above` has the last row in which each naming column had text, since a name is often printed only once."""
        line = Line(row, group=read_heading(without_marks(group).rstrip(":")) if group else None)
        naming = [column.at for column in columns if column.role == "names"]
        last = max((at for at in naming if (row, at) in self.cells), default=naming[-1] if naming else 0)
        for column in columns:
            slot = (row, column.at)
            if column.role == "names":
                above[column.at] = row if slot in self.cells else above.get(column.at, row)
                slot = (above[column.at], column.at) if column.at <= last else slot
            if not (cell := self.cells.get(slot)) or cell.column != column.at:
                continue
            text = self.texts[slot]
            if column.role in ("names", "descriptions"):
                line.add(cell, text, read_heading(text))
            elif column.role == "symbols":
                line.symbol = latex_of_html(cell.html)
                line.add(cell, text, Heading(text))
            elif column.role == "units" and not is_missing(text.strip("()[]")):
                line.add(cell, text, _as_unit(text) or _unknown_unit(text))
        line.role = role_of(line) if role_of(line) in ("uncertainties", "identifiers") else "values"
        return line


def panels(table: Table) -> Iterator[tuple[int, Table]]:
    """A long table may be set in parts side by side, under the same headings. Each part comes with its first column."""
    headings: dict[int, list[str]] = defaultdict(list)
    for cell in table.cells:
        if cell.header and cell.text:
            headings[cell.column].append(cell.text)
    starts = [at for at in range(table.column_count - 1) if not at or (headings[0] and headings[at] == headings[0])]
    if len(starts) < 2 or starts[1] < 2:
        yield 0, table
        return
    for start, stop in pairwise([*starts, table.column_count]):
        cells = [
            replace(cell, column=cell.column - start, column_span=min(cell.column_span, stop - cell.column))
            for cell in table.cells
            if start <= cell.column < stop
        ]
        yield start, replace(table, cells=cells)


def role_of(line: Line) -> Role:
    """What the innermost heading says that a line holds."""
    name = next((each.name for each in line.headings[::-1] if each.name), "")
    for role, pattern in _HEADS.items():
        if pattern.fullmatch(name) and not (role == "identifiers" and line.scale):
            return role
    return "values"


def _holds_amounts(texts: list[str], line: Line) -> bool:
    """A column headed `Cases` or `Model` may count or measure them."""
    cited = _CITES.search(line.name)
    return not cited and (line.name.endswith("s") or 2 * sum(bool(_AMOUNT.match(text)) for text in texts) > len(texts))


def _is_numbering(texts: list[str]) -> bool:
    return bool(texts) and all(_ITEM.fullmatch(text) for text in texts)


def _is_setting(outer: Heading, text: str) -> bool:
    """Under `Dose (mg)`, the heading `10` says what was given, and the unit is not that of the values."""
    number = read_cell(text, ".") if outer.unit and _CONDITION.match(outer.name) else None
    return number is not None and not 1900 < (number.quantity.value or 0) < 2100


def _as_unit(text: str) -> Heading | None:
    if text == "ns":  # more often "not significant"
        return None
    return read_unit(text[1:-1] if text[:1] in "([" and text[-1:] in ")]" else text) if len(text) < 48 else None


def _unknown_unit(text: str) -> Heading:
    is_none = text.lower() in ("1", "none", "dimensionless", "unitless", "nondimensional", "non-dimensional")
    return Heading("") if is_none else Heading("", Unit(text, None), 0, text)
