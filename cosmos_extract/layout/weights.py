"""The region model's weights, and the choice of what runs them."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Protocol

import numpy as np
from safetensors import SafetensorError
from safetensors.numpy import load_file

from cosmos_extract.errors import TransientError
from cosmos_extract.layout.assemble import Verdicts
from cosmos_extract.layout.features import PageGraph
from cosmos_extract.layout.numpy_network import NumpyRegionModel

PACKAGED_WEIGHTS = Path(__file__).parents[1] / "weights" / "layout.safetensors"
SCAN_WEIGHTS = PACKAGED_WEIGHTS.with_name("layout-scans.safetensors")
NODE_FEATURES = 145
EARLIER_NODE_FEATURES = 126  # of models that were trained without colour
_FIRST_LAYER = "embed.0.weight"


class Judge(Protocol):
    def judge(self, graphs: Sequence[PageGraph]) -> list[Verdicts]: ...


def read_weights(path: Path) -> dict[str, np.ndarray]:
    """They must have the names and shapes of the packaged ones."""
    shapes = {name: array.shape for name, array in load_file(PACKAGED_WEIGHTS).items()}
    try:
        weights = _widened(load_file(path), shapes[_FIRST_LAYER][1])
    except (SafetensorError, KeyError, IndexError, TypeError):
        weights = {}
    if {name: array.shape for name, array in weights.items()} != shapes:
        raise TransientError(f"{path} does not hold weights for this version of the region model")
    return {name: array.astype(np.float32) for name, array in weights.items()}


def _widened(weights: dict[str, np.ndarray], inputs: int) -> dict[str, np.ndarray]:
    """Weights that were trained without colour get zeros for the newer features, so their results stay the same."""
    first, added = weights[_FIRST_LAYER], NODE_FEATURES - EARLIER_NODE_FEATURES
    if first.shape[1] + added != inputs:
        return weights
    return weights | {_FIRST_LAYER: np.insert(first, [EARLIER_NODE_FEATURES] * added, 0, axis=1)}


def shared_model(path: Path | None, *, for_scans: bool = False) -> Judge:
    """The model in `path`, or a packaged one, loaded once a process and again when its file changes."""
    path = path or (SCAN_WEIGHTS if for_scans else PACKAGED_WEIGHTS)
    return _model_of_version(path, path.stat().st_mtime_ns)


@lru_cache(maxsize=2)
def _model_of_version(path: Path, _changed: int) -> Judge:
    """Importing PyTorch takes longer than reading a paper, so it is used only where there may be a GPU."""
    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:
        return NumpyRegionModel(read_weights(path))
    from cosmos_extract.layout.network import best_device, read_model

    return read_model(path) if best_device().type == "cuda" else NumpyRegionModel(read_weights(path))
