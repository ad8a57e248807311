"""The store of corrections: every saved version of each page, with who saved it and when, apart from all results."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import msgspec
from sqlalchemy import Connection, Row

from cosmos_corpus.catalog.documents import mark_stale, select
from cosmos_corpus.corpora import visible_sql
from cosmos_corpus.curation.changes import Overlap, Side, describe_changes, merge
from cosmos_corpus.database import Database, run, to_json
from cosmos_extract.model.corrections import Corners, Corrections, PageCorrections

STEP = "corrections"

_COLUMNS = "version, curator, saved_at, content"
_HISTORY = f"SELECT {_COLUMNS} FROM corrections WHERE document_id = :id AND page = :page ORDER BY version DESC LIMIT :n"
_VERSION = f"SELECT {_COLUMNS} FROM corrections WHERE document_id = :id AND page = :page AND version = :n"


@dataclass(frozen=True)
class Revision:
    """One version of a page's corrections. Version 0 is a page that nobody has touched."""

    version: int
    curator: str | None
    saved_at: datetime | None
    corrections: PageCorrections


class ConflictError(Exception):
    """Someone saved the page after the version on which a change was based. A merge gives the `overlaps`."""

    def __init__(self, current: Revision, overlaps: Sequence[Overlap] = ()) -> None:
        super().__init__(f"{current.curator or 'Someone'} has changed this page since you opened it.")
        self.current, self.overlaps = current, overlaps


class CorrectionStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, document_id: str, page: int, content: PageCorrections, curator: str, based_on: int) -> Revision:
        """Stores the next version of a page, and makes its document stale. The same save may be sent twice."""
        with self._database.begin() as connection:
            current = _locked(connection, document_id, page)
            repeated = (current.version, current.curator, current.corrections) == (based_on + 1, curator, content)
            if current.version != based_on and not repeated:
                raise ConflictError(current)
            return _append(connection, document_id, page, current, content, curator)

    def merge(
        self,
        document_id: str,
        page: int,
        content: PageCorrections,
        curator: str,
        based_on: int,
        *,
        started_from: PageCorrections | None = None,
        prefer: Side | None = None,
    ) -> Revision:
        """Like `save`, but keeps what others have changed meanwhile. Only changes to the same thing conflict.

        The change is the difference from `started_from`, or else from version `based_on`. `prefer` settles overlaps,
        provided that `based_on` is the latest version, so that none is settled unseen.
        """
        with self._database.begin() as connection:
            current = _locked(connection, document_id, page)
            if based_on > current.version:
                raise ConflictError(current)
            if started_from is None:
                started_from = _latest(run(connection, _VERSION, id=document_id, page=page, n=based_on)).corrections
            if current.corrections not in (started_from, content):
                content, overlaps = merge(started_from, content, current.corrections, prefer or "mine")
                if overlaps and not (prefer and based_on == current.version):
                    raise ConflictError(current, overlaps)
                if not describe_changes(current.corrections, content):
                    return current
            return _append(connection, document_id, page, current, content, curator)

    def of_page(self, document_id: str, page: int) -> Revision:
        return _latest(self._database.rows(_HISTORY, id=document_id, page=page, n=1))

    def history(self, document_id: str, page: int, limit: int) -> list[Revision]:
        """Newest first."""
        return [_revision(row) for row in self._database.rows(_HISTORY, id=document_id, page=page, n=limit)]

    def ever_drawn(self, document_id: str, page: int) -> list[Corners]:
        """Every box that a curator drew, in any version of a page."""
        query = """
            SELECT DISTINCT box -> 'bbox' AS bbox FROM corrections, jsonb_array_elements(content -> 'boxes') AS box
            WHERE document_id = :id AND page = :page AND box ->> 'origin' = 'drawn' """
        return [tuple(row.bbox) for row in self._database.rows(query, id=document_id, page=page)]

    def of_document(self, document_id: str) -> dict[int, Revision]:
        """The latest version of each page that has any correction."""
        query = f"SELECT page, {_COLUMNS} FROM corrections WHERE document_id = :id AND latest ORDER BY page"
        pages = {row.page: _revision(row) for row in self._database.rows(query, id=document_id)}
        return {page: each for page, each in pages.items() if each.corrections != PageCorrections()}

    def checked(self, hidden_corpora: Sequence[str] = (), corpus: str | None = None) -> dict[str, Corrections]:
        """The checked pages of each document."""
        query = f"""
            SELECT document_id, page, {_COLUMNS} FROM corrections JOIN documents ON id = document_id
            WHERE latest AND checked AND {visible_sql("corpora")}
            ORDER BY document_id, page"""
        found: dict[str, Corrections] = defaultdict(dict)
        for row in self._database.rows(query, hidden_corpora=list(hidden_corpora), corpus=corpus):
            found[row.document_id][row.page] = _revision(row).corrections
        return dict(found)


def _locked(connection: Connection, document_id: str, page: int) -> Revision:
    """The latest version, which stays so until the transaction ends."""
    select(connection, "id = :id", lock=True, id=document_id)
    return _latest(run(connection, _HISTORY, id=document_id, page=page, n=1))


def _append(
    connection: Connection, document_id: str, page: int, current: Revision, content: PageCorrections, curator: str
) -> Revision:
    if current.corrections == content:
        return current
    key = {"id": document_id, "page": page}
    run(connection, "UPDATE corrections SET latest = false WHERE (document_id, page) = (:id, :page) AND latest", **key)
    saved = run(
        connection,
        f"""INSERT INTO corrections (document_id, page, version, curator, checked, content)
            VALUES (:id, :page, :version, :curator, :checked, CAST(:content AS jsonb)) RETURNING {_COLUMNS}""",
        **key,
        version=current.version + 1,
        curator=curator,
        checked=content.checked,
        content=to_json(msgspec.to_builtins(content)),
    )
    mark_stale(connection, [document_id], [STEP])
    return _latest(saved)


def _revision(row: Row[Any]) -> Revision:
    return Revision(row.version, row.curator, row.saved_at, msgspec.convert(row.content, PageCorrections))


def _latest(rows: Sequence[Row[Any]]) -> Revision:
    return _revision(rows[0]) if rows else Revision(0, None, None, PageCorrections())
