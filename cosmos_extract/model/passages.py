"""A paper's prose as passages of text, in which each character can be traced back to its word on the page."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cosmos_extract.model.core import Region, Word
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import InlineMath
from cosmos_extract.model.scripts import as_unicode

PROSE = frozenset({"abstract", "body_text", "list", "figure_caption", "table_caption", "table_note", "footnote"})


class Maths(NamedTuple):
    start: int
    end: int
    latex: str


class Passage(NamedTuple):
    """Text with what a PDF tells besides: a `^`, `_` or space for each character, and where inline maths stands."""

    text: str
    scripts: str = ""
    maths: Sequence[Maths] = ()

    def latex_at(self, at: int) -> str:
        return next((each.latex for each in self.maths if each.start <= at < each.end), "")


class Traced:
    """The words of some regions as one passage, whole across line ends."""

    def __init__(self, document: Document, regions: Sequence[Region], maths: Mapping[int, Mapping[int, InlineMath]]):
        self.regions = regions
        self._words: list[tuple[Region, Word]] = []
        self._starts: list[int] = []
        pieces: list[str] = []
        scripts, inline, length = [], [], 0
        for region in regions:
            words, on_page = document.pages[region.page - 1].words, maths[region.page]
            for index in region.words:
                word = words[index]
                text = as_unicode(word.text, word.scripts) if word.scripts else word.text
                text = text + " " if not word.joins else text[:-1] if word.joins == "drop" else text
                if index in on_page:
                    inline.append((len(pieces), on_page[index]))
                self._words.append((region, word))
                self._starts.append(length)
                pieces.append(text)
                scripts.append(word.scripts[: len(text)].ljust(len(text)))
                length += len(text)
        edges = [*self._starts, length]
        spans = [Maths(edges[at], edges[min(at + len(each.words), len(pieces))], each.latex) for at, each in inline]
        self.passage = Passage("".join(pieces), "".join(scripts), spans)

    def owners(self, start: int, end: int) -> list[tuple[Region, Word]]:
        """The words that print `start:end`, each with its region."""
        return self._words[bisect_right(self._starts, start) - 1 : bisect_right(self._starts, end - 1)]


def passages_of(document: Document, is_wanted: Callable[[Region], bool]) -> Iterator[Traced]:
    """The wanted regions in reading order, with the parts of a paragraph together."""
    maths: dict[int, dict[int, InlineMath]] = defaultdict(dict)
    for each in document.inline_math:
        maths[each.page].update(dict.fromkeys(each.words[:1], each))
    regions = {each.id: each for each in document.regions() if is_wanted(each)}
    paragraphs = {
        paragraph.regions[0]: paragraph.regions
        for section in document.sections
        for paragraph in section.paragraphs
        if paragraph.regions
    }
    for first in list(regions):
        if parts := [regions.pop(each) for each in paragraphs.get(first, [first]) if each in regions]:
            yield Traced(document, parts, maths)


def is_prose(region: Region) -> bool:
    return region.label in PROSE
