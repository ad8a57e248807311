"""Train the picture model on rendered shards, for a budget of CPU time.

Usage: python -m cosmos_training.equations.train SHARD_DIR WEIGHTS.safetensors --minutes 45
The same command resumes from the checkpoint in SHARD_DIR. Shards that appear meanwhile join the next epoch.
"""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from safetensors.torch import load_file, save_file
from torch import Tensor
from torch.nn import functional
from torch.nn.utils.rnn import pad_sequence

from cosmos_extract.equations.picture.network import DECODER_LAYERS, Network
from cosmos_extract.equations.picture.tokens import END
from cosmos_extract.storage import atomic
from cosmos_training.equations.typeset import VOCABULARY

PEAK_RATE, FURTHER_RATE = 2e-3, 1.2e-3
WARM_UP = 0.02
COOL_DOWN = 0.6
BATCH_STEPS = 800
SHORT_STEPS = 45
SHORT_PHASE = 0.12
VALIDATION_EVERY = 100
CHECKPOINT_SECONDS = 90
IGNORED = -100


@dataclass(frozen=True)
class Example:
    patches: Tensor
    boxes: Tensor
    steps: Tensor


def load_shard(path: Path) -> list[Example]:
    with np.load(path) as shard:
        marks, steps = shard["sizes"].T.tolist()
        patches, boxes, rows = (torch.from_numpy(shard[name]) for name in ("patches", "boxes", "steps"))
    return list(map(Example, patches.split(marks), boxes.split(marks), rows.long().split(steps)))


def batches(examples: list[Example], rng: np.random.Generator) -> Iterator[list[Example]]:
    """Batches of like size with about the same number of steps, in random order."""
    sizes = np.array([len(example.steps) + len(example.boxes) for example in examples]) / 2
    order = np.argsort(sizes * rng.uniform(0.96, 1.04, len(sizes)))
    groups = np.split(order, np.flatnonzero(np.diff(sizes[order].cumsum() // BATCH_STEPS)) + 1)
    for index in rng.permutation(len(groups)):
        yield [examples[member] for member in groups[index]]


def losses(network: Network, batch: list[Example], device: torch.device) -> Tensor:
    """Cross-entropy of the attended mark, the token and its style, and the share of steps wholly right."""
    patches = pad_sequence([example.patches for example in batch], batch_first=True).to(device)
    boxes = pad_sequence([example.boxes for example in batch], batch_first=True).to(device)
    steps = pad_sequence([example.steps for example in batch], batch_first=True, padding_value=IGNORED).to(device)
    if network.training:
        boxes = boxes * (1 + 0.06 * torch.randn(len(batch), 1, 1, device=device))
    memory = network.encode(patches, boxes, torch.tensor([len(example.boxes) for example in batch], device=device))
    known = steps.clamp(min=0)
    previous = functional.pad(known[:, :-1, 0], (1, 0), value=VOCABULARY.index(END))
    cursors = known[..., 3:]
    read = functional.one_hot(cursors[..., 0], boxes.shape[1] + 1).float().cumsum(1).clamp(max=1)
    states, marks = network.point(memory, previous, cursors, read, [[] for _ in range(DECODER_LAYERS)])
    tokens, styles = network.name(memory, states, cursors, known[..., 2])
    parts = [
        functional.cross_entropy(scores.flatten(0, 1), steps[..., column].flatten(), ignore_index=IGNORED)
        for scores, column in ((marks, 2), (tokens, 0), (styles, 1))
    ]
    right = (marks.argmax(-1) == steps[..., 2]) & (tokens.argmax(-1) == steps[..., 0])
    return torch.stack([*parts, right.sum() / (steps[..., 0] >= 0).sum()])


class Run:
    """A training run that can be saved and taken up again."""

    def __init__(self, shards: Path, weights: Path, seconds: float, start: Path | None = None) -> None:
        self.shards, self.weights, self.seconds = shards, weights, seconds
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        self.network = Network(len(VOCABULARY)).to(self.device)
        self.optimizer = torch.optim.AdamW(self.network.parameters(), betas=(0.9, 0.98), weight_decay=0.03, fused=True)
        self.spent, self.seen = 0.0, 0
        self.loaded: dict[Path, list[Example]] = {}
        if start:
            self.network.load_state_dict(load_file(start))
        self.peak_rate = FURTHER_RATE if start else PEAK_RATE
        if (shards / "checkpoint.pt").exists():
            saved = torch.load(shards / "checkpoint.pt", map_location=self.device, weights_only=True)
            self.network.load_state_dict(saved["network"])
            self.optimizer.load_state_dict(saved["optimizer"])
            self.spent, self.seen = saved["spent"], saved["seen"]

    def examples(self, validation: bool) -> list[Example]:
        return [
            example
            for shard in self.loaded.values()
            for index, example in enumerate(shard)
            if (index % VALIDATION_EVERY == 0) == validation
        ]

    def train(self) -> None:
        saved = self.spent
        while self.spent < self.seconds:
            for path in sorted(set(self.shards.glob("shard-*.npz")) - set(self.loaded)):
                self.loaded[path] = load_shard(path)
            examples = self.examples(validation=False)
            if not examples:
                raise SystemExit(f"{self.shards}: no rendered shards")
            if self.spent < SHORT_PHASE * self.seconds:
                examples = [example for example in examples if len(example.steps) <= SHORT_STEPS] or examples
            for batch in batches(examples, np.random.default_rng(self.seen)):
                self.step(batch)
                if self.spent >= min(self.seconds, saved + CHECKPOINT_SECONDS):
                    saved = self.spent
                    self.save()
                if self.spent >= self.seconds:
                    break

    def step(self, batch: list[Example]) -> None:
        clock = time.process_time if self.device.type == "cpu" else time.monotonic
        start, progress = clock(), self.spent / self.seconds
        share = min(0.02 + progress / WARM_UP, 1, (1 - progress) / COOL_DOWN)
        self.optimizer.param_groups[0]["lr"] = self.peak_rate * share
        marks, tokens, styles, _ = losses(self.network, batch, self.device)
        self.optimizer.zero_grad()
        (marks + tokens + 0.3 * styles).backward()
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 1.0, foreach=True)
        self.optimizer.step()
        self.spent += clock() - start
        self.seen += len(batch)

    def save(self) -> None:
        state = self.network.state_dict()
        progress = {"spent": self.spent, "seen": self.seen}
        with atomic.replacing_file(self.shards / "checkpoint.pt") as draft:
            torch.save({"network": state, "optimizer": self.optimizer.state_dict(), **progress}, draft)
        halves = {name: values.half().cpu() for name, values in state.items()}
        save_file(halves, self.weights, metadata={"vocabulary": json.dumps(VOCABULARY)})
        self.network.eval()
        with torch.no_grad():
            held_out = batches(self.examples(validation=True)[::2], np.random.default_rng(0))
            marks, tokens, styles, right = torch.stack([losses(self.network, b, self.device) for b in held_out]).mean(0)
        self.network.train()
        print(
            f"{self.spent / 60:.1f} min, {self.seen} formulas: held-out loss of mark {marks:.3f}, token {tokens:.3f}, "
            f"style {styles:.3f}; steps right {right:.4f}",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shards", type=Path)
    parser.add_argument("weights", type=Path)
    parser.add_argument("--minutes", type=float, default=45, help="CPU time of the whole run, resumptions included")
    parser.add_argument("--start", type=Path, help="weights to train further")
    args = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    Run(args.shards, args.weights, 60 * args.minutes, args.start).train()


if __name__ == "__main__":
    main()
