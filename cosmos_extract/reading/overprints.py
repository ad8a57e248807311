"""Text that is printed several times, a little apart, to imitate bold or to cast a shadow."""

from __future__ import annotations

import numpy as np

WITHIN = 1 / 12  # ems; `[[` set close, as for a double bracket, is a ninth apart
WIDEST_SPREAD = 2  # times that, from the first print to any other
APART = 1e6  # points, far more than a page has


def first_prints(shape: np.ndarray, origin: np.ndarray, size: np.ndarray) -> np.ndarray:
    """For each glyph, whether it is no later print of the same shape at nearly the same place."""
    near = WITHIN * size
    level = _clusters(shape, origin[:, 1], near)
    spot = _clusters(level, origin[:, 0], near)
    if spot.max(initial=-1) + 1 == len(spot):
        return np.ones(len(spot), bool)
    first = np.unique(spot, return_index=True)[1][spot]
    apart = abs(origin - origin[first]).max(1) > WIDEST_SPREAD * near  # a plot's markers can form long chains
    return np.asarray((first == np.arange(len(shape))) | apart)


def _clusters(group: np.ndarray, position: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Number the parts into which each group falls at its gaps."""
    order = np.argsort(group * APART + position)  # several times as fast as a sort by two keys
    gap = (np.diff(group[order]) != 0) | (np.diff(position[order]) >= near[order][1:])
    cluster = np.zeros(len(order), int)
    cluster[order[1:]] = np.cumsum(gap)
    return cluster
