"""What a column of numbers tells about its own cells: that a doubtful letter among them is more likely a digit.

Only characters that the recogniser saw are chosen between, so no digit or point is ever added.
"""

from __future__ import annotations

import re

import numpy as np

from cosmos_extract.ocr.reading import ReadLine
from cosmos_extract.ocr.recogniser.alphabet import CLASSES, INDEX
from cosmos_extract.ocr.recogniser.decoding import ReadWord, likelihood

REACH = 8  # heights of a capital, up and down
NEIGHBOURS, NUMBER_SHARE = 2, 0.7
LEAST_ODDS = 0.01  # of the number against the likeliest reading
MOST_CERTAIN = 0.5
NUMBER = re.compile(r"[(<>]?[-−+]?\d*[.,·]?\d+\)?")
_DIGITS = [INDEX[digit, " "] for digit in "0123456789"]


def with_numbers_preferred(lines: list[ReadLine]) -> list[ReadLine]:
    cells = [index for index, line in enumerate(lines) if len(line.words) == 1 and not line.angle]
    x0, x1, level = (
        np.array([(lines[at].ink.x0, lines[at].ink.x1, lines[at].ink.baseline) for at in cells]).reshape(-1, 3).T
    )
    is_number = np.array([bool(NUMBER.fullmatch(lines[at].words[0].spelled()[0])) for at in cells], bool)
    lines = list(lines)
    for position in np.flatnonzero(~is_number).tolist():
        line = lines[cells[position]]
        near = (x0 < line.ink.x1) & (line.ink.x0 < x1) & (abs(level - line.ink.baseline) < REACH * line.ink.tall)
        near[position] = False
        is_heading = not (near & is_number & (level < line.ink.baseline)).any()
        if near.sum() >= NEIGHBOURS and is_number[near].mean() >= NUMBER_SHARE and not is_heading:
            lines[cells[position]] = line._replace(words=[_as_number(line.words[0])])
    return lines


def _as_number(word: ReadWord) -> ReadWord:
    """Each letter gives way to the digit that was likeliest in its place."""
    classes = list(word.classes)
    for at, peak in enumerate(word.peaks):
        character, mark = CLASSES[classes[at]]
        if mark == " " and (character.isalpha() or character in "$|○●■▲"):
            frames = word.frames[max(peak - word.first_frame - 1, 0) : peak - word.first_frame + 2, _DIGITS]
            classes[at] = _DIGITS[int(frames.max(0).argmax())]
    number = word._replace(classes=classes, certainty=min(word.certainty, MOST_CERTAIN))
    is_likely = likelihood(word.frames, classes) > LEAST_ODDS * likelihood(word.frames, word.classes)
    return number if classes != word.classes and is_likely and NUMBER.fullmatch(number.spelled()[0]) else word
