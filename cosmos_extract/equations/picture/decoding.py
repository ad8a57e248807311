"""Beam search over marks and tokens, for a batch of pictures at once."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import torch
from safetensors import safe_open
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from cosmos_extract.equations.picture.marks import Marks
from cosmos_extract.equations.picture.network import DECODER_LAYERS, MASKED, Memory, Network
from cosmos_extract.equations.picture.tokens import CLOSE, END, GROUPS, KINDS, MAX_DEPTH, STYLES, Cursor

WEIGHTS = Path(__file__).parents[2] / "weights" / "equations.safetensors"
BEAM = 4
MARKS_TRIED = 2
STEPS_PER_MARK, EXTRA_STEPS = 3, 8
LOST = -45.0  # log-probability; the hardest equations end above it, and a drawing would run on to the bound on steps
BATCH_PAIRS = 100_000  # the encoder's memory grows with the square of the marks


class Step(NamedTuple):
    token: str
    style: str
    mark: int
    log_probability: float


@dataclass
class _Hypothesis:
    steps: list[Step] = field(default_factory=list)
    cursor: Cursor = field(default_factory=Cursor)

    @property
    def ended(self) -> bool:
        return bool(self.steps) and self.steps[-1].token == END

    def then(self, step: Step) -> _Hypothesis:
        if self.ended:
            return self
        cursor = Cursor(self.cursor.last, list(self.cursor.open_groups))
        cursor.advance(step.token, step.mark)
        return _Hypothesis([*self.steps, step], cursor)


class Decoder:
    def __init__(self, weights: Path) -> None:
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        with safe_open(weights, "pt") as file:
            self.vocabulary: list[str] = json.loads(file.metadata()["vocabulary"])
            state = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118  (it is no dict)
        self.network = Network(len(self.vocabulary))
        self.network.load_state_dict(state)
        self.network.to(self.device).eval()
        self._end = self.vocabulary.index(END)
        grammar = [
            [[0.0 if _allowed(token, kind, depth) else MASKED for token in self.vocabulary] for kind in KINDS]
            for depth in range(MAX_DEPTH + 1)
        ]
        self._grammar = torch.tensor(grammar, device=self.device)

    def decode(self, pictures: Sequence[Marks], floors: Sequence[float]) -> list[list[Step]]:
        """The best steps for each picture. A reading is given up below its floor, and then has no end token."""
        found: list[list[Step]] = [[] for _ in pictures]
        waiting = sorted((i for i, marks in enumerate(pictures) if len(marks)), key=lambda i: -len(pictures[i]))
        while waiting:
            longest = len(pictures[waiting[0]])
            batch = [i for i in waiting[: max(1, BATCH_PAIRS // longest**2)] if len(pictures[i]) > 0.6 * longest]
            with torch.inference_mode():
                searched = self._search([pictures[i] for i in batch], [floors[i] for i in batch])
            for index, steps in zip(batch, searched, strict=True):
                found[index] = steps
            waiting = waiting[len(batch) :]
        return found

    def _encode(self, pictures: list[Marks]) -> Memory:
        patches = pad_sequence([torch.from_numpy(marks.patches) for marks in pictures], batch_first=True)
        boxes = pad_sequence([torch.from_numpy(marks.boxes) for marks in pictures], batch_first=True)
        counts = torch.tensor([len(marks) for marks in pictures])
        memory = self.network.encode(patches.to(self.device), boxes.to(self.device), counts.to(self.device))
        return _rows(memory, torch.arange(len(pictures), device=self.device).repeat_interleave(BEAM))

    def _search(self, pictures: list[Marks], floors: list[float]) -> list[list[Step]]:
        """A picture leaves the batch once it is read or given up."""
        memory, count, unread = self._encode(pictures), len(pictures), list(range(len(pictures)))
        beams = [_Hypothesis() for _ in range(count * BEAM)]
        scores = memory.padding.new_tensor([0.0] + [MASKED] * (BEAM - 1)).repeat(count)
        tokens = torch.full((count * BEAM,), self._end, device=self.device)
        read = torch.zeros_like(memory.padding)
        past: list[list[Tensor]] = [[] for _ in range(DECODER_LAYERS)]
        firsts = BEAM * torch.arange(count, device=self.device)[:, None]
        done: dict[int, list[Step]] = {}
        for _ in range(STEPS_PER_MARK * max(map(len, pictures)) + EXTRA_STEPS):
            cursors = torch.tensor([beam.cursor.state() for beam in beams], device=self.device)[:, None]
            read.scatter_(1, cursors[..., 0], 1.0)
            marks, choices, styles = self._choices(memory, tokens, cursors, read, past)
            ended = torch.tensor([beam.ended for beam in beams], device=self.device)
            choices[ended] = MASKED
            choices[ended, 0, self._end] = 0.0
            scores, best = (scores[:, None, None] + choices).view(len(unread), -1).topk(BEAM)
            _, tries, vocabulary = choices.shape  # torch.unravel_index would import SymPy, which takes half a second
            parents, tried, tokens = best // (tries * vocabulary), best // vocabulary % tries, best % vocabulary
            parents, tried, tokens, scores = (
                (parents + firsts[: len(unread)]).flatten(),
                tried.flatten(),
                tokens.flatten(),
                scores.flatten(),
            )
            columns = (parents, tokens, styles[parents, tried], marks[parents, tried], choices[parents, tried, tokens])
            beams = [
                beams[parent].then(Step(self.vocabulary[token], STYLES[style], mark, chance))
                for parent, token, style, mark, chance in zip(*(column.tolist() for column in columns), strict=True)
            ]
            for index, beam, score in zip(unread, beams[::BEAM], scores[::BEAM].tolist(), strict=True):
                if score < floors[index] or beam.ended:
                    done[index] = beam.steps
            if len(done) == count:
                break
            kept = [row for row in range(len(beams)) if unread[row // BEAM] not in done]
            if len(kept) < len(beams):
                rows = torch.tensor(kept, device=self.device)
                memory, scores, tokens, parents = _rows(memory, rows), scores[rows], tokens[rows], parents[rows]
                beams, unread = [beams[row] for row in kept], [index for index in unread if index not in done]
            read, past = read[parents], [[values.index_select(0, parents) for values in layer] for layer in past]
        unended = {index: beam.steps for index, beam in zip(unread, beams[::BEAM], strict=True)}
        return [(unended | done)[index] for index in range(count)]

    def _choices(
        self, memory: Memory, previous: Tensor, cursors: Tensor, read: Tensor, past: list[list[Tensor]]
    ) -> tuple[Tensor, Tensor, Tensor]:
        """The likeliest next marks; for each, the log-probability of every token, and the likeliest style."""
        states, pointed = self.network.point(memory, previous[:, None], cursors, read[:, None], past)
        chances, marks = pointed[:, 0].log_softmax(-1).topk(MARKS_TRIED)
        wide = (-1, MARKS_TRIED, -1)
        tokens, styles = self.network.name(memory, states.expand(wide), cursors.expand(wide), marks)
        allowed = self._grammar[cursors[..., 3], cursors[..., 2]]
        return marks, chances[..., None] + tokens.log_softmax(-1) + allowed, styles.argmax(-1)


def _rows(memory: Memory, rows: Tensor) -> Memory:
    """`index_select` gives contiguous keys, which a product then need not copy at each step."""
    keys = [(keys.index_select(0, rows), values.index_select(0, rows)) for keys, values in memory.keys]
    return Memory(memory.marks[rows], memory.offsets[rows], memory.padding[rows], keys, memory.pointer_keys[rows])


def _allowed(token: str, kind: str, depth: int) -> bool:
    if token in (END, CLOSE):
        return (token == END) == (depth == 0)
    if token in ("&", r"\\"):
        return kind == "matrix" or (token != "&" and depth == 0)
    return token not in GROUPS or depth < MAX_DEPTH


@lru_cache(maxsize=1)
def load_decoder(weights: Path = WEIGHTS) -> Decoder:
    return Decoder(weights)
