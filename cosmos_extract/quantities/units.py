"""Finding where a unit ends in a line of text, and the factors that it is made of."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from cosmos_extract.quantities.numbers import LOWER
from cosmos_extract.quantities.vocabulary import COUNTED, PHRASES, SYMBOLS, WORDS

LONGEST_UNIT = 56
MULTIPLIERS = {"thousand": 1e3, "million": 1e6, "billion": 1e9, "trillion": 1e12}
ALIKE = str.maketrans("µ𝜇𝛍º˚◦∘\u2126\u212b\u212a⋅∙•⁄∕\u00a0\u2009\u202f％", "μμμ°°°°ΩÅK···//   %")
"""Look-alike signs. Each becomes one character, so positions in the text stay."""

_LETTER = r"[^\W\d_⁰-⁹¹²³₀-₉ⁿ]"
_PHRASE = re.compile("|".join(f"({pattern})" for pattern in PHRASES))
_PHRASE_NAMES = list(PHRASES.values())
_NAME = re.compile(rf"cmH[₂2]O|[MLR]⊙|{_LETTER}+|[%‰$€£¥]")
_POWER = re.compile(r" ?⁻ ?[¹²³⁴⁵⁶]|[-−–][¹²³]|⁺?[¹²³⁴]|\^\{?[-−–]?[1-6]\}?|(?:[-–]|− ?)[1-4](?!\.?\d)|[23](?![\d.]\d)")
_CITATION = re.compile("[⁰¹²³⁴-⁹][,⁻]?[⁰¹²³⁴-⁹]")
_ODD_POWER = re.compile(r"⁻?(?:ⁿ|[⁰¹²³⁴-⁹][./·][⁰¹²³⁴-⁹]+)|⁻[⁰¹²³⁴-⁹]+|⁻|\^\S+|[½⅓]")
_OVER = re.compile(r" ?/ ?\(?| per | (?:an?|each) (?=(?:second|minute|hour|day|week|month|year|decade|century)\b)")
_TIMES = re.compile(r" ?[·*] ?|\. ?| ?\(| |(?<=[¹²³])")
_AMOUNT = re.compile(r"(10+|1,000|100,000) ?|10([²³⁴⁵⁶⁹]) ?")
_DIGIT = re.compile("[0-9₀-₉]")
_CODE = re.compile(r"[A-Z][A-Za-z]?[-–]\d")  # the name of a sample, such as A-1
_SHAPE = re.compile(r"(square|sq\.?|cubic|cu\.?) ")
_MULTIPLIER = re.compile(rf"({'|'.join(MULTIPLIERS)})s?\b(?: of)?")
_SUBSTANCE = (
    r"(?:(?:[A-Z][a-z]?[₀-₉2-4]*){1,4}(?:-[A-Z])?|[A-Z]{2,5}|dry (?:wt\.?|weight|mass|matter)|[a-z]{2,8}(?: a)?)"
)
_OF_WHAT = re.compile(rf"(?: of)? ?(?!(?:and|or|to|in|at|of|for|with|the|is|by|per|was|were) ){_SUBSTANCE}(?=[ /·])")
_ENDING = re.compile(
    r" ?(?:BP\b|B\.P\.)| (?:a\.?s\.?l\b\.?|b\.?s\.?l\b\.?|w\.e\.|[DF]W\b|d\.w\.|(?:dry|wet|fresh) (?:wt|weight|mass)\b)"
)
_CALIBRATED = re.compile(r"(?:cal\.?|[¹1][⁴4]C) (?=k?(?:yrs?|years|a)\b)")
_FUSED = re.compile(
    r"([μmk]?(?:mol|cal|g|J|W|S|Ω|V|N)|[μmck]?m|Pa|MJ|Mg|t)(mol|[ck]?m|[md]?[Ll]|k?g|k?yr|ha|day|[sdhaK])"
)
_PRODUCTS = re.compile(r"(?:[μm]?Pa|J|erg|eV|V)[ ·.]?s(?:ec)?|k?N[ ·.]?m|[kM]?W[ ·]h|[μmkM]?(?:Ω|ohm)[ ·.-]?c?m")
_UNLIKE_A_WORD = re.compile(
    r"(?!st|nd|rd|th|vs|pp|pr|cf|df|ln|pH|pK|[a-z]+[DR]NA)(?:[b-df-hj-np-tv-xz]{2,4}|[kmnμ][A-Z][a-z]{0,2}|R[EJSs])"
)
_STAIN = re.compile("(?i)gram[- ](?:positive|negative|stain)")
_LENGTHS = ("meter", "foot", "inch", "mile", "angstrom", "parsec")
_ENGLISH = frozenset({"a", "in", "at", "y", "mo", "mi", "au", "mas", "eq", "Eq", "P", "B", "St", "cycle"})

Factors = tuple[tuple[str, int], ...]


class Unit(NamedTuple):
    """`factors` are Pint's names with their powers, or None for an unknown unit. `multiple` is as in `per 100 g`."""

    text: str
    factors: Factors | None
    multiple: float = 1.0


