"""Acquisition and safe keeping: the CrossRef resource, their sensors and jobs, and the nightly backup."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing

import dagster as dg

from cosmos_assets.resources.partitions import ERRAND_TAG
from cosmos_assets.sensors.acquisition import crossref_sensor, fetch_sensor
from cosmos_corpus.acquisition.fetcher import Fetcher
from cosmos_corpus.crossref import CrossRef
from cosmos_corpus.errors import CosmosError
from cosmos_corpus.maintenance.backup import back_up, is_empty
from cosmos_corpus.maintenance.refill import refill
from cosmos_corpus.stores import Stores

SENSOR_PATIENCE_SECONDS = 5
FETCH_RUN_SECONDS = 600
FETCH_PATIENCE_SECONDS = 20
"""A fetch run waits this long for the next PDF to be due, which costs less than starting another run."""

Errand = Callable[[dg.OpExecutionContext, Stores], dict[str, int | str]]


def definitions(stores: Stores) -> dg.Definitions:
    settings = stores.settings

    @dg.resource(description="CrossRef's REST API, asked no faster than its rate headers allow.")
    def crossref() -> Iterator[CrossRef]:
        with closing(CrossRef(settings, stores.catalog.database, SENSOR_PATIENCE_SECONDS)) as client:
            yield client

    fetch, fill, backup = (_job(stores, errand) for errand in (fetch_pdfs, rebuild_stores, back_up_home))

    @dg.schedule(
        job=backup,
        cron_schedule=settings.backup_cron,
        execution_timezone="UTC",
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Backs up the home with Borg, once a repository is set.",
    )
    def nightly_backup() -> dg.RunRequest | dg.SkipReason:
        if not settings.backup_repository:
            return dg.SkipReason("No backup repository is set (COSMOS_BACKUP_REPOSITORY).")
        return dg.SkipReason("There is nothing to back up yet.") if is_empty(stores) else dg.RunRequest()

    return dg.Definitions(
        jobs=[fetch, fill, backup],
        resources={"crossref": crossref},
        sensors=[crossref_sensor(stores), fetch_sensor(stores, fetch, fill)],
        schedules=[nightly_backup],
    )


def fetch_pdfs(context: dg.OpExecutionContext, stores: Stores) -> dict[str, int | str]:
    """Downloads the queue's PDFs in priority order, at each publisher's target rate and within its hard limits."""
    states: Counter[str] = Counter()
    for attempt in Fetcher(stores).run(patience=FETCH_PATIENCE_SECONDS, seconds=FETCH_RUN_SECONDS):
        states[attempt.state] += 1
        if attempt.reason:
            context.log.warning(f"{attempt.key}: {attempt.reason}")
    return dict(states)


def rebuild_stores(context: dg.OpExecutionContext, stores: Stores) -> dict[str, int | str]:
    """Rebuilds the metadata store and the search index from what is stored. Search keeps working meanwhile."""
    return {"papers": refill(stores)}


def back_up_home(context: dg.OpExecutionContext, stores: Stores) -> dict[str, int | str]:
    """Backs up the PDFs, artifacts, metadata and databases with Borg."""
    backup = back_up(stores)
    if backup.problems:
        raise dg.Failure(f"{backup.archive} lacks files that could not be read: {'; '.join(backup.problems[:20])}")
    return {"archive": backup.archive, "files": backup.files, "bytes added": backup.added_bytes}


def _job(stores: Stores, errand: Errand) -> dg.JobDefinition:
    """A job of one op. It is in no pool, so it does not queue behind extraction."""

    # The catalog resource holds the lock by which a killed run is told from a live one.
    @dg.op(name=f"run_{errand.__name__}", description=errand.__doc__, required_resource_keys={"catalog"})
    def op(context: dg.OpExecutionContext) -> None:
        try:
            context.add_output_metadata(errand(context, stores))
        except CosmosError as error:
            raise dg.Failure(str(error)) from None

    @dg.job(name=errand.__name__, description=errand.__doc__, tags={ERRAND_TAG: errand.__name__})
    def job() -> None:
        op()

    return job
