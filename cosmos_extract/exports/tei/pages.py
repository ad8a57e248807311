"""Where things are printed, as GROBID's `coords`: `page,x,y,width,height` for each line, joined by semicolons."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from xml.etree.ElementTree import Element

from cosmos_extract.exports.tei.markup import add
from cosmos_extract.model.core import Box, Place, Region, Word
from cosmos_extract.model.document import Document
from cosmos_extract.model.frame import Frame

WordId = tuple[int, int]  # a page, and a position in its words

WIDEST_SPACE = 3  # line heights
_NAMED_PAGE = re.compile(r"(?<=\b[Pp]age )\d+")


def words_of(places: Iterable[Place]) -> list[WordId]:
    return [(place.page, index) for place in places for index in place.words]


def renumbered(message: str, first_page: int) -> str:
    """A message about some pages of a PDF, with the numbers that they have in the whole."""
    return _NAMED_PAGE.sub(lambda number: str(int(number[0]) + first_page - 1), message)


class Pages:
    def __init__(self, document: Document, wanted: Collection[str], first_page: int = 1) -> None:
        self._pages, self._wanted, self.first_page = document.pages, wanted, first_page
        self._regions = {region.id: region for region in document.regions()}

    def word(self, word: WordId) -> Word:
        return self._pages[word[0] - 1].words[word[1]]

    def regions(self, ids: Iterable[str]) -> list[Region]:
        return [self._regions[each] for each in ids if each in self._regions]

    def coords(self, tag: str, words: Iterable[WordId] = (), areas: Iterable[Place] = ()) -> str | None:
        """The lines of `words` and then the boxes of `areas`, if coordinates are wanted for this element."""
        if tag not in self._wanted:
            return None
        lines = [self._box(number, box) for number, box in self._lines(words)]
        return ";".join(filter(None, [*lines, self.areas(areas)]))

    def areas(self, places: Iterable[Place]) -> str:
        """One box a page."""
        by_page = groupby(places, key=lambda place: place.page)
        return ";".join(self._box(number, Box.around(place.bbox for place in own)) for number, own in by_page)

    def add_facsimile(self, root: Element) -> None:
        facsimile = add(root, "facsimile")
        for number, page in enumerate(self._pages, self.first_page):
            add(facsimile, "surface", n=number, ulx="0.0", uly="0.0", lrx=page.width, lry=page.height)

    def _box(self, number: int, box: Box) -> str:
        return f"{number + self.first_page - 1},{box.x0:.2f},{box.y0:.2f},{box.width:.2f},{box.height:.2f}"

    def _lines(self, words: Iterable[WordId]) -> Iterator[tuple[int, Box]]:
        """Lines are told apart with the text upright, and their boxes are those of the page as a viewer shows it."""
        for number, own in groupby(words, key=lambda word: word[0]):
            page = self._pages[number - 1]
            frame = Frame(page.width, page.height, page.text_angle)
            lines: list[list[Box]] = []
            last = None
            for box in (self.word(word).bbox for word in own):
                upright = frame.from_page(box)
                if last is None or not _follows(last, upright):
                    lines.append([])
                lines[-1].append(box)
                last = upright
            yield from ((number, Box.around(line)) for line in lines)


def _follows(before: Box, box: Box) -> bool:
    level = before.shared_height(box) > 0.4 * min(before.height, box.height)
    return level and before.x0 <= box.x0 < before.x1 + WIDEST_SPACE * max(before.height, box.height)
