"""The digest that names a file by its content."""

import hashlib
from functools import lru_cache
from pathlib import Path


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest_of_file(path: Path) -> str:
    """The same, remembered for as long as the file does not change."""
    status = path.stat()
    return _digest_of_version(path, status.st_ino, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=64)
def _digest_of_version(path: Path, *_version: int) -> str:
    return file_sha256(path)
