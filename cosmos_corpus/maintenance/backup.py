"""Backing up a home with Borg, and bringing it back: its files, the three databases and the metadata records."""

import contextlib
import hashlib
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import msgspec
from sqlalchemy import URL

from cosmos_corpus.database import Database
from cosmos_corpus.embedded_postgres import program
from cosmos_corpus.errors import StoreError, UsageError
from cosmos_corpus.maintenance.borg import PREFIX, STATE_FOLDER, Borg
from cosmos_corpus.maintenance.refill import refill
from cosmos_corpus.metadata import Record
from cosmos_corpus.settings.sources import FILE_NAME as SETTINGS_FILE
from cosmos_corpus.stores import Stores

DUMPS = "dumps"
RECORDS, MANIFEST = "records.jsonl", "manifest.json"
RESTORING = "restore-in-progress"
LEFT_OUT = {"postgres", "tmp", "inbox", "uploads", "jobs", "services", "dagster", STATE_FOLDER}
"""The database's own files, and folders of scratch work."""
SET_ASIDE_SETTINGS = "cosmos.restored.toml"
NAMES_A_STORE = re.compile(r"(?im)^[^#\n]*(database|fonduer|mongodb|elasticsearch|\bhome\b)")
PAGE_OF_RECORDS = 500


class Backup(NamedTuple):
    """`problems` name the files that could not be read. The rest is in the archive."""

    archive: str
    files: int
    added_bytes: int
    problems: list[str]


def is_empty(stores: Stores) -> bool:
    return not _has_rows(stores.server.catalog, "documents", "works", "subscriptions")


def back_up(stores: Stores) -> Backup:
    """Dumps the databases before it reads the files, so every file that a dump names is in the archive."""
    home, borg = stores.settings.home, Borg(stores.settings)
    if (home / RESTORING).exists():
        raise UsageError(f"A restore into {home} was interrupted. Run `cosmos restore` again.")
    if is_empty(stores):
        raise UsageError(f"{home} holds nothing to back up.")
    prefix = f"{PREFIX}{hashlib.sha256(os.fsencode(home)).hexdigest()[:8]}-"
    with stores.catalog.database.lock("backup"), _dumps_folder(home) as dumps:
        borg.ensure()
        name = f"{prefix}{datetime.now(UTC):%Y-%m-%dT%H.%M.%S}"
        stores.server.fonduer.rows("SELECT 1")  # migrates it, if nothing has yet
        for label, database in _databases(stores).items():
            _run(database, "pg_dump", "--format=custom", "--compress=0", f"--file={dumps / label}.dump")
        with (dumps / RECORDS).open("wb") as file:
            file.writelines(msgspec.json.encode(record) + b"\n" for record in stores.metadata.each())
        (dumps / MANIFEST).write_text(
            json.dumps({"home": str(home), "postgres_search": not stores.settings.elasticsearch_url})
        )
        statistics, problems = borg.create(name, sorted({path.name for path in home.iterdir()} - LEFT_OUT))
        if not problems:
            borg.prune(prefix)
    return Backup(name, statistics["nfiles"], statistics["deduplicated_size"], problems)


def restore(stores: Stores, archive: str | None = None) -> tuple[str, list[str]]:
    """Brings an archive, by default the newest, into an empty home. Returns its name, and notes for the user."""
    home, borg = stores.settings.home, Borg(stores.settings)
    if not (home / RESTORING).exists():
        _check_empty(stores)
    names = [each.name for each in borg.archives()]
    if not names or (archive and archive not in names):
        raise UsageError(
            f"{borg.repository} holds no backup{f' called {archive}' * bool(archive)}. See `cosmos backup --list`."
        )
    name = archive or names[-1]
    with _dumps_folder(home) as dumps:
        (home / RESTORING).touch()
        borg.extract(name, exclude=[SETTINGS_FILE])
        manifest = json.loads((dumps / MANIFEST).read_text())
        for label, database in _databases(stores).items():
            _replace(database, dumps / f"{label}.dump")
        with Stores(stores.settings) as restored:  # new connections, which migrate an older backup
            _restore_records(restored, dumps / RECORDS)
            query = """UPDATE figure SET url = :new || substr(url, length(:old) + 1)
                       WHERE starts_with(url, :old) AND :old <> :new"""
            restored.server.fonduer.rows(query, old=f"{manifest['home']}/", new=f"{home}/")
            restored.catalog.database.rows("DELETE FROM filled_stores")
            if stores.settings.mongodb_url or stores.settings.elasticsearch_url or not manifest["postgres_search"]:
                refill(restored)
        notes = _restore_settings(home, borg.read(name, SETTINGS_FILE))
        (home / RESTORING).unlink()
    return name, notes


