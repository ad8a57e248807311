"""The stores as resources. Each connects on first use, so a server that is down fails only its own assets."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Self

import dagster as dg

from cosmos_assets.resources.base import SharedResource, setting
from cosmos_corpus.catalog import Catalog
from cosmos_corpus.fonduer import Fonduer
from cosmos_corpus.metadata import MetadataStore
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.search import SearchIndex
from cosmos_corpus.search.meaning import PassageIndex
from cosmos_corpus.stores import Stores


def run_lock(run_id: str) -> str:
    """The name of the catalog's lock that a run holds for as long as its process lives."""
    return f"run {run_id}"


class CorpusResource(SharedResource):
    """The PDFs and artifacts, in the home or in S3, and the catalog of documents, batches and lineage in PostgreSQL."""

    home: str = setting("home")
    s3_url: str | None = setting("s3_url")
    database_url: str | None = setting("database_url")
    compute: str = setting("compute")
    run_ahead: bool = setting("run_ahead")
    batch_size: int = setting("batch_size")
    max_attempts: int = setting("max_attempts")

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        self.setup_for_execution(context)
        with self.catalog.database.lock(run_lock(context.run.run_id), wait=False) if context.run else nullcontext():
            yield self

    @property
    def stores(self) -> Stores:
        return self.runtime.stores

    @property
    def catalog(self) -> Catalog:
        return self.runtime.stores.catalog

    @property
    def graph(self) -> Graph:
        return self.runtime.graph


class MetadataResource(SharedResource):
    """Each paper's record: in MongoDB if that is set, and otherwise in the catalog's database."""

    mongodb_url: str | None = setting("mongodb_url")

    @property
    def store(self) -> MetadataStore:
        return self.runtime.stores.metadata


class SearchResource(SharedResource):
    """The search index: in Elasticsearch if that is set, and otherwise in the catalog's database."""

    elasticsearch_url: str | None = setting("elasticsearch_url")
    elasticsearch_index: str = setting("elasticsearch_index")

    @property
    def index(self) -> SearchIndex:
        return self.runtime.stores.search

    @property
    def passages(self) -> PassageIndex:
        return self.runtime.stores.passages


class FonduerResource(SharedResource):
    """The PostgreSQL database that Fonduer and `cosmos sql` read."""

    fonduer_url: str | None = setting("fonduer_url")

    @property
    def database(self) -> Fonduer:
        return self.runtime.stores.fonduer
