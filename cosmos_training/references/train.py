"""Train the reference parser: `python -m cosmos_training.references.train DATA`."""

from __future__ import annotations

import time
from collections import Counter
from pathlib import Path
from random import Random

import click
import numpy as np
import torch
from safetensors.numpy import save_file
from torch import Tensor, nn

from cosmos_extract.article.tagger import MOST_TOKENS, ROWS, TAGS, WEIGHTS, WORD_ROWS, Tagger, features, tokenize
from cosmos_training.references.data import Example, training_articles, training_citations
from cosmos_training.references.evaluate import field_scores
from cosmos_training.references.typeset import Typesetter

EMBEDDING, WINDOW, STATE = 32, 96, 64
BATCH, LEARNING_RATE, DROPOUT = 32, 8e-3, 0.2
WORD_DROPOUT, AFFIX_DROPOUT = 0.15, 0.08
RARE_WORD = 2.0  # a word seen n times is also hidden with chance RARE_WORD / (RARE_WORD + n), as unseen ones will be
TYPESET_EACH_EPOCH, VALIDATION = 4000, 300

Encoded = tuple[np.ndarray, np.ndarray]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.embedding = nn.EmbeddingBag(ROWS + 1, EMBEDDING, mode="sum", padding_idx=ROWS)
        nn.init.normal_(self.embedding.weight, std=0.02)
        self.window = nn.Linear(3 * EMBEDDING, WINDOW)
        self.lstm = nn.LSTM(WINDOW, STATE, batch_first=True, bidirectional=True)
        self.output = nn.Linear(2 * STATE, len(TAGS))
        self.shortcut = nn.Linear(WINDOW, len(TAGS), bias=False)
        self.transitions = nn.Parameter(torch.zeros(len(TAGS), len(TAGS)))

    def forward(self, rows: Tensor) -> Tensor:
        own = self.embedding(rows.flatten(0, 1)).view(*rows.shape[:2], -1)
        padded = nn.functional.pad(_dropped(own), (0, 0, 1, 1))
        local = self.window(torch.cat([padded[:, :-2], padded[:, 1:-1], padded[:, 2:]], -1)).relu()
        scores: Tensor = self.output(_dropped(self.lstm(local)[0])) + self.shortcut(local)
        return scores

    def loss(self, rows: Tensor, tags: Tensor) -> Tensor:
        """The CRF's negative log likelihood, for sequences of one length."""
        scores = self(rows).log_softmax(-1)
        right = scores.gather(2, tags[..., None]).sum() + self.transitions[tags[:, :-1], tags[:, 1:]].sum()
        first, *steps = (scores.exp() + 1e-12).unbind(1)
        moves, reach, totals = self.transitions.exp(), first, [first.sum(1, keepdim=True)]
        for step in steps:
            reach = (reach / totals[-1]) @ moves * step
            totals.append(reach.sum(1, keepdim=True))
        loss: Tensor = (torch.cat(totals).log().sum() - right) / BATCH
        return loss

    def arrays(self) -> dict[str, np.ndarray]:
        """The weights as `Tagger` reads them: gates in the order input, forget, output, and halved; then the cell's."""

        def gates(name: str) -> Tensor:
            both = torch.stack([getattr(self.lstm, f"{name}_l0{side}") for side in ("", "_reverse")])
            enter, forget, cell, leave = both.chunk(4, 1)
            return torch.cat([enter / 2, forget / 2, leave / 2, cell], 1)

        tensors = {
            "embedding": self.embedding.weight[:ROWS],
            "window": self.window.weight.T,
            "window_bias": self.window.bias,
            "lstm_input": gates("weight_ih").mT,
            "lstm_state": gates("weight_hh").mT,
            "lstm_bias": (gates("bias_ih") + gates("bias_hh"))[:, None],
            "output": self.output.weight.T.reshape(2, STATE, -1),
            "output_bias": self.output.bias,
            "shortcut": self.shortcut.weight.T,
            "transitions": self.transitions,
        }
        return {name: tensor.detach().half().contiguous().numpy() for name, tensor in tensors.items()}


def _dropped(values: Tensor) -> Tensor:
    """Dropout with one mask for a whole sequence, which is cheap to draw."""
    return values * nn.functional.dropout(torch.ones(len(values), 1, values.shape[2]), DROPOUT)


def encode(examples: list[Example]) -> list[Encoded]:
    encoded = []
    for text, spans in examples:
        tokens = tokenize(text)
        if 1 < len(tokens) <= MOST_TOKENS:
            tags = np.zeros(len(text), np.int64)
            for start, end, tag in spans:
                tags[start:end] = TAGS.index(tag)
            encoded.append((features(text, tokens), tags[[token.start() for token in tokens]]))
    return encoded


def batches(examples: list[Encoded], random: Random) -> list[Encoded]:
    """Batches of one length each, so that the LSTM never sees padding."""
    by_length: dict[int, list[Encoded]] = {}
    for example in random.sample(examples, len(examples)):
        by_length.setdefault(len(example[1]), []).append(example)
    groups = [same[first : first + BATCH] for same in by_length.values() for first in range(0, len(same), BATCH)]
    groups = [
        group for group in groups if random.random() < len(group) / 4
    ]  # tiny batches are slow, so most are skipped
    random.shuffle(groups)
    return [(np.stack([rows for rows, _ in group]), np.stack([tags for _, tags in group])) for group in groups]


def train(citations: list[Example], typesetter: Typesetter, epochs: int, checks: list[Example]) -> Network:
    random, network, printed = Random(0), Network(), encode(citations)
    seen = Counter(row for rows, _ in printed + encode(_drawn(typesetter)) for row in rows[:, 0].tolist())
    hidden = np.full(ROWS, AFFIX_DROPOUT)
    hidden[:WORD_ROWS] = [max(WORD_DROPOUT, RARE_WORD / (RARE_WORD + 1 + seen[row])) for row in range(WORD_ROWS)]
    optimiser = torch.optim.AdamW(network.parameters(), LEARNING_RATE, weight_decay=0.05, fused=True)
    for epoch in range(epochs):
        steps = batches(printed + encode(_drawn(typesetter)), random)
        for step, (rows, tags) in enumerate(steps):
            progress = (epoch + step / len(steps)) / epochs
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * min(progress * 50 + 0.05, 1 - progress)
            rows[..., :3][torch.rand(*tags.shape, 3).numpy() < hidden[rows[..., :3]]] = ROWS
            optimiser.zero_grad()
            network.loss(torch.from_numpy(rows), torch.from_numpy(tags)).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 5.0)
            optimiser.step()
        score = field_scores(Tagger(network.arrays()), checks)["all fields"]
        click.echo(f"epoch {epoch + 1}: validation F1 {score:.3f} after {time.process_time():.0f} s of CPU")
    return network


def _drawn(typesetter: Typesetter) -> list[Example]:
    return [typesetter.example() for _ in range(TYPESET_EACH_EPOCH)]


@click.command(help="Train the reference parser on DATA/citations and DATA/articles.")
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--epochs", default=24, show_default=True)
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), default=WEIGHTS)
def main(data: Path, epochs: int, out: Path) -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    citations, articles = training_citations(data), training_articles(data)
    if not citations or not articles:
        raise click.UsageError(f"{data} must hold citations/*.jsonl and articles/*.json")
    Random(0).shuffle(citations)
    checks, citations = citations[:VALIDATION], citations[VALIDATION:]
    save_file(train(citations, Typesetter(articles, citations, Random(0)), epochs, checks).arrays(), out)


if __name__ == "__main__":
    main()
