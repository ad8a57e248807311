"""Uploads on disk: a folder each, named by the hash of its id, so that a listing of the home reveals no id."""

import hashlib
import secrets
import shutil
import time
from pathlib import Path
from typing import Literal

import msgspec
from msgspec import Struct, field

from cosmos_extract.model.article import Header, Reference
from cosmos_extract.storage import atomic

Kind = Literal["pdf", "postscript", "text"]
Cached = Literal["exact", "near-duplicate"]

MEDIA_TYPES: dict[Kind, str] = {"pdf": "application/pdf", "postscript": "application/postscript", "text": "text/plain"}
ID_PATTERN = "[0-9a-f]{40}"
ORIGINAL, TEXT, DOCUMENT, KEYPHRASES = "file", "text.txt", "document.json", "keyphrases.json"
HEADER_AND_CITATIONS = "front.json"
_RECORD = "upload.json"


class HeaderAndCitations(Struct, kw_only=True):
    """A paper's header and citations: all that the cache holds. `contexts` has the citing sentences, by id.

    `unlisted` is the count of that name in `agreement.py`, for the text that they were read from.
    """

    academic: bool
    header: Header
    references: list[Reference]
    contexts: dict[str, list[str]] = field(default_factory=dict)
    unlisted: int = 0


class Upload(Struct, kw_only=True):
    owner: str
    kind: Kind
    expires_at: float
    cached: Cached | None = None


class Uploads:
    def __init__(self, home: Path, hours: float) -> None:
        self._root = home / "uploads"
        self.seconds = hours * 3600

    def folder(self, upload_id: str) -> Path:
        return self._root / hashlib.sha256(upload_id.encode()).hexdigest()

    def begin(self) -> str:
        """A new id with an empty folder. It is unknown to `find` until `finish`."""
        upload_id = secrets.token_hex(20)
        self._root.mkdir(mode=0o700, exist_ok=True)
        self.folder(upload_id).mkdir()
        return upload_id

    def finish(self, upload_id: str, upload: Upload, reading: HeaderAndCitations) -> None:
        atomic.write_bytes(self.folder(upload_id) / HEADER_AND_CITATIONS, msgspec.json.encode(reading))
        atomic.write_bytes(self.folder(upload_id) / _RECORD, msgspec.json.encode(upload))

    def find(self, upload_id: str, owner: str) -> Upload | None:
        upload = _read(self.folder(upload_id))
        return upload if upload and upload.owner == owner and upload.expires_at > time.time() else None

    def delete(self, upload_id: str) -> None:
        _remove(self.folder(upload_id))

    def delete_expired(self) -> None:
        """Also what a killed service left unfinished."""
        for folder in self._root.glob("*"):
            try:
                expires_at = upload.expires_at if (upload := _read(folder)) else folder.stat().st_mtime + self.seconds
            except FileNotFoundError:
                continue
            if expires_at <= time.time():
                _remove(folder)


def _read(folder: Path) -> Upload | None:
    try:
        return msgspec.json.decode((folder / _RECORD).read_bytes(), type=Upload)
    except (OSError, msgspec.DecodeError):
        return None


def _remove(folder: Path) -> None:
    if folder.is_dir():
        (folder / _RECORD).unlink(missing_ok=True)
    shutil.rmtree(folder, ignore_errors=True)
