"""Stand-ins for a publisher and for CrossRef, as real HTTP servers on loopback, and a clock for simulations."""

import json
import re
import select
import socket
import ssl
import subprocess
import threading
import time
from base64 import b64encode
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

from cosmos_corpus.acquisition.rates import Clock

CC_BY = "https://creativecommons.org/licenses/by/4.0/"


class FakeClock(Clock):
    def __init__(self, day="2026-03-02"):
        self.time = datetime.fromisoformat(day).replace(tzinfo=UTC).timestamp()

    def now(self):
        return self.time

    def sleep(self, seconds):
        self.time += max(seconds, 0)


class Request(NamedTuple):
    path: str
    query: dict
    headers: dict
    time: float
    target: str


class Reply(NamedTuple):
    body: bytes = b""
    status: int = 200
    headers: tuple = ()
    length: int | str | None = "true"


def redirect(location, *headers):
    return Reply(status=302, headers=(("Location", location), *headers))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        request = Request(
            unquote(url.path), dict(parse_qsl(url.query)), dict(self.headers), self.server.now(), self.path
        )
        self.server.requests.append(request)
        reply = self.server.answer(request)
        self.send_response(reply.status)
        for name, value in reply.headers:
            self.send_header(name, value)
        if reply.length is not None:
            self.send_header("Content-Length", str(len(reply.body) if reply.length == "true" else reply.length))
        with suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(reply.body)

    def log_message(self, *_):
        pass


class Site(ThreadingHTTPServer):
    """Each path gives its replies in turn, and then the last one again."""

    def __init__(self, host="127.0.0.1"):
        super().__init__((host, 0), Handler)
        self.url = f"http://{host}:{self.server_port}"
        self.now = time.time
        self.requests = []
        self.replies = {}

    def offer(self, path, *replies):
        self.replies[path] = [Reply(reply) if isinstance(reply, bytes) else reply for reply in replies]
        return self.url + path

    def answer(self, request):
        replies = self.replies.get(request.path, [Reply(status=404)])
        return replies.pop(0) if len(replies) > 1 else replies[0]

    @property
    def paths(self):
        return [request.path for request in self.visits]

    @property
    def visits(self):
        return [request for request in self.requests if request.path != "/robots.txt"]


class CrossRefStandIn(Site):
    """Filters by ISSN, member, type and index date, and sorts by score. Even the last page has a cursor.

    `interruptions` holds, by the number of a request, a reply to give in place of the true one.
    """

    def __init__(self):
        super().__init__()
        self.records = {}
        self.interruptions = {}
        self.rate = "1000"

    def deposit(self, doi, url=None, indexed=None, licence=CC_BY, **fields):
        day = indexed or f"{datetime.fromtimestamp(self.now(), UTC):%Y-%m-%d}"
        record = {"DOI": doi, "title": [f"Title of {doi}"], "ISSN": ["1234-5679"], "member": "7"}
        record |= {"type": "journal-article", "score": 1}
        record["indexed"] = {"date-time": f"{day}T00:00:00Z"}
        if url:
            record["link"] = [{"URL": url, "content-type": "application/pdf", "content-version": "vor"}]
        if licence:
            record["license"] = [{"URL": licence, "content-version": "vor", "start": {"date-parts": [[2020, 1, 1]]}}]
        self.records[doi.lower()] = record | fields

    def answer(self, request):
        if reply := self.interruptions.get(len(self.requests)):
            return reply
        if request.path == "/works":
            message = self._page(request.query)
        elif request.path == "/members":
            names = {7: "Rock Press", 8: "Rock Press International"}
            message = {"items": [{"id": n, "primary-name": name} for n, name in names.items()]}
        elif not (message := self.records.get(request.path.removeprefix("/works/"))):
            return Reply(b"Resource not found.", 404)
        headers = (("x-rate-limit-limit", self.rate), ("x-rate-limit-interval", "1s"))
        return Reply(json.dumps({"status": "ok", "message": message}).encode(), headers=headers)

    def _page(self, query):
        filters = dict(each.split(":") for each in query["filter"].split(","))
        start, until = filters.get("from-index-date", ""), filters.get("until-index-date", "9")
        types = re.findall(r"type:([\w-]+)", query["filter"])
        found = [
            record
            for _, record in sorted(self.records.items())
            if start <= record["indexed"]["date-time"][:10] <= until
            and (not types or record["type"] in types)
            and filters.get("issn") in (None, *record["ISSN"])
            and filters.get("member") in (None, record["member"])
            and query.get("query", "") in record["title"][0]
        ]
        after = query["cursor"].removeprefix("*").removeprefix("+/=")
        if query.get("sort") == "score":
            found.sort(key=lambda record: record["score"], reverse=query["order"] == "desc")
            rest = found[[record["DOI"].lower() for record in found].index(after) + 1 :] if after else found
        else:
            rest = [record for record in found if record["DOI"].lower() > after]
        items = rest[: int(query["rows"])]
        cursor = "+/=" + (items[-1]["DOI"].lower() if items else after)
        return {"total-results": len(found), "items": items, "next-cursor": cursor}


class ProxyHandler(BaseHTTPRequestHandler):
    def do_CONNECT(self):
        if onward := self._connect(urlsplit(f"//{self.path}")):
            self.send_response(200)
            self.end_headers()
            self._relay(onward)

    def do_GET(self):
        url = urlsplit(self.path)
        if onward := self._connect(url):
            lines = [f"GET {url._replace(scheme='', netloc='').geturl()} HTTP/1.0"]
            lines += [f"{name}: {value}" for name, value in self.headers.items() if not name.startswith("Proxy-")]
            onward.sendall("\r\n".join([*lines, "", ""]).encode())
            self._relay(onward)

    def _connect(self, url):
        self.server.requests.append((self.command, self.path, dict(self.headers)))
        if self.headers["Proxy-Authorization"] != f"Basic {b64encode(b'user:p@ssword').decode()}":
            return self.send_error(407)
        if url.hostname not in self.server.names:
            return self.send_error(403)
        return socket.create_connection(("127.0.0.1", url.port))

    def _relay(self, onward):
        other = {onward: self.connection, self.connection: onward}
        with onward, suppress(ConnectionError):
            while (ready := select.select(list(other), [], [], 30)[0]) and (data := ready[0].recv(65536)):
                other[ready[0]].sendall(data)

    def log_message(self, *_):
        pass


class Proxy(ThreadingHTTPServer):
    """A forward proxy with a password. It alone knows `names`, which lead to loopback, and it refuses other hosts."""

    def __init__(self, *names):
        super().__init__(("127.0.0.1", 0), ProxyHandler)
        self.names, self.requests = names, []
        self.url = f"http://user:p%40ssword@127.0.0.1:{self.server_port}"


def secure_site(name, folder, monkeypatch):
    """A site on https, whose certificate for `name` is trusted."""
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    make = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN={name} -addext"
    command = [*make.split(), f"subjectAltName=DNS:{name}", "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    context, server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), Site()
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.url = f"https://{name}:{server.server_port}"
    return server


@contextmanager
def serving(server):
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
