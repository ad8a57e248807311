"""Finding values in a line of text: numbers with their uncertainties and units, ranges, bounds and lists."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from cosmos_extract.quantities.numbers import LOWER, DecimalMark, parse_number
from cosmos_extract.quantities.si import rounded
from cosmos_extract.quantities.units import Unit, unit_at
from cosmos_extract.quantities.vocabulary import WORDS

Comparator = Literal["<", "≤", ">", "≥", "~"]

LONGEST_LIST = 40
GUESSED = 0.7  # the certainty of a reading that print allows to be doubted

_COMPARATORS: dict[Comparator, str] = {
    "≤": r"[≤⩽≦]|<=|\b(?:up to|at most|no more than)",
    "≥": r"[≥⩾≧]|>=|\b(?:at least|no less than)",
    "<": r"[<≪≲]|\b(?:(?:less|lower|smaller|fewer) than|below)",
    ">": r"[>≫≳]|\b(?:(?:more|greater|higher|larger) than|above|in excess of|exceeding)",
    "~": r"[~∼≈≃≅]|\b(?:about|approximately|approx\.|around|roughly|nearly|ca?\.)",
}
_COMPARATOR = re.compile(f"(?:{'|'.join(f'({pattern})' for pattern in _COMPARATORS.values())}) ?$", re.IGNORECASE)
_SMALL = "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen"
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_SPELT = {word: n for n, word in enumerate(f"{_SMALL} eighteen nineteen".split(), 1)}
_SPELT |= {word: 10 * n for n, word in enumerate(_TENS.split(), 2)}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_DIGITS = (
    r"[0-9]+\.[0-9]{3}(?: [0-9]{3})* [0-9]{2,3}(?![0-9.,])|"
    r"(?:[1-9][0-9]{0,2}(?:\s[0-9]{3})+(?![0-9])|[0-9]+)(?:[.,]?[0-9]|[·⋅](?!10[⁺⁻⁰¹²³⁴-⁹])[0-9])*|\.[0-9]+"
)
_NUMBER = re.compile(
    rf"(?P<currency>(?:US)?[$€£])?(?P<sign>[-–‒+]|− ?)?(?:10(?P<tens> ?[⁺⁻] ?[{_RAISED}]{{1,2}}|[{_RAISED}]{{1,2}}"
    rf"|\^\{{?[-−+]?[0-9]{{1,2}}\}}?)|(?P<digits>{_DIGITS})(?:[eE](?P<e>[-−–+]?[0-9]{{1,3}})(?![0-9.]*[0-9]))?)"
    rf"|(?P<spelt>(?ai:(?:{_TENS.replace(' ', '|')})-(?:{'|'.join(_SMALL.split()[:9])})|{'|'.join(_SPELT)}))\b"
)
_START = re.compile(
    r"(?=[-–‒−+$€£U.0-9])(?:(?<![\w.,·⋅/^])(?:(?<![)\]%°∘])(?:[-–‒+$€£]|− ?|US\$))?\.?[0-9]|"
    r"(?<=[a-z][.,])[0-9]|(?<=[a-z]{2})−[0-9])"
)
_AFTER_A_WORD = re.compile(r"(?:-|ty |(?:hundred|thousand) (?:and )?)$")
_POWER = re.compile(
    rf" ?[×x·⋅∙*∗] ?10(?: ?(?P<raised>[⁺⁻]? ?[{_RAISED}]{{1,3}})|\^\{{?(?P<typed>[-−+]?[0-9]{{1,3}})\}}?"
    r"|(?P<level>[-−–] ?[0-9]{1,2}|(?<=× 10)[1-9][0-9]?)(?![0-9]|\.[0-9]))"
)
_PLUS_MINUS = re.compile(r" ?([(\[])?(?:±|\+/[-−–]|\+-) ?")
_PART = r"[0-9]*\.?[0-9]+"
_UNEQUAL = re.compile(
    rf" ?[(\[]?\+ ?(?P<above>{_PART})(?:[/,;] ?| )?[-−–] ?(?P<below>{_PART})[)\]]?"
    rf"| ?[(\[]?[-−–](?P<below2>{_PART})(?:[/,;] ?| )?\+(?P<above2>{_PART})[)\]]?"
)
_SHIFTED = re.compile(rf"(?: ?(?:⁺[{_RAISED}.·]+|₋[₀-₉.·]+)){{2}}(?<![.·])")
_LEVEL = LOWER | str.maketrans("₀₁₂₃₄₅₆₇₈₉₋·", "0123456789-.")
_LAST_DIGITS = re.compile(r"\(([0-9]{1,3})\)")
_DASH = re.compile(r"[-–—−‒‐~∼]{1,2}| [-–—−‒]{1,2} |[-–—] |(?<=[0-9]) –(?=[0-9])| to |-to-")
_LISTING = re.compile(r"(,? (?:and|or|to|vs\.?|versus) | ?× ?| x | by )|[,;] ")
_BETWEEN = re.compile(r"(?i:between) (?:about |approximately |[~∼≈] ?)?$")
_LABEL = re.compile(
    r"(?i:\b(?:fig(?:ure)?|tab(?:le)?|eq(?:uatio)?n?|sect(?:ion)?|ref|chapter|appendix|no|page|pp?|scheme|step|site|"
    r"sample|model|case|type|group|phase|stage|version|experiment|run|station|compound|"
    r"entry|panel|(?<=on )day|(?<=at )week)s?\.?) \(?$"
    r"|[^\W\d][-‐]$|(?:Fig|Tab)\w*\.? (?:S?\d+ ?[A-Za-z]?(?:[-–,] ?|,? and ))+$"
)
_GOES_ON = re.compile(rf"[0-9{_RAISED}⁺⁻]|[.,·:/][0-9]|° ?[0-9]+ ?[′']")
_JOINED_UNITS = re.compile(r"[KVWMLmglh%‰°]|\w\w.*|[^\W\d][⁻/ ].*|\W.*|m[²³23]|s")
_WORDS_TOO = ("order", "orders", "million", "billion", "thousand", "fold", "times", "year-old")
_PERCENT = (("percent", 1),)


@dataclass(slots=True)
class Quantity:
    """A value at `start:end` of its text. A range has `low` and `high` and no `value`."""

    start: int
    end: int
    value: float | None = None
    uncertainty: float | None = None
    uncertainty_below: float | None = None
    uncertainty_above: float | None = None
    low: float | None = None
    high: float | None = None
    comparator: Comparator | None = None
    unit: Unit | None = None
    certainty: float = 1.0
    power: int | None = None  # of a printed power of ten, which may hold for the values before it too
    spelt: bool = False

    def scaled(self, power: int) -> None:
        """Multiplies every number by a power of ten."""
        for name in ("value", "uncertainty", "uncertainty_below", "uncertainty_above", "low", "high"):
            if (number := getattr(self, name)) is not None:
                setattr(self, name, _shifted(number, power))


def find_quantities(text: str, decimal: DecimalMark | None) -> Iterator[list[Quantity]]:
    """Each list of values that share a unit. Most have one value. Those with no unit are found too."""
    at = 0
    for start in _starts(text):
        if start < at:
            continue
        bracketed = text[start - 1 : start] == "(" and _bracketed(text, start - 1, decimal)
        first = bracketed or _amount(text, start, decimal)
        if not first or _LABEL.search(text, max(start - 24, 0), start):
            skipped = _NUMBER.match(text, start)
            at = skipped.end() if skipped else start
            continue
        listed = _listed(text, _with_range(text, first, decimal), decimal)
        at = listed[-1].end
        if not any(each.spelt for each in listed) or _is_word(listed[-1].unit):
            yield [_with_comparator(text, each) for each in listed]


def _starts(text: str) -> list[int]:
    """Where a number may begin."""
    starts = []
    for found in _START.finditer(text):
        start = found.start()
        is_dash = text[start] in "-–−‒+" and text[max(start - 2, 0) : start].rstrip()[-1:].isdigit()
        starts.append(found.end() - 1 if is_dash else start)
    for word in _SPELT.keys() & text.lower().replace("-", " ").split():
        spelt = re.finditer(rf"(?:{word}|{word.title()})(?<!\w{word}|\w{word.title()})\b", text)
        starts += [
            each.start() for each in spelt if not _AFTER_A_WORD.search(text, max(each.start() - 13, 0), each.start())
        ]
    return sorted(starts)


def quantity_at(text: str, start: int, decimal: DecimalMark | None) -> Quantity | None:
    """The value or range that begins exactly here."""
    first = (text[start : start + 1] == "(" and _bracketed(text, start, decimal)) or _amount(text, start, decimal)
    return _with_comparator(text, _with_range(text, first, decimal)) if first and not first.spelt else None


def _is_word(unit: Unit | None) -> bool:
    """A number in words counts only before a unit in words: `three weeks`, but not `two A`."""
    words = unit.text.lower().split() if unit else []
    return bool(words) and words[0] != "second" and (words[0] in WORDS or words[0] in _WORDS_TOO)


def _shifted(number: float, power: int) -> float:
    digits, _, exponent = repr(float(number)).partition("e")
    return float(f"{digits}e{int(exponent or 0) + power}")


def exponent_of(printed: str) -> int:
    return int(re.sub(r"[^-\d]", "", re.sub("[−–]", "-", printed.translate(LOWER))))


def _number(text: str, start: int, decimal: DecimalMark | None) -> Quantity | None:
    if not (found := _NUMBER.match(text, start)):
        return None
    if found["spelt"]:
        return Quantity(start, found.end(), sum(map(_SPELT.__getitem__, found["spelt"].lower().split("-"))), spelt=True)
    digits = re.sub(r"\s", " ", found["digits"] or "1").replace("⋅", "·")
    if (size := parse_number(digits, decimal)) is None:
        return None
    number = Quantity(start, found.end(), -size if found["sign"] not in (None, "+") else size)
    if exponent := found["tens"] or found["e"]:
        number.scaled(exponent_of(exponent))
        number.power = 0
    if " " in digits and not digits.endswith("00"):
        number.certainty = GUESSED
    if found["currency"]:
        number.unit = Unit(found["currency"], None)
    return number


def _amount(text: str, start: int, decimal: DecimalMark | None) -> Quantity | None:
    """A number with whatever it has of an uncertainty, a power of ten and a unit."""
    if not (amount := _number(text, start, decimal)):
        return None
    if (last := _LAST_DIGITS.match(text, amount.end)) and amount.power is None:
        add_last_digits(amount, text, last[1])
        amount.end = last.end() if amount.uncertainty is not None else amount.end
    elif unequal := _unequal(text, amount.end):
        amount.end, amount.uncertainty_below, amount.uncertainty_above = unequal
    _add_power(amount, text)
    if _GOES_ON.match(text, amount.end) and not text.startswith("⁰C", amount.end):
        return None
    _add_unit(amount, text)
    if (sign := _PLUS_MINUS.match(text, amount.end)) and (error := _number(text, sign.end(), decimal)):
        _add_uncertainty(amount, error, text, bracketed=bool(sign[1]))
    numbers = (amount.value, amount.uncertainty, amount.uncertainty_below, amount.uncertainty_above)
    return amount if all(math.isfinite(each or 0) for each in numbers) else None


def add_last_digits(amount: Quantity, text: str, digits: str) -> None:
    """`1.234(5)` is uncertain by 5 in its last digit. In `12(34)` the brackets hold something else."""
    printed = text[amount.start : amount.end]
    if isinstance(amount.value, float):
        amount.uncertainty = _shifted(int(digits), -len(re.split("[.,·]", printed)[-1].replace(" ", "")))
    elif printed.isdigit() and len(printed) > len(digits) + 1:
        amount.uncertainty = int(digits)


def _unequal(text: str, at: int) -> tuple[int, float, float] | None:
    if shifted := _SHIFTED.match(text, at):
        found, end = _UNEQUAL.fullmatch(shifted[0].translate(_LEVEL)), shifted.end()
    else:
        found = _UNEQUAL.match(text, at)
        end = found.end() if found else at
    if not found:
        return None
    end -= text[end - 1] in ")]" and not set(text[at:end]) & set("([")
    return end, float(found["below"] or found["below2"]), float(found["above"] or found["above2"])


def _add_power(amount: Quantity, text: str) -> None:
    if amount.power is None and (found := _POWER.match(text, amount.end)):
        amount.power, amount.end = exponent_of(found["raised"] or found["typed"] or found["level"]), found.end()
        amount.scaled(amount.power)
        if found["level"] and amount.power > 0:  # `2 × 105` may be two lengths
            amount.certainty = GUESSED


def _add_unit(amount: Quantity, text: str) -> None:
    gap = text[amount.end : amount.end + 1]
    apart = 1 + text[amount.end + 1 : amount.end + 2].isspace() if gap.isspace() else int(gap in ("-", "‐"))
    if not (unit := unit_at(text, amount.end + apart)):
        return
    digits = text[amount.start : amount.end]
    is_name = digits.isdigit() and (  # a decade, an orbital, a fraction or the year of prices
        (unit.text == "s" and not apart and (len(digits) == 1 or digits.endswith("0")))
        or (unit.text[0] == "/" and digits == "1")
        or (unit.text == "dollars" and _is_year(amount))
    )
    if is_name or (not apart and not _JOINED_UNITS.fullmatch(unit.text)) or (gap == "-" and unit.text.isupper()):
        return
    amount.end += apart + len(unit.text)
    amount.unit = Unit(f"{amount.unit.text} {unit.text}", None) if amount.unit else unit


def _add_uncertainty(amount: Quantity, error: Quantity, text: str, bracketed: bool) -> None:
    _add_power(error, text)
    _add_unit(error, text)
    if bracketed and text[error.end : error.end + 1] in (")", "]"):
        error.end += 1
        if not error.unit and not amount.unit:
            _add_power(error, text)
            _add_unit(error, text)
    size = abs(error.value or 0)
    if error.power and amount.power is None and not _is_small_part(size, error.power, amount):
        amount.scaled(error.power)  # 1.2 ± 0.3 × 10⁻³
        amount.power = error.power
    if amount.unit and error.unit and amount.unit.factors != error.unit.factors:
        if error.unit.factors != _PERCENT:
            return
        size = rounded(abs(amount.value or 0) * size / 100)
    amount.uncertainty, amount.end, amount.unit = size, error.end, amount.unit or error.unit


def _is_small_part(size: float, power: int, amount: Quantity) -> bool:
    """As in `1.00012 ± 2 × 10⁻⁵`, where the power is the uncertainty's alone."""
    return _shifted(size, -power) > abs(amount.value or 0) > size


