"""The recogniser in PyTorch, its training by CTC, and its export for `Recogniser`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional
from tqdm import trange

from cosmos_extract.ocr.recogniser.alphabet import CLASSES, SPACE
from cosmos_extract.ocr.recogniser.network import DILATIONS, GAP, HEIGHT, STRIDE
from cosmos_training.networks import has_fast_half_precision, save_folded
from cosmos_training.scans.runs import Run

ROWS, ROW_WIDTH = 10, 1024  # of a batch; each row holds several runs
CHANNELS = 192
WARM_STEPS = 150
SAVED_EVERY = 500


class Network(nn.Module):
    """It takes pictures with the line running down them, so that a frame's column is one stretch of memory."""

    def __init__(self) -> None:
        super().__init__()
        self.first = _normed(nn.Conv2d(1, 16, 4, 2, 1, bias=False), 16)
        self.second = _normed(nn.Conv2d(16, 64, 3, 2, 1, bias=False), 64)
        self.third = _normed(nn.Conv2d(64, 96, 3, (1, 2), 1, bias=False), 96)
        self.column = _dense(96 * HEIGHT // 8)
        self.along = nn.ModuleList(_dense(3 * CHANNELS) for _ in DILATIONS)
        self.out = nn.Linear(CHANNELS, len(CLASSES))
        # A class shares weights with the same character elsewhere, and with other characters in the same place.
        characters = sorted({character for character, _ in CLASSES})
        self.character_of = torch.tensor([characters.index(character) for character, _ in CLASSES])
        self.place_of = torch.tensor([" ^_".index(mark) for _, mark in CLASSES])
        self.characters = nn.Parameter(torch.zeros(len(characters), CHANNELS))
        self.places = nn.Parameter(torch.zeros(3, CHANNELS))

    def class_weights(self) -> torch.Tensor:
        return self.out.weight + self.characters[self.character_of] + self.places[self.place_of]

    def forward(self, pictures: torch.Tensor) -> torch.Tensor:
        """Log probabilities by frame, row and class. The rows of a batch are read as one long line."""
        maps = self.third(self.second(self.first(pictures)))
        frames = self.column(maps.permute(0, 2, 3, 1).flatten(2).flatten(0, 1))
        for layer, step in zip(self.along, DILATIONS, strict=True):
            frames = frames + layer(torch.cat([frames.roll(step, 0), frames, frames.roll(-step, 0)], 1))
        scores = functional.linear(frames, self.class_weights(), self.out.bias).float().log_softmax(1)
        return scores.view(len(pictures), -1, len(CLASSES)).transpose(0, 1)


def _normed(layer: nn.Module, channels: int) -> nn.Sequential:
    return nn.Sequential(layer, nn.BatchNorm2d(channels), nn.ReLU(inplace=True))


def _dense(inputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, CHANNELS, bias=False), nn.BatchNorm1d(CHANNELS), nn.ReLU(inplace=True))


def batches(draw: Callable[[], Run]) -> Iterator[tuple[np.ndarray, list[list[int]]]]:
    """`draw` gives worn runs. Each goes into the emptiest row, until three in a row have found no room."""
    left_over: list[Run] = []
    while True:
        pictures = np.zeros((ROWS, ROW_WIDTH, HEIGHT), np.uint8)
        labels: list[list[int]] = [[] for _ in range(ROWS)]
        ends = np.full(ROWS, GAP // 2)
        waiting, left_over = left_over, []
        while len(left_over) < 6:
            run = waiting.pop() if waiting else draw()
            row, width = int(ends.argmin()), run.picture.shape[1]
            if ends[row] + width + GAP // 2 <= ROW_WIDTH:
                pictures[row, ends[row] : ends[row] + width] = run.picture.T
                labels[row] += [SPACE, *run.classes] if labels[row] else run.classes
                ends[row] += width + GAP
            elif width + GAP < ROW_WIDTH:
                left_over.append(run)
        yield pictures, labels


def fit(draw: Callable[[], Run], steps: int, rate: float, checkpoint: Path, start: Path | None = None) -> Network:
    """It goes on from `checkpoint` if that exists, and else begins with the weights in the checkpoint `start`."""
    torch.manual_seed(0)
    network = Network()
    network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    optimiser = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.03, fused=True)
    done = 0
    if source := checkpoint if checkpoint.exists() else start:
        saved = torch.load(source)
        network.load_state_dict(saved["network"])
        optimiser.load_state_dict(saved["optimiser"])
        done = saved["step"] if source == checkpoint else 0
    half_precision = has_fast_half_precision()
    mean_loss, supply = 0.0, batches(draw)
    for step in (progress := trange(done, steps, mininterval=30, disable=None)):
        pictures, labels = next(supply)
        optimiser.param_groups[0]["lr"] = rate * min((step + 1) / WARM_STEPS, 1, 1.6 * (1 - step / steps))
        with torch.autocast("cpu", enabled=half_precision):
            scores = network((torch.from_numpy(pictures)[:, None] / 255).contiguous(memory_format=torch.channels_last))
        loss = functional.ctc_loss(
            scores,
            torch.tensor([each for row in labels for each in row]),
            [ROW_WIDTH // STRIDE] * ROWS,  # type: ignore[arg-type]
            [len(row) for row in labels],  # type: ignore[arg-type]
            zero_infinity=True,
        )
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        mean_loss += (loss.item() - mean_loss) / min(step - done + 1, 100)
        progress.set_postfix(loss=mean_loss, refresh=False)
        if (step + 1) % SAVED_EVERY == 0 or step == steps - 1:
            state = {"network": network.state_dict(), "optimiser": optimiser.state_dict(), "step": step + 1}
            torch.save(state, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            export(network, checkpoint.with_suffix(".safetensors"))
    return network.eval()


def export(network: Network, path: Path) -> None:
    arrays = {"out.weight": network.class_weights().detach().numpy().T, "out.bias": network.out.bias.detach().numpy()}
    save_folded(network, arrays, path)
