"""Takes a paper out of every store.

A run that is under way may write the paper again. So a removal is noted in the table `removals`, and repeated by
`finish_removals` until no run on its batch is left.
"""

import contextlib
import logging
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from cosmos_corpus.acquisition.publishing import ABSTRACT, LOCK, abstract_id
from cosmos_corpus.catalog import CatalogEntry
from cosmos_corpus.database import storable
from cosmos_corpus.duplicates import Duplicates
from cosmos_corpus.errors import StoreError
from cosmos_corpus.maintenance.dagster_history import DagsterHistory
from cosmos_corpus.metadata.postgres import PostgresMetadata
from cosmos_corpus.search.meaning.postgres import PostgresPassages
from cosmos_corpus.search.postgres import PostgresSearch
from cosmos_corpus.stores import Stores
from cosmos_extract.storage.digests import file_sha256
from cosmos_extract.text.doi import parse_doi

_LEFT_IN_CATALOG = (
    "SELECT document_id, name FROM removals WHERE :text IN (document_id, name)",
    "SELECT id, name FROM search_papers WHERE has_pdf AND (:text IN (id, name) OR doi = :doi)",
)
_LEFT_IN_FONDUER = (
    "SELECT sha256, name FROM paper WHERE :text IN (sha256, name) OR doi = :doi",
    # Fonduer's own parser writes no regions, so this finds none of the user's documents.
    "SELECT '', name FROM document d WHERE name = :text AND EXISTS (SELECT FROM region WHERE document_id = d.id)",
)


class Leftover(NamedTuple):
    """A paper that some store still holds, though the catalog does not. Either its id or its name may be unknown."""

    id: str
    name: str


def remove_document(stores: Stores, entry: CatalogEntry) -> list[str]:
    """Returns its other versions, which stay. Call `finish_removals` afterwards.

    The catalog goes last, so an interrupted removal can be repeated.
    """
    database = stores.catalog.database
    stores.artifacts.check()
    with database.lock(LOCK):
        query = """SELECT key FROM works WHERE document_id = :id UNION SELECT key FROM works WHERE key = :doi
                   AND document_id IS NULL AND NOT EXISTS (SELECT FROM documents WHERE doi = :doi AND id <> :id)"""
        keys = [row.key for row in database.rows(query, id=entry.id, doi=entry.doi)]
        _unpublish(stores, [entry.id, *map(abstract_id, keys)])
        stores.fonduer.delete(entry.name)
        stores.artifacts.delete(entry.id)
        stores.related.forget(entry.number)
        _never_fetch(stores, keys)
        versions = Duplicates(database).unlink(entry.id)
        query = """WITH gone AS (DELETE FROM documents WHERE id = :id RETURNING id, name, batch)
                   INSERT INTO removals SELECT * FROM gone
                   ON CONFLICT (document_id) DO UPDATE SET (name, batch) = (excluded.name, excluded.batch)"""
        database.rows(query, id=entry.id)
    return versions


def finish_removals(stores: Stores) -> bool:
    """Deletes what runs have written of removed documents. Returns whether no run is left that could write more."""
    database, history = stores.catalog.database, DagsterHistory(stores.server.dagster)
    by_batch: dict[str, dict[str, str]] = defaultdict(dict)
    for document_id, name, batch in database.rows("SELECT document_id, name, batch FROM removals"):
        by_batch[batch][document_id] = name
    finished = True
    for batch, names_by_id in by_batch.items():
        running = history.is_running(batch)  # asked first: what a run wrote before it ended is deleted below
        for document_id, name in names_by_id.items():
            _delete_results(stores, Leftover(document_id, name))
        history.forget(batch, names_by_id)
        if running:
            finished = False
        else:
            query = "DELETE FROM removals WHERE batch = :batch AND document_id = ANY(:ids)"
            database.rows(query, batch=batch, ids=list(names_by_id))
    return finished


def try_to_finish_removals(stores: Stores) -> None:
    """For runs and sensors, whose own work must not fail because another store is down. The next call tries again."""
    try:
        finish_removals(stores)
    except (StoreError, OSError) as error:
        logging.getLogger(__name__).warning("A removal is not finished yet: %s", error)


def find_leftover(stores: Stores, text: str) -> Leftover | None:
    """By a name, a DOI, a whole id or a file. For a removal that is unfinished, or that a run has undone."""
    with contextlib.suppress(OSError):
        text = file_sha256(Path(text))
    text, database = storable(text), stores.catalog.database
    asked = {"text": text, "doi": parse_doi(text)}
    rows = [row for query in _LEFT_IN_CATALOG for row in database.rows(query, **asked)]
    rows += [row for query in _LEFT_IN_FONDUER for row in stores.server.fonduer.rows(query, **asked)]
    found = [Leftover(*row) for row in rows]
    if not found and re.fullmatch("[0-9a-f]{64}", text):
        records, history = stores.metadata.get([text]), DagsterHistory(stores.server.dagster)
        files = stores.artifacts.listing(text).names
        if records or stores.search.holds([text]) or files or history.batches_with(text):
            found = [Leftover(text, records[text].name if records else "")]
    query = "SELECT 1 FROM documents WHERE id = :id OR :id = '' AND name = :name"
    return next((each for each in found if not database.rows(query, **each._asdict())), None)


def remove_leftover(stores: Stores, leftover: Leftover) -> None:
    _delete_results(stores, leftover)
    history = DagsterHistory(stores.server.dagster)
    for batch in history.batches_with(leftover.id) if leftover.id else []:
        history.forget(batch, {leftover.id: leftover.name})


def _delete_results(stores: Stores, removed: Leftover) -> None:
    """Spares a document that has been ingested again, and one that has taken its name."""
    database = stores.catalog.database
    if removed.id and not stores.catalog.documents.get([removed.id]):
        _unpublish(stores, [removed.id])
        stores.artifacts.delete_results(removed.id)
    if removed.name and not database.rows("SELECT 1 FROM documents WHERE name = :name", name=removed.name):
        stores.fonduer.delete(removed.name)


def find_work(stores: Stores, name: str) -> str | None:
    """The key of the work with no PDF that has this DOI, or this id as an abstract."""
    doi = parse_doi(name)
    for record in stores.metadata.get([name]).values() if name.startswith(ABSTRACT) else ():
        doi = record.supplied.get("doi")
    query = """SELECT key FROM works WHERE key = :key AND document_id IS NULL AND state <> 'removed'
               AND NOT EXISTS (SELECT FROM documents WHERE doi = :key)"""
    rows = stores.catalog.database.rows(query, key=doi or storable(name.removeprefix(ABSTRACT)))
    return rows[0].key if rows else None


def remove_work(stores: Stores, key: str) -> None:
    """Removes a record that has no PDF."""
    with stores.catalog.database.lock(LOCK):
        _unpublish(stores, [abstract_id(key)])
        _never_fetch(stores, [key])


def _unpublish(stores: Stores, ids: list[str]) -> None:
    """PostgreSQL may still hold what it was given before another back end was switched on."""
    database = stores.catalog.database
    for store in (stores.search, stores.metadata, PostgresSearch(database), PostgresMetadata(database)):
        store.delete(ids)
    for passages in (stores.passages, PostgresPassages(database)):
        passages.delete(ids)


def _never_fetch(stores: Stores, keys: list[str]) -> None:
    query = """UPDATE works SET state = 'removed', reason = 'removed by a curator', records = '{}', url = NULL,
                   not_before = 0, changed = false, listed_in = NULL WHERE key = ANY(:keys)"""
    stores.catalog.database.rows(query, keys=keys)
