"""Finding where a document mentions the terms of dictionaries. The cost does not depend on how many terms there are."""

from __future__ import annotations

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from msgspec import Struct

from cosmos_corpus.knowledge.dictionaries import Dictionary
from cosmos_extract.model import Box, Document
from cosmos_extract.model.passages import PROSE, Passage, passages_of
from cosmos_extract.text.sentences import sentence_spans

FILE = "mentions.json"
SEARCHED = PROSE | {"title", "section_header"}
"""Reference lists name other papers, and running heads would count a title's words on every page."""
LONGEST_SENTENCE = 600

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_TOKEN = re.compile(rf"(?:[^\W\d_{_RAISED}₀-₉]|[\u0300-\u036f])+|[0-9₀-₉]+|[{_RAISED}]+|[^\s\-‐‑–_]")
_RAISED_LETTERS = re.compile(r"(?<=[^\W\d_]{3})[ᵃ-ᶻⁿ]+")
_SIGNS = str.maketrans("’‘′−", "'''-")


class Mention(Struct):
    """`text` is as printed, and `element` is the id of the region or table."""

    dictionary: str
    term: str
    text: str
    page: int
    bbox: Box
    element: str
    sentence: str


class Match(NamedTuple):
    start: int
    end: int
    term: str


@lru_cache(maxsize=1 << 16)
def _plain(token: str) -> str:
    return unicodedata.normalize("NFKC", token).translate(_SIGNS)


def words_of(text: str, case_sensitive: bool) -> list[str]:
    """Hyphens count as spaces, and raised or lowered digits as plain ones."""
    words = _TOKEN.findall(text)
    words = words if text.isascii() else list(map(_plain, words))
    return words if case_sensitive else [word.casefold() for word in words]


class Matcher:
    def __init__(self, dictionary: Dictionary) -> None:
        self._case_sensitive = dictionary.case_sensitive
        self._terms: dict[str, list[str]] = {}
        self._longest: dict[str, int] = {}
        for term, synonyms in dictionary.terms.items():
            for spelling in (term, *synonyms):
                if words := words_of(spelling, self._case_sensitive):
                    self._terms.setdefault(" ".join(words), []).append(term)
                    self._longest[words[0]] = max(self._longest.get(words[0], 0), len(words))

    def terms_spelt(self, text: str) -> list[str]:
        """The terms of which all of `text` is one spelling."""
        return self._terms.get(" ".join(words_of(text, self._case_sensitive)), [])

    def matches(self, text: str) -> list[Match]:
        """Whole words only. Of overlapping mentions of one term, the first and longest counts."""
        words = words_of(text, self._case_sensitive)
        has_hyphens = "-" in text
        if self._longest.keys().isdisjoint(words) and not has_hyphens:
            return []
        spans = [each.span() for each in _TOKEN.finditer(text)]
        found, reached = [], dict[str, int]()
        for at, (start, end) in enumerate(spans):
            openings = [(words[at], at + 1)]
            if has_hyphens and text[end : end + 1] == "-" and at + 1 < len(spans):  # a word broken at a line's end
                openings.append((words[at] + words[at + 1], at + 2))
            for first, following in openings:
                for stop in range(min(following - 1 + self._longest.get(first, 0), len(words)), following - 1, -1):
                    for term in self._terms.get(" ".join([first, *words[following:stop]]), ()):
                        if reached.get(term, 0) <= start and _is_whole(text, start, spans[stop - 1][1]):
                            found.append(Match(start, spans[stop - 1][1], term))
                            reached[term] = spans[stop - 1][1]
        return found


def _is_whole(text: str, start: int, end: int) -> bool:
    """A raised number beside a word is a citation or a charge, but `SiO` is not in `SiO₂`."""
    return not any(
        each.isalnum() and each not in _RAISED for each in text[max(start - 1, 0) : start] + text[end : end + 1]
    )


@lru_cache(maxsize=64)
def matcher_of(dictionary: Dictionary) -> Matcher:
    return Matcher(dictionary)


def find_mentions(document: Document, dictionaries: Sequence[Dictionary]) -> Iterator[Mention]:
    """In the title, abstract, headings, text, captions and notes, and in the cells of tables."""
    for traced in passages_of(document, lambda region: region.label in SEARCHED):
        text, spans = traced.passage.text, None
        for name, (start, end, term) in _matches(_without_marks(traced.passage), dictionaries):
            spans = spans or sentence_spans(text)
            first, last = (spans[bisect_right(spans, at, key=lambda span: span[0]) - 1] for at in (start, end - 1))
            own = traced.owners(start, end)
            region = own[0][0]
            box = Box.around(word.bbox for owner, word in own if owner is region)
            reach = (LONGEST_SENTENCE - (end - start)) // 2
            sentence = text[max(first[0], start - reach) : min(last[1], end + reach)].strip()
            yield Mention(name, term, text[start:end], region.page, box, region.id, sentence)
    for table in document.tables:
        for cell in table.cells:
            searched = _RAISED_LETTERS.sub(lambda marks: " " * len(marks[0]), cell.text)
            for name, (start, end, term) in _matches(searched, dictionaries):
                sentence = cell.text[:LONGEST_SENTENCE]
                yield Mention(name, term, cell.text[start:end], cell.page, cell.bbox, table.id, sentence)


def _matches(text: str, dictionaries: Sequence[Dictionary]) -> Iterator[tuple[str, Match]]:
    return ((each.name, match) for each in dictionaries for match in matcher_of(each).matches(text))


def _without_marks(passage: Passage) -> str:
    """A raised letter after a word refers to a note."""
    text = passage.text
    for run in re.finditer(r"\^+", passage.scripts):
        if text[run.start() : run.end()].isalpha() and text[max(run.start() - 3, 0) : run.start()].isalpha():
            text = text[: run.start()] + " " * len(run[0]) + text[run.end() :]
    return text