def _bracketed(text: str, start: int, decimal: DecimalMark | None) -> Quantity | None:
    """`(1.2 ± 0.3) × 10⁻³ m`, or `(2–5) × 10⁴`."""
    inner = _amount(text, start + 1, decimal)
    inner = inner and _with_range(text, inner, decimal)
    if not inner or inner.unit or inner.power is not None or text[inner.end : inner.end + 1] != ")":
        return None
    whole = replace(inner, start=start, end=inner.end + 1)
    _add_power(whole, text)
    if whole.power is not None or whole.uncertainty is not None or whole.low is not None:
        _add_unit(whole, text)
    return whole if whole.end > inner.end + 1 else None


def _with_range(text: str, first: Quantity, decimal: DecimalMark | None) -> Quantity:
    between = text.startswith(" and ", first.end) and _BETWEEN.search(text, max(first.start - 24, 0), first.start)
    dash = _DASH.match(text, first.end)
    if not (between or dash) or first.uncertainty is not None:
        return first
    at = dash.end() if dash else first.end + len(" and ")
    last = _amount(text, at + (text[at : at + 1] in ("~", "∼")), decimal)
    if not last or last.uncertainty is not None or (first.unit and (not last.unit or first.unit[1:] != last.unit[1:])):
        return first
    if last.power and first.power is None and abs(first.value or 0) <= abs(_shifted(last.value or 0, -last.power)):
        first.scaled(last.power)
    low, high = sorted((first.value or 0, last.value or 0))
    certainty = min(first.certainty, last.certainty)
    if dash and dash[0] in "-−" and first.value == 10 and low < 10 and isinstance(low, int):
        certainty = GUESSED  # it may be a power of ten whose exponent is not raised
    return replace(last, start=first.start, value=None, low=low, high=high, certainty=certainty)


