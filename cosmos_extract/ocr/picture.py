"""What a grey picture of a page shows without reading it: its ink, its slant and its rules."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from PIL import Image
from scipy import ndimage

MOST_SKEW_DEGREES = 5.0
LEAST_SKEW_DEGREES = 0.08
SAMPLED_POINTS = 40_000
RULE_LENGTH, UPRIGHT_RULE_LENGTH, RULE_THICKNESS = 24, 20, 3.0  # points
WORD_LENGTH, SHORT_RULE_THICKNESS = 60, 1.3  # a short thick stroke may be a word in heavy type


def paper_grey(image: Image.Image) -> int:
    counts = np.array(image.histogram())
    return 128 + int(counts[128:].argmax()) if counts[128:].any() else 255


def ink_of(image: Image.Image, darkness: float = 0.68) -> np.ndarray:
    """Pixels darker than this share of the paper's own grey."""
    return np.asarray(np.asarray(image) < darkness * paper_grey(image))


def slant(ink: np.ndarray) -> float:
    """The clockwise angle of the lines of text: near 0, or near 90 where they run down the page."""
    y, x = np.nonzero(ink)
    if len(x) < 200:
        return 0.0
    step = len(x) // SAMPLED_POINTS + 1
    x, y = x[::step].astype(np.float32), y[::step].astype(np.float32)
    level, level_score = _best_angle(x, y)
    upright, upright_score = _best_angle(y, -x)
    angle = upright if upright_score > 1.5 * level_score else level
    return (90 if upright_score > 1.5 * level_score else 0) + (angle if abs(angle) >= LEAST_SKEW_DEGREES else 0.0)


def _best_angle(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Lines of text make the sharpest stripes when the ink is summed along them."""

    def sharpness(degrees: float) -> float:
        rows = y - x * np.float32(np.tan(np.radians(degrees)))
        profile = np.bincount(((rows - rows.min()) / 2).astype(np.int32)).astype(float)
        return float(((profile[2:] - profile[:-2]) ** 2).sum())

    best = max(np.arange(-MOST_SKEW_DEGREES, MOST_SKEW_DEGREES + 0.1, 0.5), key=sharpness)
    best = max(best + np.arange(-0.4, 0.41, 0.05), key=sharpness)
    return round(float(best), 2), sharpness(best)


def find_rules(image: Image.Image, scale: float) -> np.ndarray:
    """Boxes in points of the long thin strokes, in a picture with `scale` pixels a point."""
    ink = ink_of(image, 0.8)
    level = list(_level_rules(ink, int(RULE_LENGTH * scale) | 1, scale))
    upright = [(y0, x0, y1, x1) for x0, y0, x1, y1 in _level_rules(ink.T, int(UPRIGHT_RULE_LENGTH * scale) | 1, scale)]
    return (np.array(level + upright, np.float32) / scale).astype(np.float32).reshape(-1, 4)


def _level_rules(ink: np.ndarray, length: int, scale: float) -> Iterator[tuple[int, int, int, int]]:
    starts = _run_starts(ink, length)
    if not starts.size:
        return
    for (band,) in ndimage.find_objects(ndimage.label(starts.any(1))[0]):
        for rows, columns in ndimage.find_objects(ndimage.label(starts[band], np.ones((3, 3)))[0]):
            top, bottom = band.start + rows.start, band.start + rows.stop
            thickness = starts[top:bottom, columns].sum(0).mean()
            middle = ink[:, columns.start + length // 2 : columns.stop + length // 2]
            is_short = columns.stop - columns.start + length < WORD_LENGTH * scale
            thickest = SHORT_RULE_THICKNESS if is_short else RULE_THICKNESS
            if thickness <= thickest * scale + 1 and _stands_free(middle, top, bottom):
                yield columns.start, top, columns.stop + length - 1, bottom


def _run_starts(ink: np.ndarray, length: int) -> np.ndarray:
    """The pixels from which ink runs `length` pixels to the right, in their own row or the one above."""
    starts = ink.copy("K")
    starts[1:] |= ink[:-1]
    known = 1
    while known < length:  # each round doubles the length that has been checked
        step = min(known, length - known)
        starts, known = starts[:, :-step] & starts[:, step:], known + step
    return starts


def _stands_free(strip: np.ndarray, top: int, bottom: int) -> bool:
    """The feet of blurred letters also make a long stroke, but one with ink all along its side."""
    sides = (max(top - 3, 0), min(bottom + 2, len(strip) - 1))
    return bool(max(strip[side].mean() for side in sides) < 0.25)
