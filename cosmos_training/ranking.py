"""Fitting the weights of a `Ranker`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import nn

from cosmos_extract.text.ranker import ROWS, row_of

HIDDEN, STEPS, RATE, DECAY, DROPOUT = 16, 120, 0.03, 2.0, 0.2


class Choice(NamedTuple):
    """Options of which one is to be chosen, or none. `relations` is evidence that passes by the hidden layer."""

    evidence: list[Sequence[str]]
    relations: list[list[str]]
    wanted: list[bool]


def _bags(lists: Sequence[Sequence[str]], number_of: dict[int, int]) -> tuple[torch.Tensor, torch.Tensor]:
    numbers = [number_of.setdefault(row_of(each), len(number_of)) for evidence in lists for each in evidence]
    return torch.tensor(numbers, dtype=torch.long), torch.tensor(np.cumsum([0, *map(len, lists[:-1])]))


def fit(choices: Sequence[Choice], seed: int = 0) -> dict[str, np.ndarray]:
    """Make the wanted options likely, or else none of them, whose score is 0."""
    torch.manual_seed(seed)
    number_of: dict[int, int] = {}
    evidence = _bags([each for choice in choices for each in choice.evidence], number_of)
    relations = _bags([each for choice in choices for each in choice.relations], number_of)
    owner = torch.tensor([index for index, choice in enumerate(choices) for _ in choice.wanted])
    wanted = torch.tensor([each for choice in choices for each in choice.wanted])
    unwanted = torch.tensor([float(not any(choice.wanted)) for choice in choices])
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
            unwanted.index_add(0, owner, odds * wanted),
        )
        loss = (total.log() - right.log()).sum() + DECAY * (vectors.square().sum() + output.square().sum())
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
    table = np.zeros((ROWS, 1 + HIDDEN), np.float16)
    table[list(number_of)] = vectors.detach().numpy()
    return {"vectors": table, "output": output.detach().numpy()}
