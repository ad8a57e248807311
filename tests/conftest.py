"""Fixtures for tests that need a home: one PostgreSQL server for the session, and fresh databases for each test."""

import os
import uuid
from urllib.parse import quote

import pytest
from hypothesis.internal.conjecture import providers

# Hypothesis also draws literals from whichever of our modules are loaded, so that even a seeded test would depend on
# the tests before it. It has no setting for that.
providers._get_local_constants = providers.Constants


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    from cosmos_corpus.embedded_postgres import EmbeddedPostgres

    server = EmbeddedPostgres(tmp_path_factory.mktemp("postgres"))
    server.start()
    server.stop()
    with (server.data / "postgresql.conf").open("a") as configuration:
        configuration.write("fsync = off\nfull_page_writes = off\nmax_connections = 200\n")
    server.start()
    yield server
    server.stop()


@pytest.fixture
def new_database_url(postgres):
    """Gives URLs of databases that do not exist yet. COSMOS creates them when it first connects."""
    return lambda: f"postgresql://postgres@/t{uuid.uuid4().hex[:12]}?host={quote(str(postgres.socket_folder))}"


@pytest.fixture
def home(tmp_path, new_database_url, monkeypatch):
    """An empty home, set in the environment, so that child processes use it too."""
    for name in list(os.environ):
        if name.startswith(("COSMOS_", "DAGSTER_")) and not name.startswith("COSMOS_TEST_"):
            monkeypatch.delenv(name)
    (tmp_path / "empty.toml").touch()
    monkeypatch.setenv("COSMOS_CONFIG", str(tmp_path / "empty.toml"))
    monkeypatch.setenv("COSMOS_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("COSMOS_DATABASE_URL", new_database_url())
    return tmp_path / "home"


@pytest.fixture
def stores(home):
    from cosmos_corpus.stores import Stores

    with Stores() as opened:
        yield opened


@pytest.fixture(scope="session")
def minio(tmp_path_factory):
    from tests.stores.servers import Minio

    server = Minio(tmp_path_factory.mktemp("minio"))
    server.start()
    yield server
    server.stop()


@pytest.fixture
def bucket(minio, home, monkeypatch):
    """An empty bucket. Once `use` is called, the environment names it."""
    from tests.stores.buckets import OwnBucket

    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setattr("cosmos_corpus.artifact_store.bucket.ATTEMPTS", 1)
    return OwnBucket(minio, monkeypatch)


def pytest_collection_modifyitems(items):
    """Start the tests that wait on servers first, so that parallel runs end together."""
    items.sort(key=lambda item: item.path.parent.name not in ("pipeline", "cluster", "acquire", "web"))
