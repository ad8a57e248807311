"""Deleting artifacts that nothing refers to any more. PDFs are never deleted here.

Whatever writes among a document's artifacts first notes it in the table `changed_documents`. Only those documents are
looked at, and each leaves the table once it is clean.
"""

import time
from collections.abc import Iterable, Iterator
from datetime import datetime

from cosmos_corpus.artifact_store.home import pdf_key
from cosmos_corpus.catalog import CatalogEntry
from cosmos_corpus.catalog.documents import PAGE_OF_ROWS
from cosmos_corpus.catalog.lineage import Statuses
from cosmos_corpus.database import Database
from cosmos_corpus.maintenance.removal import try_to_finish_removals
from cosmos_corpus.stores import Stores

GRACE_HOURS = 1.0
"""A run may still be writing a folder that is this new, or reading one that was replaced this recently."""


def note_changes(catalog: Database, ids: Iterable[str]) -> None:
    query = """INSERT INTO changed_documents
               SELECT id, clock_timestamp() FROM documents WHERE id = ANY(:ids) ORDER BY number FOR KEY SHARE
               ON CONFLICT (document_id) DO UPDATE SET changed_at = excluded.changed_at"""
    if wanted := list(ids):
        catalog.rows(query, ids=wanted)


def clean(
    stores: Stores, grace_hours: float = GRACE_HOURS, *, dry_run: bool = False, everything: bool = False
) -> tuple[int, int]:
    """Returns how many artifacts are unused, and their bytes. `everything` looks at the unchanged documents too."""
    store, limit = stores.artifacts, time.time() - grace_hours * 3600
    store.check()
    if not dry_run:
        try_to_finish_removals(stores)
    sizes = []
    for entries, noted in _documents(stores, everything):
        statuses = stores.catalog.lineage.statuses(entry.id for entry in entries)
        for entry in entries:
            if (unused := _unused(stores, entry, statuses[entry.id], limit)) is None:
                continue
            for name in unused:
                sizes.append(store.size(entry.id, name))
                if not dry_run:
                    store.delete_artifacts(entry.id, name)
            if not everything:
                sizes += _sweep_drafts(stores, pdf_key(entry.id).rpartition("/")[0], limit, dry_run)
            if entry.id in noted and not dry_run:
                query = "DELETE FROM changed_documents WHERE (document_id, changed_at) = (:id, :noted)"
                stores.catalog.database.rows(
                    f"SET LOCAL synchronous_commit = off; {query}", id=entry.id, noted=noted[entry.id]
                )
    if everything:
        sizes += _sweep_drafts(stores, "pdfs/*/*", limit, dry_run)
    if not dry_run:
        store.cache.trim()
    return len(sizes), sum(sizes)


def _documents(stores: Stores, everything: bool) -> Iterator[tuple[list[CatalogEntry], dict[str, datetime]]]:
    """Pages of documents, with when each was noted."""
    if everything:
        yield from ((entries, {}) for entries in stores.catalog.documents.each())
        return
    query, last = "SELECT * FROM changed_documents WHERE document_id > :last ORDER BY document_id LIMIT :limit", ""
    while rows := stores.catalog.database.rows(query, last=last, limit=PAGE_OF_ROWS):
        noted, last = {row.document_id: row.changed_at for row in rows}, rows[-1].document_id
        yield stores.catalog.documents.get(noted), noted


def _unused(stores: Stores, entry: CatalogEntry, statuses: Statuses, limit: float) -> list[str] | None:
    """Replaced results, and what killed processes left half written; or None if it is too early to say.

    A replaced result in which Fonduer's figures still lie is in use.
    """
    if entry.state == "pending" or (listing := stores.artifacts.listing(entry.id)).changed_at > limit:
        return None
    unused = listing.names - {status.artifact for status in statuses.values()}
    if unused:  # a run may have recorded one since this page of documents was read
        unused -= {status.artifact for status in stores.catalog.lineage.statuses([entry.id])[entry.id].values()}
    if any(name.startswith("html-") for name in unused):
        unused -= {folder.rpartition("/")[2] for folder in stores.figure_paths.folders([entry.name])[entry.name]}
    return sorted(unused)


def _sweep_drafts(stores: Stores, folders: str, limit: float, dry_run: bool) -> Iterator[int]:
    """The sizes of the PDFs that killed processes left half copied."""
    for path in stores.settings.home.glob(f"{folders}/.*.partial"):
        if (status := path.stat()).st_mtime <= limit:
            yield status.st_size
            if not dry_run:
                path.unlink(missing_ok=True)
