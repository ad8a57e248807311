"""Finding the PDFs that a user names, and a result folder's name for each."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from cosmos_extract.storage.digests import file_sha256

SOURCE_FILE = "source.sha256"  # in each result folder, in `sha256sum`'s format
LONGEST_NAME_BYTES = 240


def find_pdfs(paths: Iterable[Path]) -> list[Path]:
    """Each file as it is named, and the `.pdf` files below each folder, in any letter case, unless hidden."""
    found: dict[str, Path] = {}
    for path in paths:
        for pdf in _below(path) if path.is_dir() else [path]:
            found.setdefault(os.path.realpath(pdf), pdf)
    return list(found.values())


def _below(folder: Path) -> Iterator[Path]:
    seen: set[str] = set()
    closed: list[OSError] = []
    for parent, folders, files in os.walk(folder, followlinks=True, onerror=closed.append):
        seen.add(os.path.realpath(parent))
        folders[:] = [name for name in _shown(folders) if os.path.realpath(Path(parent, name)) not in seen]
        yield from (Path(parent, name) for name in _shown(files) if name.lower().endswith(".pdf"))
    yield from (Path(error.filename) for error in closed)  # so that they are reported as unreadable


def _shown(names: list[str]) -> list[str]:
    return sorted(name for name in names if not name.startswith("."))


def result_names(pdfs: list[Path], out: Path) -> dict[Path, str]:
    """`NAME` for `NAME.pdf`. If another file has that name, here or in `out`, a digest of the path is added."""
    names, taken = {}, set[str]()
    for pdf in pdfs:
        name = os.fsencode(pdf.stem)[:LONGEST_NAME_BYTES].decode(errors="replace").strip(". ") or "document"
        if name.casefold() in taken or _belongs_to_another(out / name, pdf):
            name = f"{name}-{_path_digest(pdf)[:8]}"
        taken.add(name.casefold())
        names[pdf] = name
    return names


def _path_digest(pdf: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.realpath(pdf))).hexdigest()


def _belongs_to_another(folder: Path, pdf: Path) -> bool:
    """Results are replaced only by those of the same file, or the same bytes. Other folders are never touched."""
    try:
        digest, _, source = (folder / SOURCE_FILE).read_bytes().rstrip(b"\n").partition(b"  ")
        if source == os.fsencode(os.path.realpath(pdf)):
            return False
        return file_sha256(pdf).encode() != digest
    except OSError:
        return folder.is_file() or (folder.is_dir() and any(folder.iterdir()))
