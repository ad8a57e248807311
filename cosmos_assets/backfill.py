"""Launching the plan of a backfill as Dagster partition backfills."""

import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import dagster as dg
import yaml

from cosmos_assets.instance import LOCATION, WORKSPACE, script
from cosmos_assets.partitions import BATCHES
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.sensors.runs import PRIORITY_TAG, fail_orphaned_runs, has_queued_run
from cosmos_corpus.catalog.batches import JOB_NAME
from cosmos_corpus.errors import CosmosError
from cosmos_corpus.pipeline.backfill import BatchPlan, plan_backfill

PRIORITY = "-1"
"""Whatever else is launched goes ahead of these backfills in Dagster's queue."""

LAUNCH = """b{n}: launchPartitionBackfill(backfillParams: $p{n}) {{
    __typename ... on LaunchBackfillSuccess {{ backfillId }} ... on Error {{ message }} }}"""


def launch_from_run(instance: dg.DagsterInstance, corpus: CorpusResource, budget_hours: float) -> dict[str, Any]:
    """Launches backfills of what is stale and not yet queued, and describes them."""
    fail_orphaned_runs(instance, corpus.catalog)
    plan = plan_backfill(
        corpus.stores, corpus.graph, budget_hours, is_queued=lambda each: has_queued_run(instance, each.key, each.steps)
    )
    launched: dict[str, list[str]] = {}
    if plan.batches:
        instance.add_dynamic_partitions(str(BATCHES.name), [batch.key for batch in plan.batches])
        with tempfile.TemporaryDirectory() as folder:
            workspace = Path(folder, "workspace.yaml")
            workspace.write_text(yaml.safe_dump(WORKSPACE))
            launched = launch(plan.batches, workspace, {"DAGSTER_HOME": instance.root_directory})
    return {
        "documents": sum(len(batch.ids) for batch in plan.batches),
        "estimated hours": round(plan.seconds / 3600, 2),
        "more wait for the next night": plan.over_budget,
        "backfills": launched,
    }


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
        "tags": [{"key": PRIORITY_TAG, "value": PRIORITY}],
        "title": "Bring stale documents up to date",
    }
