"""The glyph model: three small convolutions over the picture, joined with the glyph's measures. It runs on NumPy."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from safetensors.numpy import load_file

from cosmos_extract.reading.shapes.alphabet import CLASSES
from cosmos_extract.reading.shapes.drawing import Drawn, measures

WEIGHTS = Path(__file__).parents[2] / "weights" / "glyphs.safetensors"
BATCH = 64  # glyphs; a larger batch falls out of the processor's cache
REMEMBERED = 8192  # outlines


class Readings(NamedTuple):
    """A row for each glyph: the probability of each class, and of each style."""

    classes: np.ndarray
    styles: np.ndarray


class GlyphModel:
    """`typical_ink` and `typical_advance` are each class's usual measures, in ems."""

    def __init__(self, path: Path = WEIGHTS) -> None:
        self._weights = {name: array.astype(np.float32) for name, array in load_file(path).items()}
        self.typical_ink = self._weights["typical_ink"]
        self.typical_advance = self._weights["typical_advance"]
        self._steady = self._weights["steady"] > 0
        self._answers: dict[bytes, np.ndarray] = {}

    def read(self, glyphs: Sequence[Drawn], em: np.ndarray | None) -> Readings:
        """`em` is each glyph's em in its own units. Without it, only the pictures and their proportions count."""
        scale = np.ones(len(glyphs)) if em is None else em
        known = np.tile(em is not None, (len(glyphs), 2))
        ink, advance = np.array([each.ink for each in glyphs]), np.array([each.advance for each in glyphs])
        known[:, 1] &= advance > 0
        measured = measures(ink / scale[:, None], advance / scale, known).round(3)
        keys = [outline_hash(each.picture, row) for each, row in zip(glyphs, measured, strict=True)]
        if len(self._answers) > REMEMBERED:
            self._answers.clear()
        new = list({key: row for row, key in enumerate(keys) if key not in self._answers}.values())
        for first in range(0, len(new), BATCH):
            rows = new[first : first + BATCH]
            answers = self._probabilities(np.stack([glyphs[row].picture for row in rows]), measured[rows])
            self._answers.update(zip((keys[row] for row in rows), answers, strict=True))
        answers = np.stack([self._answers[key] for key in keys])
        return Readings(answers[:, : len(CLASSES)], answers[:, len(CLASSES) :])

    def ems(self, glyphs: Sequence[Drawn]) -> np.ndarray:
        """Each glyph's em in its own units, judged by what it looks like; NaN where its look does not tell its size."""
        classes = self.read(glyphs, None).classes
        best, ink = classes.argmax(1), np.array([each.ink for each in glyphs])
        sizes, usual = ink[:, 2:] - ink[:, :2], self.typical_ink[best, 2:] - self.typical_ink[best, :2]
        side = (usual[:, 1] > 0.35).astype(int)[:, None]  # the height, unless it is a flat sign
        ems = np.take_along_axis(sizes / np.maximum(usual, 1e-3), side, 1)[:, 0]
        return np.where(self._steady[best] & (classes.max(1) > 0.6), ems, np.nan)

    def _probabilities(self, pictures: np.ndarray, measured: np.ndarray) -> np.ndarray:
        maps = pictures[..., None] * np.float32(1 / 255)
        for name, width in (("first", 4), ("second", 3), ("third", 3)):
            maps = self._convolve(name, maps, width)
        seen = self._layer("picture", maps.reshape(len(maps), -1))
        joined = self._layer("joined", np.hstack([seen, self._layer("measures", measured)]))
        scores = joined @ self._weights["out.weight"] + self._weights["out.bias"]
        return np.hstack([_softmax(scores[:, : len(CLASSES)]), _softmax(scores[:, len(CLASSES) :])])

    def _convolve(self, name: str, maps: np.ndarray, width: int) -> np.ndarray:
        """With a stride of two. Channels come last, so each row of a window is one stretch of memory."""
        count, side, _, channels = maps.shape
        padded = np.zeros((count, side + 2, side + 2, channels), np.float32)
        padded[:, 1:-1, 1:-1] = maps
        windows = sliding_window_view(padded.reshape(count, side + 2, -1), (width, width * channels), axis=(1, 2))
        patches = windows[:, ::2, :: 2 * channels].reshape(-1, width * width * channels)
        return self._layer(name, patches).reshape(count, side // 2, side // 2, -1)

    def _layer(self, name: str, values: np.ndarray) -> np.ndarray:
        result: np.ndarray = values @ self._weights[f"{name}.weight"]
        result += self._weights[f"{name}.bias"]
        np.maximum(result, 0, out=result)
        return result


def outline_hash(picture: np.ndarray, measured: np.ndarray) -> bytes:
    return hashlib.sha1(picture.tobytes() + measured.tobytes(), usedforsecurity=False).digest()


def _softmax(scores: np.ndarray) -> np.ndarray:
    raised = np.exp(scores - scores.max(1, keepdims=True))
    return np.asarray(raised / raised.sum(1, keepdims=True))


@cache
def packaged_model() -> GlyphModel:
    return GlyphModel()
