"""Two papers go through the asset graph once, and each test gets a copy of that home."""

import contextlib
import shutil
import uuid
from types import SimpleNamespace
from urllib.parse import quote

import psycopg2
import pytest

from cosmos_assets.launch import finish
from cosmos_corpus.intake import take_in
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores
from tests.acquire.papers import pdf
from tests.pipeline.helpers import EXAMPLES


def _url(postgres, name):
    return f"postgresql://postgres@/{name}?host={quote(str(postgres.socket_folder))}"


@pytest.fixture(scope="session")
def two_papers(postgres, tmp_path_factory):
    """`heat-flow` has a figure, and is the one in the batch's previews."""
    folder, name = tmp_path_factory.mktemp("two"), f"m{uuid.uuid4().hex[:12]}"
    (folder / "zircon.pdf").write_bytes(pdf("Dating Zircon"))
    with Stores(Settings(home=folder / "home", database_url=_url(postgres, name), workers=1)) as stores:
        ids = [taken.document_id for taken in take_in(stores, [EXAMPLES / "heat-flow.pdf", folder / "zircon.pdf"])]
        assert not finish(stores, ids).errors
    return SimpleNamespace(home=folder / "home", database=name)


@pytest.fixture
def stores(two_papers, postgres, home, monkeypatch):
    """Set in the environment too, for commands."""
    name = f"m{uuid.uuid4().hex[:12]}"
    shutil.copytree(two_papers.home, home)
    with contextlib.closing(psycopg2.connect(_url(postgres, "postgres"))) as connection:
        connection.autocommit = True
        for suffix in ("", "_fonduer", "_dagster"):
            source, cursor = two_papers.database + suffix, connection.cursor()
            cursor.execute("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s", [source])
            cursor.execute(f"CREATE DATABASE {name}{suffix} TEMPLATE {source} STRATEGY file_copy")
    monkeypatch.setenv("COSMOS_DATABASE_URL", _url(postgres, name))
    monkeypatch.setenv("COSMOS_WORKERS", "1")
    with Stores() as opened:
        query = "UPDATE figure SET url = replace(url, :old, :new)"
        opened.server.fonduer.rows(query, old=str(two_papers.home), new=str(home))
        yield opened


@pytest.fixture
def heat(stores):
    return stores.catalog.documents.find("heat-flow")


@pytest.fixture
def zircon(stores):
    return stores.catalog.documents.find("zircon")
