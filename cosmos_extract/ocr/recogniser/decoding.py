"""From the recogniser's probabilities to words, with how sure it is of each."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cosmos_extract.ocr.recogniser.alphabet import BLANK, CLASSES, INDEX, SPACE, decode

_SAME_MEANING = ("-–—", "’′‘", '"”″“', "•●")
_MINUS = re.compile(r"(?<![\w)\]%°′.])–(?=[\d.·(]|[^\W\d]$)")
_IS_DIGIT = np.array([character.isdigit() for character, _ in CLASSES])


class ReadWord(NamedTuple):
    """`peaks` has the frame of each character in the line, and `frames` the probabilities of the word's own frames."""

    classes: list[int]
    peaks: list[int]
    frames: np.ndarray
    first_frame: int
    certainty: float  # the network's own, which is not calibrated

    def spelled(self) -> tuple[str, str]:
        """The text and its scripts. A dash that is raised, or stands before a number, is a minus sign."""
        text, scripts = decode(self.classes)
        text = "".join("−" if each in "–-" and mark != " " else each for each, mark in zip(text, scripts, strict=True))
        ranges = re.finditer(r"(?<=\d)−(?=\d)", text)
        for at in (found.start() for found in ranges if scripts[found.start() - 1] == scripts[found.start()]):
            text = f"{text[:at]}–{text[at + 1 :]}"  # as in the citation ³–⁵
        for at in (found.start() for found in re.finditer("0", text) if any(map(str.isalpha, text[: found.start()]))):
            if scripts[at - 1 : at + 1] == "_ " and text[at - 1].isdigit():
                text = f"{text[:at]}O{text[at + 1 :]}"  # as in Al₂O₃
        return _MINUS.sub("−", text), scripts if scripts.strip() else ""


def _alike_classes() -> list[list[int]]:
    groups = (
        [INDEX[each, mark] for each in group if (each, mark) in INDEX] for group in _SAME_MEANING for mark in " ^_"
    )
    return [group for group in groups if len(group) > 1]


_ALIKE = _alike_classes()


def read_words(probabilities: np.ndarray) -> list[ReadWord]:
    """The likeliest class of each frame is taken, and repeats and blanks are dropped."""
    best = probabilities.argmax(1)
    starts = np.flatnonzero((best != BLANK) & (best != np.append(BLANK, best[:-1])))
    if not len(starts):
        return []
    classes, pooled = best[starts], probabilities.copy()
    for group in _ALIKE:
        pooled[:, group] = probabilities[:, group].sum(1, keepdims=True)
    frames = np.arange(len(best))
    latest = np.maximum(np.searchsorted(starts, frames, "right") - 1, 0)
    before, after = classes[latest], classes[np.minimum(latest + 1, len(classes) - 1)]
    # Any frame may hold a character that was passed over. A space there matters only between digits.
    harmless = pooled[:, BLANK] + pooled[frames, before] + pooled[frames, after] * (before != after)
    harmless += pooled[:, SPACE] * ((before != SPACE) & (after != SPACE) & ~(_IS_DIGIT[before] & _IS_DIGIT[after]))
    peaks = np.maximum.reduceat(pooled[frames, before], starts)
    harmless[starts] = np.minimum(harmless[starts], peaks)
    digits = np.concatenate([[False], _IS_DIGIT[classes], [False]])
    harmless[starts[(classes == SPACE) & ~(digits[:-2] & digits[2:])]] = 1
    chances = np.log(harmless.clip(1e-6, 1))
    words = []
    for left, right in pairwise([-1, *np.flatnonzero(classes == SPACE).tolist(), len(classes)]):
        if right - left > 1:
            own = slice(starts[left] if left >= 0 else 0, starts[right] + 1 if right < len(classes) else None)
            spelling, frames_at = classes[left + 1 : right].tolist(), starts[left + 1 : right].tolist()
            certainty = float(np.exp(chances[own].sum()))
            words.append(ReadWord(spelling, frames_at, probabilities[own], int(own.start), certainty))
    return words


def likelihood(frames: np.ndarray, classes: list[int]) -> float:
    """The probability that the frames spell these classes, by CTC's forward sum. Spaces count as blanks."""
    path = np.full(2 * len(classes) + 1, BLANK)
    path[1::2] = classes
    emitted = frames[:, path].astype(float)
    emitted[:, ::2] += frames[:, SPACE, None]
    may_skip = np.append([False, False], path[2:] != path[:-2])[: len(path)]
    reached = np.zeros(len(path) + 2)
    reached[2] = 1
    for row in emitted:
        reached[2:] = (reached[2:] + reached[1:-1] + reached[:-2] * may_skip) * row
    return float(reached[-2:].sum())
