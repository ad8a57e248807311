"""The corpus: settings, storage, catalog, search, Fonduer, the knowledge base, acquisition, curation and upkeep.

The public API is `Corpus`, and `CosmosError`, which it raises. All else may change.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cosmos_corpus.errors import CosmosError

if TYPE_CHECKING:
    from cosmos_corpus.api import Corpus

__all__ = ["Corpus", "CosmosError"]


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the commands do not pay for pandas."""
    if name != "Corpus":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from cosmos_corpus.api import Corpus

    return Corpus
