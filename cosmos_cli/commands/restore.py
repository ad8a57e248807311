"""`cosmos restore`."""

import click

from cosmos_cli.terminal import open_stores, plural, printable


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
        restored = restore(stores, backup)
        documents = stores.catalog.documents.counts().documents
    click.echo(f"Restored {restored.archive} into {stores.settings.home}: {plural(documents, 'document')}.")
    for note in restored.notes:
        click.echo(note)
    for fault in restored.lost:
        click.echo(printable(f"Lost: no backup holds a sound PDF of {fault.name}. Ingest the file again."), err=True)
    raise SystemExit(1 if restored.lost else 0)
