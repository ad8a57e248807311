"""Labelled reference strings, and the fields of the references in publishers' XML."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from cosmos_extract.article.tagger import Span
from cosmos_training.held_out import is_held_out


class Example(NamedTuple):
    text: str
    spans: list[Span]


def read_citations(paths: Iterable[Path]) -> list[Example]:
    rows = (json.loads(line) for path in paths for line in path.read_text(encoding="utf-8").split("\n") if line)
    return [Example(row["raw"], [Span(*span) for span in row["spans"]]) for row in rows]


def training_citations(data: Path) -> list[Example]:
    return read_citations(path for path in sorted(data.glob("citations/*.jsonl")) if ".test." not in path.name)


def training_articles(data: Path) -> list[dict[str, Any]]:
    """The gold files of all publishers but the held-out ones."""
    paths = (path for path in sorted(data.glob("articles/*.json")) if not is_held_out(path))
    return [json.loads(path.read_text(encoding="utf-8")) for path in paths]
