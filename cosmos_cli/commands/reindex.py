"""`cosmos reindex`."""

import click

from cosmos_cli.terminal import echo_damaged, open_stores, plural


@click.command()
def command() -> None:
    """Rebuild the metadata store and the search index from what is stored. Search keeps working meanwhile."""
    from cosmos_corpus.maintenance.refill import refill

    with open_stores() as stores:
        refilled = refill(stores)
    click.echo(f"{plural(refilled.papers, 'paper')} indexed.")
    echo_damaged(refilled.damaged)
    raise SystemExit(1 if refilled.damaged else 0)
