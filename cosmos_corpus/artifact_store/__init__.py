"""Where PDFs and artifacts are kept: in the home, or in an S3 bucket."""

from cosmos_corpus.artifact_store.home import ArtifactStore, DamagedArtifactError, Problem
from cosmos_corpus.database import Database
from cosmos_corpus.settings import Settings

__all__ = ["ArtifactStore", "DamagedArtifactError", "Problem", "open_store"]


def open_store(settings: Settings, catalog: Database) -> ArtifactStore:
    if not settings.s3_url:
        return ArtifactStore(settings, catalog)
    from cosmos_corpus.artifact_store.s3 import S3Store

    return S3Store(settings, catalog)
