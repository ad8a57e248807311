"""Reading numbers from the text of cells. A value that could mean two things is left as text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cosmos_extract.model.tables.cells import Cell, TableNote
from cosmos_extract.quantities.cells import read_cell
from cosmos_extract.quantities.numbers import (
    LOWER,
    POWER_OF_TEN,
    RAISE,
    DecimalMark,
    Number,
    decimal_mark,
    parse_number,
)

NOTE_SIGNS = "*∗⁎⋆★†‡§¶‖#"
STARS = str.maketrans("∗⁎⋆★", "****")

_MISSING = re.compile(r"|[-−–—‒‐―]{1,3}|\.{1,3}|…|·+|n[./]?a\.?|nan", re.IGNORECASE)
_AFFIXES = re.compile(r"(?P<sign>[-−–+]?)(?P<before>[$€£¥]?) ?(?P<rest>.*?) ?(?P<after>[%‰°€]?)", re.DOTALL)
_SPACES = str.maketrans("\u00a0\u2009\u202f\u2007", "    ")


class Value(NamedTuple):
    """`text` has no footnote marks. `unit` is a currency, per cent or degree sign that was printed with the number."""

    text: str
    number: Number | None = None
    unit: str | None = None
    uncertainty: float | None = None


def read_values(cells: Sequence[Cell], notes: Iterable[TableNote], decimal: DecimalMark | None) -> list[Value]:
    """One for each cell. `10²` is no number in a table that has a note 2."""
    decimal = decimal or decimal_mark(cell.text for cell in cells)
    noted = {note.mark for note in notes}
    values = []
    for cell in cells:
        text = without_marks(cell)
        digits, unit = _split_unit(text)
        doubtful = (power := POWER_OF_TEN.fullmatch(digits)) and power[2].translate(LOWER) in noted
        number = None if cell.header or doubtful else parse_number(digits, decimal)
        values.append(Value(text, number, None if number is None else unit))
    return values


def split_uncertainty(value: Value, decimal: DecimalMark | None, in_brackets: bool) -> Value:
    """`in_brackets` says that a number in brackets after the value is its uncertainty."""
    found = read_cell(value.text, decimal) if value.number is None else None
    if not found or found.quantity.comparator or found.quantity.value is None:
        return value
    quantity, aside = found
    spread = aside.value if in_brackets and aside and not aside.unit else quantity.uncertainty
    return value if spread is None else Value(value.text, quantity.value, quantity.unit and quantity.unit.text, spread)


def is_missing(text: str) -> bool:
    """Whether the text only says that there is no value. `Na` is sodium."""
    return text != "Na" and _MISSING.fullmatch(text) is not None


def without_marks(cell: Cell) -> str:
    """The cell's text, less the footnote marks at its end."""
    text = cell.text.translate(_SPACES).strip().translate(STARS if cell.marks else {})
    for mark in reversed(cell.marks):
        raised = mark.translate(RAISE)
        for printed in (f"⁽{raised}⁾", f"{raised}⁾", raised):
            if text.endswith(printed) and (rest := text.removesuffix(printed).rstrip(" ,")):
                text = rest
                break
    return text


def _split_unit(text: str) -> tuple[str, str | None]:
    found = _AFFIXES.fullmatch(text)
    if not found or (found["before"] and found["after"]):
        return text, None
    return found["sign"] + found["rest"], found["before"] or found["after"] or None
