"""The binary form of intermediate artifacts: compressed MessagePack, with arrays as raw bytes."""

from __future__ import annotations

from typing import Any

import msgspec
import numpy as np
from zlib_ng import zlib_ng


def pack(value: object) -> bytes:
    return compress(to_msgpack(value))


def unpack(data: bytes, kind: Any) -> Any:
    return from_msgpack(decompress(data), kind)


def compress(data: bytes) -> bytes:
    return zlib_ng.compress(data, 1)


def decompress(data: bytes) -> bytes:
    return zlib_ng.decompress(data)


def to_msgpack(value: object) -> bytes:
    return msgspec.msgpack.encode(value, enc_hook=_from_array)


def from_msgpack(data: bytes | msgspec.Raw, kind: Any) -> Any:
    return msgspec.msgpack.decode(data, type=kind, dec_hook=_to_array)


def _from_array(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, np.generic):
        return value.item()
    raise NotImplementedError(f"cannot store a {type(value).__name__}")


def _to_array(_kind: type, value: Any) -> np.ndarray:
    dtype, shape, data = value
    return np.frombuffer(data, dtype).reshape(shape)
