"""Weighing the recogniser's words against a second reader's: the scan's OCR layer, or Tesseract.

The second reader knows a language's words but no signs or indices. So it may mend a word of prose, and for the rest it
only raises or lowers our confidence.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from cosmos_extract.model.core import Box
from cosmos_extract.ocr.recogniser.alphabet import encode, plain
from cosmos_extract.ocr.recogniser.decoding import ReadWord, likelihood

Agreement = Literal["agreed", "mended", "same digits", "disputed", "alone"]
MENDED_ABOVE = 0.004  # how likely the other reader's word must be in our own frames, against ours
FOREIGN_SHARE = 0.3
PROSE_LETTERS = 7

_FOLDED = str.maketrans("–—·’‘′“”″∼", "--.'''\"\"\"~")
_PROSE = re.compile(r"""[(\["“‘']*[^\W\d_]{2,}(?:[-’'][^\W\d_]+)*[-.,;:)\]"”’'?!]*""")
_VOWEL = re.compile("(?i)[aeiouy]")
_GREEK = re.compile("[\u0370-\u03ff]")
_GREEK_IN_WORD = re.compile("[A-Za-z]{3}[\u0370-\u03ff][a-z]")
_DIGITS = re.compile(r"\d+(?:[.,]\d+)*")


class Seen(NamedTuple):
    """A word of the second reader, with its box in the picture's pixels."""

    text: str
    box: Box
    line: int
    confidence: float = 1.0


class Weighed(NamedTuple):
    text: str
    scripts: str
    agreement: Agreement
    seen: str = ""


def is_foreign(words: Sequence[str]) -> bool:
    """Whether these words are in a script that the recogniser does not read. It knows Greek only as symbols."""
    letters = "".join(word for word in words if len(word) > 2 or not _GREEK.search(word))
    names = [unicodedata.name(each, "") for each in letters if each.isalpha() and not each.isascii()]
    foreign = sum(not name.startswith(("LATIN", "MICRO", "MATHEMATICAL")) for name in names)
    return foreign > max(FOREIGN_SHARE * sum(map(str.isalpha, letters)), 3)


def is_prose(words: Sequence[str]) -> bool:
    """Whether these look like real words, and not like what OCR makes of a drawing."""
    letters = sum(len(word) for word in words if len(word) > 2 and _PROSE.fullmatch(word) and _VOWEL.search(word))
    return letters >= max(PROSE_LETTERS, 0.6 * sum(map(len, words)))


def by_line(seen: Sequence[Seen], boxes: np.ndarray) -> list[list[Seen]]:
    """The words that lie on each of these lines, in the second reader's order."""
    lines: list[list[Seen]] = [[] for _ in boxes]
    if not len(boxes):
        return lines
    x0, y0, x1, y1 = boxes.T
    thickness = np.minimum(x1 - x0, y1 - y0)
    for word in seen:
        x, y = word.box.centre
        distance = np.maximum(np.maximum(x0 - x, x - x1), 0) + 2 * np.maximum(np.maximum(y0 - y, y - y1), 0)
        nearest = int(distance.argmin())
        if distance[nearest] < 1.2 * thickness[nearest]:
            lines[nearest].append(word)
    return lines


def weigh(words: Sequence[ReadWord], seen: str) -> list[Weighed]:
    """`seen` is the second reader's text of the same line. The two are aligned without their spaces."""
    spelled = [word.spelled() for word in words]
    theirs = "".join(unicodedata.normalize("NFKC", seen.replace("\u00ad", "-")).split())
    ours = "".join(text for text, _ in spelled)
    position = np.zeros(len(ours) + 1, int)  # in theirs, of each place in ours
    for edit in Levenshtein.opcodes(folded(ours), folded(theirs)):
        count = edit.src_end - edit.src_start
        position[edit.src_start : edit.src_end] = np.linspace(edit.dest_start, edit.dest_end, count, endpoint=False)
    position[0], position[-1] = 0, len(theirs)
    ends = position[np.cumsum([0, *(len(text) for text, _ in spelled)])].tolist()
    shares = (theirs[first:stop] for first, stop in pairwise(ends))
    return [_weighed(word, *own, share) for word, own, share in zip(words, spelled, shares, strict=True)]


def folded(text: str) -> str:
    return "".join(map(plain, text)).translate(_FOLDED)


def _weighed(word: ReadWord, text: str, scripts: str, seen: str) -> Weighed:
    if not seen:
        return Weighed(text, scripts, "alone")
    if folded(seen) == folded(text):
        return Weighed(text, scripts, "agreed", seen)
    if not scripts and _PROSE.fullmatch(seen) and _is_mended(word, text, seen):
        return Weighed(seen, "", "mended", seen)
    digits = _DIGITS.findall(folded(text))
    is_same = bool(digits) and "".join(digits) == "".join(_DIGITS.findall(folded(seen)))
    return Weighed(text, scripts, "same digits" if is_same else "disputed", seen)


def _is_mended(word: ReadWord, text: str, seen: str) -> bool:
    if (classes := encode(seen)) is None:  # it has a letter that the recogniser lacks
        return Levenshtein.distance(_unaccented(seen), _unaccented(text)) <= len(seen) // 4
    if _GREEK_IN_WORD.search(text):
        return Levenshtein.distance(seen, text) <= len(seen) // 2
    is_symbol = bool(_GREEK.search(text)) or (len(seen) < 4 and any(map(str.isdigit, text)))
    least = 0.5 if is_symbol or not (seen[1:].islower() or seen.isupper()) else MENDED_ABOVE
    return likelihood(word.frames, classes) > least * likelihood(word.frames, word.classes)


def _unaccented(text: str) -> str:
    return "".join(each for each in unicodedata.normalize("NFD", text) if not unicodedata.combining(each))
