"""What sensors, jobs and commands ask about Dagster's runs: which are unfinished, and which have lost their process."""

import time
from collections.abc import Collection, Sequence

import dagster as dg

from cosmos_assets.resources.stores import run_lock
from cosmos_corpus.catalog import Catalog
from cosmos_corpus.tasks.spec import JOBS_AND_OPS

PARTITION_TAG = "dagster/partition"
PRIORITY_TAG = "dagster/priority"
BACKFILL_TAG = "dagster/backfill"

ENDED = [dg.DagsterRunStatus.SUCCESS, dg.DagsterRunStatus.FAILURE, dg.DagsterRunStatus.CANCELED]
UNFINISHED = [
    dg.DagsterRunStatus.QUEUED,
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
]
HEARTBEAT_SECONDS = 90
GRACE_SECONDS = 60
"""A run takes its lock a moment after Dagster calls it started."""


def has_own_run(instance: dg.DagsterInstance, batch: str) -> bool:
    """Whether a run is at work on a batch, or will be next. One that waits in a backfill may wait for hours."""
    runs = instance.get_runs(dg.RunsFilter(statuses=UNFINISHED, tags={PARTITION_TAG: batch}))
    return any(run.status != dg.DagsterRunStatus.QUEUED or BACKFILL_TAG not in run.tags for run in runs)


def has_queued_run(instance: dg.DagsterInstance, batch: str, assets: Collection[str]) -> bool:
    """Whether a run is waiting to materialize all these assets. One that has started may have older settings."""
    keys = {dg.AssetKey(name) for name in assets}
    runs = instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.QUEUED], tags={PARTITION_TAG: batch}))
    return any(run.asset_selection is None or keys <= run.asset_selection for run in runs)


def daemon_is_alive(instance: dg.DagsterInstance, after: float) -> bool:
    """Whether any daemon, on any machine, has sent a heartbeat lately and after this time."""
    after = max(after, time.time() - HEARTBEAT_SECONDS)
    return any(beat.timestamp > after for beat in instance.get_daemon_heartbeats().values())


def fail_orphaned_runs(instance: dg.DagsterInstance, catalog: Catalog) -> Sequence[str]:
    """Marks our runs as failed if their process was killed. Left as started, they would hold up the queue."""
    failed = []
    for record in instance.get_run_records(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        run = record.dagster_run
        ours = PARTITION_TAG in run.tags or run.job_name in JOBS_AND_OPS
        if ours and time.time() - (record.start_time or 0) > GRACE_SECONDS:
            with catalog.database.lock(run_lock(run.run_id), wait=False) as orphaned:
                current = instance.get_run_by_id(run.run_id)
                if orphaned and current and not current.is_finished:
                    instance.report_run_failed(current, "The process of this run was ended. Finished work is kept.")
                    failed.append(run.run_id)
    return failed
