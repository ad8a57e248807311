"""What the commands share in talking to a terminal: opening the stores, progress, tables and JSON."""

from __future__ import annotations

import contextlib
import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from cosmos_assets.assets import Progress
    from cosmos_corpus.stores import Stores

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


def echo_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2, default=_plain))


def echo_table(header: Sequence[str], rows: Iterable[Sequence[object]], widest: int = 80) -> None:
    lines = [["" if value is None else printable(value) for value in row] for row in (header, *rows)]
    lines = [[text if len(text) <= widest else text[: widest - 1] + "…" for text in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        click.secho("  ".join(map(str.ljust, line, widths)).rstrip(), bold=number == 0)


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
