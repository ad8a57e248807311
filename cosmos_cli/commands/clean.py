"""`cosmos clean`."""

import click

from cosmos_cli.terminal import open_stores, plural


@click.command()
@click.option("--dry-run", is_flag=True, help="Only say how much would be deleted.")
@click.option(
    "--older-than",
    type=click.FloatRange(min=0),
    default=1.0,
    show_default=True,
    metavar="HOURS",
    help="Leave alone the documents that were processed since, as a run may still be using their files.",
)
@click.option(
    "--all", "everything", is_flag=True, help="Look at every document, not only those that runs have changed."
)
def command(dry_run: bool, older_than: float, everything: bool) -> None:
    """Delete the artifacts that newer ones have replaced. PDFs are kept."""
    from cosmos_corpus.maintenance.cleaning import clean

    with open_stores() as stores:
        count, size = clean(stores, older_than, dry_run=dry_run, everything=everything)
    click.echo(f"{'Would delete' if dry_run else 'Deleted'} {plural(count, 'artifact')}, {size / 2**20:,.1f} MB.")
