"""What a piece of text looks like, as numbers for the models."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

_LINKING_WORDS = frozenset({
    "a", "an", "and", "as", "at", "between", "by", "de", "for", "from", "in", "into", "is", "of", "on", "or", "per",
    "than", "that", "the", "to", "under", "versus", "vs", "with", "without",
})  # fmt: skip
_OPERATORS = "±×=<>≤≥+/&~≈→"
_DASHES = "-‐–—−\u00ad"
_BULLET = re.compile(r"[•●▪■◦○∙➢►\uf0a7\uf0b7\uf0d8]|(?:[-–*·o]|\(?[0-9a-z][.)]) [^\W\d]")
_ZEROED = re.compile("[1-9]").sub  # digits are all alike here, so most numbers are found in the cache
_RUNS = re.compile(r"([^\W\d_][^\W\d_ ]*(?: [^\W\d_]+)*)|[-−–]?\d[\d.,]*")


class Traits(NamedTuple):
    length: int
    digits: float
    capitals: float
    number: bool
    sign: bool  # no letter or digit at all
    starts_lower: bool
    starts_upper: bool
    starts_digit: bool
    starts_bracket: bool
    starts_operator: bool
    starts_bullet: bool
    starts_linking: bool
    ends_letter: bool
    ends_digit: bool
    ends_comma: bool
    ends_stop: bool
    ends_colon: bool
    ends_dash: bool
    ends_bracket: bool
    ends_operator: bool
    ends_linking: bool
    open_brackets: int
    equation: bool  # it has `=` between two sides, outside brackets
    pattern: int  # equal for texts of one form, such as `12.3 (4.5)` and `7 (1)`


def traits(text: str) -> Traits:
    return _traits(_ZEROED("0", text))


@lru_cache(maxsize=8192)
def _traits(text: str) -> Traits:
    first, last, words = text[:1], text[-1:], text.split() or [""]
    letters, digits = sum(map(str.isalpha, text)), sum(map(str.isdigit, text))
    pattern = _RUNS.sub(lambda run: "a" if run[1] else "0", text)
    return Traits(
        length=len(text),
        digits=digits / max(letters + digits, 1),
        capitals=sum(map(str.isupper, text)) / max(letters, 1),
        number=digits > 0 and letters <= min(digits, 2) and not first.isalpha(),
        sign=not letters + digits,
        starts_lower=first.islower(),
        starts_upper=first.isupper(),
        starts_digit=first.isdigit(),
        starts_bracket=first in "([{",
        starts_operator=first in _OPERATORS,
        starts_bullet=_BULLET.match(text) is not None,
        starts_linking=words[0] in _LINKING_WORDS,
        ends_letter=last.isalpha(),
        ends_digit=last.isdigit(),
        ends_comma=last in ",;",
        ends_stop=last in ".?",
        ends_colon=last == ":",
        ends_dash=last in _DASHES,
        ends_bracket=last in ")]}%",
        ends_operator=last in _OPERATORS or last in "$€£",
        ends_linking=words[-1].lower() in _LINKING_WORDS,
        open_brackets=text.count("(") + text.count("[") - text.count(")") - text.count("]"),
        equation="=" in text.partition("(")[0][1:-1],
        pattern=int.from_bytes(pattern.encode(errors="replace")[:24]) % 1_000_003,
    )


@lru_cache(maxsize=8192)
def _packed(text: str) -> bytes:
    return array("f", _traits(text)).tobytes()


def trait_columns(texts: Iterable[str]) -> dict[str, np.ndarray]:
    """Each trait, for all the texts."""
    rows = map(_packed, _ZEROED("0", "\n".join(text.replace("\n", " ") for text in texts)).split("\n"))
    table = np.frombuffer(b"".join(rows), np.float32).reshape(-1, len(Traits._fields))
    return dict(zip(Traits._fields, table.T, strict=True))
