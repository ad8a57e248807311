"""Subscribe to a journal, publisher or query at CrossRef, so that its new papers keep arriving."""

from contextlib import closing
from datetime import date

import click

from cosmos_cli.commands._selection import selection_options
from cosmos_cli.terminal import echo_json, echo_table, open_stores, plural, printable


class _AddByDefault(click.Group):
    """`cosmos subscribe --issn X` adds, and `cosmos subscribe` alone lists."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args in ([], ["--json"]):
            args = ["list", *args]
        elif args[0].startswith("-") and args[0] not in ctx.help_option_names:
            args = ["add", *args]
        return super().parse_args(ctx, args)


command = _AddByDefault("subscribe", help=__doc__)


@command.command()
@selection_options
def add(
    issns: tuple[str, ...],
    publisher: str | None,
    query: str | None,
    since: date | None,
    types: tuple[str, ...],
    corpus: str,
    priority: int,
) -> None:
    """Add a subscription, or change its priority."""
    from cosmos_corpus.acquisition.subscriptions import Subscriptions
    from cosmos_corpus.acquisition.walk import selection_of
    from cosmos_corpus.corpora import Corpora
    from cosmos_corpus.crossref import CrossRef

    with open_stores() as stores:
        settings, database = stores.settings, stores.catalog.database
        corpus = Corpora(database).admit(corpus)
        with closing(CrossRef(settings, database, settings.harvest_wait_seconds)) as crossref:
            selection = selection_of(settings, crossref, issns, publisher, query, since, types)
        if not selection:
            raise click.UsageError("Give --issn, --publisher, --query or --since.")
        number = Subscriptions(database, settings).add(selection, corpus, priority)
    click.echo(printable(f"Subscription {number}: {selection}, into the corpus {corpus}."))
    click.echo("Its papers arrive while `cosmos up` runs. `cosmos harvest` gets them now.")
    if not settings.crossref_mailto:
        click.echo("CrossRef asks for a contact address: set COSMOS_CROSSREF_MAILTO.", err=True)


@command.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
def list_(as_json: bool) -> None:
    """List the subscriptions, with how far each has read."""
    import msgspec

    from cosmos_corpus.acquisition.subscriptions import Subscriptions

    with open_stores() as stores:
        found = Subscriptions(stores.catalog.database, stores.settings).all()
    if as_json:
        echo_json([msgspec.to_builtins(each) for each in found])
    elif found:
        rows = [(each.id, each.selection, each.corpus, each.priority, each.status) for each in found]
        echo_table(("id", "selection", "corpus", "priority", "state"), rows, widest=160)
    else:
        click.echo("There are no subscriptions. Add one with `cosmos subscribe add --issn ISSN`.")


@command.command()
@click.argument("numbers", metavar="ID...", nargs=-1, required=True, type=int)
def remove(numbers: tuple[int, ...]) -> None:
    """End subscriptions. Papers already fetched stay."""
    from cosmos_corpus.acquisition.subscriptions import Subscriptions

    with open_stores() as stores:
        for number in numbers:
            dropped = Subscriptions(stores.catalog.database, stores.settings).remove(number)
            waiting = f" {plural(dropped, 'waiting paper')} will not be fetched." if dropped else ""
            click.echo(f"Removed subscription {number}.{waiting}")
