"""Shortening Dagster's history, without changing what the asset graph shows."""

import time
from typing import NamedTuple

import dagster as dg

from cosmos_corpus.maintenance.dagster_history import KEPT_TAG, DagsterHistory
from cosmos_corpus.stores import Stores

SECONDS_A_DAY = 86_400


class Shortened(NamedTuple):
    deleted_runs: int
    runs_without_previews: int


def shorten_history(instance: dg.DagsterInstance, stores: Stores, days: float) -> Shortened:
    """Deletes the runs that ended over `days` ago, but for those that made a current result, which lose their previews.

    A run that was kept is looked at again only when a later one on its batch grows old.
    """
    history, before = DagsterHistory(stores.server.dagster), time.time() - days * SECONDS_A_DAY
    deleted = trimmed = 0
    for batch in history.batches_with_aged_runs(before):
        in_lineage = stores.catalog.lineage.run_ids(batch) if batch else set()
        for run_id, was_kept in history.runs_ended_before(before, batch):
            if run_id not in in_lineage and not history.is_latest(run_id):
                history.delete_checks(run_id)
                instance.delete_run(run_id)
                deleted += 1
            elif not was_kept:
                trimmed += history.drop_previews(run_id)
                instance.add_run_tags(run_id, {KEPT_TAG: "it holds current results"})
    history.delete_sensor_checks(before)
    return Shortened(deleted, trimmed)
