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

from cosmos_corpus.accounts import Accounts
from cosmos_corpus.artifact_store import cache
from cosmos_corpus.corpora import Corpora
from cosmos_corpus.database import Database
from cosmos_corpus.embedded_postgres import program
from cosmos_corpus.errors import StoreError, UsageError
from cosmos_corpus.maintenance.borg import PREFIX, STATE_FOLDER, Borg
from cosmos_corpus.maintenance.completeness import lacking
from cosmos_corpus.maintenance.links import COPIES, DUMPS, Contents, put_copies_back
from cosmos_corpus.maintenance.passages import refill_passages
from cosmos_corpus.maintenance.refill import refill
from cosmos_corpus.maintenance.verify import Fault, repair, verify
from cosmos_corpus.metadata import Record
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.search.meaning.postgres import SCHEMA
from cosmos_corpus.settings import Settings
from cosmos_corpus.settings.sources import FILE_NAME as SETTINGS_FILE
from cosmos_corpus.stores import Stores
from cosmos_extract.storage import atomic

RECORDS, MANIFEST = "records.jsonl", "manifest.json"
RESTORING = "restore-in-progress"
LEFT_OUT = {"postgres", "tmp", "inbox", "uploads", "jobs", "services", "dagster", cache.FOLDER, STATE_FOLDER}
"""The database's own files, and folders of scratch work."""
SET_ASIDE_SETTINGS = "cosmos.restored.toml"
NAMES_A_STORE = re.compile(r"(?im)^[^#\n]*(database|fonduer|mongodb|elasticsearch|s3|\bhome\b)")
PAGE_OF_RECORDS = 500
WITHOUT_VECTORS = (f"--exclude-schema={SCHEMA}", "--exclude-extension=vector")
"""The artifacts hold the vectors, so a server without pgvector can take the backup."""


class Backup(NamedTuple):
    """`problems` name the files that could not be read, or were not there. The rest is in the archive."""

    archive: str
    files: int
    added_bytes: int
    problems: list[str]


class Restored(NamedTuple):
    """`notes` are for the user. `lost` are the PDFs that no backup holds."""

    archive: str
    notes: list[str]
    lost: list[Fault]


def is_empty(stores: Stores) -> bool:
    return not _has_rows(stores.server.catalog, "documents", "works", "subscriptions")


def not_covered(settings: Settings) -> str | None:
    """What a user must be told with each backup."""
    return settings.s3_url and (
        f"The PDFs and artifacts in {settings.s3_url} are not in this backup, which holds the databases and the home."
    )


def back_up(stores: Stores) -> Backup:
    """Dumps the databases before it reads the files, so every file that a dump names is in the archive."""
    home, borg = stores.settings.home, Borg(stores.settings)
    if (home / RESTORING).exists():
        raise UsageError(f"A restore into {home} was interrupted. Run `cosmos restore` again.")
    if is_empty(stores):
        raise UsageError(f"{home} holds nothing to back up.")
    in_s3 = bool(stores.settings.s3_url)
    if not in_s3:  # an outage of S3 need not cost a night's backup of the databases
        stores.artifacts.check()
    prefix = f"{PREFIX}{hashlib.sha256(os.fsencode(home)).hexdigest()[:8]}-"
    with stores.catalog.database.lock("backup"), _dumps_folder(home) as dumps:
        borg.ensure()
        name = f"{prefix}{datetime.now(UTC):%Y-%m-%dT%H.%M.%S}"
        stores.follow_home()  # which also migrates Fonduer's database, if nothing has yet
        begun = min(datetime.now(UTC), stores.catalog.database.rows("SELECT now()")[0][0])
        for label, database in _databases(stores).items():
            without = WITHOUT_VECTORS if label == "catalog" else ()
            _run(database, "pg_dump", "--format=custom", "--compress=0", *without, f"--file={dumps / label}.dump")
        with (dumps / RECORDS).open("wb") as file:
            file.writelines(msgspec.json.encode(record) + b"\n" for record in stores.metadata.each())
        (dumps / MANIFEST).write_text(
            json.dumps({"home": str(home), "postgres_search": not stores.settings.elasticsearch_url})
        )
        contents = Contents(home)
        contents.add(sorted({path.name for path in home.iterdir()} - LEFT_OUT))
        statistics, unreadable = borg.create(name, contents.paths)
        steps = Graph(stores.settings).steps
        absent = [] if in_s3 else lacking(stores.catalog.database, borg.files(name), begun, steps)
        problems = [*contents.problems, *unreadable, *absent]
        if not problems:
            borg.prune(prefix)
    return Backup(name, statistics["nfiles"], statistics["deduplicated_size"], problems)


