"""The region model of `network.py`, run by NumPy. A test holds the two to the same verdicts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cosmos_extract.layout.assemble import MOST_MARGIN, Verdicts
from cosmos_extract.layout.features import PageGraph, joined_graph
from cosmos_extract.layout.geometry import group_sums
from cosmos_extract.layout.text_features import TOKENS

NORM_EPSILON = 1e-5


class NumpyRegionModel:
    def __init__(self, weights: dict[str, np.ndarray]) -> None:
        self._weights = weights
        self._layers = sorted({name.rsplit(".", 2)[0] for name in weights if name.startswith("layers.")})
        self._matrices = {  # from inputs to outputs; a convolution's inputs are rows, columns and then channels
            name.removesuffix(".weight"): np.ascontiguousarray(np.moveaxis(each, 1, -1).reshape(len(each), -1).T)
            for name, each in weights.items()
            if name.endswith(".weight") and each.ndim > 1
        }

    def judge(self, graphs: Sequence[PageGraph]) -> list[Verdicts]:
        graph = joined_graph(graphs)
        state = self._embed(graph)
        gates = 2 * _sigmoid(self._linear("gate", graph.edges))
        for layer in self._layers:
            state += self._listen(layer, state, graph, gates)
        state = self._norm("norm", state)
        scores = self._linear("classify", state) / self._weights["temperature"]
        chances = np.exp(scores - scores.max(1, keepdims=True))
        chances /= chances.sum(1, keepdims=True)
        outputs = (chances, self._links(state, graph), MOST_MARGIN * _sigmoid(self._linear("regress", state) - 2))
        ends = np.cumsum([len(each.nodes) for each in graphs])[:-1]
        classes, links, margins = (np.split(output, ends) for output in outputs)
        return [Verdicts(classes[at], each.neighbours, links[at], margins[at]) for at, each in enumerate(graphs)]

    def _embed(self, graph: PageGraph) -> np.ndarray:
        count, words = len(graph.nodes), self._weights["words.weight"].take(graph.tokens.T, 0)
        placed = words[0:TOKENS:2] + words[1:TOKENS:2]
        pictures = _gather(self._look(graph.crops), graph.crop_of)
        inputs = np.hstack([graph.nodes, graph.edges.reshape(count, -1), *placed, words[TOKENS:].mean(0), pictures])
        return self._linear("embed.2", _relu(self._linear("embed.0", inputs)))

    def _look(self, crops: np.ndarray) -> np.ndarray:
        maps = crops[..., None] / np.float32(96)
        for shrink, residual in (("pictures.0", "pictures.2"), ("pictures.3", "pictures.5")):
            maps = _relu(self._convolve(shrink, maps, keep_size=False))
            inner = _relu(self._convolve(f"{residual}.first", maps, keep_size=True))
            maps = _relu(maps + self._convolve(f"{residual}.second", inner, keep_size=True))
        return np.asarray(maps.mean((1, 2)))

    def _listen(self, layer: str, state: np.ndarray, graph: PageGraph, gates: np.ndarray) -> np.ndarray:
        normal = self._norm(f"{layer}.norm", state)
        to_neighbours, to_groups = np.split(self._linear(f"{layer}.speak", normal), 2, 1)
        groups = graph.groups.ravel()
        sizes = np.bincount(groups).clip(1)
        sums = group_sums(np.maximum(to_groups, 0).repeat(graph.groups.shape[1], 0), groups, len(sizes))
        from_groups = (sums / sizes[:, None]).astype(np.float32).take(graph.context, 0)
        from_neighbours = _gather(to_neighbours, graph.neighbours)
        from_neighbours *= gates
        heard = np.hstack([each.reshape(len(state), -1) for each in (normal, from_neighbours, from_groups)])
        return self._linear(f"{layer}.update", _relu(self._linear(f"{layer}.hear", heard)))

    def _links(self, state: np.ndarray, graph: PageGraph) -> np.ndarray:
        own, other = np.split(self._linear("link_ends", state), 2, 1)
        pairs = self._linear("link_edge", graph.edges)
        for part in (own[:, None], _gather(other, graph.neighbours), self._weights["link_slot"]):
            pairs += part
        return _sigmoid(self._linear("link", _relu(pairs))[:, :, 0] + self._linear("link_own", state))

    def _linear(self, name: str, values: np.ndarray) -> np.ndarray:
        matrix = self._matrices[name]
        result: np.ndarray = values.reshape(-1, len(matrix)) @ matrix
        result += self._weights[f"{name}.bias"]
        return result.reshape(*values.shape[:-1], matrix.shape[1])

    def _convolve(self, name: str, maps: np.ndarray, *, keep_size: bool) -> np.ndarray:
        """The windows either overlap, with a border of zeros, or tile the picture. Channels come last."""
        _, channels, width, _ = self._weights[f"{name}.weight"].shape
        if keep_size:
            maps = np.pad(maps, ((0, 0), (1, 1), (1, 1), (0, 0)))
        count, side, step = len(maps), maps.shape[1], 1 if keep_size else width
        rows = maps.reshape(count, side, side * channels)
        windows = sliding_window_view(rows, (width, width * channels), axis=(1, 2))[:, ::step, :: step * channels]
        return self._linear(name, windows.reshape(*windows.shape[:3], width * width * channels))

    def _norm(self, name: str, values: np.ndarray) -> np.ndarray:
        normal: np.ndarray = values - values.mean(1, keepdims=True)
        normal /= np.sqrt(np.einsum("ij,ij->i", normal, normal) / normal.shape[1] + NORM_EPSILON)[:, None]
        normal *= self._weights[f"{name}.weight"]
        normal += self._weights[f"{name}.bias"]
        return normal


def _gather(rows: np.ndarray, index: np.ndarray) -> np.ndarray:
    """Rows counted from 1, with zeros for 0."""
    return np.vstack([np.zeros((1, rows.shape[1]), rows.dtype), rows]).take(index, 0)


def _relu(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.maximum(values, 0, out=values))


def _sigmoid(values: np.ndarray) -> np.ndarray:
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * values))
