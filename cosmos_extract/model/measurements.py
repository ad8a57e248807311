"""A value of a table or a sentence, with its unit, its meaning and its place."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct

from cosmos_extract.model.core import Box
from cosmos_extract.quantities.values import Comparator


class Measurement(Struct, kw_only=True):
    """A range has `low` and `high`; a bound or an estimate has `value` and `comparator`.

    Numbers and `unit` are as printed, apart from a heading's power of ten. The `si_` fields are None unless the unit
    is known. `difference` marks a difference of temperatures, which converts without the scale's zero.
    `element` is the id of the table or region, and `context` the sentence, or the table's headings. `start` and `end`
    are positions in the string that was searched, or in `context` for a paper's sentence.
    """

    id: str = ""
    source: Literal["table", "text"] = "text"
    text: str
    page: int | None = None
    bbox: Box | None = None
    value: float | None = None
    uncertainty: float | None = None
    uncertainty_below: float | None = None
    uncertainty_above: float | None = None
    low: float | None = None
    high: float | None = None
    comparator: Comparator | None = None
    unit: str | None = None
    property: str | None = None
    subject: str | None = None
    symbol: str | None = None
    si_value: float | None = None
    si_uncertainty: float | None = None
    si_low: float | None = None
    si_high: float | None = None
    si_unit: str | None = None
    difference: bool = False
    confidence: float = 1.0
    doubtful: bool = False
    element: str | None = None
    row: int | None = None
    column: int | None = None
    context: str = ""
    start: int | None = None
    end: int | None = None
