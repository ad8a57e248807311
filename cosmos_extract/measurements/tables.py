"""The measurements of a table: one for each value, named by its row and its column."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from cosmos_extract.measurements.captions import Caption
from cosmos_extract.measurements.frame import Block, Frame, Line, panels
from cosmos_extract.measurements.rows import row_of
from cosmos_extract.model.measurements import Measurement
from cosmos_extract.model.tables import Table
from cosmos_extract.quantities.cells import OTHER_ASIDE, SHARE, CellValue, read_cell, says_spread
from cosmos_extract.quantities.headings import Heading
from cosmos_extract.quantities.numbers import DecimalMark
from cosmos_extract.quantities.properties import is_chemical, is_oxide, is_unitless, units_named
from cosmos_extract.quantities.si import rounded
from cosmos_extract.quantities.units import whole_unit
from cosmos_extract.quantities.values import Quantity

STRUCTURE_SHARE = 0.25  # of the doubt about a table's structure that falls on one of its values
NO_UNIT, INHERITED, CONFLICTING = 0.85, 0.93, 0.75  # how sure a unit is that no heading of the value gives alone
CLEAR_LEAD = 0.2
PERCENT = whole_unit("%")

_ROWS_ARE_PROPERTIES = re.compile(
    r"param|variable|propert|characteristic|quantit|element|oxide|analyte|constant|symbol|measure|indicator|metric|"
    r"outcome|component|constituent|ratio",
    re.IGNORECASE,
)
_ROWS_ARE_SUBJECTS = re.compile(r"sample|site|station|model|species|group|treatment|case|run|local", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(?:\w+ )?values?|(?:mean|median|average|avg|min(?:imum)?|max(?:imum)?|range|estimate|total|default)\.?"
    r"(?: ?[±(].*)?",
    re.IGNORECASE,
)
_SAMPLE_CODE = re.compile(r"[A-Z]{2,4}[-. ]\d{1,4}\b")
_ASIDE = re.compile(r"\(.*?\)")
_JUST_VALUE = re.compile(r"(?:numerical )?values?", re.IGNORECASE)


def table_measurements(table: Table, decimal: DecimalMark | None) -> Iterator[Measurement]:
    if not table.cells:
        return
    caption, decimal = Caption(table), table.decimal_mark or decimal
    for first_column, panel in panels(table):
        frame = Frame(panel, decimal)
        for block in frame.blocks if frame.values else []:
            for row in _Reader(panel, frame, block, caption, decimal).measurements():
                row.source, row.element, row.column = "table", table.id, first_column + (row.column or 0)
                yield row


def _likeness(line: Line) -> float:
    """How much a line's headings look like the name of a property."""
    name = next((each.name for each in line.headings[::-1] if each.name), "")
    if (line.scale and not line.shares_unit) or (line.group and line.group.scales):
        return 1.0 if name else 0.5
    if _STATISTIC.fullmatch(name) or any(_SAMPLE_CODE.match(each.name) for each in line.headings):
        return -0.3
    if is_chemical(name) and len(name) > 1:
        return 0.9
    return 0.6 if units_named(_ASIDE.sub("", line.name)) or is_unitless(name) else 0.4 if line.symbol else 0.0


def _joined(*names: str | None) -> str:
    return ", ".join(dict.fromkeys(name for name in names if name))


