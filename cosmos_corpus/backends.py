"""Chooses the back end of each job that has more than one."""

from cosmos_corpus.database import Server
from cosmos_corpus.metadata import MetadataStore
from cosmos_corpus.metadata.postgres import PostgresMetadata
from cosmos_corpus.search import SearchIndex
from cosmos_corpus.search.meaning import PassageIndex
from cosmos_corpus.search.postgres import PostgresSearch
from cosmos_corpus.settings import Settings
from cosmos_corpus.settings.acquire import without_secrets


def metadata_store(settings: Settings, server: Server) -> MetadataStore:
    if not settings.mongodb_url:
        return PostgresMetadata(server.catalog)
    from cosmos_corpus.metadata.mongodb import MongoMetadata

    return MongoMetadata(settings.mongodb_url)


def search_index(settings: Settings, server: Server) -> SearchIndex:
    if not settings.elasticsearch_url:
        return PostgresSearch(server.catalog)
    from cosmos_corpus.search.elastic import ElasticSearchIndex

    return ElasticSearchIndex(settings)


def passage_index(settings: Settings, server: Server, words: SearchIndex) -> PassageIndex:
    """Passages are kept where the words are."""
    from cosmos_corpus.search.elastic import ElasticSearchIndex
    from cosmos_corpus.search.meaning.elastic import ElasticPassages
    from cosmos_corpus.search.meaning.postgres import PostgresPassages

    if isinstance(words, ElasticSearchIndex):
        return ElasticPassages(words, settings.elasticsearch_index)
    return PostgresPassages(server.catalog)


def metadata_location(settings: Settings) -> str:
    """Names the back end, with no password. It counts in fingerprints, so a new one is filled from what is stored."""
    return without_secrets(settings.mongodb_url) if settings.mongodb_url else "postgres"


def search_location(settings: Settings) -> str:
    """The same, for search."""
    if not settings.elasticsearch_url:
        return "postgres"
    return f"{without_secrets(settings.elasticsearch_url)}/{settings.elasticsearch_index}"
