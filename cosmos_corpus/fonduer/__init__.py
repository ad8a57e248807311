"""The Fonduer database: loading a document's rows, read-only queries, and who cites whom."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import psycopg2
from sqlalchemy import Connection

from cosmos_corpus.database import Database, copy_rows, lock_key, run
from cosmos_corpus.errors import UsageError
from cosmos_corpus.fonduer.extension import add_extension_rows, doi_key, title_key
from cosmos_corpus.fonduer.matching import Reading
from cosmos_corpus.fonduer.rows import CONTEXT_TABLES, EXTENSION_TABLES, Row, Rows, document_rows
from cosmos_corpus.fonduer.user_work import Held, UserWork
from cosmos_corpus.knowledge import loading
from cosmos_corpus.metadata import Record
from cosmos_extract.errors import DocumentError
from cosmos_extract.model import Document

FETCHED_ROWS = 100  # a row may hold a whole paper

# Opening the query as a cursor refuses a second statement, which could otherwise end the read-only transaction.
OPEN_QUERY = """
    SET TRANSACTION READ ONLY; SELECT set_config('cosmos.query', %s, true);
    DO $$ DECLARE result refcursor := 'result'; BEGIN OPEN result FOR EXECUTE current_setting('cosmos.query'); END $$"""


class CitationLink(NamedTuple):
    """One reference of a document, matched to another document. `id` to `corpora` describe the other one."""

    id: str
    name: str
    title: str | None
    year: int | None
    doi: str | None
    corpora: list[str]
    reference: str
    matched_by: str


class Fonduer:
    def __init__(self, database: Database) -> None:
        self.database = database

    def load(self, name: str, document: Document, html: str, images: Mapping[str, str]) -> dict[str, int]:
        """Replaces a document's rows in one transaction, and returns how many each table got.

        Mentions and candidates move to the new rows. If any cannot, the old rows stay, and DocumentError says so.
        """
        rows = document_rows(name, document, html, dict(images))
        add_extension_rows(rows, document)
        refusal = None
        with self.database.begin() as connection:
            if old := _lock(connection, name):
                refusal = _replace(connection, rows, old)
            else:
                _insert(connection, rows)
        if refusal:
            raise DocumentError(refusal)
        return {table: len(found) for table, found in rows.tables.items()}

    def held(self, names: Sequence[str] | None = None) -> list[Held]:
        """What keeps documents from being loaded again."""
        with self.database.begin() as connection:
            return UserWork(connection).held(names)

    def discard_held(self, name: str) -> None:
        with self.database.begin() as connection:
            _lock(connection, name)
            UserWork(connection).discard(name)

    def widen_ids(self) -> None:
        """Gives 64-bit ids to the tables that Fonduer has made, and where the server allows, to those that it will."""
        self.database.rows("SELECT watch_fonduer_tables(), widen_fonduer_ids()")

    def describe(self, record: Record) -> None:
        """Writes a document's row of `paper`, by which references are matched to it."""
        best = record.described()
        row = {"sha256": record.id, "name": record.name, "corpora": record.corpora, "duplicate_of": record.duplicate_of}
        row |= {"title": best.title, "authors": best.authors, "journal": best.journal}
        keys = {"year": best.year, "doi": doi_key(best.doi), "title_key": title_key(best.title)}
        with self.database.begin() as connection:
            run(connection, "DELETE FROM paper WHERE sha256 = :id OR name = :name", id=record.id, name=record.name)
            copy_rows(connection, "paper", [*row, *keys], [[*row.values(), *keys.values()]])

    def delete(self, name: str) -> None:
        """Removes a document, with its knowledge and the mentions and candidates that Fonduer found in it."""
        with self.database.begin() as connection:
            contexts = list(_lock(connection, name))
            UserWork(connection).delete_mentions(contexts)
            _delete(connection, contexts)
            loading.delete(connection, name)
            run(connection, "DELETE FROM paper WHERE name = :name", name=name)

    def sentence_counts(self, names: Sequence[str]) -> dict[str, int]:
        """For each of the documents that is loaded."""
        query = """SELECT name, (SELECT count(*) FROM sentence WHERE document_id = d.id)
                   FROM document d WHERE name = ANY(:names)"""
        return {row[0]: row[1] for row in self.database.rows(query, names=list(names))}

    def cited_by(self, document_id: str) -> list[CitationLink]:
        """The documents whose references name this one. The caller hides those that the asker may not see."""
        return self._citations(document_id, "cited", "citing")

    def cites(self, document_id: str) -> list[CitationLink]:
        """The documents that this one's references name."""
        return self._citations(document_id, "citing", "cited")

    @contextlib.contextmanager
    def query(self, text: str) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
        """Runs one read-only statement of the user's, and gives its column names and its rows."""
        with self.database.begin() as connection, contextlib.closing(connection.connection.cursor()) as cursor:
            try:
                cursor.execute(OPEN_QUERY, (text,))
                cursor.execute(f"FETCH {FETCHED_ROWS} FROM result")
                yield [column[0] for column in cursor.description], _fetch_all(cursor)
            except psycopg2.Error as error:
                if error.pgcode is None:
                    raise
                if error.pgcode in ("25006", "42P11"):
                    raise UsageError("Give one statement that only reads, such as a SELECT.") from None
                raise UsageError(
                    " ".join(filter(None, [f"{error.diag.message_primary}.", error.diag.message_hint]))
                ) from None

    def _citations(self, document_id: str, this: str, other: str) -> list[CitationLink]:
        query = f"""SELECT p.sha256, p.name, p.title, p.year, p.doi, p.corpora, c.reference, c.matched_by
                    FROM citation c JOIN paper p ON p.sha256 = c.{other}_sha256
                    WHERE c.{this}_sha256 = :id ORDER BY p.year, p.name, c.reference_id"""
        return [CitationLink(*row) for row in self.database.rows(query, id=document_id)]


