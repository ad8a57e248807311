"""Fills a back end that has just been switched on, before a command relies on it."""

import click

from cosmos_cli.terminal import echo_damaged
from cosmos_corpus.errors import CosmosError
from cosmos_corpus.stores import Stores

MAX_DOCUMENTS_UNASKED = 2000


def fill_new_stores(stores: Stores) -> None:
    """A server that is down is only warned of here. The assets that need it fail on their own."""
    if not (stores.settings.mongodb_url or stores.settings.elasticsearch_url):
        return
    from cosmos_corpus.maintenance.refill import refill, unfilled

    if not (servers := " and ".join(unfilled(stores))):
        return
    documents = stores.catalog.documents.counts().documents
    if documents > MAX_DOCUMENTS_UNASKED:
        click.echo(f"Warning: {servers} is not filled yet. Run `cosmos reindex`, or leave it to `cosmos up`.", err=True)
        return
    if documents:
        click.echo(f"Filling {servers} from what is stored.", err=True)
    try:
        echo_damaged(refill(stores).damaged)
    except CosmosError as error:
        click.echo(f"Warning: {error}", err=True)
