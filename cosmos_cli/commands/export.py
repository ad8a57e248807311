"""`cosmos export`."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cosmos_cli.terminal import echo_damaged, echo_table, echo_unfinished, open_stores, plural
from cosmos_corpus.errors import UsageError
from cosmos_extract.storage import atomic

if TYPE_CHECKING:
    import pandas as pd

    from cosmos_corpus.stores import Stores

KINDS = ("regions", "sections", "tables", "cells", "figures", "equations", "variables", "references", "callouts")
FILTERS = {
    "measurements": ("property", "subject", "unit", "min", "max", "min_confidence", "all_versions", "limit"),
    "mentions": ("dictionary", "term", "all_versions", "limit"),
    "plots": ("label", "all_versions", "limit"),
}
SHOWN = {
    "measurements": [
        "name",
        "page",
        "subject",
        "property",
        "comparator",
        "value",
        "uncertainty",
        "low",
        "high",
        "unit",
    ],
    "mentions": ["name", "page", "term", "sentence"],
    "plots": ["name", "plot", "series", "x_label", "x", "y_label", "y"],
}
FORMATS = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".parquet": "parquet", ".xlsx": "xlsx"}


@click.command()
@click.argument("kind", type=click.Choice([*KINDS, *FILTERS], case_sensitive=False))
@click.option(
    "--out", "-o", type=click.Path(dir_okay=False, path_type=Path), help="The file. [default: standard output]"
)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["csv", "jsonl", "parquet", "xlsx", "excel", "text"], case_sensitive=False),
    help="text shows the main columns in the terminal. [default: by the file's ending, or csv]",
)
@click.option("--corpus", help="Only this corpus.")
@click.option("--property", help="Measurements whose property holds these words, or a synonym of them.")
@click.option("--subject", help="Measurements whose subject holds these words, or a synonym of them.")
@click.option("--unit", help="Measurements that convert to this unit, and in it.")
@click.option("--min", type=float, help="Measurements of at least this value, in --unit.")
@click.option("--max", type=float, help="Measurements of at most this value, in --unit.")
@click.option("--min-confidence", type=click.FloatRange(0, 1), help="Measurements of at least this confidence.")
@click.option("--dictionary", help="Mentions of this dictionary. [default: of all]")
@click.option("--term", help="Mentions of this term.")
@click.option("--label", help="Points of plots whose axes' labels and series' name hold these words.")
@click.option(
    "--all-versions", is_flag=True, default=None, help="Measurements, mentions or plots of near-duplicates too."
)
@click.option("--limit", type=click.IntRange(min=1), help="So many measurements, mentions or points at most.")
def command(kind: str, out: Path | None, file_format: str | None, corpus: str | None, **options: Any) -> None:
    """Write a corpus's measurements, mentions, tables, references and more as CSV, Excel, JSON Lines or Parquet."""
    filters = {name: value for name, value in options.items() if value is not None}
    if foreign := [name for name in filters if name not in FILTERS.get(kind, ())]:
        raise UsageError(f"--{foreign[0].replace('_', '-')} does not apply to {kind}.")
    file_format = _format_of(out, file_format)
    from cosmos_corpus.corpora import Corpora
    from cosmos_corpus.export import LeftOut, frames

    left_out = LeftOut()
    with open_stores() as stores:
        corpus = corpus and Corpora(stores.catalog.database).existing_spelling(corpus)
        parts = _knowledge(stores, kind, corpus, filters) if kind in FILTERS else frames(stores, kind, corpus, left_out)
        count = _show(parts, SHOWN.get(kind)) if file_format == "text" else _write(parts, out, file_format)
        unread = f" Left out, as failed or pending: {plural(left_out.unread, 'document')}." if left_out.unread else ""
        if file_format != "text":
            click.echo(f"Wrote {plural(count, 'row')}{f' to {out}' if out else ''}.{unread}", err=True)
        if kind in FILTERS:
            echo_unfinished(stores)
    echo_damaged(left_out.damaged)
    raise SystemExit(1 if left_out.damaged else 0)


def _format_of(out: Path | None, named: str | None) -> str:
    file_format = "xlsx" if named == "excel" else named or (FORMATS.get(out.suffix.lower()) if out else "csv")
    if file_format is None:
        raise UsageError(f"{out} does not end in .csv, .xlsx, .jsonl or .parquet. Give --format.")
    if file_format in ("parquet", "xlsx") and not out:
        raise UsageError(f"{'Parquet' if file_format == 'parquet' else 'Excel'} needs a file. Give --out.")
    if file_format == "text" and out:
        raise UsageError("--format text is for the terminal. Leave out --out.")
    return file_format


def _knowledge(stores: Stores, kind: str, corpus: str | None, filters: dict[str, Any]) -> Iterator[pd.DataFrame]:
    from cosmos_corpus.frames import frames_of
    from cosmos_corpus.knowledge import measurements, plots, terms
    from cosmos_corpus.knowledge.papers import Scope

    limit = filters.pop("limit", None)
    scope = Scope(corpus=corpus, all_versions=filters.get("all_versions", False))
    if kind == "plots":
        return frames_of(islice(plots.points(stores.server.fonduer, filters.get("label"), scope), limit), plots.COLUMNS)
    if kind == "mentions":
        return frames_of(
            stores.terms.mentions(filters.get("dictionary"), filters.get("term"), scope, limit), terms.COLUMNS
        )
    wanted = measurements.Wanted(corpus=corpus, property_name=filters.pop("property", None), **filters)
    return frames_of(stores.measurements.rows(wanted, limit), measurements.COLUMNS)


def _show(parts: Iterator[pd.DataFrame], columns: list[str] | None) -> int:
    first = next(parts)
    names = columns or list(first)
    chosen = (each[names] for each in chain([first], parts))
    return echo_table(names, (row for each in chosen for row in each.astype(object).where(each.notna(), None).values))


def _write(parts: Iterator[pd.DataFrame], out: Path | None, file_format: str) -> int:
    from cosmos_corpus.frames import write

    if out is None:
        return write(parts, sys.stdout.buffer, file_format)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with atomic.replacing_file(out) as draft, draft.open("wb") as file:
            return write(parts, file, file_format)
    except OSError as error:
        raise UsageError(f"Cannot write {out}: {error.strerror}") from None
