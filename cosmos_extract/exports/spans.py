"""Stretches of text that know where they are printed, and how to cut and join them within a length."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from math import ceil
from typing import NamedTuple

from rapidfuzz.distance import Indel

from cosmos_extract.model.core import Box, Place
from cosmos_extract.model.document import Document
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.text.sentences import sentence_slices

DOUBT_MARK = "[?]"


class Spot(NamedTuple):
    """A box on a page. Those of one `part`, such as a column's share of a paragraph, are shown as one box."""

    page: int
    part: Box
    bbox: Box


class Span(NamedTuple):
    text: str
    spots: tuple[Spot, ...] = ()
    doubtful: bool = False


def span_at(text: str, places: Iterable[Place], doubtful: bool = False) -> Span:
    return _marked(text, tuple(Spot(place.page, place.bbox, place.bbox) for place in places), doubtful)


def joined(spans: Sequence[Span], between: str = " ") -> Span:
    spans = [span for span in spans if span.text]
    spots = tuple(spot for span in spans for spot in span.spots)
    return Span(between.join(span.text for span in spans), spots, any(span.doubtful for span in spans))


def traced_words(text: str, places: Sequence[Place], document: Document) -> list[Span]:
    """The words of `text`, each with the box and the doubt of the printed word that it comes from.

    The two can differ: a caption lacks its label, and a curator may have typed the abstract.
    """
    words, printed = text.split(), list(_printed_words(places, document))
    traced = [span_at(word, places) for word in words] if not printed else [_marked(word, (), False) for word in words]
    steps = Indel.opcodes(words, [each.text for each in printed]).as_matching_blocks()
    at = at_printed = 0
    for step in steps:
        unmatched = joined(printed[at_printed : step.b])
        if unmatched.spots:
            traced[at : step.a] = [_marked(word, unmatched.spots, unmatched.doubtful) for word in words[at : step.a]]
        at, at_printed = step.a + step.size, step.b + step.size
        traced[step.a : at] = [_marked(*each) for each in printed[step.b : at_printed]]
    return traced


def sentences_within(words: Sequence[Span], limit: int) -> list[Span]:
    """A paragraph in as few pieces as fit, of like lengths. Only a sentence that is too long is cut."""
    plain = [word.text.removesuffix(DOUBT_MARK) for word in words]
    sentences = [piece for part in sentence_slices(plain) for piece in packed(words[part], limit, " ")]
    if not sentences:
        return []
    fewest = list(packed(sentences, limit, " "))
    shortest = max(ceil(sum(len(each.text) for each in fewest) / len(fewest)), *(len(each.text) for each in sentences))
    for length in range(shortest, limit, max(limit // 20, 1)):
        if len(even := list(packed(sentences, length, " "))) == len(fewest):
            return even
    return fewest


def packed(spans: Iterable[Span], limit: int, between: str) -> Iterator[Span]:
    """The spans joined into pieces of at most `limit` characters."""
    held: list[Span] = []
    length = 0
    for span in (piece for each in spans for piece in _cut(each, limit)):
        if held and length + len(span.text) > limit:
            yield joined(held, between)
            held, length = [], 0
        held.append(span)
        length += len(span.text) + len(between)
    if held:
        yield joined(held, between)


def shortened(span: Span, limit: int) -> Span:
    """Whole words only, so that no number loses its end."""
    if len(span.text) <= limit:
        return span
    return span._replace(text=span.text[: span.text.rfind(" ", 0, limit - 1) + 1] + "…")


def _cut(span: Span, limit: int) -> Iterator[Span]:
    """At spaces where there are some. Each piece of a doubtful span is marked."""
    if len(span.text) <= limit:
        yield from [span] if span.text else []
        return
    room = limit - len(DOUBT_MARK)
    for piece in re.findall(
        rf"(?s)\S.{{0,{room - 1}}}(?<!\s)(?!\S)|\S{{1,{room}}}", span.text.removesuffix(DOUBT_MARK)
    ):
        yield _marked(piece, span.spots, span.doubtful)


def _marked(text: str, spots: tuple[Spot, ...], doubtful: bool) -> Span:
    doubtful = doubtful or "\ufffd" in text
    return Span(text + DOUBT_MARK if doubtful and not text.endswith(DOUBT_MARK) else text, spots, doubtful)


def _printed_words(places: Sequence[Place], document: Document) -> Iterator[Span]:
    """Whole across line ends, and not yet marked."""
    parts: list[Span] = []
    for place in places:
        for word in (document.pages[place.page - 1].words[index] for index in place.words):
            text = as_unicode(word.text, word.scripts)
            spot = Spot(place.page, place.bbox, word.bbox)
            parts.append(Span(text[:-1] if word.joins == "drop" else text, (spot,), word.doubtful))
            if not word.joins:
                yield joined(parts, "")
                parts = []
    if parts:
        yield joined(parts, "")
