"""The one factory of Dagster definitions, for the code server, the `cosmos` command and tests alike."""

import warnings

import dagster as dg

from cosmos_assets.assets.acquisition import fetched_pdf
from cosmos_assets.assets.curation import corrections
from cosmos_assets.assets.custom_tasks import task_assets
from cosmos_assets.assets.extraction import extraction_stages
from cosmos_assets.assets.knowledge import knowledge_base, term_mentions
from cosmos_assets.assets.meaning import passage_embeddings, passage_index, word_vectors
from cosmos_assets.assets.publishing import fonduer_tables, metadata_records, review_queue, search_index
from cosmos_assets.assets.reading import near_duplicates
from cosmos_assets.assets.upkeep import current_corpus
from cosmos_assets.checks.batches import BATCH_CHECKS
from cosmos_assets.checks.staleness import staleness_checks
from cosmos_assets.instance import LOCATION
from cosmos_assets.jobs.acquisition import fetch_pdfs
from cosmos_assets.jobs.batches import process_batch
from cosmos_assets.jobs.fine_tune import fine_tune_regions
from cosmos_assets.jobs.maintenance import back_up_home, keep_current, rebuild_stores
from cosmos_assets.partitions import BATCHES
from cosmos_assets.report import lineage_metadata
from cosmos_assets.resources.base import Progress, Runtime, SettingsResource
from cosmos_assets.resources.compute.backends import DockerResource, HTCondorResource, LocalResource
from cosmos_assets.resources.crossref import CrossRefResource
from cosmos_assets.resources.stores import CorpusResource, FonduerResource, MetadataResource, SearchResource
from cosmos_assets.schedules import backfill_schedule, backup_schedule, word_vectors_schedule
from cosmos_assets.sensors.acquisition import crossref_sensor, fetch_sensor
from cosmos_assets.sensors.batches import batch_sensor
from cosmos_assets.sensors.inbox import inbox_sensor
from cosmos_assets.sensors.reloading import reload_sensor
from cosmos_assets.sensors.staleness import staleness_sensor
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.settings import Settings
from cosmos_corpus.stores import Stores

RECIPE_DIGITS = 8

ASSETS = [
    fetched_pdf,
    corrections,
    extraction_stages,
    near_duplicates,
    fonduer_tables,
    metadata_records,
    search_index,
    review_queue,
    term_mentions,
    knowledge_base,
    word_vectors,
    current_corpus,
]
RESOURCES: dict[str, type[SettingsResource]] = {
    "corpus": CorpusResource,
    "metadata_store": MetadataResource,
    "search": SearchResource,
    "fonduer": FonduerResource,
    "crossref": CrossRefResource,
    "local": LocalResource,
    "docker": DockerResource,
    "htcondor": HTCondorResource,
}

# Dagster itself passes this parameter when it resolves a sensor.
warnings.filterwarnings("ignore", "Parameter `owners` of initializer `SensorDefinition", dg.BetaWarning)


def build_definitions(stores: Stores, graph: Graph | None = None, progress: Progress | None = None) -> dg.Definitions:
    """Connects to nothing, so the graph loads while any store is down."""
    settings = stores.settings
    graph = graph or Graph(settings)
    runtime = Runtime(stores, graph, progress)
    sensors = [
        inbox_sensor(settings),
        batch_sensor(settings, BATCHES),
        crossref_sensor(settings),
        fetch_sensor(settings, fetch_pdfs, rebuild_stores),
        staleness_sensor(settings),
        reload_sensor(settings, LOCATION),
    ]
    schedules = [backfill_schedule(settings), backup_schedule(settings), word_vectors_schedule(settings)]
    of_meaning = [each for each in (passage_embeddings, passage_index) if each.key.to_user_string() in graph.steps]
    assets = [*ASSETS, *of_meaning, *task_assets(settings, graph)]
    return dg.Definitions(
        assets=dg.map_asset_specs(lambda spec: _with_settings(spec, graph, settings), assets),
        asset_checks=[*BATCH_CHECKS, staleness_checks(graph)],
        jobs=[process_batch, keep_current, fetch_pdfs, rebuild_stores, back_up_home, fine_tune_regions],
        sensors=sensors if settings.automation else [],
        schedules=schedules if settings.automation else [],
        resources={key: kind.of(runtime) for key, kind in RESOURCES.items()},
        # Documents run in parallel inside each op. A process for each op would import Dagster and PyTorch anew.
        executor=dg.in_process_executor,
    )


def _with_settings(spec: dg.AssetSpec, graph: Graph, settings: Settings) -> dg.AssetSpec:
    """Adds what depends on the settings: an asset's code version, what it is made from, and its store."""
    if spec.key == current_corpus.key:
        return spec.replace_attributes(code_version=graph.versions[0])
    if (step := graph.steps.get(spec.key.to_user_string())) is None:
        return spec
    if step.name == "metadata_records" and settings.mongodb_url:
        spec = spec.replace_attributes(kinds={"mongodb"})
    if step.name in ("search_index", "passage_index") and settings.elasticsearch_url:
        spec = spec.replace_attributes(kinds={"elasticsearch"})
    version = f"{step.version}+{step.recipe[:RECIPE_DIGITS]}"
    return spec.replace_attributes(code_version=version).merge_attributes(metadata=lineage_metadata(step))
