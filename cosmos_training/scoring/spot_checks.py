"""Spot checks: single facts read off a page, each of which a result has or lacks."""

from __future__ import annotations

import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

from cosmos_training.scoring.common import Json, fold
from cosmos_training.scoring.equations import symbols_of

ALIKE = str.maketrans(
    {
        **dict.fromkeys("−–—‐‑‒", "-"), **dict.fromkeys("º˚◦∘", "°"), **dict.fromkeys("’‘′", "'"),
        **dict.fromkeys("”“″", '"'), **dict.fromkeys("⋅∙•", "·"), **dict.fromkeys("⁄∕", "/"),
        "∼": "~", "∆": "Δ", "⩽": "≤", "⩾": "≥", "≦": "≤", "≧": "≥", "∗": "*", "\u00ad": "",
    }
)  # fmt: skip
PLOT_SHARE = 0.95
LONGEST_NAME = 120


class Result:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.document: Json = self._load("document.json") or {}

    @cached_property
    def measurements(self) -> list[Json]:
        return self._load("measurements.json") or []

    @cached_property
    def plots(self) -> list[Json]:
        return self._load("plots.json") or []

    def _load(self, name: str) -> Any:
        path = self.folder / name
        return json.loads(path.read_bytes()) if path.exists() else None


def printed(text: object) -> str:
    """Text without spaces, typefaces or look-alike signs. A raised run keeps a `^`, so 10⁴ is not 104."""
    pieces, raised = [], False
    for character in str(text or "").translate(ALIKE):
        if not character.isspace():
            was, raised = raised, unicodedata.decomposition(character).startswith("<super>")
            pieces.append("^" * (raised and not was) + character)
    plain = re.sub(r"\^+", "^", unicodedata.normalize("NFKC", "".join(pieces)).translate(ALIKE))
    return re.sub(r"(?<=\d)·(?=\d)", ".", plain)


def names(label: object, found: object) -> bool:
    """Whether a heading holds a label. One of few characters must stand there as whole words."""
    wanted = fold(label)
    if len(wanted) > 3:
        return wanted in fold(found)
    words = [fold(word) for word in re.split(r"[\s(),;:/\[\]=–−-]+", str(found or ""))]
    return any(wanted == "".join(words[i : i + n]) for i in range(len(words)) for n in (1, 2, 3)) or not wanted


def symbols(latex: str) -> list[str]:
    return symbols_of(re.sub(r"\^\{?(?:\*|\\ast\b)\}?", r"\\ast ", latex).replace(r"\Sigma", r"\sum"))


def title(check: Json, result: Result) -> bool:
    return fold(result.document["header"].get("title")) == fold(check["text"])


def authors(check: Json, result: Result) -> bool:
    found = [fold(author["name"]) for author in result.document["header"]["authors"]]
    families = [*map(fold, check["families"])]
    return len(found) == len(families) and all(any(family in name for name in found) for family in families)


def year(check: Json, result: Result) -> bool:
    return bool(result.document["header"].get("year") == check["year"])


def doi(check: Json, result: Result) -> bool:
    found: str = result.document["header"].get("doi") or ""
    return found.lower() == str(check["doi"]).lower()


def text(check: Json, result: Result) -> bool:
    pages = (page for page in result.document["pages"] if page["number"] == check["page"])
    return printed(check["text"]) in printed(" ".join(r.get("text") or "" for p in pages for r in p["regions"]))


def cell(check: Json, result: Result) -> bool:
    """The value fills a cell, with its row's label to its left and its column's heading above it."""

    def crosses(a: Json, b: Json, axis: str) -> bool:
        return bool(a[axis] < b[axis] + b[f"{axis}_span"] and b[axis] < a[axis] + a[f"{axis}_span"])

    for table in result.document["tables"]:
        for hit in table["cells"]:
            if hit["page"] == check["page"] and printed(hit["text"]) == printed(check["text"]):
                left = (c["text"] for c in table["cells"] if c["column"] < hit["column"] and crosses(c, hit, "row"))
                above = (c["text"] for c in table["cells"] if c["row"] < hit["row"] and crosses(c, hit, "column"))
                if names(check["row"], " ".join(left)) and names(check["column"], " ".join(above)):
                    return True
    return False