def _listed(text: str, first: Quantity, decimal: DecimalMark | None) -> list[Quantity]:
    """`5, 10 and 20 m`. The last of a list follows a word such as `and`, or there are three or more."""
    items, closed = [first], False
    while not items[-1].unit and not closed and len(items) < LONGEST_LIST:
        between = _LISTING.match(text, items[-1].end)
        if not between or not (item := _amount(text, between.end(), decimal)):
            break
        items.append(_with_range(text, item, decimal))
        closed = bool(between[1]) and between[1].strip() not in "×x"
    last = items[-1]
    if (
        not last.unit
        or (len(items) == 2 and text[first.end] in ",;" and not closed)
        or _is_year(first) > _is_year(last)
    ):
        return [first]
    for item in items[:-1]:
        item.unit = last.unit
        if last.power and item.power is None:
            item.scaled(last.power)
            item.certainty = GUESSED
    return items


def _is_year(quantity: Quantity) -> bool:
    return isinstance(quantity.value, int) and 1800 < quantity.value < 2100 and quantity.value % 100 != 0


def _with_comparator(text: str, quantity: Quantity) -> Quantity:
    if found := _COMPARATOR.search(text, max(quantity.start - 16, 0), quantity.start):
        quantity.comparator = list(_COMPARATORS)[(found.lastindex or 1) - 1]
        quantity.start = found.start()
    return quantity
