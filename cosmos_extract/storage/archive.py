"""The one file in which a compact artifact keeps its content: a ZIP archive of Zstandard members.

The archive's comment is the artifact's digest, and then a seal: the SHA-256 of all the bytes
before it. So checking an artifact needs no unpacking, and does not depend on a compressor giving the same bytes again.
"""

from __future__ import annotations

import hashlib
import os
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import msgspec
import zstandard
from msgspec import Struct

from cosmos_extract.storage.crops import Cut

CONTENTS = "contents.json"
HEX_DIGITS = 64
BLOCK_BYTES = 1 << 20
GROUP_BYTES = 6 << 20
"""Pages are compressed together up to this size, since they share their letters. Reading one unpacks its group."""
LEVEL = 5
_PARAMETERS = {"window_log": 23, "hash_log": 18, "chain_log": 17}


class Contents(Struct, omit_defaults=True):
    """`files` are members as they stand. `beside` has the SHA-256 of each file that stays in the folder."""

    files: list[str] = []
    pages: list[tuple[str, int, int]] = []  # the member that holds each, its start and its end
    cuts: dict[str, Cut] = {}
    beside: dict[str, str] = {}
    cut_from: list[int] = []  # each page picture's CRC, so that the digest changes with the crops


class Writer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self.contents = archive, Contents()
        self.digest = ""
        self.hash = hashlib.sha256()

    def add_file(self, name: str, path: Path) -> None:
        with path.open("rb") as file, self._member(name, path.stat().st_size) as member:
            while block := file.read(BLOCK_BYTES):
                member.write(block)
        self.contents.files.append(name)

    def add_pages(self, pages: Iterable[bytes]) -> None:
        name, group = "", bytearray()
        for number, page in enumerate(pages, 1):
            if group and len(group) + len(page) > GROUP_BYTES:
                self.add_bytes(name, group)
                group.clear()
            name = name if group else f"from-page-{number}"
            self.contents.pages.append((name, len(group), len(group) + len(page)))
            group += page
        if group:
            self.add_bytes(name, group)

    def add_bytes(self, name: str, data: bytes | bytearray) -> None:
        self.hash.update(data)
        with self._member(name, len(data)) as member:
            member.write(data)

    @contextmanager
    def _member(self, name: str, size: int) -> Iterator[zstandard.ZstdCompressionWriter]:
        parameters = zstandard.ZstdCompressionParameters.from_level(LEVEL, **_PARAMETERS)
        with (
            self._archive.open(zipfile.ZipInfo(f"{name}.zst"), "w", force_zip64=size > 1 << 30) as member,
            zstandard.ZstdCompressor(compression_params=parameters).stream_writer(member, size) as writer,
        ):
            yield writer


@contextmanager
def writing(path: Path, digest: str | None = None) -> Iterator[Writer]:
    """`digest` is that of the plain files. Pictures that never were files get that of their uncompressed bytes."""
    with zipfile.ZipFile(path, "w") as archive:
        yield (writer := Writer(archive))
        writer.add_bytes(CONTENTS, msgspec.json.encode(writer.contents))
        writer.digest = digest or writer.hash.hexdigest()
        archive.comment = writer.digest.encode() + bytes(HEX_DIGITS)
    with path.open("r+b") as file:
        file.write(_seal(file))


def sealed_digest(path: Path) -> str | None:
    """The digest that an archive stands for, if it is as it was written."""
    with path.open("rb") as file:
        if _seal(file) != file.read():
            return None
        file.seek(-2 * HEX_DIGITS, os.SEEK_END)
        return file.read(HEX_DIGITS).decode()


def _seal(file: IO[bytes]) -> bytes:
    """Reads up to the seal's place."""
    total, left = hashlib.sha256(), max(os.fstat(file.fileno()).st_size - HEX_DIGITS, 0)
    while block := file.read(min(left, BLOCK_BYTES)):
        total.update(block)
        left -= len(block)
    return total.hexdigest().encode()


class Reader:
    """Damage raises OSError, as a plain file's would."""

    def __init__(self, path: Path) -> None:
        self._path, self._group = path, ("", b"")
        self.contents = msgspec.json.decode(self.read(CONTENTS), type=Contents)

    def read(self, name: str) -> bytes:
        return b"".join(self.blocks(name))

    def blocks(self, name: str) -> Iterator[bytes]:
        try:
            with zipfile.ZipFile(self._path) as archive, archive.open(f"{name}.zst") as member:
                decompressor = zstandard.ZstdDecompressor().decompressobj()
                while block := member.read(BLOCK_BYTES):
                    yield decompressor.decompress(block)
        except (zipfile.BadZipFile, zstandard.ZstdError, KeyError, EOFError, ValueError, RuntimeError) as error:
            raise OSError(0, f"it is damaged ({error})", str(self._path)) from None

    def page(self, index: int) -> bytes:
        name, start, end = self.contents.pages[index]
        group = self._group
        if group[0] != name:
            self._group = group = name, self.read(name)
        return group[1][start:end]
