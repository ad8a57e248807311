"""Files in the inbox that could not be taken in. They are no documents, so this is the only record of them."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from cosmos_corpus.database import Database, run, storable


class Refusal(NamedTuple):
    """`file` is a path below the inbox."""

    file: str
    cause: str


class Refusals:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Refusal]:
        return [Refusal(*row) for row in self._database.rows("SELECT path, cause FROM inbox_refusals ORDER BY path")]

    def update(self, refused: Mapping[str, str], cleared: Iterable[str]) -> None:
        """Notes the cause for each file in `refused`, and forgets the others among `cleared`."""
        with self._database.begin() as connection:
            run(connection, "DELETE FROM inbox_refusals WHERE path = ANY(:paths)", paths=list({*cleared} - {*refused}))
            run(
                connection,
                """INSERT INTO inbox_refusals SELECT * FROM unnest(CAST(:paths AS text[]), CAST(:causes AS text[]))
                   ON CONFLICT (path) DO UPDATE SET cause = excluded.cause
                       WHERE inbox_refusals.cause <> excluded.cause""",
                paths=list(refused),
                causes=[storable(cause) for cause in refused.values()],
            )