class _Factor(NamedTuple):
    end: int
    parts: list[tuple[str | None, int]]
    has_power: bool


def is_guessed(unit: Unit) -> bool:
    """Whether it is taken for a unit only because it does not look like a word."""
    return unit.factors is None and unit.text not in SYMBOLS and _UNLIKE_A_WORD.fullmatch(unit.text) is not None


def unit_at(text: str, start: int) -> Unit | None:
    """The longest unit that begins at `start`."""
    return _leading_unit(text[start : start + LONGEST_UNIT])


@lru_cache(maxsize=4096)
def whole_unit(text: str) -> Unit | None:
    """The unit that all of `text` spells. Standing alone, `a` and `in` are units too."""
    text = text.strip()
    if text in ("a", "in", "in.", "y", "mo", "mi", "eq"):
        return Unit(text, ((SYMBOLS[text.rstrip(".")] or "", 1),))
    if text.startswith("1/") and (inverse := whole_unit(text[1:])):
        return inverse._replace(text=text)
    unit = None if _CODE.fullmatch(text) else _leading_unit(text)
    return unit._replace(text=text) if unit and text in (unit.text, f"{unit.text}.") else None


def _leading_unit(printed: str) -> Unit | None:
    text, at, multiple = printed.translate(ALIKE), 0, 1.0
    if big := _MULTIPLIER.match(text):
        multiple, at = MULTIPLIERS[big[1]], big.end() + 1
    elif calibrated := _CALIBRATED.match(text):
        at = calibrated.end()
    first = _first_factor(text, at)
    if not first:
        return Unit(printed[: big.end(1)], (), multiple) if big else None
    parts, at, sign = list(first.parts), first.end, 1
    while following := _next_factor(text, at, sign):
        factor, sign, amount = following
        parts += [(name, power if power < 0 else sign * power) for name, power in factor.parts]
        at, multiple = factor.end, multiple / amount
        at += text[at : at + 1] == ")" and text.count("(", 0, at) > text.count(")", 0, at)
    if not parts:
        return None
    if ending := _ENDING.match(text, at):
        at = ending.end()
    known = tuple((name, power) for name, power in parts if name)
    return Unit(printed[:at], known if len(known) == len(parts) else None, multiple)


def _first_factor(text: str, at: int) -> _Factor | None:
    """The first factor. It may be absent, as in `/day`, or a counted thing, as in `stems/ha`."""
    if text.startswith(("/", "per "), at) and not _PHRASE.match(text, at):
        after = _factor(text, at + (1 if text[at] == "/" else len("per ")), below=True)
        return after and after._replace(parts=[(name, -abs(power)) for name, power in after.parts])
    if product := _PRODUCTS.match(text, at):
        last = _NAME.match(text, product.end())
        if not last and not _POWER.match(text, product.end()) and (fused := _split(re.sub("[ ·.-]", "", product[0]))):
            return _Factor(product.end(), [(name, 1) for name in fused], False)
    if _STAIN.match(text, at):
        return None
    word, factor = _NAME.match(text, at), _factor(text, at)
    if factor and not (word and word[0] in COUNTED):
        return factor
    if not word or len(word[0]) < 2 or word[0] in _ENGLISH or not word[0].isascii():
        return None
    end = word.end() + text.startswith(". ", word.end())
    divisor = _next_factor(text, end, 1, strictly=True)
    if divisor and (word[0] in COUNTED or text.startswith(("/", " per "), end) or word[0].endswith("s")):
        return _Factor(end, [("count" if word[0] in COUNTED else None, 1)], False)
    if not factor and _UNLIKE_A_WORD.fullmatch(word[0]) and not _DIGIT.match(text, word.end()):
        power = _POWER.match(text, word.end())
        return _Factor((power or word).end(), [(None, 1)], bool(power))
    return factor


