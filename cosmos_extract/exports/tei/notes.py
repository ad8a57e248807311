"""The header's notes: the document's warnings, and the text that has no other place, such as a licence."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from xml.etree.ElementTree import Element

from cosmos_extract.exports.tei.markup import add
from cosmos_extract.exports.tei.pages import WordId, renumbered, words_of
from cosmos_extract.exports.tei.prose import ProseWriter
from cosmos_extract.model.core import Place, Word
from cosmos_extract.model.document import Document
from cosmos_extract.model.scripts import as_unicode

FEWEST_WORDS = 4  # fewer that are left over are a label, a mark or a heading such as `Abstract`
_LEFT_OUT = frozenset({"page_header", "page_footer", "figure", "equation", "equation_label"})


def add_warnings(notes: Element, document: Document, first_page: int) -> None:
    for warning in document.warnings:
        add(notes, "note", renumbered(warning, first_page), type="warning")


def add_other_text(notes: Element, document: Document, prose: ProseWriter) -> None:
    """To be called when all else is written."""
    for label, words in list(_unplaced(document, prose.traced_words)):
        text = "".join(_running(prose.pages.word(word)) for word in words).strip()
        note = add(notes, "note", type="other", subtype=label, coords=prose.pages.coords("note", words))
        prose.write(note, prose.trace(text, words))


def _unplaced(document: Document, traced: set[WordId]) -> Iterator[tuple[str, list[WordId]]]:
    """Without running heads, figures' lettering, and what was set aside, such as line numbers and hidden text."""
    header = document.header
    places: list[Place] = [place for name in ("title", "keywords") for place in header.places.get(name, [])]
    places += [place for each in header.authors for place in each.places]
    places += [place for each in header.affiliations for place in each.places]
    places += [place for each in document.references for place in each.places]
    places += [each.heading_place for each in document.sections if each.heading_place]
    placed = traced.union(words_of(places))
    for region in document.regions():
        fewest = FEWEST_WORDS if region.label == "section_header" else min(FEWEST_WORDS, len(region.words))
        if region.label not in _LEFT_OUT and not region.note:
            for is_placed, run in groupby(words_of([region]), placed.__contains__):
                if not is_placed and len(words := list(run)) >= fewest:
                    yield region.label, words


def _running(word: Word) -> str:
    text = as_unicode(word.text, word.scripts)
    return text[:-1] if word.joins == "drop" else text if word.joins else f"{text} "
