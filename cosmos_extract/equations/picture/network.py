"""A transformer encoder-decoder from marks to tokens.

At each step the decoder attends to the mark that it will read next, and names the token from that mark and from how it
lies against the last one. Attention is biased by geometry throughout, which is what lets it learn on one core.
"""

from __future__ import annotations

from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from cosmos_extract.equations.picture.marks import PATCH_SIZE
from cosmos_extract.equations.picture.tokens import KINDS, MAX_DEPTH, STYLES

WIDTH = 128
HEADS = 4
ENCODER_LAYERS = 3
DECODER_LAYERS = 2
PAIR_WIDTH = 16
OFFSETS = 8
MASKED = -1e4
WAVELENGTHS_UNITS = (3.0, 9.0, 27.0, 81.0)

KeysValues = tuple[Tensor, Tensor]


@dataclass(frozen=True)
class Memory:
    """The encoded marks of a batch. Mark 0 stands for both ends of the equation."""

    marks: Tensor  # batch, mark, WIDTH
    offsets: Tensor  # batch, mark, mark, OFFSETS
    padding: Tensor  # batch, mark: 0 or MASKED
    keys: list[KeysValues]  # for each decoder layer
    pointer_keys: Tensor


def _mlp(inputs: int, hidden: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, hidden), nn.ReLU(inplace=True), nn.Linear(hidden, outputs))


def _split(values: Tensor) -> Tensor:
    return torch.unflatten(values, -1, (HEADS, -1)).transpose(1, 2)


def _pick(values: Tensor, index: Tensor) -> Tensor:
    """values[b, index[b, t]] for every b and t."""
    rows = index + values.shape[1] * torch.arange(len(values), device=index.device)[:, None]
    return torch.unflatten(values.flatten(0, 1).index_select(0, rows.flatten()), 0, index.shape)


