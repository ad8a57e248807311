"""The catalog: which documents exist, the batch of each, and what every step made of it. Imports no Dagster."""

from cosmos_corpus.catalog.batches import Batches
from cosmos_corpus.catalog.documents import Arrival, CatalogEntry, Counts, Documents, Failure
from cosmos_corpus.catalog.lineage import Lineage, StepRecord, StepStatus
from cosmos_corpus.catalog.refusals import Refusals
from cosmos_corpus.database import Database
from cosmos_corpus.settings import Settings

__all__ = ["Arrival", "Catalog", "CatalogEntry", "Counts", "Failure", "StepRecord", "StepStatus"]


class Catalog:
    """The parts of the catalog. Other tables in the same database are reached through `database`."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self.database = database
        self.batches = Batches(database, settings)
        self.documents = Documents(database, self.batches)
        self.lineage = Lineage(database)
        self.refusals = Refusals(database)
