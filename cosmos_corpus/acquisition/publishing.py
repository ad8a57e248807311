"""Carries what the queue knows to the other stores.

A changed record reaches its document. A work with an abstract and no PDF is stored and searched as a record of its own,
until a PDF takes its place.
"""

import hashlib
import math
import time
from collections.abc import Sequence
from urllib.parse import unquote, urlsplit

import msgspec

from cosmos_corpus import backends
from cosmos_corpus.acquisition.queue import COLUMNS, Item
from cosmos_corpus.catalog import Arrival
from cosmos_corpus.intake import kept_hidden
from cosmos_corpus.metadata import Record
from cosmos_corpus.stores import Stores

LOCK = "publishing"
"""Held by whatever adds to or takes from the stores outside a run."""
PAGE_OF_WORKS = 200
ABSTRACT = "abstract-"


def arrivals(item: Item, url: str, document_id: str, size: int) -> list[Arrival]:
    """How the catalog is told of a work's PDF: once for each of its corpora."""
    work = item.work
    name = f"{work.doi.replace('/', '_')}.pdf" if work.doi else unquote(urlsplit(url).path).rpartition("/")[2]
    return [Arrival(document_id, size, url, name, corpus, work.metadata()) for corpus in item.corpora]


def abstract_id(key: str) -> str:
    """A key that is no DOI is a hash already."""
    return ABSTRACT + (hashlib.sha256(key.encode()).hexdigest()[:32] if "/" in key else key)


def _store_locations(stores: Stores) -> str:
    return f"{backends.metadata_location(stores.settings)} {backends.search_location(stores.settings)}"


def publish(stores: Stores, seconds: float = math.inf) -> None:
    """Brings documents and abstracts up to date, also in a back end that has just been switched on."""
    database, deadline = stores.catalog.database, time.monotonic() + seconds
    location = _store_locations(stores)
    query = f"""SELECT {COLUMNS}, listed_in, CAST(xmin AS text) AS version FROM works WHERE number = ANY(ARRAY(
                    (SELECT number FROM works WHERE changed ORDER BY number LIMIT :limit) UNION ALL
                    (SELECT number FROM works WHERE listed_in < :location ORDER BY listed_in LIMIT :limit) UNION ALL
                    (SELECT number FROM works WHERE listed_in > :location ORDER BY listed_in LIMIT :limit)))"""
    # A row that has changed again meanwhile keeps its mark.
    done = """UPDATE works SET changed = CAST(xmin AS text) <> version,
                  listed_in = CASE WHEN key = ANY(:listed) THEN :location END
              FROM unnest(CAST(:keys AS text[]), CAST(:versions AS text[])) seen (seen_key, version)
              WHERE key = seen_key"""
    while time.monotonic() < deadline:
        with database.lock(LOCK, wait=deadline == math.inf) as held:
            if not (rows := database.rows(query, location=location, limit=PAGE_OF_WORKS) if held else []):
                return
            items = [msgspec.convert(row._asdict(), Item) for row in rows]
            _update_documents(stores, items)
            concerned = [item for item, row in zip(items, rows, strict=True) if row.listed_in or item.work.abstract]
            listed = _update_abstracts(stores, concerned) if concerned else []
            keys, versions = [row.key for row in rows], [row.version for row in rows]
            database.rows(done, keys=keys, versions=versions, listed=listed, location=location)


def _update_documents(stores: Stores, items: Sequence[Item]) -> None:
    fetched = {item.document_id: item for item in items if item.document_id}
    news = []
    for entry in stores.catalog.documents.get(fetched):
        news += arrivals(fetched[entry.id], fetched[entry.id].url or "", entry.id, entry.size_bytes)
    if news:
        stores.catalog.documents.register(kept_hidden(stores, news))


def _update_abstracts(stores: Stores, items: Sequence[Item]) -> list[str]:
    """Lists the works that have only an abstract, and returns their keys. Takes the others off."""
    from cosmos_corpus.search.entries import entries_of, paper_of

    query = "SELECT doi FROM documents WHERE doi = ANY(:keys)"
    held = {row.doi for row in stores.catalog.database.rows(query, keys=[item.key for item in items])}
    records = {
        item.key: _record(item)
        for item in items
        if item.work.abstract and not item.document_id and item.key not in held
    }
    if outdated := [abstract_id(item.key) for item in items if item.key not in records]:
        stores.search.delete(outdated)
        stores.metadata.delete(outdated)
    stores.metadata.put(list(records.values()))
    for record in records.values():
        stores.search.put(paper_of(record), entries_of(record))
    stores.search.flush()
    return list(records)


def _record(item: Item) -> Record:
    work, identity = item.work, abstract_id(item.key)
    return Record(id=identity, name=work.doi or identity, has_pdf=False, corpora=item.corpora, supplied=work.metadata())
