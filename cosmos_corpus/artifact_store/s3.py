"""PDFs and artifacts in an S3 bucket, under the keys that are their paths in a home.

Each file is an object. An artifact counts once `NAME.files`, the list of its files, stands beside them, and that is
written last. What is read goes through the cache. What still lies in the home is used from there, and is never older
than the bucket's copy, so a home works before, during and after its move.
"""

import hashlib
import io
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from pathlib import Path, PurePosixPath
from typing import BinaryIO
from urllib.parse import quote

from cosmos_corpus.artifact_store.bucket import Bucket
from cosmos_corpus.artifact_store.cache import discard
from cosmos_corpus.artifact_store.home import (
    BLOCK_BYTES,
    CHANGED,
    ArtifactStore,
    Listing,
    Problem,
    artifact_key,
    delete_tree,
    folder_problem,
    pdf_key,
    pdf_problem,
)
from cosmos_corpus.catalog import StepStatus
from cosmos_corpus.database import Database
from cosmos_corpus.errors import StoreError
from cosmos_corpus.settings import Settings

LIST = ".files"
OWNER = "catalog-id"
"""The object that says whose files these are. Two catalogs in one place would delete each other's."""


class S3Store(ArtifactStore):
    def __init__(self, settings: Settings, catalog: Database) -> None:
        super().__init__(settings, catalog)
        self.bucket, self._claimed = Bucket(settings), False

    def pdf(self, document_id: str) -> Path:
        key = pdf_key(document_id)
        return self.home / key if self._in_home(key) else self._cached_file(document_id, key)

    def metadata_file(self, document_id: str) -> Path:
        """It changes, so it is fetched each time."""
        key = pdf_key(document_id, ".json")
        return self.home / key if self._in_home(key) else self._cached_file(document_id, key, afresh=True)

    def folder(self, document_id: str, artifact: str = "") -> Path:
        key = artifact_key(document_id, artifact)
        if self._in_home(key):
            return self.home / key
        copy = self.cache.of(document_id) / artifact
        if artifact and not copy.is_dir():
            with self.cache.filling(copy) as draft:
                self._download(key, draft)
        return copy

    def output(self, document_id: str, artifact: str) -> Path:
        return self.cache.folder / document_id / "new" / artifact

    def location(self, key: str) -> str:
        return str(self.home / key) if self._in_home(key) else f"{self.bucket.url}/{key}"

    def exists(self, document_id: str, artifact: str) -> bool:
        key = artifact_key(document_id, artifact)
        if not (found := self._in_home(key) or self.bucket.has(key + LIST)):
            self.check()
        return found

    def holding(self, ids: Iterable[str]) -> AbstractContextManager[None]:
        return self.cache.holding(ids)

    def pdf_problem(self, document_id: str, *, cached: bool = True) -> Problem | None:
        key = pdf_key(document_id)
        if self._in_home(key):
            return pdf_problem(self.home / key, document_id)
        if cached:
            return pdf_problem(self.pdf(document_id), document_id) and pdf_problem(
                self._cached_file(document_id, key, afresh=True), document_id
            )
        digest = hashlib.sha256()
        if self.bucket.get(key, digest.update):
            return None if digest.hexdigest() == document_id else "damaged"
        self.check()
        return "missing"

    def problem(self, document_id: str, status: StepStatus, *, cached: bool = True) -> Problem | None:
        """A fault in the cache's copy is mended by fetching it again."""
        if not status.artifact:
            return "missing"
        key = artifact_key(document_id, status.artifact)
        if self._in_home(key):
            return folder_problem(self.home / key, status)
        copy = self.cache.of(document_id) / status.artifact
        if cached and folder_problem(copy, status):
            discard(copy)
            return folder_problem(self.folder(document_id, status.artifact), status)
        if cached:
            return None
        try:
            with tempfile.TemporaryDirectory() as scratch:
                self._download(key, Path(scratch, "copy"))
                return folder_problem(Path(scratch, "copy"), status)
        except OSError as error:
            raise StoreError(f"Cannot write to {tempfile.gettempdir()}: {error.strerror}") from error

    def listing(self, document_id: str) -> Listing:
        key, at_home = artifact_key(document_id), super().listing(document_id)
        found = self.bucket.below(key)
        names = {each.key.removeprefix(f"{key}/").partition("/")[0].removesuffix(LIST) for each in found}
        return Listing(names | at_home.names, max([at_home.changed_at, *(each.changed_at for each in found)]))

    def size(self, document_id: str, artifact: str) -> int:
        stored = self.bucket.below(artifact_key(document_id, artifact))
        return super().size(document_id, artifact) + sum(each.size for each in stored)

    def check(self) -> None:
        self.check_links()
        ours, owner = self._catalog.rows("SELECT id, url FROM file_store")[0], self.bucket.read(OWNER)
        if owner is None and ours.url:
            raise StoreError(
                f"{self.bucket.url} does not hold the files of this catalog, which were put in {ours.url}: it has no "
                f"object {OWNER}. Check COSMOS_S3_URL and COSMOS_S3_ENDPOINT."
            )
        if owner is not None and owner.strip() != ours.id.encode():
            raise StoreError(f"{self.bucket.url} holds the files of another catalog. Give each its own prefix.")

    def delete_results(self, document_id: str) -> None:
        super().delete_results(document_id)
        discard(self.cache.folder / document_id)

    def delete_artifacts(self, document_id: str, artifact: str = "") -> None:
        """The lists go first, so that what an interruption leaves does not count."""
        self.check()
        key = artifact_key(document_id, artifact)
        keys = [each.key for each in self.bucket.below(key)] + ([key + LIST, key] if artifact else [])
        self.bucket.delete(sorted(keys, key=lambda each: not each.endswith(LIST)))
        super().delete_artifacts(document_id, artifact)

    def upload_from_home(self, document_id: str) -> list[Path]:
        """Copies what the home still holds of a document, as it is. Returns the paths, for `drop_from_home`."""
        files = [key for key in (pdf_key(document_id), pdf_key(document_id, ".json")) if self._in_home(key)]
        folder = self.home / artifact_key(document_id)
        for key in files:
            with (self.home / key).open("rb") as file:
                self._put(key, file)
        for path in sorted(folder.glob("[!.]*")):
            if path.is_dir():
                self._upload(artifact_key(document_id, path.name), path)
            else:
                with path.open("rb") as file:
                    self._put(artifact_key(document_id, path.name), file)
        return [*(self.home / key for key in files), *([folder] if folder.is_dir() else [])]

    def drop_from_home(self, path: Path) -> None:
        """An artifact first loses its name, since a part of it would be read in place of the bucket's copy."""
        if path.parent.parent.parent == self.artifacts:
            for artifact in list(path.glob("[!.]*")):
                self.drop_from_home(artifact)
        elif path.is_dir():
            path = path.rename(path.with_name(f".{uuid.uuid4().hex}.partial"))
        delete_tree(path)

    def _in_home(self, key: str) -> bool:
        return (self.home / key).exists()

    def _cached_file(self, document_id: str, key: str, *, afresh: bool = False) -> Path:
        copy = self.cache.of(document_id) / PurePosixPath(key).name
        if afresh or not copy.exists():
            with self.cache.filling(copy) as draft:
                if not self._fetch(key, draft):
                    self.check()
                    copy.unlink(missing_ok=True)
        return copy

    def _fetch(self, key: str, path: Path) -> bool:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            found = self.bucket.get(key, file.write)
        if not found:
            path.unlink()
        return found

    def _download(self, key: str, folder: Path) -> None:
        """Makes no folder if the artifact is missing. If a file is, the folder's digest shows it."""
        if (listed := self.bucket.read(key + LIST)) is None:
            self.check()
            return
        folder.mkdir()
        for name in _names(listed):
            if name.endswith("/"):
                (folder / name).mkdir(parents=True, exist_ok=True)
            else:
                self._fetch(_object_key(key, name), folder / name)

    def _upload(self, key: str, folder: Path) -> None:
        paths = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*"))}
        files = {name: path for name, path in paths.items() if path.is_file()}
        self._claim()
        self.bucket.delete([key + LIST])
        for name, path in files.items():
            with path.open("rb") as file:
                self.bucket.put(_object_key(key, name), file)
        names = [*files, *(f"{name}/" for name, path in paths.items() if path.is_dir())]
        self.bucket.put(key + LIST, io.BytesIO(json.dumps(names).encode()))

    def _put(self, key: str, file: BinaryIO) -> None:
        self._claim()
        self.bucket.put(key, file)

    def _claim(self) -> None:
        """Before the first write, the bucket and the catalog each note the other."""
        if not self._claimed:
            self.check()
            ours = self._catalog.rows("SELECT id, url FROM file_store")[0]
            if ours.url != self.bucket.url:
                self.bucket.put(OWNER, io.BytesIO(ours.id.encode()))
                self._catalog.rows("UPDATE file_store SET url = :url", url=self.bucket.url)
            self._claimed = True

    def _put_pdf(self, document_id: str, file: BinaryIO) -> None:
        copy = self.cache.of(document_id) / f"{document_id}.pdf"
        with self.holding([document_id]):
            with self.cache.filling(copy) as draft, draft.open("wb") as written:
                shutil.copyfileobj(file, written, BLOCK_BYTES)
            if pdf_problem(copy, document_id):
                copy.unlink(missing_ok=True)
                raise OSError(0, CHANGED)
            with copy.open("rb") as sound:
                self._put(pdf_key(document_id), sound)
        super()._delete_file(pdf_key(document_id))

    def _put_metadata(self, document_id: str, content: bytes) -> None:
        self._put(pdf_key(document_id, ".json"), io.BytesIO(content))
        super()._delete_file(pdf_key(document_id, ".json"))

    def _put_artifact(self, document_id: str, output: Path, name: str) -> None:
        key, copy = artifact_key(document_id, name), self.cache.of(document_id) / name
        self._upload(key, output)
        if self._in_home(key):
            self.drop_from_home(self.home / key)
        discard(copy)
        with suppress(OSError):  # a reader has just fetched it
            self.cache.note(output.rename(copy))
        discard(output)

    def _delete_file(self, key: str) -> None:
        self.bucket.delete([key])
        super()._delete_file(key)


def _object_key(artifact: str, name: str) -> str:
    """A custom task may give a file a name that is no text."""
    return f"{artifact}/{name if name.isprintable() else quote(os.fsencode(name))}"


def _names(listed: bytes) -> list[str]:
    """A damaged list names no file, and none that would lie outside the artifact's folder."""
    try:
        names = json.loads(listed)
        is_sound = all(name.strip("/") and name[0] != "/" and "\0" not in name for name in names)
        return list(names) if is_sound and all({".", ".."}.isdisjoint(name.split("/")) for name in names) else []
    except (ValueError, TypeError, AttributeError):
        return []
