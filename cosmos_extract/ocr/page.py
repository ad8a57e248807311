"""OCR of a whole page, after finding which way is up."""

from __future__ import annotations

from typing import NamedTuple

from PIL import Image

from cosmos_extract.model.core import Box
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import Drawings, PageWords
from cosmos_extract.ocr import tesseract
from cosmos_extract.ocr.picture import find_rules, ink_of, slant
from cosmos_extract.ocr.wording import add_words
from cosmos_extract.reading.pdf import Pdf

LOWEST_DPI, HIGHEST_DPI = 200, 300
RULES_DPI = 150
SURE_CONFIDENCE = 60


class _Reading(NamedTuple):
    page: PageWords
    image: Image.Image
    lines: list[tesseract.OcrLine]

    def sure_letters(self) -> tuple[int, int]:
        """How many letters were read upright and with confidence, out of how many."""
        words = [(word, line.angle) for line in self.lines for word in line.words]
        sure = sum(len(word.text) for word, angle in words if word.confidence >= SURE_CONFIDENCE and not angle)
        return sure, sum(len(word.text) for word, _ in words)


def read_page(pdf: Pdf, index: int, preview: Image.Image, picture_dpi: float, languages: str) -> PageWords:
    """`preview` is the page in grey, as a viewer shows it.

    Orientation detection costs a third of a reading, so it runs only after a poor first one.
    """
    dpi = min(max(picture_dpi, LOWEST_DPI), HIGHEST_DPI) if picture_dpi else HIGHEST_DPI

    def read(angle: float) -> _Reading:
        page = PageWords(index + 1, Frame(*pdf.page_size(index), round(float(angle), 2)), "ocr")
        image = pdf.render_box(page, Box(0, 0, page.width, page.height), dpi)
        return _Reading(page, image, tesseract.recognise(image, dpi, languages, tesseract.WHOLE_PAGE))

    reading = read(slant(ink_of(preview)))
    sure, letters = reading.sure_letters()
    if 2 * sure <= letters and (turn := tesseract.quarter_turn(reading.image, dpi)):
        reading = max(reading, read((reading.page.frame.angle + turn) % 360), key=lambda each: each.sure_letters()[0])

    page, image, lines = reading
    add_words(page, lines, ink_of(image), image.width / page.width)
    smaller = image.reduce(2) if dpi >= 2 * RULES_DPI else image
    page.drawings = Drawings(rules=find_rules(smaller, smaller.width / page.width))
    return page
