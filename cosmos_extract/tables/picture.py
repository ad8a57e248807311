"""Reading a table from its picture.

Tesseract drops short words that stand far apart, and takes rules for letters. So the table's phrases are cut out and
set close together in plain lines, Tesseract reads those, and each word is put back where its ink was.
"""

from __future__ import annotations

import math
from bisect import bisect
from statistics import median
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from cosmos_extract.model.core import Box
from cosmos_extract.model.words import Drawings, Font, Line, PageWords, PrintedWord
from cosmos_extract.ocr import tesseract
from cosmos_extract.reading.wording import ASCENT, DESCENT
from cosmos_extract.tables.ink import Ink, Phrase, find_ink
from cosmos_extract.tables.sheet import upright

if TYPE_CHECKING:
    from cosmos_extract.reading.pdf import Pdf

DPI = 300
LETTER_EM = 0.68
SAME_LINE, PHRASE_SPACE, LINE_PITCH = 0.4, 1.6, 3.0  # letter heights
RAISED_BY, SPACE = 0.33, 0.42
LEGIBLE = 0.6  # Tesseract's mean confidence; below it, the table may lie on its side
SURE = 0.9  # its confidence in a word that is almost never wrong
TALLEST_IMAGE = 30_000  # pixels; Tesseract's limit is a little higher


class _Set(NamedTuple):
    """A phrase, and how far it was moved to the right."""

    phrase: Phrase
    shift: int


class _Word(NamedTuple):
    text: str
    scripts: str
    x0: int
    x1: int
    baseline: float
    confidence: float


class Picture(NamedTuple):
    """The boxes in `page` are turned upright from `angle`. `legibility` is the chance that no word was misread."""

    page: PageWords
    angle: int = 0
    legibility: float = 0.0


