"""A page's picture, made upright and read by the recogniser."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from PIL import Image

from cosmos_extract.model.core import Box
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import PageWords
from cosmos_extract.ocr.lines import find_lines
from cosmos_extract.ocr.marks import Marks, find_marks
from cosmos_extract.ocr.picture import find_rules, ink_of, slant
from cosmos_extract.ocr.reading import ReadLine, read_level
from cosmos_extract.ocr.recogniser.network import Recogniser
from cosmos_extract.ocr.witness import Seen, by_line
from cosmos_extract.reading.pdf import Pdf

LOWEST_DPI, HIGHEST_DPI = 200, 300
RULES_DPI = 150
SAMPLED_LINES = 6
UPRIGHT_ABOVE = 0.75  # the recogniser's certainty on the sampled lines


class Scan(NamedTuple):
    """`rules` are in points. `image` and `marks` are in the reading frame."""

    frame: Frame
    image: Image.Image
    rules: np.ndarray
    marks: Marks

    @property
    def dpi(self) -> float:
        return 72 * self.marks.scale

    def box_of(self, line: ReadLine, x0: float, x1: float, above: float, below: float) -> Box:
        """A stretch of a line in the picture's pixels, however the line is turned."""
        level = line.ink.baseline_at((x0 + x1) / 2)
        box = Box(x0, level - above, x1, level + below)
        return Frame(*self.image.size, line.angle).to_page(box)

    def seen_in(self, layer: PageWords) -> list[Seen]:
        words = (word for word in layer.words if layer.lines[word.line].aside != "watermark")
        boxes = ((word, self.frame.from_page(layer.frame.to_page(word.bbox))) for word in words)
        return [Seen(word.text, Box.of(self.marks.scale * each for each in box), word.line) for word, box in boxes]

    def seen_on(self, lines: list[ReadLine], seen: list[Seen]) -> list[list[Seen]]:
        """The second reader's words on each line, in the line's direction."""
        boxes = [self.box_of(line, line.ink.x0, line.ink.x1, 0.9 * line.ink.tall, 0) for line in lines]
        shares = zip(lines, by_line(seen, np.array(boxes).reshape(-1, 4)), strict=True)
        return [_in_order(words, line.angle) for line, words in shares]


def _in_order(words: list[Seen], angle: int) -> list[Seen]:
    return sorted(words, key=lambda word: word.box.y0 if angle else word.box.x0, reverse=angle == 270)


def scan_at(pdf: Pdf, index: int, angle: float, picture_dpi: float) -> Scan:
    page = PageWords(index + 1, Frame(*pdf.page_size(index), round(angle, 2)))
    dpi = min(max(picture_dpi, LOWEST_DPI), HIGHEST_DPI) if picture_dpi else HIGHEST_DPI
    image = pdf.render_box(page, Box(0, 0, page.width, page.height), dpi)
    smaller = image.reduce(2) if dpi >= 2 * RULES_DPI else image
    rules = find_rules(smaller, smaller.width / page.width)
    return Scan(page.frame, image, rules, find_marks(image, image.width / page.width, rules))


def upright_scan(pdf: Pdf, index: int, preview: Image.Image, picture_dpi: float, recogniser: Recogniser) -> Scan:
    """`preview` is the page in grey, as a viewer shows it. Up is the way in which its longest lines read best."""
    scan = scan_at(pdf, index, slant(ink_of(preview)), picture_dpi)
    sure_letters = {}
    for turn in (0, 180, 90, 270):
        marks = scan.marks.turned(turn)
        longest = sorted(find_lines(marks), key=lambda line: -len(line.letters))[:SAMPLED_LINES]
        lines = read_level(marks, longest, recogniser)
        sure_letters[turn] = sum(line.sure_letters for line in lines if line.certainty > UPRIGHT_ABOVE)
        if sure_letters[turn] > max(0.6 * sum(len(line.letters) for line in longest), 8 * SAMPLED_LINES):
            break
    turn = max(sure_letters, key=lambda each: sure_letters[each] - 8 * bool(each))
    return scan_at(pdf, index, (scan.frame.angle + turn) % 360, picture_dpi) if turn else scan
