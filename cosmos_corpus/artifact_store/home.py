"""Files in the home: each PDF under its SHA-256 beside its metadata, and a folder for each artifact.

An artifact's folder is named by its step and fingerprint and its content is never changed, so readers keep the old
result until the catalog points to a new one.
"""

import errno
import hashlib
import json
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO, Literal, NamedTuple

import msgspec

from cosmos_corpus.artifact_store.cache import Cache, discard, size_of
from cosmos_corpus.catalog import StepStatus
from cosmos_corpus.catalog.lineage import Statuses
from cosmos_corpus.database import Database
from cosmos_corpus.errors import CosmosError, StoreError
from cosmos_corpus.settings import Settings
from cosmos_extract.stages import STAGES
from cosmos_extract.storage import artifacts, atomic
from cosmos_extract.storage.digests import file_sha256

BLOCK_BYTES = 1 << 20
FINGERPRINT_DIGITS = 16
CHANGED = "it changed while it was being copied"

Problem = Literal["missing", "damaged"]


class DamagedArtifactError(CosmosError):
    """One document's fault, which need not stop the others."""

    def __init__(self, step: str, problem: Problem) -> None:
        super().__init__(f"its stored {step} is {problem}: run `cosmos verify --repair`, then `cosmos backfill`")


class Listing(NamedTuple):
    """The names of all that is stored among a document's artifacts, and when the last was added."""

    names: set[str]
    changed_at: float


def pdf_key(document_id: str, suffix: str = ".pdf") -> str:
    """A key is a path below the home, and below the bucket's prefix."""
    return f"pdfs/{document_id[:2]}/{document_id[2:4]}/{document_id}{suffix}"


def artifact_key(document_id: str, artifact: str = "") -> str:
    return f"artifacts/{document_id[:2]}/{document_id[2:4]}/{document_id}/{artifact}".rstrip("/")


