"""The nightly job: it launches backfills for what is stale, and deletes replaced artifacts."""

import tempfile
from pathlib import Path

import dagster as dg
import yaml

from cosmos_assets.backfill import launch, plan_backfill
from cosmos_assets.graph import Graph
from cosmos_assets.instance import WORKSPACE
from cosmos_assets.resources.partitions import BATCHES, has_unfinished_run
from cosmos_corpus.maintenance.cleaning import clean
from cosmos_corpus.stores import Stores


def definitions(stores: Stores) -> dg.Definitions:
    settings = stores.settings

    @dg.op(
        description="Finds the documents that a new code version, model or setting has made stale, and backfills them."
    )
    def launch_backfills(context: dg.OpExecutionContext) -> None:
        plan = plan_backfill(stores, Graph(settings), settings.backfill_budget_hours)
        batches = [batch for batch in plan.batches if not has_unfinished_run(context.instance, batch.key)]
        launched: dict[str, list[str]] = {}
        if batches:
            context.instance.add_dynamic_partitions(str(BATCHES.name), [batch.key for batch in batches])
            with tempfile.TemporaryDirectory() as folder:
                workspace = Path(folder, "workspace.yaml")
                workspace.write_text(yaml.safe_dump(WORKSPACE))
                launched = launch(batches, workspace, {"DAGSTER_HOME": context.instance.root_directory})
        context.add_output_metadata(
            {
                "documents": sum(len(batch.ids) for batch in batches),
                "estimated hours": round(plan.seconds / 3600, 2),
                "more wait for the next night": plan.over_budget,
                "backfills": dg.MetadataValue.json(dict(launched)),
            }
        )

    @dg.op(description="Deletes artifacts that newer ones have replaced.")
    def delete_unused_artifacts(context: dg.OpExecutionContext) -> None:
        count, size = clean(stores)
        context.add_output_metadata({"artifacts": count, "megabytes": round(size / 2**20, 1)})

    @dg.job(description="Backfills stale documents within the budget, and deletes artifacts that nothing refers to.")
    def keep_current() -> None:
        launch_backfills()
        delete_unused_artifacts()

    nightly = dg.ScheduleDefinition(
        name="nightly_backfill",
        job=keep_current,
        cron_schedule=settings.backfill_cron,
        execution_timezone="UTC",
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Each night, brings stale documents up to date and tries passing failures again.",
    )
    return dg.Definitions(jobs=[keep_current], schedules=[nightly])
