"""A page's words, rearranged without loss so that they compress to a third.

Most of the bytes are the glyphs' coordinates, whose last digits look random. But a glyph starts where the last one
ended, and has the same width and outline wherever it is printed. So each number is kept as the difference between its
bits and those of that guess, which is nearly always zero or close to it. A bad guess costs only space.
"""

from __future__ import annotations

from itertools import accumulate
from operator import sub
from typing import Any

import msgspec
import numpy as np
from msgspec import Raw

from cosmos_extract.storage.packing import from_msgpack, to_msgpack

MANTISSA_BITS, UNIT_EXPONENT = 23, 150  # of a float32, whose last bit is worth 2 ** (exponent - 150)
LARGEST_STEP = 2**30
_GUESSED = ("origin", "advance", "ink")
Arrays = dict[str, np.ndarray]


def encode(page: bytes) -> bytes:
    """From a `PageWords` as MessagePack."""
    fields = msgspec.msgpack.decode(page, type=dict[str, Raw])
    fields["words"] = Raw(to_msgpack(_columns(msgspec.msgpack.decode(fields["words"]))))
    glyphs = msgspec.msgpack.decode(fields["glyphs"], type=dict[str, Raw])
    shape, size, origin, advance, ink = (
        from_msgpack(glyphs[name], np.ndarray) for name in ("shape", "size", *_GUESSED)
    )
    if not len(shape) or any(each.dtype != np.dtype("<f4") for each in (size, origin, advance, ink)):
        return to_msgpack((fields, {}))
    with np.errstate(all="ignore"):
        each = np.column_stack([advance, ink - np.tile(origin, 2)]) / size[:, None]
        outlines = np.column_stack([np.bincount(shape, side) / np.bincount(shape) for side in each.T]).astype("<f4")
    exponents = (_bits(origin[:, 0]) >> MANTISSA_BITS).astype(np.uint8)
    moves = np.diff(_bits(origin), axis=0, prepend=np.int32(0))
    moves[1:, 0] -= _steps(advance, exponents)
    misses = _bits(np.column_stack([advance, ink])) - _guesses(outlines[shape], size, origin)
    fields["glyphs"] = Raw(to_msgpack(glyphs | dict.fromkeys(_GUESSED)))
    arrays = {"outlines": outlines, "exponents": exponents, "moves": moves.T, "misses": _by_byte(misses.T)}
    return to_msgpack((fields, arrays))


def decode(data: bytes) -> bytes:
    fields, arrays = from_msgpack(data, tuple[dict[str, Raw], Arrays])
    fields["words"] = Raw(to_msgpack(_rows(msgspec.msgpack.decode(fields["words"]))))
    if not arrays:
        return to_msgpack(fields)
    glyphs = msgspec.msgpack.decode(fields["glyphs"], type=dict[str, Raw])
    shape, size = (from_msgpack(glyphs[name], np.ndarray) for name in ("shape", "size"))
    outlines, misses, moves = arrays["outlines"][shape], _from_bytes(arrays["misses"]).T, arrays["moves"].T.copy()
    advance = _floats(misses[:, 0] + _guesses(outlines, size, np.zeros((len(size), 2), np.float32))[:, 0])
    moves[1:, 0] += _steps(advance, arrays["exponents"])
    origin = _floats(np.cumsum(moves, axis=0, dtype=np.int32))
    ink = _floats(misses + _guesses(outlines, size, origin))[:, 1:]
    return to_msgpack(fields | {"glyphs": glyphs | {"origin": origin, "advance": advance, "ink": ink}})


def _columns(words: list[list[Any]]) -> dict[str, list[Any]]:
    """Like values stand together. Whole numbers, which mostly count up, are kept as their differences."""
    columns: list[Any] = list(zip(*words, strict=True))
    counting = [place for place, column in enumerate(columns) if set(map(type, column)) == {int}]
    for place in counting:
        columns[place] = list(map(sub, columns[place], (0, *columns[place])))
    return {"columns": columns, "counting": counting}


def _rows(table: dict[str, list[Any]]) -> list[Any]:
    for place in table["counting"]:
        table["columns"][place] = accumulate(table["columns"][place])
    return list(zip(*table["columns"], strict=True))


def _guesses(outlines: np.ndarray, size: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """The bits of each glyph's advance and ink box. Machines differ in the bits of a NaN, so none is guessed."""
    with np.errstate(all="ignore"):
        guesses = outlines * size[:, None]
        guesses[:, 1:] += np.tile(origin, 2)
    return _bits(np.where(np.isnan(guesses), np.float32(0), guesses))


def _steps(advance: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """By how much each glyph's advance raises the bits of its x."""
    with np.errstate(all="ignore"):
        steps = np.ldexp(advance[:-1].astype(np.float64), UNIT_EXPONENT - exponents[:-1].astype(np.int32))
    return np.rint(np.where(np.abs(steps) < LARGEST_STEP, steps, 0)).astype(np.int32)


def _bits(values: np.ndarray) -> np.ndarray:
    return values.view(np.int32)


def _floats(bits: np.ndarray) -> np.ndarray:
    return bits.view(np.float32)


def _by_byte(rows: np.ndarray) -> np.ndarray:
    """All the lowest bytes, then the next, and so on. The sign moves to the lowest bit, so the others are mostly 0."""
    folded = np.ascontiguousarray((rows << 1) ^ (rows >> 31), "<i4")
    return np.moveaxis(folded[..., None].view(np.uint8), -1, 0)


def _from_bytes(planes: np.ndarray) -> np.ndarray:
    folded = np.ascontiguousarray(np.moveaxis(planes, 0, -1)).view("<u4")[..., 0]
    rows: np.ndarray = (folded >> 1).astype(np.int32) ^ -(folded & 1).astype(np.int32)
    return rows
