"""The check `up_to_date`, which shows on each asset whether its results are stale, in which batches and why."""

from collections.abc import Iterator

import dagster as dg

from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.sensors.runs import BACKFILL_TAG
from cosmos_assets.sensors.staleness import CHECK_NAME, CURRENT_CORPUS, evaluations
from cosmos_corpus.pipeline.graph import Graph


def staleness_checks(graph: Graph) -> dg.AssetChecksDefinition:
    """The sensor `staleness` reports these as the catalog changes. Dagster also adds them to a run on chosen assets."""
    description = "No document's result was made with another code version, model, setting or input than today's."

    @dg.multi_asset_check(
        name="staleness_checks",
        specs=[
            dg.AssetCheckSpec(CHECK_NAME, asset=name, description=description)
            for name in (*graph.steps, CURRENT_CORPUS)
        ],
        can_subset=True,
    )
    def checks(context: dg.AssetCheckExecutionContext, corpus: CorpusResource) -> Iterator[dg.AssetCheckResult]:
        if BACKFILL_TAG in context.run.tags:  # each of its hundreds of runs would survey the whole corpus
            context.log.info("During a backfill, the sensor staleness reports these checks.")
            return
        for each in evaluations(corpus.catalog, corpus.graph):
            if each.asset_check_key in context.selected_asset_check_keys:
                yield dg.AssetCheckResult(
                    asset_key=each.asset_key,
                    check_name=CHECK_NAME,
                    passed=each.passed,
                    severity=each.severity,
                    description=each.description,
                    metadata=each.metadata,
                )

    return checks
