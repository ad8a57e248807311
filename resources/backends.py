"""Chooses the back end of each job that has more than one."""

from resources.database import Server
from resources.metadata import MetadataStore
from resources.metadata.postgres import PostgresMetadata
from resources.search import SearchIndex
from resources.search.postgres import PostgresSearch
from resources.settings import Settings


def metadata_store(settings: Settings, server: Server) -> MetadataStore:
    return PostgresMetadata(server.catalog)


def search_index(settings: Settings, server: Server) -> SearchIndex:
    return PostgresSearch(server.catalog)


def metadata_location(settings: Settings) -> str:
    """Names the back end, with no password. It counts in fingerprints, so a new one is filled from what is stored."""
    return "postgres"


def search_location(settings: Settings) -> str:
    """The same, for search."""
    return "postgres"
