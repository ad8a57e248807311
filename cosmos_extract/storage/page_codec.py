"""A page's pixels, rearranged without loss so that they compress to a quarter of their PNG.

A renderer draws each letter the same way again and again, but row by row its pixels lie a page's width apart. Here each
line of text is written column by column, which makes a letter one run of bytes that the compressor has seen before.
Blank rows are left out, and red and blue are kept as their difference from green, which is zero for black text.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np

TALLEST_LINE, STRIP = 40, 8  # rows; what is taller than a line is cut into strips
WHITE, NO_COLOUR = 255, 0
_HEADER = struct.Struct("<III")


def encode(pixels: np.ndarray) -> bytes:
    """From 8-bit rows of grey values or of RGB triples."""
    height, width = pixels.shape[:2]
    if pixels.ndim == 2:
        return b"".join([_HEADER.pack(height, width, 1), *_encode_plane(pixels, WHITE)])
    red, green, blue = (np.ascontiguousarray(pixels[..., channel]) for channel in range(3))
    pieces = [*_encode_plane(green, WHITE), *_encode_plane(red - green, NO_COLOUR)]
    return b"".join([_HEADER.pack(height, width, 3), *pieces, *_encode_plane(blue - green, NO_COLOUR)])


def decode(data: bytes) -> np.ndarray:
    height, width, channels = _HEADER.unpack_from(data)
    rest = np.frombuffer(data, np.uint8, offset=_HEADER.size)
    planes = [np.full((height, width), blank, np.uint8) for blank in (WHITE, NO_COLOUR, NO_COLOUR)[:channels]]
    for half in (half for plane in planes for half in _halves(plane)):
        inked, rest = rest[:height], rest[height:]
        for rows in _lines(inked):
            line = half[rows].T
            line[:], rest = rest[: line.size].reshape(line.shape), rest[line.size :]
    if channels == 1:
        return planes[0]
    green, red, blue = planes
    return np.stack([red + green, green, blue + green], axis=-1)


def _encode_plane(plane: np.ndarray, blank: int) -> Iterator[bytes]:
    for half in _halves(plane):
        inked = (half != blank).any(axis=1)
        yield inked.tobytes()
        yield from (half[rows].T.tobytes() for rows in _lines(inked))


def _halves(plane: np.ndarray) -> list[np.ndarray]:
    """The lines of two columns are seldom level with each other."""
    return np.array_split(plane, 2, axis=1)


def _lines(inked: np.ndarray) -> Iterator[slice]:
    edges = np.flatnonzero(np.diff(inked, prepend=0, append=0)).tolist()
    for top, bottom in zip(edges[::2], edges[1::2], strict=True):
        step = TALLEST_LINE if bottom - top <= TALLEST_LINE else STRIP
        yield from (slice(row, min(row + step, bottom)) for row in range(top, bottom, step))
