"""Arithmetic on arrays of boxes, one row of x0, y0, x1, y1 each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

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


def group_sums(rows: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """The sum of the rows in each of `count` groups."""
    width = rows.shape[1]
    places = groups[:, None] * width + np.arange(width)
    return np.bincount(places.ravel(), rows.ravel(), count * width).reshape(count, width)


class Patches:
    """The 8-connected components of a mask, numbered in the order of their first pixels.

    They are found from the runs of each row, since a page has far fewer runs than pixels.
    """

    def __init__(self, mask: np.ndarray) -> None:
        self._width = mask.shape[1] + 1
        flat = np.zeros(len(mask) * self._width + 1, bool)
        flat[1:].reshape(-1, self._width)[:, :-1] = mask
        changes = np.flatnonzero(flat[1:] != flat[:-1])
        self._starts, self._ends = changes[::2], changes[1::2]
        firsts = np.searchsorted(self._ends, self._starts + self._width)  # of the runs that each touches below
        counts = np.searchsorted(self._starts, self._ends + self._width, "right") - firsts
        upper = np.repeat(np.arange(len(counts)), counts)
        lower = np.repeat(firsts - np.cumsum(counts) + counts, counts) + np.arange(len(upper))
        self._numbers = components(len(counts), upper, lower)

    def boxes(self) -> np.ndarray:
        y, x = np.divmod(self._starts, self._width)
        return group_boxes(np.stack([x, y, x + self._ends - self._starts, y + 1], 1), self._numbers)

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The component of each of these pixels, which must be set."""
        return np.asarray(self._numbers[np.searchsorted(self._starts, y * self._width + x, "right") - 1])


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
