"""Files in the home: each PDF under its SHA-256 beside its metadata, and a folder for each artifact.

An artifact's folder is named by its step and fingerprint and is never changed, so readers keep the old result until the
catalog points to a new one.
"""

import hashlib
import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from cosmos_corpus.errors import StoreError
from cosmos_extract.storage import atomic
from cosmos_extract.storage.digests import file_sha256

BLOCK_BYTES = 1 << 20
FINGERPRINT_DIGITS = 16


class ArtifactStore:
    def __init__(self, home: Path) -> None:
        self.pdfs = home / "pdfs"
        self.artifacts = home / "artifacts"

    def pdf(self, document_id: str) -> Path:
        return self.pdfs / document_id[:2] / document_id[2:4] / f"{document_id}.pdf"

    def metadata_file(self, document_id: str) -> Path:
        return self.pdf(document_id).with_suffix(".json")

    def folder(self, document_id: str, artifact: str = "") -> Path:
        """The folder of one artifact, named as in the lineage, or the folder that holds all of a document's."""
        return self.artifacts / document_id[:2] / document_id[2:4] / document_id / artifact

    def exists(self, document_id: str, artifact: str) -> bool:
        return self.folder(document_id, artifact).is_dir()

    @staticmethod
    def artifact_name(step: str, fingerprint: str) -> str:
        return f"{step}-{fingerprint[:FINGERPRINT_DIGITS]}"

    def put_pdf(self, source: Path) -> tuple[str, int]:
        """Copies a file in, unless a sound copy is there, and returns its SHA-256 and size.

        A fault in reading the source raises OSError, and one in writing the copy StoreError.
        """
        with source.open("rb") as file:
            document_id, size = hashlib.file_digest(file, "sha256").hexdigest(), file.tell()
            if not self.holds(document_id):
                file.seek(0)
                with _replacing(self.pdf(document_id)) as copy:
                    shutil.copyfileobj(file, copy, BLOCK_BYTES)
                if not self.holds(document_id):
                    self.pdf(document_id).unlink()
                    raise OSError(0, "it changed while it was being copied")
        return document_id, size

    def holds(self, document_id: str) -> bool:
        """Whether the PDF is there and still has its hash."""
        try:
            return file_sha256(self.pdf(document_id)) == document_id
        except OSError:
            return False

    def put_metadata(self, document_id: str, metadata: Mapping[str, Any]) -> None:
        with _replacing(self.metadata_file(document_id)) as file:
            file.write(json.dumps(metadata, indent=1, ensure_ascii=False, default=str).encode())

    def delete(self, document_id: str) -> None:
        """Removes a document's PDF, metadata and artifacts."""
        shutil.rmtree(self.folder(document_id), ignore_errors=True)
        self.metadata_file(document_id).unlink(missing_ok=True)
        self.pdf(document_id).unlink(missing_ok=True)


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    try:
        atomic.make_folder(path.parent)
        with atomic.replacing_file(path) as draft, draft.open("wb") as file:
            yield file
    except OSError as error:
        raise StoreError(f"Cannot write to {path.parent}: {error.strerror}") from error
