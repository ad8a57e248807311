"""A document's `PageWords`, which a long PDF keeps compressed on disk."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

import msgspec

from cosmos_extract.model.document import Source
from cosmos_extract.model.words import PageWords
from cosmos_extract.storage import artifacts
from cosmos_extract.storage.packing import compress, decompress, from_msgpack, pack
from cosmos_extract.storage.spill import Extent, Spill

PAGES_IN_MEMORY = 48
RECENT_PAGES = 4


class _Index(msgspec.Struct):
    source: Source
    warnings: list[str]
    extents: list[Extent]


class DocumentWords:
    """The pages in order: `pages[0]` is page 1. Treat them as read-only."""

    def __init__(self, source: Source | None = None) -> None:
        self.source = source or Source()
        self.warnings: list[str] = []
        self._held: dict[int, PageWords] = {}
        self._recent: dict[int, PageWords] = {}
        self._extents: list[Extent] = []
        self._spill = Spill()
        self._compact: Callable[[int], bytes] | None = None

    def __len__(self) -> int:
        return len(self._extents)

    def __iter__(self) -> Iterator[PageWords]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> PageWords:
        index = range(len(self._extents))[index]
        kept = self._held if len(self._extents) <= PAGES_IN_MEMORY else self._recent
        if index not in kept:
            kept[index] = from_msgpack(self._stored(index), PageWords)
            if len(self._recent) > RECENT_PAGES:
                del self._recent[next(iter(self._recent))]
        return kept[index]

    def append(self, page: PageWords) -> None:
        self._held[len(self)] = page
        self._extents.append((0, 0))
        while len(self) > PAGES_IN_MEMORY and self._held:
            index, page = self._held.popitem()
            self._extents[index] = self._spill.put(pack(page))

    def text(self) -> str:
        """A line for each line, and a form feed after each page."""
        pages = ("\n".join(page.line_text(line) for line in page.lines if not line.aside) for page in self)
        return "".join(f"{text}\f" for text in pages)

    def save(self, folder: Path) -> None:
        with (folder / artifacts.PAGES_FILE).open("wb") as file:
            extents = [(file.tell(), file.write(self._packed(index))) for index in range(len(self))]
        (folder / artifacts.PAGES_INDEX_FILE).write_bytes(
            msgspec.json.encode(_Index(self.source, self.warnings, extents))
        )

    @classmethod
    def load(cls, folder: Path) -> DocumentWords:
        index = msgspec.json.decode(artifacts.read(folder, artifacts.PAGES_INDEX_FILE), type=_Index)
        pages = cls(index.source)
        pages.warnings, pages._extents = index.warnings, index.extents
        try:
            pages._spill = Spill((folder / artifacts.PAGES_FILE).open("rb"))
        except FileNotFoundError:
            from cosmos_extract.storage import compact

            pages._compact = compact.page_words(folder)
        return pages

    def _stored(self, index: int) -> bytes:
        return self._compact(index) if self._compact else decompress(self._spill.get(self._extents[index]))

    def _packed(self, index: int) -> bytes:
        if self._compact:
            return compress(self._compact(index))
        return pack(self._held[index]) if index in self._held else self._spill.get(self._extents[index])