def read_picture(pdf: Pdf, page: PageWords, box: Box, languages: str) -> Picture:
    image = np.asarray(pdf.render_box(page, box, DPI))
    scale = image.shape[1] / box.width
    best, most = Picture(PageWords(page.number, page.frame, "ocr")), 0.0
    for angle in (0, 270, 90):
        if not (ink := find_ink(np.rot90(image, angle // 90), scale)):
            break
        words = _read(ink, languages)
        letters = sum(len(word.text) for word in words)
        sure = sum(len(word.text) * word.confidence for word in words)
        if sure > most:
            legibility = math.prod(min(word.confidence / SURE, 1) for word in words)
            best, most = Picture(_as_page(page, words, ink, scale, upright(box, angle)), angle, legibility), sure
        if sure >= LEGIBLE * letters > 0:
            break
    return best


def _read(ink: Ink, languages: str) -> list[_Word]:
    lines = _lines(ink)
    at_once = int(TALLEST_IMAGE / (LINE_PITCH * ink.letter)) - 2
    batches = (lines[first : first + at_once] for first in range(0, len(lines), at_once))
    return [word for batch in batches for word in _read_lines(ink, batch, languages)]


def _lines(ink: Ink) -> list[list[_Set]]:
    rows: list[list[Phrase]] = []
    for phrase in sorted(ink.phrases, key=lambda phrase: phrase.baseline):
        if rows and phrase.baseline - rows[-1][0].baseline < SAME_LINE * ink.letter:
            rows[-1].append(phrase)
        else:
            rows.append([phrase])
    lines, space = [], int(PHRASE_SPACE * ink.letter)
    for row in rows:
        line, x = [], space
        for phrase in sorted(row, key=lambda phrase: phrase.box[0]):
            line.append(_Set(phrase, x - phrase.box[0]))
            x += phrase.box[2] - phrase.box[0] + space
        lines.append(line)
    return lines


def _read_lines(ink: Ink, lines: list[list[_Set]], languages: str) -> list[_Word]:
    pitch = int(LINE_PITCH * ink.letter)
    found: dict[tuple[int, int], list[tesseract.OcrWord]] = {}
    for read in tesseract.recognise(_set_close(ink, lines, pitch), DPI, languages, tesseract.ONE_BLOCK):
        for word in read.words:
            x, y = word.box.centre
            row = min(max(round((y + ink.letter / 2) / pitch) - 2, 0), len(lines) - 1)
            starts = [each.phrase.box[0] + each.shift - PHRASE_SPACE * ink.letter / 2 for each in lines[row]]
            found.setdefault((row, max(bisect(starts, x) - 1, 0)), []).append(word)
    words = []
    for row, line in enumerate(lines):
        baseline = median(each.phrase.baseline for each in line)
        for position, each in enumerate(line):
            words += _put_back(each, found.get((row, position), []), baseline, ink.letter)
    return words


def _set_close(ink: Ink, lines: list[list[_Set]], pitch: int) -> Image.Image:
    width = max(line[-1].phrase.box[2] + line[-1].shift for line in lines) + pitch
    sheet = np.full(((len(lines) + 3) * pitch, width), 255, np.uint8)
    for row, line in enumerate(lines):
        down = (row + 2) * pitch - int(median(each.phrase.baseline for each in line))
        for phrase, shift in line:
            x0, y0, x1, y1 = phrase.box
            x0, y0 = max(x0 - 2, 0), max(y0 - 2, 0, -down)
            own = ndimage.maximum_filter(np.isin(ink.labels[y0 : y1 + 2, x0 : x1 + 2], phrase.marks), 5)
            target = sheet[y0 + down :, x0 + shift :][: own.shape[0], : own.shape[1]]
            cut = np.where(own, ink.grey[y0 : y1 + 2, x0 : x1 + 2], 255)[: len(target)]
            np.minimum(target, cut, out=target)
    return Image.fromarray(sheet)


def _put_back(each: _Set, read: list[tesseract.OcrWord], baseline: float, letter: float) -> list[_Word]:
    """Each word takes the marks under it. Ink that was not read stays as U+FFFD, so that its cell is not lost."""
    boxes = each.phrase.boxes[each.phrase.boxes[:, 0].argsort()]
    if not read:
        x0, y0, x1, y1 = each.phrase.box
        return [_Word("\ufffd", "", x0, x1, baseline, 0)] if x1 - x0 > (y1 - y0) / 4 else []
    read = sorted(read, key=lambda word: word.box.x0)
    owner = np.searchsorted([word.box.x0 - each.shift for word in read[1:]], boxes[:, [0, 2]].mean(1))
    words = []
    for position, word in enumerate(read):
        own = boxes[owner == position]
        read_at = (word.box.x0 - each.shift, word.box.x1 - each.shift)
        x0, x1 = map(int, (own[0, 0], own[:, 2].max()) if len(own) else read_at)
        scripts = _scripts(word.text, own, each.phrase.baseline, letter)
        words += _spaced(_Word(word.text, scripts, x0, x1, baseline, word.confidence), own, letter)
    return words


def _spaced(word: _Word, boxes: np.ndarray, letter: float) -> list[_Word]:
    """Beside the wide gaps between phrases, Tesseract overlooks some ordinary spaces between words."""
    if not word.text.isalpha() or word.scripts or len(boxes) < 2:
        return [word]
    reach = np.maximum.accumulate(boxes[:-1, 2])
    gaps = boxes[1:, 0] - reach
    letters = np.cumsum(np.append(True, gaps > -1))  # a dot or an accent overlaps its letter
    if letters[-1] != len(word.text):
        return [word]
    words, done, x0 = [], 0, word.x0
    for index in np.flatnonzero(gaps > max(SPACE * letter, 2.5 * np.median(gaps))):
        words.append(word._replace(text=word.text[done : letters[index]], x0=x0, x1=int(reach[index])))
        done, x0 = int(letters[index]), int(boxes[index + 1, 0])
    return [*words, word._replace(text=word.text[done:], x0=x0)]


def _scripts(text: str, boxes: np.ndarray, baseline: float, letter: float) -> str:
    """The raised marks at the end of a word are its last characters."""
    raised = 0
    for _, y0, _, y1 in boxes[::-1].tolist():
        is_minus = y1 - y0 < letter / 4
        if baseline - y1 < (0.6 if is_minus else RAISED_BY) * letter or (is_minus and not raised):
            break
        raised += 1
    if not 0 < raised < min(len(text), len(boxes)) or not text[-1].isalnum():
        return ""
    return " " * (len(text) - raised) + "^" * raised


def _as_page(page: PageWords, words: list[_Word], ink: Ink, scale: float, box: Box) -> PageWords:
    rules = (ink.rules / scale + (box.x0, box.y0, box.x0, box.y0)).astype(np.float32)
    found = PageWords(page.number, page.frame, "ocr", [Font("OCR")], drawings=Drawings(rules=rules))
    dashes = [_Word("–", "", x0, x1, y1 + ink.letter / 3, 1.0) for x0, _, x1, y1 in ink.dashes.tolist()]
    size = round(ink.letter / LETTER_EM / scale, 1)
    for index, word in enumerate(words + dashes):
        level = round(box.y0 + word.baseline / scale, 2)
        own = Box.of(
            (box.x0 + word.x0 / scale, level - ASCENT * size, box.x0 + word.x1 / scale, level + DESCENT * size)
        )
        found.words.append(PrintedWord(word.text, own, level, size, 0, index, word.scripts, confidence=word.confidence))
        found.lines.append(Line(own, index, index + 1, level, size, 0))
    return found
