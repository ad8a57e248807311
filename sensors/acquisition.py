"""The sensors of acquisition: one reads CrossRef into the queue, the other starts runs for what is then due."""

import time

import dagster as dg

from cosmos_assets.resources.crossref import CrossRefResource
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.sensors.runs import UNFINISHED
from cosmos_corpus.acquisition.fetcher import Fetcher
from cosmos_corpus.acquisition.publishing import publish
from cosmos_corpus.acquisition.subscriptions import Subscriptions
from cosmos_corpus.errors import StoreError
from cosmos_corpus.maintenance.refill import unfilled
from cosmos_corpus.settings import Settings

PAGES_PER_TICK = 20
CROSSREF_PATIENCE_SECONDS = 5
READING_SECONDS_PER_TICK = 10
PUBLISHING_SECONDS_PER_TICK = 10
REST_AFTER_FAILED_RUN_SECONDS = 300


def crossref_sensor(settings: Settings) -> dg.SensorDefinition:
    @dg.sensor(
        name="crossref_subscriptions",
        minimum_interval_seconds=settings.fetch_interval_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Reads new and changed records of each subscription from CrossRef into the fetch queue. "
        "With no subscription, it sends nothing.",
    )
    def sensor(
        context: dg.SensorEvaluationContext, corpus: CorpusResource, crossref: CrossRefResource
    ) -> dg.SkipReason:
        # Positions are kept in the catalog and not in the cursor, so that they are saved with the records.
        subscriptions = Subscriptions(corpus.catalog.database, corpus.stores.settings)
        with crossref.client(CROSSREF_PATIENCE_SECONDS) as client:
            progress = subscriptions.catch_up(client, pages=PAGES_PER_TICK, seconds=READING_SECONDS_PER_TICK)
        errors = progress.errors
        try:
            publish(corpus.stores, PUBLISHING_SECONDS_PER_TICK)
        except StoreError as error:
            errors.append(str(error))
        if errors:
            raise dg.Failure(" ".join(errors))
        if not progress.pages:
            return dg.SkipReason("No subscription is due.")
        return dg.SkipReason(f"{progress.pages} pages read, with {progress.changed} new or changed records.")

    return sensor


def fetch_sensor(settings: Settings, fetch: dg.JobDefinition, refill: dg.JobDefinition) -> dg.SensorDefinition:
    @dg.sensor(
        name="fetch_queue",
        jobs=[fetch, refill],
        minimum_interval_seconds=settings.fetch_interval_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description="Starts the fetcher when a PDF is due, and fills a MongoDB or Elasticsearch that is new.",
    )
    def sensor(context: dg.SensorEvaluationContext, corpus: CorpusResource) -> dg.SensorResult:
        needed = {fetch.name: Fetcher(corpus.stores).has_work(), refill.name: bool(unfilled(corpus.stores))}
        requests = [dg.RunRequest(job_name=job) for job in needed if needed[job] and _may_start(context.instance, job)]
        return dg.SensorResult(run_requests=requests, skip_reason=None if requests else "No run is needed.")

    return sensor


def _may_start(instance: dg.DagsterInstance, job: str) -> bool:
    for last in instance.get_run_records(dg.RunsFilter(job_name=job), limit=1):
        resting = time.time() - (last.end_time or 0) < REST_AFTER_FAILED_RUN_SECONDS
        return last.dagster_run.status not in UNFINISHED and not (last.dagster_run.is_failure and resting)
    return True
