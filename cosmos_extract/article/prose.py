"""Lines joined into running text, in which every character can be traced back to its word on the page."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby

from cosmos_extract.article.hyphens import MAY_JOIN, Hyphens
from cosmos_extract.article.lines import TextLine, read_lines
from cosmos_extract.model.core import Box, Place, Region
from cosmos_extract.model.scripts import as_html, as_unicode
from cosmos_extract.reading.pages import DocumentWords
from cosmos_extract.text.sentences import sentence_spans

_SHIFTED = re.compile(r"[\^_]+")
_RAISED = re.compile(r"\^+")


class Prose:
    """De-hyphenated text. `text` holds the plain characters, and `scripts` a `^`, `_` or space for each of them."""

    def __init__(self, lines: Sequence[TextLine], hyphens: Hyphens) -> None:
        self.lines = lines
        self.line_starts: list[int] = []
        texts, scripts, length = [], [], 0
        for index, line in enumerate(lines, 1):
            text, marks = line.text, line.scripts
            if index < len(lines) and text[-1] not in MAY_JOIN:
                text, marks = text + " ", marks + " "
            elif index < len(lines):
                before, after = text[text.rfind(" ") + 1 :], lines[index].text.partition(" ")[0]
                join = hyphens.join(before, after, raised=marks.endswith("^"))
                if join is None:
                    text, marks = text + " ", marks + " "
                elif join == "drop":
                    text, marks = text[:-1], marks[:-1]
            self.line_starts.append(length)
            length += len(text)
            texts.append(text)
            scripts.append(marks)
        self.text, self.scripts = "".join(texts), "".join(scripts)

    @classmethod
    def of(cls, places: Iterable[Place], pages: DocumentWords, hyphens: Hyphens) -> Prose:
        """The words of regions or other places, one after the other."""
        lines = [
            line
            for place in places
            for line in read_lines(pages[place.page - 1], place.words, place.id if isinstance(place, Region) else "")
        ]
        return cls(lines, hyphens)

    def unicode(self, start: int = 0, end: int | None = None) -> str:
        """A stretch of the text, with Unicode's raised and lowered characters."""
        return self._shifted[start:end].strip()

    def html(self) -> str | None:
        """The text with `<sup>` and `<sub>`, or None if it needs neither."""
        if not self.scripts.strip():
            return None
        pieces, done = [], 0
        for run in _SHIFTED.finditer(self.scripts):
            pieces += [as_html(self.text[done : run.start()], ""), as_html(self.text[run.start() : run.end()], run[0])]
            done = run.end()
        return "".join([*pieces, as_html(self.text[done:], "")])

    @cached_property
    def _shifted(self) -> str:
        pieces, done = [], 0
        for run in _SHIFTED.finditer(self.scripts):
            pieces += [self.text[done : run.start()], as_unicode(self.text[run.start() : run.end()], run[0])]
            done = run.end()
        return "".join([*pieces, self.text[done:]])

    def sentence_at(self, offset: int) -> tuple[int, int]:
        return self._sentences[max(bisect_right(self._sentences, offset, key=lambda span: span[0]) - 1, 0)]

    @cached_property
    def _sentences(self) -> list[tuple[int, int]]:
        """All that is raised counts as a citation, also the letters and brackets that Unicode cannot raise."""
        pieces, done = [], 0
        for run in _RAISED.finditer(self.scripts):
            pieces += [self.text[done : run.start()], "¹" * len(run[0])]
            done = run.end()
        return sentence_spans("".join([*pieces, self.text[done:]]))

    def pieces(self, start: int = 0, end: int | None = None) -> Iterator[tuple[TextLine, list[int]]]:
        """Each line that a stretch of the text touches, with the positions of the words touched in its page."""
        if not start and end is None:
            yield from ((line, line.words) for line in self.lines)
            return
        end = len(self.text) if end is None else end
        for index in range(max(bisect_right(self.line_starts, start) - 1, 0), len(self.lines)):
            line, offset = self.lines[index], self.line_starts[index]
            if offset >= end:
                return
            first = line.text.count(" ", 0, start - offset + 1) if start > offset else 0
            stop = line.text.count(" ", 0, max(end - offset - 1, 0)) + 1
            if start - offset < len(line.text) and first < stop:
                yield line, line.words[first:stop]

    def places(self, pages: DocumentWords, start: int = 0, end: int | None = None) -> list[Place]:
        """Where a stretch of the text is printed: one place for each region that it runs through."""
        places = []
        for (number, _), run in groupby(self.pieces(start, end), key=lambda piece: (piece[0].page, piece[0].region)):
            boxes, indices = [], []
            for line, words in run:
                indices += words
                whole = len(words) == len(line.words) and not line.cut
                boxes += [line.bbox] if whole else [pages[number - 1].words[index].bbox for index in words]
            places.append(Place(page=number, bbox=Box.around(boxes), words=indices))
        return places

    def regions(self) -> list[str]:
        """The id of the region of each of `places`."""
        return [region for (_, region), _ in groupby(self.lines, key=lambda line: (line.page, line.region))]
