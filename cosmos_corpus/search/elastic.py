"""Search with Elasticsearch or OpenSearch, through an alias, so an index can be rebuilt as the old one serves."""

from __future__ import annotations

import copy
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

import msgspec

from cosmos_corpus.errors import StoreError
from cosmos_corpus.search import Query, Results, SearchEntry, SearchPaper
from cosmos_corpus.search import elastic_queries as bodies
from cosmos_corpus.search.elastic_queries import MARKER, Body
from cosmos_corpus.search.papers import facets_of, journals_like, preferred, with_standing
from cosmos_corpus.search.snippets import hit_of
from cosmos_corpus.search.syntax import Alternatives, parse
from cosmos_corpus.settings import Settings

if TYPE_CHECKING:
    from cosmos_corpus.search.elastic_server import Action, SearchServer

RESULT_WINDOW = 10_000
MAX_FAMILIES = 2000
"""Versions are chosen among for this many papers in one search. Of any further paper, all that match are shown."""
MAX_VALUES = 10_000


class ElasticSearchIndex:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._name = settings.elasticsearch_index
        self._is_alias = True

    def put(self, paper: SearchPaper, entries: Sequence[SearchEntry]) -> None:
        shared = msgspec.to_builtins(with_standing(paper, entries)) | {"family": paper.duplicate_of or paper.id}
        shared["journal_key"] = paper.journal and paper.journal.lower()
        actions: list[Action] = [
            (f"{paper.id}/{n}", shared | msgspec.to_builtins(entry) | bodies.terms_of(entry) | {"position": n})
            for n, entry in enumerate(entries)
        ]
        self._create()
        if not self._fields.issuperset(bodies.WEIGHTS):
            self._ask("PUT", "_mapping", bodies.MAPPINGS)
            self.__dict__.pop("_fields", None)
        before = self._markers([paper.id]).get(paper.id, {}).get("entries", 0)
        self.server.write(self._name, actions + [(f"{paper.id}/{n}", None) for n in range(len(entries), before)])
        self.server.write(self._name, [(paper.id, shared | {"type": MARKER, "entries": len(entries)})])

    def flush(self) -> None:
        self._create()
        self._ask("POST", "_refresh")

    def delete(self, ids: Sequence[str]) -> None:
        self.flush()
        reply = self._ask("POST", "_delete_by_query?refresh=true", {"query": {"terms": {"id": list(ids)}}})
        if reply.get("failures") or reply.get("timed_out"):
            raise StoreError("Elasticsearch did not delete every entry. Try again.")

    def holds(self, ids: Sequence[str]) -> set[str]:
        self._create()
        return set(self._markers(ids))

    def search(self, query: Query) -> Results:
        asked, start = parse(query.text, query.dictionaries), min(query.offset, RESULT_WINDOW)
        selected = self.selected(query, asked)
        if not query.all_versions:
            selected = self._one_version(selected)
        body = {
            "query": selected,
            "sort": [{"_score": "desc"}, {"id": "asc"}, {"position": "asc"}],
            "from": start,
            "size": min(query.limit, RESULT_WINDOW - start),
            "_source": {"excludes": list(bodies.WEIGHTS)},
        }
        if query.by_paper:
            body |= {"collapse": {"field": "id"}, "aggs": {"papers": {"cardinality": {"field": "id"}}}}
        reply = self._search(body)
        total = reply["hits"]["total"]
        results = Results(hits=[], total=total["value"], total_is_exact=total["relation"] == "eq")
        for found in reply["hits"]["hits"]:
            paper, entry = (
                msgspec.convert(found["_source"], SearchPaper),
                msgspec.convert(found["_source"], SearchEntry),
            )
            results.hits.append(hit_of(paper, entry, (found.get("_score") or 0.0) if asked else 0.0, query, asked))
        if query.by_paper:
            results.papers = reply["aggregations"]["papers"]["value"]
            counts = self._counts(bodies.among(selected, "id", (hit.paper.id for hit in results.hits)), "id")
            for hit in results.hits:
                hit.hits_in_paper = counts.get(hit.paper.id, 1)
        if query.facets:
            results.facets = facets_of(
                query, *(self._counts(selected, name) for name in ("journal", "year", "corpora"))
            )
        return results

    def matching(self, query: Query, ids: Sequence[str]) -> list[SearchPaper]:
        return self._papers(bodies.among(self.selected(query, parse(query.text, query.dictionaries)), "id", ids))

    @contextmanager
    def rebuilding(self) -> Iterator[ElasticSearchIndex]:
        """Gives an empty index to fill. When the block ends well, the alias moves to it in one step."""
        self._create()
        self.__dict__.pop("_fields", None)
        fresh = copy.copy(self)
        fresh._name, fresh._is_alias = f"{self._name}-{uuid.uuid4().hex[:12]}", False
        self.server.ask("PUT", f"/{fresh._name}", {"mappings": bodies.MAPPINGS})
        try:
            yield fresh
            fresh.flush()
        except BaseException:
            self.server.ask("DELETE", f"/{fresh._name}")
            raise
        old = list(self.server.ask("GET", f"/_alias/{self._name}"))
        actions = [{"remove": {"index": name, "alias": self._name}} for name in old]
        actions.append({"add": {"index": fresh._name, "alias": self._name}})
        self.server.ask("POST", "/_aliases", {"actions": actions})
        for name in old:
            self.server.ask("DELETE", f"/{name}")

    def close(self) -> None:
        if "server" in self.__dict__:
            self.__dict__.pop("server").close()

    @cached_property
    def server(self) -> SearchServer:
        from cosmos_corpus.search.elastic_server import SearchServer

        return SearchServer(self._settings)

    @cached_property
    def _fields(self) -> set[str]:
        return {name for index in self._ask("GET", "_mapping").values() for name in index["mappings"]["properties"]}

    def _ask(self, method: str, path: str, body: Body | None = None) -> Any:
        return self.server.ask(method, f"/{self._name}/{path}", body)

    def _search(self, body: Body) -> Any:
        return self._ask("POST", "_search?allow_partial_search_results=false", body)

    def _create(self) -> None:
        """Checked before each use, since a write to an alias that was deleted would make an index with no mapping.

        The first index has a fixed name, so processes that race to create it make just one.
        """
        if self._is_alias and not self.server.has_alias(self._name):
            body = {"mappings": bodies.MAPPINGS, "aliases": {self._name: {}}}
            self.server.ask("PUT", f"/{self._name}-first", body, unless="resource_already_exists_exception")

    def selected(self, query: Query, asked: Alternatives) -> Body:
        """The entries that match the words and pass the filters, of all versions."""
        self._create()
        access: list[Body] = []
        if query.hidden_corpora or query.visible_corpora is not None:
            corpora = list(self._counts(bodies.markers_query([]), "corpora"))
            access.append({"terms": {"corpora": query.visible(corpora)}})
        filters = [*access, *bodies.paper_filters(query)]
        if query.journal is not None:
            names, typed = self._counts(bodies.markers_query(access), "journal_key"), query.journal.lower()
            filters.append(
                {"terms": {"journal_key": [typed, *([] if typed in names else journals_like(typed, names))]}}
            )
        words = bodies.words_query(asked, is_old_index=self._fields.issuperset(bodies.SERVER_ANALYSED))
        return bodies.entries_query(query, words, filters)

    def _one_version(self, selected: Body) -> Body:
        if not (families := self._counts(selected, "duplicate_of", MAX_FAMILIES)):
            return selected
        versions = self._papers(bodies.among(selected, "family", families))
        return bodies.without(selected, {version.id for version in versions} - preferred(versions))

    def _papers(self, selected: Body) -> list[SearchPaper]:
        markers = self._markers(list(self._counts(selected, "id")))
        return [msgspec.convert(marker, SearchPaper) for marker in markers.values()]

    def _markers(self, ids: Sequence[str]) -> dict[str, Body]:
        found = self._ask("POST", "_mget", {"ids": list(ids)})["docs"] if ids else []
        return {each["_id"]: each["_source"] for each in found if each.get("found")}

    def _counts(self, selected: Body, field: str, most: int = MAX_VALUES) -> dict[Any, int]:
        reply = self._search({"query": selected, "size": 0, "aggs": {"a": {"terms": {"field": field, "size": most}}}})
        return {bucket["key"]: bucket["doc_count"] for bucket in reply["aggregations"]["a"]["buckets"]}
