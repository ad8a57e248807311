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
DARK_FILL, FAINTEST_INK = 120, 215  # grey levels
BLACK_SHARE = 0.15  # of the ink
PAPER_REACH, LEAST_FILL = 5.0, 8.0  # points


def paper_grey(image: Image.Image) -> int:
    counts = np.array(image.histogram())
    return 128 + int(counts[128:].argmax()) if counts[128:].any() else 255


def ink_of(image: Image.Image, darkness: float = 0.68) -> np.ndarray:
    """Pixels darker than this share of the paper's own grey."""
    return np.asarray(np.asarray(image) < darkness * paper_grey(image))


def on_white(image: Image.Image, scale: float) -> Image.Image:
    """Without shading: light text on a dark fill is inverted, and each pixel is divided by the paper around it."""
    grey, grown, least = np.array(image), int(scale), LEAST_FILL * scale
    for rows, columns in ndimage.find_objects(
        ndimage.label(ndimage.minimum_filter(grey < DARK_FILL, 2 * grown + 1))[0]
    ):
        if rows.stop - rows.start >= 0.75 * least and columns.stop - columns.start >= 2 * least:
            area = grey[
                max(rows.start - grown, 0) : rows.stop + grown, max(columns.start - grown, 0) : columns.stop + grown
            ]
            if (area < DARK_FILL).mean() > 0.6:
                area[:] = 255 - area
    paper = ndimage.grey_closing(grey, int(PAPER_REACH * scale) | 1)
    return Image.fromarray((grey.astype(np.uint16) * 255 // np.maximum(paper, 1)).astype(np.uint8))


def darkened(image: Image.Image) -> Image.Image:
    """Thin strokes are only grey in a coarse picture. This makes the darker ones black."""
    grey = np.asarray(image)
    ink = grey[grey < FAINTEST_INK]
    black = float(np.quantile(ink, BLACK_SHARE)) if ink.size else 0.0
    return image.point([max(round(255 * (level - black) / (255 - black)), 0) for level in range(256)])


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
