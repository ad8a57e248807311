"""`cosmos stop`."""

import click


@click.command()
def command() -> None:
    """Stop all that `cosmos up` started, and the embedded database."""
    from cosmos_cli.services import Services
    from cosmos_corpus.embedded_postgres import EmbeddedPostgres
    from cosmos_corpus.settings import load_settings

    home = load_settings().home
    stopped = Services(home).stop()
    if EmbeddedPostgres(home / "postgres").stop():
        stopped.append("the database")
    click.echo(f"Stopped {', '.join(stopped)}." if stopped else "Nothing was running.")
