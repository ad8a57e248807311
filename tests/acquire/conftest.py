"""Keeps these tests on loopback, and gives them stand-ins for CrossRef and publishers."""

import socket

import pytest

from cosmos_corpus.acquisition.fetcher import Fetcher
from cosmos_corpus.acquisition.queue import Demand
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from tests.acquire.servers import CrossRefStandIn, FakeClock, Site, serving

NAMES = {"press.test": ["127.0.0.1"], "inner.test": ["127.0.0.2"]}


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Fails a test whose code would look up or connect to anything but loopback, before it does."""
    look_up = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        if host != "localhost" and not str(host).startswith("127."):
            pytest.fail(f"a look-up of {host}")
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy", "grpc_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


@pytest.fixture
def site():
    """A publisher."""
    with serving(Site()) as server:
        yield server


@pytest.fixture
def other_site():
    with serving(Site("127.0.0.2")) as server:
        yield server


@pytest.fixture
def crossref(home, monkeypatch):
    """CrossRef, named in the environment together with the one host that may be fetched from."""
    with serving(CrossRefStandIn()) as server:
        monkeypatch.setenv("COSMOS_CROSSREF_URL", server.url)
        monkeypatch.setenv("COSMOS_CROSSREF_MAILTO", "curator@example.org")
        monkeypatch.setenv("COSMOS_FETCH_ALLOW_HOSTS", "127.0.0.1")
        yield server


@pytest.fixture
def services(home, monkeypatch):
    """Unpaywall, OpenAlex and arXiv, under one path each."""
    with serving(Site("127.0.0.3")) as server:
        for name in ("unpaywall", "openalex", "arxiv", "arxiv_oai"):
            monkeypatch.setenv(f"COSMOS_{name.upper()}_URL", f"{server.url}/{name}")
        monkeypatch.setenv("COSMOS_CROSSREF_MAILTO", "curator@example.org")
        yield server


@pytest.fixture
def clock(site, other_site):
    clock = FakeClock()
    site.now = other_site.now = clock.now
    return clock


@pytest.fixture
def start(home, clock):
    """Starts a fetcher, as a new process with these settings would, after queueing works. It knows only NAMES."""
    opened = []

    def start(*works, priority=0, paced=True, clock=clock, resolver=None, **settings):
        stores = Stores(load_settings(**{"fetch_allow_hosts": ["127.0.0.1", "press.test"], **settings}))
        opened.append(stores)
        resolver = resolver or (lambda host, _: [host] if host.startswith("127.") else NAMES.get(host, []))
        fetcher = Fetcher(stores, paced=paced, clock=clock, resolver=resolver)
        with stores.catalog.database.begin() as connection:
            fetcher.queue.add(connection, works, "crossref", Demand("rocks", priority))
        return fetcher

    yield start
    for stores in opened:
        stores.close()
