"""The glyph model in PyTorch, the wear that its examples get, and its export for `GlyphModel`."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional
from tqdm import trange

from cosmos_extract.reading.shapes.alphabet import BIG_OPERATORS, CLASSES, INDEX, PIECES, STYLES
from cosmos_extract.reading.shapes.drawing import SIDE, measures
from cosmos_training.glyphs.examples import NO_STYLE, Examples
from cosmos_training.networks import has_fast_half_precision, save_folded

BATCH = 256
LEARNING_RATE = 4e-3
SMOOTHING = 0.004
STYLE_WEIGHT = 0.3
SIZE_UNKNOWN, ADVANCE_UNKNOWN = 0.08, 0.12  # shares of the examples
STEADY_WITHIN = 0.11  # the spread of the logarithm of a class's size
# Each font hangs these from the baseline, or centres them on the axis, in its own way.
_FLOATING = [INDEX[each] for each in BIG_OPERATORS + PIECES + "√"]
_GROWING = [INDEX[each] for each in "()[]{}⟨⟩⌊⌋⌈⌉⟦⟧|‖/\\"]
_CASE_BY_SIZE = "cosuvwxzpCOSUVWXZP0"


class Network(nn.Module):
    def __init__(self, measure_count: int) -> None:
        super().__init__()
        self.first = nn.Sequential(nn.Conv2d(1, 16, 4, 2, 1, bias=False), nn.BatchNorm2d(16), nn.ReLU())
        self.second = nn.Sequential(nn.Conv2d(16, 48, 3, 2, 1, bias=False), nn.BatchNorm2d(48), nn.ReLU())
        self.third = nn.Sequential(nn.Conv2d(48, 80, 3, 2, 1, bias=False), nn.BatchNorm2d(80), nn.ReLU())
        self.picture = _dense(80 * (SIDE // 8) ** 2, 320)
        self.measures = _dense(measure_count, 64)
        self.joined = _dense(384, 384)
        self.out = nn.Linear(384, len(CLASSES) + len(STYLES))

    def forward(self, pictures: torch.Tensor, measured: torch.Tensor) -> torch.Tensor:
        maps = self.third(self.second(self.first(pictures))).permute(0, 2, 3, 1).flatten(1)
        both = torch.cat([self.picture(maps), self.measures(measured)], 1)
        scores: torch.Tensor = self.out(functional.dropout(self.joined(both), 0.1, self.training))
        return scores


def _dense(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, outputs, bias=False), nn.BatchNorm1d(outputs), nn.ReLU())


def fit(examples: Examples, weights: np.ndarray, steps: int) -> Network:
    """`weights` says how often each example is drawn, against the others."""
    torch.manual_seed(0)
    random = np.random.default_rng(0)
    network = Network(_varied_measures(examples[np.arange(2)], random).shape[1])
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=steps, pct_start=0.1)
    chances = np.cumsum(weights / weights.sum())
    half_precision = has_fast_half_precision()
    for _ in (progress := trange(steps, mininterval=20, disable=None)):
        batch = examples[np.searchsorted(chances, random.random(BATCH)).clip(max=len(examples) - 1)]
        pictures, measured = _worn(batch.pictures), torch.from_numpy(_varied_measures(batch, random))
        with torch.autocast("cpu", enabled=half_precision):
            scores = network(pictures, measured).float()
        classes, styles = scores[:, : len(CLASSES)], scores[:, len(CLASSES) :]
        loss = functional.cross_entropy(classes, torch.from_numpy(batch.label), label_smoothing=SMOOTHING)
        style_loss = functional.cross_entropy(styles, torch.from_numpy(batch.style), ignore_index=NO_STYLE)
        optimiser.zero_grad()
        (loss + STYLE_WEIGHT * style_loss).backward()
        optimiser.step()
        schedule.step()
        progress.set_postfix(loss=loss.item(), refresh=False)
    return network.eval()


def _worn(pictures: np.ndarray) -> torch.Tensor:
    """Bent a little, made lighter or heavier, and sometimes as ragged as a bitmap font."""
    count = len(pictures)
    maps = torch.from_numpy(pictures)[:, None].float() / 255
    strength = torch.rand(count, 1, 1)
    matrix = torch.eye(2, 3) + strength * torch.randn(count, 2, 3) * torch.tensor(
        [[0.04, 0.05, 0.03], [0.02, 0.04, 0.03]]
    )
    grid = functional.affine_grid(matrix, list(maps.shape), align_corners=False)
    bend = functional.interpolate(torch.randn(count, 2, 4, 4) * 0.045, SIDE, mode="bilinear", align_corners=True)
    maps = functional.grid_sample(maps, grid + bend.permute(0, 2, 3, 1) * strength[..., None], align_corners=False)
    edge, sharpness = 0.25 + 0.45 * torch.rand(count, 1, 1, 1), 1 + 1.5 * torch.rand(count, 1, 1, 1)
    ragged = count // 8
    maps[:ragged] += torch.randn_like(maps[:ragged]) * maps[:ragged] * (1 - maps[:ragged])
    sharpened = ((maps - edge) * sharpness + edge).clamp(0, 1)
    return sharpened.contiguous(memory_format=torch.channels_last)


def _varied_measures(batch: Examples, random: np.random.Generator) -> np.ndarray:
    count = len(batch)
    ink, advance = batch.ink.copy(), batch.advance.copy()
    is_sign = np.array([not CLASSES[label].isalnum() for label in batch.label])
    size = np.exp(random.normal(0, np.where(is_sign, 0.08, 0.045)))
    width = size * np.exp(random.normal(0, 0.06, count))
    ink *= np.stack([width, size, width, size], 1)
    bearings = random.normal(0, np.where(is_sign, 0.035, 0.015), (2, count))
    ink[:, ::2] += bearings[0, :, None]
    advance = np.where(advance > 0, advance * width + bearings.sum(0), 0)
    height = ink[:, 3] - ink[:, 1]
    floats = np.isin(batch.label, _FLOATING) | (np.isin(batch.label, _GROWING) & (height > 1.15))
    tops = np.choose(
        random.integers(4, size=count), [ink[:, 3], 0.03, height / 2 + 0.25, height * random.random(count)]
    )
    shift = np.where(floats, tops - ink[:, 3], random.normal(0, np.where(is_sign, 0.02, 0.006)))
    ink[:, 1::2] += shift[:, None]
    chance = random.random(count)
    known = np.stack([chance > SIZE_UNKNOWN, (chance > SIZE_UNKNOWN + ADVANCE_UNKNOWN) & (advance > 0)], 1)
    return measures(ink, advance, known)


def export(network: Network, examples: Examples, path: Path) -> None:
    arrays = {"out.weight": network.out.weight.detach().numpy().T, "out.bias": network.out.bias.detach().numpy()}
    save_folded(network, arrays | _typical_sizes(examples), path)


def _typical_sizes(examples: Examples) -> dict[str, np.ndarray]:
    typical, advance, steady = np.zeros((len(CLASSES), 4)), np.zeros(len(CLASSES)), np.zeros(len(CLASSES))
    for label in np.unique(examples.label):
        ink = examples.ink[examples.label == label]
        typical[label] = np.median(ink, axis=0)
        advance[label] = np.median(examples.advance[examples.label == label])
        low, high = np.percentile(np.log((ink[:, 2:] - ink[:, :2]).max(1)), [25, 75])
        varies = label in _FLOATING or label in _GROWING or CLASSES[label] in _CASE_BY_SIZE
        steady[label] = high - low < 2 * STEADY_WITHIN and not varies
    return {"typical_ink": typical, "typical_advance": advance, "steady": steady}
