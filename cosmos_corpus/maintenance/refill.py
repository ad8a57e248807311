"""Fills the metadata store and the search index from the catalog and the artifacts. Nothing is extracted again."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import islice

from cosmos_corpus import backends
from cosmos_corpus.acquisition.publishing import LOCK, publish
from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.catalog import CatalogEntry, StepStatus
from cosmos_corpus.maintenance.passages import refill_passages
from cosmos_corpus.metadata import Record
from cosmos_corpus.search import SearchIndex
from cosmos_corpus.search.elastic import ElasticSearchIndex
from cosmos_corpus.stores import Stores

PAGE_OF_RECORDS = 200
LINKED = "linked_document"


@dataclass
class Refilled:
    """`damaged` says, by name, why a document was left out. If a store now lacks it, it is marked stale."""

    papers: int = 0
    damaged: dict[str, str] = field(default_factory=dict)


def unfilled(stores: Stores) -> list[str]:
    """The servers in the settings that have never been given what was stored before they were switched on."""
    locations = {backends.metadata_location(stores.settings), backends.search_location(stores.settings)} - {"postgres"}
    if locations:
        locations -= {row.location for row in stores.catalog.database.rows("SELECT location FROM filled_stores")}
    return sorted(locations)


def refill(stores: Stores) -> Refilled:
    """Writes every record and rebuilds the index, while the old one still answers."""
    database, wanted = stores.catalog.database, unfilled(stores)
    refilled = Refilled()
    stores.artifacts.check()
    publish(stores)
    with database.lock(LOCK):
        started = datetime.now(UTC)
        for entries in stores.catalog.documents.each():
            stores.metadata.put(_records(stores, entries, refilled))
        with _rebuilding(stores.search) as index:
            records = stores.metadata.each()
            while page := list(islice(records, PAGE_OF_RECORDS)):
                refilled.papers += _index(stores, index, page, refilled)
        # What runs wrote meanwhile went to the old index, or was overwritten.
        query = "SELECT DISTINCT document_id FROM lineage WHERE step = ANY(:steps) AND finished_at >= :started"
        rows = database.rows(query, steps=["metadata_records", "search_index"], started=started)
        late = _records(stores, stores.catalog.documents.get(row.document_id for row in rows), refilled)
        stores.metadata.put(late)
        _index(stores, stores.search, late, refilled)
        stores.search.flush()
        refilled.damaged |= refill_passages(stores)
    database.rows("INSERT INTO filled_stores SELECT unnest(CAST(:new AS text[])) ON CONFLICT DO NOTHING", new=wanted)
    return refilled


def _rebuilding(index: SearchIndex) -> AbstractContextManager[SearchIndex]:
    """PostgreSQL replaces each paper in a transaction, so it needs no second index."""
    return index.rebuilding() if isinstance(index, ElasticSearchIndex) else nullcontext(index)


def _linked(stores: Stores, ids: Sequence[str]) -> dict[str, StepStatus]:
    """The linked document of each document that has had one."""
    found = stores.catalog.lineage.statuses(ids)
    return {key: steps[LINKED] for key, steps in found.items() if LINKED in steps and steps[LINKED].artifact}


def _records(stores: Stores, entries: Sequence[CatalogEntry], refilled: Refilled) -> list[Record]:
    from cosmos_corpus.metadata.records import record_of

    by_id = {entry.id: entry for entry in entries}
    sources, lineage = stores.catalog.documents.sources(by_id), stores.catalog.lineage.of(by_id)
    records = []
    for document_id, status in _linked(stores, list(by_id)).items():
        try:
            linked = stores.artifacts.checked(document_id, LINKED, status)
        except DamagedArtifactError as error:
            refilled.damaged[by_id[document_id].name] = str(error)
            if not stores.metadata.get([document_id]):
                stores.catalog.documents.mark_stale([document_id], ["metadata_records", "search_index"])
        else:
            records.append(record_of(by_id[document_id], linked, sources.get(document_id, []), lineage[document_id]))
    return records


def _index(stores: Stores, index: SearchIndex, records: Sequence[Record], refilled: Refilled) -> int:
    from cosmos_corpus.search.entries import entries_of, paper_of

    linked, count = _linked(stores, [record.id for record in records if record.has_pdf]), 0
    for record in records:
        if not record.has_pdf:
            entries = entries_of(record)
        elif status := linked.get(record.id):
            try:
                document = stores.artifacts.load(record.id, LINKED, status)
            except DamagedArtifactError as error:
                refilled.damaged[record.name] = str(error)
                if not index.holds([record.id]):
                    stores.catalog.documents.mark_stale([record.id], ["search_index"])
                continue
            entries = entries_of(record, document)
        else:
            continue
        index.put(paper_of(record), entries)
        count += 1
    return count
