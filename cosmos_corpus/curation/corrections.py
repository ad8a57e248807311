"""The store of corrections: every saved version of each page, with who saved it and when, apart from all results."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import msgspec
from sqlalchemy import Row

from cosmos_corpus.catalog.documents import mark_stale, select
from cosmos_corpus.corpora import visible_sql
from cosmos_corpus.database import Database, run, to_json
from cosmos_extract.model.corrections import Corrections, PageCorrections

STEP = "corrections"

_COLUMNS = "version, curator, saved_at, content"
_HISTORY = f"SELECT {_COLUMNS} FROM corrections WHERE document_id = :id AND page = :page ORDER BY version DESC LIMIT :n"


@dataclass(frozen=True)
class Revision:
    """One version of a page's corrections. Version 0 is a page that nobody has touched."""

    version: int
    curator: str | None
    saved_at: datetime | None
    corrections: PageCorrections


class ConflictError(Exception):
    """Someone saved the page after the version on which a change was based."""

    def __init__(self, current: Revision) -> None:
        super().__init__(f"{current.curator or 'Someone'} has changed this page since you opened it.")
        self.current = current


class CorrectionStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def save(self, document_id: str, page: int, content: PageCorrections, curator: str, based_on: int) -> Revision:
        """Stores the next version of a page, and makes its document stale."""
        key = {"id": document_id, "page": page}
        with self._database.begin() as connection:
            select(connection, "id = :id", lock=True, id=document_id)
            current = _latest(run(connection, _HISTORY, **key, n=1))
            if current.version != based_on:
                raise ConflictError(current)
            if current.corrections == content:
                return current
            run(
                connection,
                "UPDATE corrections SET latest = false WHERE (document_id, page) = (:id, :page) AND latest",
                **key,
            )
            saved = run(
                connection,
                f"""INSERT INTO corrections (document_id, page, version, curator, checked, content)
                    VALUES (:id, :page, :version, :curator, :checked, CAST(:content AS jsonb)) RETURNING {_COLUMNS}""",
                **key,
                version=based_on + 1,
                curator=curator,
                checked=content.checked,
                content=to_json(msgspec.to_builtins(content)),
            )
            mark_stale(connection, [document_id], [STEP])
        return _latest(saved)

    def of_page(self, document_id: str, page: int) -> Revision:
        return _latest(self._database.rows(_HISTORY, id=document_id, page=page, n=1))

    def history(self, document_id: str, page: int, limit: int) -> list[Revision]:
        """Newest first."""
        return [_revision(row) for row in self._database.rows(_HISTORY, id=document_id, page=page, n=limit)]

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


def _revision(row: Row[Any]) -> Revision:
    return Revision(row.version, row.curator, row.saved_at, msgspec.convert(row.content, PageCorrections))


def _latest(rows: Sequence[Row[Any]]) -> Revision:
    return _revision(rows[0]) if rows else Revision(0, None, None, PageCorrections())
