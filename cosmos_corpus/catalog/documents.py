"""The catalog's documents: adding them, finding them, counting them, and marking them stale."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime
from pathlib import PurePosixPath
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection

from cosmos_corpus.catalog.batches import Batches
from cosmos_corpus.database import Database, copy_rows, run, storable, to_json
from cosmos_corpus.errors import UsageError
from cosmos_extract.text.doi import doi_to_look_up

State = Literal["pending", "done", "failed"]

DEFAULT_CORPUS = "default"
MAX_NAME_CHARACTERS = 150
ID_PREFIX = re.compile(r"[0-9a-f]{6,64}")
PAGE_OF_ROWS = 2000
READ_THE_CATALOG = ("fetched_pdf", "metadata_records")
"""The steps that copy a document's names, corpora and supplied metadata from the catalog."""


@dataclass(frozen=True)
class Arrival:
    """A stored PDF to be registered. `location` is the path or URL that it came from.

    `metadata` is what CrossRef or a curator says about it. The keys `title`, `authors` (names), `doi`, `journal`,
    `year` and `abstract` are understood, and any others are kept.
    """

    id: str
    size_bytes: int
    location: str
    file_name: str
    corpus: str = DEFAULT_CORPUS
    metadata: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class CatalogEntry:
    """A document. Its id is the SHA-256 of its PDF, and its name, from its first file, is unique too."""

    id: str
    number: int
    name: str
    size_bytes: int
    batch: str
    corpora: list[str]
    metadata: dict[str, Any]
    added_at: datetime
    title: str | None
    doi: str | None
    pages: int | None
    duplicate_of: str | None
    state: State
    revisions: dict[str, int]


class Counts(NamedTuple):
    documents: int
    done: int
    failed: int
    pending: int
    near_duplicates: int
    stale: int


class Failure(NamedTuple):
    id: str
    name: str
    files: list[str]
    step: str
    cause: str


COLUMNS = ", ".join(column.name for column in fields(CatalogEntry))