def _databases(stores: Stores) -> dict[str, Database]:
    """The catalog first: what it calls done must be in the later dumps."""
    return {"catalog": stores.server.catalog, "fonduer": stores.server.fonduer, "dagster": stores.server.dagster}


@contextlib.contextmanager
def _dumps_folder(home: Path) -> Iterator[Path]:
    folder = home / DUMPS
    shutil.rmtree(folder, ignore_errors=True)
    try:
        folder.mkdir(mode=0o700)
        yield folder
    except OSError as error:
        raise StoreError(f"Cannot use {error.filename or folder}: {error.strerror}") from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _has_rows(database: Database, *tables: str) -> bool:
    """Without migrating the database."""
    with contextlib.closing(database.connect()) as connection, connection.cursor() as cursor:
        cursor.execute("SELECT name FROM unnest(%s) name WHERE to_regclass(name) IS NOT NULL", (list(tables),))
        for (table,) in cursor.fetchall():
            cursor.execute(f"SELECT FROM {table} LIMIT 1")
            if cursor.rowcount:
                return True
    return False


def _check_empty(stores: Stores) -> None:
    used = {
        f"The home {stores.settings.home}": not is_empty(stores) or any(stores.artifacts.pdfs.glob("*/*/*")),
        "The Fonduer database": _has_rows(stores.server.fonduer, "document"),
        "Dagster's database": _has_rows(stores.server.dagster, "runs"),
    }
    for place in filter(used.get, used):
        raise UsageError(f"{place} is not empty. Restore into a new home: set COSMOS_HOME to another folder.")


def _replace(database: Database, dump: Path) -> None:
    """Drops only COSMOS's own tables, and what the dump brings back."""
    database.drop_own_schema()
    options = ("--clean", "--if-exists", "--no-owner", "--no-privileges", "--single-transaction")
    _run(database, "pg_restore", *options, str(dump))


def _run(database: Database, name: str, *arguments: str) -> None:
    database.connect().close()
    url = database.url
    # The password goes by the environment, since anyone can read a command line.
    bare = URL.create("postgresql", url.username, None, url.host, url.port, url.database, url.query)
    environment = dict(os.environ) | ({"PGPASSWORD": url.password} if url.password else {})
    command = [
        str(program(name)),
        "--no-password",
        f"--dbname={bare.render_as_string().replace('+', '%20')}",
        *arguments,
    ]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise StoreError(
            f"{name} failed on the database {url.database}: {done.stderr.strip().partition(os.linesep)[0]}"
        )


def _restore_records(stores: Stores, path: Path) -> None:
    with path.open("rb") as file:
        while lines := list(islice(file, PAGE_OF_RECORDS)):
            stores.metadata.put([msgspec.json.decode(line, type=Record) for line in lines])


def _restore_settings(home: Path, content: bytes | None) -> list[str]:
    """Old settings that name a server would lead away from what has just been restored, so they are set aside."""
    if content is None:
        return []
    aside = (home / SETTINGS_FILE).exists() or NAMES_A_STORE.search(
        content.replace(b"\0", b"").decode(errors="replace")
    )
    path = home / (SET_ASIDE_SETTINGS if aside else SETTINGS_FILE)
    path.touch(mode=0o600)
    path.write_bytes(content)
    return [
        f"The old settings are in {path}. Copy what you need, such as publishers' limits, to {SETTINGS_FILE}."
    ] * bool(aside)
