"""OCR of a whole page. The recogniser reads all its ink, and the OCR layer or Tesseract is the second reader."""

from __future__ import annotations

import numpy as np
from PIL import Image

from cosmos_extract.model.words import Drawings, PageWords
from cosmos_extract.ocr import tesseract
from cosmos_extract.ocr.columns import with_numbers_preferred
from cosmos_extract.ocr.picture import ink_of, paper_grey
from cosmos_extract.ocr.reading import ReadLine, read_lines
from cosmos_extract.ocr.recogniser.network import packaged_recogniser
from cosmos_extract.ocr.scan import Scan, scan_at, upright_scan
from cosmos_extract.ocr.tesseract import OcrLine
from cosmos_extract.ocr.weighing import weighed_lines
from cosmos_extract.ocr.witness import Seen, is_foreign
from cosmos_extract.ocr.wording import add_words, cut_at_gaps
from cosmos_extract.reading.pdf import Pdf

SURE_CONFIDENCE = 0.6
SPARED_ABOVE = 0.97  # the recogniser's certainty of each word


def read_page(
    pdf: Pdf, index: int, preview: Image.Image, picture_dpi: float, languages: str, layer: PageWords | None = None
) -> PageWords:
    """`preview` is the page in grey, as a viewer shows it. `layer` has the words of its OCR layer."""
    recogniser = packaged_recogniser()
    scan = upright_scan(pdf, index, preview, picture_dpi, recogniser)
    read = with_numbers_preferred(read_lines(scan.marks, recogniser))
    if layer:
        lines = weighed_lines(scan, read, scan.seen_in(layer), is_claimed=True)
    else:
        lines = _with_tesseract(scan, read, languages)
        if _is_poor(lines) and (turn := tesseract.quarter_turn(scan.image, scan.dpi)):  # perhaps in another script
            turned = scan_at(pdf, index, (scan.frame.angle + turn) % 360, picture_dpi)
            again = _with_tesseract(turned, read_lines(turned.marks, recogniser), languages)
            scan, lines = max((scan, lines), (turned, again), key=lambda reading: _sure_letters(reading[1]))
    page = PageWords(index + 1, scan.frame, "ocr_layer" if layer else "ocr", drawings=Drawings(rules=scan.rules))
    add_words(page, lines, scan.marks.labels > 0, scan.marks.scale)
    return page


def _with_tesseract(scan: Scan, read: list[ReadLine], languages: str) -> list[OcrLine]:
    """In English, it is spared the lines of prose that the recogniser is sure of."""
    picture = _without_sure_prose(scan, read) if languages == "eng" else scan.image
    theirs = cut_at_gaps(tesseract.recognise(picture, scan.dpi, languages, tesseract.WHOLE_PAGE), ink_of(scan.image))
    seen = [Seen(word.text, word.box, at, word.confidence) for at, line in enumerate(theirs) for word in line.words]
    if is_foreign([word.text for word in seen]):
        return theirs
    return weighed_lines(scan, read, seen, is_claimed=False)


def _without_sure_prose(scan: Scan, read: list[ReadLine]) -> Image.Image:
    is_spared = np.zeros(len(scan.marks.boxes) + 1, bool)
    for line in read:
        text = "".join(word.spelled()[0] for word in line.words)
        if all(word.certainty > SPARED_ABOVE for word in line.words) and text and not any(map(str.isdigit, text)):
            is_spared[np.array(line.ink.letters + line.ink.others) + 1] = True
    grey = np.array(scan.image)
    grey[is_spared[scan.marks.labels]] = paper_grey(scan.image)
    return Image.fromarray(grey)


def _sure_letters(lines: list[OcrLine]) -> int:
    words = (word for line in lines if not line.angle for word in line.words)
    return sum(len(word.text) for word in words if word.confidence >= SURE_CONFIDENCE)


def _is_poor(lines: list[OcrLine]) -> bool:
    return 2 * _sure_letters(lines) <= sum(len(word.text) for line in lines for word in line.words)
