"""Add, list, show and remove dictionaries, whose terms are then found in every paper."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cosmos_cli.terminal import echo_json, echo_table, echo_unfinished, open_stores, plural

if TYPE_CHECKING:
    from cosmos_corpus.knowledge.terms import CountedBy

AS_JSON = click.option("--json", "as_json", is_flag=True, help="Print a JSON list of objects.")


@click.group()
def command() -> None:
    """Add, list, show and remove dictionaries, whose terms are then found in every paper."""


@command.command()
@click.argument("name")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--case-sensitive", is_flag=True, help="Tell capitals from small letters, as Co and CO need.")
def add(name: str, file: Path, case_sensitive: bool) -> None:
    """Add a dictionary, or replace the one of that name.

    FILE has one term a line, or is a table (CSV, Excel or JSON) with the columns term and synonyms.
    """
    from cosmos_corpus.knowledge.term_files import read_terms

    terms = read_terms(file)
    with open_stores() as stores:
        before = stores.dictionaries.digests()
        name = stores.dictionaries.put(name, terms, case_sensitive).name
        changed = stores.dictionaries.digests() != before
    size = f"{plural(len(terms), 'term')} and {plural(sum(map(len, terms.values())), 'synonym')}"
    advice = "`cosmos backfill` finds them in the papers that are already read." if changed else "Nothing has changed."
    click.echo(f"The dictionary {name} has {size}. {advice}")


@command.command("list")
@AS_JSON
def list_dictionaries(as_json: bool) -> None:
    """List the dictionaries."""
    with open_stores() as stores:
        rows = [
            (each.name, len(each.terms), sum(map(len, each.terms.values())), each.case_sensitive)
            for each in stores.dictionaries.all()
        ]
    _echo(["name", "terms", "synonyms", "case_sensitive"], rows, as_json)


@command.command()
@click.argument("name")
@click.option("--by", type=click.Choice(["term", "paper", "year"]), default="term", show_default=True)
@click.option("--term", help="Only this term.")
@click.option("--corpus", help="Only this corpus.")
@AS_JSON
def show(name: str, by: CountedBy, term: str | None, corpus: str | None, as_json: bool) -> None:
    """Count a dictionary's mentions by term, paper or year."""
    from cosmos_corpus.corpora import Corpora
    from cosmos_corpus.knowledge.papers import Scope

    with open_stores() as stores:
        terms = stores.dictionaries.get(name).terms
        scope = Scope(corpus=corpus and Corpora(stores.catalog.database).existing_spelling(corpus))
        rows = stores.terms.counts(name, term, scope, by)
        if by == "term":
            counted = {row["term"] for row in rows}
            rows += [{"term": each, "mentions": 0, "papers": 0} for each in terms if each not in counted and not term]
            rows = [row | {"synonyms": "; ".join(terms.get(row["term"], []))} for row in rows]
        columns = {
            "term": ["term", "papers", "synonyms"],
            "paper": ["name", "year", "title"],
            "year": ["year", "papers"],
        }
        names = [columns[by][0], "mentions", *columns[by][1:]]
        _echo(names, [tuple(row[each] for each in names) for row in rows], as_json)
        echo_unfinished(stores)


@command.command()
@click.argument("name")
def remove(name: str) -> None:
    """Remove a dictionary. The next backfill deletes its rows, which no query shows any longer."""
    with open_stores() as stores:
        stores.dictionaries.remove(name)
    click.echo(f"The dictionary {name} is removed.")


def _echo(columns: list[str], rows: Sequence[tuple[object, ...]], as_json: bool) -> None:
    if as_json:
        echo_json([dict(zip(columns, row, strict=True)) for row in rows])
    else:
        echo_table(columns, rows)
