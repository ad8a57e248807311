"""Search with Elasticsearch. Everything goes through an alias, so an index can be rebuilt while the old one serves."""

from __future__ import annotations

import copy
import json
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from http import HTTPStatus
from typing import TYPE_CHECKING, Any

import msgspec

from cosmos_corpus.database import storable, to_json
from cosmos_corpus.errors import CosmosError, StoreError
from cosmos_corpus.search import Hit, Query, Results, SearchEntry, SearchPaper, split_marks
from cosmos_corpus.search import elastic_queries as bodies
from cosmos_corpus.search.elastic_queries import MARKER, Body
from cosmos_corpus.settings import Settings
from cosmos_corpus.settings.acquire import without_secrets
from cosmos_extract.errors import TransientError

if TYPE_CHECKING:
    from elasticsearch import Elasticsearch

REQUEST_SECONDS = 60
BULK_RETRIES = 3
RESULT_WINDOW = 10_000
MAX_FAMILIES = 2000
"""Versions are chosen among for this many papers in one search. Of any further paper, only the oldest can show."""
MAX_CORPORA = 10_000
PLAIN_SNIPPET_CHARACTERS = 240


class RefusedEntryError(CosmosError, TransientError):
    """The server is well, and the fault is one paper's."""


class ElasticSearchIndex:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._name = settings.elasticsearch_index
        self._is_alias = True

    def put(self, paper: SearchPaper, entries: Sequence[SearchEntry]) -> None:
        shared = msgspec.to_builtins(paper) | {"family": paper.duplicate_of or paper.id}
        shared["journal_key"] = paper.journal and paper.journal.lower()
        sources = [shared | msgspec.to_builtins(entry) | {"position": n} for n, entry in enumerate(entries)]
        sources, marker = json.loads(to_json([sources, shared | {"type": MARKER, "entries": len(entries)}]))
        with self._server() as client:
            before = self._counts(client, [paper.id]).get(paper.id, 0)
            actions = [{"_id": f"{paper.id}/{n}", "_source": source} for n, source in enumerate(sources)]
            actions += [{"_op_type": "delete", "_id": f"{paper.id}/{n}"} for n in range(len(entries), before)]
            self._bulk(client, actions)
            self._bulk(client, [{"_id": paper.id, "_source": marker}])

    def flush(self) -> None:
        with self._server() as client:
            client.indices.refresh(index=self._name)

    def delete(self, ids: Sequence[str]) -> None:
        with self._server() as client:
            client.indices.refresh(index=self._name)
            reply = client.delete_by_query(index=self._name, query={"terms": {"id": list(ids)}}, refresh=True)
            if reply.get("failures") or reply.get("timed_out"):
                raise StoreError("Elasticsearch did not delete every entry. Try again.")

    def holds(self, ids: Sequence[str]) -> set[str]:
        with self._server() as client:
            return set(self._counts(client, ids))

    def search(self, query: Query) -> Results:
        query = msgspec.structs.replace(query, text=storable(query.text))
        start = min(query.offset, RESULT_WINDOW)
        with self._server() as client:
            filters = bodies.paper_filters(query)
            if query.hidden_corpora:
                corpora = self._values(client, bodies.markers_query([]), "corpora", MAX_CORPORA)
                filters.append({"terms": {"corpora": query.visible(corpora)}})
            if not query.all_versions:
                filters.append(bodies.originals_or(self._stand_ins(client, query, filters)))
            reply = client.search(
                index=self._name,
                query=bodies.entries_query(query, filters),
                sort=[{"_score": "desc"}, {"id": "asc"}, {"position": "asc"}],
                highlight=bodies.highlighting(),
                from_=start,
                size=min(query.limit, RESULT_WINDOW - start),
                allow_partial_search_results=False,
            )["hits"]
        hits = [_hit(found, query) for found in reply["hits"]]
        return Results(hits=hits, total=reply["total"]["value"], total_is_exact=reply["total"]["relation"] == "eq")

    @contextmanager
    def rebuilding(self) -> Iterator[ElasticSearchIndex]:
        """Gives an empty index to fill. When the block ends well, the alias moves to it in one step."""
        fresh = copy.copy(self)
        fresh._name, fresh._is_alias = f"{self._name}-{uuid.uuid4().hex[:12]}", False
        with self._server() as client:
            fresh.__dict__["_client"] = client
            client.indices.create(index=fresh._name, mappings=bodies.MAPPINGS)
            try:
                yield fresh
                fresh.flush()
            except BaseException:
                client.indices.delete(index=fresh._name)
                raise
            old = list(client.indices.get_alias(name=self._name))
            actions = [{"remove": {"index": name, "alias": self._name}} for name in old]
            client.indices.update_aliases(actions=[*actions, {"add": {"index": fresh._name, "alias": self._name}}])
            for name in old:
                client.indices.delete(index=name)

    def close(self) -> None:
        if "_client" in self.__dict__:
            self.__dict__.pop("_client").close()

    @cached_property
    def _client(self) -> Elasticsearch:
        from elasticsearch import Elasticsearch

        settings = self._settings
        options: dict[str, Any] = {"api_key": settings.elasticsearch_api_key, "request_timeout": REQUEST_SECONDS}
        if settings.elasticsearch_ca_file:
            options["ca_certs"] = str(settings.elasticsearch_ca_file)
        try:
            return Elasticsearch(settings.elasticsearch_url, **options)
        except ValueError as error:
            raise StoreError(f"The Elasticsearch settings cannot be used: {error}") from None

    @contextmanager
    def _server(self) -> Iterator[Elasticsearch]:
        try:
            from elasticsearch import ApiError, TransportError
        except ModuleNotFoundError:
            raise StoreError("Elasticsearch needs its client: pip install 'cosmos-pdf[elasticsearch]'") from None
        where = without_secrets(self._settings.elasticsearch_url or "")
        try:
            # Checked each time, since a write to an alias that was deleted would make an index with no mapping.
            if self._is_alias:
                self._create(self._client)
            yield self._client
        except (ApiError, TransportError) as error:
            problem = "failed" if isinstance(error, ApiError) else "cannot be reached"
            raise StoreError(f"Elasticsearch at {where} {problem}: {str(error).partition(' caused by')[0]}") from error

    def _create(self, client: Elasticsearch) -> None:
        """The first index has a fixed name, so processes that race to create it make just one."""
        from elasticsearch import BadRequestError

        if not client.indices.exists_alias(name=self._name):
            try:
                client.indices.create(index=f"{self._name}-first", mappings=bodies.MAPPINGS, aliases={self._name: {}})
            except BadRequestError as error:
                if error.error != "resource_already_exists_exception":
                    raise

    def _counts(self, client: Elasticsearch, ids: Sequence[str]) -> dict[str, int]:
        found = client.mget(index=self._name, ids=list(ids))["docs"] if ids else []
        return {each["_id"]: each["_source"]["entries"] for each in found if each.get("found")}

    def _bulk(self, client: Elasticsearch, actions: list[Body]) -> None:
        """A bulk request succeeds as a whole even when its items fail, so each is checked."""
        from elasticsearch.helpers import streaming_bulk

        options: Body = {"index": self._name, "raise_on_error": False, "yield_ok": False, "max_retries": BULK_RETRIES}
        for _, item in streaming_bulk(client, actions, **options):
            ((operation, outcome),) = item.items()
            if (operation, outcome.get("result")) != ("delete", "not_found"):
                error = outcome.get("error") or {}
                kind = RefusedEntryError if outcome.get("status") == HTTPStatus.BAD_REQUEST else StoreError
                raise kind(f"Elasticsearch refused the entry {outcome.get('_id')}: {error.get('reason', error)}")

    def _values(self, client: Elasticsearch, query: Body, field: str, most: int) -> list[str]:
        reply = client.search(
            index=self._name, query=query, size=0, aggs={"a": {"terms": {"field": field, "size": most}}}
        )
        return [bucket["key"] for bucket in reply["aggregations"]["a"]["buckets"]]

    def _stand_ins(self, client: Elasticsearch, query: Query, filters: list[Body]) -> list[str]:
        """For each paper found whose oldest version does not pass the filters, the one version to show."""
        families = self._values(client, bodies.entries_query(query, filters), "duplicate_of", MAX_FAMILIES)
        if not families:
            return []
        markers = bodies.markers_query([*filters, {"terms": {"family": families}}])
        reply = client.search(
            index=self._name, query=markers, size=RESULT_WINDOW, source={"includes": ["id", "family"]}
        )
        versions = [found["_source"] for found in reply["hits"]["hits"]]
        versions.sort(key=lambda version: (version["id"] != version["family"], version["id"]), reverse=True)
        return list({version["family"]: version["id"] for version in versions}.values())


def _hit(found: Body, query: Query) -> Hit:
    source, marked = found["_source"], found.get("highlight", {})
    paper, entry = msgspec.convert(source, SearchPaper), msgspec.convert(source, SearchEntry)
    paper.corpora = query.visible(paper.corpora)
    fragments = [fragment.strip() for name in bodies.SHOWN for fragment in marked.get(name, [])]
    snippet, highlights = split_marks(
        " … ".join(fragments[:2]) or (entry.text or entry.heading)[:PLAIN_SNIPPET_CHARACTERS]
    )
    shown = {name: value for name, value in msgspec.structs.asdict(entry).items() if name not in ("text", "context")}
    score = (found.get("_score") or 0.0) if query.text.strip() else 0.0
    return Hit(paper=paper, score=score, snippet=snippet, highlights=highlights, **shown)
