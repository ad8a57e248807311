"""The options by which `cosmos subscribe` and `cosmos harvest` select works at CrossRef."""

from collections.abc import Callable
from datetime import date, datetime
from typing import TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., None])

DATE = click.DateTime(["%Y-%m-%d", "%Y-%m", "%Y", "%Y/%m/%d", "%Y-%m-%dT%H:%M:%S"])


def _day(_context: click.Context, _option: click.Parameter, value: datetime | None) -> date | None:
    return value.date() if value else None


def selection_options(command: Command) -> Command:
    options = (
        click.option("--issn", "issns", multiple=True, help="A journal's ISSN. Repeat it for several."),
        click.option("--publisher", help="A publisher's name, CrossRef member id or DOI prefix."),
        click.option("--query", help="Words to look for in CrossRef's records."),
        click.option(
            "--since",
            type=DATE,
            callback=_day,
            metavar="DATE",
            help="Only records that CrossRef indexed on or after this day, such as 2026-01-31. [default: all]",
        ),
        click.option("--type", "types", multiple=True, help="A CrossRef type, such as journal-article. Repeatable."),
        click.option("--corpus", default="default", show_default=True, help="The corpus that the papers join."),
        click.option(
            "--priority",
            type=click.IntRange(-(10**6), 10**6),
            default=0,
            show_default=True,
            help="Higher is fetched first.",
        ),
    )
    for option in reversed(options):
        command = option(command)
    return command
