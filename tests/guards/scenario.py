"""A curator's first day, through the command and the service alone, so that any release of COSMOS can play it."""

import contextlib
import hashlib
import json
import os
import shutil
import socket
import subprocess
from pathlib import Path

import httpx

EXAMPLES = Path(__file__).parents[2] / "examples"
OPEN_PAPER, RESTRICTED_PAPER = "enzyme-kinetics", "river-sediment"
PATIENCE_SECONDS = 900
SETTINGS = "image_dpi = 72\nworkers = 1\nupload_workers = 1\n"
RECORDS = f"""file,doi,title,journal,year,abstract
{OPEN_PAPER}.pdf,10.5555/enzyme,,Sample Soil Letters,2024,
,10.5555/lichen,Lichens on Old Walls,Sample Soil Letters,2021,Lichens grow slowly on limestone walls.
"""
CORRECTED_TITLE = "Warmth and the Kinetics of a Soil Enzyme"
CORRECTED_LATEX = r"v = \frac{V_{\max} S}{K + S}"
CORRECTED_CELL, CORRECTED_MEANING = "12.45", "the pace of the reaction"
RELABELLED_TEXT = "If the two effects cancel"


class Cosmos:
    """One installation's `cosmos` command, on the home `folder/home`."""

    def __init__(self, command, folder, **settings):
        self.command, self.folder, self.home = list(command), folder, folder / "home"
        others = {name: value for name, value in os.environ.items() if not name.startswith(("COSMOS_", "DAGSTER_"))}
        settings |= {"home": self.home, "config": os.devnull}
        self.environment = others | {f"COSMOS_{name.upper()}": str(value) for name, value in settings.items()}

    def run(self, *arguments, code=0):
        """Gives what it printed."""
        command = [*self.command, *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == code, f"{arguments}: {done.stdout}{done.stderr}"
        return done.stdout

    def json(self, *arguments, code=0):
        return json.loads(self.run(*arguments, "--json", code=code))

    def document_id(self, name):
        return hashlib.sha256((self.folder / "papers" / f"{name}.pdf").read_bytes()).hexdigest()

    @contextlib.contextmanager
    def serving(self):
        """Gives a client of `cosmos serve`, on a free port of loopback."""
        with socket.create_server(("127.0.0.1", 0)) as listener:
            port = listener.getsockname()[1]
        command = [*self.command, "serve", "--port", str(port)]
        with subprocess.Popen(command, env=self.environment, cwd=self.folder, stdout=subprocess.PIPE) as server:
            try:
                assert server.stdout.readline(), "the service did not start"
                with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=PATIENCE_SECONDS) as client:
                    yield client
            finally:
                server.terminate()


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def fill_home(cosmos):
    """Two papers, a file that is no PDF, an abstract, tasks, a subscription, accounts and corrections.

    Returns each account's token.
    """
    papers = cosmos.folder / "papers"
    papers.mkdir()
    for name in (OPEN_PAPER, RESTRICTED_PAPER):
        shutil.copy(EXAMPLES / f"{name}.pdf", papers)
    (papers / "broken.pdf").write_text("This is no PDF.\n")
    (papers / "records.csv").write_text(RECORDS)
    shutil.copytree(Path(__file__).parent / "tasks", cosmos.home / "tasks", ignore=shutil.ignore_patterns("__*"))
    (cosmos.home / "cosmos.toml").write_text(SETTINGS)

    soil = ("--corpus", "soil", "--metadata", papers / "records.csv")
    cosmos.run("ingest", papers / f"{OPEN_PAPER}.pdf", papers / "broken.pdf", *soil, code=1)
    cosmos.run("ingest", papers / f"{RESTRICTED_PAPER}.pdf", "--corpus", "trials")
    cosmos.run("subscribe", "add", "--query", "soil enzymes", "--corpus", "soil", "--priority", "3")
    cosmos.run("token", "restrict", "trials")
    tokens = {
        "curator": cosmos.run("token", "add", "curator", "--role", "curator").strip(),
        "member": cosmos.run("token", "add", "member", "--corpus", "trials").strip(),
        "reader": cosmos.run("token", "add", "reader").strip(),
        "revoked": cosmos.run("token", "add", "revoked", "--role", "curator", "--corpus", "trials").strip(),
    }
    cosmos.run("token", "revoke", "revoked")
    with cosmos.serving() as client:
        client.headers.update(bearer(tokens["curator"]))
        _correct(client, f"/api/documents/{cosmos.document_id(OPEN_PAPER)}/pages/1")
    cosmos.run("ingest", papers / f"{OPEN_PAPER}.pdf", "--corpus", "soil")
    return tokens


def _correct(client, page):
    """Saves two versions: a title, and then that with a label, a cell, an equation and a variable."""
    view = client.get(page).json()
    region = next(each for each in view["regions"] if each["text"].startswith(RELABELLED_TEXT))
    cell = next(each for each in view["tables"][0]["cells"] if each["text"] == "12.4")
    equation = view["equations"][0]["bbox"]
    title = {"header": {"title": CORRECTED_TITLE}}
    others = {
        "boxes": [{"label": "list", "bbox": region["bbox"]}],
        "removed": [region["bbox"]],
        "cells": [{"bbox": cell["bbox"], "text": CORRECTED_CELL, "row": cell["row"], "column": cell["column"]}],
        "latex": [{"bbox": equation, "latex": CORRECTED_LATEX}],
        "variables": [{"bbox": equation, "symbol": "v", "description": CORRECTED_MEANING}],
    }
    for version, corrections in enumerate([title, title | others]):
        client.put(f"{page}/corrections", json={"based_on": version, "corrections": corrections}).raise_for_status()
