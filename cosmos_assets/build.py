"""The one factory of Dagster definitions, for the code server, the `cosmos` command and tests alike."""

import importlib
import pkgutil
import warnings

import dagster as dg

from cosmos_assets import defs
from cosmos_assets.assets import Progress, step_asset
from cosmos_assets.graph import Graph
from cosmos_assets.resources.dagster_resources import dagster_resources
from cosmos_corpus.catalog.batches import JOB_NAME
from cosmos_corpus.stores import Stores

warnings.filterwarnings("ignore", "Specifying a partitions_def on an AssetCheckSpec", dg.PreviewWarning)
# Dagster itself passes this parameter when it resolves a sensor.
warnings.filterwarnings("ignore", "Parameter `owners` of initializer `SensorDefinition", dg.BetaWarning)


def build_definitions(stores: Stores, graph: Graph | None = None, progress: Progress | None = None) -> dg.Definitions:
    """Connects to nothing, so the graph loads while any store is down."""
    graph = graph or Graph(stores.settings)
    job = dg.define_asset_job(
        JOB_NAME,
        selection=dg.AssetSelection.assets(*graph.steps),
        description="Takes one batch of PDFs through every asset. Documents that are up to date are passed over.",
    )
    core = dg.Definitions(
        assets=[step_asset(graph, step, progress) for step in graph.steps.values()],
        jobs=[job],
        resources=dagster_resources(stores),
        # Documents run in parallel inside each asset. A process for each asset would import Dagster and PyTorch anew.
        executor=dg.in_process_executor,
    )
    names = sorted(module.name for module in pkgutil.iter_modules(defs.__path__))
    parts = [importlib.import_module(f"{defs.__name__}.{name}").definitions(stores) for name in names]
    merged = dg.Definitions.merge(core, *parts)
    if stores.settings.automation:
        return merged
    kept = {name: getattr(merged, name) for name in ("assets", "asset_checks", "jobs", "resources", "executor")}
    return dg.Definitions(**kept)
