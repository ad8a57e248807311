"""From a page's printed words to Fonduer's sentences, whose tokens each keep a page and a box."""

from collections.abc import Iterable, Iterator, Sequence

from msgspec import Struct

from cosmos_extract.model import Box, Document, Place
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.text.sentences import is_abbreviation, sentence_slices

OPENING = "([{“‘\"'«"
CLOSING = ")]}”’\"'».,;:!?"

WordKey = tuple[int, int]
"""A page number, and a position in that page's words."""


class Printed(Struct, gc=False):
    """A word, joined again if a line's end split it. `keys` are the page's words that it is made of."""

    text: str
    page: int
    box: Box
    keys: tuple[WordKey, ...] = ()


def keys_of(places: Iterable[Place]) -> list[WordKey]:
    return [(place.page, index) for place in places for index in place.words]


def printed_words(document: Document, keys: Iterable[WordKey]) -> list[Printed]:
    words: list[Printed] = []
    joins = None
    for key in keys:
        word = document.pages[key[0] - 1].words[key[1]]
        text = as_unicode(word.text, word.scripts) if word.scripts else word.text
        if joins and words:
            start = words[-1].text[:-1] if joins == "drop" else words[-1].text
            words[-1].text, words[-1].keys = start + text, (*words[-1].keys, key)
        elif text:
            words.append(Printed(text, key[0], word.bbox, (key,)))
        joins = word.joins
    return words


def typed_words(text: str, place: Place) -> list[Printed]:
    """Text that is not among the page's words, such as a corrected cell. Each word gets the whole box."""
    return [Printed(word, place.page, place.bbox) for word in text.split()]


def sentences(words: Sequence[Printed]) -> Iterator[Sequence[Printed]]:
    if len(words) == 1:
        return iter([words])
    return (words[sentence] for sentence in sentence_slices([word.text for word in words]))


def tokens(sentence: Sequence[Printed]) -> tuple[list[str], list[int], list[Printed]]:
    """Words with their outer punctuation split off: each token's text, its offset, and the word that it is from.

    Offsets count in the words joined by single spaces.
    """
    texts, offsets, sources, offset = [], [], [], 0
    for word in sentence:
        for piece in (word.text,) if word.text.isalnum() else _pieces(word.text):
            texts.append(piece)
            offsets.append(offset)
            sources.append(word)
            offset += len(piece)
        offset += 1
    return texts, offsets, sources


def _pieces(text: str) -> list[str]:
    rest = text.lstrip(OPENING)
    core = rest.rstrip(CLOSING)
    if rest.startswith(f"{core}.") and is_abbreviation(core):
        core += "."
    return [*text[: len(text) - len(rest)], *([core] if core else []), *rest[len(core) :]]
