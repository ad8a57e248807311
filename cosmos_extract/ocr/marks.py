"""A picture's marks: its connected stretches of ink, apart from its rules."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from cosmos_extract.ocr.picture import paper_grey

INK = 0.68  # of the paper's grey
LEAST_AREA = 0.15  # square points; a smaller mark is a speck
SEAM_INK = 0.5  # of the ink in the rows above and below
SEAM_COVER = 0.4  # of the width; more ink on both sides is a double rule
SCREEN_SQUARE, SCREEN_DOTS = 14, 70  # points a side, and the marks in such a square
LETTER_HEIGHTS = (2.2, 40.0)  # points


class Marks(NamedTuple):
    """Mark `i` has the pixels where `labels` is `i + 1`. `live` says which marks are still to be read."""

    darkness: np.ndarray
    labels: np.ndarray
    boxes: np.ndarray  # in pixels
    live: np.ndarray
    scale: float  # pixels a point
    screened: np.ndarray  # which marks lie among the dots of a halftone picture or a tint

    def turned(self, angle: int) -> Marks:
        """So that text which is turned clockwise by `angle` stands upright."""
        boxes, (height, width) = self.boxes, self.labels.shape
        for _ in range(angle // 90):
            boxes = np.stack([boxes[:, 1], width - boxes[:, 2], boxes[:, 3], width - boxes[:, 0]], 1)
            height, width = width, height
        turns = angle // 90
        return self._replace(darkness=np.rot90(self.darkness, turns), labels=np.rot90(self.labels, turns), boxes=boxes)

    def letter_like(self) -> np.ndarray:
        width, height = (self.boxes[:, 2:] - self.boxes[:, :2]).T
        low, high = (self.scale * each for each in LETTER_HEIGHTS)
        return np.asarray(self.live & (height >= low) & (height <= high) & (width < 12 * height))


def _fill_seams(darkness: np.ndarray) -> None:
    """A scan that is stored in strips, or whose scanner skipped a row, has white hairlines through its letters."""
    ink = darkness[:, ::4].sum(1)
    for rows in (1, 2):
        middle = ink[1:-2] if rows == 1 else np.maximum(ink[1:-2], ink[2:-1])
        for y in np.flatnonzero(middle < SEAM_INK * np.minimum(ink[:-3], ink[rows + 1 :][: len(middle)])).tolist():
            if (bridge := np.minimum(darkness[y], darkness[y + rows + 1])).mean() < SEAM_COVER * 255:
                np.maximum(darkness[y + 1 : y + rows + 1], bridge, out=darkness[y + 1 : y + rows + 1])


def find_marks(image: Image.Image, scale: float, rules: np.ndarray) -> Marks:
    """`image` is grey, with `scale` pixels a point. `rules` are boxes in points."""
    paper = paper_grey(image)
    darkness = np.array(image.point([max(0, min(255, round(255 - 255 * grey / paper))) for grey in range(256)]))
    _fill_seams(darkness)
    for x0, y0, x1, y1 in (rules * scale + (-1, -0.5, 1.5, 1.5)).clip(0).astype(int).tolist():
        darkness[y0:y1, x0:x1] = 0
    labels, _ = ndimage.label(darkness > 255 * (1 - INK), np.ones((3, 3)))
    found = [(xs.start, ys.start, xs.stop, ys.stop) for ys, xs in ndimage.find_objects(labels)]
    boxes = np.array(found, int).reshape(-1, 4)
    sides, screened = (boxes[:, 2:] - boxes[:, :2]) / scale, _screened(boxes, scale)
    is_dot = screened & (sides.max(1) < LETTER_HEIGHTS[0])
    return Marks(darkness, labels, boxes, (sides.prod(1) >= LEAST_AREA) & ~is_dot, scale, screened)


def _screened(boxes: np.ndarray, scale: float) -> np.ndarray:
    """Where marks stand closer than those of any print, and in the squares around."""
    x, y = ((boxes[:, :2] + boxes[:, 2:]) / 2 / scale // SCREEN_SQUARE).astype(int).T
    counts = np.zeros((y.max(initial=0) + 1, x.max(initial=0) + 1), int)
    np.add.at(counts, (y, x), 1)
    return np.asarray(ndimage.binary_dilation(counts > SCREEN_DOTS, np.ones((3, 3)))[y, x])
