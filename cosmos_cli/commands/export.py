"""`cosmos export`."""

import sys
from pathlib import Path

import click

from cosmos_cli.terminal import echo_damaged, open_stores, plural
from cosmos_corpus.errors import UsageError
from cosmos_extract.storage import atomic

KINDS = ("regions", "sections", "tables", "cells", "figures", "equations", "variables", "references", "callouts")
FORMATS = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".parquet": "parquet"}


@click.command()
@click.argument("kind", type=click.Choice(KINDS, case_sensitive=False))
@click.option(
    "--out", "-o", type=click.Path(dir_okay=False, path_type=Path), help="The file. [default: standard output]"
)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["csv", "jsonl", "parquet"], case_sensitive=False),
    help="[default: by the file's ending, or csv]",
)
@click.option("--corpus", help="Only this corpus.")
def command(kind: str, out: Path | None, file_format: str | None, corpus: str | None) -> None:
    """Write a corpus's regions, tables, equations, references and more as CSV, JSON Lines or Parquet."""
    file_format = file_format or (FORMATS.get(out.suffix.lower()) if out else "csv")
    if file_format is None:
        raise UsageError(f"{out} does not end in .csv, .jsonl or .parquet. Give --format.")
    if file_format == "parquet" and not out:
        raise UsageError("Parquet needs a file. Give --out.")
    from cosmos_corpus.corpora import Corpora
    from cosmos_corpus.export import LeftOut, frames, write

    left_out = LeftOut()
    with open_stores() as stores:
        corpus = corpus and Corpora(stores.catalog.database).spelling(corpus)
        if corpus is not None and next(stores.catalog.documents.each(corpus), None) is None:
            raise UsageError(f"No document is in the corpus {corpus!r}.")
        parts = frames(stores, kind, corpus, left_out)
        if out is None:
            count = write(parts, sys.stdout.buffer, file_format)
        else:
            try:
                out.parent.mkdir(parents=True, exist_ok=True)
                with atomic.replacing_file(out) as draft, draft.open("wb") as file:
                    count = write(parts, file, file_format)
            except OSError as error:
                raise UsageError(f"Cannot write {out}: {error.strerror}") from None
    unread = f" Left out, as failed or pending: {plural(left_out.unread, 'document')}." if left_out.unread else ""
    click.echo(f"Wrote {plural(count, 'row')}{f' to {out}' if out else ''}.{unread}", err=True)
    echo_damaged(left_out.damaged)
    raise SystemExit(1 if left_out.damaged else 0)
