"""A temporary file that holds what a long document would otherwise keep in memory."""

from __future__ import annotations

import tempfile
import weakref
from typing import IO

Extent = tuple[int, int]  # start and length


class Spill:
    """The file is made when first needed, unless one is given, and is closed with this object."""

    def __init__(self, file: IO[bytes] | None = None) -> None:
        self._file = self._own(file) if file else None

    def put(self, data: bytes) -> Extent:
        self._file = self._file or self._own(tempfile.TemporaryFile())  # noqa: SIM115
        return self._file.seek(0, 2), self._file.write(data)

    def get(self, extent: Extent) -> bytes:
        assert self._file is not None
        self._file.seek(extent[0])
        return self._file.read(extent[1])

    def _own(self, file: IO[bytes]) -> IO[bytes]:
        weakref.finalize(self, file.close)
        return file
