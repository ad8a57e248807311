"""Train the front-matter model: `python -m cosmos_training.front_matter.train DATA WORK`."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from pathlib import Path
from random import Random

import click
import numpy as np
import torch
from safetensors.numpy import save_file
from torch import Tensor, nn

from cosmos_extract.article.front_network import ROLES, ROUNDS, WEIGHTS, known_words
from cosmos_training.front_matter.examples import Example, made_up_examples, real_examples

WIDTH, MEMBERS = 48, 3
MADE_UP_PAGES, STEPS = 2500, 2200
REAL_A_STEP, MADE_UP_A_STEP = 4, 5
LEARNING_RATE, DROPOUT, WORD_DROPOUT = 6e-3, 0.1, 0.3
FEWEST_PAPERS = 6  # a word has its own weights if so many real papers print it
ROLE_WEIGHTS = {"title": 5.0, "author": 5.0, "affiliation": 2.5, "abstract": 1.0, "other": 1.5, "body": 0.5}

Encoded = tuple[Tensor, Tensor, Tensor, Tensor, Tensor]  # values, words, neighbours, groups, allowed roles


class Network(nn.Module):
    def __init__(self, features: int, words: int) -> None:
        super().__init__()
        self.values, self.words = nn.Linear(features, WIDTH), nn.Linear(words, WIDTH, bias=False)
        self.rounds = nn.ModuleList(nn.Linear(8 * WIDTH, WIDTH) for _ in range(ROUNDS))
        self.output = nn.Linear(WIDTH, len(ROLES))

    def forward(self, values: Tensor, words: Tensor, neighbours: Tensor, groups: Tensor) -> Tensor:
        """The lines of several pages at once. A missing neighbour is -1."""
        state = (self.values(_dropped(values, DROPOUT)) + self.words(_dropped(words, WORD_DROPOUT))).relu()
        count = len(state)
        sizes = [torch.bincount(group, minlength=count).clamp(1)[:, None] for group in groups]
        for layer in self.rounds:
            state = _dropped(state, DROPOUT)
            padded = torch.cat([state, torch.zeros(1, WIDTH)])
            near = [padded.index_select(0, side % (count + 1)) for side in neighbours]
            means = [
                (torch.zeros_like(state).index_add(0, group, state) / size).index_select(0, group)
                for group, size in zip(groups, sizes, strict=True)
            ]
            state = state + layer(torch.cat([state, *near, *means], 1)).relu()
        scores: Tensor = self.output(state)
        return scores


def _dropped(values: Tensor, share: float) -> Tensor:
    """Dropout with one mask for a whole step, which is cheap to draw and hides a feature from all neighbours too."""
    return values * nn.functional.dropout(torch.ones(values.shape[1]), share)


def vocabulary_of(examples: list[Example]) -> np.ndarray:
    by_paper: dict[str, set[int]] = defaultdict(set)
    for example in examples:
        by_paper[example.paper].update(word for line in example.sheet.words[:60] for word in line)
    papers = Counter(word for words in by_paper.values() for word in words)
    return np.array(sorted(word for word, count in papers.items() if count >= FEWEST_PAPERS), np.uint32)


def _encoded(example: Example, vocabulary: np.ndarray) -> Encoded:
    sheet = example.sheet
    return (
        torch.from_numpy(sheet.values),
        torch.from_numpy(known_words(sheet, vocabulary)).to_sparse(),
        torch.from_numpy(np.where(sheet.neighbours < len(sheet.lines), sheet.neighbours, -1)),
        torch.from_numpy(sheet.groups),
        torch.tensor([[role in own for role in ROLES] for own in example.roles]),
    )


def _loss(network: Network, pages: list[Encoded]) -> Tensor:
    """A line is right with any of the roles that it may have."""
    values, words, neighbours, groups, allowed = zip(*pages, strict=True)
    starts = np.cumsum([0, *map(len, values)])[:-1].tolist()
    scores = network(
        torch.cat(values),
        torch.cat([each.to_dense() for each in words]),
        torch.cat([torch.where(each < 0, -1, each + start) for each, start in zip(neighbours, starts, strict=True)], 1),
        torch.cat([each + start for each, start in zip(groups, starts, strict=True)], 1),
    ).log_softmax(1)
    may = torch.cat(allowed)
    weights = torch.where(may, torch.tensor([ROLE_WEIGHTS[role] for role in ROLES]), 9).amin(1)
    losses = -0.98 * scores.masked_fill(~may, -1e4).logsumexp(1) - 0.02 * scores.mean(1)
    loss: Tensor = (weights * losses).mean()
    return loss


def fit(real: list[Example], made_up: list[Example], members: int = MEMBERS) -> dict[str, np.ndarray]:
    """The weights of several networks, stacked. Their scores are averaged, which steadies a model of so few papers."""
    vocabulary, random = vocabulary_of(real), Random(0)
    real_pages, made_up_pages = ([_encoded(each, vocabulary) for each in own] for own in (real, made_up))
    trained = []
    for _ in range(members):
        network = Network(real[0].sheet.values.shape[1], len(vocabulary))
        optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1, fused=True)
        for step in range(STEPS):
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * min((step + 1) / 50, 1 - step / STEPS)
            pages = random.sample(real_pages, REAL_A_STEP) + random.sample(made_up_pages, MADE_UP_A_STEP)
            optimiser.zero_grad()
            _loss(network, pages).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimiser.step()
        trained.append(network.state_dict())
    arrays = {name: torch.stack([each[name] for each in trained]).half().numpy() for name in trained[0]}
    return arrays | {"vocabulary": vocabulary}


@click.command(help="Train the front-matter model on DATA. WORK keeps the words of the first pages between runs.")
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default=WEIGHTS)
def main(data: Path, work: Path, out: Path) -> None:
    if missing := [name for name in ("articles", "citations", "field_unlabelled") if not (data / name).is_dir()]:
        raise click.UsageError(f"{data} lacks the folder {missing[0]}")
    torch.manual_seed(0)
    torch.set_num_threads(1)
    real = list(real_examples(data, work, Random(0)))
    save_file(fit(real, list(made_up_examples(data, MADE_UP_PAGES, Random(0)))), out)
    click.echo(f"wrote {out} after {time.process_time():.0f} s of CPU")


if __name__ == "__main__":
    main()
