"""The stores as Dagster resources. Each connects on first use, so a server that is down fails only its assets."""

from collections.abc import Callable, Iterator
from contextlib import closing

import dagster as dg

from cosmos_assets.resources.compute import Compute, open_compute
from cosmos_assets.resources.partitions import run_lock
from cosmos_corpus.catalog import Catalog
from cosmos_corpus.stores import Stores


def dagster_resources(stores: Stores) -> dict[str, dg.ResourceDefinition]:
    def part(description: str, get: Callable[[], object]) -> dg.ResourceDefinition:
        return dg.ResourceDefinition(lambda _context: get(), description=description)

    @dg.resource(description="Documents, batches and each document's lineage, in PostgreSQL.")
    def catalog(context: dg.InitResourceContext) -> Iterator[Catalog]:
        if context.run is None:
            yield stores.catalog
            return
        with stores.catalog.database.lock(run_lock(context.run.run_id), wait=False):
            yield stores.catalog

    @dg.resource(description=f"Where extraction stages run: {stores.settings.compute}.")
    def compute() -> Iterator[Compute]:
        with closing(open_compute(stores)) as backend:
            yield backend

    settings = stores.settings
    return {
        "settings": part("COSMOS's settings, from COSMOS_* variables and cosmos.toml.", lambda: settings),
        "catalog": catalog,
        "artifact_store": part(f"PDFs and artifacts, in {settings.home}.", lambda: stores.artifacts),
        "metadata_store": part("Each paper's record, in PostgreSQL or MongoDB.", lambda: stores.metadata),
        "search": part("The search index, in PostgreSQL or Elasticsearch.", lambda: stores.search),
        "fonduer": part("The Fonduer database.", lambda: stores.fonduer),
        "offload": part("Calls a function in one of this machine's worker processes.", lambda: stores.offload),
        "compute": compute,
    }
