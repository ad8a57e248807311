"""From a reader's lines to `PageWords`, with sizes and boldness estimated from the picture."""

from __future__ import annotations

from itertools import pairwise
from statistics import median

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.model.words import Font, Line, PageWords, PrintedWord
from cosmos_extract.ocr.tesseract import OcrLine, OcrWord
from cosmos_extract.reading.wording import ASCENT, DESCENT

FONTS = [Font("OCR"), Font("OCR", bold=True)]
HEIGHT_EM = 0.93
LINE_GAP = 1.5  # ems, between the ink of two words
GUTTER_WIDTH, GUTTER_LENGTH = 0.7, 7  # ems
SAME_SIZE_WITHIN, LONG_SAME_SIZE_WITHIN = 0.11, 0.06
SHORT_LINE = 20  # letters
BOLD_STROKE = 1.2  # times the page's usual stroke
RULE_MARKS = "|_—"


def add_words(page: PageWords, lines: list[OcrLine], ink: np.ndarray, scale: float) -> None:
    """Add the lines of a picture that has `scale` pixels a point."""
    page.fonts = FONTS
    if not lines:
        return
    usual_height = median(line.height for line in lines for _ in line.words)
    strokes = {word.box: _stroke(ink, word.box) for line in lines for word in line.words}
    usual_stroke = median(strokes.values())

    def in_points(box: Box) -> Box:
        return Box.of(value / scale for value in box)

    for line, height in zip(lines, _type_heights(lines), strict=True):
        size = max(round(2 * height / HEIGHT_EM / scale) / 2, 0.5)
        em = size * scale
        bold_stroke = BOLD_STROKE * usual_stroke * max(height / usual_height, 0.8) ** 0.6
        first = len(page.words)
        for word in line.words:
            baseline = line.baseline + line.slope * (word.box.centre[0] - line.left)
            box = word.box if line.angle else _on_baseline(word.box, baseline, em)
            bold, level = int(strokes[word.box] > bold_stroke), round(baseline / scale, 2)
            printed = PrintedWord(word.text, in_points(box), level, size, bold, len(page.lines), word.scripts)
            printed.repaired, printed.confidence = word.repaired, word.confidence
            page.words.append(printed)
        page.lines.append(_line_of(page.words, first, line.angle))


def _type_heights(lines: list[OcrLine]) -> list[float]:
    """A page has few sizes of type, so each line takes that of the commonest near its own. Short lines stray more."""
    heights = np.log([max(line.height, 1) for line in lines])
    letters = np.array([sum(len(word.text) for word in line.words) for line in lines])
    within = np.where(letters < SHORT_LINE, SAME_SIZE_WITHIN, LONG_SAME_SIZE_WITHIN)
    found, left = heights.copy(), np.arange(len(lines))
    while len(left):
        weights = np.minimum(letters[left], 60)
        near = abs(heights[left, None] - heights[left]) < LONG_SAME_SIZE_WITHIN / 2
        core = near[(near @ weights).argmax()]
        commonest = np.average(heights[left][core], weights=weights[core])
        taken = core | (abs(heights[left] - commonest) < within[left])
        found[left[taken]], left = commonest, left[~taken]
    return list(np.exp(found).tolist())


def cut_at_gaps(lines: list[OcrLine], ink: np.ndarray) -> list[OcrLine]:
    """Tesseract's lines run across columns and cells, and hold rules as words."""
    lines = [
        line._replace(words=words) for line in lines if (words := [w for w in line.words if not _is_rule(w, line)])
    ]
    return [
        line._replace(words=piece) for line in lines for piece in _pieces(line, max(line.height, 1) / HEIGHT_EM, ink)
    ]


def _line_of(all_words: list[PrintedWord], first: int, angle: int) -> Line:
    words = all_words[first:]
    bold = 2 * sum(word.font * len(word.text) for word in words) > sum(len(word.text) for word in words)
    box, level = Box.around(word.bbox for word in words), median(word.baseline for word in words)
    return Line(box, first, len(all_words), level, words[0].size, int(bold), angle)


def _is_rule(word: OcrWord, line: OcrLine) -> bool:
    return not word.text.strip(RULE_MARKS) and max(word.box.width, word.box.height) > 1.25 * line.height


def _pieces(line: OcrLine, em: float, ink: np.ndarray) -> list[list[OcrWord]]:
    pieces = [line.words[:1]]
    for before, word in pairwise(line.words):
        gap = (word.box.x0 - before.box.x1) / em
        if not line.angle and (gap > LINE_GAP or (gap > GUTTER_WIDTH and _is_gutter(ink, before.box, word.box, em))):
            pieces.append([])
        pieces[-1].append(word)
    return pieces


def _is_gutter(ink: np.ndarray, left: Box, right: Box, em: float) -> bool:
    """Whether the space between two words goes on upwards or downwards, between inked lines, as between columns."""
    x0, x1, y, reach = int(left.x1), int(right.x0), int(left.centre[1]), int(GUTTER_LENGTH * em)
    for rows in (slice(max(y - reach, 0), y), slice(y, y + reach)):
        clear = np.count_nonzero(~ink[rows, x0:x1].any(0))
        beside = ink[rows, x1 : x1 + int(2 * em)].any(1)
        if clear > 0.8 * GUTTER_WIDTH * em and beside.sum() > 0.3 * reach:
            return True
    return False


def _on_baseline(box: Box, baseline: float, em: float) -> Box:
    """The box that a born-digital word would have, unless the ink lies elsewhere."""
    top, bottom = baseline - ASCENT * em, baseline + DESCENT * em
    return Box(box.x0, top, box.x1, bottom) if top <= box.centre[1] <= bottom else box


def _stroke(ink: np.ndarray, box: Box) -> float:
    """The mean width of a word's strokes: twice their area over their outline."""
    window = ink[int(box.y0) : int(box.y1), int(box.x0) : int(box.x1)]
    outline = np.count_nonzero(window[1:] != window[:-1]) + np.count_nonzero(window[:, 1:] != window[:, :-1])
    return 2 * int(np.count_nonzero(window)) / max(int(outline), 1)
