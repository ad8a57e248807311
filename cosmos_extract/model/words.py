"""What the `page_words` stage knows about a page: glyphs, words, lines, fonts and drawings.

All coordinates are points in the page's reading frame, y downwards. Glyphs, words and lines stand in one order, so a
word is a range of glyphs and a line is a range of words. Lines follow the PDF's own order, which is not reading order.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal

import numpy as np
from msgspec import Struct, field

from cosmos_extract.model.core import Box, Place, TextSource
from cosmos_extract.model.frame import Frame

Aside = Literal["watermark", "line number", "hidden text", "margin stamp", "struck out"]
Style = Literal["upright", "italic", "bold", "bold italic", "sans", "mono", "script", "blackboard", "fraktur"]

DOUBTFUL_GLYPH = 0.4


def no_boxes() -> np.ndarray:
    return np.zeros((0, 4), np.float32)


class Font(Struct, frozen=True):
    """`name` has no subset prefix. Words read by OCR have the name `OCR`."""

    name: str
    bold: bool = False
    italic: bool = False
    mono: bool = False
    math: bool = False


class Shape(Struct, frozen=True, array_like=True, gc=False):
    """One glyph of one font, wherever it is printed. `text` is U+FFFD where nothing says what it means."""

    font: int
    text: str
    name: str = ""  # the font's own name for it, such as `parenleftbigg`
    code: int = 0  # the character code in the PDF
    style: Style | None = None  # as its outline shows; None where only the font's flags tell
    repaired: bool = False  # `text` is what the outline shows, against the font's claim
    doubtful: bool = False  # neither the outline nor the font settles `text`

    @property
    def confidence(self) -> float:
        """The chance that `text` is right."""
        return 0.0 if "\ufffd" in self.text else DOUBTFUL_GLYPH if self.doubtful else 1.0


class Glyphs(Struct):
    """One row a printed glyph; spaces are left out. Empty for words read by OCR."""

    shapes: list[Shape] = field(default_factory=list)
    shape: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))  # position in `shapes`
    origin: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.float32))  # x, baseline
    advance: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    size: np.ndarray = field(default_factory=lambda: np.zeros(0, np.float32))
    ink: np.ndarray = field(default_factory=no_boxes)  # the outline's exact box


class PrintedWord(Struct, array_like=True, gc=False):
    """Ligatures are expanded and accents composed. `font`, `size` and `baseline` are those of the word's body."""

    text: str
    bbox: Box
    baseline: float
    size: float
    font: int
    line: int
    scripts: str = ""  # `^`, `_` or a space for each character of `text`; empty if none is shifted
    first_glyph: int = 0
    end_glyph: int = 0
    repaired: bool = False  # some character is read from its ink, against what the PDF claims
    confidence: float = 1.0  # the chance that every character is right, whichever reader gave it


class Line(Struct, array_like=True, gc=False):
    """Words on one baseline with no wide gap between them, so a line stays within a column or a cell."""

    bbox: Box
    first_word: int
    end_word: int
    baseline: float
    size: float
    font: int
    angle: int = 0  # degrees clockwise: 270 reads upwards
    colour: int = 0  # 0xRRGGBB
    aside: Aside | None = None  # why this line is no part of the paper

    @property
    def words(self) -> range:
        return range(self.first_word, self.end_word)


class Drawings(Struct):
    """Boxes of what is not text, one row each, cut to what the clipping paths show."""

    rules: np.ndarray = field(default_factory=no_boxes)  # thin level or upright strokes, also the sides of frames
    fills: np.ndarray = field(default_factory=no_boxes)  # shaded rectangles
    paths: np.ndarray = field(default_factory=no_boxes)  # all other vector art
    images: np.ndarray = field(default_factory=no_boxes)  # raster pictures, but not a scan of the whole page


class PageWords(Struct):
    number: int
    frame: Frame
    source: TextSource = "text_layer"
    fonts: list[Font] = field(default_factory=list)
    words: list[PrintedWord] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    glyphs: Glyphs = field(default_factory=Glyphs)
    drawings: Drawings = field(default_factory=Drawings)

    @property
    def width(self) -> float:
        return self.frame.width

    @property
    def height(self) -> float:
        return self.frame.height

    def line_text(self, line: Line) -> str:
        return " ".join([word.text for word in self.words[line.first_word : line.end_word]])

    def text_of(self, words: Iterable[int]) -> str:
        """The words as printed, with spaces between them and no de-hyphenation."""
        return " ".join([self.words[index].text for index in words])

    def place_of(self, words: Iterable[int]) -> Place:
        """The place of one word or more."""
        indices = list(words)
        return Place(page=self.number, bbox=Box.around(self.words[index].bbox for index in indices), words=indices)
