"""Keeping a long `Document` small inside a worker: its later pages' words stay packed, and it is written in pieces.

Words are most of a document, and are read a page at a time. Callers of the library get plain lists, through `whole`.
"""

from __future__ import annotations

import ctypes
import mmap
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, cast

import msgspec
from msgspec import Raw
from zlib_ng import zlib_ng

from cosmos_extract.model.core import Page, Word
from cosmos_extract.model.document import Document

PLAIN_PAGES = 48


class _PackedWords(Sequence[Word]):
    def __init__(self, words: list[Word]) -> None:
        self._packed, self._count = zlib_ng.compress(msgspec.msgpack.encode(words), 1), len(words)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Word]:
        return iter(_unpacked(self._packed))

    def __getitem__(self, index: Any) -> Any:
        return _unpacked(self._packed)[index]


@lru_cache(maxsize=8)
def _unpacked(packed: bytes) -> list[Word]:
    return msgspec.msgpack.decode(zlib_ng.decompress(packed), type=list[Word])


def set_words(page: Page, words: list[Word]) -> None:
    """Changing one of the words afterwards may have no effect."""
    page.words = words if page.number <= PLAIN_PAGES else cast("list[Word]", _PackedWords(words))


def whole(document: Document) -> Document:
    for page in document.pages:
        page.words = list(page.words)
    return document


def return_freed_memory() -> None:
    """glibc keeps freed blocks for itself, where Python's small objects cannot use them."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def write_document(document: Document, path: Path) -> None:
    """The same bytes as `to_json` gives, written one section, table or page at a time."""
    encode = msgspec.json.Encoder(enc_hook=list).encode
    with path.open("wb") as file:
        for position, (name, value) in enumerate(msgspec.structs.asdict(document).items()):
            file.write((b"," if position else b"{") + encode(name) + b":")
            if value and isinstance(value, list):
                file.writelines((b"," if index else b"[") + encode(item) for index, item in enumerate(value))
                file.write(b"]")
            else:
                file.write(encode(value))
        file.write(b"}")


def read_document(path: Path) -> Document:
    """A `document.json` of this version, with the words of later pages packed as they are read."""
    with path.open("rb") as file:
        return _read_document(file)


def document_from(blocks: Iterable[bytes]) -> Document:
    """The same from the file's pieces, which are never in memory together."""
    with tempfile.TemporaryFile() as file:
        file.writelines(blocks)
        file.flush()
        return _read_document(file)


def _read_document(file: IO[bytes]) -> Document:
    data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    parts = msgspec.json.decode(data, type=dict[str, Raw])
    values = {
        field.name: msgspec.json.decode(parts[field.name], type=field.type)
        for field in msgspec.structs.fields(Document)
        if field.name != "pages" and field.name in parts
    }
    document = Document(**values)
    for raw in msgspec.json.decode(parts["pages"], type=list[Raw]):
        document.pages.append(page := msgspec.json.decode(raw, type=Page))
        set_words(page, page.words)
    return document
