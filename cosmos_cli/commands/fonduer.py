"""`cosmos fonduer`."""

from collections.abc import Sequence

import click

from cosmos_cli.terminal import echo_json, echo_table, open_stores, plural, printable, step_progress


@click.command()
@click.argument("documents", nargs=-1)
@click.option("--discard", is_flag=True, help="Delete these mentions and their candidates, and load the documents.")
@click.option("--json", "as_json", is_flag=True, help="Print the list as JSON.")
def command(documents: Sequence[str], discard: bool, as_json: bool) -> None:
    """List your Fonduer mentions that keep a document's new reading out of the Fonduer tables.

    They stand on text that has changed. Until you discard them, the tables keep the old reading of that document.
    """
    from cosmos_assets.launch import finish
    from cosmos_corpus.pipeline.steps import FONDUER_TABLES

    with open_stores() as stores:
        catalog = stores.catalog.documents
        held = stores.fonduer.held([catalog.find(each).name for each in documents] or None)
        if as_json:
            echo_json([each._asdict() for each in held])
        elif held:
            echo_table(["document", "stable id", "text", "mentions", "candidates"], held)
        names = list(dict.fromkeys(each.name for each in held))
        if not held:
            click.echo("No reload is held up.", err=True)
        elif not discard:
            click.echo("With --discard, these are deleted and the new readings are loaded.", err=True)
        else:
            ids = [catalog.find(name).id for name in names]
            catalog.mark_stale(ids, [FONDUER_TABLES.name])
            for name in names:
                stores.fonduer.discard_held(name)
            with step_progress() as progress:
                errors = finish(stores, ids, progress).errors
            failures = catalog.failures([FONDUER_TABLES.name], ids=ids)
            for problem in [*errors, *(f"{each.name}: {each.cause}" for each in failures)]:
                click.echo(printable(f"Failed: {problem}"), err=True)
            if errors or failures:
                raise SystemExit(1)
            click.echo(f"Discarded, and {plural(len(names), 'document')} loaded again.", err=True)