def _next_factor(text: str, at: int, sign: int, strictly: bool = False) -> tuple[_Factor, int, float] | None:
    """The factor after the one that ends at `at`, the sign of its power, and the amount in `per 100 g`.

    After a mere space, a factor needs a power, or a later one that has: `5 m s⁻¹`, but not `5 m N of the lake`.
    With `strictly`, it must divide.
    """
    if over := _OVER.match(text, at):
        amount = _AMOUNT.match(text, over.end())
        if factor := _factor(text, (amount or over).end(), below=True):
            return factor, -1, _size(amount)
        unknown = _NAME.match(text, over.end()) if over[0] == "/" and not strictly else None
        return (_Factor(unknown.end(), [(None, 1)], False), -1, 1) if unknown else None
    if (times := _TIMES.match(text, at)) and (factor := _factor(text, times.end(), below=True)):
        divides = any(power < 0 for _, power in factor.parts)
        joined = times[0].strip() in ("·", "*") or times[0] == "."
        in_divisor = sign < 0 and times[0] == " " and text[times.end() : factor.end] in ("K", "s", "h", "d", "day")
        if divides or (not strictly and (joined or in_divisor)):
            return factor, sign, 1
        if not strictly and times[0] == " " and (factor.has_power or _next_factor(text, factor.end, 1, True)):
            name = text[times.end() : factor.end]
            if name not in ("C", "N", "P", "S", "a", "in"):
                return factor, sign, 1
    if not strictly and (substance := _OF_WHAT.match(text, at)):
        plain = substance[0].strip().islower() and text.startswith(" per ", substance.end())
        return None if plain else _next_factor(text, substance.end(), sign, strictly=True)
    return None


def _size(amount: re.Match[str] | None) -> float:
    if not amount:
        return 1
    return float(amount[1].replace(",", "")) if amount[1] else 10.0 ** int(amount[2].translate(LOWER))


def _factor(text: str, at: int, below: bool = False) -> _Factor | None:
    """One symbol or word with its power. `below` says that another stands before it, so that `a` may be a year."""
    shape = _SHAPE.match(text, at)
    at = shape.end() if shape else at
    names: list[str | None]
    if phrase := _PHRASE.match(text, at):
        word, end, names = "", phrase.end(), [_PHRASE_NAMES[(phrase.lastindex or 1) - 1]]
    elif found := _NAME.match(text, at):
        word, end, names = found[0], found.end(), _named(found[0])
    else:
        return None
    odd = _ODD_POWER.match(text, end)
    raised = None if _CITATION.match(text, end) else _POWER.match(text, end)
    if odd and (not raised or odd.end() > raised.end()):
        return _Factor(odd.end(), [(None, -1 if "⁻" in odd[0] else 1)], True) if names else None
    power = int(re.sub(r"[^-\d]", "", re.sub("[−–]", "-", raised[0].translate(LOWER)))) if raised else 1
    if word == "ms" and power < 0:
        names = ["meter", "second"]  # papers write metres per second so, and rates per millisecond as 1/ms
    elif word == "mK" and below and text[at - 1] in "/(":
        names = ["meter", "kelvin"]
    elif word == "gm" and power < -1:
        names = ["gram", "meter"]
    elif not names and (raised or below):
        names = list(_split(word)) if raised or word in ("Vs", "kgK", "molK") else []
    if not names or (word in _ENGLISH and not (power < 0 or (below and text[at - 1] != " "))):
        return None
    is_length = (names[-1] or "").endswith(_LENGTHS) and word not in WORDS
    is_joined = raised and text[raised.end() : raised.end() + 2].lstrip()[:1] in ("·", "/")
    if raised and power > 0 and not (is_length or is_joined or (below and len(word) <= 2)):
        if raised[0].isdigit():  # a formula, such as N2
            return None
        raised, power = None, 1  # a citation
    end = raised.end() if raised else end
    if _DIGIT.match(text, end) and (word.isalpha() or raised):
        return None
    power *= 1 if not shape else 2 if shape[1].startswith("s") else 3
    return _Factor(end, [*((name, 1) for name in names[:-1]), (names[-1], power)], bool(raised))


def _named(word: str) -> list[str | None]:
    if word in SYMBOLS:
        return [SYMBOLS[word]]
    return [WORDS[word.lower()]] if word.lower() in WORDS else []


def _split(word: str) -> list[str]:
    """Two symbols that are printed as one, as in `kgm⁻³`."""
    found = _FUSED.fullmatch(word) or re.fullmatch(r"(.*(?:Pa|erg|eV|Ω|ohm|W))(sec|s|c?m|h)", word)
    names = [name for part in (found.groups() if found else ()) for name in _named(part) if name]
    return names if len(names) == 2 else []
