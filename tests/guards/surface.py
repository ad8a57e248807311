"""All that a user's program can rely on, as lines of the form `owner | fact`.

A release's lines must all still be there today. The exception is `owner | requires NAME`, which may go but not come.
"""

import json
import re
import subprocess
from pathlib import Path

from tests.guards import public_names
from tests.guards.scenario import OPEN_PAPER, bearer

EXPORTS = ("regions", "sections", "tables", "cells", "figures", "equations", "variables", "references", "callouts")
JSON_COMMANDS = ("status", f"lineage {OPEN_PAPER}", "search soil", "search speed --type equation", "tasks")
JSON_COMMANDS += ("tasks inventory", "tasks busy", "token list", "subscribe list")
UPLOAD_PARTS = ("", "/header", "/citations", "/keyphrases", "/body", "/tables", "/equations", "/figures")
DOCUMENT_PARTS = ("", "/tables", "/figures", "/equations", "/references", "/lineage", "/progress", "/pages/1")
DOCUMENT_PARTS += ("/pages/1/corrections",)
PAGES = ("/", "/login", "/docs", "/review", "/models", "/extractor", "/documents/{}", "/documents/{}/pages/1")
TYPES = {bool: "boolean", int: "number", float: "number", str: "text"}
REQUIRES = " | requires "


def collect(cosmos, python, token):
    """The surface of the COSMOS that `python` imports, on a home that `fill_home` made. It leaves that home damaged."""
    probe = [python, "-P", public_names.__file__]
    names = subprocess.run(probe, env=cosmos.environment, cwd=cosmos.folder, capture_output=True, text=True)
    assert names.returncode == 0, names.stderr
    with cosmos.serving() as client:
        client.headers.update(bearer(token))
        service = {*_routes(client), *_replies(client, cosmos)}
    return {*names.stdout.splitlines(), *service, *_files(cosmos), *_tables(cosmos), *_printed(cosmos)}


def broken(released, today):
    """What a program that was written for the release could trip over."""
    lost = {f"lost: {line}" for line in released - today if REQUIRES not in line}
    demands = (line for line in today - released if REQUIRES in line)
    return sorted(lost | {f"new: {line}" for line in demands if f"{line.partition(' | ')[0]} | exists" in released})


def write(lines, path):
    """One paragraph for each owner."""
    paragraphs = {}
    for line in sorted(lines):
        owner, fact = line.split(" | ", 1)
        paragraphs[owner] = f"{paragraphs.get(owner, owner)}\n  {fact}"
    path.write_text("\n".join(paragraphs.values()) + "\n", encoding="utf-8")


def read(path):
    lines, owner = set(), None
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("  "):
            lines.add(f"{owner} | {line[2:]}")
        else:
            owner = line
    return lines


