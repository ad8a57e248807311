"""A small trained model that scores a candidate phrase from its evidence."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from safetensors.numpy import load_file

WEIGHTS = Path(__file__).parents[1] / "weights"
ROWS = 1 << 15


@lru_cache(maxsize=1 << 15)
def row_of(evidence: str) -> int:
    return zlib.crc32(evidence.encode(errors="replace")) % ROWS


class Ranker:
    """Scores are log odds against none of the candidates being right.

    Each piece of evidence has a vector. The first entry of their sum counts as it is, and the rest go through one
    hidden layer.
    """

    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._vectors, self._output = weights["vectors"], weights["output"].astype(np.float32)

    def scores(self, candidates: Sequence[Sequence[str]]) -> list[float]:
        if not candidates:
            return []
        rows = [row_of(each) for evidence in candidates for each in evidence]
        starts = np.cumsum([0, *map(len, candidates[:-1])])
        sums = np.add.reduceat(self._vectors[rows].astype(np.float32), starts)
        scores: list[float] = (sums[:, 0] + np.maximum(sums[:, 1:], 0) @ self._output).tolist()
        return scores

    def shift(self, evidence: Iterable[str]) -> float:
        """What evidence that passes by the hidden layer adds to a score."""
        return sum(float(self._vectors[row_of(each), 0]) for each in evidence)


@cache
def trained_ranker(name: str) -> Ranker:
    return Ranker(load_file(WEIGHTS / f"{name}.safetensors"))
