"""Which papers a query of the knowledge base covers, and the columns by which each row cites its paper."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, text

from cosmos_corpus.corpora import visible_sql
from cosmos_corpus.database import Database, storable

TEXT, WHOLE, REAL, FLAG = "string", "Int64", "Float64", "boolean"
CITATION = {"document": TEXT, "name": TEXT, "paper_doi": TEXT, "title": TEXT, "authors": TEXT, "journal": TEXT}
CITATION |= {"year": WHOLE}
CITATION_SQL = """p.sha256 AS document, p.name, p.doi AS paper_doi, p.title,
                  array_to_string(p.authors, '; ') AS authors, p.journal, p.year"""
BOX = {"page": WHOLE, "x0": REAL, "y0": REAL, "x1": REAL, "y1": REAL}
BOX_SQL = "v.page, v.bbox[1] AS x0, v.bbox[2] AS y0, v.bbox[3] AS x1, v.bbox[4] AS y1"
FETCHED_ROWS = 5000

Row = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Scope:
    """`hidden_corpora` are those that the asker may not see. Of a paper's versions in scope, the best counts."""

    corpus: str | None = None
    hidden_corpora: Sequence[str] = ()
    all_versions: bool = False

    @property
    def sql(self) -> str:
        """A condition on `paper p`."""
        own, other = (visible_sql(f"CAST({alias}.corpora AS text[])") for alias in "po")
        if self.all_versions:
            return own
        return f"""{own} AND NOT EXISTS (
            SELECT FROM paper o WHERE coalesce(o.duplicate_of, o.sha256) = coalesce(p.duplicate_of, p.sha256)
            AND o.sha256 <> p.sha256 AND {_rank("o")} < {_rank("p")} AND {other} OFFSET 0)"""

    @property
    def parameters(self) -> dict[str, object]:
        return {"corpus": self.corpus and storable(self.corpus), "hidden_corpora": list(self.hidden_corpora)}


def _rank(paper: str) -> str:
    """Least for the version that `cosmos_corpus.search.papers.preferred` picks."""
    standing = f"coalesce((SELECT standing FROM kb_standing k WHERE k.name = {paper}.name), 0)"
    return f"(-{standing}, {paper}.duplicate_of IS NOT NULL, {paper}.sha256)"


def streamed(database: Database, query: str, parameters: dict[str, object]) -> Iterator[Row]:
    """The rows of a query, fetched some thousands at a time."""
    with database.begin() as connection:
        connection.execute(text("SET LOCAL jit = off"))
        yield from fetched(connection, query, parameters)


def fetched(connection: Connection, query: str, parameters: dict[str, object]) -> Iterator[Row]:
    connection.execute(text("SET LOCAL cursor_tuple_fraction = 1"))
    result = connection.execute(text(query), parameters, execution_options={"yield_per": FETCHED_ROWS})
    names = list(result.keys())
    for rows in result.partitions(FETCHED_ROWS):
        yield from (dict(zip(names, row, strict=True)) for row in rows)


def papers(database: Database, scope: Scope) -> Iterator[Row]:
    query = f"SELECT {CITATION_SQL}, p.corpora, p.duplicate_of FROM paper p WHERE {scope.sql} ORDER BY p.name"
    return streamed(database, query, scope.parameters)