class Documents:
    def __init__(self, database: Database, batches: Batches) -> None:
        self._database = database
        self._batches = batches

    def register(self, arrivals: Sequence[Arrival]) -> set[str]:
        """Adds documents to the open batch, and returns the ids that were new.

        Known bytes stay one document, which gains the name, the corpus and the metadata.
        """
        first = {arrival.id: arrival for arrival in reversed(arrivals)}
        with self._database.begin() as connection:
            self._batches.lock(connection)
            known = {entry.id for entry in select(connection, "id = ANY(:ids)", lock=True, ids=list(first))}
            new = [arrival for arrival in arrivals if arrival.id not in known and first[arrival.id] is arrival]
            places = zip(new, _names(connection, new), self._batches.take_places(connection, len(new)), strict=True)
            rows = [(a.id, name, a.size_bytes, batch, [a.corpus], to_json(a.metadata)) for a, name, batch in places]
            copy_rows(connection, "documents", ("id", "name", "size_bytes", "batch", "corpora", "metadata"), rows)
            changed = _add_sources(connection, arrivals)
            again = [arrival for arrival in arrivals if arrival.id in known or first[arrival.id] is not arrival]
            changed |= {arrival.id for arrival in again if _merge(connection, arrival)}
            mark_stale(connection, changed & known, READ_THE_CATALOG)
        return {arrival.id for arrival in new}

    def set_metadata(self, document_id: str, metadata: Mapping[str, Any]) -> None:
        """Replaces a document's supplied metadata. If that is a change, its record and search entries become stale."""
        query = """UPDATE documents SET metadata = CAST(:metadata AS jsonb)
                   WHERE id = :id AND metadata <> CAST(:metadata AS jsonb) RETURNING id"""
        with self._database.begin() as connection:
            if run(connection, query, id=document_id, metadata=to_json(metadata)):
                mark_stale(connection, [document_id], READ_THE_CATALOG)

    def describe(
        self, document_id: str, *, title: str | None, doi: str | None = None, pages: int | None = None
    ) -> None:
        """Notes what lists of documents show. A value of None leaves the old one."""
        self._database.rows(
            """UPDATE documents SET title = coalesce(:title, title), doi = coalesce(:doi, doi),
                   pages = coalesce(:pages, pages) WHERE id = :id""",
            id=document_id,
            title=title and storable(title),
            doi=doi and storable(doi),
            pages=pages,
        )

    def mark_stale(self, ids: Iterable[str], steps: Sequence[str]) -> None:
        """See `mark_stale`, which also joins a transaction of the caller's."""
        with self._database.begin() as connection:
            mark_stale(connection, ids, steps)

    def get(self, ids: Iterable[str]) -> list[CatalogEntry]:
        """The documents that exist among `ids`, oldest first."""
        return self._select("id = ANY(:ids)", ids=list(ids))

    def in_batch(self, batch: str, *, but_versions: Sequence[str] = ()) -> list[CatalogEntry]:
        """Leaves out those that are up to date with one of these versions of the graph."""
        where = "batch = :batch AND current_with <> ALL(CAST(:versions AS text[]))"
        return self._select(where, batch=batch, versions=list(but_versions))

    def each(self, corpus: str | None = None) -> Iterator[list[CatalogEntry]]:
        """All documents, or those of a corpus, oldest first and some thousands at a time."""
        last = 0
        where = "number > :last AND (CAST(:corpus AS text) IS NULL OR :corpus = ANY(corpora))"
        while entries := self._select(where, limit=PAGE_OF_ROWS, last=last, corpus=corpus):
            yield entries
            last = entries[-1].number

    def find(self, text: str) -> CatalogEntry:
        """The one document with this id (or its first six or more digits), name, file name or DOI."""
        text = storable(text)
        doi = doi_to_look_up(text)
        by_file = "id IN (SELECT document_id FROM sources WHERE file_name IN (:text, :text || '.pdf'))"
        conditions = ["name = :text", by_file, "doi = :doi"]
        if ID_PREFIX.fullmatch(text.lower()):
            conditions.insert(1, "id >= :doi AND id < :doi || 'g'")
        for condition in conditions:
            found = self._select(condition, limit=10, text=text, doi=doi)
            if len(found) == 1:
                return found[0]
            if found:
                choices = "".join(f"\n  {entry.id[:12]}  {entry.name}" for entry in found)
                raise UsageError(f"{text!r} fits several documents. Give one of these ids:{choices}")
        raise UsageError(f"No document has the id, name, file name or DOI {text!r}.")

    def sources(self, ids: Iterable[str]) -> dict[str, list[str]]:
        """The paths and URLs that each document came from."""
        query = """SELECT document_id, array_agg(location ORDER BY added_at, location) FROM sources
                   WHERE document_id = ANY(:ids) GROUP BY 1"""
        return {row[0]: row[1] for row in self._database.rows(query, ids=list(ids))}

    def counts(self, current: Sequence[str] = ()) -> Counts:
        """Totals, at a cost that does not grow with the catalog. `current` holds the versions that mean up to date."""
        query = """
            SELECT coalesce(sum(n), 0), coalesce(sum(n) FILTER (WHERE state = 'done'), 0),
                   coalesce(sum(n) FILTER (WHERE state = 'failed'), 0),
                       coalesce(sum(n) FILTER (WHERE state = 'pending'), 0),
                   coalesce(sum(n) FILTER (WHERE duplicate), 0),
                   coalesce(sum(n) FILTER (WHERE state <> 'pending' AND current_with <> ALL(:current)), 0)
            FROM document_counts"""
        return Counts(*map(int, self._database.rows(query, current=list(current))[0]))

    def counts_by_version(self) -> list[tuple[str, str, int]]:
        """How many documents have each state and graph version."""
        query = """SELECT state, current_with, sum(n) FROM document_counts
                   GROUP BY 1, 2 HAVING sum(n) <> 0 ORDER BY 1, 2"""
        return [(state, version, int(count)) for state, version, count in self._database.rows(query)]

    def failures(
        self, steps: Sequence[str], *, ids: Iterable[str] | None = None, limit: int | None = None
    ) -> list[Failure]:
        """Failed documents, newest first, each with the first of `steps` that failed."""
        query = """
            SELECT d.id, d.name, ARRAY(SELECT location FROM sources WHERE document_id = d.id ORDER BY added_at,
                location),
                   l.step, l.error
            FROM documents d, LATERAL (
                SELECT step, error FROM lineage WHERE document_id = d.id AND outcome = 'failed' AND step = ANY(:steps)
                ORDER BY array_position(CAST(:steps AS text[]), step) LIMIT 1) l
            WHERE d.state = 'failed' AND (CAST(:ids AS text[]) IS NULL OR d.id = ANY(CAST(:ids AS text[])))
            ORDER BY d.number DESC LIMIT :limit"""
        rows = self._database.rows(query, steps=list(steps), ids=None if ids is None else list(ids), limit=limit)
        return [Failure(*row) for row in rows]

    def delete(self, document_id: str) -> None:
        """Removes a document with its sources, its lineage and every row that refers to it."""
        self._database.rows("DELETE FROM documents WHERE id = :id", id=document_id)

    def _select(self, where: str, *, limit: int | None = None, **parameters: Any) -> list[CatalogEntry]:
        with self._database.begin() as connection:
            return select(connection, where, limit=limit, **parameters)


