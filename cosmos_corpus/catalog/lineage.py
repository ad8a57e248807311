"""Each document's lineage: for every step its outcome, the time taken, and the fingerprint of what it was made from."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from cosmos_corpus.catalog.documents import PAGE_OF_ROWS, CatalogEntry, State, select
from cosmos_corpus.database import Database, run, storable, to_json
from cosmos_extract.execution.outcome import Result

COST_SAMPLE_DOCUMENTS = 200
AFTER_EVERY_VERSION = "~"


class StepStatus(NamedTuple):
    """As much of a record as is needed to tell what is stale."""

    outcome: Result
    fingerprint: str
    digest: str | None
    artifact: str | None
    transient: bool
    attempts: int
    seconds: float


@dataclass(frozen=True, kw_only=True)
class StepRecord:
    """The latest run of one step on one document. After a failure, `artifact` is still the last good one."""

    document_id: str
    step: str
    outcome: Result
    fingerprint: str
    version: str
    model: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    digest: str | None = None
    artifact: str | None = None
    summary: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    error: str | None = None
    transient: bool = False
    attempts: int = 1
    run_id: str | None = None
    finished_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def status(self) -> StepStatus:
        return StepStatus(*(getattr(self, name) for name in StepStatus._fields))


Statuses = Mapping[str, StepStatus]
StateOf = Callable[[CatalogEntry, Statuses], tuple[State, str]]

_COLUMNS = [column.name for column in fields(StepRecord)]
_UPSERT = f"""
    WITH outdated AS (UPDATE documents SET current_with = '' WHERE id = :document_id AND current_with <> '')
    INSERT INTO lineage ({", ".join(_COLUMNS)})
    SELECT {", ".join(f":{name}" for name in _COLUMNS)} FROM documents WHERE id = :document_id FOR KEY SHARE
    ON CONFLICT (document_id, step) DO UPDATE SET
        {", ".join(f"{name} = excluded.{name}" for name in _COLUMNS[2:] if name != "artifact")},
        artifact = CASE WHEN excluded.outcome = 'failed' THEN lineage.artifact ELSE excluded.artifact END"""


class Lineage:
    def __init__(self, database: Database) -> None:
        self._database = database

    def record(self, record: StepRecord) -> None:
        values = dict(vars(record))
        values |= {name: to_json(values[name]) for name in ("settings", "inputs", "summary")}
        values["error"] = record.error and storable(record.error)
        # Losing the last records in a crash only repeats their work, so they need not wait for the disk.
        self._database.rows("SET LOCAL synchronous_commit = off;" + _UPSERT, **values)

    def of(self, ids: Iterable[str], step: str | None = None) -> dict[str, dict[str, StepRecord]]:
        """Records by document and then by step, in the order in which they ran."""
        query = f"""SELECT {", ".join(_COLUMNS)} FROM lineage
                    WHERE document_id = ANY(:ids) AND (CAST(:step AS text) IS NULL OR step = :step)
                        ORDER BY finished_at"""
        records: dict[str, dict[str, StepRecord]] = defaultdict(dict)
        for row in self._database.rows(query, ids=list(ids), step=step):
            records[row.document_id][row.step] = StepRecord(**row._asdict())
        return records

    def statuses(self, ids: Iterable[str]) -> dict[str, dict[str, StepStatus]]:
        with self._database.begin() as connection:
            return _statuses(connection, ids)

    def update_states(self, batch: str, state_of: StateOf, *, only_current: bool = False) -> None:
        """Stores each document's state and graph version. A batch with none pending is no longer due.

        With `only_current`, documents that have a step due are left as they are.
        """
        with self._database.begin() as connection:
            entries = select(connection, "batch = :batch", lock=True, batch=batch)
            statuses = _statuses(connection, (entry.id for entry in entries))
            found = [(entry.id, *state_of(entry, statuses[entry.id])) for entry in entries]
            rows = [(key, state, version) for key, state, version in found if version or not only_current]
            run(
                connection,
                """UPDATE documents d SET state = v.state, current_with = v.version
                   FROM unnest(CAST(:ids AS text[]), CAST(:states AS text[]), CAST(:versions AS text[]))
                       v (id, state, version)
                   WHERE d.id = v.id AND (d.state, d.current_with) <> (v.state, v.version)""",
                ids=[key for key, _, _ in rows],
                states=[state for _, state, _ in rows],
                versions=[version for _, _, version in rows],
            )
            if all(state != "pending" for _, state, _ in found):
                run(connection, "UPDATE batches SET due_at = NULL, tries = 0 WHERE key = :key", key=batch)
            _add_up_counts(connection)

    def outdated_batches(self, versions: Sequence[str], *, open_batch: bool = False) -> Iterator[str]:
        """Batches with a document whose graph version is none of `versions`, unfinished ones first.

        Each gap between the versions is one range of an index, so up-to-date documents cost nothing. The batch that is
        not yet sealed counts only with `open_batch`.
        """
        left_out = [] if open_batch else self._database.rows("SELECT key FROM batches WHERE sealed_at IS NULL")
        seen = {row.key for row in left_out}
        query = """SELECT current_with, number, batch FROM documents
                   WHERE (current_with, number) > (:version, :number) AND current_with < :before
                   ORDER BY current_with, number LIMIT :limit"""
        version, number = "", 0
        for before in [*sorted(versions), AFTER_EVERY_VERSION]:
            while rows := self._database.rows(query, version=version, number=number, before=before, limit=PAGE_OF_ROWS):
                version, number, _ = rows[-1]
                for row in rows:
                    if row.batch not in seen:
                        seen.add(row.batch)
                        yield row.batch
            version, number = before + "!", 0  # the first text that sorts after `before`

    def run_ids(self, batch: str) -> set[str]:
        """The runs that made a batch's present results."""
        query = "SELECT DISTINCT run_id FROM lineage JOIN documents ON id = document_id WHERE batch = :batch"
        return {row.run_id for row in self._database.rows(query, batch=batch)}

    def seconds_per_page(self) -> dict[str, float]:
        """What each step has cost on the newest finished documents."""
        query = """
            SELECT step, sum(seconds) / sum(pages) FROM lineage JOIN (
                SELECT id, pages FROM documents WHERE pages > 0 ORDER BY number DESC
                    LIMIT :sample) d ON d.id = document_id
            WHERE outcome = 'done' GROUP BY step"""
        return {row[0]: float(row[1]) for row in self._database.rows(query, sample=COST_SAMPLE_DOCUMENTS)}

    def reset_attempts(self, ids: Iterable[str], *, permanent_too: bool = False) -> None:
        """Lets transient failures be tried again however often they have happened; or, on request, all failures."""
        query = """UPDATE lineage SET attempts = 0, transient = true
                   WHERE document_id = ANY(:ids) AND outcome = 'failed' AND (transient OR :all)"""
        self._database.rows(query, ids=list(ids), all=permanent_too)


def _statuses(connection: Connection, ids: Iterable[str]) -> dict[str, dict[str, StepStatus]]:
    query = f"SELECT document_id, step, {', '.join(StepStatus._fields)} FROM lineage WHERE document_id = ANY(:ids)"
    statuses: dict[str, dict[str, StepStatus]] = defaultdict(dict)
    for document_id, step, *values in run(connection, query, ids=list(ids)):
        statuses[document_id][step] = StepStatus(*values)
    return statuses


def _add_up_counts(connection: Connection) -> None:
    run(
        connection,
        """WITH parts AS (DELETE FROM document_counts
                          WHERE ctid = ANY(ARRAY(SELECT ctid FROM document_counts FOR UPDATE SKIP LOCKED)) RETURNING *)
           INSERT INTO document_counts SELECT state, duplicate, current_with, sum(n) FROM parts
           GROUP BY 1, 2, 3 HAVING sum(n) <> 0""",
    )
