"""The corpus in Python, for notebooks and scripts."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from cosmos_corpus.corpora import Corpora
from cosmos_corpus.errors import UsageError
from cosmos_corpus.frames import frame_of
from cosmos_corpus.knowledge import measurements, plots, terms
from cosmos_corpus.knowledge.papers import CITATION, Scope, papers
from cosmos_corpus.pipeline.staleness import unfinished_note
from cosmos_corpus.search import Mode, Query, hit_as_object
from cosmos_corpus.search.answers import answer
from cosmos_corpus.settings import load_settings
from cosmos_corpus.stores import Stores

if TYPE_CHECKING:
    from cosmos_extract import Document

SEARCH_COLUMNS = ("name", "title", "year", "type", "label", "page", "snippet", "score", "document", "doi", "element")
MOST_HITS = 9000


class Corpus:
    """The papers of a home: by default the one that the `cosmos` command uses.

    Each method takes `corpus` to keep to one corpus. Versions of one paper count once, unless `all_versions` is set.
    """

    def __init__(self, home: str | os.PathLike[str] | None = None) -> None:
        settings = load_settings(home=None if home is None else Path(home).expanduser().absolute())
        if home is not None and not settings.home.is_dir():
            raise UsageError(f"{settings.home} is no folder. `cosmos ingest` makes a home.")
        self._stores = Stores(settings)

    def __enter__(self) -> Corpus:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Corpus({str(self._stores.settings.home)!r})"

    def close(self) -> None:
        """Ends the connections. The home's database runs on until `cosmos stop`."""
        self._stores.close()

    def papers(self, *, corpus: str | None = None, all_versions: bool = False) -> pd.DataFrame:
        """A row for each paper that has been read."""
        rows = papers(self._stores.server.fonduer, Scope(corpus=self._spelt(corpus), all_versions=all_versions))
        frame = frame_of(rows, CITATION | {"corpora": "object", "duplicate_of": "string"}, plain=True)
        return frame.rename(columns={"paper_doi": "doi"})

    def search(
        self,
        query: str,
        *,
        limit: int = 100,
        corpus: str | None = None,
        all_versions: bool = False,
        synonyms: bool = False,
        mode: Mode = "words",
    ) -> pd.DataFrame:
        """The best hits for words, "a phrase", prefix*, `or`, -word and comparisons such as `SiO2 > 60 wt%`.

        `attrs["notes"]` says how a comparison was read. With `synonyms`, the dictionaries widen the words.
        The modes `meaning` and `both` need the setting `semantic_search`.
        """
        asked = Query(text=query, limit=min(limit, MOST_HITS), corpus=self._spelt(corpus), all_versions=all_versions)
        results = answer(self._stores, asked, synonyms, mode)
        frame = pd.DataFrame(map(hit_as_object, results.hits), columns=SEARCH_COLUMNS)
        frame.attrs["notes"] = results.notes
        return frame

    def related(self, term: str, *, limit: int = 10) -> pd.DataFrame:
        """The terms that the open corpora use as they use this one, each with its `similarity`."""
        return pd.DataFrame(self._stores.related.to(term, limit), columns=["term", "similarity"])

    def measurements(
        self,
        property: str | None = None,
        subject: str | None = None,
        unit: str | None = None,
        min: float | None = None,
        max: float | None = None,
        *,
        min_confidence: float = 0.0,
        corpus: str | None = None,
        all_versions: bool = False,
    ) -> pd.DataFrame:
        """The values whose property and subject hold these words, or a dictionary's synonyms of them.

        With `unit`, the rows are those that convert to it, and the numbers, `min` and `max` are in that unit.
        """
        wanted = measurements.Wanted(
            property_name=property,
            subject=subject,
            unit=unit,
            min=min,
            max=max,
            min_confidence=min_confidence,
            corpus=self._spelt(corpus),
            all_versions=all_versions,
        )
        self._warn_if_unfinished()
        return frame_of(self._stores.measurements.rows(wanted), measurements.COLUMNS, plain=True)

    def mentions(
        self, dictionary: str, term: str | None = None, *, corpus: str | None = None, all_versions: bool = False
    ) -> pd.DataFrame:
        """Each mention of a dictionary's terms, with its sentence and its box."""
        scope = Scope(corpus=self._spelt(corpus), all_versions=all_versions)
        rows = self._stores.terms.mentions(dictionary, term, scope)
        self._warn_if_unfinished()
        return frame_of(rows, terms.COLUMNS, plain=True)

    def plots(self, label: str | None = None, *, corpus: str | None = None, all_versions: bool = False) -> pd.DataFrame:
        """A row for each point of the plotted series whose name and axes' labels hold these words."""
        scope = Scope(corpus=self._spelt(corpus), all_versions=all_versions)
        self._warn_if_unfinished()
        return frame_of(plots.points(self._stores.server.fonduer, label, scope), plots.COLUMNS, plain=True)

    def document(self, name: str) -> Document:
        """All that was read of the paper with this name, file name, DOI or id."""
        entry = self._stores.catalog.documents.find(name)
        status = self._stores.catalog.lineage.statuses([entry.id])[entry.id].get("linked_document")
        if not status or not status.artifact:
            state = "could not be read" if entry.state == "failed" else "has not been read yet"
            raise UsageError(f"{entry.name} {state}. `cosmos lineage {entry.id[:12]}` says more.")
        document: Document = self._stores.artifacts.load(entry.id, "linked_document", status)
        return document

    def sql(self, query: str) -> pd.DataFrame:
        """One statement that only reads, on the Fonduer tables and the knowledge base."""
        self._stores.follow_home()
        with self._stores.fonduer.query(query) as (columns, rows):
            return pd.DataFrame(list(rows), columns=columns)

    def _spelt(self, corpus: str | None) -> str | None:
        return corpus and Corpora(self._stores.catalog.database).existing_spelling(corpus)

    def _warn_if_unfinished(self) -> None:
        if note := unfinished_note(self._stores.catalog, self._stores.settings):
            warnings.warn(note, stacklevel=3)