class ArtifactStore:
    """Paths that it gives are on this machine, and do not exist if the file is missing. An outage raises StoreError.

    `cached=False` asks for the stored bytes themselves to be checked, and not a copy.
    """

    def __init__(self, settings: Settings, catalog: Database) -> None:
        self.home, self._catalog = settings.home, catalog
        self.pdfs, self.artifacts = self.home / "pdfs", self.home / "artifacts"
        self.cache = Cache(self.home, settings.cache_megabytes << 20)

    def pdf(self, document_id: str) -> Path:
        return self.home / pdf_key(document_id)

    def metadata_file(self, document_id: str) -> Path:
        return self.home / pdf_key(document_id, ".json")

    def folder(self, document_id: str, artifact: str = "") -> Path:
        """The folder of one artifact, named as in the lineage, or the folder that holds all of a document's."""
        return self.home / artifact_key(document_id, artifact)

    def output(self, document_id: str, artifact: str) -> Path:
        """Where a step writes a new artifact, which is stored once `adopt` has returned."""
        return self.home / artifact_key(document_id, artifact)

    def location(self, key: str) -> str:
        """Where a file or an artifact is stored, for a user or for Fonduer: a path or a URL."""
        return str(self.home / key)

    def exists(self, document_id: str, artifact: str) -> bool:
        if not (found := self.folder(document_id, artifact).is_dir()):
            self.check()
        return found

    @staticmethod
    def artifact_name(step: str, fingerprint: str) -> str:
        return f"{step}-{fingerprint[:FINGERPRINT_DIGITS]}"

    def holding(self, ids: Iterable[str]) -> AbstractContextManager[None]:
        """The paths of these documents stay valid meanwhile, however long that is."""
        return nullcontext()

    def put_pdf(self, source: Path) -> tuple[str, int]:
        """Copies a file in, unless a sound copy is there, and returns its SHA-256 and size.

        A fault in reading the source raises OSError, and one in writing the copy StoreError.
        """
        with source.open("rb") as file:
            document_id, size = hashlib.file_digest(file, "sha256").hexdigest(), file.tell()
            if self.pdf_problem(document_id, cached=False):
                file.seek(0)
                self._put_pdf(document_id, file)
        return document_id, size

    def holds(self, document_id: str) -> bool:
        """Whether the PDF is there and still has its hash."""
        return not self.pdf_problem(document_id)

    def pdf_problem(self, document_id: str, *, cached: bool = True) -> Problem | None:
        if (problem := pdf_problem(self.home / pdf_key(document_id), document_id)) == "missing":
            self.check()
        return problem

    def put_metadata(self, document_id: str, metadata: Mapping[str, Any]) -> None:
        self._put_metadata(document_id, json.dumps(metadata, indent=1, ensure_ascii=False, default=str).encode())

    def problem(self, document_id: str, status: StepStatus, *, cached: bool = True) -> Problem | None:
        """What is wrong with a step's artifact, by the digest in its lineage."""
        if (
            problem := folder_problem(self.home / artifact_key(document_id, status.artifact or ""), status)
        ) == "missing":
            self.check()
        return problem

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

    def plain(self, document_id: str, step: str, statuses: Statuses) -> Path:
        """A folder with an artifact's files as the step wrote them. For a compact one, it is a copy in the cache."""
        from cosmos_extract.storage import compact

        folder = self.checked(document_id, step, statuses[step])
        if not (compact.is_compact(folder) and compact.digest(folder)):  # a task may give a file any name
            return folder
        copy = self.cache.of(document_id) / "plain" / folder.name
        stamp = f"{artifacts.digest(folder)}-"
        if not (copy.is_dir() and copy.with_name(stamp + artifacts.digest(copy)).exists()):
            pictures = self.load(document_id, "page_images", statuses["page_images"]) if step == "html" else None
            discard(copy)
            with self.cache.filling(copy) as draft:
                compact.expand(folder, draft, pictures.pixels if pictures else None)
            copy.with_name(stamp + artifacts.digest(copy)).touch()  # says that this copy is of that artifact
        return copy

    def adopt(self, document_id: str, artifact: str, digest: str, before: StepStatus | None) -> str:
        """Stores a step's output, and returns its name. The same result keeps its old name, which rows may hold.

        If the old files are damaged or gone, the new ones take their place.
        """
        name = artifact
        if before and before.artifact and before.artifact != artifact and before.digest in (digest, None):
            if not self.problem(document_id, before._replace(digest=digest), cached=False):
                discard(self.output(document_id, artifact))
                return before.artifact
            name = before.artifact if before.digest else artifact
        self._put_artifact(document_id, self.output(document_id, artifact), name)
        return name

    def listing(self, document_id: str) -> Listing:
        folder = self.home / artifact_key(document_id)
        try:
            return Listing({path.name for path in folder.iterdir()}, folder.stat().st_mtime)
        except FileNotFoundError:
            return Listing(set(), 0)

    def size(self, document_id: str, artifact: str) -> int:
        return size_of(self.home / artifact_key(document_id, artifact))

    def check(self) -> None:
        """Raises StoreError unless this is where the catalog's files are. Nothing is called missing without it."""
        self.check_links()
        if url := self._catalog.rows("SELECT url FROM file_store")[0].url:
            raise StoreError(f"The PDFs and artifacts of this catalog are in {url}. Set COSMOS_S3_URL to that.")

    def check_links(self) -> None:
        """A disk that is not mounted must not be taken for the loss of every file."""
        for folder in (self.pdfs, self.artifacts):
            if folder.is_symlink() and not folder.is_dir():
                raise StoreError(f"{folder} is a link to {folder.readlink()}, which is not there. Is its disk mounted?")

    def delete(self, document_id: str) -> None:
        """Removes a document's PDF, metadata and artifacts."""
        self.delete_results(document_id)
        self._delete_file(pdf_key(document_id))

    def delete_results(self, document_id: str) -> None:
        """Removes all of a document but its PDF."""
        self.delete_artifacts(document_id)
        self._delete_file(pdf_key(document_id, ".json"))

    def delete_artifacts(self, document_id: str, artifact: str = "") -> None:
        """One artifact, or all of a document's. If the folder is a link, what it leads to goes too."""
        delete_tree(self.home / artifact_key(document_id, artifact))
        cached = self.cache.folder / document_id
        for copy in (cached / artifact, cached / "plain" / artifact):
            discard(copy)

    def _put_pdf(self, document_id: str, file: BinaryIO) -> None:
        path = self.home / pdf_key(document_id)
        with _replacing(path) as copy:
            shutil.copyfileobj(file, copy, BLOCK_BYTES)
        if pdf_problem(path, document_id):
            path.unlink()
            raise OSError(0, CHANGED)

    def _put_metadata(self, document_id: str, content: bytes) -> None:
        with _replacing(self.home / pdf_key(document_id, ".json")) as file:
            file.write(content)

    def _put_artifact(self, document_id: str, output: Path, name: str) -> None:
        if output.name != name:
            with atomic.replacing_folder(output.with_name(name)) as draft:
                output.replace(draft)

    def _delete_file(self, key: str) -> None:
        (self.home / key).unlink(missing_ok=True)


def pdf_problem(path: Path, document_id: str) -> Problem | None:
    try:
        return None if file_sha256(path) == document_id else "damaged"
    except OSError as error:
        return "missing" if isinstance(error, FileNotFoundError) else "damaged"


def folder_problem(folder: Path, status: StepStatus) -> Problem | None:
    """After a failure the lineage has no digest of the last good artifact. Of plain files, only an empty one shows."""
    try:
        if not status.artifact or not folder.is_dir():
            return "missing"
        if status.digest:
            return None if artifacts.digest(folder) == status.digest else "damaged"
        if status.artifact.rpartition("-")[0] not in STAGES:
            return None
        if (folder / artifacts.ARCHIVE_FILE).exists():
            from cosmos_extract.storage import compact

            return None if compact.digest(folder) else "damaged"
        sizes = [path.stat().st_size for path in folder.iterdir() if path.suffix in (".json", ".html", ".png")]
        return "damaged" if 0 in sizes else None
    except OSError:
        return "damaged"


def delete_tree(path: Path) -> None:
    def unless_a_run_interferes(_function: object, name: str, details: tuple[Any, BaseException, Any]) -> None:
        error = details[1]
        if not isinstance(error, OSError) or error.errno not in (errno.ENOENT, errno.ENOTEMPTY):
            raise StoreError(f"Cannot delete {name}: {getattr(error, 'strerror', error)}")

    if not path.is_file():
        shutil.rmtree(path.resolve(), onerror=unless_a_run_interferes)
    if path.is_symlink() or path.is_file():
        path.unlink(missing_ok=True)


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    try:
        atomic.make_folder(path.parent)
        with atomic.replacing_file(path) as draft, draft.open("wb") as file:
            yield file
    except OSError as error:
        raise StoreError(f"Cannot write to {path.parent}: {error.strerror}") from error
