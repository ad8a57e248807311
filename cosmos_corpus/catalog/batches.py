"""Batches: the groups of documents that are Dagster's partitions.

At most one batch is open. It is sealed when it is full, when it has waited, or when a command ends its input, and then
never grows. A sealed batch is *due* while it needs a run that the batch sensor should request.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from cosmos_corpus.database import Database, lock_key, run
from cosmos_corpus.settings import Settings

JOB_NAME = "process_batch"
"""The Dagster job that takes a batch through the graph."""
RETRY_SECONDS = 120


class DueBatch(NamedTuple):
    key: str
    launches: int


class Batches:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings

    def lock(self, connection: Connection) -> None:
        """Makes this transaction the only one that adds documents or seals a batch."""
        run(connection, "SELECT pg_advisory_xact_lock(:key)", key=lock_key("batches"))

    def take_places(self, connection: Connection, count: int) -> list[str]:
        """A batch key for each of `count` new documents. The caller holds the lock."""
        keys: list[str] = []
        while len(keys) < count:
            found = run(connection, "SELECT key, size FROM batches WHERE sealed_at IS NULL")
            key, size = found[0] if found else (self._open(connection), 0)
            taken = max(0, min(count - len(keys), self._settings.batch_size - size))
            run(connection, "UPDATE batches SET size = size + :taken WHERE key = :key", taken=taken, key=key)
            if size + taken >= self._settings.batch_size:
                self._seal(connection, 0)
            keys += [key] * taken
        return keys

    def seal(self, *, if_waited: bool = False) -> None:
        """Seals the open batch: now, or only if its first document has waited `batch_wait_seconds`."""
        with self._database.begin() as connection:
            self.lock(connection)
            self._seal(connection, self._settings.batch_wait_seconds if if_waited else 0)

    def sealed_after(self, number: int, limit: int) -> list[tuple[int, str]]:
        """The numbers and keys of sealed batches, in the order in which they were sealed."""
        query = (
            "SELECT number, key FROM batches WHERE number > :n AND sealed_at IS NOT NULL ORDER BY number LIMIT :limit"
        )
        return [(row.number, row.key) for row in self._database.rows(query, n=number, limit=limit)]

    def due(self, limit: int) -> list[DueBatch]:
        query = """SELECT key, launches FROM batches WHERE due_at <= now() AND sealed_at IS NOT NULL
                   ORDER BY due_at, number LIMIT :limit"""
        return [DueBatch(*row) for row in self._database.rows(query, limit=limit)]

    def launched(self, key: str) -> None:
        """Notes a run. Unless that run finishes the batch, it is due again later, up to `max_attempts` times."""
        self._database.rows(
            """UPDATE batches SET launches = launches + 1, tries = tries + 1,
                   due_at = CASE WHEN tries + 1 < :most THEN now() + :seconds * 2 ^ tries * interval '1 second' END
               WHERE key = :key""",
            key=key,
            most=self._settings.max_attempts,
            seconds=RETRY_SECONDS,
        )

    def postpone(self, keys: Sequence[str], seconds: float) -> None:
        """Keeps due batches from the sensor for a while, because a run has them in hand."""
        self._database.rows(
            """UPDATE batches SET due_at = now() + :seconds * interval '1 second'
               WHERE key = ANY(:keys) AND due_at IS NOT NULL""",
            keys=list(keys),
            seconds=seconds,
        )

    def _open(self, connection: Connection) -> str:
        query = """INSERT INTO batches (key, number)
                   SELECT to_char(now() AT TIME ZONE 'UTC', 'YYYY-MM-DD') || to_char(n, '"_"FM9999990000'), n
                   FROM (SELECT coalesce(max(number), 0) + 1 AS n FROM batches) AS next RETURNING key"""
        return str(run(connection, query)[0].key)

    def _seal(self, connection: Connection, waited_seconds: float) -> None:
        query = """UPDATE batches SET sealed_at = now(), due_at = now()
                   WHERE sealed_at IS NULL AND opened_at <= clock_timestamp() - :seconds * interval '1 second'"""
        run(connection, query, seconds=waited_seconds)
