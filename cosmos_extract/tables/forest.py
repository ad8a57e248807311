"""Boosted decision trees, evaluated with NumPy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from cosmos_extract.tables.blocks import Features

UNKNOWN = -1000.0  # stands for NaN, below every real value
LARGEST = 999.0
ROWS_AT_ONCE = 64  # keeps the arrays within the processor's cache


def as_matrix(features: Features, names: list[str], count: int) -> np.ndarray:
    """One row a question. A feature of the whole table is a single number, and is repeated."""
    matrix = np.empty((len(names), count), np.float32)
    for row, name in zip(matrix, names, strict=True):
        row[:] = features[name]
    return np.ascontiguousarray(np.fmax(matrix.clip(-LARGEST, LARGEST), UNKNOWN).T)


@dataclass(frozen=True)
class Forest:
    """Complete binary trees of one depth, one row each. The children of node `n` are `2n` and `2n + 1`, from 1."""

    names: list[str]
    feature: np.ndarray
    threshold: np.ndarray
    leaves: np.ndarray

    def chance(self, matrix: np.ndarray) -> np.ndarray:
        scores = [self._score(matrix[first : first + ROWS_AT_ONCE]) for first in range(0, len(matrix), ROWS_AT_ONCE)]
        return np.asarray(1 / (1 + np.exp(-np.concatenate([np.zeros(0), *scores]))))

    def _score(self, matrix: np.ndarray) -> np.ndarray:
        trees, width = self.leaves.shape
        tree = np.arange(trees) * width
        row = np.arange(len(matrix))[:, None] * matrix.shape[1]
        node = 2 + (matrix[:, self.feature[:, 1]] > self.threshold[:, 1])
        for _ in range(width.bit_length() - 2):
            at = tree + node
            node += node + (matrix.take(row + self.feature.take(at)) > self.threshold.take(at))
        return np.asarray(self.leaves.take(tree + node - width).sum(1))
