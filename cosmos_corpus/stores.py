"""Everything outside the process, built from the settings. Nothing is imported, started or connected before its use."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from cosmos_corpus import backends
from cosmos_corpus.artifact_store import open_store
from cosmos_corpus.catalog import Catalog
from cosmos_corpus.database import Server
from cosmos_corpus.errors import StoreError, UsageError
from cosmos_corpus.knowledge.dictionaries import Dictionaries
from cosmos_corpus.settings import Settings, load_settings

if TYPE_CHECKING:
    from cosmos_corpus.fonduer import Fonduer
    from cosmos_corpus.fonduer.figures import FigurePaths
    from cosmos_corpus.knowledge.measurements import Measurements
    from cosmos_corpus.knowledge.terms import Terms
    from cosmos_corpus.metadata import MetadataStore
    from cosmos_corpus.search import SearchIndex
    from cosmos_corpus.search.meaning import PassageIndex
    from cosmos_corpus.search.related import RelatedTerms
    from cosmos_extract.execution.pool import WorkerPool


Result = TypeVar("Result")


class Stores:
    """Commands and the service use this directly. Assets get its parts as Dagster resources."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or load_settings()
        try:
            self.settings.home.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UsageError(f"The home folder {self.settings.home} cannot be made: {error.strerror}") from None
        self.server = Server(self.settings)
        self.catalog = Catalog(self.server.catalog, self.settings)
        self.artifacts = open_store(self.settings, self.server.catalog)

    def __enter__(self) -> Stores:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def metadata(self) -> MetadataStore:
        return backends.metadata_store(self.settings, self.server)

    @cached_property
    def search(self) -> SearchIndex:
        return backends.search_index(self.settings, self.server)

    @cached_property
    def passages(self) -> PassageIndex:
        return backends.passage_index(self.settings, self.server, self.search)

    @cached_property
    def related(self) -> RelatedTerms:
        from cosmos_corpus.search.related import RelatedTerms

        return RelatedTerms(self.settings.home, self.server.catalog)

    @cached_property
    def fonduer(self) -> Fonduer:
        from cosmos_corpus.fonduer import Fonduer

        return Fonduer(self.server.fonduer)

    @cached_property
    def figure_paths(self) -> FigurePaths:
        from cosmos_corpus.fonduer.figures import FigurePaths

        return FigurePaths(self.server.fonduer)

    @cached_property
    def dictionaries(self) -> Dictionaries:
        return Dictionaries(self.settings.home)

    @cached_property
    def measurements(self) -> Measurements:
        from cosmos_corpus.knowledge.measurements import Measurements

        return Measurements(self.server.fonduer, self.dictionaries)

    @cached_property
    def terms(self) -> Terms:
        from cosmos_corpus.knowledge.terms import Terms

        return Terms(self.server.fonduer, self.dictionaries)

    def follow_home(self) -> None:
        """If the home was moved, rewrites the paths that are stored in full."""
        inside = not (self.settings.database_url or self.settings.fonduer_url)
        self.figure_paths.follow_home(self.settings.home, own_database=inside)

    @cached_property
    def workers(self) -> WorkerPool:
        from cosmos_extract.execution.pool import WorkerPool, usable_cores

        return WorkerPool(self.settings.workers or usable_cores(), self.settings)

    def offload(self, function: Callable[..., Result], *arguments: object) -> Result:
        """Calls an importable function in a worker process and waits, so that several threads use several cores."""
        result: Result | StoreError = self.workers.submit(_keeping_store_errors, function, *arguments).result()
        if isinstance(result, StoreError):
            raise result
        return result

    def artifact(self, document_id: str, step: str) -> Path | None:
        """The folder of the last good artifact that a step made for a document. It is not checked."""
        status = self.catalog.lineage.statuses([document_id])[document_id].get(step)
        return self.artifacts.folder(document_id, status.artifact) if status and status.artifact else None

    def sound_artifact(self, document_id: str, step: str) -> Path | None:
        """The same, checked against its digest. Raises DamagedArtifactError."""
        status = self.catalog.lineage.statuses([document_id])[document_id].get(step)
        return self.artifacts.checked(document_id, step, status) if status and status.artifact else None

    def close(self) -> None:
        """Ends worker processes and connections. A later use starts them again."""
        self.release("workers", "search", "metadata")
        self.server.close()

    def release(self, *parts: str) -> None:
        """Closes those of the named parts that are in use."""
        if "search" in parts:
            self.__dict__.pop("passages", None)  # they share a connection
        for name in parts:
            if name in self.__dict__:
                self.__dict__.pop(name).close()


def _keeping_store_errors(function: Callable[..., Result], *arguments: object) -> Result | StoreError:
    """The pool would report any exception as the document's own failure."""
    try:
        return function(*arguments)
    except StoreError as error:
        return error
