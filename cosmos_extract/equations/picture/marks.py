"""Cut a picture into marks, the connected pieces of ink that the encoder reads.

Each mark is scaled to a fixed patch, so the model's cost follows the number of symbols and not of pixels.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from cosmos_extract.model.core import Box

SHAPE_PX = 24
CONTEXT_PX = 16
PATCH_SIZE = SHAPE_PX**2 + CONTEXT_PX**2
CONTEXT_UNITS = 2.6
INK_LEVEL = 0.31
MIN_CONTRAST = 40
SMALL_UNIT_PX = 10
SPECK_UNITS = 0.085
TOUCHING_WIDTH_UNITS = 2.1
TOUCHING_FILL = 0.2
MAX_MARKS = 400


@dataclass(frozen=True)
class Marks:
    """Marks from left to right. A unit is the height of a typical letter."""

    boxes: NDArray[np.float32]  # x0, y0, x1, y1 in units
    patches: NDArray[np.uint8]  # each mark's own shape, then its surroundings
    labels: NDArray[np.int32]  # for each pixel, 1 + the index of its mark, or 0

    def __len__(self) -> int:
        return len(self.boxes)


def find_marks(grey: NDArray[np.uint8]) -> Marks:
    """The marks of a grey picture; none if it is blank or holds more than one equation could."""
    ink = _ink(grey)
    labels, boxes = _components(ink)
    if 0 < len(boxes) <= 4 * MAX_MARKS and _unit(boxes) < SMALL_UNIT_PX:
        doubled = Image.fromarray(grey).resize((2 * grey.shape[1], 2 * grey.shape[0]), Image.Resampling.BICUBIC)
        ink = _ink(np.asarray(doubled))
        labels, boxes = _components(ink)
    if not 0 < len(boxes) <= 4 * MAX_MARKS:
        return Marks(np.zeros((0, 4), np.float32), np.zeros((0, PATCH_SIZE), np.uint8), np.zeros_like(labels))
    unit = _unit(boxes)
    boxes = _cut_touching(labels, boxes, unit)
    areas = np.bincount(labels.ravel(), minlength=len(boxes) + 1)[1:]
    kept = np.flatnonzero(areas >= max(2, (SPECK_UNITS * unit) ** 2))
    kept = kept[np.argsort(boxes[kept, 0], kind="stable")] if len(kept) <= MAX_MARKS else kept[:0]
    renumbered = np.zeros(len(boxes) + 1, np.int32)
    renumbered[kept + 1] = np.arange(1, len(kept) + 1)
    labels, boxes = renumbered[labels], boxes[kept]
    patches = _patches(ink, labels, boxes, unit)
    return Marks((boxes / unit).astype(np.float32), patches, labels)


def isolate(grey: NDArray[np.uint8], kept: Box, dropped: Sequence[Box]) -> NDArray[np.uint8]:
    """Paint out the ink whose centre lies outside `kept`, or in one of `dropped`: neighbouring text and numbers."""
    labels, boxes = _components(_ink(grey))
    centres = ((boxes[:, :2] + boxes[:, 2:]) / 2).tolist()
    foreign = np.array([False] + [not kept.holds(*at) or any(box.holds(*at) for box in dropped) for at in centres])
    if not foreign.any():
        return grey
    painted = ndimage.binary_dilation(foreign[labels], iterations=2) & ((labels == 0) | foreign[labels])
    return np.where(painted, np.median(grey), grey).astype(np.uint8)


def _ink(grey: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Darkness from 0 (paper) to 255 (full ink), whatever the shades of the two."""
    counts = np.cumsum(np.bincount(grey.ravel(), minlength=256))
    paper = int(np.searchsorted(counts, counts[-1] / 2))
    if int(grey.max()) - paper > paper - int(grey.min()):
        return _ink(255 - grey)
    if paper - int(grey.min()) < MIN_CONTRAST:
        return np.zeros_like(grey)
    darkest = int(np.searchsorted(counts, max(1, 0.05 * counts[paper - MIN_CONTRAST])))
    levels = ((paper - np.arange(256)) * (255 / (paper - darkest))).clip(0, 255).astype(np.uint8)
    return levels[grey]


def _components(ink: NDArray[np.uint8]) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    labels, _ = ndimage.label(ink > 255 * INK_LEVEL, structure=np.ones((3, 3)))
    boxes = [(xs.start, ys.start, xs.stop, ys.stop) for ys, xs in ndimage.find_objects(labels)]
    return labels, np.array(boxes, np.int64).reshape(-1, 4)


def _unit(boxes: NDArray[np.int64]) -> float:
    widths, heights = (boxes[:, 2:] - boxes[:, :2]).T
    letters = (widths < 2.5 * heights) & (heights < 2.5 * widths) & (heights >= 0.35 * np.percentile(heights, 80))
    return max(3.0, float(np.median(heights[letters] if letters.any() else heights)))


def _cut_touching(labels: NDArray[np.int32], boxes: NDArray[np.int64], unit: float) -> NDArray[np.int64]:
    """Cut runs of touching letters at their thinnest column, relabelling in place."""
    found = boxes.tolist()
    pending = np.flatnonzero(boxes[:, 2] - boxes[:, 0] > TOUCHING_WIDTH_UNITS * unit).tolist()
    while pending:
        index = pending.pop()
        x0, y0, x1, y1 = found[index]
        if x1 - x0 <= TOUCHING_WIDTH_UNITS * unit or not 0.6 * unit < y1 - y0 < min(2.2 * unit, 0.7 * (x1 - x0)):
            continue
        window = labels[y0:y1, x0:x1]
        own = window == index + 1
        if own.mean() < TOUCHING_FILL:
            continue
        margin = max(1, int(0.4 * unit))
        cut = margin + int(own.sum(0)[margin:-margin].argmin())
        window[:, cut:][own[:, cut:]] = len(found) + 1
        left, right = np.flatnonzero(own[:, :cut].any(1)), np.flatnonzero(own[:, cut:].any(1))
        found[index] = [x0, y0 + left[0], x0 + cut, y0 + left[-1] + 1]
        found.append([x0 + cut, y0 + right[0], x1, y0 + right[-1] + 1])
        pending += [index, len(found) - 1]
    return np.array(found, np.int64)


def _patches(
    ink: NDArray[np.uint8], labels: NDArray[np.int32], boxes: NDArray[np.int64], unit: float
) -> NDArray[np.uint8]:
    reach = CONTEXT_UNITS * unit / 2
    pad = int(reach) + 1
    page = Image.fromarray(np.pad(ink, pad))
    patches = bytearray()
    for number, (x0, y0, x1, y1) in enumerate(boxes.tolist(), 1):
        own = ink[y0:y1, x0:x1] * (labels[y0:y1, x0:x1] == number)
        shape = Image.frombytes("L", (x1 - x0, y1 - y0), own.tobytes())
        patches += shape.resize((SHAPE_PX, SHAPE_PX), Image.Resampling.BILINEAR).tobytes()
        x, y = pad + (x0 + x1) / 2, pad + (y0 + y1) / 2
        around = (x - reach, y - reach, x + reach, y + reach)
        patches += page.resize((CONTEXT_PX, CONTEXT_PX), Image.Resampling.BILINEAR, around).tobytes()
    return np.frombuffer(patches, np.uint8).reshape(-1, PATCH_SIZE)
