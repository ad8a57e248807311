"""The recogniser's network, on NumPy: three convolutions over a line's picture, and then more along the line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from safetensors.numpy import load_file

WEIGHTS = Path(__file__).parents[2] / "weights" / "lines.safetensors"
HEIGHT, BASELINE, TALL = 40, 28, 18  # pixels: a strip, the row of its baseline, and a capital letter
TALL_EM = 0.69  # the height of a capital letter
STRIDE = 4  # pixels a frame
GAP = 24  # pixels of paper between two strips that are read together
DILATIONS = (1, 2, 4, 8, 2, 1)
READ_AT_ONCE = 2048  # pixels of width; more falls out of the processor's cache


class Recogniser:
    def __init__(self, path: Path = WEIGHTS) -> None:
        self._weights = {name: array.astype(np.float32) for name, array in load_file(path).items()}

    def read(self, strips: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
        """Each strip's probabilities, a row for each frame. A strip holds darkness from 0 to 255, in `HEIGHT` rows."""
        waiting: list[np.ndarray] = []
        for index, strip in enumerate(strips):
            waiting.append(strip)
            if index == len(strips) - 1 or sum(each.shape[1] + GAP for each in waiting) > READ_AT_ONCE:
                yield from self._read_together(waiting)
                waiting = []

    def _read_together(self, strips: list[np.ndarray]) -> list[np.ndarray]:
        frames = np.array([-(-strip.shape[1] // STRIDE) for strip in strips])
        ends = np.cumsum(frames + GAP // STRIDE)
        picture = np.zeros(((ends[-1] + GAP // STRIDE) * STRIDE, HEIGHT, 1), np.float32)
        for strip, start in zip(strips, (ends - frames) * STRIDE, strict=True):
            picture[start : start + strip.shape[1], :, 0] = strip.T
        probabilities = self._probabilities(picture * np.float32(1 / 255))
        return [probabilities[end - count : end] for end, count in zip(ends, frames, strict=True)]

    def _probabilities(self, picture: np.ndarray) -> np.ndarray:
        maps = self._convolve("first", picture, 4, 2)
        maps = self._convolve("third", self._convolve("second", maps, 3, 2), 3, 1)
        frames = self._layer("column", maps.reshape(len(maps), -1))
        for index, step in enumerate(DILATIONS):
            padded = np.pad(frames, ((step, step), (0, 0)))
            frames += self._layer(f"along.{index}", np.hstack([padded[: -2 * step], frames, padded[2 * step :]]))
        scores = frames @ self._weights["out.weight"] + self._weights["out.bias"]
        raised = np.exp(scores - scores.max(1, keepdims=True))
        return np.asarray(raised / raised.sum(1, keepdims=True))

    def _convolve(self, name: str, maps: np.ndarray, side: int, stride: int) -> np.ndarray:
        """Maps are columns of rows of channels. `stride` is along the line; down a column it is always two."""
        width, height, channels = maps.shape
        padded = np.zeros((width + 2, height + 2, channels), np.float32)
        padded[1:-1, 1:-1] = maps
        windows = sliding_window_view(padded.reshape(width + 2, -1), (side, side * channels))
        patches = windows[::stride, :: 2 * channels].reshape(-1, side * side * channels)
        return self._layer(name, patches).reshape(width // stride, height // 2, -1)

    def _layer(self, name: str, values: np.ndarray) -> np.ndarray:
        result: np.ndarray = values @ self._weights[f"{name}.weight"]
        result += self._weights[f"{name}.bias"]
        np.maximum(result, 0, out=result)
        return result


@cache
def packaged_recogniser() -> Recogniser:
    return Recogniser()
