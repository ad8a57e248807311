"""The front-matter model, in NumPy: each line's state is updated from its neighbours and groups, and gives its role."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Literal, get_args

import numpy as np
from safetensors.numpy import load_file

from cosmos_extract.article.front_features import Sheet

Role = Literal["title", "author", "affiliation", "abstract", "other", "body"]
ROLES: tuple[Role, ...] = get_args(Role)
ROUNDS = 3
WEIGHTS = Path(__file__).parents[1] / "weights" / "front-matter.safetensors"


def known_words(sheet: Sheet, vocabulary: np.ndarray) -> np.ndarray:
    """For each line, which words of the sorted vocabulary it has. A long line counts each for less."""
    bags = np.zeros((len(sheet.lines), len(vocabulary)), np.float32)
    line = np.repeat(np.arange(len(bags)), [len(words) for words in sheet.words])
    hashes = np.array([word for words in sheet.words for word in words], np.uint32)
    at = np.searchsorted(vocabulary, hashes) % len(vocabulary)
    known = vocabulary[at] == hashes
    bags[line[known], at[known]] = np.bincount(line)[line[known]] ** -0.5
    return bags


def role_scores(sheet: Sheet, weights: dict[str, np.ndarray]) -> np.ndarray:
    """For each line, the logarithm of each role's chance. The weights hold several networks, which run side by side."""

    def layer(name: str, values: np.ndarray) -> np.ndarray:
        return np.asarray(values @ weights[f"{name}.weight"].swapaxes(1, 2) + weights[f"{name}.bias"][:, None])

    words = known_words(sheet, weights["vocabulary"]) @ weights["words.weight"].swapaxes(1, 2)
    state = np.maximum(layer("values", sheet.values) + words, 0)
    same = (sheet.groups[:, None] == sheet.groups[:, :, None]).astype(np.float32)
    for step in range(ROUNDS):
        padded = np.concatenate([state, np.zeros_like(state[:, :1])], 1)
        near, means = (padded[:, side] for side in sheet.neighbours), (each / each.sum(1) @ state for each in same)
        state = state + np.maximum(layer(f"rounds.{step}", np.concatenate([state, *near, *means], 2)), 0)
    scores = layer("output", state).mean(0)
    return np.asarray(scores - np.logaddexp.reduce(scores, 1, keepdims=True))


@cache
def trained_weights() -> dict[str, np.ndarray]:
    stored = load_file(WEIGHTS)
    return {name: each.astype(np.float32) for name, each in stored.items()} | {"vocabulary": stored["vocabulary"]}
