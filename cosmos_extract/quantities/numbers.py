"""Reading one printed number. One that could mean two things is not read."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import Literal

DecimalMark = Literal[".", ","]
Number = int | float

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁᵂ"
_LEVEL = "0123456789+-=()abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUW"
RAISE, LOWER = str.maketrans(_LEVEL, RAISED), str.maketrans(RAISED, _LEVEL)
MOST_DIGITS = 15  # a float holds no more, and a longer run of digits is an identifier
CLEAR_MAJORITY = 3  # times as many numbers with one decimal mark as with the other

_NUMBER = re.compile(
    r"(?P<sign>[-−–‒‐+]?) ?(?P<digits>[0-9.,·][0-9.,·'’ ]*?)"
    r"(?:[eE](?P<exponent>[-−–+]?[0-9]{1,3})| ?[×x·⋅*∗] ?10 ?(?P<power>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}))?"
)
POWER_OF_TEN = re.compile(r"([-−–]?)10([⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3})")
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>0|[1-9][0-9]*|[1-9][0-9]{{0,2}}(?P<by>[{grouping} '’])[0-9]{{3}}(?:(?P=by)[0-9]{{3}})*)?"
        rf"(?:[{point}](?P<fraction>[0-9]+|(?:[0-9]{{3}} )+[0-9]{{1,3}}))?"
    )
    for mark, point, grouping in ((".", ".·", ","), (",", ",", "."))
}
_FIGURES = re.compile(r"(?<![\w(\[.,])[0-9]+[.,][0-9.,]*[0-9]")


def decimal_mark(texts: Iterable[str]) -> DecimalMark | None:
    """The decimal mark that these texts prove. A figure that opens a bracket proves nothing: `(12,15)` is a pair."""
    votes: Counter[DecimalMark] = Counter()
    for figures in _FIGURES.findall(" ".join(texts)):
        point, comma = (_DIGITS[mark].fullmatch(figures) is not None for mark in ".,")
        if point != comma:
            votes["." if point else ","] += 1
    return next((mark for mark, count in votes.items() if count >= CLEAR_MAJORITY * (votes.total() - count)), None)


def parse_number(text: str, decimal: DecimalMark | None = None) -> Number | None:
    """The number that `text` prints. Without `decimal`, `1,234` could be either of two numbers, and gives None."""
    if found := POWER_OF_TEN.fullmatch(text):
        return _finite(f"{'-' if found[1] else ''}1e{found[2].translate(LOWER)}")
    if not (found := _NUMBER.fullmatch(text)):
        return None
    readings = {plain for mark in decimal or ".," if (plain := _plain_digits(found["digits"], mark))}
    if len(readings) != 1 or len((unsigned := readings.pop()).replace(".", "").lstrip("0")) > MOST_DIGITS:
        return None
    signed = unsigned if found["sign"] in ("", "+") else f"-{unsigned}"
    if exponent := found["exponent"] or found["power"]:
        return _finite(f"{signed}e{re.sub('[−–]', '-', exponent.translate(LOWER))}")
    return float(signed) if "." in signed else int(signed)


def _plain_digits(digits: str, mark: str) -> str | None:
    found = _DIGITS[mark].fullmatch(digits)
    if not found or (mark == "," and not found["whole"]):
        return None
    whole = re.sub("[^0-9]", "", found["whole"] or "0")
    return f"{whole}.{found['fraction'].replace(' ', '')}" if found["fraction"] else whole


def _finite(text: str) -> float | None:
    return value if math.isfinite(value := float(text)) else None