def select(
    connection: Connection, where: str, *, limit: int | None = None, lock: bool = False, **parameters: object
) -> list[CatalogEntry]:
    """Documents, oldest first. Whoever changes several locks them in this order, so that no two wait for each other."""
    query = f"SELECT {COLUMNS} FROM documents WHERE {where} ORDER BY number LIMIT :limit"
    if lock:
        query += " FOR NO KEY UPDATE"
    return [CatalogEntry(*row) for row in run(connection, query, limit=limit, **parameters)]


def mark_stale(connection: Connection, ids: Iterable[str], steps: Sequence[str]) -> None:
    """Says that something outside the graph, such as a correction, has changed what `steps` would make of documents.

    The documents become pending and their batches due. A step that is running on one meanwhile runs again afterwards.
    """
    entries = select(connection, "id = ANY(:ids)", lock=True, ids=list(ids))
    if not entries:
        return
    revisions = {e.id: e.revisions | {step: e.revisions.get(step, 0) + 1 for step in steps} for e in entries}
    run(
        connection,
        """UPDATE documents SET revisions = CAST(:revisions AS jsonb) -> id, state = 'pending', current_with = ''
           WHERE id = ANY(:ids)""",
        revisions=json.dumps(revisions),
        ids=list(revisions),
    )
    batches = sorted({entry.batch for entry in entries})
    run(connection, "UPDATE batches SET due_at = now(), tries = 0 WHERE key = ANY(:keys)", keys=batches)


def _names(connection: Connection, arrivals: Sequence[Arrival]) -> list[str]:
    """Each file's stem, with part of its hash if that is taken. None has a colon: Fonduer splits ids at `::`."""
    stems = [re.sub(r"\.pdf$", "", storable(PurePosixPath(a.file_name).name), flags=re.IGNORECASE) for a in arrivals]
    stems = [re.sub(r"[:\x00-\x1f\x7f]", "_", stem)[:MAX_NAME_CHARACTERS] or "document" for stem in stems]
    choices = [(stem, f"{stem}-{a.id[:8]}", f"{stem}-{a.id}") for stem, a in zip(stems, arrivals, strict=True)]
    query = "SELECT name FROM documents WHERE name = ANY(:names)"
    taken = {row.name for row in run(connection, query, names=[name for choice in choices for name in choice])}
    names = []
    for choice in choices:
        names.append(next(name for name in choice if name not in taken))
        taken.add(names[-1])
    return names


def _add_sources(connection: Connection, arrivals: Sequence[Arrival]) -> set[str]:
    rows = run(
        connection,
        """INSERT INTO sources (document_id, location, file_name)
           SELECT * FROM unnest(CAST(:ids AS text[]), CAST(:locations AS text[]), CAST(:names AS text[]))
           ON CONFLICT DO NOTHING RETURNING document_id""",
        ids=[arrival.id for arrival in arrivals],
        locations=[storable(arrival.location) for arrival in arrivals],
        names=[storable(arrival.file_name) for arrival in arrivals],
    )
    return {row.document_id for row in rows}


def _merge(connection: Connection, arrival: Arrival) -> bool:
    query = """
        UPDATE documents SET metadata = metadata || CAST(:metadata AS jsonb),
            corpora = ARRAY(SELECT DISTINCT unnest(corpora || CAST(:corpus AS text)) ORDER BY 1)
        WHERE id = :id AND (:corpus <> ALL(corpora) OR metadata <> metadata || CAST(:metadata AS jsonb)) RETURNING id"""
    return bool(run(connection, query, id=arrival.id, corpus=arrival.corpus, metadata=to_json(arrival.metadata)))