def _fetch_all(cursor: Any) -> Iterator[tuple[Any, ...]]:
    while rows := cursor.fetchall():
        yield from rows
        cursor.execute(f"FETCH {FETCHED_ROWS} FROM result")


def _copy(connection: Connection, table: str, rows: list[Row], ids: list[int]) -> None:
    columns: dict[str, list[Any]] = {}
    for name in dict.fromkeys(chain.from_iterable(rows)):
        columns[name] = [row.get(name) for row in rows]
        if name == "id" or (name.endswith("_id") and name != "stable_id"):
            columns[name] = [None if link is None else ids[link] for link in columns[name]]
    copy_rows(connection, table, list(columns), zip(*columns.values(), strict=True))


def _lock(connection: Connection, name: str) -> dict[int, str]:
    """The type of each of a document's contexts. Until the transaction ends, no mention can be added to them."""
    query = """SELECT pg_advisory_xact_lock(:key);
               SELECT id, type FROM context WHERE split_part(stable_id, '::', 1) = :name FOR UPDATE"""
    return {row.id: row.type for row in run(connection, query, key=lock_key(f"fonduer {name}"), name=name)}


def _insert(connection: Connection, rows: Rows) -> None:
    reserve = "SELECT array_agg(nextval('context_id_seq')) FROM generate_series(1, :count)"
    ids = sorted(run(connection, reserve, count=rows.count)[0][0])
    for table in (*CONTEXT_TABLES, *EXTENSION_TABLES):
        _copy(connection, table, rows.tables[table], ids)


def _replace(connection: Connection, rows: Rows, contexts: dict[int, str]) -> str | None:
    """Returns why not, if a user's work would be lost."""
    work, name = UserWork(connection), rows.name
    if not work.stands_on(list(contexts)):
        _delete(connection, list(contexts))
        _insert(connection, rows)
        return None
    old = Reading(connection, name)
    run(connection, "DELETE FROM held_context WHERE name = :name", name=name)
    with connection.begin_nested() as attempt:
        # Names and stable ids are unique, and for a moment both readings are there.
        query = """UPDATE context SET stable_id = '::replaced:' || id WHERE id = ANY(:ids);
                   UPDATE document SET name = '::replaced:' || id WHERE name = :name"""
        run(connection, query, ids=list(contexts), name=name)
        _insert(connection, rows)
        if not (lost := work.move(old, Reading(connection, name))):
            _delete(connection, [key for key, kind in contexts.items() if kind in CONTEXT_TABLES])
            return None
        attempt.rollback()
    copy_rows(connection, "held_context", ("id", "name", "text"), ((key, name, text) for key, text in lost.items()))
    mentions, candidates = work.built_on(list(lost))
    return (
        f"its new reading changes text on which your work in Fonduer stands (mentions: {len(mentions)}, candidates: "
        f"{len(candidates)}), so its old Fonduer rows are kept. `cosmos fonduer` lists that work and can discard it"
    )


def _delete(connection: Connection, contexts: Sequence[int]) -> None:
    run(connection, "DELETE FROM context WHERE id = ANY(CAST(:ids AS bigint[]))", ids=list(contexts))
