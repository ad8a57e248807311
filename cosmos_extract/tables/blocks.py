"""Blocks of words, which grow from phrases into cells, and the questions that are put to a model on the way."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

ROWS, COLUMNS = 0, 1
"""The two axes. Level rules part rows, so `sheet.rules[ROWS]` holds them."""

Features = dict[str, ArrayLike]


@dataclass(slots=True)
class Block:
    """Tokens of one cell. Each pair has an entry for rows (y) and one for columns (x)."""

    tokens: list[int]
    low: list[float]
    high: list[float]
    first: list[int] = field(default_factory=lambda: [0, 0])
    last: list[int] = field(default_factory=lambda: [0, 0])

    def absorb(self, other: Block) -> None:
        """Take its tokens and its extent on the page, but not its place in the grid."""
        self.tokens += other.tokens
        self.low, self.high = list(map(min, self.low, other.low)), list(map(max, self.high, other.high))


class Reaches(NamedTuple):
    """Candidates: block number `owner` might reach from track `first` to track `last`."""

    owner: np.ndarray
    first: np.ndarray
    last: np.ndarray


class Judge(Protocol):
    """Answers with probabilities. The trained model is one judge; in training, the known cells are another."""

    def same_cell(
        self, question: Literal["gap", "link"], features: Features, one: np.ndarray, other: np.ndarray
    ) -> np.ndarray:
        """Whether tokens `one` and `other` lie in one cell."""

    def right_reach(self, axis: int, features: Features, blocks: list[Block], reaches: Reaches) -> np.ndarray:
        """Whether each candidate is just what its block spans."""


def only(features: Features, rows: np.ndarray) -> Features:
    return {name: value[rows] if isinstance(value, np.ndarray) else value for name, value in features.items()}


def group_mean(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each value, the mean of its group."""
    return np.asarray(np.bincount(group, values)[group] / np.bincount(group)[group])


def group_least(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    least = np.full(group.max() + 1, np.inf)
    np.minimum.at(least, group, values)
    return np.asarray(least[group])


def group_most(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    return -group_least(-values, group)


def quantile(values: np.ndarray, share: float, default: float = np.nan) -> float:
    """Without interpolation, and many times faster than NumPy's on short arrays."""
    return float(np.sort(values)[int(share * (len(values) - 1) + 0.5)]) if len(values) else default
