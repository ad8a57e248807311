"""Give, list and revoke the service's tokens, and restrict a corpus to its members."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from cosmos_cli.terminal import echo_json, echo_table, open_stores

if TYPE_CHECKING:
    from cosmos_corpus.accounts import Accounts, Role


@contextmanager
def _accounts() -> Iterator[Accounts]:
    from cosmos_corpus.accounts import Accounts

    with open_stores() as stores:
        yield Accounts(stores.catalog.database)


@click.group()
def command() -> None:
    """Give, list and revoke the service's tokens, and restrict a corpus to its members.

    Once one account exists, every request needs a token. Changes reach a running service at once.
    """


@command.command()
@click.argument("name")
@click.option("--role", type=click.Choice(["reader", "curator"]), default="reader", show_default=True)
@click.option("--corpus", "corpora", multiple=True, help="A restricted corpus that it may see. May be repeated.")
def add(name: str, role: Role, corpora: Sequence[str]) -> None:
    """Make an account and print its token, which is shown only this once."""
    from cosmos_corpus.intake import check_corpus

    with _accounts() as accounts:
        click.echo(accounts.add(name, role, [check_corpus(corpus) for corpus in corpora]))
        for corpus in sorted(set(corpora) - set(accounts.restricted())):
            click.echo(f"Every account sees {corpus!r} until you run: cosmos token restrict {corpus!r}", err=True)


@command.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def list_(as_json: bool) -> None:
    """Show the accounts and the restricted corpora."""
    with _accounts() as accounts:
        found, restricted = accounts.all(), accounts.restricted()
    if as_json:
        return echo_json({"accounts": [each._asdict() for each in found], "restricted_corpora": restricted})
    if found:
        rows = [
            (a.name, a.role, ", ".join(["all"] if a.corpora is None else a.corpora), a.added_at.date()) for a in found
        ]
        echo_table(("name", "role", "member of", "since"), rows)
    else:
        click.echo("There are no accounts: the service listens on loopback only, and its user is the curator.")
    click.echo(f"Restricted corpora: {', '.join(restricted) or 'none'}")


@command.command()
@click.argument("name")
def revoke(name: str) -> None:
    """End an account, and its log-ins."""
    with _accounts() as accounts:
        accounts.revoke(name)
        last = "" if accounts.exist() else " No account is left, so a service on loopback needs no token again."
    click.echo(f"Revoked {name}.{last}")


@command.command()
@click.argument("corpus")
def restrict(corpus: str) -> None:
    """Hide a corpus from every account that is not its member. It need not exist yet."""
    from cosmos_corpus.intake import check_corpus

    with _accounts() as accounts:
        accounts.restrict(check_corpus(corpus))
    click.echo(f"Only members see {corpus} now. Add one: cosmos token add NAME --corpus {corpus!r}")


@command.command()
@click.argument("corpus")
def unrestrict(corpus: str) -> None:
    """Show a corpus to every account again."""
    with _accounts() as accounts:
        accounts.unrestrict(corpus)
    click.echo(f"Every account sees {corpus} now.")