def restore(stores: Stores, archive: str | None = None) -> Restored:
    """Brings an archive, by default the newest, into an empty home, and verifies what came."""
    home, borg = stores.settings.home, Borg(stores.settings)
    if not (home / RESTORING).exists():
        _check_empty(stores)
    stores.artifacts.check_links()
    names = [each.name for each in borg.archives()]
    if not names or (archive and archive not in names):
        wanted = f"backup called {archive}" if archive else "backup"
        raise UsageError(f"{borg.repository} holds no {wanted}. See `cosmos backup --list`.")
    name = archive or names[-1]
    with _dumps_folder(home) as dumps:
        access = _note_access(stores)
        notes = _extract(borg, name, home)
        manifest = json.loads((dumps / MANIFEST).read_text())
        for label, database in _databases(stores).items():
            _replace(database, dumps / f"{label}.dump")
        with Stores(stores.settings) as restored:  # new connections, which migrate an older backup
            notes += _keep_access(restored, access)
            _restore_records(restored, dumps / RECORDS)
            restored.figure_paths.move(manifest["home"], home)
            faults = verify(restored).faults
            repaired = repair(restored, faults)
            if repaired:
                notes.append("Some files were missing or damaged in this backup. Run `cosmos backfill` to finish.")
            restored.catalog.database.rows("DELETE FROM filled_stores")
            if stores.settings.mongodb_url or stores.settings.elasticsearch_url or not manifest["postgres_search"]:
                refill(restored)
            else:
                refill_passages(restored)
        notes += _restore_settings(home, borg.read(name, SETTINGS_FILE, f"{COPIES}/{SETTINGS_FILE}"))
        (home / RESTORING).unlink()
    mended = set(repaired)
    return Restored(name, notes, [fault for fault in faults if fault.step is None and fault not in mended])


def _extract(borg: Borg, name: str, home: Path) -> list[str]:
    """The new home's own links stay, and the files go where they lead. An old backup may hold a link in their place."""
    own = [path.name for path in home.iterdir() if path.is_symlink() and path.is_dir()]
    borg.extract(name, exclude=[SETTINGS_FILE, *own])
    notes = []
    for folder in (home / each for each in ("pdfs", "artifacts") if each not in own and (home / each).is_symlink()):
        state = "The restored home now uses that folder." if folder.is_dir() else "That folder is not there."
        notes.append(f"In place of {folder.name}, this backup holds only a link to {folder.readlink()}. {state}")
        if not folder.is_dir():
            folder.unlink()
    put_copies_back(home)
    return notes


class _Access(msgspec.Struct):
    tokens_required: bool = False
    restricted: list[str] = []


def _note_access(stores: Stores) -> _Access:
    """Marks the restore as begun, and notes how closed the home was, which the dumps are about to overwrite."""
    marker, catalog = stores.settings.home / RESTORING, stores.server.catalog
    if marker.exists():
        return msgspec.json.decode(marker.read_bytes() or b"{}", type=_Access)
    restricted = Corpora(catalog).restricted() if _has_rows(catalog, "restricted_corpora") else []
    access = _Access(_has_rows(catalog, "accounts", "tokens_required"), restricted)
    atomic.write_bytes(marker, msgspec.json.encode(access))
    return access


def _keep_access(stores: Stores, access: _Access) -> list[str]:
    accounts = Accounts(stores.catalog.database)
    if access.tokens_required:
        accounts.require_tokens()
    for name in access.restricted:
        Corpora(stores.catalog.database).restrict(name)
    if not accounts.tokens_required():
        return []
    return ["The accounts are those of the backup, with any that were revoked since. Check `cosmos token list`."]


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
    # Only a superuser may create an event trigger. COSMOS puts its own back where it can.
    listed = subprocess.run([program("pg_restore"), "--list", dump], capture_output=True)
    if listed.returncode:
        raise StoreError(f"pg_restore cannot read {dump.name}: {listed.stderr.decode(errors='replace').strip()}")
    wanted = dump.with_suffix(".list")
    wanted.write_bytes(b"".join(line for line in listed.stdout.splitlines(True) if b" EVENT TRIGGER " not in line))
    _run(database, "pg_restore", *options, f"--use-list={wanted}", str(dump))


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
    if not aside:
        return []
    return [f"The old settings are in {path}. Copy what you need, such as publishers' limits, to {SETTINGS_FILE}."]
