"""CrossRef as a resource."""

from contextlib import AbstractContextManager, closing

from cosmos_assets.resources.base import SettingsResource, setting
from cosmos_corpus.crossref import CrossRef


class CrossRefResource(SettingsResource):
    """CrossRef's REST API, asked no faster than its rate headers allow."""

    crossref_url: str = setting("crossref_url")
    crossref_mailto: str | None = setting("crossref_mailto")
    crossref_rows: int = setting("crossref_rows")

    def client(self, patience_seconds: float) -> AbstractContextManager[CrossRef]:
        return closing(CrossRef(self.settings, self.runtime.stores.catalog.database, patience_seconds))
