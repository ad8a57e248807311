"""Takes removed documents out of Dagster's record of past runs: their page previews, rows of tables and log lines.

Dagster's API can delete only a whole run, which would take the other documents' history and the batch's state with it.
So this module, and no other, edits the text of events in Dagster's own tables.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cosmos_corpus.database import Database

REMOVED = "This concerned a document that has been removed."
PICTURE = "data:image/"
TEXT_FIELDS = ("md_str", "text", "description", "message", "user_message")

_RUNS = "SELECT run_id FROM run_tags WHERE key = 'dagster/partition' AND value = :batch"
_EVENTS = (
    ("event_logs", "event", "run_id = :run"),
    ("asset_check_executions", "evaluation_event", "run_id = :run"),
    ("asset_keys", "last_materialization", "strpos(last_materialization, :run) > 0"),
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
