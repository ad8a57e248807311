"""The nightly schedules. Their times are settings."""

import dagster as dg

from cosmos_assets.assets.meaning import word_vectors
from cosmos_assets.jobs.maintenance import back_up_home, keep_current
from cosmos_assets.resources.stores import CorpusResource
from cosmos_corpus.maintenance.backup import is_empty
from cosmos_corpus.settings import Settings


def backfill_schedule(settings: Settings) -> dg.ScheduleDefinition:
    return dg.ScheduleDefinition(
        name="nightly_backfill",
        job=keep_current,
        cron_schedule=settings.backfill_cron,
        execution_timezone="UTC",
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Each night, brings stale documents up to date and tries transient failures again.",
    )


def word_vectors_schedule(settings: Settings) -> dg.ScheduleDefinition:
    @dg.schedule(
        job=dg.define_asset_job("train_word_vectors", [word_vectors], description="Trains the related terms anew."),
        cron_schedule=settings.backfill_cron,
        execution_timezone="UTC",
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Once word vectors have been trained, trains them again when the open corpora have changed.",
    )
    def nightly_word_vectors(corpus: CorpusResource) -> dg.RunRequest | dg.SkipReason:
        return (
            dg.RunRequest() if corpus.stores.related.is_outdated() else dg.SkipReason("No word vectors are outdated.")
        )

    return nightly_word_vectors


def backup_schedule(settings: Settings) -> dg.ScheduleDefinition:
    @dg.schedule(
        job=back_up_home,
        cron_schedule=settings.backup_cron,
        execution_timezone="UTC",
        default_status=dg.DefaultScheduleStatus.RUNNING,
        description="Backs up the home with Borg, once a repository is set.",
    )
    def nightly_backup(corpus: CorpusResource) -> dg.RunRequest | dg.SkipReason:
        if not corpus.stores.settings.backup_repository:
            return dg.SkipReason("No backup repository is set (COSMOS_BACKUP_REPOSITORY).")
        return dg.SkipReason("There is nothing to back up yet.") if is_empty(corpus.stores) else dg.RunRequest()

    return nightly_backup
