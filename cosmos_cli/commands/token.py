"""Give, list and revoke the service's tokens, and restrict a corpus to its members."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from cosmos_cli.terminal import echo_json, echo_table, open_stores

if TYPE_CHECKING:
    from cosmos_corpus.accounts import Accounts, Role
    from cosmos_corpus.corpora import Corpora

NO_TOKEN_NEEDED = "The service listens on loopback only, needs no token, and its user is a curator of every corpus."
NOBODY_ADMITTED = "The service admits nobody until you run `cosmos token add`, or `cosmos token disable` for loopback."


@contextmanager
def _access() -> Iterator[tuple[Accounts, Corpora]]:
    from cosmos_corpus.accounts import Accounts
    from cosmos_corpus.corpora import Corpora

    with open_stores() as stores:
        yield Accounts(stores.catalog.database), Corpora(stores.catalog.database)


@click.group()
def command() -> None:
    """Give, list and revoke the service's tokens, and restrict a corpus to its members.

    From the first account on, every request needs a token. Changes reach a running service at once.
    """


@command.command()
@click.argument("name")
@click.option("--role", type=click.Choice(["reader", "curator"]), default="reader", show_default=True)
@click.option("--corpus", "corpora", multiple=True, help="A restricted corpus that it may see. May be repeated.")
def add(name: str, role: Role, corpora: Sequence[str]) -> None:
    """Make an account and print its token, which is shown only this once."""
    with _access() as (accounts, known):
        wanted = [_spelt(known, corpus) for corpus in corpora]
        click.echo(accounts.add(name, role, wanted))
        for corpus in sorted(set(wanted) - set(known.restricted())):
            _warn_if_unknown(known, corpus)
            hint = f"cosmos token restrict {shlex.quote(corpus)}"
            click.echo(f"Every account sees {corpus!r} until you run: {hint}", err=True)


@command.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def list_(as_json: bool) -> None:
    """Show the accounts and the restricted corpora."""
    with _access() as (accounts, corpora):
        found, restricted, required = accounts.all(), corpora.restricted(), accounts.tokens_required()
        _warn_of_look_alikes(corpora)
    if as_json:
        listed = [each._asdict() for each in found]
        return echo_json({"accounts": listed, "restricted_corpora": restricted, "tokens_required": required})
    if found:
        rows = [
            (a.name, a.role, ", ".join(["all"] if a.corpora is None else a.corpora), a.added_at.date()) for a in found
        ]
        echo_table(("name", "role", "member of", "since"), rows)
    else:
        click.echo(f"There are no accounts. {NOBODY_ADMITTED if required else NO_TOKEN_NEEDED}")
    click.echo(f"Restricted corpora: {', '.join(restricted) or 'none'}")


@command.command()
@click.argument("name")
def revoke(name: str) -> None:
    """End an account, and its log-ins."""
    from cosmos_corpus.accounts import ADMIN

    with _access() as (accounts, _):
        accounts.revoke(name)
        last = "" if accounts.exist() else f" No account is left. {NOBODY_ADMITTED}"
    click.echo(f"Revoked {name}.{last}")
    if name == ADMIN:
        click.echo("If web_token is set, unset it too, or the service makes this account again when it starts.")


@command.command()
def disable() -> None:
    """Stop asking for tokens on loopback, once no account is left."""
    with _access() as (accounts, _):
        accounts.disable_tokens()
    click.echo(NO_TOKEN_NEEDED)


@command.command()
@click.argument("corpus")
def restrict(corpus: str) -> None:
    """Hide a corpus from every account that is not its member. It need not exist yet."""
    from cosmos_corpus.corpus_names import normalised

    with _access() as (accounts, corpora):
        corpus = _spelt(corpora, corpus)
        for name in {corpus, *(each for each in corpora.existing() if normalised(each) == normalised(corpus))}:
            corpora.restrict(name)
        if _warn_if_unknown(corpora, corpus):
            click.echo(f"{corpus!r} will be restricted when documents join it.")
        else:
            click.echo(f"{corpus!r} is restricted. Add a member: cosmos token add NAME --corpus {shlex.quote(corpus)}")
        _warn_of_look_alikes(corpora)
        if not accounts.tokens_required():
            click.echo(f"Warning: nothing is hidden until there is an account. {NO_TOKEN_NEEDED}", err=True)


@command.command()
@click.argument("corpus")
def unrestrict(corpus: str) -> None:
    """Show a corpus to every account again."""
    with _access() as (_, corpora):
        corpora.unrestrict(corpora.spelling(corpus))
    click.echo(f"Every account sees {corpus} now.")


@command.command("declare-open")
@click.argument("corpus")
def declare_open(corpus: str) -> None:
    """Let documents join an open corpus whose name looks like that of a restricted one."""
    with _access() as (_, corpora):
        corpora.declare_open(_spelt(corpora, corpus))
    click.echo(f"Documents may join {corpus}, and every account sees them.")


def _spelt(corpora: Corpora, name: str) -> str:
    from cosmos_corpus.corpus_names import check_usable

    check_usable(name)
    return corpora.spelling(name)


def _warn_if_unknown(corpora: Corpora, name: str) -> bool:
    from difflib import get_close_matches

    from cosmos_corpus.corpus_names import resemble

    if corpora.exists(name):
        return False
    others = sorted({*corpora.existing(), *corpora.restricted()} - {name})
    near = [each for each in others if resemble(name, each)] or get_close_matches(name, others, 1)
    hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
    click.echo(f"Warning: there is no corpus {name!r} yet.{hint}", err=True)
    return True


def _warn_of_look_alikes(corpora: Corpora) -> None:
    for name, restricted in corpora.open_look_alikes():
        click.echo(
            f"Warning: every account sees {name!r}, which is not the restricted {restricted!r}. "
            f"To hide it: cosmos token restrict {shlex.quote(name)}",
            err=True,
        )
