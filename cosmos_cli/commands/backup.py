"""`cosmos backup`."""

import click

from cosmos_cli.terminal import echo_table, open_stores, plural, printable
from cosmos_corpus.errors import CosmosError


@click.command()
@click.option("--repository", help="A Borg repository. [default: COSMOS_BACKUP_REPOSITORY]")
@click.option("--list", "list_only", is_flag=True, help="List the backups, and make none.")
def command(repository: str | None, list_only: bool) -> None:
    """Back up the PDFs, artifacts, metadata and databases with Borg."""
    from cosmos_corpus.maintenance.backup import back_up, not_covered
    from cosmos_corpus.maintenance.borg import Borg

    with open_stores(backup_repository=repository) as stores:
        if list_only:
            echo_table(("backup", "made (UTC)"), Borg(stores.settings).archives())
            return
        backup = back_up(stores)
    for problem in backup.problems:
        click.echo(printable(f"Not backed up: {problem}"), err=True)
    click.echo(f"Backup {backup.archive}: {plural(backup.files, 'file')}, {backup.added_bytes / 1e6:,.1f} MB added.")
    if note := not_covered(stores.settings):
        click.echo(note)
    if backup.problems:
        raise CosmosError("This backup is incomplete, so no older one was pruned. See `cosmos verify --repair`.")
