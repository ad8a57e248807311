"""Deciding whether a word goes on in the next line, and whether its hyphen belongs, from the paper's own spelling."""

from __future__ import annotations

import re
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

from cosmos_extract.reading.pages import DocumentWords
from cosmos_extract.text import doi

Join = Literal["drop", "keep"]

HYPHENS = "-‐‑\u00ad¬"  # OCR reads some hyphens as `¬`
DASHES = "–—/"
MAY_JOIN = frozenset(HYPHENS + DASHES + "._=:")
BREAKS_WORDS_SHARE = 0.15  # of line-end hyphens known to be breaks; below it the paper is set without hyphenation

_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)*")
_STEM = re.compile(r"[^\W\d_]+$")
_TAIL = re.compile(r"[^\W\d_]+")
_ADDRESS = re.compile(rf"https?:|www\.|\bdoi\.org|\b{doi.PREFIX_IN_TEXT}|\w@\w", re.IGNORECASE)
_ADDRESS_GOES_ON = re.compile(r"[\w%~#?&=(-]*[/._=-]\w|\d+\W*$|(?:html?|pdf|org|com|gov|edu|php|aspx?)\b")
_ION = re.compile(r"(?:(?:[A-Z][a-z]?\d*)+\d|Cl|Br|OH|COO|CN|SCN)-$")
_CONJUNCTIONS = frozenset({"and", "or", "to", "and/or", "nor", "und", "vs", "vs.", "versus"})
_CLOSED_PREFIX = re.compile(
    "anti|auto|back|bio|con|counter|dis|down|for|fore|how|hyper|inter|intra|macro|micro|mis|multi|out|over|per|photo|"
    "poly|pre|pro|some|sub|super|there|through|trans|under|where|with"
)
_CLOSED_SUFFIX = re.compile("able|ally|ance|less|ness|ment|over|some|ship|wards?|ever|fore|self|selves")
_OPEN_PREFIX = re.compile("self|well|cross|half|quasi")
_OPEN_SUFFIX = re.compile("based|dependent|derived|driven|free|induced|like|linked|mediated|related|specific|treated")


class _Spelling(NamedTuple):
    words: set[str]  # lower case, with the parts of compounds and each hyphenated pair
    breaks_words: bool


_SPELLINGS: WeakKeyDictionary[DocumentWords, _Spelling] = WeakKeyDictionary()  # shared by the stages of one run


class Hyphens:
    """Joins words across line ends. The pages are read once, when the first doubtful hyphen is met."""

    def __init__(self, pages: DocumentWords) -> None:
        self._pages = pages

    def join(self, before: str, after: str, *, raised: bool = False) -> Join | None:
        """How the last word of a line meets the first of the next. None stands for a space.

        `raised` says that the last character of `before` is a superscript, which makes a hyphen a minus sign.
        """
        if len(before) < 2 or before[-1] not in MAY_JOIN or not after or raised:
            return None
        last = before[-1]
        if last == "\u00ad":
            return "drop"
        if last in "./_=:-" and _ADDRESS.search(before):
            return "keep" if last in "-_=:" or before.endswith("//") or _ADDRESS_GOES_ON.match(after) else None
        if last in DASHES:
            return "keep"
        return self._at_hyphen(before, after) if last in HYPHENS else None

    def _at_hyphen(self, before: str, after: str) -> Join | None:
        stem, tail = _STEM.search(before[:-1]), _TAIL.match(after)
        if stem and tail and (stem[0] + tail[0]).lower() in self._spelling.words:
            return "drop"
        if after in _CONJUNCTIONS and before[:-1].count("-") == 0:  # "pre- and post-natal"
            return None
        if _ION.match(before) and after.lower().startswith(("ion", "anion", "concentration")):
            return None
        return "keep" if not stem or not tail or self._is_compound(stem[0], tail[0]) else "drop"

    def _is_compound(self, stem: str, tail: str) -> bool:
        words = self._spelling.words
        if len(stem) == 1 or (tail[0].isupper() and not (stem + tail).isupper()):
            return True
        if stem[-1].isupper() and tail[0].islower():
            return True
        stem, tail = stem.lower(), tail.lower()
        if f"{stem}-{tail}" in words or not self._spelling.breaks_words:
            return True
        if _CLOSED_PREFIX.fullmatch(stem) or _CLOSED_SUFFIX.fullmatch(tail) or len(stem) < 3:
            return False
        usual = _OPEN_PREFIX.fullmatch(stem) or _OPEN_SUFFIX.fullmatch(tail)
        return bool(usual) or (len(tail) > 3 and {stem, tail} <= words)

    @cached_property
    def _spelling(self) -> _Spelling:
        if self._pages not in _SPELLINGS:
            _SPELLINGS[self._pages] = _read_spelling(self._pages)
        return _SPELLINGS[self._pages]


def _read_spelling(pages: DocumentWords) -> _Spelling:
    printed: set[str] = set()
    broken: list[str] = []
    for page in pages:
        texts = [word.text for word in page.words]
        for line in page.lines:
            end = line.end_word
            if end < len(texts) and texts[end - 1][-1:] in HYPHENS and texts[end - 1][-2:-1].isalpha():
                stem, tail = _STEM.search(texts[end - 1][:-1]), _TAIL.match(texts[end])
                if stem and tail:
                    broken.append((stem[0] + tail[0]).lower())
                    texts[end - 1], texts[end] = "", texts[end][tail.end() :]
        printed.update(texts)
    words = set(_WORD.findall(" ".join(printed).lower().replace("‐", "-")))
    for compound in [word for word in words if "-" in word]:
        parts = compound.split("-")
        words.update(parts, map("-".join, pairwise(parts)))
    known = sum(word in words for word in broken)
    return _Spelling(words, len(broken) < 8 or known >= BREAKS_WORDS_SHARE * len(broken))
