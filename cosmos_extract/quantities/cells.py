"""The value that fills a table's cell, with what stands in brackets after it."""

from __future__ import annotations

import re
from typing import NamedTuple

from cosmos_extract.quantities.headings import read_unit
from cosmos_extract.quantities.numbers import DecimalMark, parse_number
from cosmos_extract.quantities.values import Quantity, add_last_digits, quantity_at

_PLAIN = re.compile(r"[-−]?(?:0|[1-9][0-9]{0,8})(?:\.[0-9]{1,2}|\.[0-9]{4,6})?")
_OPENING = re.compile(r"(?:[<>≤≥⩽⩾~∼≈] ?|ca?\. ?)?(?=[-−–‒+$€£(]? ?\.?[0-9])")
_NO_NUMBER = re.compile(r"(?<![0-9.,·⋅])0[0-9]|[0-9][-–][0-9.]+[-–][0-9]")  # as in a date or a code
_MARKS = r"(?: ?[*∗†‡§¶#]+| [a-h]{1,3}|[ᵃ-ᶻ,]+)?"
_STARS = re.compile(r"[*∗†‡#ᵃ-ᶻ]+(?= ?±)")
_LETTERED = re.compile(r"(± ?[0-9.,]+)[a-hA-H]{1,4}$")  # letters that group the means which do not differ
_REST = re.compile(rf"{_MARKS}(?: ?[(\[](?P<inside>[^()\[\]]*)[)\]](?P<unit> ?[^\s*∗†‡]{{1,12}})??)?{_MARKS}")
_SPREAD = re.compile(
    r"\b(?:S\.?D|S\.?E\.?M?|s\.d|s\.e|sd|se|std|STD|esd)\b(?!-)|σ|"
    r"(?i:standard (?:deviation|error)|st\.? ?dev|uncertaint|errors? (?:\w+ ){0,3}in (?:parenth|bracket))"
)
_NOT_IN_BRACKETS = re.compile(
    r"± ?(?:[12] ?)?(?:S\.?[DE]|s\.?[de]|standard|σ)|"
    r"(?i:(?:\b[tzp][- ](?:stat|val|rat)\w*|numbers? of \w+|percentages?|ranges?|sample sizes?) "
    r"(?:\w+ ){0,3}in (?:parenth|bracket))"
)
SHARE = re.compile(r"[(\[/] ?% ?[)\]]?")
OTHER_ASIDE = re.compile(r"\((?:n|N|range|IQR|.*CI|[tp][- ]?\w*)\)")
PRECISE_DECIMALS = 3  # after so many, a whole number in brackets can only count in the last digits


class CellValue(NamedTuple):
    """`aside` is a single number that follows in brackets: an uncertainty, a share or a count."""

    quantity: Quantity
    aside: Quantity | None = None


def says_spread(text: str) -> bool:
    """Whether a heading, caption or note says that numbers in brackets are standard deviations or errors."""
    return bool(_SPREAD.search(text)) and not _NOT_IN_BRACKETS.search(text)


def read_cell(text: str, decimal: DecimalMark | None) -> CellValue | None:
    """None unless the cell is one value. `n.d.`, `12 14` and `3b` are none."""
    if decimal != "," and _PLAIN.fullmatch(text):
        return CellValue(Quantity(0, len(text), parse_number(text, ".")))
    text = _LETTERED.sub(r"\1", _STARS.sub("", text)) if "±" in text else text
    opening = _OPENING.match(text)
    if not opening or _NO_NUMBER.search(text.partition("(")[0].lower().partition("e")[0]):
        return None
    if not (quantity := quantity_at(text, opening.end(), decimal)):
        return None
    rest = _REST.fullmatch(text, quantity.end)
    if not rest:
        unit = read_unit(text[quantity.end - len(quantity.unit.text) :]) if quantity.unit else None
        if unit and unit.unit and quantity.unit and "/" in quantity.unit.text:
            quantity.unit = unit.unit
        return CellValue(quantity) if unit else None
    inside = (rest["inside"] or "").strip()
    aside = quantity_at(inside, 0, decimal) if inside else None
    if rest["unit"] and not quantity.unit and (unit := read_unit(rest["unit"], "")):
        quantity.unit = unit.unit
    if not aside or aside.end < len(inside) or aside.value is None or aside.uncertainty is not None:
        return CellValue(quantity)
    decimals = text[: quantity.end].partition(".")[2]
    if inside.isdigit() and decimals.isdigit() and len(decimals) >= PRECISE_DECIMALS and len(inside) <= 2:
        add_last_digits(quantity, text, inside)
        return CellValue(quantity)
    return CellValue(quantity, aside)