class Attention(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.query = nn.Linear(WIDTH, WIDTH)
        self.key_value = nn.Linear(WIDTH, 2 * WIDTH)
        self.out = nn.Linear(WIDTH, WIDTH)

    def keys(self, source: Tensor) -> KeysValues:
        keys, values = self.key_value(source).chunk(2, -1)
        return _split(keys), _split(values)

    def forward(self, queries: Tensor, keys: KeysValues, bias: Tensor) -> Tensor:
        scores = _split(self.query(queries) * (WIDTH // HEADS) ** -0.5) @ keys[0].transpose(2, 3) + bias
        mixed: Tensor = self.out((scores.softmax(-1) @ keys[1]).transpose(1, 2).flatten(2))
        return mixed


class EncoderLayer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.norms = nn.ModuleList(nn.LayerNorm(WIDTH) for _ in range(2))
        self.attention = Attention()
        self.feed = _mlp(WIDTH, 2 * WIDTH, WIDTH)

    def forward(self, marks: Tensor, bias: Tensor) -> Tensor:
        normed = self.norms[0](marks)
        marks = marks + self.attention(normed, self.attention.keys(normed), bias)
        fed: Tensor = self.feed(self.norms[1](marks))
        return torch.add(marks, fed)


class DecoderLayer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.norms = nn.ModuleList(nn.LayerNorm(WIDTH) for _ in range(3))
        self.own = Attention()
        self.cross = Attention()
        self.feed = _mlp(WIDTH, 2 * WIDTH, WIDTH)

    def forward(self, steps: Tensor, past: list[Tensor], recency: Tensor, marks: KeysValues, bias: Tensor) -> Tensor:
        normed = self.norms[0](steps)
        keys, values = self.own.keys(normed)
        if past:
            keys, values = torch.cat([past[0], keys], 2), torch.cat([past[1], values], 2)
        past[:] = keys, values
        steps = steps + self.own(normed, (keys, values), recency)
        steps = steps + self.cross(self.norms[1](steps), marks, bias)
        fed: Tensor = self.feed(self.norms[2](steps))
        return torch.add(steps, fed)


class Network(nn.Module):
    def __init__(self, vocabulary_size: int) -> None:
        super().__init__()
        self.look = _mlp(PATCH_SIZE, 320, WIDTH)
        self.place = _mlp(5 + 2 * len(WAVELENGTHS_UNITS), 64, WIDTH)
        self.end = nn.Parameter(torch.randn(WIDTH))
        self.neighbours = _mlp(OFFSETS, PAIR_WIDTH, HEADS)
        self.encoder = nn.ModuleList(EncoderLayer() for _ in range(ENCODER_LAYERS))
        self.encoded = nn.LayerNorm(WIDTH)
        self.token = nn.Embedding(vocabulary_size, WIDTH)
        self.group = nn.Embedding(len(KINDS) * (MAX_DEPTH + 1), WIDTH)
        self.cursor = nn.Linear(2 * WIDTH + OFFSETS, WIDTH)
        self.candidates = nn.Linear(2 * OFFSETS + 2, 2 * PAIR_WIDTH)
        self.candidate_bias = nn.Linear(2 * PAIR_WIDTH, HEADS, bias=False)
        self.decoder = nn.ModuleList(DecoderLayer() for _ in range(DECODER_LAYERS))
        self.decoded = nn.LayerNorm(WIDTH)
        self.pointer_query = nn.Linear(WIDTH, WIDTH // 2 + 2 * PAIR_WIDTH)
        self.pointer_key = nn.Linear(WIDTH, WIDTH // 2)
        self.namer = _mlp(2 * WIDTH + 2 * OFFSETS, 384, vocabulary_size + len(STYLES))
        for embedding in (self.token, self.group):
            nn.init.normal_(embedding.weight, std=0.4)

    def encode(self, patches: Tensor, boxes: Tensor, counts: Tensor) -> Memory:
        """Encode padded batches of marks; `counts` says how many of each row are real."""
        real = torch.arange(boxes.shape[1], device=boxes.device) < counts[:, None]
        middle = torch.where(real, (boxes[..., 1] + boxes[..., 3]) / 2, torch.nan).nanmedian(1).values
        left = boxes[:, 0, 0]
        boxes = boxes - torch.stack([left, middle, left, middle], -1)[:, None]
        marks = self.look(patches.float().mul_(1 / 96).sub_(0.8)) + self.place(_placement(boxes))
        marks = torch.cat([self.end.expand(len(marks), 1, -1), marks], 1)
        start = boxes.new_tensor([-1.2, -0.5, -0.2, 0.5]).expand(len(marks), 1, -1)
        offsets = _offsets(torch.cat([start, boxes], 1))
        padding = functional.pad(~real * MASKED, (1, 0))
        nearness = offsets[..., 0].abs()[:, None] * boxes.new_tensor([-2.0, -1.5, -1.0, 0.0])[:, None, None]
        bias = 3 * self.neighbours(offsets).permute(0, 3, 1, 2).contiguous() + (nearness + padding[:, None, None])
        for layer in self.encoder:
            marks = layer(marks, bias)
        marks = self.encoded(marks)
        keys = [layer.cross.keys(marks) for layer in self.decoder if isinstance(layer, DecoderLayer)]
        return Memory(marks, offsets, padding, keys, self.pointer_key(marks))

    def point(
        self, memory: Memory, previous: Tensor, cursors: Tensor, read: Tensor, past: list[list[Tensor]]
    ) -> tuple[Tensor, Tensor]:
        """The decoder's states, and its scores for the mark to read next.

        `read` flags the marks already read before each step. `past` holds each layer's keys, and grows.
        """
        last, owner, kind, depth = cursors.unbind(-1)
        around = [_pick(memory.marks, last), _pick(memory.marks, owner), _between(memory, owner, last)]
        steps = self.token(previous) + self.group(kind * (MAX_DEPTH + 1) + depth) + self.cursor(torch.cat(around, -1))
        unread_before = (1 - read).cumsum(-1).log1p()
        facts = [
            _pick(memory.offsets, last),
            _pick(memory.offsets, owner),
            4 * read[..., None],
            unread_before[..., None],
        ]
        candidates = self.candidates(torch.cat(facts, -1)).relu_()
        bias = 3 * self.candidate_bias(candidates).permute(0, 3, 1, 2).contiguous() + memory.padding[:, None, None]
        recency = _recency(past[0][0].shape[2] if past[0] else 0, steps)
        for layer, layer_past, keys in zip(self.decoder, past, memory.keys, strict=True):
            steps = layer(steps, layer_past, recency, keys, bias)
        steps = self.decoded(steps)
        by_content, by_place = self.pointer_query(steps).split([WIDTH // 2, 2 * PAIR_WIDTH], -1)
        scores = by_content @ memory.pointer_keys.transpose(1, 2) / 8 + (candidates * by_place[:, :, None]).sum(-1)
        return steps, scores + memory.padding[:, None]

    def name(self, memory: Memory, steps: Tensor, cursors: Tensor, marks: Tensor) -> tuple[Tensor, Tensor]:
        """Scores for the next token and for its style, given the mark attended to."""
        moves = [2 * _between(memory, cursors[..., which], marks) for which in (0, 1)]
        scores = self.namer(torch.cat([steps, _pick(memory.marks, marks), *moves], -1))
        return scores[..., : -len(STYLES)], scores[..., -len(STYLES) :]


def _placement(boxes: Tensor) -> Tensor:
    x0, y0, x1, y1 = boxes.unbind(-1)
    sizes = [2 * (x1 - x0 + 0.05).log(), 2 * (y1 - y0 + 0.05).log()]
    heights = [_squash(3 * y) for y in (y0, y1, (y0 + y1) / 2)]
    phases = x0[..., None] * (2 * torch.pi / boxes.new_tensor(WAVELENGTHS_UNITS))
    return torch.cat([torch.stack(sizes + heights, -1), phases.sin() / 3, phases.cos() / 3], -1)


def _squash(values: Tensor) -> Tensor:
    return values.abs().log1p_().copysign_(values)


def _offsets(boxes: Tensor) -> Tensor:
    """How each mark lies against each other one: exact when near, coarse when far."""
    x0, y0, x1, y1 = boxes.unbind(-1)
    x, y, height = (x0 + x1) / 2, (y0 + y1) / 2, (y1 - y0 + 0.1).clamp(min=0.1).log() / 2
    origin = torch.stack([x, x1, x0, x1, 2 * y, 2 * y0, 2 * y1, height], -1)
    target = torch.stack([x, x0, x0, x1, 2 * y, 2 * y0, 2 * y1, height], -1)
    return _squash(2 * target[:, None] - 2 * origin[:, :, None]).mul_(0.6)


def _between(memory: Memory, origin: Tensor, target: Tensor) -> Tensor:
    return _pick(memory.offsets.flatten(1, 2), origin * memory.offsets.shape[1] + target)


def _recency(done: int, steps: Tensor) -> Tensor:
    """A causal attention bias that falls with distance, at a different rate for each head."""
    positions = torch.arange(done + steps.shape[1], device=steps.device)
    distance = positions[done:, None] - positions
    return torch.where(distance < 0, MASKED, distance * steps.new_tensor([-1.0, -0.4, -0.12, -0.02])[:, None, None])
