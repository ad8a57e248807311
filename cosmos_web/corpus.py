"""The corpus as one caller may see it. Every route reaches documents through here."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Annotated
from weakref import WeakKeyDictionary

from fastapi import Depends, HTTPException
from fastapi import Path as PathParameter

from cosmos_corpus.artifact_store import ArtifactStore, DamagedArtifactError
from cosmos_corpus.catalog import CatalogEntry, StepStatus
from cosmos_corpus.catalog.documents import select
from cosmos_corpus.corpora import visible_sql
from cosmos_extract.html.page import crop_path
from cosmos_extract.model import Document, Page
from cosmos_extract.model.plots import Plot
from cosmos_extract.reading.images import PageImages, image_name
from cosmos_extract.storage import artifacts, compact
from cosmos_extract.storage.png import encode_png
from cosmos_web.access import Caller, Curator, Reader
from cosmos_web.service import Service, ServiceState

DOCUMENTS_HELD = 8
MOST_VERSIONS = 100
RECOUNT_AFTER = 50
"""Corpus sizes are counted again after this many times as long as counting took."""

DocumentId = Annotated[str, PathParameter(pattern=r"^[0-9a-f]{64}$", description="The SHA-256 of the PDF.")]
PageNumber = Annotated[int, PathParameter(ge=1, le=1_000_000, description="From 1.")]

_sizes: WeakKeyDictionary[ServiceState, tuple[float, list[tuple[list[str], int]]]] = WeakKeyDictionary()


@lru_cache(maxsize=DOCUMENTS_HELD)
def _load(store: ArtifactStore, document_id: str, status: StepStatus) -> Document:
    """An artifact's folder never changes, so what was read from it stays true."""
    document: Document = store.load(document_id, "linked_document", status)
    return document


@dataclass(frozen=True)
class VisibleDocument:
    """A document that the caller may see."""

    service: ServiceState
    caller: Caller
    entry: CatalogEntry

    def _status(self, step: str) -> StepStatus:
        status = self.service.stores.catalog.lineage.statuses([self.entry.id])[self.entry.id].get(step)
        if status is None or not status.artifact:
            reason = "could not be read" if self.entry.state == "failed" else "has not been read yet"
            raise HTTPException(404, f"This document {reason}.")
        return status

    def folder(self, step: str) -> Path:
        """For one picture among many, which is not worth hashing them all."""
        return self.service.stores.artifacts.folder(self.entry.id, self._status(step).artifact or "")

    def checked_folder(self, step: str) -> Path:
        return self.service.stores.artifacts.checked(self.entry.id, step, self._status(step))

    def document(self) -> Document:
        return _load(self.service.stores.artifacts, self.entry.id, self._status("linked_document"))

    def document_if_read(self) -> Document | None:
        try:
            return self.document()
        except (HTTPException, DamagedArtifactError):
            return None

    def plots(self) -> list[Plot]:
        """There are none before the step has run, as in a home from before it existed."""
        status = self.service.stores.catalog.lineage.statuses([self.entry.id])[self.entry.id].get("plot_data")
        return (
            self.service.stores.artifacts.load(self.entry.id, "plot_data", status) if status and status.artifact else []
        )

    def page(self, number: int) -> Page:
        pages = self.document().pages
        if number > len(pages):
            raise HTTPException(404, f"There is no page {number}: the last is {len(pages)}.")
        return pages[number - 1]

    def page_image(self, number: int) -> bytes:
        with _picture_faults("page_images"):
            return artifacts.read(self.folder("page_images"), image_name(number))

    def region_image(self, region: str) -> bytes:
        """The web page's crop of a region, which is cut now unless it is stored."""
        folder, name = self.folder("html"), crop_path(region)
        with _picture_faults("html"):
            if not (cut := compact.cut_of(folder, name)):
                return (folder / name).read_bytes()
        with _picture_faults("page_images"):
            return encode_png(cut.out_of(PageImages.load(self.folder("page_images")).pixels(cut.page - 1)))

    def other_versions(self) -> list[CatalogEntry]:
        """The near-duplicates that the caller may see."""
        family = self.entry.duplicate_of or self.entry.id
        where = f"(id = :family OR duplicate_of = :family) AND {visible_sql('corpora')}"
        asked = {"family": family, "hidden_corpora": list(self.caller.hidden), "corpus": None}
        with self.service.stores.catalog.database.begin() as connection:
            found = select(connection, where, limit=MOST_VERSIONS, lock=False, **asked)
        return [each for each in found if each.id != self.entry.id]


@contextmanager
def _picture_faults(step: str) -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, IndexError):
        raise HTTPException(404, "There is no such file.") from None
    except OSError:
        raise DamagedArtifactError(step, "damaged") from None


def existing(path: Path) -> Path:
    if not path.is_file():
        raise HTTPException(404, "There is no such file.")
    return path


def visible_document(document_id: DocumentId, service: Service, caller: Reader) -> VisibleDocument:
    """A hidden document gets the very reply that an unknown one does."""
    for entry in service.stores.catalog.documents.get([document_id]):
        if caller.visible(entry.corpora):
            return VisibleDocument(service, caller, entry)
    raise HTTPException(404, "There is no such document.")


def _for_curator(document_id: DocumentId, service: Service, caller: Curator) -> VisibleDocument:
    return visible_document(document_id, service, caller)


Readable = Annotated[VisibleDocument, Depends(visible_document)]
Curated = Annotated[VisibleDocument, Depends(_for_curator)]


def corpus_sizes(service: ServiceState, caller: Caller) -> dict[str, int]:
    """How many documents each visible corpus has."""
    started = time.monotonic()
    if service not in _sizes or _sizes[service][0] < started:
        rows = service.stores.catalog.database.rows("SELECT corpora, count(*) AS n FROM documents GROUP BY 1")
        _sizes[service] = started + RECOUNT_AFTER * (time.monotonic() - started), [(row.corpora, row.n) for row in rows]
    sizes: Counter[str] = Counter()
    for corpora, count in _sizes[service][1]:
        sizes.update(dict.fromkeys(caller.visible(corpora), count))
    return dict(sorted(sizes.items()))
