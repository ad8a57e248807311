"""The sequence model that labels the tokens of a reference: embeddings, a convolution, a BiLSTM and a CRF, in NumPy."""

from __future__ import annotations

import re
import zlib
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from safetensors.numpy import load_file

from cosmos_extract.text import doi

WEIGHTS = Path(__file__).parents[1] / "weights" / "references.safetensors"

TAGS = ("", "author", "editor", "title", "venue", "publisher", "year", "volume", "issue", "pages", "doi", "other")
WORD_ROWS, AFFIX_ROWS, SHAPE_ROWS, POSITION_ROWS = 16384, 4096, 512, 12
ROWS = WORD_ROWS + AFFIX_ROWS + SHAPE_ROWS + POSITION_ROWS
MOST_TOKENS = 160  # of a longer reference, the start and the end are read; what lies between is its list of authors
LEADING_TOKENS = 30
BATCH = 64

_TOKEN = re.compile(rf"(?:https?://|www\.|{doi.PREFIX_IN_TEXT})\S*[^\s.,;\])]|[^\W\d_]+|\d+|\S")


class Span(NamedTuple):
    start: int
    end: int
    tag: str


def tokenize(text: str) -> list[re.Match[str]]:
    return list(_TOKEN.finditer(text))


def features(text: str, tokens: Sequence[re.Match[str]]) -> np.ndarray:
    """For each token, the embedding rows of its word, prefix, suffix, shape and position."""
    rows = np.empty((len(tokens), 5), np.int64)
    rows[:, :4] = [_token_rows(token[0], text[token.start() - 1 : token.start()].isspace()) for token in tokens]
    rows[:, 4] = ROWS - POSITION_ROWS + np.arange(len(tokens)) * POSITION_ROWS // len(tokens)
    return rows


@lru_cache(maxsize=20_000)
def _token_rows(token: str, spaced: bool) -> tuple[int, int, int, int]:
    shape = _shape(token)
    word = shape if token[0].isdigit() or shape == "link" else token.lower()
    return (
        _hash(word) % WORD_ROWS,
        WORD_ROWS + _hash("<" + word[:4]) % AFFIX_ROWS,
        WORD_ROWS + _hash(word[-3:] + ">") % AFFIX_ROWS,
        WORD_ROWS + AFFIX_ROWS + _hash(f"{shape}{spaced}") % SHAPE_ROWS,
    )


def _hash(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))


def _shape(token: str) -> str:
    if token.isdecimal():
        return "year" if len(token) == 4 and "1700" < token < "2040" else f"digits{min(len(token), 7)}"
    if token.isalpha():
        case = "A" if token.isupper() else "a" if token.islower() else "Aa" if token.istitle() else "aA"
        return f"{case if token.lower() != token.upper() else 'uncased'}{min(len(token), 5)}"
    if len(token) > 1:
        return "doi" if token.startswith("10.") else "link"
    return "-" if token in "‐‑–—−" else '"' if token in "“”„«»" else "'" if token in "‘’`" else token


class Tagger:
    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self._weights = {name: array.astype(np.float32) for name, array in weights.items()}

    def tag(self, texts: Sequence[str]) -> list[list[Span]]:
        """The labelled stretches of each text. The result for one text does not depend on the others."""
        return [spans for first in range(0, len(texts), BATCH) for spans in self._tag(texts[first : first + BATCH])]

    def _tag(self, texts: Sequence[str]) -> list[list[Span]]:
        tokens = [
            each if len(each) <= MOST_TOKENS else each[:LEADING_TOKENS] + each[LEADING_TOKENS - MOST_TOKENS :]
            for each in map(tokenize, texts)
        ]
        order = sorted((index for index, each in enumerate(tokens) if each), key=lambda index: -len(tokens[index]))
        paths = self._label([features(texts[index], tokens[index]) for index in order]) if order else []
        spans: list[list[Span]] = [[] for _ in texts]
        for index, path in zip(order, paths, strict=True):
            spans[index] = _spans(tokens[index], path)
        return spans

    def _label(self, batch: list[np.ndarray]) -> list[list[int]]:
        """Sequences, longest first, are packed step by step, so no work is spent on padding."""
        weights = self._weights
        lengths = np.array([len(rows) for rows in batch])
        ends = lengths.cumsum()
        starts = ends - lengths
        own = weights["embedding"][np.concatenate(batch).T].sum(0)
        before, after = np.roll(own, 1, 0), np.roll(own, -1, 0)
        before[starts], after[ends - 1] = 0, 0
        local = np.maximum(np.hstack([before, own, after]) @ weights["window"] + weights["window_bias"], 0)

        step, sequence = np.nonzero(np.arange(lengths[0])[:, None] < lengths)
        forwards, backwards = starts[sequence] + step, ends[sequence] - 1 - step
        active = np.bincount(step).tolist()
        states = self._recur(np.stack([local[forwards], local[backwards]]), active) @ weights["output"]
        scores = local @ weights["shortcut"] + weights["output_bias"]
        scores[forwards] += states[0]
        scores[backwards] += states[1]
        tags = np.empty(len(scores), np.int64)
        tags[forwards] = _best_paths(scores[forwards], active, weights["transitions"])
        return [each.tolist() for each in np.split(tags, ends[:-1])]

    def _recur(self, inputs: np.ndarray, active: list[int]) -> np.ndarray:
        """Both directions of the LSTM at once. The three gates' weights are stored halved, so one tanh serves all."""
        gates = inputs @ self._weights["lstm_input"]
        gates += self._weights["lstm_bias"]
        recurrent = self._weights["lstm_state"]
        size = recurrent.shape[1]
        state = cell = np.zeros((2, active[0], size), np.float32)
        states, done = np.empty((2, inputs.shape[1], size), np.float32), 0
        for count in active:
            values = state[:, :count] @ recurrent
            values += gates[:, done : done + count]
            opened = np.tanh(values, out=values) * 0.5
            opened += 0.5
            cell = opened[..., size : 2 * size] * cell[:, :count] + opened[..., :size] * values[..., 3 * size :]
            state = states[:, done : done + count] = opened[..., 2 * size : 3 * size] * np.tanh(cell)
            done += count
        return states


def _best_paths(scores: np.ndarray, active: list[int], transitions: np.ndarray) -> np.ndarray:
    """Viterbi over packed sequences. `scores` is overwritten with the best total that reaches each tag."""
    offsets = np.concatenate([[0], np.cumsum(active)]).tolist()
    for step in range(1, len(active)):
        previous = scores[offsets[step - 1] : offsets[step - 1] + active[step]]
        scores[offsets[step] : offsets[step + 1]] += (previous.T[:, :, None] + transitions[:, None]).max(0)
    tags = np.empty(len(scores), np.int64)
    following = tags[:0]
    for step in reversed(range(len(active))):
        totals = scores[offsets[step] : offsets[step + 1]]
        totals[: len(following)] += transitions.T[following]
        following = tags[offsets[step] : offsets[step + 1]] = totals.argmax(1)
    return tags


def _spans(tokens: list[re.Match[str]], path: list[int]) -> list[Span]:
    spans, done = [], 0
    for tag, run in groupby(path):
        first, done = done, done + len(list(run))
        if tag:
            spans.append(Span(tokens[first].start(), tokens[done - 1].end(), TAGS[tag]))
    return spans


@cache
def trained_tagger() -> Tagger:
    return Tagger(load_file(WEIGHTS))
