"""Prints what `cosmos harvest --dry-run` has found."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from cosmos_cli.terminal import echo_json, plural, printable

if TYPE_CHECKING:
    from cosmos_corpus.acquisition.dry_run import Plan

LISTED_PAPERS = 10
ACTIONS = {"fetch": "would be fetched", "wait": "would wait", "skip": "would be skipped", "nothing": "already fetched"}


def echo_plans(plans: Sequence[Plan], problems: Sequence[str], hint_if_skipped: str, as_json: bool) -> None:
    for problem in problems:
        click.echo(printable(f"Error: {problem}"), err=True)
    if as_json:
        echo_json([plan._asdict() for plan in plans])
        return
    by_publisher: dict[str, list[Plan]] = defaultdict(list)
    for plan in plans:
        by_publisher[plan.publisher].append(plan)
    for publisher, own in sorted(by_publisher.items(), key=lambda pair: (-len(pair[1]), pair[0])):
        click.secho(printable(f"{publisher}: {plural(len(own), 'record')}"), bold=True)
        _echo_groups(own)
    counts = Counter(plan.action for plan in plans)
    totals = ", ".join(
        f"{counts[each]:,} {words}" for each, words in ACTIONS.items() if counts[each] or each == "fetch"
    )
    click.echo(f"{plural(len(plans), 'record')}: {totals}. Nothing was stored, and no publisher was asked.")
    if hint_if_skipped and counts["skip"]:
        click.echo(hint_if_skipped)


def _echo_groups(plans: Sequence[Plan]) -> None:
    groups: dict[tuple[str, str], list[Plan]] = defaultdict(list)
    for plan in sorted(plans, key=lambda plan: list(ACTIONS).index(plan.action)):
        groups[plan.action, plan.why].append(plan)
    for (action, why), group in groups.items():
        detail = {"fetch": f" {why}", "nothing": ""}.get(action, f": {why}")
        click.echo(printable(f"  {len(group):,} {ACTIONS[action]}{detail}"))
        for plan in group[:LISTED_PAPERS]:
            name = plan.key if plan.key.startswith("10.") else plan.title or plan.key
            click.echo(printable(f"      {name}  {plan.url or ''}".rstrip()))
        if len(group) > LISTED_PAPERS:
            click.echo(f"      and {len(group) - LISTED_PAPERS:,} more: see --json")
