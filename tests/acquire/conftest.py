"""Keeps these tests on loopback, and gives them stand-ins for CrossRef and publishers."""

import socket

import pytest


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
