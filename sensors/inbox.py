"""The inbox: PDFs put in a folder become documents, once they are completely copied. The files are left where they are.

A file in a subfolder joins the corpus of that subfolder's name. The batch sensor starts the runs.
"""

import os
import time
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import dagster as dg

from cosmos_assets.resources.stores import CorpusResource
from cosmos_corpus.catalog.refusals import Refusal
from cosmos_corpus.database import storable
from cosmos_corpus.intake import take_in_from_inbox
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores

FILES_SEEN_PER_TICK = 2000
TAKING_SECONDS_PER_TICK = 20
TAIL_BYTES = 2048
NAMED_REFUSALS = 20
UNFINISHED_PATIENCE = 30
"""A file that does not end as a PDF does may be a stalled copy, so it waits this many times longer."""

Parts = tuple[str, ...]


class Tick(NamedTuple):
    """`refused` also has what earlier ticks refused, and is still there."""

    taken: int
    copying: int
    refused: list[Refusal]
    cursor: str


def inbox_sensor(settings: Settings) -> dg.SensorDefinition:
    @dg.sensor(
        name="inbox",
        minimum_interval_seconds=settings.sensor_interval_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description=f"Takes in PDFs that are put in {settings.inbox_folder}, once they are completely copied.",
    )
    def sensor(context: dg.SensorEvaluationContext, corpus: CorpusResource) -> dg.SkipReason:
        tick = look_in_inbox(corpus.stores, context.cursor or "")
        context.update_cursor(tick.cursor)
        summary = f"{tick.taken} files taken in, {tick.copying} still being copied, {len(tick.refused)} refused."
        lines = [f"{file}: {cause}" for file, cause in tick.refused[:NAMED_REFUSALS]]
        if len(tick.refused) > len(lines):
            lines.append("`cosmos status --all` names the rest.")
        return dg.SkipReason("\n".join([summary, *lines]))

    return sensor


def look_in_inbox(stores: Stores, cursor: str = "") -> Tick:
    """Looks at a bounded number of files after `cursor`, which comes round to the start when all have been seen."""
    inbox = stores.settings.inbox_folder
    inbox.mkdir(parents=True, exist_ok=True)
    refused: dict[str, str] = {}
    files = list(islice(_pdfs_after(inbox, (), Path(cursor).parts, refused), FILES_SEEN_PER_TICK))
    keys = {parts: storable("/".join(parts)) for parts in files}
    database = stores.catalog.database
    rows = database.rows("SELECT path, signature FROM inbox_files WHERE path = ANY(:paths)", paths=list(keys.values()))
    seen = {row.path: row.signature for row in rows}
    taken, copying, looked_at = 0, 0, set()
    next_cursor = keys[files[-1]] if len(files) == FILES_SEEN_PER_TICK else ""
    deadline = time.monotonic() + TAKING_SECONDS_PER_TICK
    for parts, key in keys.items():
        path = inbox.joinpath(*parts)
        looked_at.add(key)
        try:
            status = path.stat()
            signature = f"{status.st_size} {status.st_mtime_ns}"
            if seen.get(key) == signature:
                continue
            if not _is_complete(path, status, stores.settings.inbox_settle_seconds):
                copying += 1
                continue
        except FileNotFoundError:
            continue
        except OSError as error:
            refused[key] = f"it cannot be read: {error.strerror}"
            continue
        result = take_in_from_inbox(stores, path, parts[:-1])
        if result.error:
            refused[key] = result.error
            continue
        taken += 1
        upsert = (
            "INSERT INTO inbox_files VALUES (:path, :signature) ON CONFLICT (path) DO UPDATE SET signature = :signature"
        )
        database.rows(upsert, path=key, signature=signature)
        if time.monotonic() > deadline:
            next_cursor = key
            break
    refusals = stores.catalog.refusals
    cleared = [file for file, _ in refusals.all() if file in looked_at or not _is_still_refused(inbox / file)]
    refusals.update(refused, cleared)
    return Tick(taken, copying, refusals.all(), next_cursor)


def _is_still_refused(path: Path) -> bool:
    """For what this tick has not looked at: a file that is still there, or a folder that still cannot be listed."""
    try:
        os.scandir(path).close()
    except FileNotFoundError:
        return False
    except OSError:
        return True
    return False


def _pdfs_after(inbox: Path, folder: Parts, cursor: Parts, refused: dict[str, str]) -> Iterator[Parts]:
    """Files in the order of their paths. Hidden ones, as copies in progress often are, are passed over."""
    start = cursor[len(folder)] if cursor[: len(folder)] == folder and len(cursor) > len(folder) else ""
    try:
        with os.scandir(inbox.joinpath(*folder)) as listing:
            entries = sorted((each.name, each.is_dir(follow_symlinks=False)) for each in listing if each.name >= start)
    except FileNotFoundError:
        return
    except OSError as error:
        refused[storable("/".join(folder)) + "/" if folder else "./"] = f"the folder cannot be read: {error.strerror}"
        return
    for name, is_folder in entries:
        if name.startswith("."):
            continue
        if is_folder:
            yield from _pdfs_after(inbox, (*folder, name), cursor, refused)
        elif name.lower().endswith(".pdf") and (*folder, name) > cursor:
            yield (*folder, name)


def _is_complete(path: Path, status: os.stat_result, settle_seconds: float) -> bool:
    # A copy may keep its source's modification time, but every write sets the change time.
    quiet_seconds = time.time() - status.st_ctime
    if quiet_seconds < settle_seconds:
        return False
    if not path.is_file():  # such as a pipe, which intake refuses by name
        return True
    with path.open("rb") as file:
        file.seek(max(0, status.st_size - TAIL_BYTES))
        return b"%%EOF" in file.read() or quiet_seconds >= max(settle_seconds, 1) * UNFINISHED_PATIENCE
