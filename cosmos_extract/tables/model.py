"""The trained model: a forest for each question about a table's structure, and the weights of the confidence."""

from __future__ import annotations

import json
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
from safetensors import safe_open
from safetensors.numpy import save

from cosmos_extract.tables.blocks import Block, Features, Reaches, group_most
from cosmos_extract.tables.forest import Forest, as_matrix
from cosmos_extract.tables.grid import EMPTY, Grid

PACKAGED_WEIGHTS = Path(__file__).parent.parent / "weights" / "tables.safetensors"
REACH_QUESTIONS = ("row_span", "column_span")  # by axis
QUESTIONS = ("gap", "link", *REACH_QUESTIONS)
_ARRAYS = ("feature", "threshold", "leaves")


@dataclass(frozen=True)
class TableModel:
    forests: dict[str, Forest]
    calibration: np.ndarray  # a weight for each of `ModelJudge.warning_signs`

    def save(self, path: Path) -> None:
        arrays = {f"{key}.{name}": getattr(forest, name) for key, forest in self.forests.items() for name in _ARRAYS}
        names = json.dumps({key: forest.names for key, forest in self.forests.items()})
        path.write_bytes(save(arrays | {"calibration": self.calibration}, {"features": names}))


@cache
def read_model(path: Path = PACKAGED_WEIGHTS) -> TableModel:
    with safe_open(path, "numpy") as file:
        names = json.loads(file.metadata()["features"])
        forests = {key: Forest(names[key], *(file.get_tensor(f"{key}.{name}") for name in _ARRAYS)) for key in names}
        return TableModel(forests, file.get_tensor("calibration"))


class ModelJudge:
    """Answers the questions about one table, and adds up how many of its answers it expects to be wrong."""

    def __init__(self, model: TableModel) -> None:
        self._model = model
        self._doubt: Counter[str] = Counter()

    def _ask(self, question: str, features: Features, count: int) -> np.ndarray:
        forest = self._model.forests[question]
        return forest.chance(as_matrix(features, forest.names, count))

    def same_cell(
        self, question: Literal["gap", "link"], features: Features, one: np.ndarray, other: np.ndarray
    ) -> np.ndarray:
        chance = self._ask(question, features, len(one))
        self._doubt[question] += np.minimum(chance, 1 - chance).sum()
        return chance

    def right_reach(self, axis: int, features: Features, blocks: list[Block], reaches: Reaches) -> np.ndarray:
        chance: np.ndarray = self._ask(REACH_QUESTIONS[axis], features, len(reaches.owner)) + 1e-9
        chance /= np.bincount(reaches.owner, chance)[reaches.owner]
        best = group_most(chance, reaches.owner)[np.unique(reaches.owner, return_index=True)[1]]
        self._doubt[REACH_QUESTIONS[axis]] += np.maximum(1 - best, 0).sum()
        return chance

    def warning_signs(self, grid: Grid) -> np.ndarray:
        doubts = [self._doubt[question] for question in QUESTIONS]
        text = "".join(token.text for token in grid.sheet.tokens)
        signs = (
            1.0,
            np.log(sum(doubts) + 0.02),
            np.log1p(doubts[0] + doubts[1]),
            np.log(len(grid.sheet.tokens)),
            np.log1p(grid.clashes),
            np.mean(grid.slots == EMPTY),
            "\ufffd" in text,
            min(grid.slots.shape) < 2,
            grid.sheet.ocr,
        )
        return np.array(signs, float)

    def confidence(self, grid: Grid) -> float:
        """The chance that the table is wholly right."""
        return float(1 / (1 + np.exp(-self.warning_signs(grid) @ self._model.calibration)))
