"""The parts that one running service holds, and the dependency through which routes get them."""

from collections.abc import Sequence
from typing import Annotated

from fastapi import Depends, Request

from cosmos_corpus.accounts import Accounts
from cosmos_corpus.curation.corrections import CorrectionStore
from cosmos_corpus.curation.review import ReviewQueue
from cosmos_corpus.region_models import RegionModels
from cosmos_corpus.stores import Stores
from cosmos_web.extractor.desk import Desk
from cosmos_web.processing import Processor


class Parts:
    def __init__(self, stores: Stores, process_command: Sequence[str]) -> None:
        database = stores.catalog.database
        self.stores = stores
        self.settings = stores.settings
        self.accounts = Accounts(database)
        self.corrections = CorrectionStore(database)
        self.review = ReviewQueue(database)
        self.models = RegionModels(stores.settings.home)
        self.desk = Desk(stores.settings, database)
        self.processor = Processor(process_command)

    @property
    def dagster_url(self) -> str:
        return (self.settings.web_dagster_url or f"http://127.0.0.1:{self.settings.dagster_port}").rstrip("/")

    def close(self) -> None:
        self.processor.close()
        self.desk.close()


async def _parts(request: Request) -> Parts:
    parts: Parts = request.app.state.parts
    return parts


Service = Annotated[Parts, Depends(_parts)]
