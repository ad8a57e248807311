"""`cosmos search`."""

from __future__ import annotations

import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from cosmos_cli.terminal import echo_json, open_stores, plural, printable

if TYPE_CHECKING:
    from cosmos_corpus.search import Hit, Mode

YEARS = re.compile(r"(\d{4})?(?:(-)(\d{4})?)?")


@click.command()
@click.argument("words", metavar="QUERY", nargs=-1, required=True)
@click.option(
    "--type",
    "labels",
    metavar="LABEL",
    multiple=True,
    help="paper, section, table, figure, equation, reference or text; or a region label such as table_caption.",
)
@click.option(
    "--mode",
    type=click.Choice(["words", "meaning", "both"]),
    default="words",
    show_default=True,
    help="Match the words, their meaning, or both. The last two need the setting semantic_search.",
)
@click.option("--corpus", help="Only this corpus.")
@click.option("--journal", help="Only this journal: its name, or the starts of words in it.")
@click.option("--year", default="", metavar="YEARS", help="A year or a range: 2019, 2010-2019, 2010- or -2019.")
@click.option("--doi", help="Only the paper with this DOI.")
@click.option("--min-confidence", type=click.FloatRange(0, 1), default=0.0, help="Leave out less certain extractions.")
@click.option("--all-versions", is_flag=True, help="Also show the near-duplicates of a paper.")
@click.option("--synonyms", is_flag=True, help="Also find what the dictionaries list together with a word.")
@click.option("--by-paper", is_flag=True, help="Show only the best hit of each paper.")
@click.option("--limit", type=click.IntRange(1, 1000), default=10, show_default=True, help="Hits to show.")
@click.option("--offset", type=click.IntRange(0, 9000), default=0, help="Hits to pass over.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list of hits.")
def command(
    words: Sequence[str], labels: Sequence[str], year: str, as_json: bool, synonyms: bool, mode: Mode, **filters: Any
) -> None:
    """Search papers, sections, tables, figures and equations.

    QUERY is words, "a phrase", prefix*, `or` and -word, or a comparison such as 'SiO2 > 60 wt%'.
    """
    from cosmos_cli.filling import fill_new_stores
    from cosmos_corpus.corpora import Corpora
    from cosmos_corpus.search import DEFAULT_TYPES, TYPE_OF_LABEL, Query, hit_as_object
    from cosmos_corpus.search.answers import answer

    if unknown := [label for label in labels if label.lower() not in TYPE_OF_LABEL]:
        raise click.BadParameter(f"{unknown[0]!r} is not one of {', '.join(TYPE_OF_LABEL)}.", param_hint="--type")
    if not (years := YEARS.fullmatch(year)):
        raise click.BadParameter("give a year or a range, such as 2019 or 2010-2019.", param_hint="--year")
    first, last = years[1], years[3] if years[2] else years[1]
    query = Query(
        text=" ".join(words),
        types=[TYPE_OF_LABEL[label.lower()] for label in labels] or DEFAULT_TYPES,
        year_from=int(first) if first else None,
        year_to=int(last) if last else None,
        **filters,
    )
    with open_stores() as stores:
        fill_new_stores(stores)
        query.corpus = query.corpus and Corpora(stores.catalog.database).spelling(query.corpus)
        results = answer(stores, query, synonyms, mode)
    for note in results.notes:
        click.echo(printable(note), err=True)
    if as_json:
        echo_json([hit_as_object(hit) for hit in results.hits])
        return
    for hit in results.hits:
        _echo_hit(hit)
    total = ("" if results.total_is_exact else "at least ") + plural(results.total, "hit")
    if results.papers:
        total = f"{plural(results.papers, 'paper')}, with {total}"
    click.echo(f"{len(results.hits)} of {total}." if results.total else "No hits.")


def _echo_hit(hit: Hit) -> None:
    paper = hit.paper
    click.secho(printable(paper.title or paper.name) + (f" ({paper.year})" if paper.year else ""), bold=True)
    what = hit.heading if hit.type == "section" else hit.label
    where = [
        paper.name,
        f"{hit.type} {what}".strip(),
        hit.page and f"page {hit.page}",
        paper.doi and f"doi:{paper.doi}",
        hit.hits_in_paper and plural(hit.hits_in_paper, "hit"),
    ]
    click.secho("  " + printable(" · ".join(str(part) for part in where if part)), dim=True)
    if hit.latex:
        click.echo(f"  {printable(hit.latex)}")
    marked = click.style("{}", fg="yellow", bold=True) if sys.stdout.isatty() else "**{}**"
    pieces = (marked.format(printable(text)) if match else printable(text) for text, match in hit.parts())
    click.echo(f"  {''.join(pieces)}\n")
