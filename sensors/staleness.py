"""The sensor that shows on the asset graph what the catalog knows to be stale.

Dagster itself shows a partitioned asset as fresh whatever its partitions are, so each asset has a check that says.
"""

import json
import time
from collections.abc import Iterator

import dagster as dg

from cosmos_assets.resources.stores import CorpusResource
from cosmos_assets.sensors.runs import ENDED
from cosmos_corpus.catalog import Catalog
from cosmos_corpus.errors import CosmosError
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.pipeline.staleness import StaleDocuments, survey
from cosmos_corpus.pipeline.steps import digest_of
from cosmos_corpus.settings import Settings

CHECK_NAME = "up_to_date"
CURRENT_CORPUS = "current_corpus"
CODE_VERSION_TAG = "dagster/code_version"
LISTED_REASONS = 20
DIGEST_DIGITS = 12
PAUSE_PER_SURVEY_SECOND = 10
LONGEST_PAUSE_SECONDS = 300
"""A backfill changes the catalog all the time. The pause after each survey leaves the cores to that work."""


def staleness_sensor(settings: Settings) -> dg.SensorDefinition:
    @dg.sensor(
        name="staleness",
        minimum_interval_seconds=settings.display_interval_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description=f"Keeps each asset's check {CHECK_NAME} true to the catalog. It starts no run.",
    )
    def sensor(context: dg.SensorEvaluationContext, corpus: CorpusResource) -> dg.SensorResult | dg.SkipReason:
        try:  # the code server keeps its definitions until it is reloaded
            graph = Graph(corpus.stores.settings.reloaded())
        except CosmosError as error:
            raise dg.Failure(str(error)) from None
        state = _digest([graph.versions, corpus.catalog.documents.counts_by_version()])
        runs = _latest_runs(context.instance)
        before = json.loads(context.cursor or "{}")
        if (before.get("state"), before.get("runs")) == (state, runs):
            return dg.SkipReason("Nothing has changed.")
        started = time.time()
        if before.get("versions") == list(graph.versions) and started < before.get("pause_until", 0):
            return dg.SkipReason("The checks were reported a moment ago.")

        found = list(evaluations(corpus.catalog, graph))
        pause = min(PAUSE_PER_SURVEY_SECOND * (time.time() - started), LONGEST_PAUSE_SECONDS)
        digests = {each.asset_key.path[0]: _digest(repr(each)) for each in found}
        events: list[dg.AssetCheckEvaluation | dg.AssetMaterialization] = []
        key, version = dg.AssetKey(CURRENT_CORPUS), graph.versions[0]
        synced = context.instance.get_latest_materialization_code_versions([key]).get(key) == version
        if not synced and all(each.passed for each in found):
            events.append(dg.AssetMaterialization(key, "Nothing is stale.", tags={CODE_VERSION_TAG: version}))
        # The UI drops a check's result once the asset is materialized, or a run plans the check. Then all are repeated.
        reported = before.get("reported", {}) if before.get("runs") == runs and not events else {}
        events += [each for each in found if reported.get(each.asset_key.path[0]) != digests[each.asset_key.path[0]]]
        cursor = {
            "state": state,
            "runs": runs,
            "reported": digests,
            "versions": graph.versions,
            "pause_until": started + pause,
        }
        return dg.SensorResult(asset_events=events, skip_reason=found[-1].description, cursor=json.dumps(cursor))

    return sensor


def evaluations(catalog: Catalog, graph: Graph) -> Iterator[dg.AssetCheckEvaluation]:
    """One for each step's asset, and last one for the whole corpus."""
    found = survey(catalog, graph)
    for name in graph.steps:
        yield _evaluation(name, found.steps[name], found.complete)
    yield _evaluation(CURRENT_CORPUS, found.corpus, found.complete)


def _evaluation(asset: str, stale: StaleDocuments, complete: bool) -> dg.AssetCheckEvaluation:
    """Only an error colours an asset and its group on the graph, so that marks where the staleness starts."""
    reasons, batches = stale.reasons, stale.batches
    description = "Nothing is stale." if complete else "Nothing is stale in the batches that were examined."
    metadata: dict[str, dg.MetadataValue] = {"documents that are stale": dg.MetadataValue.int(batches.total())}
    if batches:
        documents = f"{batches.total():,} document" + (" is" if batches.total() == 1 else "s are")
        description = (
            f"{documents if complete else f'At least {documents}'} stale: {reasons.most_common(1)[0][0]}. "
            f"Materialize {CURRENT_CORPUS} to backfill exactly what is stale."
        )
        metadata |= {  # the UI sorts these, which puts the long table last
            "cause": _table("cause", reasons.most_common(LISTED_REASONS)),
            "materialize this to backfill them": dg.MetadataValue.asset(dg.AssetKey(CURRENT_CORPUS)),
            "stale batches": _table("batch", sorted(batches.items())),
        }
        if not complete:
            metadata["note"] = dg.MetadataValue.text("More is stale than was examined. `cosmos status` has the total.")
    return dg.AssetCheckEvaluation(
        asset_key=dg.AssetKey(asset),
        check_name=CHECK_NAME,
        passed=not batches,
        severity=dg.AssetCheckSeverity.ERROR if stale.due else dg.AssetCheckSeverity.WARN,
        description=description,
        metadata=metadata,
    )


def _table(column: str, counts: list[tuple[str, int]]) -> dg.MetadataValue:
    return dg.MetadataValue.table([dg.TableRecord({column: name, "documents": count}) for name, count in counts])


def _latest_runs(instance: dg.DagsterInstance) -> list[str]:
    """The run that was requested last, and the one that ended last."""
    ended = instance.get_run_records(dg.RunsFilter(statuses=ENDED), 1, order_by="update_timestamp")
    return [record.dagster_run.run_id for record in (*instance.get_run_records(limit=1), *ended)]


def _digest(value: object) -> str:
    return digest_of(value)[:DIGEST_DIGITS]
