"""Train the ranker of variables' descriptions: `python -m cosmos_training.variables.train DATA OUT.safetensors`."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from safetensors.numpy import save_file
from torch import nn

from cosmos_extract.equations.variables.describe import find_candidates, placed_equations
from cosmos_extract.equations.variables.glossary import Glossary
from cosmos_extract.equations.variables.ranker import ROWS, row_of
from cosmos_extract.model import Document
from cosmos_extract.reading.pages import DocumentWords
from cosmos_training.variables.labelled import content_words, is_right, page_alone, read_labels, symbol_key

HIDDEN, STEPS, RATE, DECAY, DROPOUT = 16, 120, 0.03, 2.0, 0.2
NEARLY_BEST = 0.85  # of the best overlap with the label


class Choice(NamedTuple):
    """The options for one symbol of one page. Those that are right but clumsy are left out."""

    evidence: list[Sequence[str]]
    relations: list[list[str]]
    wanted: list[bool]  # none, where the symbol is not described


def _overlap(description: str, label: str) -> float:
    said = content_words(description)
    return max(2 * len(said & each) / max(len(said) + len(each), 1) for each in map(content_words, label.split(";")))


def choices_of(document: Document, pages: DocumentWords, labels: Mapping[str, str]) -> Iterator[Choice]:
    glossary, seen = Glossary(find_candidates(document, pages), (each.latex for each in document.equations)), set()
    for equation, position in placed_equations(document):
        for term in glossary.variables_of(equation.latex):
            if (key := symbol_key(term.latex)) in seen:
                continue
            seen.add(key)
            options = [(found, relation) for found, relation in glossary.options(term, position) if found.evidence]
            texts = [found.wording for found, _ in options]
            fits = [
                _overlap(text, labels[key]) if key in labels and is_right(text, labels[key]) else 0 for text in texts
            ]
            kept = [at for at, fit in enumerate(fits) if not fit or fit >= NEARLY_BEST * max(fits)]
            if kept:
                yield Choice(
                    [options[at][0].evidence for at in kept],
                    [options[at][1] for at in kept],
                    [fits[at] > 0 for at in kept],
                )


def _bags(lists: Sequence[Sequence[str]], number_of: dict[int, int]) -> tuple[torch.Tensor, torch.Tensor]:
    numbers = [number_of.setdefault(row_of(each), len(number_of)) for evidence in lists for each in evidence]
    return torch.tensor(numbers), torch.tensor(np.cumsum([0, *map(len, lists[:-1])]))


def fit(choices: Sequence[Choice], seed: int = 0) -> dict[str, np.ndarray]:
    """Make the wanted options likely, or else "no description", whose score is 0."""
    torch.manual_seed(seed)
    number_of: dict[int, int] = {}
    evidence = _bags([each for choice in choices for each in choice.evidence], number_of)
    relations = _bags([each for choice in choices for each in choice.relations], number_of)
    owner = torch.tensor([index for index, choice in enumerate(choices) for _ in choice.wanted])
    wanted = torch.tensor([each for choice in choices for each in choice.wanted])
    undescribed = torch.tensor([float(not any(choice.wanted)) for choice in choices])
    vectors, output = (
        nn.Parameter(0.03 * torch.randn(len(number_of), 1 + HIDDEN)),
        nn.Parameter(0.1 * torch.randn(HIDDEN)),
    )
    optimiser = torch.optim.Adam([vectors, output], RATE)
    for step in range(STEPS):
        optimiser.param_groups[0]["lr"] = RATE * (1 - step / STEPS)
        dropped = vectors * nn.functional.dropout(torch.ones(len(vectors), 1), DROPOUT)
        sums = nn.functional.embedding_bag(evidence[0], dropped, evidence[1], mode="sum")
        shifts = nn.functional.embedding_bag(relations[0], vectors[:, :1], relations[1], mode="sum")[:, 0]
        odds = (sums[:, 0] + torch.relu(sums[:, 1:]) @ output + shifts).clamp(-30, 30).exp()
        total, right = (
            torch.ones(len(choices)).index_add(0, owner, odds),
            undescribed.index_add(0, owner, odds * wanted),
        )
        loss = (total.log() - right.log()).sum() + DECAY * (vectors.square().sum() + output.square().sum())
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    table = np.zeros((ROWS, 1 + HIDDEN), np.float16)
    table[list(number_of)] = vectors.detach().numpy()
    return {"vectors": table, "output": output.detach().numpy()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of data sets")
    parser.add_argument("out", type=Path)
    args = parser.parse_args()
    choices: list[Choice] = []
    for (paper, page), labels in read_labels("training").items():
        with page_alone(args.data, paper, page) as pipeline:
            choices += choices_of(pipeline["linked_document"], pipeline["page_words"], labels)
    save_file(fit(choices), args.out)


if __name__ == "__main__":
    main()
