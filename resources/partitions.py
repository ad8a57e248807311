"""Batches as Dagster sees them: the partitions definition, and the runs that work on them."""

import time
from collections.abc import Sequence

import dagster as dg

from cosmos_corpus.catalog import Catalog

BATCHES = dg.DynamicPartitionsDefinition(name="batches")
PARTITION_TAG = "dagster/partition"
ERRAND_TAG = "cosmos/errand"
"""Marks a run that is on no batch, such as a fetch, and that also holds the catalog's run lock."""

UNFINISHED = [
    dg.DagsterRunStatus.QUEUED,
    dg.DagsterRunStatus.NOT_STARTED,
    dg.DagsterRunStatus.STARTING,
    dg.DagsterRunStatus.STARTED,
]
HEARTBEAT_SECONDS = 90
GRACE_SECONDS = 60
"""A run takes its lock a moment after Dagster calls it started."""


def run_lock(run_id: str) -> str:
    """The name of the catalog's lock that a run holds for as long as its process lives."""
    return f"run {run_id}"


def has_unfinished_run(instance: dg.DagsterInstance, batch: str) -> bool:
    return bool(instance.get_run_records(dg.RunsFilter(statuses=UNFINISHED, tags={PARTITION_TAG: batch}), limit=1))


def daemon_is_alive(instance: dg.DagsterInstance, after: float) -> bool:
    """Whether any daemon, on any machine, has sent a heartbeat lately and after this time."""
    after = max(after, time.time() - HEARTBEAT_SECONDS)
    return any(beat.timestamp > after for beat in instance.get_daemon_heartbeats().values())


def fail_orphaned_runs(instance: dg.DagsterInstance, catalog: Catalog) -> Sequence[str]:
    """Marks runs on batches as failed if their process was killed. Left as started, they would hold up the queue."""
    failed = []
    for record in instance.get_run_records(dg.RunsFilter(statuses=[dg.DagsterRunStatus.STARTED])):
        run = record.dagster_run
        if {PARTITION_TAG, ERRAND_TAG} & run.tags.keys() and time.time() - (record.start_time or 0) > GRACE_SECONDS:
            with catalog.database.lock(run_lock(run.run_id), wait=False) as orphaned:
                current = instance.get_run_by_id(run.run_id)
                if orphaned and current and not current.is_finished:
                    instance.report_run_failed(current, "The process of this run was ended. Finished work is kept.")
                    failed.append(run.run_id)
    return failed
