"""Search by meaning: a paper's passages as vectors, and the index that finds the nearest. Its back ends are here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from cosmos_corpus.errors import UsageError
from cosmos_corpus.search import Query, SearchEntry, SearchPaper

if TYPE_CHECKING:
    import numpy as np

EXTRA = "Install the extra: pip install 'cosmos-pdf[semantic]'."


class NoVectorsError(UsageError):
    """The server cannot hold vectors."""


class Embedded(NamedTuple):
    """A paper's passages, with a row of `vectors` for each. `model` is the key of the model that made them."""

    model: str
    entries: Sequence[SearchEntry]
    vectors: np.ndarray


class Near(NamedTuple):
    """`similarity` is the cosine."""

    paper_id: str
    entry: SearchEntry
    similarity: float


class PassageIndex(Protocol):
    """Each model's vectors are kept apart, and a paper has those of one model. Raises StoreError if a server fails."""

    def check(self) -> None:
        """Raises NoVectorsError, with the remedy, unless vectors can be put."""

    def put(self, paper: SearchPaper, embedded: Embedded) -> None:
        """Replaces the passages of one paper."""

    def flush(self) -> None:
        """Makes what was put searchable, and drops what is left of a model that no paper uses."""

    def delete(self, ids: Sequence[str]) -> None:
        """Works on any server, even one that cannot hold vectors."""

    def nearest(self, model: str, vector: np.ndarray, query: Query, count: int) -> list[Near] | None:
        """The nearest of the passages that pass the query's filters, of all versions. None if the model has none."""
