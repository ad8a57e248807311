"""Reading the lines of a picture with the recogniser."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from PIL import Image

from cosmos_extract.ocr.lines import SURE_LETTERS, InkLine, find_lines
from cosmos_extract.ocr.marks import Marks
from cosmos_extract.ocr.order import column_order
from cosmos_extract.ocr.recogniser.decoding import ReadWord, read_words
from cosmos_extract.ocr.recogniser.network import BASELINE, HEIGHT, STRIDE, TALL, Recogniser

MARGIN = 3  # of the strip's pixels, at each end
WIDEST_STRIP = 20_000
SURE = 0.9  # a line that is read less surely is tried at other sizes
LEGIBLE = 0.5
SIDEWAYS_LETTERS = 4
INKED = 60  # darkness
WIDEST_LETTER, END_ALLOWANCE = 40, 14  # pixels of a strip
UNREAD_INK = 0.02  # the certainty of a word that leaves more than a letter's width unread


class ReadLine(NamedTuple):
    """In the pixels of the picture as it is turned upright from `angle`. `spans` has each word's left and right."""

    ink: InkLine
    strip: np.ndarray
    words: list[ReadWord]
    spans: list[tuple[float, float]]
    angle: int = 0

    @property
    def letters(self) -> int:
        return sum(len(word.classes) for word in self.words)

    @property
    def sure_letters(self) -> float:
        return sum(len(word.classes) * word.certainty for word in self.words)

    @property
    def certainty(self) -> float:
        return self.sure_letters / max(self.letters, 1)


def read_lines(marks: Marks, recogniser: Recogniser) -> list[ReadLine]:
    """Level lines first, and then those that run up or down the picture."""
    found = find_lines(marks)
    boxes = np.array([(each.x0, each.baseline - each.tall, each.x1, each.baseline) for each in found]).reshape(-1, 4)
    lines = read_level(marks, [found[index] for index in column_order(boxes)], recogniser)
    lines = _with_sizes_tried(lines, marks, recogniser)
    for angle in (270, 90):
        lines = _with_sideways(lines, marks, angle, recogniser)
    return lines


def read_level(marks: Marks, lines: list[InkLine], recogniser: Recogniser) -> list[ReadLine]:
    strips = [_strip(marks, line) for line in lines]
    read = []
    for line, strip, probabilities in zip(lines, strips, recogniser.read(strips), strict=True):
        words, inked = read_words(probabilities), np.flatnonzero(strip.max(0) > INKED)
        edges = _spans(inked, words)
        words = [_doubting_unread_ink(word, *span) for word, span in zip(words, edges, strict=True)]
        pixels = line.tall / TALL
        spans = [(line.x0 + (x0 - MARGIN) * pixels, line.x0 + (x1 - MARGIN) * pixels) for x0, x1 in edges]
        read.append(ReadLine(line, strip, words, spans))
    return read


def _strip(marks: Marks, line: InkLine) -> np.ndarray:
    """The line's own ink, level and at the recogniser's size."""
    pixels = line.tall / TALL
    width = min(round((line.x1 - line.x0) / pixels) + 2 * MARGIN, WIDEST_STRIP)
    rise = abs(line.slope) * (line.x1 - line.x0) / 2
    x0, y0 = int(line.x0), max(int(line.baseline - rise - BASELINE * pixels), 0)
    window = np.s_[y0 : max(int(line.baseline + rise + (HEIGHT - BASELINE) * pixels), y0) + 2, x0 : int(line.x1)]
    labels, is_own = marks.labels[window], np.zeros(len(marks.boxes) + 1, bool)
    is_own[np.array(line.marks) + 1] = True
    ink = marks.darkness[window] * is_own[labels]
    if not ink.size:
        return np.zeros((HEIGHT, width), np.uint8)
    if line.shared:
        rows = np.arange(len(labels))[:, None] + y0 - line.baseline
        ink[((rows < -1.08 * line.tall) | (rows > 0.33 * line.tall)) & np.isin(labels - 1, line.shared)] = 0
    size = (max(round(ink.shape[1] / pixels), 1), max(round(len(ink) / pixels), 1))
    small = Image.fromarray(ink).resize(size, Image.Resampling.BILINEAR)
    top = (line.baseline_at(line.x0) - y0) * size[1] / len(ink) - BASELINE
    matrix = (1, 0, -MARGIN, line.slope, 1, top if line.slope else round(top))
    return np.asarray(small.transform((width, HEIGHT), Image.Transform.AFFINE, matrix, Image.Resampling.BILINEAR))


