"""Edits Dagster's record of past runs: takes removed documents out of it, and drops old previews and checks.

Dagster's API can delete only a whole run, which would take the other documents' history and the batch's state with it.
So this module, and no other, reads and edits Dagster's own tables.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cosmos_corpus.database import Database

REMOVED = "This concerned a document that has been removed."
EXPIRED = "The preview was deleted, as this run is older than dagster_history_days."
KEPT_TAG = "cosmos/kept"
PICTURE = "data:image/"
TEXT_FIELDS = ("md_str", "text", "description", "message", "user_message")

_RUNS = "SELECT run_id FROM run_tags WHERE key = 'dagster/partition' AND value = :batch"
_EVENTS = (
    ("event_logs", "event", "run_id = :run"),
    ("asset_check_executions", "evaluation_event", "run_id = :run"),
    ("asset_keys", "last_materialization", "strpos(last_materialization, :run) > 0"),
)
_CHECKS = "SELECT id FROM asset_check_executions WHERE run_id = :run"
_ENDED = """status IN ('SUCCESS', 'FAILURE', 'CANCELED')
    AND coalesce(end_time, extract(epoch FROM update_timestamp)) < :before"""
_KEPT = f"EXISTS (SELECT FROM run_tags t WHERE t.run_id = runs.run_id AND key = '{KEPT_TAG}')"
# Two conditions, because IS NOT DISTINCT FROM would use no index.
_NO_LATER = """NOT EXISTS (SELECT FROM {table} l WHERE {same} AND l.partition = e.partition AND l.id > e.id)
    AND (e.partition IS NOT NULL
        OR NOT EXISTS (SELECT FROM {table} l WHERE {same} AND l.partition IS NULL AND l.id > e.id))"""
_LATEST_EVENT = _NO_LATER.format(
    table="event_logs", same="(l.asset_key, l.dagster_event_type) = (e.asset_key, e.dagster_event_type)"
)
_LATEST_CHECK = _NO_LATER.format(
    table="asset_check_executions", same="(l.asset_key, l.check_name) = (e.asset_key, e.check_name)"
)
_LISTED = re.compile(r"^\| \[\*\*(.+?)…?\*\*\]\(\S*/([0-9a-f]{64})/", re.MULTILINE)
_CAPTION = re.compile(r"Page \d+ of (.*)")


class DagsterHistory:
    def __init__(self, database: Database) -> None:
        self._database = database

    def is_running(self, batch: str) -> bool:
        """Whether a run may have read the batch's documents, and not yet ended."""
        query = f"SELECT 1 FROM runs WHERE run_id IN ({_RUNS}) AND status IN ('STARTING', 'STARTED', 'CANCELING')"
        return self._exists() and bool(self._database.rows(query, batch=batch))

    def batches_with(self, document_id: str) -> list[str]:
        """Reads every materialization, so it serves only where the catalog no longer knows the batch."""
        query = """SELECT DISTINCT partition FROM event_logs WHERE dagster_event_type = 'ASSET_MATERIALIZATION'
                   AND partition IS NOT NULL AND strpos(event, :id) > 0"""
        return [batch for (batch,) in self._database.rows(query, id=document_id)] if self._exists() else []

    def forget(self, batch: str, names_by_id: Mapping[str, str]) -> None:
        for (run_id,) in self._database.rows(_RUNS, batch=batch) if self._exists() else []:
            for table, column, where in _EVENTS:
                for key, old in self._database.rows(f"SELECT id, {column} FROM {table} WHERE {where}", run=run_id):
                    event = json.loads(old or "null")
                    if _erase(event, names_by_id):
                        query = f"UPDATE {table} SET {column} = :new WHERE id = :id AND {column} = :old"
                        self._database.rows(query, id=key, old=old, new=json.dumps(event))

    def batches_with_aged_runs(self, before: float) -> list[str | None]:
        """Those with a run that ended before this time and is not marked as kept. None stands for runs on no batch."""
        query = f"SELECT DISTINCT partition FROM runs WHERE {_ENDED} AND NOT {_KEPT}"
        return [batch for (batch,) in self._database.rows(query, before=before)]

    def runs_ended_before(self, before: float, batch: str | None) -> list[tuple[str, bool]]:
        """Each with whether it is marked as kept."""
        where = "partition = :batch" if batch else "partition IS NULL"
        query = f"SELECT run_id, {_KEPT} FROM runs WHERE {where} AND {_ENDED} ORDER BY id"
        return [(run_id, kept) for run_id, kept in self._database.rows(query, before=before, batch=batch)]

    def is_latest(self, run_id: str) -> bool:
        """Whether a run has the last materialization, attempt at one, or check of some asset on its partition."""
        query = f"""
            SELECT FROM event_logs e WHERE run_id = :run AND {_LATEST_EVENT}
                AND dagster_event_type IN ('ASSET_MATERIALIZATION', 'ASSET_MATERIALIZATION_PLANNED')
            UNION ALL SELECT FROM asset_check_executions e WHERE id IN ({_CHECKS}) AND {_LATEST_CHECK} LIMIT 1"""
        return bool(self._database.rows(query, run=run_id))

    def delete_checks(self, run_id: str) -> None:
        """Dagster would leave them behind when it deletes the run."""
        self._database.rows(f"DELETE FROM asset_check_executions WHERE id IN ({_CHECKS})", run=run_id)

    def delete_sensor_checks(self, before: float) -> None:
        """The results that a sensor reported, which belong to no run. The latest of each check stays."""
        query = f"""
            WITH gone AS (DELETE FROM asset_check_executions e WHERE run_id = '' AND NOT ({_LATEST_CHECK})
                AND extract(epoch FROM evaluation_event_timestamp) < :before RETURNING evaluation_event_storage_id)
            DELETE FROM event_logs WHERE id IN (SELECT * FROM gone)"""
        self._database.rows(query, before=before)

    def drop_previews(self, run_id: str) -> bool:
        """Returns whether there were any."""
        query = "SELECT id, event FROM event_logs WHERE run_id = :run AND strpos(event, :picture) > 0"
        found = self._database.rows(query, run=run_id, picture=PICTURE)
        for key, old in found:
            event = json.loads(old)
            for holder, name in _text_fields(event):
                if PICTURE in holder[name]:
                    holder[name] = EXPIRED
            query = "UPDATE event_logs SET event = :new WHERE id = :id AND event = :old"
            self._database.rows(query, id=key, old=old, new=json.dumps(event))
        return bool(found)

    def _exists(self) -> bool:
        return bool(self._database.rows("SELECT to_regclass('run_tags') IS NOT NULL")[0][0])


