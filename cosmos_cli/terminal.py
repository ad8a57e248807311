"""What the commands share in talking to a terminal: opening the stores, progress, tables and JSON."""

from __future__ import annotations

import contextlib
import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from cosmos_assets.resources.base import Progress
    from cosmos_corpus.stores import Stores

LINES_HELD = 1000
VALUES_HELD = 100
CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def open_stores(**options: object) -> Stores:
    """The stores, with command-line options laid over the settings. Use it in a `with`."""
    from cosmos_corpus.settings import Settings, load_settings
    from cosmos_corpus.settings.sources import misspelt_variables
    from cosmos_corpus.stores import Stores

    for name, meant in misspelt_variables(Settings.model_fields).items():
        click.echo(f"Warning: {name} is no setting. Did you mean {meant}?", err=True)
    return Stores(load_settings(**options))


def printable(text: object) -> str:
    """One line, in which nothing from a PDF or a file name can steer the terminal."""
    return CONTROL_CHARACTERS.sub(" ", str(text))


def plural(count: int, noun: str, ending: str = "s") -> str:
    return f"{count:,} {noun}{'' if count == 1 else ending}"


def echo_damaged(causes: Mapping[str, str]) -> None:
    for name, cause in causes.items():
        click.echo(printable(f"Left out: {name}: {cause}"), err=True)


def echo_unfinished(stores: Stores) -> None:
    from cosmos_corpus.pipeline.staleness import unfinished_note

    if note := unfinished_note(stores.catalog, stores.settings):
        click.echo(note, err=True)


def echo_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, default=_plain))


def echo_json_list(values: Iterable[object]) -> None:
    """Prints what `echo_json` would, without holding the list."""
    waiting, opening = iter(values), "["
    while chunk := list(islice(waiting, VALUES_HELD)):
        click.echo(
            opening + json.dumps(chunk, indent=2, default=_plain).removeprefix("[").removesuffix("\n]"), nl=False
        )
        opening = ","
    click.echo("[]" if opening == "[" else "\n]")


def echo_table(header: Sequence[str], rows: Iterable[Sequence[object]], widest: int = 80) -> int:
    """Returns the number of rows. The first ones set the columns' widths, and the rest are printed as they come."""

    def cell(value: object) -> str:
        text = "" if value is None else printable(value)
        return text if len(text) <= widest else text[: widest - 1] + "…"

    def aligned(line: Sequence[str]) -> str:
        return "  ".join(map(str.ljust, line, widths)).rstrip()

    lines = ([cell(value) for value in row] for row in rows)
    names, chunk = [cell(name) for name in header], list(islice(lines, LINES_HELD))
    widths = [max(map(len, column)) for column in zip(names, *chunk, strict=True)]
    click.secho(aligned(names), bold=True)
    count = 0
    while chunk:
        click.echo("\n".join(map(aligned, chunk)))
        count += len(chunk)
        chunk = list(islice(lines, LINES_HELD))
    return count


@contextlib.contextmanager
def step_progress() -> Iterator[Progress]:
    """One bar that follows the steps on a terminal, or a line for each step in a log."""
    from tqdm import tqdm

    with tqdm(unit="doc", disable=None, leave=False) as bar:

        def show(step: str, done: int, total: int) -> None:
            if done:
                bar.update()
            elif sys.stderr.isatty():
                bar.set_description(step, refresh=False)
                bar.reset(total)
            else:
                click.echo(f"{step}: {plural(total, 'document')}", err=True)

        yield show


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, memoryview | bytes):
        return "\\x" + value.hex()
    return value.isoformat() if hasattr(value, "isoformat") else str(value)
