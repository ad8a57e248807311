"""A fast PNG writer. Pages are mostly white, so unfiltered rows at zlib-ng's fastest level are small enough.

ISA-L is faster still, but gives other bytes from one process to the next, and artifacts are compared by digest.
"""

from __future__ import annotations

import struct

import numpy as np
from zlib_ng import zlib_ng

_GREY, _RGB = 0, 2


def encode_png(pixels: np.ndarray, level: int = 1) -> bytes:
    """From 8-bit pixels: rows of grey values, or rows of RGB triples. Pixels with no colour are written as grey."""
    pixels = without_unused_colour(pixels)
    height, width = pixels.shape[:2]
    rows = np.zeros((height, pixels[0].size + 1), np.uint8)  # each starts with its filter type, 0
    rows[:, 1:] = pixels.reshape(height, -1)
    header = struct.pack(">IIBBBBB", width, height, 8, _GREY if pixels.ndim == 2 else _RGB, 0, 0, 0)
    chunks = ((b"IHDR", header), (b"IDAT", zlib_ng.compress(rows.data, level)), (b"IEND", b""))
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib_ng.crc32(data, zlib_ng.crc32(kind)))
        for kind, data in chunks
    )


def without_unused_colour(pixels: np.ndarray) -> np.ndarray:
    grey = pixels.ndim == 3 and _is_grey(pixels[::16]) and _is_grey(pixels)
    return np.ascontiguousarray(pixels[..., 0]) if grey else pixels


def _is_grey(pixels: np.ndarray) -> bool:
    """Neighbouring bytes are compared, which is three times as fast as comparing channels."""
    rows = pixels.reshape(len(pixels), -1)
    return not ((rows[:, 1:] != rows[:, :-1]) & _within_a_pixel(rows.shape[1] - 1)).any()


def _within_a_pixel(count: int) -> np.ndarray:
    within = np.ones(count, bool)
    within[2::3] = False
    return within
