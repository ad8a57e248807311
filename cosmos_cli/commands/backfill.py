"""`cosmos backfill`."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any

import click

from cosmos_cli.terminal import echo_json, echo_table, open_stores, plural, printable
from cosmos_corpus.errors import CosmosError, UsageError

if TYPE_CHECKING:
    from dagster import DagsterInstance

    from cosmos_corpus.catalog import Counts
    from cosmos_corpus.pipeline.backfill import Backfill
    from cosmos_corpus.pipeline.graph import Graph
    from cosmos_corpus.stores import Stores

POLL_SECONDS = 1


@click.command()
@click.option("--dry-run", is_flag=True, help="Show what would run and what it would cost, and launch nothing.")
@click.option(
    "--budget",
    type=click.FloatRange(min=0, min_open=True),
    metavar="HOURS",
    help="Estimated hours of work to launch at most. [default: backfill_budget_hours, 6]",
)
@click.option("--no-wait", is_flag=True, help="Leave the runs to the daemon of `cosmos up`, and return.")
@click.option("--json", "as_json", is_flag=True, help="Print the plan as one JSON object.")
def command(dry_run: bool, budget: float | None, no_wait: bool, as_json: bool) -> None:
    """Bring up to date what a new code version, model or setting has made stale.

    Transient failures are tried again. The runs are Dagster partition backfills: if no daemon is running, one is
    started for as long as they take.
    """
    from cosmos_corpus.pipeline.backfill import plan_backfill
    from cosmos_corpus.pipeline.graph import Graph
    from cosmos_corpus.pipeline.staleness import count_documents

    with open_stores(backfill_budget_hours=budget) as stores:
        graph = Graph(stores.settings)
        if not dry_run:
            stores.catalog.batches.seal()
        plan = plan_backfill(stores, graph, stores.settings.backfill_budget_hours, open_batch=dry_run)
        (echo_json if as_json else _echo_plan)(_summary(plan, graph, count_documents(stores.catalog, graph)))
        if plan.batches and not dry_run:
            _run(stores, plan, wait=not no_wait)
            raise SystemExit(0 if no_wait else _report(stores, graph, plan))


def _summary(plan: Backfill, graph: Graph, counts: Counts) -> dict[str, Any]:
    """`stale` and `pending` are the totals of `cosmos status`. `documents` are those of them that fit the budget."""
    assets = [
        {
            "asset": name,
            "stale": sum(batch.due[name] for batch in plan.batches),
            "if_inputs_change": sum(batch.following[name] for batch in plan.batches),
            "seconds": round(sum(batch.seconds.get(name, 0) for batch in plan.batches), 2),
        }
        for name in graph.steps
    ]
    return {
        "stale": counts.stale,
        "pending": counts.pending,
        "documents": sum(len(batch.ids) for batch in plan.batches),
        "batches": [batch.key for batch in plan.batches],
        "assets": [asset for asset in assets if asset["stale"] or asset["if_inputs_change"]],
        "seconds": round(plan.seconds, 2),
        "over_budget": plan.over_budget,
    }


def _echo_plan(summary: Any) -> None:
    if not summary["batches"]:
        click.echo("Nothing is stale.")
        return
    click.echo(f"{plural(summary['stale'], 'stale document')}, and {summary['pending']:,} pending.\n")
    echo_table(["asset", "stale", "if inputs change", "seconds"], [list(asset.values()) for asset in summary["assets"]])
    seconds = summary["seconds"]
    cost = f"{seconds / 3600:.1f} hours" if seconds > 3600 else f"{seconds:.0f} s"
    size = f"{plural(summary['documents'], 'document')} in {plural(len(summary['batches']), 'batch', 'es')}"
    click.echo(f"\n{size}: up to {cost} of work on one core, by recorded times.")
    if summary["over_budget"]:
        click.echo("More is stale than fits the budget. The next backfill takes it.")


def _run(stores: Stores, plan: Backfill, wait: bool) -> None:
    from cosmos_assets.backfill import launch
    from cosmos_assets.instance import dagster_environment, dagster_home, open_instance
    from cosmos_assets.partitions import BATCHES
    from cosmos_assets.sensors.runs import daemon_is_alive, fail_orphaned_runs
    from cosmos_cli.services import BACKFILL_ONLY, DAEMON, Services, daemon

    services = Services(stores.settings.home)
    with open_instance(stores) as instance:

        def has_daemon() -> bool:
            return DAEMON in services.running() or daemon_is_alive(instance, after=services.last_seen(DAEMON))

        ours = not has_daemon()
        if ours and not wait:
            raise UsageError("--no-wait needs a running daemon. Start one with `cosmos up`.")
        fail_orphaned_runs(instance, stores.catalog)
        instance.add_dynamic_partitions(str(BATCHES.name), [batch.key for batch in plan.batches])
        launched = launch(plan.batches, dagster_home(stores) / "workspace.yaml", dagster_environment(stores))
        click.echo(f"Launched as Dagster backfill {', '.join(launched)}.", err=True)
        try:
            if ours:
                services.start(stores, [daemon(stores)], {"COSMOS_AUTOMATION": "false", BACKFILL_ONLY: "1"})
            while wait and (left := _runs_left(instance, launched)):
                if not has_daemon():
                    raise CosmosError(f"The daemon ended with {plural(left, 'run')} to go. See {services.log(DAEMON)}")
                fail_orphaned_runs(instance, stores.catalog)
                time.sleep(POLL_SECONDS)
        finally:
            if ours:
                services.stop([DAEMON])


def _runs_left(instance: DagsterInstance, launched: dict[str, list[str]]) -> int:
    from dagster import RunsFilter

    from cosmos_assets.sensors.runs import BACKFILL_TAG, ENDED

    left = 0
    for backfill_id, batches in launched.items():
        backfill = instance.get_backfill(backfill_id)
        if backfill is None or backfill.status.name in ("FAILED", "CANCELED"):
            cause = backfill.error.message if backfill and backfill.error else "it was cancelled"
            raise CosmosError(f"Backfill {backfill_id} ended early: {cause}")
        left += max(
            0,
            len(batches) - instance.get_runs_count(RunsFilter(statuses=ENDED, tags={BACKFILL_TAG: backfill_id})),
        )
    return left


def _report(stores: Stores, graph: Graph, plan: Backfill) -> int:
    documents = stores.catalog.documents
    entries = [entry for batch in plan.batches for entry in documents.in_batch(batch.key)]
    planned = {document_id for batch in plan.batches for document_id in batch.ids}
    failures = documents.failures(graph.required, ids=planned)
    for failure in failures:
        click.echo(printable(f"Failed: {failure.name}: {failure.cause} ({failure.step})"), err=True)
    statuses = stores.catalog.lineage.statuses(planned)
    left = sum(bool(graph.plan(e, statuses[e.id], retry=False).due) for e in entries if e.id in planned)
    unfinished = f", {left} still stale: Dagster's UI has the cause" if left else ""
    click.echo(
        f"{len(planned) - len(failures) - left} brought up to date, {len(failures)} failed{unfinished}.", err=True
    )
    return 1 if failures or left else 0
