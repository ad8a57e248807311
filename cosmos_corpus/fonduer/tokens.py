"""From a page's printed words to Fonduer's sentences, whose tokens each keep a page and a box."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cosmos_extract.model import Box, Document, Place
from cosmos_extract.model.scripts import as_unicode

OPENING = "([{“‘\"'«"
CLOSING = ")]}”’\"'».,;:!?"
SENTENCE_ENDS = ".!?。"
ABBREVIATION = re.compile(
    r"(?:figs?|eqs?|eqn|tabs?|refs?|secs?|sect|nos?|vol|pp?|al|cf|vs|ca|approx|resp|dr|prof|mr|mrs|ms|st|inc|spp?"
    r"|[^\W\d_]|(?:[^\W\d_]\.)+[^\W\d_])\.",
    re.IGNORECASE,
)
RAISED_CITATION = re.compile(r"[⁰¹²³⁴-⁹⁻,–]+$")

WordKey = tuple[int, int]
"""A page number, and a position in that page's words."""


class Printed(NamedTuple):
    """A word, joined again if a line's end split it. `keys` are the page's words that it is made of."""

    text: str
    page: int
    box: Box
    keys: tuple[WordKey, ...] = ()


class SentenceToken(NamedTuple):
    text: str
    offset: int
    word: Printed


def keys_of(places: Iterable[Place]) -> list[WordKey]:
    return [(place.page, index) for place in places for index in place.words]


def printed_words(document: Document, keys: Iterable[WordKey]) -> list[Printed]:
    words: list[Printed] = []
    joins = None
    for key in keys:
        word = document.pages[key[0] - 1].words[key[1]]
        text = as_unicode(word.text, word.scripts)
        if joins and words:
            start = words[-1].text[:-1] if joins == "drop" else words[-1].text
            words[-1] = words[-1]._replace(text=start + text, keys=(*words[-1].keys, key))
        elif text:
            words.append(Printed(text, key[0], word.bbox, (key,)))
        joins = word.joins
    return words


def typed_words(text: str, place: Place) -> list[Printed]:
    """Text that is not among the page's words, such as a corrected cell. Each word gets the whole box."""
    return [Printed(word, place.page, place.bbox) for word in text.split()]


def sentences(words: Sequence[Printed]) -> Iterator[Sequence[Printed]]:
    start = 0
    for position in range(1, len(words)):
        if _ends_sentence(words[position - 1].text, words[position].text):
            yield words[start:position]
            start = position
    if words:
        yield words[start:]


def tokens(sentence: Sequence[Printed]) -> list[SentenceToken]:
    """Words with their outer punctuation split off. Offsets count in the words joined by single spaces."""
    found, offset = [], 0
    for word in sentence:
        for piece in (word.text,) if word.text.isalnum() else _pieces(word.text):
            found.append(SentenceToken(piece, offset, word))
            offset += len(piece)
        offset += 1
    return found


def _ends_sentence(word: str, following: str) -> bool:
    if word.isalnum():
        return False
    word = RAISED_CITATION.sub("", word).rstrip(")]”’\"'").lstrip(OPENING)
    if not word or word[-1] not in SENTENCE_ENDS or ABBREVIATION.fullmatch(word):
        return False
    start = following.lstrip(OPENING)[:1]
    return start.isalpha() and not start.islower()


def _pieces(text: str) -> list[str]:
    rest = text.lstrip(OPENING)
    core = rest.rstrip(CLOSING)
    if ABBREVIATION.fullmatch(rest[: len(core) + 1]) and len(core) > 1:
        core = rest[: len(core) + 1]
    return [*text[: len(text) - len(rest)], *([core] if core else []), *rest[len(core) :]]
