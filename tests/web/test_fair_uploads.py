"""Slow and greedy uploaders, against a real `cosmos serve`."""

import contextlib
import os
import select
import socket
from concurrent.futures import Future, ThreadPoolExecutor
from urllib.parse import urlsplit

import httpx
import pytest

from cosmos_corpus.accounts import Accounts
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores
from cosmos_extract.errors import DocumentError
from tests.web.helpers import PATIENCE_SECONDS, client_of, eventually, serving

pytestmark = pytest.mark.slow


NOTE = {"content": b"A short note", "params": {"filter": 0}}


def begin_upload(address, token):
    """A connection that has sent the start of a long upload."""
    place = urlsplit(address)
    connection = socket.create_connection((place.hostname, place.port), PATIENCE_SECONDS)
    headers = f"Host: {place.netloc}\r\nAuthorization: Bearer {token}\r\nContent-Length: 1000000"
    connection.sendall(f"POST / HTTP/1.1\r\n{headers}\r\n\r\n%PDF".encode())
    return connection


def test_an_account_that_fills_the_queue_shuts_out_only_itself(stores, home):
    accounts = Accounts(stores.catalog.database)
    slow, other = accounts.add("slow", "reader"), accounts.add("other", "reader")
    with serving(dict(os.environ)) as address, contextlib.ExitStack() as connections:
        for _ in range(64):
            connections.enter_context(begin_upload(address, slow))
        eventually(lambda: len(list(home.glob("uploads/*"))) == 64)
        replies = [httpx.post(address, auth=("", each), timeout=PATIENCE_SECONDS, **NOTE) for each in (slow, other)]
        assert [reply.status_code for reply in replies] == [503, 201]


def test_an_upload_that_trickles_is_ended_at_the_deadline(stores, home):
    token = Accounts(stores.catalog.database).add("slow", "reader")
    with serving(dict(os.environ), upload_receive_seconds=1) as address, begin_upload(address, token) as connection:

        def answered():
            if not (ready := select.select([connection], [], [], 0)[0]):
                connection.send(b" ")
            return ready

        eventually(answered)
        assert connection.recv(12) == b"HTTP/1.1 408"
        assert not list(home.glob("uploads/*"))


def test_accounts_take_turns_at_the_workers(home):
    """The pool is first come, first served. With one worker, it is given one job of each account at a time."""
    with Stores(load_settings(upload_workers=1)) as stores:
        accounts = Accounts(stores.catalog.database)
        greedy, other = accounts.add("greedy", "reader"), accounts.add("other", "reader")
        with client_of(stores) as client, ThreadPoolExecutor(13) as threads:
            workers = client.app.state.service.queue._pool
            jobs = []

            def hold(*_):
                jobs.append(Future())
                return jobs[-1]

            workers.submit = hold
            asked = [threads.submit(client.post, "/", auth=("", each), **NOTE) for each in [greedy] * 12 + [other]]
            try:
                eventually(lambda: len(list(home.glob("uploads/*/file"))) == 13 and len(jobs) >= 2)
                assert len(jobs) == 2
            finally:
                while not all(each.done() for each in asked):
                    for job in [job for job in jobs if not job.done()]:
                        job.set_exception(DocumentError("the test is over"))
            assert len(jobs) == 13
