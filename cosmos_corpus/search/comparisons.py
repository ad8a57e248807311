"""Comparisons in a query, such as `SiO2 > 60 wt%`, which the knowledge base's measurements answer."""

import math
import operator
import re
from collections.abc import Callable
from typing import NamedTuple

from cosmos_corpus.knowledge.papers import Row
from cosmos_corpus.search.analysis import STOP_WORDS

LONGEST_UNIT = 4  # words

_SIGNS = {">=": "≥", "<=": "≤", "=>": "≥", "=<": "≤", "==": "="}
_TESTS = {">": operator.gt, "≥": operator.ge, "<": operator.lt, "≤": operator.le}
_TURNED = str.maketrans("<>≤≥", "><≥≤")
_SIGN = "[<>=]=|=[<>]|[<>≤≥=]"
_NUMBER = r"[-−+]?(?:\d{1,3}(?:,\d{3})+(?!\d)(?:\.\d+)?|\d+(?:[.,]\d+)?|\.\d+)(?:[eE][-−+]?\d{1,2})?"
_PIECE = re.compile(rf'-?"[^"]*"?|(?P<sign>{_SIGN})\s*(?P<number>{_NUMBER})|[^\s"<>≤≥=]+')
_BETWEEN = re.compile(rf"(?<!\S)({_NUMBER})\s*({_SIGN})\s*([^\W\d][^<>≤≥=\"]*?)\s*(?=(?:{_SIGN})\s*{_NUMBER})")


class Comparison(NamedTuple):
    property_name: str
    sign: str
    number: float
    unit: str | None

    def __str__(self) -> str:
        return f"{self.property_name} {self.sign} {self.number:.12g} {self.unit or ''}".strip()

    def holds(self, row: Row) -> bool:
        """A range need only reach past the number. A bound such as `<70` does not show that a value is above 60."""
        if self.sign == "=":
            return self._replace(sign="≥").holds(row) and self._replace(sign="≤").holds(row)
        is_above, bound = self.sign in ">≥", row["comparator"] or ""
        if bound.startswith(("<", "≤") if is_above else (">", "≥")):
            return False
        value = row["value"] if row["value"] is not None else row["high" if is_above else "low"]
        return value is not None and (_TESTS[self.sign](value, self.number) or bound == self.sign)


def split_comparisons(
    text: str, is_property: Callable[[str], bool], is_unit: Callable[[str], bool]
) -> tuple[list[Comparison], str]:
    """The comparisons and the rest of the query. A property is as many of the words before the sign as name one."""
    if '"' not in text:
        text = _BETWEEN.sub(lambda m: f"{m[3]} {_SIGNS.get(m[2], m[2]).translate(_TURNED)} {m[1]} {m[3]} ", text)
    pieces, comparisons, rest, words = list(_PIECE.finditer(text)), list[Comparison](), list[str](), list[str]()
    while pieces:
        piece = pieces.pop(0)
        if not piece["sign"] or not math.isfinite(number := _number(piece["number"])):
            words.append(piece[0])
            continue
        if words and words[-1].lower() == "and":
            words.pop()
        if not words and not comparisons:
            words.append(piece[0])
            continue
        name = _property(words, is_property) if words else comparisons[-1].property_name
        comparisons.append(Comparison(name, _SIGNS.get(piece["sign"], piece["sign"]), number, _unit(pieces, is_unit)))
        rest, words = rest + words, []
    return comparisons, " ".join(rest + words)


def _number(text: str) -> float:
    return float(re.sub(r"(?<=\d)(?<!^0),(?=\d{3}(?!\d))", "", text).replace(",", ".").replace("−", "-"))


def _property(words: list[str], is_property: Callable[[str], bool]) -> str:
    """Takes it from the end of `words`."""
    name = words.pop()
    while words and '"' not in name and words[-1][0].isalnum() and is_property(f"{words[-1]} {name}"):
        name = f"{words.pop()} {name}"
    return name.strip('"')


def _unit(pieces: list[re.Match[str]], is_unit: Callable[[str], bool]) -> str | None:
    """Takes it from the start of `pieces`. What stands before a sign is a property, though K and P are units too."""
    for count in range(min(LONGEST_UNIT, len(pieces)), 0, -1):
        words = [piece[0] for piece in pieces[:count]]
        is_taken = any(piece["sign"] for piece in pieces[: count + 1])
        if not is_taken and STOP_WORDS.isdisjoint(words) and is_unit(" ".join(words)):
            del pieces[:count]
            return " ".join(words)
    return None
