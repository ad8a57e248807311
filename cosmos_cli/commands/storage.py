"""Shrink the artifacts of an older home, or move the PDFs and artifacts to S3."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from cosmos_cli.terminal import open_stores, plural, printable

if TYPE_CHECKING:
    from cosmos_corpus.maintenance.relocation import Relocated
    from cosmos_corpus.stores import Stores

command = click.Group("storage", help=__doc__)


@command.command()
def shrink() -> None:
    """Compress the artifacts that an older COSMOS stored. Nothing becomes stale, and it is safe to interrupt."""
    from cosmos_corpus.maintenance import relocation

    with open_stores() as stores:
        done = _with_progress(stores, relocation.shrink)
    sizes = f"from {done.bytes_before / 1e6:,.1f} MB to {done.bytes_after / 1e6:,.1f} MB"
    click.echo(f"Shrank {plural(done.documents, 'document')} {sizes}." if done.documents else "Nothing was shrunk.")
    _end(done)


@command.command()
def move() -> None:
    """Move the home's PDFs and artifacts to the bucket that s3_url names. Run it again to resume."""
    from cosmos_corpus.maintenance import relocation

    with open_stores() as stores:
        done = _with_progress(stores, relocation.move_to_s3)
        url = stores.settings.s3_url
    click.echo(f"Moved {plural(done.documents, 'document')}, {done.bytes_after / 1e6:,.1f} MB, to {url}.")
    if done.documents:
        click.echo("Backups no longer hold these files. Turn on the bucket's versioning or replication.")
    _end(done)


def _with_progress(stores: Stores, work: Callable[[Stores, Callable[[], object]], Relocated]) -> Relocated:
    from tqdm import tqdm

    with tqdm(total=stores.catalog.documents.counts().documents, unit="document", disable=None, leave=False) as bar:
        return work(stores, bar.update)


def _end(done: Relocated) -> None:
    for name, cause in done.left.items():
        click.echo(printable(f"Left for the next time: {name}: {cause}"), err=True)
    raise SystemExit(1 if done.left else 0)
