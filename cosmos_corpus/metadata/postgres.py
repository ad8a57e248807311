"""Metadata records as JSONB in the catalog's database."""

from collections.abc import Iterator, Sequence

import msgspec

from cosmos_corpus.database import Database, to_json
from cosmos_corpus.metadata import Record

PAGE_OF_RECORDS = 500


class PostgresMetadata:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, records: Sequence[Record]) -> None:
        self._database.rows(
            """INSERT INTO metadata_records SELECT key, value FROM jsonb_each(CAST(:records AS jsonb))
               ON CONFLICT (id) DO UPDATE SET record = excluded.record""",
            records=to_json({record.id: msgspec.to_builtins(record) for record in records}),
        )

    def get(self, ids: Sequence[str]) -> dict[str, Record]:
        rows = self._database.rows("SELECT id, record FROM metadata_records WHERE id = ANY(:ids)", ids=list(ids))
        return {row.id: msgspec.convert(row.record, Record) for row in rows}

    def each(self) -> Iterator[Record]:
        query, last = "SELECT id, record FROM metadata_records WHERE id > :last ORDER BY id LIMIT :limit", ""
        while rows := self._database.rows(query, last=last, limit=PAGE_OF_RECORDS):
            yield from (msgspec.convert(row.record, Record) for row in rows)
            last = rows[-1].id

    def delete(self, ids: Sequence[str]) -> None:
        self._database.rows("DELETE FROM metadata_records WHERE id = ANY(:ids)", ids=list(ids))

    def close(self) -> None:
        """The connections belong to the catalog's database."""
