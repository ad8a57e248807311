"""A region's words as lines of text with their type style: the light form in which a whole document is held."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords

SAME_ROW = 0.4  # ems between baselines
RAISED = 0.14
SAME_SIZE, SAME_ESTIMATED_SIZE = 0.04, 0.17

_SCRIPTS, _TYPE = attrgetter("scripts"), attrgetter("font", "size")


class Style(NamedTuple):
    font: str
    size: float
    bold: bool
    italic: bool

    @property
    def estimated(self) -> bool:
        return self.font == "OCR"

    def same_size(self, other: Style) -> bool:
        within = SAME_ESTIMATED_SIZE if self.estimated or other.estimated else SAME_SIZE
        return abs(self.size - other.size) <= within * max(self.size, other.size)

    def alike(self, other: Style) -> bool:
        return self.font == other.font and self.bold == other.bold and self.same_size(other)


@dataclass(slots=True)
class TextLine:
    """The words of one region on one baseline. `text` has one space between words, and none within them."""

    page: int
    region: str
    words: list[int]
    text: str
    scripts: str  # `^`, `_` or a space for each character of `text`
    bbox: Box
    baseline: float
    style: Style  # of most of its characters
    styles: list[Style]  # of each word
    turned: bool = False
    cut: bool = False  # a part of a line, whose box is an estimate

    @property
    def size(self) -> float:
        return self.style.size

    def after(self, offset: int) -> TextLine:
        """Without its first characters, such as a label, which may end within a word."""
        words = self.text.count(" ", 0, offset)
        text, scripts = self.text[offset:], self.scripts[offset:]
        return replace(self, text=text, scripts=scripts, words=self.words[words:], styles=self.styles[words:], cut=True)

    def led_by(self, mark: TextLine) -> TextLine:
        """With a number or other mark that stands to its left."""
        raised = mark.baseline < self.baseline - RAISED * self.size and mark.size < self.size
        return replace(
            self,
            words=mark.words + self.words,
            styles=mark.styles + self.styles,
            text=f"{mark.text} {self.text}",
            scripts=f"{'^' * len(mark.text) if raised else mark.scripts} {self.scripts}",
            bbox=Box.around((mark.bbox, self.bbox)),
        )

    def part(self, first: int, stop: int | None = None) -> TextLine:
        """A range of its words. The box is cut in proportion to the characters."""
        pieces = self.text.split(" ")
        start = sum(map(len, pieces[:first])) + first
        text = " ".join(pieces[first:stop])
        x0, y0, _, y1 = self.bbox
        step = self.bbox.width / len(self.text)
        box = self.bbox if self.turned else Box.of((x0 + start * step, y0, x0 + (start + len(text)) * step, y1))
        styles = self.styles[first:stop]
        return TextLine(
            self.page, self.region, self.words[first:stop], text, self.scripts[start : start + len(text)], box,
            self.baseline, _main_style(styles, pieces[first:stop]), styles, self.turned, cut=True,
        )  # fmt: skip


def read_lines(page: PageWords, words: Sequence[int], region: str = "") -> list[TextLine]:
    """Group words that stand in reading order. Pieces of one row, such as a number and its heading, become one line."""
    printed = page.words
    rows: list[list[int]] = []
    last = None
    done = 0
    for index, same in groupby([printed[word].line for word in words]):
        count = len(list(same))
        line, run, done = page.lines[index], words[done : done + count], done + count
        level = last and not line.angle and abs(line.baseline - last.baseline) < SAME_ROW * max(line.size, last.size)
        if last and level and line.bbox.x0 > last.bbox.x0:
            rows[-1].extend(run)
        else:
            rows.append(list(run))
        last = line
    styles = _Styles(page)
    return [_row(page, row, region, styles) for row in rows]


def _row(page: PageWords, row: list[int], region: str, known: _Styles) -> TextLine:
    first = page.words[row[0]]
    if len(row) > 1 and first.line != page.words[row[1]].line and first.size < page.words[row[1]].size:
        return _text_line(page, row[1:], region, known).led_by(_text_line(page, row[:1], region, known))
    return _text_line(page, row, region, known)


def _text_line(page: PageWords, row: list[int], region: str, known: _Styles) -> TextLine:
    """This runs for every line of a paper, so a whole line is sliced rather than gathered."""
    line = page.lines[page.words[row[-1]].line]
    whole = row[0] == line.first_word and row[-1] - row[0] + 1 == len(row) == line.end_word - line.first_word
    words = page.words[row[0] : line.end_word] if whole else [page.words[index] for index in row]
    texts = [word.text for word in words]
    text = " ".join(texts)
    if text.count(" ") != len(texts) - 1:
        text = " ".join([each.replace(" ", "\u00a0") for each in texts])
    if any(map(_SCRIPTS, words)):
        scripts = " ".join([word.scripts or " " * len(word.text) for word in words])
    else:
        scripts = _unshifted(len(text))
    types = list(map(_TYPE, words))
    if types.count(types[0]) == len(types):
        style, styles = known[types[0]], _repeated(known[types[0]], len(types))
    else:
        styles = list(map(known.__getitem__, types))
        style = _main_style(styles, texts)
    box = line.bbox if whole else Box.around(word.bbox for word in words)
    return TextLine(page.number, region, row, text, scripts, box, line.baseline, style, styles, line.angle != 0)


@lru_cache(maxsize=512)
def _unshifted(length: int) -> str:
    """Cached, so that the many lines of a long paper share one object."""
    return " " * length


@lru_cache(maxsize=2048)
def _repeated(style: Style, count: int) -> list[Style]:
    return [style] * count


class _Styles(dict[tuple[int, float], Style]):
    """The styles of one page, by font and size."""

    def __init__(self, page: PageWords) -> None:
        self._fonts = page.fonts

    def __missing__(self, key: tuple[int, float]) -> Style:
        font = self._fonts[key[0]]
        style = self[key] = Style(font.name, max(round(key[1], 1), 0.1), font.bold, font.italic)
        return style


def _main_style(styles: list[Style], texts: list[str]) -> Style:
    if 2 * styles.count(styles[-1]) > len(styles) + 1 or len(styles) == 1:
        return styles[-1]
    lengths: dict[Style, int] = {}
    for style, text in zip(styles, texts, strict=True):
        lengths[style] = lengths.get(style, 0) + len(text)
    return max(lengths, key=lengths.__getitem__)
