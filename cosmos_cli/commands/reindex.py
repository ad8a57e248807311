"""`cosmos reindex`."""

import click

from cosmos_cli.terminal import open_stores, plural


@click.command()
def command() -> None:
    """Rebuild the metadata store and the search index from what is stored. Search keeps working meanwhile."""
    from cosmos_corpus.maintenance.refill import refill

    with open_stores() as stores:
        click.echo(f"{plural(refill(stores), 'paper')} indexed.")
