"""The words by which a property or a subject is found."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from cosmos_corpus.knowledge.dictionaries import Dictionary
from cosmos_corpus.knowledge.mentions import matcher_of

SYMBOL_LETTERS = 2
MOST_SPELLINGS = 200

_SHORT = r"(?:[^\W_]{1,3}|[^\W_]*\d[^\W_]*)"
_WORD = re.compile(rf"{_SHORT}(?:[/:]{_SHORT})+(?![^\W_])|[^\W_]+")
_NOUNS = {"deep": "depth", "long": "length", "wide": "width", "thick": "thickness", "old": "age", "aged": "age"}


@lru_cache(maxsize=1 << 14)
def _printed_words(name: str) -> tuple[str, ...]:
    """A ratio such as `SiO₂/Al₂O₃` is one word, so that it is no value of `SiO₂`."""
    level = unicodedata.normalize("NFKD", re.sub("[ᵃ-ᶻ]+", " ", name))
    return tuple(_WORD.findall("".join(each for each in level if not unicodedata.combining(each))))


def _folded(word: str) -> str:
    word = word.casefold()
    if len(word) > 3 and word.isalpha() and not word.endswith("ss"):
        word = word[:-3] + "y" if word.endswith("ies") else word.removesuffix("s")
    return _NOUNS.get(word, word)


def _exact(word: str) -> str | None:
    """Only capitals tell Co from CO."""
    return f"={word}" if len(word) == SYMBOL_LETTERS and word.isalpha() and not word.islower() else None


def stored_words(name: str | None) -> list[str]:
    words = _printed_words(name or "")
    return list(dict.fromkeys([*map(_folded, words), *filter(None, map(_exact, words))]))


def asked_words(name: str) -> list[str]:
    return [_exact(word) or _folded(word) for word in _printed_words(name)]


def phrase_key(name: str | None) -> str:
    """The words in their order. One key is part of another if its words stand together there."""
    return f" {' '.join(map(_folded, _printed_words(name or '')))} "


def spellings(name: str, dictionaries: Sequence[Dictionary]) -> list[str]:
    """The name, and all that a dictionary lists together with it."""
    listed = (
        spelling
        for each in dictionaries
        for term in matcher_of(each).terms_spelt(name)
        for spelling in (term, *each.terms[term])
    )
    return [each for each in dict.fromkeys([name, *listed]) if _printed_words(each)][:MOST_SPELLINGS]
