"""Backfills: what is stale, what it would cost to redo, and launching that as Dagster partition backfills."""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cosmos_assets.graph import Graph
from cosmos_assets.instance import LOCATION, script
from cosmos_corpus.catalog.batches import JOB_NAME
from cosmos_corpus.errors import CosmosError
from cosmos_corpus.stores import Stores

TYPICAL_PAGES = 12
PRIORITY = "-1"
"""New documents and corrections go ahead of a backfill in Dagster's queue."""

LAUNCH = """b{n}: launchPartitionBackfill(backfillParams: $p{n}) {{
    __typename ... on LaunchBackfillSuccess {{ backfillId }} ... on Error {{ message }} }}"""


@dataclass
class BatchPlan:
    """For each step: documents that are due, those that follow if their inputs change, and the cost of both."""

    key: str
    ids: list[str] = field(default_factory=list)
    due: Counter[str] = field(default_factory=Counter)
    following: Counter[str] = field(default_factory=Counter)
    seconds: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def steps(self) -> frozenset[str]:
        return frozenset(self.due + self.following)


@dataclass
class Backfill:
    """The batches that fit the budget, and whether more are waiting behind them."""

    batches: list[BatchPlan]
    over_budget: bool

    @property
    def seconds(self) -> float:
        return sum(sum(batch.seconds.values()) for batch in self.batches)


def plan_backfill(stores: Stores, graph: Graph, budget_hours: float) -> Backfill:
    """Takes stale batches while their recorded times fit the budget, and always one, so that there is progress."""
    lineage, batches, left = stores.catalog.lineage, list[BatchPlan](), budget_hours * 3600
    per_page = lineage.seconds_per_page()
    for key in lineage.outdated_batches(graph.versions):
        batch = _plan_batch(stores, graph, key, per_page)
        if not batch.ids:
            lineage.update_states(key, graph.state_of)
            continue
        left -= sum(batch.seconds.values())
        if left < 0 and batches:
            return Backfill(batches, over_budget=True)
        batches.append(batch)
    return Backfill(batches, over_budget=False)


def _plan_batch(stores: Stores, graph: Graph, key: str, per_page: Mapping[str, float]) -> BatchPlan:
    entries = stores.catalog.documents.in_batch(key)
    statuses = stores.catalog.lineage.statuses(entry.id for entry in entries)
    batch = BatchPlan(key)
    for entry in entries:
        plan = graph.plan(entry, statuses[entry.id])
        batch.ids += [entry.id] if plan.due else []
        batch.due.update(plan.due)
        batch.following.update(plan.following)
        for step in (*plan.due, *plan.following):
            last = statuses[entry.id].get(step)
            estimate = per_page.get(step, 0.0) * (entry.pages or TYPICAL_PAGES)
            batch.seconds[step] += last.seconds if last and last.outcome != "skipped" else estimate
    return batch


def launch(batches: Sequence[BatchPlan], workspace: Path, variables: Mapping[str, str]) -> dict[str, list[str]]:
    """Requests one backfill for each set of steps, and returns the batches of each by its id. The daemon runs them.

    Dagster's public way to request a backfill is its GraphQL API, which `dagster-graphql` reaches with no server.
    """
    groups: dict[frozenset[str], list[str]] = defaultdict(list)
    for batch in batches:
        groups[batch.steps].append(batch.key)
    parameters = {f"p{n}": _parameters(steps, keys) for n, (steps, keys) in enumerate(groups.items())}
    signature = ", ".join(f"${name}: LaunchBackfillParams!" for name in parameters)
    mutation = f"mutation({signature}) {{ {' '.join(LAUNCH.format(n=n) for n in range(len(groups)))} }}"
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "reply.json")
        arguments = [
            "-w",
            str(workspace),
            "--text",
            mutation,
            "--variables",
            json.dumps(parameters),
            "--output",
            str(output),
        ]
        command = [sys.executable, "-P", script("dagster-graphql"), *arguments]
        done = subprocess.run(command, env={**os.environ, **variables}, capture_output=True, text=True)
        reply: dict[str, Any] = json.loads(output.read_text()) if output.exists() else {"errors": done.stderr[-2000:]}
    results = list((reply.get("data") or {}).values())
    if "errors" in reply or not all("backfillId" in result for result in results):
        raise CosmosError(f"Dagster refused the backfill: {reply.get('errors') or results}")
    return {result["backfillId"]: keys for result, keys in zip(results, groups.values(), strict=True)}


def _parameters(steps: frozenset[str], batches: Sequence[str]) -> dict[str, object]:
    return {
        "selector": {
            "partitionSetName": f"{JOB_NAME}_partition_set",
            "repositorySelector": {"repositoryName": "__repository__", "repositoryLocationName": LOCATION},
        },
        "partitionNames": sorted(batches),
        "assetSelection": [{"path": [name]} for name in sorted(steps)],
        "tags": [{"key": "dagster/priority", "value": PRIORITY}],
        "title": "Bring stale documents up to date",
    }
