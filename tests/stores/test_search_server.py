"""Credentials, retries and errors of the requests to Elasticsearch, against a server that gives set replies."""

import base64
import json
import threading
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from cosmos_corpus.errors import StoreError
from cosmos_corpus.search import elastic_server
from cosmos_corpus.settings import load_settings


@contextmanager
def answering(*replies, user="", **settings):
    """Gives the client, and a list of each request's path and credentials."""
    seen, left = [], list(replies)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            seen.append((self.path, self.headers.get("Authorization")))
            status, body = left.pop(0)
            self.send_response(status)
            self.end_headers()
            self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://{user}127.0.0.1:{server.server_port}/under"
        try:
            with closing(elastic_server.SearchServer(load_settings(elasticsearch_url=url, **settings))) as client:
                yield client, seen
        finally:
            server.shutdown()


def test_a_busy_server_is_asked_again_with_the_api_key(home, monkeypatch):
    monkeypatch.setattr(elastic_server, "PAUSES_SECONDS", (0, 0, 0))
    rejected = {"items": [{"index": {"status": 429, "error": {"reason": "queue is full"}}}]}
    written = {"items": [{"index": {"status": 201}}]}
    with answering((503, {}), (200, rejected), (200, written), elasticsearch_api_key="key") as (client, seen):
        client.write("cosmos", [("a", {"text": "x"})])
    assert seen == [("/under/cosmos/_bulk", "ApiKey key")] * 3


def test_a_failure_names_its_cause_and_not_the_password(home):
    refusal = {"error": {"root_cause": [{"reason": "unable to authenticate"}]}}
    with answering((401, refusal), (200, "<html>"), user="me:hu%40sh@") as (client, seen):
        for cause in ("unable to authenticate", "not JSON"):
            with pytest.raises(StoreError, match=rf"at http://127\.0\.0\.1:\d+/under failed: .*{cause}"):
                client.ask("POST", "/cosmos/_refresh")
    assert seen[0][1] == f"Basic {base64.b64encode(b'me:hu@sh').decode()}"
