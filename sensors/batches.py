"""The sensor that turns the catalog's batches into partitions, and requests a run for each that has work waiting."""

import dagster as dg

from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.sensors.runs import PRIORITY_TAG, fail_orphaned_runs, has_own_run
from cosmos_corpus.catalog.batches import JOB_NAME
from cosmos_corpus.maintenance.removal import try_to_finish_removals
from cosmos_corpus.settings import Settings

PARTITIONS_PER_TICK = 1000
RUNS_PER_TICK = 20
FIRST_IN_QUEUE = {PRIORITY_TAG: "1"}
"""New documents and corrections go ahead of every backfill. One that is launched in the UI has the priority 0."""


def batch_sensor(settings: Settings, partitions: dg.DynamicPartitionsDefinition) -> dg.SensorDefinition:
    interval = settings.sensor_interval_seconds

    @dg.sensor(
        name="waiting_batches",
        job_name=JOB_NAME,
        minimum_interval_seconds=interval,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Seals the open batch once it has waited, and starts a run for each batch that has new documents, "
        "corrections or changed metadata. A run that ends with work left is tried again a few times.",
    )
    def sensor(context: dg.SensorEvaluationContext, corpus: CorpusResource) -> dg.SensorResult:
        batches = corpus.catalog.batches
        fail_orphaned_runs(context.instance, corpus.catalog)
        try_to_finish_removals(corpus.stores)
        batches.seal(if_waited=True)
        sealed = batches.sealed_after(int(context.cursor or 0), PARTITIONS_PER_TICK)
        due = batches.due(RUNS_PER_TICK)
        busy = [batch.key for batch in due if has_own_run(context.instance, batch.key)]
        batches.postpone(busy, interval)
        wanted = [batch for batch in due if batch.key not in busy]
        for batch in wanted:
            batches.launched(batch.key)
        keys = list(dict.fromkeys([*(key for _, key in sealed), *(batch.key for batch in wanted)]))
        return dg.SensorResult(
            run_requests=[
                dg.RunRequest(f"{batch.key}/{batch.launches}", partition_key=batch.key, tags=FIRST_IN_QUEUE)
                for batch in wanted
            ],
            dynamic_partitions_requests=[partitions.build_add_request(keys)] if keys else [],
            skip_reason=None if wanted else "No batch is waiting for a run.",
            cursor=str(sealed[-1][0]) if sealed else context.cursor,
        )

    return sensor
