"""The compact form in which a corpus keeps an artifact, and getting the plain files back from it.

A compact folder holds one archive in place of its files. A web page stays beside it, with the crops that it shows when
it is opened; its other crops are cut from the page pictures on request. Shrinking a plain folder keeps its digest, so
nothing that was made from it goes stale.
"""

from __future__ import annotations

import hashlib
import re
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import msgspec
import numpy as np
from zlib_ng import zlib_ng

from cosmos_extract.storage import archive, atomic, crops, page_codec, word_codec
from cosmos_extract.storage.artifacts import ARCHIVE_FILE, HTML_FILE, PAGES_FILE, PAGES_INDEX_FILE, image_name
from cosmos_extract.storage.packing import compress, decompress
from cosmos_extract.storage.png import encode_png

Pixels = Callable[[int], np.ndarray]
"""A page's picture, by its index."""

KEPT_CROP_LEVEL = 4
_PAGE_IMAGE = re.compile(r"page-(\d+)\.png")


def is_compact(folder: Path) -> bool:
    return (folder / ARCHIVE_FILE).is_file()


def is_finished(folder: Path) -> bool:
    """Whether a folder is compact, and none of the files that its archive stands for is left."""
    try:
        return set(_files(folder)) <= {ARCHIVE_FILE, *archive.Reader(folder / ARCHIVE_FILE).contents.beside}
    except OSError:
        return False


def shrink(
    folder: Path, digest: str, pixels: Pixels | None = None, cuts: Mapping[str, crops.Cut] | None = None
) -> None:
    """Turns a plain folder compact. It is sound at every moment, and `drop_plain_files` finishes what a kill leaves.

    Page pictures need their `pixels`, and a web page the `cuts` of those crops that can be made again.
    """
    names = _files(folder)
    with atomic.replacing_file(folder / ARCHIVE_FILE, folder.resolve().parent) as draft:  # noqa: SIM117
        with archive.writing(draft, digest) as writer:
            if pixels:
                writer.add_pages(page_codec.encode(pixels(index)) for index in range(len(names)))
            elif cuts is not None:
                shown = crops.shown_at_first((folder / HTML_FILE).read_bytes())
                writer.contents.cuts = {name: cut for name, cut in cuts.items() if name not in shown}
                kept = [name for name in names if name not in writer.contents.cuts]
                writer.contents.beside = {name: _sha256_beside(folder, name) for name in kept}
            elif PAGES_FILE in names:
                writer.add_file(PAGES_INDEX_FILE, folder / PAGES_INDEX_FILE)
                writer.add_pages(map(word_codec.encode, _plain_words(folder)))
            else:
                for name in names:
                    writer.add_file(name, folder / name)
    _drop_plain_files(folder, writer.contents)


def write_pictures(folder: Path, count: int, pixels: Pixels) -> str:
    """Writes page pictures into an empty folder, without making their PNG files first. Returns its digest."""
    with archive.writing(folder / ARCHIVE_FILE) as writer:
        writer.add_pages(page_codec.encode(pixels(index)) for index in range(count))
    return writer.digest


def write_web_page(
    folder: Path, html: bytes, cuts: Mapping[str, crops.Cut], figures: Collection[str], pixels: Pixels
) -> str:
    """Writes a web page into an empty folder, with the crops of its `figures` and those that it shows when opened."""
    kept = {*figures, *crops.shown_at_first(html)}.intersection(cuts)
    (folder / HTML_FILE).write_bytes(crops.without_crops(html, cuts.keys() - kept))
    with archive.writing(folder / ARCHIVE_FILE) as writer:
        contents = writer.contents
        contents.cuts, contents.beside = dict(cuts), {HTML_FILE: hashlib.sha256(html).hexdigest()}
        for page, names in groupby(cuts, lambda name: cuts[name].page):
            picture = pixels(page - 1)
            contents.cut_from.append(zlib_ng.crc32(np.ascontiguousarray(picture).data))
            for name in filter(kept.__contains__, names):
                (folder / name).parent.mkdir(exist_ok=True)
                (folder / name).write_bytes(encode_png(cuts[name].out_of(picture), KEPT_CROP_LEVEL))
                contents.beside[name] = _sha256_beside(folder, name)
    return writer.digest


def drop_plain_files(folder: Path) -> None:
    """Deletes what a compact folder's archive stands for."""
    _drop_plain_files(folder, archive.Reader(folder / ARCHIVE_FILE).contents)


