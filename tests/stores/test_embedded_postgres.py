import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from cosmos_corpus import embedded_postgres
from cosmos_corpus.errors import StoreError
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores

pytestmark = pytest.mark.slow


@pytest.fixture
def private(tmp_path):
    """A home that is too deep for a socket's path, and awkward to quote, in a folder that only its owner can enter."""
    tmp_path.chmod(0o700)
    with Stores(Settings(home=tmp_path / ("é, $HOME's " * 9))) as stores:
        yield stores
        stores.server.embedded.stop()


def test_it_starts_once_and_again_after_a_kill(private, tmp_path):
    server, database = private.server.embedded, private.server.catalog
    with ThreadPoolExecutor() as threads:
        list(threads.map(lambda _: server.start(), range(3)))
    database.rows("INSERT INTO inbox_files VALUES ('kept', '')")
    first = server.process()
    first.kill()

    with Stores(private.settings) as later:
        assert later.server.catalog.rows("SELECT path FROM inbox_files") == [("kept",)]
    assert server.process().pid != first.pid
    assert database.rows("SHOW listen_addresses") == [("",)]
    assert [stat.S_IMODE(path.stat().st_mode) for path in (tmp_path, server.socket_folder)] == [0o700, 0o700]

    database.rows("UPDATE alembic_version SET version_num = '9999'")
    with Stores(private.settings) as older, pytest.raises(StoreError, match="newer COSMOS"):
        older.catalog.documents.counts()
    assert (server.stop(), server.stop(), server.process()) == (True, False, None)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root needs a launcher")
def test_root_needs_no_user_namespace(private, tmp_path, monkeypatch):
    server, launchers = private.server.embedded, embedded_postgres.ROOT_LAUNCHERS
    monkeypatch.setattr(embedded_postgres, "ROOT_LAUNCHERS", ((0, "false"), *launchers[1:]))
    assert private.catalog.documents.counts().documents == 0
    assert server.process().uids().real == embedded_postgres.NOBODY
    assert stat.S_IMODE(tmp_path.stat().st_mode) == 0o700

    server.stop()
    monkeypatch.setattr(embedded_postgres, "ROOT_LAUNCHERS", launchers)
    assert private.catalog.documents.counts().documents == 0