def _doubting_unread_ink(word: ReadWord, x0: int, x1: int) -> ReadWord:
    """The network passes over what it has never learned, such as a stacked fraction, and is sure all the same."""
    bounds = [x0 - END_ALLOWANCE, *(STRIDE * frame + STRIDE // 2 for frame in word.peaks), x1 + END_ALLOWANCE]
    longest = max(right - left for left, right in pairwise(bounds))
    return word._replace(certainty=min(word.certainty, UNREAD_INK)) if longest > WIDEST_LETTER else word


def _spans(inked: np.ndarray, words: list[ReadWord]) -> list[tuple[int, int]]:
    """Two words part at the widest gap in the ink between their nearest characters."""
    if not len(inked):
        return [(word.peaks[0] * STRIDE, (word.peaks[-1] + 1) * STRIDE) for word in words]
    breaks = np.flatnonzero(np.diff(inked) > 1)
    starts, ends, edges = inked[breaks] + 1, inked[breaks + 1], [int(inked[0])]
    for before, word in pairwise(words):
        left, right = (STRIDE * frame + STRIDE // 2 for frame in (before.peaks[-1], word.peaks[0]))
        between = np.where(starts > edges[-1], np.minimum(ends, right) - np.maximum(starts, left), -STRIDE)
        if between.max(initial=-STRIDE) > -STRIDE:
            edges += [int(starts[between.argmax()]), int(ends[between.argmax()])]
        else:
            edges += [max((left + right) // 2, edges[-1] + 1)] * 2
    edges.append(max(int(inked[-1]), edges[-1]) + 1)
    return list(zip(edges[::2], edges[1::2], strict=True))[: len(words)]


def _with_sizes_tried(lines: list[ReadLine], marks: Marks, recogniser: Recogniser) -> list[ReadLine]:
    """A short line may have no capital, or only letters that descend. It is also read at its neighbours' size."""
    tried = []
    for index, line in enumerate(lines):
        ink = line.ink
        if not ink.letters or not ink.around:
            continue
        is_small, is_large = 0.5 < ink.tall / ink.around < 0.82, 1.18 < ink.tall / ink.around < 1.6
        if is_small:
            tried.append((index, replace(ink, tall=ink.around), 1 / SURE))
        may_descend = is_large or (line.certainty < SURE and 0.8 < ink.tall / ink.around < 1.2)
        if may_descend and len(ink.letters) < SURE_LETTERS:
            tried.append((index, replace(ink, tall=ink.around, baseline=ink.baseline - 0.3 * ink.around), SURE))
    lines = list(lines)
    again = read_level(marks, [ink for _, ink, _ in tried], recogniser)
    for (index, _, favour), line in zip(tried, again, strict=True):
        if line.certainty * favour > lines[index].certainty:
            lines[index] = line
    return lines


def _with_sideways(lines: list[ReadLine], marks: Marks, angle: int, recogniser: Recogniser) -> list[ReadLine]:
    """Read across, sideways text falls into scraps of a letter or two. They give way to what reads better turned."""
    live = marks.live.copy()
    for line in lines:
        if line.angle or (line.letters > 2 and line.certainty > LEGIBLE):
            live[line.ink.marks] = False
    turned = marks._replace(live=live).turned(angle)
    found = [line for line in find_lines(turned) if len(line.letters) >= SIDEWAYS_LETTERS - 1]
    credit = np.zeros(len(live))  # how surely each mark has been read
    for line in lines:
        credit[line.ink.marks] = line.certainty
    sideways = [
        line._replace(angle=angle)
        for line in read_level(turned, found, recogniser)
        if line.letters >= SIDEWAYS_LETTERS and line.certainty > max(LEGIBLE, credit[line.ink.letters].mean())
    ]
    taken = np.zeros(len(live), bool)
    for line in sideways:
        taken[line.ink.marks] = True
    return [line for line in lines if line.angle or taken[line.ink.marks].mean() < 0.5] + sideways
