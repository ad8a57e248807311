"""Near-duplicates in the catalog: indexed fingerprints, and the links between versions of one paper.

Documents joined by links form a group. Each names the group's oldest document as its `duplicate_of`.

A fingerprint is committed before its matches are looked for, so of two copies that arrive together at least one sees
the other. Links change only under the row locks of the groups concerned, so unrelated documents never wait.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import Connection

from cosmos_corpus.catalog.documents import mark_stale, select
from cosmos_corpus.database import Database, run
from cosmos_extract.reading.fingerprints import MAX_HAMMING_DISTANCE, Fingerprint, fingerprint

STEP = "near_duplicates"
MAX_CANDIDATES = 500

# As with lineage, losing this in a crash only repeats it.
_NO_WAIT = "SET LOCAL synchronous_commit = off"

# The planner takes an overlap with dozens of keys for unselective, and would read the whole table. Only bitmap
# scans are left to it.
_CANDIDATES = """
    SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off;
    (SELECT document_id, packed FROM fingerprints WHERE sub_hashes && CAST(:sub_hashes AS integer[])
        AND bit_count(simhash # CAST(:simhash AS bit(64))) <= :distance LIMIT :most)
    UNION (SELECT document_id, packed FROM fingerprints WHERE bands && CAST(:bands AS bigint[]) LIMIT :most)"""


class Link(NamedTuple):
    """The oldest version if that is another document, the likeness to the closest version, and the words compared."""

    duplicate_of: str | None
    similarity: float | None
    words: int


class Duplicates:
    def __init__(self, database: Database) -> None:
        self._database = database

    def link(self, document_id: str, text: str) -> Link:
        """Stores a document's fingerprint and links it to its versions. Others that this regroups become stale."""
        return self.link_fingerprint(document_id, fingerprint(text))

    def link_fingerprint(self, document_id: str, mark: Fingerprint | None) -> Link:
        self._store(document_id, mark)
        with self._locked_with_versions(document_id, mark) as (connection, group, matches):
            oldest = _relink(connection, document_id, matches) if group or matches else None
        return Link(oldest, max(matches.values(), default=None), mark.words if mark else 0)

    def matches(self, mark: Fingerprint) -> dict[str, float]:
        """The documents that are versions of a text, each with its similarity."""
        with self._database.begin() as connection:
            return _matches(connection, mark)

    def unlink(self, document_id: str) -> list[str]:
        """Takes a document out of its group, and returns the documents that were in it."""
        self._store(document_id, None)
        with self._locked_with_versions(document_id, None) as (connection, group, _):
            _relink(connection, document_id, {})
        return group

    def _store(self, document_id: str, mark: Fingerprint | None) -> None:
        with self._database.begin() as connection:
            run(connection, f"{_NO_WAIT}; DELETE FROM fingerprints WHERE document_id = :id", id=document_id)
            if mark:
                query = """INSERT INTO fingerprints SELECT id, CAST(:simhash AS bit(64)), :sub_hashes, :bands, :packed
                           FROM documents WHERE id = :id FOR KEY SHARE ON CONFLICT DO NOTHING"""
                run(connection, query, id=document_id, packed=mark.to_bytes(), **_keys(mark))

    @contextmanager
    def _locked_with_versions(
        self, document_id: str, mark: Fingerprint | None
    ) -> Iterator[tuple[Connection, list[str], dict[str, float]]]:
        """Gives the rest of the document's group and its matches, with their groups locked too.

        To avoid deadlock, all are locked at once. If more turn up, the transaction starts again.
        """
        locked = {document_id}
        while True:
            with self._database.begin() as connection:
                run(connection, _NO_WAIT)
                select(connection, "id = ANY(:ids)", lock=True, ids=list(locked))
                matches = _matches(connection, mark) if mark else {}
                matches.pop(document_id, None)
                group = [member.id for member in _group(connection, [document_id]) if member.id != document_id]
                needed = {*group, *(member.id for member in _group(connection, list(matches)))}
                if needed <= locked:
                    yield connection, group, matches
                    return
            locked |= needed


def _keys(mark: Fingerprint) -> dict[str, object]:
    return {"simhash": f"{mark.simhash:064b}", "sub_hashes": mark.sub_hash_keys(), "bands": mark.band_keys()}


def _matches(connection: Connection, mark: Fingerprint) -> dict[str, float]:
    rows = run(connection, _CANDIDATES, **_keys(mark), distance=MAX_HAMMING_DISTANCE, most=MAX_CANDIDATES)
    run(connection, "SET LOCAL enable_seqscan TO DEFAULT; SET LOCAL enable_indexscan TO DEFAULT")
    candidates = {row.document_id: Fingerprint.from_bytes(bytes(row.packed)) for row in rows}
    return {other: mark.similarity(theirs) for other, theirs in candidates.items() if mark.matches(theirs)}


def _relink(connection: Connection, document_id: str, matches: dict[str, float]) -> str | None:
    """Replaces a document's links, and returns the oldest of its versions if that is another."""
    query = """DELETE FROM version_links WHERE other_id = :id;
               DELETE FROM version_links WHERE document_id = :id RETURNING other_id"""
    former = [row.other_id for row in run(connection, query, id=document_id)]
    if matches:
        query = """
            WITH found AS (SELECT * FROM unnest(CAST(:others AS text[]), CAST(:values AS real[])) f (other, similarity))
            INSERT INTO version_links
            SELECT :id, other, similarity FROM found UNION ALL SELECT other, :id, similarity FROM found"""
        run(connection, query, id=document_id, others=list(matches), values=list(matches.values()))
    return _regroup(connection, [document_id, *former], document_id)


class _Member(NamedTuple):
    id: str
    duplicate_of: str | None


def _group(connection: Connection, starts: list[str]) -> list[_Member]:
    """All that links lead to from some documents, oldest first."""
    query = """
        WITH RECURSIVE reached (id) AS (
            SELECT unnest(CAST(:ids AS text[])) COLLATE "C"
            UNION SELECT other_id FROM version_links JOIN reached ON document_id = id)
        SELECT id, duplicate_of FROM documents WHERE id = ANY(ARRAY(SELECT id FROM reached)) ORDER BY number"""
    return [_Member._make(row) for row in run(connection, query, ids=starts)] if starts else []


def _regroup(connection: Connection, starts: Iterable[str], document_id: str) -> str | None:
    """Corrects `duplicate_of` in the groups of `starts`, and returns that of the document being worked on."""
    wanted: dict[str, str | None] = {}
    moved = []
    for start in starts:
        group = [] if start in wanted else _group(connection, [start])
        for member in group:
            wanted[member.id] = None if member is group[0] else group[0].id
            if wanted[member.id] != member.duplicate_of:
                moved.append(member.id)
    mark_stale(connection, set(moved) - {document_id}, [STEP])
    for each in moved:
        run(connection, "UPDATE documents SET duplicate_of = :oldest WHERE id = :id", oldest=wanted[each], id=each)
    return wanted.get(document_id)
