"""Writing a file or a folder whole or not at all.

It is written under a hidden name beside its place, flushed to the disk, and then renamed. So neither a killed process
nor a power cut leaves a part of it under its real name. What a killed process leaves behind is named `.*.partial`.
"""

from __future__ import annotations

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

FLUSHES_AT_ONCE = 8


def write_bytes(path: Path, content: bytes) -> None:
    with replacing_file(path) as draft:
        draft.write_bytes(content)


@contextmanager
def replacing_file(path: Path, drafts: Path | None = None) -> Iterator[Path]:
    """Gives a path to write to, whose file takes the place of `path` once the block ends. The folder must exist.

    `drafts` is another folder of the same disk to write in, if no stray file may ever lie beside `path`.
    """
    draft = _draft_of(drafts / path.name if drafts else path)
    try:
        yield draft
        _flush(draft)
        draft.replace(path)
        _flush(path.parent)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def replacing_folder(folder: Path) -> Iterator[Path]:
    """Gives an empty folder to write in, which takes the place of `folder` once the block ends."""
    make_folder(folder.parent)
    draft, outdated = _draft_of(folder), _draft_of(folder)
    draft.mkdir()
    try:
        yield draft
        _flush_tree(draft)
        if folder.exists():
            folder.rename(outdated)
        draft.rename(folder)
        _flush(folder.parent)
    finally:
        if outdated.exists() and not folder.exists():
            outdated.rename(folder)
        shutil.rmtree(draft, ignore_errors=True)
        shutil.rmtree(outdated, ignore_errors=True)


def make_folder(folder: Path) -> None:
    """Makes a folder and its parents, so that they too outlast a power cut."""
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for path in missing:
        _flush(path.parent)


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.partial")


def _flush_tree(folder: Path) -> None:
    """Many files are flushed at once, since a disk takes about as long over many requests as over one."""
    paths = [path for path in folder.rglob("*") if not path.is_symlink() and (path.is_file() or path.is_dir())]
    with ThreadPoolExecutor(FLUSHES_AT_ONCE) as threads:
        list(threads.map(_flush, paths))
    _flush(folder)


def _flush(path: Path) -> None:
    """A folder is passed over where it may be written but not read, or where its file system cannot flush one."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if not (path.is_dir() and error.errno in (errno.EACCES, errno.EINVAL, errno.ENOTSUP)):
            raise
