"""Connections to PostgreSQL: the server (embedded or named by a URL), its three databases, and bulk writes."""

import contextlib
import functools
import hashlib
import io
import json
import re
import select
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import psycopg2
import sqlalchemy
from psycopg2 import errors, sql
from sqlalchemy import URL, Connection, Engine, Row, text
from sqlalchemy.exc import ArgumentError, DisconnectionError, OperationalError

from cosmos_corpus.copy_format import copy_text
from cosmos_corpus.embedded_postgres import USER, EmbeddedPostgres
from cosmos_corpus.errors import StoreError, UsageError
from cosmos_corpus.settings import Settings

AnyRow: TypeAlias = "Row[*tuple[Any, ...]]"

DRIVER = "postgresql+psycopg2"
DEFAULT_NAME = "cosmos"
MIGRATIONS = Path(__file__).parent / "migrations"
CONNECT_SECONDS = 15

_CREATED = re.compile(r'CREATE (TABLE|VIEW|FUNCTION) (?:IF NOT EXISTS )?"?(\w+)')
_statement = functools.lru_cache(maxsize=500)(text)
_NUL_IN_JSON = re.compile(r"(\\\\)|\\u0000")


class Database:
    """One database. Its first use starts the embedded server, creates the database and migrates it, as needed."""

    def __init__(self, url: URL, migrations: str | None, embedded: EmbeddedPostgres | None) -> None:
        self.url = url
        self._migrations = migrations
        self._embedded = embedded
        self._engine: Engine | None = None
        self._first_use = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker process that is sent a database keeps one connection to it, however often it is sent."""
        return _in_this_process, (self.url, self._migrations, self._embedded and self._embedded.folder)

    @property
    def engine(self) -> Engine:
        with self._first_use:
            if self._engine is None:
                ping = self._embedded is None  # over a network, a connection can be lost with no sign
                engine = sqlalchemy.create_engine(self.url, creator=self.connect, pool_pre_ping=ping, max_overflow=25)
                sqlalchemy.event.listen(engine, "checkout", refuse_if_closed)
                if self._migrations:
                    _migrate(engine, self._migrations)
                self._engine = engine
            return self._engine

    @property
    def libpq_url(self) -> str:
        """The URL as `psql`, `pg_dump` and Fonduer take it, with its password."""
        return self.url.set(drivername="postgresql").render_as_string(hide_password=False).replace("+", "%20")

    @contextlib.contextmanager
    def begin(self) -> Iterator[Connection]:
        """A transaction. Losing the server, or its disk filling up, raises StoreError."""
        try:
            with self.engine.begin() as connection:
                yield connection
        except (OperationalError, psycopg2.OperationalError, psycopg2.InterfaceError) as error:
            raise StoreError(f"The database {self.url.database} failed: {_first_line(error)}") from error

    def rows(self, query: str, /, **parameters: object) -> Sequence[AnyRow]:
        """Runs one statement, with `:name` parameters, in a transaction of its own."""
        with self.begin() as connection:
            return run(connection, query, **parameters)

    @contextlib.contextmanager
    def lock(self, name: str, *, wait: bool = True) -> Iterator[bool]:
        """Holds a lock across processes and machines, and yields whether it was had. It dies with its process."""
        with contextlib.closing(self.connect()) as connection:
            connection.autocommit = True
            with connection.cursor() as cursor:
                function = "pg_advisory_lock" if wait else "pg_try_advisory_lock"
                cursor.execute(f"SELECT {function}(%s)", (lock_key(name),))
                held = cursor.fetchone()[0] is not False
            yield held

    def connect(self) -> Any:
        """A new psycopg2 connection."""
        try:
            return _connect(self.url)
        except psycopg2.OperationalError as error:
            failure: Exception = error
        try:
            if self._embedded:
                self._embedded.start()
            if self._embedded or "does not exist" in str(failure):
                self._create()
                return _connect(self.url)
        except psycopg2.Error as error:
            failure = error
        raise StoreError(f"Cannot use the database at {self.url.render_as_string()}: {_first_line(failure)}")

    def drop_own_schema(self) -> None:
        """Drops what the migrations create, and nothing of the user's. An older dump can then be migrated afresh."""
        sources = (MIGRATIONS / self._migrations).glob("[0-9]*.py") if self._migrations else ()
        created = [found for path in sources for found in _CREATED.findall(path.read_text("utf-8"))]
        with contextlib.closing(self.connect()) as connection, connection, connection.cursor() as cursor:
            for kind, name in created:
                cursor.execute(f'DROP {kind} IF EXISTS "{name}" CASCADE')
            if created:
                cursor.execute("DROP TABLE IF EXISTS alembic_version")

    def close(self) -> None:
        if self._engine is not None:
            self._engine.dispose()

    def _create(self) -> None:
        with contextlib.closing(_connect(self.url.set(database="postgres"))) as connection:
            connection.autocommit = True
            create = sql.SQL("CREATE DATABASE {} ENCODING 'UTF8' TEMPLATE template0")
            with contextlib.suppress(errors.DuplicateDatabase, errors.UniqueViolation):
                connection.cursor().execute(create.format(sql.Identifier(self.url.database)))