def _drop_plain_files(folder: Path, contents: archive.Contents) -> None:
    if absent := contents.cuts.keys() - contents.beside.keys():
        found = (folder / HTML_FILE).read_bytes()
        if (wanted := crops.without_crops(crops.with_all_crops(found), absent)) != found:
            with atomic.replacing_file(folder / HTML_FILE, folder.resolve().parent) as draft:
                draft.write_bytes(wanted)
    for name in set(_files(folder)) - {ARCHIVE_FILE, *contents.beside}:
        (folder / name).unlink()
    with suppress(OSError):
        (folder / "crops").rmdir()


def digest(folder: Path) -> str | None:
    """The artifact's digest, if the archive and the files beside it are as they were written."""
    if not (found := archive.sealed_digest(folder / ARCHIVE_FILE)):
        return None
    beside = archive.Reader(folder / ARCHIVE_FILE).contents.beside
    is_sound = all((folder / name).is_file() and _sha256_beside(folder, name) == each for name, each in beside.items())
    return found if is_sound else None


def blocks(folder: Path, name: str) -> Iterator[bytes]:
    """One of the plain files, but for a crop that is cut on request. Raises FileNotFoundError if there is none."""
    reader = archive.Reader(folder / ARCHIVE_FILE)
    if name in reader.contents.files:
        return reader.blocks(name)
    if (page := _PAGE_IMAGE.fullmatch(name)) and 0 < int(page[1]) <= len(reader.contents.pages):
        return iter([encode_png(page_codec.decode(reader.page(int(page[1]) - 1)))])
    raise FileNotFoundError(2, "No such file or directory", str(folder / name))


def cut_of(folder: Path, name: str) -> crops.Cut | None:
    """Where to cut one of a web page's crops, unless it is only a plain file."""
    return archive.Reader(folder / ARCHIVE_FILE).contents.cuts.get(name) if is_compact(folder) else None


def page_pixels(folder: Path) -> tuple[int, Pixels]:
    """The number of pages, and their pictures."""
    reader = archive.Reader(folder / ARCHIVE_FILE)
    return len(reader.contents.pages), lambda index: page_codec.decode(reader.page(index))


def page_words(folder: Path) -> Callable[[int], bytes]:
    """Each page's `PageWords` as MessagePack."""
    reader = archive.Reader(folder / ARCHIVE_FILE)
    return lambda index: word_codec.decode(reader.page(index))


def expand(folder: Path, target: Path, pixels: Pixels | None = None) -> None:
    """Writes a compact folder's plain files into `target`. A web page needs the `pixels` of the page pictures."""
    reader = archive.Reader(folder / ARCHIVE_FILE)
    contents = reader.contents
    for parent in {(target / name).parent for name in (*contents.files, *contents.beside, *contents.cuts, "any")}:
        parent.mkdir(parents=True, exist_ok=True)
    for name in contents.files:
        with (target / name).open("wb") as file:
            file.writelines(reader.blocks(name))
    for name in contents.beside:
        shutil.copyfile(folder / name, target / name)
    if HTML_FILE in contents.beside:
        (target / HTML_FILE).write_bytes(crops.with_all_crops((folder / HTML_FILE).read_bytes()))
        (target / "crops").mkdir(exist_ok=True)
    for name, cut in contents.cuts.items():
        assert pixels is not None
        (target / name).write_bytes(encode_png(cut.out_of(pixels(cut.page - 1))))
    if PAGES_INDEX_FILE in contents.files:
        _expand_words(reader, target)
    else:
        for index in range(len(contents.pages)):
            (target / image_name(index + 1)).write_bytes(encode_png(page_codec.decode(reader.page(index))))


def _expand_words(reader: archive.Reader, target: Path) -> None:
    """The index is written again, since another version of zlib may give the pages other lengths."""
    index = msgspec.json.decode(reader.read(PAGES_INDEX_FILE), type=dict[str, msgspec.Raw])
    with (target / PAGES_FILE).open("wb") as file:
        pages = (compress(word_codec.decode(reader.page(each))) for each in range(len(reader.contents.pages)))
        extents = [(file.tell(), file.write(page)) for page in pages]
    (target / PAGES_INDEX_FILE).write_bytes(msgspec.json.encode(index | {"extents": extents}))


def _plain_words(folder: Path) -> Iterator[bytes]:
    with (folder / PAGES_FILE).open("rb") as file:
        for start, length in msgspec.json.decode((folder / PAGES_INDEX_FILE).read_bytes())["extents"]:
            file.seek(start)
            yield decompress(file.read(length))


def _files(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _sha256_beside(folder: Path, name: str) -> str:
    """A web page counts as the same before and after its absent crops have become comments."""
    content = (folder / name).read_bytes()
    return hashlib.sha256(crops.with_all_crops(content) if name == HTML_FILE else content).hexdigest()
