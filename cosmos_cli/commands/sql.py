"""`cosmos sql`."""

import math

import click

from cosmos_cli.terminal import echo_json_list, echo_table, open_stores, plural


@click.command()
@click.argument("query", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list of objects.")
@click.option("--url", is_flag=True, help="Print the database's URL, for Fonduer's Meta.init or psql, and run nothing.")
def command(query: str | None, as_json: bool, url: bool) -> None:
    """Run a read-only query on the Fonduer tables and the knowledge base.

    Quote the names "table", "left", "right" and "position".
    """
    if not url and not (query and query.strip()):
        raise click.UsageError("Missing argument 'QUERY'.")
    with open_stores() as stores:
        stores.follow_home()
        if url:
            stores.fonduer.widen_ids()
            click.echo(stores.server.fonduer.libpq_url)
            return
        with stores.fonduer.query(query or "") as (columns, rows):
            if as_json:
                names = [name if name not in columns[:at] else f"{name}_{at + 1}" for at, name in enumerate(columns)]
                echo_json_list(dict(zip(names, map(_finite, row), strict=True)) for row in rows)
            else:
                click.echo(f"({plural(echo_table(columns, rows, widest=120), 'row')})", err=True)


def _finite(value: object) -> object:
    """JSON has no NaN or infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value
