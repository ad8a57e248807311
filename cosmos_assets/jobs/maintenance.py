"""The jobs that keep the corpus current and safe. They are in no pool, so they do not queue behind extraction."""

import dagster as dg

from cosmos_assets.backfill import launch_from_run
from cosmos_assets.failures import plain_failures
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.retention import shorten_history
from cosmos_corpus.maintenance.backup import back_up, not_covered
from cosmos_corpus.maintenance.cleaning import clean
from cosmos_corpus.maintenance.refill import refill


@dg.op
def launch_backfills(context: dg.OpExecutionContext, corpus: CorpusResource) -> None:
    """Finds the documents that a new code version, model or setting has made stale, and backfills them."""
    with plain_failures():
        launched = launch_from_run(context.instance, corpus, corpus.stores.settings.backfill_budget_hours)
    context.add_output_metadata(launched)


@dg.op
def delete_unused_artifacts(context: dg.OpExecutionContext, corpus: CorpusResource) -> None:
    """Deletes artifacts that newer ones have replaced."""
    with plain_failures():
        count, size = clean(corpus.stores)
    context.add_output_metadata({"artifacts": count, "megabytes": round(size / 2**20, 1)})


@dg.op
def delete_old_history(context: dg.OpExecutionContext, corpus: CorpusResource) -> None:
    """Deletes runs that are older than dagster_history_days. Those with current results lose only their previews."""
    if days := corpus.stores.settings.dagster_history_days:
        with plain_failures():
            deleted, trimmed = shorten_history(context.instance, corpus.stores, days)
        context.add_output_metadata({"runs deleted": deleted, "runs that lost their previews": trimmed})


@dg.job
def keep_current() -> None:
    """Backfills stale documents within the budget, and deletes unused artifacts and old history."""
    launch_backfills()
    delete_unused_artifacts()
    delete_old_history()


@dg.op
def run_rebuild_stores(context: dg.OpExecutionContext, corpus: CorpusResource) -> None:
    with plain_failures():
        refilled = refill(corpus.stores)
    for name, cause in refilled.damaged.items():
        context.log.warning(f"{name}: {cause}")
    context.add_output_metadata({"papers": refilled.papers, "left out as damaged": len(refilled.damaged)})


@dg.job
def rebuild_stores() -> None:
    """Rebuilds the metadata store and the search index from what is stored. Search keeps working meanwhile."""
    run_rebuild_stores()


@dg.op
def run_back_up_home(context: dg.OpExecutionContext, corpus: CorpusResource) -> None:
    with plain_failures():
        backup = back_up(corpus.stores)
    if backup.problems:
        raise dg.Failure(f"{backup.archive} is incomplete, so nothing was pruned: {'; '.join(backup.problems[:20])}")
    if note := not_covered(corpus.stores.settings):
        context.log.warning(note)
    context.add_output_metadata({"archive": backup.archive, "files": backup.files, "bytes added": backup.added_bytes})


@dg.job
def back_up_home() -> None:
    """Backs up the PDFs, artifacts, metadata and databases with Borg."""
    run_back_up_home()
