"""Parting a table's heading into a name, a unit and a power of ten."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from cosmos_extract.quantities.properties import ANY_UNIT, is_chemical, units_named
from cosmos_extract.quantities.units import Unit, unit_at, whole_unit
from cosmos_extract.quantities.values import GUESSED, exponent_of
from cosmos_extract.quantities.vocabulary import WORDS
from cosmos_extract.text.words import word_set

LONGEST_HEADING = 200
LIKELY = 0.85  # that a short word in brackets is a unit, or that a factor after a unit multiplies the values

_TEN = r"(?:10(?P<raised> ?[⁺⁻]? ?[⁰¹²³⁴-⁹]{1,2}|\^[-−]?\d{1,2}|[−–-]\d{1,2})|1(?P<zeros>,?000(?:,?000)?|00(?!\d))s?)"
_FACTOR = re.compile(rf"(?P<sign>[×x*·] ?)?{_TEN}(?! ?\d) ?")
_FACTOR_AFTER = re.compile(rf" ?(?P<sign>[×x*·/]) ?{_TEN}$")
_BRACKETED = re.compile(r"\(((?:[^()]|\([^()]*\))+)\)|\[([^\[\]]+)\]")
_BEFORE_UNIT = re.compile(r"[,;:] ?(?:in )?| in | ?/ ?| ")
_LEADING = re.compile(r"((?:(?:wt|mol|vol|at)\.? ?)?%|ppm|ppb|Percent) ?(?:of )?(?=\w)", re.IGNORECASE)
_COUNT = re.compile(r"(?:^|\W)(?:n|N|No\.?|[Nn]umber|[Ff]requency),? ?[(\[/] ?% ?[)\]]?")
_MARKS = re.compile(r"(?<=[)\]])[ᵃ-ᶻ*∗†‡, ]+$|(?<=\w)[ᵃᵇᶜᵈ*∗†‡]+(?= [(\[])")
_AMOUNT = re.compile(r"(?<![\w.])[0-9][0-9.,]* ?[^\s\d]*$")
_SYMBOL_OVER_UNIT = re.compile(r"(?:[^gmWJNU%‰$]|pc) ?/")
_NO_UNIT = re.compile(r"[-−–—]|1|dimensionless|unitless", re.IGNORECASE)
_WORDS_AFTER = re.compile(r"(?: [^\s=()]{1,14}){1,3}")
_LOOKS_LIKE_UNIT = re.compile(r"[^\s=]{1,12}(?: [^\s=]{1,8}){0,3}⁻[¹²³]|[a-zμ$][\w.]{0,9}/[\w.²³]{1,9}")
_AROUND_A_SLASH = re.compile(r"(?<=/)\w+|\w+(?=/)")
_NEVER_A_UNIT = word_set(
    "mean sd se sem range min max total calc obs exp pred est ref all no yes avg std err median fit log new old low "
    "high male female left right theory model raw net dry wet cont iii vii viii aq top n/a y/n yes/no min/max"
)
_ALSO_WORDS = {
    "A": "A", "N": "N", "M": "mol m⁻³", "T": "T", "d": "s", "a": "s", "y": "s", "t": "kg", "in": "m", "min": "s",
    "C": "", "F": "", "S": "", "B": "", "G": "", "H": "", "U": "", "P": "", "M/F": "", "F/M": "", "N/A": "", "μ": "m",
}  # fmt: skip
"""Units that are more often something else, each with the SI unit of a property that makes it a unit after all."""


class Heading(NamedTuple):
    """`printed` is the unit with its factor. Values under the heading are to be multiplied by ten to the `power`."""

    name: str
    unit: Unit | None = None
    power: int = 0
    printed: str | None = None
    certainty: float = 1.0

    @property
    def scales(self) -> bool:
        return bool(self.unit or self.power)


@lru_cache(maxsize=8192)
def read_heading(text: str) -> Heading:
    """From `Depth (m)`, `v [km s⁻¹]`, `Age, years` or `ΔG/kJ mol⁻¹`; but not from `Cases (n = 12)` or `n (%)`."""
    if len(text) > LONGEST_HEADING or _COUNT.search(text):
        return Heading(text)
    text = _MARKS.sub("", text)
    found = _in_brackets(text) or _alone(text) or _at_an_end(text) or Heading(text)
    return found if found.power else _with_factor_of_name(found)


def read_unit(text: str, name: str | None = None) -> Heading | None:
    """A unit with its factor. `name` is what it may be the unit of; without one, the text is known to be a unit."""
    printed = text = text.strip().removeprefix("in ")
    factor = _FACTOR.match(text) or _FACTOR_AFTER.search(text)
    if factor and factor["zeros"] and not factor["sign"] and factor.end() < len(text) and len(factor["zeros"]) < 3:
        factor = None  # `100 g` is an amount
    if factor and factor["sign"] != "/":
        text = (text[: factor.start()] + text[factor.end() :]).strip()
    power = _power(factor) if factor and text != printed else 0
    if not text:
        return Heading("", None, power, printed) if factor and (factor["raised"] or factor["sign"]) else None
    if not (unit := whole_unit(text) or _with_words_after(text)) or (name is not None and not _suits(unit, name)):
        return None
    return Heading("", unit, power, printed, LIKELY if factor and factor.start() else 1.0)


def _power(factor: re.Match[str]) -> int:
    return exponent_of(factor["raised"]) if factor["raised"] else factor["zeros"].count("0")


def _with_words_after(text: str) -> Unit | None:
    """`mg/g dry weight`, or `% of total`."""
    unit = unit_at(text, 0)
    if not unit or not _WORDS_AFTER.fullmatch(text, len(unit.text)) or (unit.text.isalpha() and len(unit.text) > 3):
        return None
    if unit.text.lower() in WORDS or (len(unit.text) == 1 and unit.text.isupper()) or text.split()[-1].isdigit():
        return None
    is_plain = not any(sign in text[len(unit.text) :] for sign in ("/", "⁻", " per "))
    return Unit(text, unit.factors if is_plain else None, unit.multiple)


def _suits(unit: Unit, name: str) -> bool:
    if unit.text not in _ALSO_WORDS:
        return True
    units = units_named(name)
    is_symbol = 0 < len(name) <= 4 and unit.text in ("M", "d", "min", "A", "T")
    return _ALSO_WORDS[unit.text] in units or is_symbol or (unit.text in ("M", "min") and "[" in name)


def _tidy(name: str) -> str:
    return " ".join(name.split()).strip(" ,;:/")


def _in_brackets(text: str) -> Heading | None:
    brackets = list(_BRACKETED.finditer(text))[::-1]
    for found in brackets:
        inside, name = found[1] or found[2], _tidy(f"{text[: found.start()]} {text[found.end() :]}")
        if _NO_UNIT.fullmatch(inside.strip()) and inside != "1":
            return Heading(name)
        parts = [inside, *re.split("[,;] | in ", inside)]
        if " " in inside and not _AMOUNT.search(inside) and len(last := inside.rpartition(" ")[2]) > 2:
            parts += [last] if "/" in last else []
        for part in parts:
            if heading := read_unit(part, name):
                rest = _tidy(inside.replace(part, "", 1))
                return heading._replace(name=f"{name} ({rest})" if rest else name)
    for found in brackets[:1]:
        inside, name = (found[1] or found[2]).strip(), _tidy(text[: found.start()])
        if (
            found.end() == len(text)
            and _is_unknown_unit(inside, name)
            and text[found.start() - 1 : found.start()] == " "
        ):
            return Heading(name, Unit(inside, None), 0, inside, LIKELY)
    return None


def _is_unknown_unit(text: str, name: str) -> bool:
    if text.lower().rstrip(".") in _NEVER_A_UNIT or text in _ALSO_WORDS:
        return False
    if "=" not in text and any(whole_unit(each) for each in _AROUND_A_SLASH.findall(text) if len(each) > 1):
        return not text[0].isdigit()
    is_word = text.isalpha() and text.islower() and len(text) > 2
    named = units_named(name) - {ANY_UNIT}
    return bool(_LOOKS_LIKE_UNIT.fullmatch(text) or (is_word and (len(text) <= 4 or (named and text.endswith("s")))))


def _alone(text: str) -> Heading | None:
    """`K`, `Pa` and `Year` alone are names, and so is the `t` of `t/h`."""
    is_name = len(text) == 1 or text.lower() in WORDS or is_chemical(text) or text in ("min", "sec", "mag", "ns")
    if text != "%" and (is_name or _SYMBOL_OVER_UNIT.match(text)):
        return None
    if (heading := read_unit(text, "")) and (heading.unit is None or heading.unit.factors is not None):
        return heading if not heading.unit or whole_unit(heading.unit.text) or "⁻" in text or "/" in text else None
    return None


def _at_an_end(text: str) -> Heading | None:
    for gap in _BEFORE_UNIT.finditer(text):
        name, rest = text[: gap.start()], text[gap.end() :]
        if not name or not (heading := read_unit(rest, name)) or is_chemical(text):
            continue
        if gap[0] in (" ", "/") and _AMOUNT.search(name) and not is_chemical(name):
            continue  # `625 mg/l` is a condition
        if heading.unit and gap[0] in (" ", "/") and not _needs_no_brackets(heading.unit, name):
            continue
        if heading.unit or gap[0] != " ":
            return heading._replace(name=_tidy(name))
    if (leading := _LEADING.match(text)) and (unit := whole_unit(leading[1])):
        return Heading(text[leading.end() :], unit, 0, unit.text)
    return None


def _needs_no_brackets(unit: Unit, name: str) -> bool:
    """`Depth m` and `T/K` have units. `Vitamin K`, `Rainy days` and `L/h` have none."""
    if not whole_unit(unit.text) or unit.factors is None or unit.text.lower() in WORDS:
        return False
    if len(unit.text) > 1 or not unit.text.isalpha():
        return not is_chemical(unit.text) or bool(units_named(name))
    return bool(units_named(name)) or name[0] + unit.text in ("TK", "ts", "th", "EV", "mg")


def _with_factor_of_name(heading: Heading) -> Heading:
    """`k × 10³` heads k times a thousand, but `Cells × 10³` heads thousands of cells, and some authors mean either."""
    before, after = _FACTOR.match(heading.name), _FACTOR_AFTER.search(heading.name)
    factor = after or before
    if not factor or not (factor["raised"] or factor["sign"]):
        return heading
    name = _tidy(heading.name[: factor.start()] + heading.name[factor.end() :])
    power, is_symbol = _power(factor), len(name) <= 4
    if factor["sign"] == "/" or (after and power < 0):
        return heading._replace(name=name, power=power)
    return heading._replace(name=name, power=-power if is_symbol or before else power, certainty=GUESSED)
