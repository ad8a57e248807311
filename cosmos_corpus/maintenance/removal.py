"""Takes a paper out of every store. The catalog goes last, so an interrupted removal can be repeated."""

from cosmos_corpus.acquisition.publishing import ABSTRACT, LOCK, abstract_id
from cosmos_corpus.catalog import Entry
from cosmos_corpus.database import storable
from cosmos_corpus.duplicates import Duplicates
from cosmos_corpus.metadata.postgres import PostgresMetadata
from cosmos_corpus.search.postgres import PostgresSearch
from cosmos_corpus.stores import Stores
from cosmos_extract.text.doi import parse_doi


def remove_document(stores: Stores, entry: Entry) -> list[str]:
    """Returns its other versions, which stay."""
    database = stores.catalog.database
    with database.lock(LOCK):
        query = """SELECT key FROM works WHERE document_id = :id UNION SELECT key FROM works WHERE key = :doi
                   AND document_id IS NULL AND NOT EXISTS (SELECT FROM documents WHERE doi = :doi AND id <> :id)"""
        keys = [row.key for row in database.rows(query, id=entry.id, doi=entry.doi)]
        _unpublish(stores, [entry.id, *map(abstract_id, keys)])
        stores.fonduer.delete(entry.name)
        versions = Duplicates(database).unlink(entry.id)
        stores.artifacts.delete(entry.id)
        _never_fetch(stores, keys)
        stores.catalog.documents.delete(entry.id)
    return versions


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


def _never_fetch(stores: Stores, keys: list[str]) -> None:
    query = """UPDATE works SET state = 'removed', reason = 'removed by a curator', records = '{}', url = NULL,
                   not_before = 0, changed = false, listed_in = NULL WHERE key = ANY(:keys)"""
    stores.catalog.database.rows(query, keys=keys)
