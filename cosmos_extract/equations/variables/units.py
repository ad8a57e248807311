"""The units that a sentence gives to a symbol or to its description."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from cosmos_extract.equations.variables.tokens import MATHS, ProseToken, text_of, words_of
from cosmos_extract.quantities.headings import read_unit
from cosmos_extract.quantities.properties import units_named
from cosmos_extract.quantities.si import scale_of
from cosmos_extract.quantities.units import is_guessed, whole_unit

DIMENSIONLESS = ("dimensionless", "unitless", "non-dimensional", "nondimensional")
LONGEST_BRACKET, LONGEST_UNIT = 14, 6  # tokens

_NUMBER = r"[-−–]?\d[\d.,]*(?: ?[×x·] ?10[⁻⁰¹²³⁴-⁹]+|[⁻⁰¹²³⁴-⁹]+)?"
_VALUE = re.compile(rf"(?P<equals>.*(?:[=≈]|\bis(?: [a-z]+)?|\bas|\bto) ?)?[~∼]?{_NUMBER} ?(?P<unit>[^\d\s].*)")
_QUALIFIED = re.compile(  # `µmol CO₂ m⁻² s⁻¹` or `kPa (°C)⁻¹`
    r"(?:[^\W\d][\w.]{0,7}[⁻¹²³]{0,2}[ ·]){1,5}(?:[^\W\d]{1,6}|\([^()]{1,8}\))⁻[¹²³]"
)
_COMPOUND = re.compile(r"[/⁻²³]|\w[ ·]\w")
_IN = r"(?:(?:measured|expressed|given|reported) )?in (?:(?:the )?units? of )?"
_NAMED = r"(?:with|has|have) (?:the |a )?(?:units?|dimensions?) (?:of )?"
_LEAD = re.compile(rf"(?:, )?(?:{_IN}|{_NAMED})|, ")
_LEAD_IN_BRACKETS = re.compile(rf"^(?:{_IN}|units?:? (?:of )?)")
_SURE = ("(m)", "(s)", "(K)", "[m]", "[s]", "[K]")
_VERBS = frozenset({"is", "are", "denotes", "represents", "being"})
_ENDS_UNIT = frozenset({",", ";", ".", "and", ")", "(", ":"})


def is_unit(text: str) -> bool:
    if text in ("-", "–", "−", *DIMENSIONLESS) or _QUALIFIED.fullmatch(text):
        return True
    read = read_unit(text)
    return read is not None and not (read.unit and text.isalpha() and is_guessed(read.unit))


def unit_at(tokens: Sequence[ProseToken], at: int) -> tuple[str | None, int]:
    """A unit that starts here, as in `(m/s)`, `[K]`, `(= 9.8 m/s²)` or `in metres`, and the position after it."""
    word = tokens[at].word if at < len(tokens) else ""
    if word in ("(", "["):
        return _in_brackets(tokens, at)
    if word == MATHS and not tokens[at].symbol and tokens[at].text[:1] + tokens[at].text[-1:] in ("()", "[]"):
        unit = _unit_in(tokens[at].text[1:-1])  # in italics, a unit is taken for maths
        return unit, at + bool(unit)
    if lead := _LEAD.match(words_of(tokens[at : at + 7])):
        start = at + lead[0].count(" ")
        for stop in range(min(len(tokens), start + LONGEST_UNIT), start, -1):
            text = text_of(tokens[start:stop])
            if not _ends_unit(tokens, stop) or text.endswith(".") or text == "a":
                continue
            if (whole_unit(text) or _QUALIFIED.fullmatch(text)) and (len(text) > 1 or not tokens[start].symbol):
                return text, stop
            if unit := _of_value(text) if lead[0] == ", " else None:
                return unit, stop
    return None, at


def _ends_unit(tokens: Sequence[ProseToken], at: int) -> bool:
    """The `kPa` of `kPa (°C)⁻¹` is only a part."""
    following = text_of(tokens[at : at + 4])
    return at == len(tokens) or (tokens[at].word in _ENDS_UNIT and not re.match(r"\([^()]*\) ?[⁻−]", following))


def unit_at_end(tokens: Sequence[ProseToken]) -> tuple[str | None, int]:
    """A unit that closes an entry with nothing before it, as in `heat flux W m⁻²`, and where it starts."""
    for start in range(max(1, len(tokens) - LONGEST_UNIT), len(tokens)):
        text = text_of(tokens[start:])
        if whole_unit(text) and re.search("[/⁻²³°∘]", text) and not tokens[start].word[0].isdigit():
            return text, start
    return None, len(tokens)


def _in_brackets(tokens: Sequence[ProseToken], at: int) -> tuple[str | None, int]:
    words = [token.word for token in tokens[at : at + LONGEST_BRACKET]]
    if (close := {"(": ")", "[": "]"}[words[0]]) not in words:
        return None, at
    stop = words.index(close)
    stop += words[stop + 1 : stop + 2] == [close] and "(" in words[1:stop]
    text = text_of(tokens[at + 1 : at + stop])
    first = tokens[at + 1].symbol
    is_symbol = first and (first.below or (len(tokens[at + 1].text) == 1 and words[2] in (close, ",")))
    unit = None if is_symbol and not _is_unit_too(tokens, at) else _unit_in(text)
    return (unit, at + stop + 1) if unit else (None, at)


def _is_unit_too(tokens: Sequence[ProseToken], at: int) -> bool:
    """In `L (m)` and `the length (m)` the letter is a unit, though the paper has a variable `m` too."""
    stated = any(token.symbol and after.word == "is" for token, after in pairwise(tokens[max(0, at - 10) : at]))
    return (
        at > 0
        and (stated or bool(tokens[at - 1].symbol))
        and tokens[at].spaced
        and text_of(tokens[at : at + 3]) in _SURE
    )


def _unit_in(text: str) -> str | None:
    for part in (text, *re.split("[,;] ", text)[:1]):
        part = _LEAD_IN_BRACKETS.sub("", part.strip())
        if unit := part if is_unit(part) else _of_value(part):
            return unit
    return None


def _of_value(text: str) -> str | None:
    """A bare `(595 nm)` may be a condition, but `(= 2 m)` and `(8.31 J/mol/K)` are values."""
    value = _VALUE.fullmatch(text)
    if value and whole_unit(value["unit"]) and (value["equals"] or _COMPOUND.search(value["unit"])):
        return value["unit"]
    return None


def unit_of_symbol(sentence: Sequence[ProseToken], at: int) -> str | None:
    """`v (m/s)`, `(v, m/s)`, `(v) in m/s`, `v is in m/s` and `v is dimensionless`."""
    words = [token.word for token in sentence[at + 1 : at + 3]]
    if words[:1] in (["is"], ["are"]):
        if words[-1] in DIMENSIONLESS:
            return DIMENSIONLESS[0]
        return unit_at(sentence, at + 2)[0] if words[-1] not in ("(", "[", ",") else None
    bracketed = at > 0 and sentence[at - 1].word == "("
    if bracketed and words[:1] in ([","], [";"]):
        close = next((i for i in range(at, min(len(sentence), at + 9)) if sentence[i].word == ")"), at)
        text = text_of(sentence[at + 2 : close])
        is_list = close > at + 2 and sentence[at + 2].symbol and sentence[at + 3].word in (",", ")", "and")
        return None if is_list else _unit_in(text)
    if words == [",", "("]:
        return unit_at(sentence, at + 2)[0]
    if bracketed and words[:1] == ["in"]:
        return unit_at(sentence, at + 1)[0]
    if "=" in sentence[at].text or (words[:1] == [","] and words[-1] != "in"):
        return None
    return unit_at(sentence, at + 1 + (bracketed and words[:1] == [")"]))[0]


def aside_after_symbol(sentence: Sequence[ProseToken], at: int) -> tuple[str | None, int]:
    """Passes what stands between a symbol and its verb, as in `g = 9.8 m/s² is` or `k (see above) is`, for its unit."""
    unit, stop = unit_at(sentence, at)
    if unit and sentence[at].word != ",":
        return unit, stop
    words = [token.word for token in sentence[at : at + LONGEST_BRACKET]]
    verb = next((index for index, word in enumerate(words) if word in _VERBS), 0)
    if verb and words[0] == "(" and words[verb - 1] == ")" and words[:verb].count("(") == 1:
        return unit, at + verb
    text = text_of(sentence[at - 1 : at + verb])
    if verb and (value := _VALUE.fullmatch(text)) and text.count("=") == 1 and whole_unit(value["unit"]):
        return value["unit"], at + verb
    if verb == 2 and words[0] == "=" and re.fullmatch(_NUMBER, words[1]):
        return None, at + verb
    return (unit, stop) if verb and unit and stop + 1 == at + verb else (None, at)


def unit_of_value(sentence: Sequence[ProseToken], end: int, name: str) -> str | None:
    """Of `the thickness (5 mm)`, where the unit suits the name. In `the wind speed (2 m)` it does not."""
    words = [token.word for token in sentence[end : end + LONGEST_UNIT]]
    if words[:1] != ["("] or ")" not in words:
        return None
    value = _VALUE.fullmatch(text_of(sentence[end + 1 : end + words.index(")")]))
    unit = whole_unit(value["unit"]) if value else None
    scale = scale_of(unit) if unit else None
    return unit.text if unit and scale and scale.si_unit in units_named(name) else None


def unit_in_clause(sentence: Sequence[ProseToken], end: int) -> str | None:
    """A unit in brackets between the end of a description and the end of its clause."""
    for at in range(end, min(len(sentence), end + LONGEST_BRACKET)):
        if sentence[at].word in (",", ";", ".", "and", "is", "are", "where") or sentence[at].symbol:
            break
        if sentence[at].word in ("(", "[") and (unit := unit_at(sentence, at)[0]):
            return unit
    return None
