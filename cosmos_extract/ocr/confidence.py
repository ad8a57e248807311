"""The chance that a word which was read from pixels is right. `cosmos_training.scans.calibrate` fits these figures."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from cosmos_extract.ocr.reading import ReadLine
from cosmos_extract.ocr.witness import Agreement

# The log-odds of being right: weights for the word's certainty, its surroundings' and a digit in it, and a constant.
CALIBRATION: dict[Agreement, tuple[float, float, float, float]] = {
    "agreed": (0.35, 0.37, 0.02, 1.48),
    "mended": (-0.01, -0.33, 0.00, 2.09),
    "same digits": (0.72, 0.70, -0.00, -2.32),
    "disputed": (0.75, 0.17, 0.11, -0.73),
    "alone": (0.63, 0.35, -0.24, -0.12),
}
SUREST = 1e-4
SURROUNDING_WORDS = 31


def log_odds(chance: float) -> float:
    chance = min(max(chance, SUREST), 1 - SUREST)
    return math.log(chance / (1 - chance))


def legibilities(lines: Sequence[ReadLine]) -> list[float]:
    """For each line, the mean certainty of the words around it. In poor print, both readers make the same mistakes."""
    certainties = np.array([word.certainty for line in lines for word in line.words] + [1.0])
    means = ndimage.uniform_filter1d(certainties, SURROUNDING_WORDS, mode="reflect")
    counts = np.array([len(line.words) for line in lines], int)
    return list(means[np.cumsum(counts) - (counts + 1) // 2].tolist())


def confidence(certainty: float, legibility: float, agreement: Agreement, has_digit: bool) -> float:
    own, around, digit, constant = CALIBRATION[agreement]
    odds = own * log_odds(certainty) + around * log_odds(legibility) + digit * has_digit + constant
    return round(1 / (1 + math.exp(-odds)), 3)
