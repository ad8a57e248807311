"""Deciding, page by page, whether the PDF's own text can be trusted."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
from PIL import Image

from cosmos_extract.model.words import PageWords

SCAN_COVER, LAYER_COVER = 0.8, 0.4  # of the page, by pictures
FEW_WORDS = 25  # a stamp or a running head
OUTLINED_LETTERS = 400
LETTER_SIZE = 16  # points
BLANK_INK = 0.0002
UNKNOWN_SHARE = 0.25
JUDGED_WORDS = 30
COMMON_LETTER_SHARE = 0.36  # languages in the Latin alphabet have 0.45 to 0.7, and a wrong map about 0.25
SIGN_SHARE = 0.15  # subset fonts with no map are numbered from "!" on

_TRACED_FONT = re.compile(r"Fd\d{3,}|\*.+-\d{3,}")
_SIGN = re.compile(r'[!"#$&@^`]')
_LATIN = re.compile("[a-z\u00c0-\u024f]")
_COMMON_LETTER = re.compile("[etaoinsr]")


def has_ocr_layer(page: PageWords, opacity: list[float]) -> bool:
    """`opacity` is that of each line. A scan need not fill its page."""
    return (2 * opacity.count(0) > len(opacity) and is_covered_by_pictures(page, LAYER_COVER)) or is_traced(page)


def is_traced(page: PageWords) -> bool:
    """Acrobat's OCR can replace a scan's picture by fonts that it traces from the ink. Their codes are its guesses."""
    traced = [bool(_TRACED_FONT.match(font.name)) for font in page.fonts]
    return any(traced) and 2 * sum(traced[word.font] for word in page.words) > len(page.words)


def is_covered_by_pictures(page: PageWords, share: float = SCAN_COVER) -> bool:
    images = page.drawings.images
    area = float(((images[:, 2] - images[:, 0]) * (images[:, 3] - images[:, 1])).sum())
    return area > share * page.width * page.height


def why_unreadable(page: PageWords, image: Image.Image) -> str | None:
    """Why the page needs OCR, if it does."""
    words = [word for word in page.words if not page.lines[word.line].aside]
    if len(words) < FEW_WORDS:
        return "has no text layer" if _shows_more_than_its_words(page, len(words), image) else None
    return "has a garbled text layer" if _is_garbled([w.text for w in words if not page.fonts[w.font].math]) else None


def _shows_more_than_its_words(page: PageWords, words: int, image: Image.Image) -> bool:
    if sum(image.histogram()[:160]) < BLANK_INK * image.width * image.height:
        return False
    paths = page.drawings.paths
    small = int((np.maximum(paths[:, 2] - paths[:, 0], paths[:, 3] - paths[:, 1]) < LETTER_SIZE).sum())
    if not words:
        return bool(len(page.drawings.images) or len(paths))
    return page.source != "ocr_layer" and (is_covered_by_pictures(page) or (small > OUTLINED_LETTERS and words < 8))


def _is_garbled(words: list[str]) -> bool:
    text = "".join(words).lower()
    if text.count("\ufffd") > UNKNOWN_SHARE * len(text):
        return True
    if len(words) >= JUDGED_WORDS and len(_SIGN.findall(text)) > SIGN_SHARE * len(text):
        return True
    judged = {word.lower() for word in words if len(word) > 3 and word.isalpha()}
    letters = "".join(judged)
    latin = len(_LATIN.findall(letters))
    if len(judged) < JUDGED_WORDS or 2 * latin < len(letters):  # too little prose, or another script
        return False
    return len(_COMMON_LETTER.findall(unicodedata.normalize("NFD", letters))) < COMMON_LETTER_SHARE * latin
