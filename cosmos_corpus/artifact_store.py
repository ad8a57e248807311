"""Files in the home: each PDF under its SHA-256 beside its metadata, and a folder for each artifact.

An artifact's folder is named by its step and fingerprint and is never changed, so readers keep the old result until the
catalog points to a new one.
"""

import errno
import hashlib
import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Literal

import msgspec

from cosmos_corpus.catalog import StepStatus
from cosmos_corpus.errors import CosmosError, StoreError
from cosmos_extract.stages import STAGES
from cosmos_extract.storage import artifacts, atomic
from cosmos_extract.storage.digests import file_sha256

BLOCK_BYTES = 1 << 20
FINGERPRINT_DIGITS = 16


Problem = Literal["missing", "damaged"]


class DamagedArtifactError(CosmosError):
    """One document's fault, which need not stop the others."""

    def __init__(self, step: str, problem: Problem) -> None:
        super().__init__(f"its stored {step} is {problem}: run `cosmos verify --repair`, then `cosmos backfill`")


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

    def problem(self, document_id: str, status: StepStatus) -> Problem | None:
        """What is wrong with a step's artifact, by the digest in its lineage.

        After a failure the lineage has no digest of the last good artifact. It then shows only if a file is empty.
        """
        folder = self.folder(document_id, status.artifact or "")
        try:
            if not status.artifact or not folder.is_dir():
                return "missing"
            if status.digest:
                return None if artifacts.digest(folder) == status.digest else "damaged"
            is_ours = status.artifact.rpartition("-")[0] in STAGES
            sizes = [path.stat().st_size for path in folder.iterdir() if path.suffix in (".json", ".html", ".png")]
            return "damaged" if is_ours and 0 in sizes else None
        except OSError:
            return "damaged"

    def checked(self, document_id: str, step: str, status: StepStatus) -> Path:
        """The folder of a step's artifact, if it is as the step wrote it."""
        if problem := self.problem(document_id, status):
            raise DamagedArtifactError(step, problem)
        return self.folder(document_id, status.artifact or "")

    def load(self, document_id: str, step: str, status: StepStatus) -> Any:
        folder = self.checked(document_id, step, status)
        try:
            return artifacts.load(step, folder)
        except (OSError, msgspec.DecodeError):
            raise DamagedArtifactError(step, "damaged") from None

    def adopt(self, document_id: str, artifact: str, digest: str, before: StepStatus | None) -> str:
        """The name under which a new artifact is kept. The same result keeps its old folder, which rows may name.

        If that folder is damaged or gone, the new files take its place.
        """
        if not before or not before.artifact or before.artifact == artifact or before.digest not in (digest, None):
            return artifact
        if not self.problem(document_id, before._replace(digest=digest)):
            self.delete_artifacts(document_id, artifact)
        elif before.digest:
            with atomic.replacing_folder(self.folder(document_id, before.artifact)) as draft:
                self.folder(document_id, artifact).replace(draft)
        else:
            return artifact
        return before.artifact

    def check_links(self) -> None:
        """A disk that is not mounted must not be taken for the loss of every file."""
        for folder in (self.pdfs, self.artifacts):
            if folder.is_symlink() and not folder.is_dir():
                raise StoreError(f"{folder} is a link to {folder.readlink()}, which is not there. Is its disk mounted?")

    def delete(self, document_id: str) -> None:
        """Removes a document's PDF, metadata and artifacts."""
        self.delete_artifacts(document_id)
        self.metadata_file(document_id).unlink(missing_ok=True)
        self.pdf(document_id).unlink(missing_ok=True)

    def delete_artifacts(self, document_id: str, artifact: str = "") -> None:
        """One artifact, or all of a document's. If the folder is a link, what it leads to goes too."""
        folder = self.folder(document_id, artifact)

        def unless_a_run_interferes(_function: object, path: str, details: tuple[Any, BaseException, Any]) -> None:
            error = details[1]
            if not isinstance(error, OSError) or error.errno not in (errno.ENOENT, errno.ENOTEMPTY):
                raise StoreError(f"Cannot delete {path}: {getattr(error, 'strerror', error)}")

        shutil.rmtree(folder.resolve(), onerror=unless_a_run_interferes)
        if folder.is_symlink():
            folder.unlink()


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    try:
        atomic.make_folder(path.parent)
        with atomic.replacing_file(path) as draft, draft.open("wb") as file:
            yield file
    except OSError as error:
        raise StoreError(f"Cannot write to {path.parent}: {error.strerror}") from error
