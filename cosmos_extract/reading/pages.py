"""A document's `PageWords`, kept compressed on disk past the first pages so that a long PDF needs no more memory."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import IO

import msgspec

from cosmos_extract.model.document import Source
from cosmos_extract.packing import pack, unpack
from cosmos_extract.words import PageWords

PAGES_IN_MEMORY = 48
RECENT_PAGES = 4


class _Index(msgspec.Struct):
    source: Source
    warnings: list[str]
    extents: list[tuple[int, int] | None]


class DocumentWords:
    """The pages in order: `pages[0]` is page 1. Treat them as read-only."""

    def __init__(self, source: Source | None = None) -> None:
        self.source = source or Source()
        self.warnings: list[str] = []
        self._held: dict[int, PageWords] = {}
        self._extents: list[tuple[int, int] | None] = []
        self._file: IO[bytes] | None = None
        self._recent: Callable[[int], PageWords] | None = None

    def __len__(self) -> int:
        return len(self._extents)

    def __iter__(self) -> Iterator[PageWords]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> PageWords:
        index = range(len(self))[index]
        if index not in self._held:
            assert self._recent is not None
            if index >= PAGES_IN_MEMORY:
                return self._recent(index)
            self._held[index] = self._recent(index)
        return self._held[index]

    def append(self, page: PageWords) -> None:
        if len(self) < PAGES_IN_MEMORY:
            self._held[len(self)] = page
            self._extents.append(None)
            return
        file = self._file or self._use(tempfile.TemporaryFile())  # noqa: SIM115  (closed with this object)
        self._extents.append((file.seek(0, 2), file.write(pack(page))))

    def save(self, folder: Path) -> None:
        with (folder / "pages.bin").open("wb") as file:
            extents: list[tuple[int, int] | None] = [(file.tell(), file.write(pack(page))) for page in self]
        (folder / "index.json").write_bytes(msgspec.json.encode(_Index(self.source, self.warnings, extents)))

    @classmethod
    def load(cls, folder: Path) -> DocumentWords:
        index = msgspec.json.decode((folder / "index.json").read_bytes(), type=_Index)
        pages = cls(index.source)
        pages.warnings, pages._extents = index.warnings, index.extents
        pages._use((folder / "pages.bin").open("rb"))
        return pages

    def _use(self, file: IO[bytes]) -> IO[bytes]:
        extents = self._extents

        @lru_cache(maxsize=RECENT_PAGES)
        def read(index: int) -> PageWords:
            start, length = extents[index] or (0, 0)
            file.seek(start)
            page: PageWords = unpack(file.read(length), PageWords)
            return page

        self._file, self._recent = file, read
        weakref.finalize(self, file.close)
        return file
