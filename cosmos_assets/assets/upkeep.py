"""The group `upkeep`: the asset by which a curator brings everything up to date.

Dagster never shows a partitioned asset as unsynced. This one has no partitions, and its code version covers every
step's, so "Materialize unsynced" finds it after any change.
"""

import math
from collections.abc import Iterator

import dagster as dg
from pydantic import Field

from cosmos_assets.backfill import launch_from_run
from cosmos_assets.failures import plain_failures
from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.sensors.staleness import CURRENT_CORPUS
from cosmos_corpus.pipeline.staleness import survey


class BackfillConfig(dg.Config):
    budget_hours: float | None = Field(None, gt=0, description="Estimated hours of work to launch. Unset, all of it.")


@dg.asset(name=CURRENT_CORPUS, group_name="upkeep", output_required=False)
def current_corpus(
    context: dg.AssetExecutionContext, config: BackfillConfig, corpus: CorpusResource
) -> Iterator[dg.MaterializeResult[None]]:
    """Materialize this to backfill exactly what is stale. It stays unsynced until nothing is."""
    with plain_failures():
        launched = launch_from_run(context.instance, corpus, config.budget_hours or math.inf)
        is_stale = bool(survey(corpus.catalog, corpus.graph).corpus.batches)
    for backfill, batches in launched["backfills"].items():
        context.log.info(f"Launched the backfill {backfill} on {len(batches)} batches.")
    if is_stale:
        context.log.info("This asset is materialized once the backfills have brought every document up to date.")
    else:
        yield dg.MaterializeResult()
