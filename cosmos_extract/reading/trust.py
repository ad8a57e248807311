"""Deciding, page by page, whether the PDF's own text can be trusted."""

from __future__ import annotations

import re

import numpy as np
from PIL import Image

from cosmos_extract.words import PageWords

SCAN_COVER = 0.8  # of the page, by pictures
FEW_WORDS = 25  # a stamp or a running head
OUTLINED_LETTERS = 400
LETTER_SIZE = 16  # points
BLANK_INK = 0.0002
UNKNOWN_SHARE = 0.25
JUDGED_WORDS = 40
PLAUSIBLE_SHARE = 0.5
VOWEL_SHARE = 0.2  # European languages have about twice that

_LETTER = re.compile(r"[^\W\d_]")
_PLAUSIBLE = re.compile(r"\W*(?:[^\W\d_]+(?:[-‐–'’/.][^\W\d_]+)*)[\W\d]*|.*[^\x00-\u024f\u2000-\u2bff\ufffd].*")
_LATIN = re.compile("[a-z]")
_VOWEL = re.compile("[aeiouy]")


def is_covered_by_pictures(page: PageWords) -> bool:
    images = page.drawings.images
    area = float(((images[:, 2] - images[:, 0]) * (images[:, 3] - images[:, 1])).sum())
    return area > SCAN_COVER * page.width * page.height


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
    judged = [word for word in words if len(word) > 3 and _LETTER.search(word)]
    if len(judged) < JUDGED_WORDS:
        return False
    sample = judged[:: len(judged) // JUDGED_WORDS]
    letters = "".join(sample).lower()
    latin, vowels = len(_LATIN.findall(letters)), len(_VOWEL.findall(letters))
    implausible = sum(bool(_PLAUSIBLE.fullmatch(word)) for word in sample) < PLAUSIBLE_SHARE * len(sample)
    if 2 * latin < len(letters):  # another script, or a table of codes
        return False
    return vowels < VOWEL_SHARE * latin or (implausible and vowels < 1.4 * VOWEL_SHARE * latin)
