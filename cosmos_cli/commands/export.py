"""`cosmos export`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import click

from cosmos_cli.terminal import echo_damaged, echo_table, echo_unfinished, open_stores, plural
from cosmos_corpus.errors import UsageError
from cosmos_extract.storage import atomic

if TYPE_CHECKING:
    import pandas as pd

    from cosmos_corpus.export import LeftOut
    from cosmos_corpus.stores import Stores

KINDS = ("regions", "sections", "tables", "cells", "figures", "equations", "variables", "references", "callouts")
FILTERS = {
    "measurements": ("property", "subject", "unit", "min", "max", "min_confidence", "all_versions", "limit"),
    "mentions": ("dictionary", "term", "all_versions", "limit"),
    "plots": ("label", "all_versions", "limit"),
    "papers": ("all_versions", "limit"),
    "chunks": ("chunk_characters", "all_versions", "limit"),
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
    "papers": ["name", "year", "authors", "title", "paper_doi"],
    "chunks": ["id", "kind", "pages", "text"],
}
FORMATS = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".parquet": "parquet", ".xlsx": "xlsx"}
CITATION_FORMATS = {".bib": "bibtex", ".ris": "ris", ".json": "csl-json"}


@click.command()
@click.argument("kind", type=click.Choice([*KINDS, *FILTERS], case_sensitive=False))
@click.option(
    "--out", "-o", type=click.Path(dir_okay=False, path_type=Path), help="The file. [default: standard output]"
)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(
        ["csv", "jsonl", "parquet", "xlsx", "excel", "text", *CITATION_FORMATS.values()], case_sensitive=False
    ),
    help="text shows the main columns in the terminal. [default: by the file's ending, or csv; jsonl for chunks]",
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
@click.option("--chunk-characters", type=click.IntRange(min=200), help="The longest chunk's length. [default: 1000]")
@click.option(
    "--all-versions",
    is_flag=True,
    default=None,
    help="Near-duplicates too, in papers, chunks, measurements, mentions or plots.",
)
@click.option("--limit", type=click.IntRange(min=1), help="So many papers, chunks, measurements, mentions or points.")
def command(kind: str, out: Path | None, file_format: str | None, corpus: str | None, **options: Any) -> None:
    """Write a corpus's papers, measurements, tables, chunks and more as CSV, Excel, JSON Lines or Parquet.

    The papers can also be written for a reference manager, as BibTeX, RIS or CSL-JSON.
    """
    filters = {name: value for name, value in options.items() if value is not None}
    if foreign := [name for name in filters if name not in FILTERS.get(kind, ())]:
        raise UsageError(f"--{foreign[0].replace('_', '-')} does not apply to {kind}.")
    file_format = _format_of(out, file_format, kind)
    from cosmos_corpus.corpora import Corpora
    from cosmos_corpus.export import LeftOut, frames

    left_out = LeftOut()
    with open_stores() as stores:
        corpus = corpus and Corpora(stores.catalog.database).existing_spelling(corpus)
        if kind == "papers":
            count = _papers(stores, corpus, filters, out, file_format)
        elif kind == "chunks":
            count = _chunks(stores, corpus, filters, out, file_format, left_out)
        elif kind in FILTERS:
            count = _table(_knowledge(stores, kind, corpus, filters), kind, out, file_format)
        else:
            count = _table(frames(stores, kind, corpus, left_out), kind, out, file_format)
        unread = f" Left out, as failed or pending: {plural(left_out.unread, 'document')}." if left_out.unread else ""
        if file_format != "text":
            noun = kind.removesuffix("s") if kind in ("papers", "chunks") else "row"
            click.echo(f"Wrote {plural(count, noun)}{f' to {out}' if out else ''}.{unread}", err=True)
        if kind in FILTERS:
            echo_unfinished(stores)
    echo_damaged(left_out.damaged)
    raise SystemExit(1 if left_out.damaged else 0)


def _format_of(out: Path | None, named: str | None, kind: str) -> str:
    endings = FORMATS | (CITATION_FORMATS if kind == "papers" else {})
    usual = "jsonl" if kind == "chunks" else "csv"
    file_format = "xlsx" if named == "excel" else named or (endings.get(out.suffix.lower()) if out else usual)
    if file_format is None:
        others = ", .bib, .ris, .json" if kind == "papers" else ""
        raise UsageError(f"{out} does not end in .csv, .xlsx{others}, .jsonl or .parquet. Give --format.")
    if file_format in CITATION_FORMATS.values() and kind != "papers":
        raise UsageError(f"--format {file_format} is only for papers.")
    if file_format in ("parquet", "xlsx") and not out:
        raise UsageError(f"{'Parquet' if file_format == 'parquet' else 'Excel'} needs a file. Give --out.")
    if file_format == "text" and out:
        raise UsageError("--format text is for the terminal. Leave out --out.")
    return file_format


def _papers(stores: Stores, corpus: str | None, filters: dict[str, Any], out: Path | None, file_format: str) -> int:
    from cosmos_corpus.bibliography import COLUMNS, each_paper
    from cosmos_corpus.frames import frames_of
    from cosmos_corpus.knowledge.papers import Scope
    from cosmos_extract.exports.citation_files import write_citations

    scope = Scope(corpus=corpus, all_versions=filters.get("all_versions", False))
    papers = islice(each_paper(stores, scope), filters.get("limit"))
    if file_format in CITATION_FORMATS.values():
        return _write(lambda file: write_citations((each.work for each in papers), file, file_format), out)
    return _table(frames_of((each.row() for each in papers), COLUMNS), "papers", out, file_format)


def _chunks(
    stores: Stores, corpus: str | None, filters: dict[str, Any], out: Path | None, file_format: str, left_out: LeftOut
) -> int:
    from cosmos_corpus.export import chunk_frames, chunks
    from cosmos_corpus.knowledge.papers import Scope
    from cosmos_extract.exports.chunks import MAX_CHARACTERS

    scope = Scope(corpus=corpus, all_versions=filters.get("all_versions", False))
    rows = islice(
        chunks(stores, scope, filters.get("chunk_characters", MAX_CHARACTERS), left_out), filters.get("limit")
    )
    if file_format == "jsonl":
        return _write(lambda file: _write_json_lines(rows, file), out)
    return _table(chunk_frames(rows), "chunks", out, file_format)


def _write_json_lines(rows: Iterator[dict[str, Any]], file: IO[bytes]) -> int:
    import msgspec

    count = 0
    for row in rows:
        file.write(msgspec.json.encode(row) + b"\n")
        count += 1
    return count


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


def _table(parts: Iterator[pd.DataFrame], kind: str, out: Path | None, file_format: str) -> int:
    from cosmos_corpus.frames import write

    if file_format == "text":
        return _show(parts, SHOWN.get(kind))
    return _write(lambda file: write(parts, file, file_format), out)


def _write(write: Callable[[IO[bytes]], int], out: Path | None) -> int:
    if out is None:
        return write(sys.stdout.buffer)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with atomic.replacing_file(out) as draft, draft.open("wb") as file:
            return write(file)
    except OSError as error:
        raise UsageError(f"Cannot write {out}: {error.strerror}") from None
