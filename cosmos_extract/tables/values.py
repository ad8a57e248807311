"""Reading numbers from the text of cells. A value that could mean two things is left as text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Literal

from cosmos_extract.model.tables import Cell

Number = int | float
DecimalMark = Literal[".", ","]

RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁᵂ"
LOWERED_AGAIN = str.maketrans(RAISED, "0123456789+-=()abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUW")
NOTE_SIGNS = "*∗⁎⋆★†‡§¶‖#"
MOST_DIGITS = 15  # a float holds no more, and a longer run of digits is an identifier

_MISSING = re.compile(r"|[-−–—‒‐―]{1,3}|\.{1,3}|…|·+|n[./]?[ad]\.?|nan", re.IGNORECASE)
_NUMBER = re.compile(
    r"(?P<sign>[-−–‒‐+]?) ?(?P<digits>[0-9.,·][0-9.,·'’ ]*?)"
    r"(?:[eE](?P<exponent>[-−–+]?[0-9]{1,3})| ?[×x·⋅*∗] ?10 ?(?P<power>[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3}))?"
)
_POWER_OF_TEN = re.compile(r"([-−–]?)10([⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]{1,3})")
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>0|[1-9][0-9]*|[1-9][0-9]{{0,2}}(?P<by>[{grouping} '’])[0-9]{{3}}(?:(?P=by)[0-9]{{3}})*)?"
        rf"(?:[{point}](?P<fraction>[0-9]+|(?:[0-9]{{3}} )+[0-9]{{1,3}}))?"
    )
    for mark, point, grouping in ((".", ".·", ","), (",", ",", "."))
}
_AFFIXES = re.compile(r"(?P<sign>[-−–+]?)(?P<before>[$€£¥]?) ?(?P<rest>.*?) ?(?P<after>[%‰°€]?)", re.DOTALL)
_TRAILING_MARKS = re.compile(rf"(?<=[0-9%°])(?:[ ,]*(?:[{NOTE_SIGNS}ᵃ-ᶻᴬ-ᵂʰⁱʲˡⁿʳˢʷˣʸ]|\^[A-Za-z]+)[⁾]?)+$")
_FIGURES = re.compile(r"[0-9][0-9.,]*[0-9]")
_SPACES = str.maketrans("\u00a0\u2009\u202f\u2007", "    ")


def is_missing(text: str) -> bool:
    """Whether the text only says that there is no value."""
    return _MISSING.fullmatch(text.strip()) is not None


def without_marks(cell: Cell) -> str:
    """The cell's text, less the footnote marks at its end."""
    text = cell.text.translate(_SPACES).strip()
    for mark in reversed(cell.marks):
        ending = re.search(rf"[ ,^]*⁽?{re.escape(mark)}\)?$", text.translate(LOWERED_AGAIN).replace("(", "⁽"))
        if ending and ending.start():
            text = text[: ending.start()]
    return _TRAILING_MARKS.sub("", text)


def split_unit(text: str) -> tuple[str, str | None]:
    """Part a currency, per cent or degree sign from its number."""
    found = _AFFIXES.fullmatch(text)
    assert found is not None
    if found["before"] and found["after"]:
        return text, None
    return found["sign"] + found["rest"], found["before"] or found["after"] or None


def decimal_mark(texts: Iterable[str]) -> DecimalMark | None:
    """The decimal mark that these texts prove, if they prove one and only one."""
    proved: set[DecimalMark] = set()
    for text in texts:
        for figures in _FIGURES.findall(text):
            point, comma = (_DIGITS[mark].fullmatch(figures) is not None for mark in ".,")
            if point != comma:
                proved.add("." if point else ",")
    return proved.pop() if len(proved) == 1 else None


def parse_number(text: str, decimal: DecimalMark | None = None) -> Number | None:
    """The number that `text` prints. Without `decimal`, `1,234` could be either of two numbers, and gives None."""
    if found := _POWER_OF_TEN.fullmatch(text):
        return _finite(f"{'-' if found[1] else ''}1e{found[2].translate(LOWERED_AGAIN)}")
    if not (found := _NUMBER.fullmatch(text)):
        return None
    readings = {mark: plain for mark in ".," if (plain := _plain_digits(found["digits"], mark))}
    ambiguous = len(set(readings.values())) > 1
    plain = readings.get(decimal or "") if ambiguous else next(iter(readings.values()), None)
    if plain is None or len(plain.replace(".", "").lstrip("0")) > MOST_DIGITS:
        return None
    plain = plain if found["sign"] in ("", "+") else f"-{plain}"
    if exponent := found["exponent"] or found["power"]:
        return _finite(f"{plain}e{re.sub('[−–]', '-', exponent.translate(LOWERED_AGAIN))}")
    return float(plain) if "." in plain else int(plain)


def _plain_digits(digits: str, mark: str) -> str | None:
    found = _DIGITS[mark].fullmatch(digits)
    if not found or (mark == "," and not found["whole"]):
        return None
    whole = re.sub("[^0-9]", "", found["whole"] or "0")
    return f"{whole}.{found['fraction'].replace(' ', '')}" if found["fraction"] else whole


def _finite(text: str) -> float | None:
    return value if math.isfinite(value := float(text)) else None