def equation(check: Json, result: Result) -> bool:
    found = (each for each in result.document["equations"] if each["page"] == check["page"])
    return any(symbols(each["latex"]) == symbols(check["latex"]) for each in found)


def reference(check: Json, result: Result) -> bool:
    fields = [name for name in ("year", "volume", "first_page") if name in check]
    return any(
        entry["authors"]
        and fold(check["family"]) in fold(entry["authors"][0]["family"])
        and all(fold(entry.get(name)) == fold(check[name]) for name in fields)
        for entry in result.document["references"]
    )


def measurement(check: Json, result: Result) -> bool:
    def holds(key: str, found: Any) -> bool:
        wanted = check[key]
        if key in ("property", "subject"):
            return fold(wanted) in fold(found) and len(str(found)) <= LONGEST_NAME
        if key == "unit":
            return re.sub("[·.]", "", printed(found)) == re.sub("[·.]", "", printed(wanted))
        if key == "symbol":
            return bool(found) and symbols(found) == symbols(wanted)
        if isinstance(wanted, int | float):
            return isinstance(found, int | float) and math.isclose(found, wanted, rel_tol=1e-9)
        return bool(found == wanted)

    rows = result.measurements
    if check.get("source") == "table" and "unit" not in check:  # nothing then tells which heading is the property
        rows = rows + [row | {"property": row.get("subject"), "subject": row.get("property")} for row in rows]
    keys = [key for key in check if key not in ("type", "note")]
    return any(all(holds(key, row.get(key)) for key in keys) for row in rows)


def plot(check: Json, result: Result) -> bool:
    """One series has nearly all the points; a scatter's series has next to no others."""
    dx, dy = check["tolerance"]

    def scaled(points: list[list[float]]) -> list[tuple[float, ...]]:
        logs = check.get("log", [False, False])
        usable = (p[:2] for p in points if all(v > 0 for v, log in zip(p[:2], logs, strict=True) if log))
        return [tuple(math.log10(v) if log else v for v, log in zip(p, logs, strict=True)) for p in usable]

    def on(point: tuple[float, ...], others: list[tuple[float, ...]], joined: bool) -> bool:
        x, y = point
        if any(abs(x - a) <= dx and abs(y - b) <= dy for a, b in others):
            return True
        steps = pairwise(others) if joined else ()
        return any(a < x < c and abs(b + (d - b) * (x - a) / (c - a) - y) <= dy for (a, b), (c, d) in steps)

    wanted, is_line = scaled(check["points"]), check["kind"] == "line"
    for series in (s for each in result.plots if each["page"] == check["page"] for s in each["series"]):
        points = scaled(series["points"])
        named = fold(check.get("name")) in fold(series.get("name"))
        few_others = is_line or len(wanted) >= PLOT_SHARE * len(points)
        if named and few_others and sum(on(point, points, is_line) for point in wanted) >= PLOT_SHARE * len(wanted):
            return True
    return False


def path(check: Json, result: Result) -> bool:
    found = [*_at(result.document, check["path"].split("."))]
    if "equals" in check:
        return check["equals"] in found
    if "count" in check:
        return bool(found) and len(found[0]) == check["count"]
    if "contains" in check:
        return any(check["contains"] in (each or "") for each in found)
    return not any(check["lacks"] in (each or "") for each in found)


def _at(node: Any, steps: list[str]) -> Iterator[Any]:
    if not steps:
        yield node
    elif isinstance(node, list):
        for child in node if steps[0] == "*" else node[int(steps[0]) :][:1]:
            yield from _at(child, steps[1:])
    elif isinstance(node, dict) and steps[0] in node:
        yield from _at(node[steps[0]], steps[1:])


KINDS: dict[str, Callable[[Json, Result], bool]] = {
    each.__name__: each
    for each in (title, authors, year, doi, text, cell, equation, reference, measurement, plot, path)
}