def _erase(event: Any, names_by_id: Mapping[str, str]) -> bool:
    """Changes the event in place, and returns whether it had to."""
    fields = list(_text_fields(event))
    listed = [row for holder, name in fields for row in _LISTED.findall(holder[name])]
    changed = False
    for holder, name in fields:
        old = holder[name]
        if PICTURE in old:
            new = old if _shows_another(old, listed, names_by_id) else REMOVED
        else:
            new = _without(old, names_by_id)
        holder[name], changed = new, changed or new != old
    return changed


def _text_fields(value: Any) -> Iterator[tuple[dict[str, Any], str]]:
    if isinstance(value, dict):
        yield from ((value, name) for name in TEXT_FIELDS if isinstance(value.get(name), str))
    for child in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _text_fields(child)


def _shows_another(preview: str, listed: Sequence[tuple[str, str]], names_by_id: Mapping[str, str]) -> bool:
    """A preview is captioned with a title. It stays only if the event lists that title, and for no removed document."""
    caption = _CAPTION.match(_plain(preview.partition("\n")[0]))
    owners = {document_id for title, document_id in listed if caption and caption[1].startswith(_plain(title))}
    return bool(owners) and owners.isdisjoint(names_by_id)


def _without(text: str, names_by_id: Mapping[str, str]) -> str:
    """Rows link to a document by its id, lists name it in bold, and messages start with its name.

    The message of a check quotes the check's description.
    """
    names = [_plain(name) for name in names_by_id.values() if name]
    if any(_plain(text).startswith(f"{name}: ") or f"Description: '{name}: " in _plain(text) for name in names):
        return REMOVED
    starts = tuple(start for name in names for start in (f"- **{name}**", f"- [**{name}**]"))
    lines = text.split("\n")
    kept = [
        line for line in lines if not (any(each in line for each in names_by_id) or _plain(line).startswith(starts))
    ]
    return text if kept == lines else "\n".join(kept) or REMOVED


def _plain(text: str) -> str:
    """Without Markdown's escapes."""
    return " ".join(text.replace("\\", "").split())
