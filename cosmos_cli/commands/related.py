"""`cosmos related`."""

from collections.abc import Sequence

import click

from cosmos_cli.terminal import echo_json, open_stores, plural, printable


@click.command()
@click.argument("words", metavar="[TERM]", nargs=-1)
@click.option("--train", is_flag=True, help="First train the word vectors on the open corpora.")
@click.option("--limit", type=click.IntRange(1, 1000), default=10, show_default=True, help="Terms to show.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list of terms.")
def command(words: Sequence[str], train: bool, limit: int, as_json: bool) -> None:
    """List the terms that the open corpora use as they use TERM."""
    if not words and not train:
        raise click.UsageError("Give a term, or --train.")
    with open_stores() as stores:
        if train:
            from cosmos_assets.launch import train_word_vectors

            trained = train_word_vectors(stores)
            click.echo(f"Learnt {plural(trained.terms, 'term')} from {plural(trained.papers, 'paper')}.", err=True)
            if trained.damaged:
                click.echo(f"Left out as damaged: {plural(trained.damaged, 'paper')}. See `cosmos verify`.", err=True)
        if not words:
            return
        related = stores.related.to(" ".join(words), limit)
    if as_json:
        echo_json([each._asdict() for each in related])
        return
    for term, similarity in related:
        click.echo(f"{similarity:.2f}  {printable(term)}")
    if not related:
        click.echo("No related terms: the open corpora use these words too seldom.")
