"""Keeps these tests on loopback, and gives them stand-ins for CrossRef and publishers."""

import socket

import pytest

from tests.acquire.servers import CrossRefStandIn, Site, serving


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Fails a test whose code would look up or connect to anything but loopback, before it does."""
    look_up = socket.getaddrinfo

    def guarded(host, *arguments, **options):
        if host != "localhost" and not str(host).startswith("127."):
            pytest.fail(f"a look-up of {host}")
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    for name in ("http_proxy", "https_proxy", "all_proxy"):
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
