"""PyMuPDF's layout model as a second opinion on real pages."""

from __future__ import annotations

import json
import re
from pathlib import Path

from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords
from cosmos_extract.storage import atomic
from cosmos_training.layout.sources import UNLABELLED_SETS, Source, read

Opinion = list[tuple[str, Box]]  # the teacher's own labels, and their boxes

PARTLY_LABELLED = ("icdar2013", "docbank")  # only tables, and only some pages
PLAIN_PAGES = 6  # of each document, besides those that have a table or an algorithm
MOST_PAGES = 14
_FLOAT = re.compile(r"(?:Table|TABLE|Algorithm) [\dIVX]")


def opinions(source: Source, work: Path) -> dict[int, Opinion]:
    """By page number. They are kept in `work`."""
    if source.collection not in UNLABELLED_SETS and (source.held_out or source.collection not in PARTLY_LABELLED):
        return {}
    path = work / "opinions" / f"{source.name}.json"
    if not path.exists():
        import pymupdf.layout  # which loads the model

        found = {}
        with pymupdf.open(source.pdf) as pdf:
            for page in _wanted(source, read(source, work).pages):
                shown = pdf[page.number - 1]
                shown.get_layout()
                found[page.number] = [(label, box) for *box, label in shown.layout_information or []]
        atomic.make_folder(path.parent)
        atomic.write_bytes(path, json.dumps(found, default=float).encode())
    kept = json.loads(path.read_bytes())
    return {int(number): [(label, Box(*box)) for label, box in regions] for number, regions in kept.items()}


def _wanted(source: Source, pages: list[PageWords]) -> list[PageWords]:
    """The teacher is slow, so it sees a sample. It reads only upright, born-digital pages."""
    pages = [page for page in pages if page.source == "text_layer" and not page.frame.angle and page.lines]
    if source.collection == "icdar2013":
        return pages
    if source.collection == "docbank":
        listed = {page["number"] for page in json.loads(source.gold.read_bytes())["pages"]}
        return [page for page in pages if page.number not in listed and _has_float(page)][:MOST_PAGES]
    floats = [page for page in pages if _has_float(page)]
    plain = [page for page in pages if not _has_float(page)]
    spread = {round(at * (len(plain) - 1) / (PLAIN_PAGES - 1)) for at in range(PLAIN_PAGES)} if plain else set()
    return [*floats[: MOST_PAGES - PLAIN_PAGES], *(plain[at] for at in sorted(spread))]


def _has_float(page: PageWords) -> bool:
    return any(_FLOAT.match(page.line_text(line)) for line in page.lines)
