"""`cosmos remove`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from cosmos_cli.terminal import open_stores, printable, step_progress

if TYPE_CHECKING:
    from cosmos_corpus.catalog import CatalogEntry
    from cosmos_corpus.maintenance.removal import Leftover
    from cosmos_corpus.stores import Stores


@click.command()
@click.argument("names", metavar="DOC...", nargs=-1, required=True)
def command(names: tuple[str, ...]) -> None:
    """Take documents out of every store. No subscription will fetch them again.

    DOC is a name, a file, a DOI or the start of a hash. A record that has only an abstract is named by its DOI or id.
    """
    from cosmos_assets.launch import finish
    from cosmos_corpus.maintenance.removal import (
        Leftover,
        finish_removals,
        remove_document,
        remove_leftover,
        remove_work,
    )

    with open_stores() as stores:
        versions = []
        for paper in [_find(stores, name) for name in names]:
            if isinstance(paper, str):
                remove_work(stores, paper)
            elif isinstance(paper, Leftover):
                remove_leftover(stores, paper)
            else:
                versions += remove_document(stores, paper)
            click.echo(printable(f"Removed {paper if isinstance(paper, str) else paper.name or paper.id}."))
        if not finish_removals(stores):
            click.echo("A run is under way on the same batch. Whatever it still writes of them is deleted too.")
        with step_progress() as progress:
            errors = finish(stores, versions, progress).errors if versions else []
    for error in errors:
        click.echo(printable(f"Error: {error}"), err=True)
    raise SystemExit(1 if errors else 0)


def _find(stores: Stores, name: str) -> CatalogEntry | Leftover | str:
    """A document, the key of a work that has none, or what is left of a removed document."""
    from cosmos_corpus.errors import UsageError
    from cosmos_corpus.intake import find_document
    from cosmos_corpus.maintenance.removal import find_leftover, find_work

    try:
        return find_document(stores, name)
    except UsageError:
        if found := find_work(stores, name) or find_leftover(stores, name):
            return found
        raise
