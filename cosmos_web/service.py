"""The parts that one running service holds, and the dependency through which routes get them."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Depends, Request

from cosmos_corpus.accounts import Accounts
from cosmos_corpus.curation.corrections import CorrectionStore
from cosmos_corpus.curation.review import ReviewQueue
from cosmos_corpus.errors import CosmosError
from cosmos_corpus.pipeline.graph import Graph
from cosmos_corpus.region_models import RegionModels
from cosmos_corpus.stores import Stores
from cosmos_web.extractor.queue import UploadQueue
from cosmos_web.processing import Processor


class ServiceState:
    def __init__(self, stores: Stores, process_command: Sequence[str]) -> None:
        database = stores.catalog.database
        self.stores = stores
        self.settings = stores.settings
        self.accounts = Accounts(database)
        self.corrections = CorrectionStore(database)
        self.review = ReviewQueue(database)
        self.models = RegionModels(stores.settings.home)
        self.queue = UploadQueue(stores.settings, database)
        self.processor = Processor(process_command)

    @property
    def dagster_url(self) -> str:
        return (self.settings.web_dagster_url or f"http://127.0.0.1:{self.settings.dagster_port}").rstrip("/")

    def graph(self) -> Graph:
        """The steps as a run would have them now. While the settings cannot be read, as this service started."""
        try:
            return Graph(self.settings.reloaded())
        except CosmosError:
            return Graph(self.settings)

    def close(self) -> None:
        self.processor.close()
        self.queue.close()


async def _state(request: Request) -> ServiceState:
    state: ServiceState = request.app.state.service
    return state


Service = Annotated[ServiceState, Depends(_state)]
