"""Fills the metadata store and the search index from the catalog and the artifacts. Nothing is extracted again."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from cosmos_corpus import backends
from cosmos_corpus.acquisition.publishing import LOCK, publish
from cosmos_corpus.catalog import Entry
from cosmos_corpus.metadata import Record
from cosmos_corpus.search import SearchIndex
from cosmos_corpus.search.elastic import ElasticSearchIndex
from cosmos_corpus.stores import Stores

PAGE_OF_RECORDS = 200


def unfilled(stores: Stores) -> list[str]:
    """The servers in the settings that have never been given what was stored before they were switched on."""
    locations = {backends.metadata_location(stores.settings), backends.search_location(stores.settings)} - {"postgres"}
    if locations:
        locations -= {row.location for row in stores.catalog.database.rows("SELECT location FROM filled_stores")}
    return sorted(locations)


def refill(stores: Stores) -> int:
    """Writes every record and rebuilds the index, while the old one still answers. Returns the number of papers."""
    database, wanted = stores.catalog.database, unfilled(stores)
    publish(stores)
    with database.lock(LOCK):
        started = datetime.now(UTC)
        for entries in stores.catalog.documents.each():
            stores.metadata.put(_records(stores, entries))
        count = 0
        with _rebuilding(stores.search) as index:
            records = stores.metadata.each()
            while page := list(islice(records, PAGE_OF_RECORDS)):
                count += _index(stores, index, page)
        # What runs wrote meanwhile went to the old index, or was overwritten.
        query = "SELECT DISTINCT document_id FROM lineage WHERE step = ANY(:steps) AND finished_at >= :started"
        rows = database.rows(query, steps=["metadata_records", "search_index"], started=started)
        late = _records(stores, stores.catalog.documents.get(row.document_id for row in rows))
        stores.metadata.put(late)
        _index(stores, stores.search, late)
        stores.search.flush()
    database.rows("INSERT INTO filled_stores SELECT unnest(CAST(:new AS text[])) ON CONFLICT DO NOTHING", new=wanted)
    return count


def _rebuilding(index: SearchIndex) -> AbstractContextManager[SearchIndex]:
    """PostgreSQL replaces each paper in a transaction, so it needs no second index."""
    return index.rebuilding() if isinstance(index, ElasticSearchIndex) else nullcontext(index)


def _folders(stores: Stores, ids: Sequence[str]) -> Iterator[tuple[str, Path]]:
    """The linked document of each document that has one."""
    for document_id, statuses in stores.catalog.lineage.statuses(ids).items():
        name = statuses["linked_document"].artifact if "linked_document" in statuses else None
        if name and (folder := stores.artifacts.folder(document_id, name)).is_dir():
            yield document_id, folder


def _records(stores: Stores, entries: Sequence[Entry]) -> list[Record]:
    from cosmos_corpus.metadata.records import record_of

    by_id = {entry.id: entry for entry in entries}
    sources, lineage = stores.catalog.documents.sources(by_id), stores.catalog.lineage.of(by_id)
    return [
        record_of(by_id[each], linked, sources.get(each, []), lineage[each])
        for each, linked in _folders(stores, list(by_id))
    ]


def _index(stores: Stores, index: SearchIndex, records: Sequence[Record]) -> int:
    from cosmos_corpus.search.entries import entries_of, paper_of
    from cosmos_extract.storage import artifacts

    documents = {record.id: record for record in records if record.has_pdf}
    abstracts = [record for record in records if not record.has_pdf]
    for record in abstracts:
        index.put(paper_of(record), entries_of(record))
    found = list(_folders(stores, list(documents)))
    for document_id, linked in found:
        document = artifacts.load("linked_document", linked)
        index.put(paper_of(documents[document_id]), entries_of(documents[document_id], document))
    return len(abstracts) + len(found)