def _keys(owner, value, path=""):
    """Each key of some JSON, with the type of its value unless that is null or a collection."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _keys(owner, inner, f"{path}.{name}".lstrip("."))
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(owner, inner, f"{path}[]")
    elif value is not None:
        yield f"{owner} | {path}: {TYPES[type(value)]}"
    if path and not path.endswith("[]"):
        yield f"{owner} | {path}"


def _routes(client):
    api = client.get("/openapi.json").json()
    for path, operations in api["paths"].items():
        for method, operation in operations.items():
            owner = f"route {method.upper()} {re.sub(r'{[^}]*}', '{}', path)}"
            yield f"{owner} | exists"
            for parameter in operation.get("parameters", ()):
                name = f"?{parameter['name']}" if parameter["in"] == "query" else "a part of the path"
                yield f"{owner} | {name}"
                yield from public_names.schema(owner, parameter["schema"], api, name)
                if parameter["in"] == "query" and parameter.get("required"):
                    yield f"{owner}{REQUIRES}{name}"
            for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
                yield f"{owner} | takes {media_type}"
                yield from public_names.schema(owner, body["schema"], api, "body")
            for status, reply in operation["responses"].items():
                if status.startswith("2") and (body := reply.get("content", {}).get("application/json")):
                    facts = public_names.schema(owner, body["schema"], api, "reply")
                    yield from (fact for fact in facts if REQUIRES not in fact)


def _replies(client, cosmos):
    document = cosmos.document_id(OPEN_PAPER)
    paths = [f"/api/documents/{{}}{part}" for part in DOCUMENT_PARTS]
    paths += ["/health", "/api/search?q=soil", "/api/corpora", "/api/dois/10.5555/enzyme", "/api/review", "/api/models"]
    for path in paths:
        yield from _keys(f"reply GET {path}", client.get(path.format(document)).raise_for_status().json())
    for path in PAGES:
        yield f"page | {path} gives {client.get(path.format(document)).status_code}"
    pdf = (cosmos.folder / "papers" / f"{OPEN_PAPER}.pdf").read_bytes()
    upload = client.post("/extractor", files={"myfile": pdf}).raise_for_status().headers["Location"]
    for part in UPLOAD_PARTS:
        reply = client.get(upload + part, params={"output": "json"}).raise_for_status()
        yield from _keys(f"reply GET /extractor/{{}}{part}", reply.json())
    client.delete(upload).raise_for_status()


def _files(cosmos):
    """What `cosmos extract` writes, and what a custom task is handed."""
    out = cosmos.folder / "extracted"
    exports = [word for kind in ("markdown", "bibtex", "csv", "excel") for word in ("--export", kind)]
    cosmos.run("extract", cosmos.folder / "papers" / f"{OPEN_PAPER}.pdf", "--out", out, "--overlay", *exports)
    yield from (f"file of extract | {_pattern(path.relative_to(out).as_posix())}" for path in out.rglob("*.*"))
    page = (out / OPEN_PAPER / "document.html").read_text(encoding="utf-8")
    for tag in re.findall(r"<(?:div|span|meta|img) [^>]*>", page):
        yield from (f"document.html | attribute {name}" for name in re.findall(r' (data-[\w-]+|title|id|src)="', tag))
        yield from (f"document.html | {name}" for name in re.findall(r"\b(?:h?ocr\w*|citation_\w+)\b", tag))
    for row in cosmos.json("tasks", "inventory"):
        for name, content in json.loads(Path(row["output"], "inventory.json").read_bytes())["files"].items():
            yield f"task input | {_pattern(name)}"
            if name != "linked_document/document.json":
                yield from _keys(f"task input {name}", content)


def _pattern(name):
    return re.sub(r"(?<=-)\d+|(?<=\bp)\d+|(?<=-r)\d+", lambda digits: "NNNN" if len(digits[0]) == 4 else "N", name)


def _tables(cosmos):
    for kind in EXPORTS:
        columns = cosmos.run("export", kind, "--format", "csv").splitlines()[0].split(",")
        yield from (f"export {kind} | {column}" for column in columns)
    query = "SELECT table_name, column_name, data_type FROM information_schema.columns WHERE table_schema = 'public'"
    for row in cosmos.json("sql", query):
        yield f"fonduer {row['table_name']} | {row['column_name']}: {row['data_type']}"
        if row["data_type"] == "bigint":  # holds every integer, so a column may be widened
            yield f"fonduer {row['table_name']} | {row['column_name']}: integer"


def _printed(cosmos):
    for command in JSON_COMMANDS:
        yield from _keys(f"json cosmos {command}", cosmos.json(*command.split()))
    document = json.loads((cosmos.folder / "extracted" / OPEN_PAPER / "document.json").read_bytes())
    picture = cosmos.folder / "extracted" / OPEN_PAPER / "crops" / f"{document['equations'][0]['regions'][0]}.png"
    yield from _keys("json cosmos latex", cosmos.json("latex", picture))
    (cosmos.home / "cosmos.toml").write_text("image_dpi = 80\n")
    yield from _keys("json cosmos backfill", cosmos.json("backfill", "--dry-run"))
    Path(cosmos.json("lineage", OPEN_PAPER)["pdf"]).unlink()
    yield from _keys("json cosmos verify", cosmos.json("verify", code=1))
