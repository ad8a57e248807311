"""Near-duplicates in the catalog: indexed fingerprints, and the links between versions of one paper.

Documents joined by links form a group. Each names the group's oldest document as its `duplicate_of`.
"""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection

from cosmos_corpus.catalog.documents import mark_stale
from cosmos_corpus.database import Database, lock_key, run
from cosmos_extract.reading.fingerprints import MAX_HAMMING_DISTANCE, Fingerprint, fingerprint

STEP = "near_duplicates"
MAX_CANDIDATES = 500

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
        mark = fingerprint(text)
        with self._database.begin() as connection:
            # As with lineage, losing this in a crash only repeats it.
            run(connection, "SET LOCAL synchronous_commit = off")
            former = _forget(connection, document_id)
            matches = _matches(connection, mark) if mark else {}
            if mark:
                _store(connection, document_id, mark, matches)
            oldest = None
            if former or matches:
                oldest = _regroup(connection, [document_id, *former], document_id)
        return Link(oldest, max(matches.values(), default=None), mark.words if mark else 0)

    def matches(self, mark: Fingerprint) -> dict[str, float]:
        """The documents that are versions of a text, each with its similarity."""
        with self._database.begin() as connection:
            return _matches(connection, mark)

    def unlink(self, document_id: str) -> list[str]:
        """Takes a document out of its group, and returns the documents that were in it."""
        with self._database.begin() as connection:
            group = [row.id for row in _group(connection, document_id) if row.id != document_id]
            _regroup(connection, [document_id, *_forget(connection, document_id)], document_id)
        return group


def _keys(mark: Fingerprint) -> dict[str, object]:
    return {"simhash": f"{mark.simhash:064b}", "sub_hashes": mark.sub_hash_keys(), "bands": mark.band_keys()}


def _matches(connection: Connection, mark: Fingerprint) -> dict[str, float]:
    rows = run(connection, _CANDIDATES, **_keys(mark), distance=MAX_HAMMING_DISTANCE, most=MAX_CANDIDATES)
    run(connection, "SET LOCAL enable_seqscan TO DEFAULT; SET LOCAL enable_indexscan TO DEFAULT")
    candidates = {row.document_id: Fingerprint.from_bytes(bytes(row.packed)) for row in rows}
    return {other: mark.similarity(theirs) for other, theirs in candidates.items() if mark.matches(theirs)}


def _forget(connection: Connection, document_id: str) -> set[str]:
    """Deletes a fingerprint and its links, and returns their other ends. Takes the lock that orders all linking."""
    query = """
        SELECT pg_advisory_xact_lock(:key);
        DELETE FROM fingerprints WHERE document_id = :id;
        DELETE FROM version_links WHERE other_id = :id;
        DELETE FROM version_links WHERE document_id = :id RETURNING other_id"""
    return {row.other_id for row in run(connection, query, key=lock_key(STEP), id=document_id)}


def _store(connection: Connection, document_id: str, mark: Fingerprint, matches: dict[str, float]) -> None:
    query = """INSERT INTO fingerprints SELECT id, CAST(:simhash AS bit(64)), :sub_hashes, :bands, :packed
               FROM documents WHERE id = :id"""
    run(connection, query, id=document_id, packed=mark.to_bytes(), **_keys(mark))
    if matches:
        query = """
            WITH found AS (SELECT * FROM unnest(CAST(:others AS text[]), CAST(:values AS real[])) f (other, similarity))
            INSERT INTO version_links
            SELECT :id, other, similarity FROM found UNION ALL SELECT other, :id, similarity FROM found"""
        run(connection, query, id=document_id, others=list(matches), values=list(matches.values()))


class _Member(NamedTuple):
    id: str
    duplicate_of: str | None


def _group(connection: Connection, document_id: str) -> list[_Member]:
    """All that links lead to from a document, oldest first."""
    query = """
        WITH RECURSIVE reached (id) AS (
            SELECT CAST(:id AS text) COLLATE "C"
            UNION SELECT other_id FROM version_links JOIN reached ON document_id = id)
        SELECT id, duplicate_of FROM documents WHERE id = ANY(ARRAY(SELECT id FROM reached)) ORDER BY number"""
    return [_Member._make(row) for row in run(connection, query, id=document_id)]


def _regroup(connection: Connection, starts: Iterable[str], document_id: str) -> str | None:
    """Corrects `duplicate_of` in the groups of `starts`, and returns that of the document being worked on."""
    wanted: dict[str, str | None] = {}
    moved = []
    for start in starts:
        group = [] if start in wanted else _group(connection, start)
        for member in group:
            wanted[member.id] = None if member is group[0] else group[0].id
            if wanted[member.id] != member.duplicate_of:
                moved.append(member.id)
    mark_stale(connection, set(moved) - {document_id}, [STEP])
    for each in moved:
        run(connection, "UPDATE documents SET duplicate_of = :oldest WHERE id = :id", oldest=wanted[each], id=each)
    return wanted.get(document_id)