@functools.cache
def _in_this_process(url: URL, migrations: str | None, embedded: Path | None) -> Database:
    return Database(url, migrations, EmbeddedPostgres(embedded) if embedded else None)


class Server:
    """The databases of the catalog, Fonduer and Dagster. Nothing is started or connected until one is used."""

    def __init__(self, settings: Settings) -> None:
        self.embedded = None if settings.database_url else EmbeddedPostgres(settings.home / "postgres")
        if self.embedded:
            base = URL.create(DRIVER, USER, database=DEFAULT_NAME, query={"host": str(self.embedded.socket_folder)})
            base = base.update_query_dict({"port": "5432"})
        else:
            base = _parse(settings.database_url or "")
        self.catalog = Database(base, "catalog", self.embedded)
        self.fonduer = self._beside(base, "fonduer", settings.fonduer_url, migrations="fonduer")
        self.dagster = self._beside(base, "dagster", settings.dagster_database_url, migrations=None)

    def close(self) -> None:
        for database in (self.catalog, self.fonduer, self.dagster):
            database.close()

    def _beside(self, base: URL, suffix: str, url: str | None, migrations: str | None) -> Database:
        if url:
            return Database(_parse(url), migrations, None)
        return Database(base.set(database=f"{base.database}_{suffix}"), migrations, self.embedded)


def run(connection: Connection, query: str, /, **parameters: object) -> Sequence[AnyRow]:
    """Runs a statement with `:name` parameters, and returns its rows if it has any."""
    result = connection.execute(_statement(query), parameters)
    return result.all() if result.returns_rows else []


def refuse_if_closed(connection: Any, *_: object) -> None:
    """An idle connection has something to read only if its server has gone. Its pool then opens another."""
    waiting = select.poll()
    waiting.register(connection.fileno(), select.POLLIN)
    if waiting.poll(0):
        raise DisconnectionError


def location_of(url: str) -> str:
    """A database's URL without its user and password."""
    parsed = _parse(url)
    return f"{parsed.host or parsed.query.get('host', '')}:{parsed.port or ''}/{parsed.database}"


def lock_key(name: str) -> int:
    """The number under which PostgreSQL knows an advisory lock."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)


def copy_rows(connection: Connection, table: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Writes rows with COPY. Lists and tuples become arrays; NUL and lone surrogates, which PDFs hold, are dropped."""
    if data := copy_text(rows):
        names = ", ".join(f'"{column}"' for column in columns)
        with contextlib.closing(connection.connection.cursor()) as cursor:
            cursor.copy_expert(f'COPY "{table}" ({names}) FROM STDIN', io.BytesIO(data), 1 << 20)


def storable(value: str) -> str:
    """Text without what PostgreSQL refuses: NUL and lone surrogates."""
    return value.replace("\0", "").encode(errors="replace").decode()


def to_json(value: object) -> str:
    """JSON that a `jsonb` column accepts."""
    return storable(_NUL_IN_JSON.sub(r"\1", json.dumps(value, ensure_ascii=False, default=str)))


def _parse(url: str) -> URL:
    try:
        parsed = sqlalchemy.make_url(url)
    except (ArgumentError, ValueError):
        raise UsageError("A database URL must look like postgresql://user:password@host:5432/cosmos") from None
    return parsed.set(drivername=DRIVER, database=parsed.database or DEFAULT_NAME)


def _connect(url: URL) -> Any:
    arguments = url.translate_connect_args(username="user", database="dbname")
    return psycopg2.connect(**{"connect_timeout": CONNECT_SECONDS, "client_encoding": "utf8", **arguments, **url.query})


def _first_line(error: Exception) -> str:
    return str(getattr(error, "orig", error)).strip().partition("\n")[0]


def _migrate(engine: Engine, name: str) -> None:
    """Upgrades to the newest revision. Revisions are numbered like their files, so the usual case needs no Alembic."""
    known = sorted(path.name.partition("_")[0] for path in (MIGRATIONS / name).glob("[0-9]*.py"))
    with engine.begin() as connection:
        run(connection, "SELECT pg_advisory_xact_lock(:key)", key=lock_key("migrations"))
        current = None
        if run(connection, "SELECT to_regclass('alembic_version')")[0][0]:
            current = run(connection, "SELECT max(version_num) FROM alembic_version")[0][0]
        if current == known[-1]:
            return
        if current is not None and current not in known:
            raise StoreError(f"The database {engine.url.database} was written by a newer COSMOS. Upgrade this one.")
        from alembic import command
        from alembic.config import Config

        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        config.set_main_option("path_separator", "newline")
        config.set_main_option("version_locations", str(MIGRATIONS / name).replace("%", "%%"))
        command.upgrade(config, "head")
