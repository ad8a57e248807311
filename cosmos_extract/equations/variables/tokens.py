"""The tokens that sentences are made of here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cosmos_extract.equations.variables.terms import Term

MATHS = "$"


class ProseToken(NamedTuple):
    """A word, a punctuation mark or a piece of inline maths."""

    text: str
    word: str  # in lower case; `$` for maths
    page: int
    words: tuple[int, ...]
    symbol: Term | None = None
    spaced: bool = True  # white space stands before it


def text_of(tokens: Sequence[ProseToken]) -> str:
    return "".join([" " * token.spaced + token.text for token in tokens]).strip()


def words_of(tokens: Sequence[ProseToken]) -> str:
    """For patterns: each token's word, and one space after it."""
    return "".join([token.word.replace(" ", "") + " " for token in tokens])
