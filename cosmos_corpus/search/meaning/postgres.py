"""Passages in PostgreSQL, with pgvector: a table for each model, in a schema of their own.

No migration makes these, since a server without the extension must work too. Backups leave them out.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import msgspec
from sqlalchemy import Connection
from sqlalchemy.exc import NotSupportedError, ProgrammingError

from cosmos_corpus.database import Database, lock_key, run, to_json
from cosmos_corpus.search import Query, SearchEntry, SearchPaper
from cosmos_corpus.search.meaning import Embedded, Near, NoVectorsError
from cosmos_corpus.search.postgres import Selection

if TYPE_CHECKING:
    import numpy as np

SCHEMA = "cosmos_passages"
OLDEST_PGVECTOR = (0, 8)  # the first whose index reads on when a filter drops what it has found
MOST_INDEXED_DIMENSIONS = 4000
MOST_CANDIDATES = 1000


class PostgresPassages:
    def __init__(self, database: Database) -> None:
        self._database = database

    def check(self) -> None:
        needs = (
            f"Search by meaning needs the extension pgvector 0.8 or newer in the database {self._database.url.database}"
        )
        with self._database.begin() as connection:
            _lock(connection)
            if not run(connection, "SELECT FROM pg_available_extensions WHERE name = 'vector'"):
                raise NoVectorsError(
                    f"{needs}, and its server lacks it. Install it there, or turn semantic_search off."
                )
            try:
                run(connection, "CREATE EXTENSION IF NOT EXISTS vector")
            except (ProgrammingError, NotSupportedError):
                raise NoVectorsError(f"{needs}. Have its administrator run there: CREATE EXTENSION vector") from None
            (version,) = run(connection, "SELECT extversion FROM pg_extension WHERE extname = 'vector'")[0]
            if tuple(map(int, version.split(".")[:2])) < OLDEST_PGVECTOR:
                raise NoVectorsError(
                    f"{needs}, which has {version}. Upgrade it, and run: ALTER EXTENSION vector UPDATE"
                )

    def put(self, paper: SearchPaper, embedded: Embedded) -> None:
        table = _table(embedded.model)
        with self._database.begin() as connection:
            _lock(connection)
            tables = _tables(connection)
            _delete(connection, tables, [paper.id])
            if not embedded.entries:
                return
            if table not in tables:
                _create(connection, table, embedded.vectors.shape[1])
            run(
                connection,
                f"""INSERT INTO {table} SELECT :id, position, entry ->> 'type', CAST(entry ->> 'confidence' AS real),
                        entry, CAST(embedding AS halfvec)
                    FROM unnest(CAST(:entries AS jsonb[]), :vectors)
                        WITH ORDINALITY given (entry, embedding, position)""",
                id=paper.id,
                entries=[to_json(msgspec.to_builtins(entry)) for entry in embedded.entries],
                vectors=list(map(_literal, embedded.vectors)),
            )

    def flush(self) -> None:
        with self._database.begin() as connection:
            _lock(connection)
            for table in _tables(connection):
                if not run(connection, f"SELECT FROM {table} LIMIT 1"):
                    run(connection, f"DROP TABLE {table}")

    def delete(self, ids: Sequence[str]) -> None:
        with self._database.begin() as connection:
            _lock(connection)
            _delete(connection, _tables(connection), ids)

    def nearest(self, model: str, vector: np.ndarray, query: Query, count: int) -> list[Near] | None:
        """The index gives up after some 20,000 passages, which a narrow filter may all drop. Then each is compared."""
        table = _table(model)
        with self._database.begin() as connection:
            if table not in _tables(connection):
                return None
            selection = Selection(connection, msgspec.structs.replace(query, text=""), [])
            run(connection, "SET LOCAL jit = off; SET LOCAL hnsw.iterative_scan = relaxed_order")
            run(connection, f"SET LOCAL hnsw.ef_search = {min(count, MOST_CANDIDATES)}")
            passing = f"""SELECT e.paper, e.position, e.entry, e.embedding <=> CAST(:vector AS halfvec) AS distance
                          FROM {table} e JOIN search_papers p ON p.id = e.paper WHERE {selection.conditions}"""
            values = {"vector": _literal(vector), "count": count}
            rows = selection.rows(f"{passing} ORDER BY distance LIMIT :count", **values)
            if len(rows) < count:
                rows = selection.rows(f"SELECT * FROM ({passing} OFFSET 0) e ORDER BY distance LIMIT :count", **values)
        ordered = sorted(rows, key=lambda row: (row.distance, row.paper, row.position))
        return [Near(row.paper, msgspec.convert(row.entry, SearchEntry), 1 - row.distance) for row in ordered]


def _table(model: str) -> str:
    return f'{SCHEMA}."model_{int(model, 16):x}"'


def _tables(connection: Connection) -> list[str]:
    rows = run(connection, "SELECT tablename FROM pg_tables WHERE schemaname = :schema", schema=SCHEMA)
    return [f'{SCHEMA}."{row.tablename}"' for row in rows]


def _lock(connection: Connection) -> None:
    """Writers take turns, so that none drops a table that another is about to use."""
    run(connection, "SELECT pg_advisory_xact_lock(:key)", key=lock_key(SCHEMA))


def _create(connection: Connection, table: str, dimensions: int) -> None:
    run(
        connection,
        f"""CREATE SCHEMA IF NOT EXISTS {SCHEMA};
            CREATE TABLE {table} (
                paper text COLLATE "C", position integer, type text NOT NULL, confidence real NOT NULL,
                entry jsonb NOT NULL, embedding halfvec({dimensions}) NOT NULL, PRIMARY KEY (paper, position));
            ALTER TABLE {table} ALTER embedding SET STORAGE MAIN""",
    )
    if dimensions <= MOST_INDEXED_DIMENSIONS:
        run(connection, f"CREATE INDEX ON {table} USING hnsw (embedding halfvec_cosine_ops)")


def _delete(connection: Connection, tables: Sequence[str], ids: Sequence[str]) -> None:
    for table in tables:
        run(connection, f"DELETE FROM {table} WHERE paper = ANY(:ids)", ids=list(ids))


def _literal(vector: np.ndarray) -> str:
    return f"[{','.join(f'{number:.5g}' for number in vector.tolist())}]"