class _Reader:
    """One block of a table."""

    def __init__(self, table: Table, frame: Frame, block: Block, caption: Caption, decimal: DecimalMark | None) -> None:
        self._frame, self._block, self._caption, self._decimal = frame, block, caption, decimal
        self._structure = 1 - STRUCTURE_SHARE * (1 - table.confidence)
        self._has_key = table.header_columns > 0
        self._rows = [row for row in block.rows if any((row.at, each.at) in frame.values for each in block.columns)]
        self._columns = [line for line in block.columns if line.role == "values"]
        self._corner = next((line for line in block.columns if line.role == "names"), None)
        self._by_row, self._is_clear = self._orientation()
        lines = self._rows if self._by_row else self._columns
        self._units = self._units_of(lines)
        self._is_analysis = sum(is_chemical(line.name) for line in lines) >= 3
        self._of_caption = None if self._is_clear else caption.property()

    def _orientation(self) -> tuple[bool, bool]:
        """Whether the rows name the properties, and whether either rows or columns clearly do."""
        down, across = (sum(map(_likeness, lines)) / max(len(lines), 1) for lines in (self._rows, self._columns))
        if not self._corner and not any(row.headings for row in self._rows):
            return False, True
        if any(line.role in ("units", "symbols", "descriptions") for line in self._block.columns):
            down += 0.5
        if self._corner and _ROWS_ARE_PROPERTIES.search(self._corner.name):
            down += 0.5
        elif self._corner and _ROWS_ARE_SUBJECTS.search(self._corner.name):
            across += 0.15
        return down > across, max(down, across) >= CLEAR_LEAD

    def _units_of(self, lines: Sequence[Line]) -> dict[int, Heading | None]:
        """For each property: its own unit, or that of its group, the corner, the substance before it or the caption."""
        units: dict[int, Heading | None] = {}
        earlier: dict[bool, Heading] = {}
        some_have = any(line.scale for line in lines)
        corner = self._corner.scale if self._corner and self._by_row else None
        for line in lines:
            name, unit = line.name, line.scale
            substance = is_chemical(name) and not is_unitless(name) and name[0] not in "δΔε"
            if unit and substance:
                earlier[is_oxide(name)] = unit._replace(certainty=INHERITED)
            if not unit and not is_unitless(name):
                unit = line.group if line.group and line.group.scales else corner
            if not unit and substance:
                unit = earlier.get(is_oxide(name))
            is_key = not self._by_row and not line.at and self._has_key
            units[line.at] = unit or self._caption.unit_of(name, some_have or is_key)
        return units

    def measurements(self) -> Iterator[Measurement]:
        below = {row.at: following for row, following in pairwise(self._block.rows)}
        beside = {line.at: following for line, following in pairwise(self._block.columns)}
        previous = None
        for row in self._block.rows:
            is_spread = row.role == "uncertainties" and previous is not None
            previous = row
            if is_spread or row.role == "identifiers":
                continue
            about = self._about_row(row)
            for column in self._columns:
                if (value := self._frame.values.get((row.at, column.at))) and not _is_years(
                    value.quantity, row, column
                ):
                    value = self._with_spread(value, row, column, below.get(row.at), beside.get(column.at))
                    yield from self._rows_of(value, row, column, about)

    def _about_row(self, row: Line) -> str:
        """A row with no name goes by its first value, as a depth or a dose."""
        if row.headings or not self._columns or self._by_row:
            return " ".join(row.printed) if not self._by_row else row.name
        first = self._columns[0]
        text = self._frame.texts.get((row.at, first.at))
        unit = first.scale.printed if first.scale else None
        return " ".join(filter(None, [first.name, text, unit])) if text and len(self._columns) > 1 else ""

    def _with_spread(
        self, value: CellValue, row: Line, column: Line, below: Line | None, beside: Line | None
    ) -> CellValue:
        """With the uncertainty that brackets, the next column or the next row give."""
        quantity = replace(value.quantity)
        if quantity.uncertainty is not None or quantity.value is None:
            return CellValue(quantity, value.aside)
        if value.aside and not value.aside.unit and self._says_spread(row, column):
            quantity.uncertainty = abs(value.aside.value or 0)
            return CellValue(quantity)
        if beside and beside.role == "uncertainties":
            past_sign = self._frame.texts.get((row.at, beside.at)) == "±"
            self._take_spread(quantity, (row.at, beside.at + past_sign), beside, column)
        elif below and below.role == "uncertainties":
            self._take_spread(quantity, (below.at, column.at), below, row)
        elif below and self._frame.texts.get((below.at, column.at), "")[:1] == "(" and self._says_spread(row, column):
            self._take_spread(quantity, (below.at, column.at), row, row)
        return CellValue(quantity, value.aside)

    def _take_spread(self, quantity: Quantity, slot: tuple[int, int], line: Line, of: Line) -> None:
        found = read_cell(self._frame.texts.get(slot, "").strip("±() "), self._decimal)
        if not found or found.quantity.value is None or found.quantity.value < 0:
            return
        spread = replace(found.quantity)
        unit = found.quantity.unit or (line.scale.unit if line.scale else None)
        own = quantity.unit or (of.scale.unit if of.scale else None)
        if unit and unit.text == "%" and (not own or "%" not in own.text):
            quantity.uncertainty = rounded(abs(quantity.value or 0) * found.quantity.value / 100)
        elif not unit or not own or unit.factors == own.factors:
            if line.scale and line.scale.power:  # the value's own power is applied to both later
                spread.scaled(line.scale.power - (of.scale.power if of.scale else 0))
            quantity.uncertainty = spread.value
        quantity.certainty *= self._frame.cells[slot].confidence

    def _says_spread(self, row: Line, column: Line) -> bool:
        headings = " ".join([*row.printed, *column.printed, row.group.name if row.group else ""])
        if SHARE.search(" ".join(row.printed)) and not says_spread(" ".join(row.printed)):
            return False
        if says_spread(headings):
            return True
        return self._caption.says_spread and not OTHER_ASIDE.search(headings) and not _is_count(row, column)

    def _rows_of(self, value: CellValue, row: Line, column: Line, about: str) -> Iterator[Measurement]:
        quantity, aside = value
        cell = self._frame.cells[row.at, column.at]
        own, across = (row, column) if self._by_row else (column, row)
        name, subject = self._names(row, column, about)
        is_count = aside is not None and isinstance(quantity.value, int) and not quantity.unit
        is_count = is_count and bool(aside and (aside.unit == PERCENT or _is_count(row, column)))
        sureness = 1.0 if is_count or quantity.unit else self._apply_unit(quantity, own, across)
        confidence = min(sureness, self._structure) * min(cell.confidence, own.confidence)
        found = [row_of(quantity, cell.text, name, subject, confidence)]
        if aside and (is_count or aside.unit):
            found.append(row_of(replace(aside, unit=aside.unit or PERCENT), cell.text, name, subject, confidence))
        for each in found:
            each.symbol = None if self._is_analysis and is_chemical(own.name) else own.symbol
            each.page, each.bbox, each.row, each.column = cell.page, cell.bbox, row.at, column.at
            each.context = " | ".join(filter(None, [row.group and row.group.name, *row.printed, *column.printed]))
            yield each

    def _apply_unit(self, quantity: Quantity, own: Line, across: Line) -> float:
        """Returns how sure the unit is. A heading across the property's gives one only if it names no condition."""
        scale, other = self._units.get(own.at), across.scale or across.group
        if other and other.scales and not own.scale and not is_unitless(own.name):
            is_condition = across.scale is not None and any(map(str.isdigit, across.name)) and not self._by_row
            scale = scale if is_condition else other
        if not scale:
            return 1.0 if is_unitless(own.name) or is_unitless(across.name) else NO_UNIT
        if self._by_row and is_unitless(across.headings[-1].name if across.headings else "") and not across.scale:
            return NO_UNIT  # a column of p values or counts beside the values
        if self._by_row and across.scale and across.scale.unit == PERCENT != scale.unit:
            scale = across.scale._replace(certainty=CONFLICTING)
        quantity.unit = scale.unit
        if scale.power:
            quantity.scaled(scale.power)
        return scale.certainty

    def _names(self, row: Line, column: Line, about: str) -> tuple[str, str]:
        """The property and the subject. Where neither heading names a property, the column may qualify either."""
        group = row.group.name if row.group else None
        heading = "" if _JUST_VALUE.fullmatch(column.name) else column.name
        if not self._is_clear:
            return _joined(self._of_caption, heading), _joined(group, about, heading if self._of_caption else None)
        if not self._by_row:
            return heading or self._caption.property() or "", _joined(group, about)
        if is_chemical(about) or row.scale:  # the name needs no group, which may then say whose value it is
            return about, _joined(heading, group if row.group and not row.group.scales else None)
        return _joined(group, about), heading


def _is_count(row: Line, column: Line) -> bool:
    return bool(SHARE.search(" ".join([*row.printed, *column.printed, row.group.name if row.group else ""])))


def _is_years(quantity: Quantity, row: Line, column: Line) -> bool:
    """A span such as 1981–2010."""
    ends = (quantity.low, quantity.high)
    return all(isinstance(each, int) and 1800 < each < 2100 for each in ends) and not (
        row.scale or column.scale or quantity.unit
    )
