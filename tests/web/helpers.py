"""Shared by the service's tests: the sample corpus, a real server, and small made-up uploads."""

import contextlib
import hashlib
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx
import pymupdf
from fastapi.testclient import TestClient

from cosmos_web.app import create_app

EXAMPLES = Path(__file__).parents[2] / "examples"
HEAT, ENZYME, RIVER = (EXAMPLES / f"{name}.pdf" for name in ("heat-flow", "enzyme-kinetics", "river-sediment"))
HOSTILE = """<img src=x onerror="window.hacked=1"> & ]]> '; DROP TABLE documents; --"""
PATIENCE_SECONDS = 300


def id_of(pdf):
    return hashlib.sha256(pdf.read_bytes()).hexdigest()


def stamped(pdf, text, erase=None):
    """Another version of a paper: with a line added to page 1, and perhaps with a phrase taken out."""
    with pymupdf.open(pdf) as document:
        page = document[0]
        if erase:
            page.add_redact_annot(page.search_for(erase)[0] + (0, 3, 0, -3))
            page.apply_redactions()
        page.insert_text((72, 100), text, fontsize=9)
        return document.tobytes()


def pdf_of(text):
    with pymupdf.open() as document:
        document.new_page().insert_text((72, 100), text)
        return document.tobytes()


def client_of(stores, token=None, command=("true",)):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return TestClient(create_app(stores, command), "http://127.0.0.1:8000", headers=headers, follow_redirects=False)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(folder, database_url):
    (folder / "empty.toml").touch()
    own = {"CONFIG": folder / "empty.toml", "HOME": folder / "home", "DATABASE_URL": database_url, "WORKERS": 1}
    others = {name: value for name, value in os.environ.items() if not name.startswith(("COSMOS_", "DAGSTER_"))}
    return others | {f"COSMOS_{name}": str(value) for name, value in own.items()}


@contextlib.contextmanager
def serving(variables, **settings):
    """`cosmos serve` on a free port of loopback. Gives its address."""
    port = free_port()
    variables = variables | {f"COSMOS_{name.upper()}": str(value) for name, value in settings.items()}
    command = [sys.executable, "-m", "cosmos_cli", "serve", "--port", str(port)]
    with subprocess.Popen(command, env={"COSMOS_UPLOAD_WORKERS": "1"} | variables, stdout=subprocess.PIPE) as server:
        try:
            assert f"http://127.0.0.1:{port}".encode() in server.stdout.readline()
            assert httpx.get(f"http://127.0.0.1:{port}/health", timeout=PATIENCE_SECONDS).json() == {"status": "ok"}
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()
        assert server.wait(PATIENCE_SECONDS) == 0


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    return value
