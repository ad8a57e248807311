"""Reading a table that is pasted as a picture, as a scanned page is read: by the recogniser, checked by Tesseract."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PIL import Image

from cosmos_extract.model.core import Box
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import Drawings, Line, PageWords, PrintedWord
from cosmos_extract.ocr import tesseract
from cosmos_extract.ocr.columns import with_numbers_preferred
from cosmos_extract.ocr.lines import find_lines
from cosmos_extract.ocr.marks import find_marks
from cosmos_extract.ocr.picture import darkened, find_rules, on_white
from cosmos_extract.ocr.reading import read_level, read_lines
from cosmos_extract.ocr.recogniser.network import packaged_recogniser
from cosmos_extract.ocr.scan import SAMPLED_LINES, UPRIGHT_ABOVE, Scan
from cosmos_extract.ocr.weighing import weighed_lines
from cosmos_extract.ocr.witness import Seen, is_foreign
from cosmos_extract.ocr.wording import add_words, cut_at_gaps
from cosmos_extract.tables.sheet import upright

if TYPE_CHECKING:
    from cosmos_extract.reading.pdf import Pdf

DPI = 300
RULE_HEIGHT, RULE_WIDTH = 14.0, 1.2  # points
WIDEST_BLOCK, SMOOTH_UP_TO = 6, 1.9
TURNED_BY_LETTERS = 12  # how many more must be read surely, for a table to count as lying on its side


class Picture(NamedTuple):
    """The boxes in `page` are turned upright from `angle`. `legibility` is the chance that no word was misread."""

    page: PageWords
    angle: int
    legibility: float


def read_picture(pdf: Pdf, page: PageWords, box: Box, languages: str) -> Picture:
    image = _rendered(pdf, page, box)
    scale = image.width / box.width
    scan = _scan_of(darkened(on_white(image, scale)), scale)
    if angle := _angle(scan):
        scan = _scan_of(scan.image.rotate(angle, expand=True), scale)
    is_ink = scan.marks.labels > 0
    without_rules = Image.fromarray(255 - scan.marks.darkness)
    lines = cut_at_gaps(tesseract.recognise(without_rules, scan.dpi, languages, tesseract.ONE_BLOCK), is_ink)
    seen = [Seen(word.text, word.box, at, word.confidence) for at, line in enumerate(lines) for word in line.words]
    if not is_foreign([word.text for word in seen]):
        read = with_numbers_preferred(read_lines(scan.marks, packaged_recogniser()))
        lines = weighed_lines(scan, read, seen, is_claimed=False)
    found = PageWords(page.number, page.frame, "ocr", drawings=Drawings(rules=scan.rules))
    add_words(found, lines, is_ink, scale)
    _move(found, *upright(box, angle)[:2])
    return Picture(found, angle, math.prod(word.confidence for word in found.words))


def _rendered(pdf: Pdf, page: PageWords, box: Box) -> Image.Image:
    """MuPDF enlarges a coarse picture as blocks, but smoothly up to twice its size. The blocks tell that size."""
    image = pdf.render_box(page, box, DPI)
    grey = np.asarray(image)
    changes = np.diff(np.flatnonzero((grey[:, 1:] != grey[:, :-1]).any(0)))
    block = changes[changes <= WIDEST_BLOCK].mean() if (changes <= WIDEST_BLOCK).any() else 1.0
    if block < 2:
        return image
    return pdf.render_box(page, box, SMOOTH_UP_TO * DPI / block).resize(image.size, Image.Resampling.BICUBIC)


def _scan_of(image: Image.Image, scale: float) -> Scan:
    rules = find_rules(image, scale)
    marks = find_marks(image, scale, rules)
    width, height = (marks.boxes[:, 2:] - marks.boxes[:, :2]).T / scale
    is_rule = (height > RULE_HEIGHT) & (width < RULE_WIDTH)  # what is left of a double rule, or the edge of a fill
    rules = np.vstack([rules, (marks.boxes[is_rule] / scale).astype(np.float32)])
    frame = Frame(image.width / scale, image.height / scale)
    return Scan(frame, image, rules, marks._replace(live=marks.live & ~is_rule))


def _angle(scan: Scan) -> int:
    """Up is the way in which the longest lines read best."""

    def sure_letters(angle: int) -> float:
        marks = scan.marks.turned(angle)
        longest = sorted(find_lines(marks), key=lambda line: -len(line.letters))[: 3 * SAMPLED_LINES]
        lines = read_level(marks, longest, packaged_recogniser())
        return sum(line.sure_letters for line in lines if line.certainty > UPRIGHT_ABOVE and line.letters > 1)

    return max((0, 270, 90), key=lambda angle: sure_letters(angle) - TURNED_BY_LETTERS * bool(angle))


def _move(page: PageWords, x: float, y: float) -> None:
    shift = np.array((x, y, x, y), np.float32)
    page.drawings.rules = page.drawings.rules + shift
    placed: list[PrintedWord | Line] = [*page.words, *page.lines]
    for each in placed:
        each.bbox, each.baseline = Box.of((shift + each.bbox).tolist()), each.baseline + y
