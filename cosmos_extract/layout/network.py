"""The region model: a residual network over pictures of proposals, and a graph network over a page's nodes.

This form is trained, and runs on a GPU. `numpy_network.py` runs the same weights on a CPU.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from cosmos_extract.layout.assemble import CLASSES, MOST_MARGIN, Verdicts
from cosmos_extract.layout.features import PageGraph, joined_graph
from cosmos_extract.layout.neighbours import SLOTS
from cosmos_extract.layout.text_features import TOKENS
from cosmos_extract.layout.tokens import VOCABULARY
from cosmos_extract.layout.weights import NODE_FEATURES, read_weights

EDGE_FEATURES, CONTEXT_GROUPS = 11, 5
WIDTH, HIDDEN, MESSAGE, LAYERS = 96, 128, 24, 4
TOKEN_WIDTH, PICTURE_WIDTH, LINK_WIDTH = 12, 24, 32
DROPOUT = 0.1


class Batch(NamedTuple):
    """A `joined_graph` as tensors."""

    nodes: Tensor
    tokens: Tensor
    neighbours: Tensor
    edges: Tensor
    groups: Tensor
    context: Tensor
    crops: Tensor
    crop_of: Tensor


class Outputs(NamedTuple):
    classes: Tensor  # logits
    links: Tensor  # logits
    margins: Tensor


def collate(graphs: Sequence[PageGraph], device: torch.device) -> Batch:
    graph = joined_graph(graphs)

    def tensor(array: np.ndarray, dtype: torch.dtype = torch.long) -> Tensor:
        return torch.from_numpy(array).to(device, dtype)

    return Batch(
        nodes=tensor(graph.nodes, torch.float32),
        tokens=tensor(graph.tokens),
        neighbours=tensor(graph.neighbours),
        edges=tensor(graph.edges, torch.float32),
        groups=tensor(graph.groups),
        context=tensor(graph.context),
        crops=tensor(graph.crops, torch.float32)[:, None] / 96,
        crop_of=tensor(graph.crop_of),
    )


def _gather(rows: Tensor, index: Tensor) -> Tensor:
    """Rows counted from 1, with zeros for 0."""
    return functional.pad(rows, (0, 0, 1, 0)).index_select(0, index.flatten()).view(*index.shape, rows.shape[1])


class _Residual(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(channels, channels, 3, padding=1)
        self.second = nn.Conv2d(channels, channels, 3, padding=1)

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(x + self.second(torch.relu(self.first(x))))


class _GraphLayer(nn.Module):
    """Each node hears from the neighbour in each slot, and from the mean of each group in its context."""

    def __init__(self) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(WIDTH)
        self.speak = nn.Linear(WIDTH, 2 * MESSAGE)
        self.hear = nn.Linear(WIDTH + (len(SLOTS) + CONTEXT_GROUPS) * MESSAGE, HIDDEN)
        self.update = nn.Linear(HIDDEN, WIDTH)

    def forward(self, state: Tensor, batch: Batch, group_sizes: Tensor, gates: Tensor) -> Tensor:
        normal = self.norm(state)
        to_neighbours, to_groups = self.speak(normal).chunk(2, 1)
        sums = to_groups.new_zeros(len(group_sizes), MESSAGE)
        sums = sums.index_add(0, batch.groups.T.flatten(), torch.relu(to_groups).repeat(batch.groups.shape[1], 1))
        from_groups = (sums / group_sizes).index_select(0, batch.context.flatten()).view(len(state), -1)
        from_neighbours = (_gather(to_neighbours, batch.neighbours) * gates).flatten(1)
        heard = self.hear(torch.cat([normal, from_neighbours, from_groups], 1))
        updated: Tensor = state + self.update(functional.dropout(torch.relu(heard), DROPOUT, self.training))
        return updated


class RegionModel(nn.Module):
    temperature: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.pictures = nn.Sequential(
            *(nn.Conv2d(1, 12, 4, 4), nn.ReLU(), _Residual(12)),
            *(nn.Conv2d(12, PICTURE_WIDTH, 2, 2), nn.ReLU(), _Residual(PICTURE_WIDTH)),
        )
        self.words = nn.Embedding(VOCABULARY, TOKEN_WIDTH)
        nn.init.normal_(self.words.weight, std=0.2)
        inputs = NODE_FEATURES + len(SLOTS) * EDGE_FEATURES + (TOKENS // 2 + 1) * TOKEN_WIDTH + PICTURE_WIDTH
        self.embed = nn.Sequential(nn.Linear(inputs, 2 * WIDTH), nn.ReLU(), nn.Linear(2 * WIDTH, WIDTH))
        self.gate = nn.Linear(EDGE_FEATURES, MESSAGE)
        self.layers = nn.ModuleList(_GraphLayer() for _ in range(LAYERS))
        self.norm = nn.LayerNorm(WIDTH)
        self.classify = nn.Linear(WIDTH, CLASSES)
        self.regress = nn.Linear(WIDTH, 4)
        self.link_ends = nn.Linear(WIDTH, 2 * LINK_WIDTH)
        self.link_edge = nn.Linear(EDGE_FEATURES, LINK_WIDTH)
        self.link_slot = nn.Parameter(torch.zeros(len(SLOTS), LINK_WIDTH))
        self.link_own = nn.Linear(WIDTH, len(SLOTS))
        self.link = nn.Linear(LINK_WIDTH, 1)
        self.register_buffer("temperature", torch.ones(()))

    def forward(self, batch: Batch) -> Outputs:
        words = self.words.weight.index_select(0, batch.tokens.flatten()).view(*batch.tokens.shape, -1)
        placed = (words[:, 0:TOKENS:2] + words[:, 1:TOKENS:2]).flatten(1)
        pictures = _gather(self.pictures(batch.crops).mean((2, 3)), batch.crop_of)
        state = self.embed(
            torch.cat([batch.nodes, batch.edges.flatten(1), placed, words[:, TOKENS:].mean(1), pictures], 1)
        )
        group_sizes = torch.bincount(batch.groups.flatten()).clamp(min=1)[:, None]
        gates = 2 * torch.sigmoid(self.gate(batch.edges))
        for layer in self.layers:
            state = layer(state, batch, group_sizes, gates)
        state = self.norm(state)
        own, other = self.link_ends(state).chunk(2, 1)
        pairs = own[:, None] + _gather(other, batch.neighbours) + self.link_edge(batch.edges) + self.link_slot
        links = self.link(torch.relu(pairs))[:, :, 0] + self.link_own(state)
        return Outputs(self.classify(state), links, MOST_MARGIN * torch.sigmoid(self.regress(state) - 2))

    @torch.inference_mode()
    def judge(self, graphs: Sequence[PageGraph]) -> list[Verdicts]:
        outputs = self(collate(graphs, self.temperature.device))
        tensors = (torch.softmax(outputs.classes / self.temperature, 1), torch.sigmoid(outputs.links), outputs.margins)
        ends = np.cumsum([len(graph.nodes) for graph in graphs])[:-1]
        classes, links, margins = (np.split(tensor.cpu().numpy(), ends) for tensor in tensors)
        return [Verdicts(classes[at], graph.neighbours, links[at], margins[at]) for at, graph in enumerate(graphs)]


def best_device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def read_model(path: Path) -> RegionModel:
    model = RegionModel()
    model.load_state_dict({name: torch.from_numpy(array) for name, array in read_weights(path).items()})
    return model.to(best_device()).eval()
