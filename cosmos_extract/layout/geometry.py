"""Arithmetic on arrays of boxes, one row of x0, y0, x1, y1 each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

WINDOW = 400  # boxes; on a fuller page, each is compared only with those near it in height


def areas(boxes: np.ndarray) -> np.ndarray:
    return np.asarray((boxes[:, 2] - boxes[:, 0]) * (boxes[:, 3] - boxes[:, 1]))


def gaps(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The horizontal and vertical gap from each of `a` to each of `b`; negative where they overlap."""
    across = np.maximum(a[:, 0, None], b[:, 0]) - np.minimum(a[:, 2, None], b[:, 2])
    down = np.maximum(a[:, 1, None], b[:, 1]) - np.minimum(a[:, 3, None], b[:, 3])
    return across, down


def covered(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The share of each of `a` that lies in each of `b`."""
    across, down = gaps(a, b)
    return np.asarray(np.minimum(across, 0) * np.minimum(down, 0) / np.maximum(areas(a), 1e-3)[:, None])


def iou(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    shared = covered(a, b) * areas(a)[:, None]
    return np.asarray(shared / np.maximum(areas(a)[:, None] + areas(b) - shared, 1e-3))


def around(boxes: np.ndarray) -> np.ndarray:
    return np.concatenate([boxes[:, :2].min(0), boxes[:, 2:].max(0)])


def group_boxes(boxes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The box around each group. Groups are numbered from 0, and none is empty."""
    if not len(boxes):
        return boxes
    order = np.argsort(groups, kind="stable")
    starts = np.searchsorted(groups[order], np.arange(groups.max() + 1))
    ordered = boxes[order]
    return np.hstack([np.minimum.reduceat(ordered[:, :2], starts), np.maximum.reduceat(ordered[:, 2:], starts)])


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A group number for each of `count` items, given the pairs that belong together.

    SciPy's own search spends longer checking a page's small graph than this takes in all.
    """
    if not len(first):
        return np.arange(count)
    lowest = np.arange(count)  # of the items that each is known to be joined to
    while (apart := lowest[first] != lowest[second]).any():
        a, b = lowest[first[apart]], lowest[second[apart]]
        np.minimum.at(lowest, np.maximum(a, b), np.minimum(a, b))
        while ((further := lowest[lowest]) != lowest).any():
            lowest = further
    return np.asarray((np.cumsum(lowest == np.arange(count)) - 1)[lowest])


def adjacency(count: int, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> csr_array:
    """Built directly in SciPy's own form, since converting costs more than a page's graph does to search."""
    order = np.argsort(rows, kind="stable")
    starts = np.searchsorted(rows[order], np.arange(count + 1)).astype(np.int32)
    return csr_array((values[order], columns[order].astype(np.int32), starts), shape=(count, count))


def windows(boxes: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each box once, in slices, with the boxes to compare it with. This keeps the cost of a huge page linear."""
    if len(boxes) <= WINDOW:
        yield np.arange(len(boxes)), np.arange(len(boxes))
        return
    order = np.argsort(boxes[:, 1], kind="stable")
    tall = np.argsort(boxes[:, 1] - boxes[:, 3], kind="stable")[:16]
    step = WINDOW // 2
    for start in range(0, len(boxes), step):
        yield order[start : start + step], np.union1d(order[max(0, start - step // 2) : start + step + step // 2], tall)
