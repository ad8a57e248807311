"""What a picture of a table shows before it is read: its rules, and its phrases of ink."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

INK, FAINT_INK, DARK_FILL = 0.62, 0.8, 120  # shares of the paper's grey; a grey level
BACKGROUND_REACH, LEAST_FILL = 5.0, 8.0  # points
LEVEL_RULE, UPRIGHT_RULE = 3.5, 1.9  # letter heights
PHRASE_GAP = 1.0
SPECK, SMALL, TALLEST = 0.07, 0.55, 4.0
TOUCHING = np.ones((3, 3), bool)


@dataclass
class Phrase:
    """Marks that stand close together on one line. Boxes are in pixels."""

    marks: list[int]  # their numbers in `Ink.labels`
    boxes: np.ndarray
    baseline: float

    @cached_property
    def box(self) -> tuple[int, int, int, int]:
        (x0, y0), (x1, y1) = self.boxes[:, :2].min(0).tolist(), self.boxes[:, 2:].max(0).tolist()
        return x0, y0, x1, y1


class Ink(NamedTuple):
    grey: np.ndarray  # dark letters on white, whatever the shading was
    labels: np.ndarray
    letter: float  # the height of a digit or a capital
    rules: np.ndarray
    phrases: list[Phrase]
    dashes: np.ndarray  # those that stand alone


def find_ink(picture: np.ndarray, scale: float) -> Ink | None:
    """`scale` is in pixels a point. None if nothing in the picture is the size of a letter."""
    grey = _on_white(picture, scale)
    dark = grey < INK * 255
    boxes = _boxes(ndimage.label(dark, TOUCHING)[0])
    width, height = (boxes[:, 2:] - boxes[:, :2]).T
    lettered = (height > 2 * scale) & (height < 30 * scale) & (width < 4 * height) & (width > height / 6)
    if not lettered.any():
        return None
    letter = float(np.percentile(height[lettered], 70))
    ruled, rules = _rules(grey < FAINT_INK * 255, letter)
    labels = ndimage.label(dark & ~ruled, TOUCHING)[0]
    return Ink(np.where(ruled, 255, grey), labels, letter, rules, *_phrases(labels, ruled, letter))


def _boxes(labels: np.ndarray) -> np.ndarray:
    found = [(xs.start, ys.start, xs.stop, ys.stop) for ys, xs in ndimage.find_objects(labels)]
    return np.array(found, int).reshape(-1, 4)


def _on_white(picture: np.ndarray, scale: float) -> np.ndarray:
    """Light text on a dark fill is inverted, and then each pixel is divided by the paper around it."""
    picture, side = picture.copy(), int(LEAST_FILL * scale)
    for x0, y0, x1, y1 in _boxes(ndimage.label(ndimage.minimum_filter(picture < DARK_FILL, int(2 * scale)))[0]):
        if y1 - y0 >= side * 0.75 and x1 - x0 >= 2 * side:
            grown = int(scale)
            area = picture[max(y0 - grown, 0) : y1 + grown, max(x0 - grown, 0) : x1 + grown]
            if (area < DARK_FILL).mean() > 0.6:
                area[:] = 255 - area
    paper = ndimage.grey_closing(picture, int(BACKGROUND_REACH * scale) | 1)
    return np.asarray(picture.astype(np.uint16) * 255 // np.maximum(paper, 1)).astype(np.uint8)


def _rules(faint: np.ndarray, letter: float) -> tuple[np.ndarray, np.ndarray]:
    """The pixels of long thin strokes, and their boxes."""
    ruled, found = np.zeros_like(faint), []
    for axis, length in ((1, LEVEL_RULE), (0, UPRIGHT_RULE)):
        reach = int(length * letter) | 1
        cores = ndimage.minimum_filter1d(faint, reach, axis, mode="constant")
        strokes = ndimage.maximum_filter1d(cores, reach, axis)
        labels = ndimage.label(strokes, TOUCHING)[0]
        for number, (x0, y0, x1, y1) in enumerate(_boxes(labels).tolist(), 1):
            if axis == 0 or not _is_row_of_serifs(faint, x0, y0, x1):
                ruled[y0:y1, x0:x1] |= labels[y0:y1, x0:x1] == number
                found.append((x0, y0, x1, y1))
    return ndimage.maximum_filter(ruled, 3), np.array(found, float).reshape(-1, 4)


def _is_row_of_serifs(faint: np.ndarray, x0: int, y0: int, x1: int) -> bool:
    return y0 > 4 and bool(faint[y0 - 4 : y0 - 1, x0:x1].mean() > 0.25)


def _phrases(labels: np.ndarray, ruled: np.ndarray, letter: float) -> tuple[list[Phrase], np.ndarray]:
    """The middle of each letter is smeared sideways, so that lines stay apart. Dots and dashes join what is near."""
    boxes = _boxes(labels)
    width, height = (boxes[:, 2:] - boxes[:, :2]).T
    real = (np.maximum(width, height) > SPECK * letter + 1) & (height < TALLEST * letter)
    large = real & (height >= SMALL * letter)
    dash = real & ~large & (width > 2 * height) & (width > 0.3 * letter)
    smear, reach = np.zeros(labels.shape, bool), int(PHRASE_GAP * letter / 2)
    for x0, y0, x1, y1 in boxes[large | dash].tolist():
        inset = (y1 - y0) // 4
        smear[y0 + inset : y1 - inset, max(x0 - reach, 0) : x1 + reach] = True
    groups = ndimage.label(smear & ~ruled)[0]
    members: dict[int, list[int]] = {}
    for index in np.flatnonzero(real).tolist():
        x0, y0, x1, y1 = boxes[index].tolist()
        y, x = (y0 + y1) // 2, (x0 + x1) // 2
        for near in (0, reach // 2, reach, int(1.4 * reach)):
            if group := groups[max(y - near, 0) : y + near + 1, max(x - near // 2, 0) : x + near // 2 + 1].max():
                members.setdefault(group, []).append(index)
                break
    phrases, dashes = [], []
    for own in members.values():
        if len(letters := boxes[own][large[own]]):
            bottom = float(np.sort(letters[:, 3])[(len(letters) - 1) // 2 if len(letters) > 2 else -1])
            phrases.append(Phrase([index + 1 for index in own], boxes[own], bottom))
        elif dash[own].any():
            dashes.append(Phrase([], boxes[own], 0).box)
    return phrases, np.array(dashes, int).reshape(-1, 4)
