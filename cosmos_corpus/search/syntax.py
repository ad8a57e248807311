"""A query's text as what must be found: words, "a phrase", prefix*, `or` and -word."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cosmos_corpus.knowledge.dictionaries import Dictionary
from cosmos_corpus.search.analysis import AS_PRINTED, WORD, american, folded, words_of

SHORTEST_PREFIX = 2
LONGEST_NAME = 5
"""So many words in a row may be one term of a dictionary."""
MOST_SYNONYMS = 60

Phrase = tuple[str, ...]
"""Terms in a row. An empty one stands for a stop word."""

_PIECE = re.compile(r'(-?)(?:"([^"]*)"?|([^\s"]+))')
_LATEX_STYLE = re.compile(r"\\(?:text[a-z]*|math[a-z]+|operatorname|mbox|boldsymbol|[dt]?frac|left|right)(?![a-z])")


class Clause(NamedTuple):
    """Holds if an entry has one of the phrases, or a term that starts with one of the prefixes."""

    typed: str
    phrases: tuple[Phrase, ...] = ()
    prefixes: tuple[str, ...] = ()
    excluded: bool = False


Alternatives = list[list[Clause]]
"""An entry matches if all the clauses of one alternative hold."""


class _Piece(NamedTuple):
    text: str
    excluded: bool
    quoted: bool


def parse(text: str, dictionaries: Sequence[Dictionary] = ()) -> Alternatives:
    """Any text is a query. One with no word to look for has no alternatives, and matches nothing."""
    groups: list[list[_Piece]] = [[]]
    for minus, phrase, word in _PIECE.findall(_LATEX_STYLE.sub("", text)):
        if word.lower() == "or" and not minus:
            groups.append([])
        else:
            groups[-1].append(_Piece(phrase or word, bool(minus), not word))
    alternatives = (list(dict.fromkeys(_clauses(pieces, dictionaries))) for pieces in groups)
    return [clauses for clauses in alternatives if clauses]


def wanted_words(text: str) -> str:
    """The query as prose: without its quotes and the words that it excludes."""
    pieces = (phrase or word for minus, phrase, word in _PIECE.findall(text) if not minus)
    return prose if WORD.search(prose := " ".join(pieces)) else ""


def _clauses(pieces: list[_Piece], dictionaries: Sequence[Dictionary]) -> Iterator[Clause]:
    while pieces:
        first, (count, synonyms) = pieces[0], _listed(pieces, dictionaries)
        typed, pieces = " ".join(piece.text for piece in pieces[:count]), pieces[count:]
        words = WORD.findall(typed)
        if typed.endswith("*") and not first.quoted and words and len(prefix := folded(words[-1])) >= SHORTEST_PREFIX:
            if (before := _phrase(" ".join(words[:-1]))) and not first.excluded:
                yield Clause(" ".join(words[:-1]), (before,))
            starts = (mark + spelling for spelling in (prefix, american(prefix)) for mark in ("", AS_PRINTED))
            yield Clause(typed, prefixes=tuple(dict.fromkeys(starts)), excluded=first.excluded)
        elif phrases := tuple(dict.fromkeys(filter(None, map(_phrase, [typed, *synonyms])))):
            yield Clause(typed, phrases, excluded=first.excluded)


def _listed(pieces: list[_Piece], dictionaries: Sequence[Dictionary]) -> tuple[int, list[str]]:
    """How many of the first pieces are one term of a dictionary, and its other spellings."""
    if dictionaries:
        from cosmos_corpus.knowledge.names import spellings

        for count in range(min(len(pieces), LONGEST_NAME), 0, -1):
            if count == 1 or not any(piece.excluded or piece.quoted for piece in pieces[:count]):
                _, *others = spellings(" ".join(piece.text for piece in pieces[:count]), dictionaries) or [""]
                if others:
                    return count, others[:MOST_SYNONYMS]
    return 1, []


def _phrase(text: str) -> Phrase:
    terms = " ".join(word.term for word in words_of(text)).strip()
    return tuple(terms.split(" ")) if terms else ()
