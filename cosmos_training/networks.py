"""What the networks that train in PyTorch and run on NumPy share."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from safetensors.numpy import save_file
from torch import nn


def has_fast_half_precision() -> bool:
    return "avx512_bf16" in Path("/proc/cpuinfo").read_text()


def save_folded(network: nn.Module, others: dict[str, np.ndarray], path: Path) -> None:
    """Each normalisation is folded into the layer before it, and a convolution becomes a matrix over its window."""
    arrays = dict(others)
    for name, block in network.named_modules():
        if isinstance(block, nn.Sequential):
            weight, norm = block[0].state_dict()["weight"], block[1].state_dict()
            weight = weight.permute(0, 2, 3, 1).flatten(1) if weight.dim() == 4 else weight
            scale = norm["weight"] / (norm["running_var"] + 1e-5).sqrt()
            arrays[f"{name}.weight"] = (weight.T * scale).numpy()
            arrays[f"{name}.bias"] = (norm["bias"] - norm["running_mean"] * scale).numpy()
    save_file({name: np.ascontiguousarray(array, np.float16) for name, array in arrays.items()}, path)
