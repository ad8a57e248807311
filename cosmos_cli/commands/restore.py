"""`cosmos restore`."""

import click

from cosmos_cli.terminal import open_stores, plural


@click.command()
@click.argument("backup", required=False)
@click.option("--repository", help="A Borg repository. [default: COSMOS_BACKUP_REPOSITORY]")
def command(backup: str | None, repository: str | None) -> None:
    """Bring a backup, by default the newest, into an empty home."""
    from cosmos_cli.services import Services
    from cosmos_corpus.errors import UsageError
    from cosmos_corpus.maintenance.backup import restore

    with open_stores(backup_repository=repository) as stores:
        if Services(stores.settings.home).running():
            raise UsageError("COSMOS is up in this home. Run `cosmos stop` first.")
        name, notes = restore(stores, backup)
        documents = stores.catalog.documents.counts().documents
    click.echo(f"Restored {name} into {stores.settings.home}: {plural(documents, 'document')}.")
    for note in notes:
        click.echo(note)
