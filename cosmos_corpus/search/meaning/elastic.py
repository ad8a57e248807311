"""Passages in Elasticsearch or OpenSearch, with the server's own vectors: an index for each model.

Both servers apply the filter while they search the vectors, so a narrow filter still gets its nearest passages.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import msgspec

from cosmos_corpus.errors import StoreError
from cosmos_corpus.search import Query, SearchEntry, SearchPaper
from cosmos_corpus.search import elastic_queries as bodies
from cosmos_corpus.search.elastic import ElasticSearchIndex
from cosmos_corpus.search.elastic_queries import Body
from cosmos_corpus.search.meaning import Embedded, Near, NoVectorsError

if TYPE_CHECKING:
    import numpy as np

VECTOR = "embedding"
OLDEST = {"Elasticsearch": (8, 4), "OpenSearch": (2, 4)}  # the first that filter as they search
CANDIDATES_PER_PASSAGE = 2


class ElasticPassages:
    def __init__(self, words: ElasticSearchIndex, alias: str) -> None:
        self._words, self._prefix = words, f"{alias}.passages."

    def check(self) -> None:
        maker, version = self._product
        if tuple(map(int, version.split(".")[:2])) < OLDEST[maker]:
            oldest = ".".join(map(str, OLDEST[maker]))
            raise NoVectorsError(f"Search by meaning needs {maker} {oldest} or newer, and the server is {version}.")
        if maker == "OpenSearch" and self._lacks_plugin():
            raise NoVectorsError(
                "Search by meaning needs the k-NN plugin, which this OpenSearch lacks. "
                "Install opensearch-knn there, or turn semantic_search off."
            )

    def put(self, paper: SearchPaper, embedded: Embedded) -> None:
        name, names = self._prefix + embedded.model, self._names()
        self._delete(names, [paper.id])
        if not embedded.entries:
            return
        if name not in names:
            body = index_body(self._product[0], embedded.vectors.shape[1])
            self._words.server.ask("PUT", f"/{name}", body, unless="resource_already_exists_exception")
        shared = {key: getattr(paper, key) for key in ("id", "doi", "year", "corpora")}
        shared["journal_key"] = paper.journal and paper.journal.lower()
        sources = [
            shared | msgspec.to_builtins(entry) | {"position": n, VECTOR: _numbers(embedded.vectors[n])}
            for n, entry in enumerate(embedded.entries)
        ]
        self._words.server.write(name, [(f"{paper.id}/{n}", source) for n, source in enumerate(sources)])

    def flush(self) -> None:
        """The last index stays even if it is empty, since another run may be about to fill it."""
        names = self._names()
        for name in names:
            self._ask("POST", f"/{name}/_refresh")
        empty = [name for name in names if not self._ask("GET", f"/{name}/_count")["count"]]
        for name in empty if len(empty) < len(names) else ():
            self._ask("DELETE", f"/{name}")

    def delete(self, ids: Sequence[str]) -> None:
        self._delete(self._names(), ids)

    def nearest(self, model: str, vector: np.ndarray, query: Query, count: int) -> list[Near] | None:
        if (name := self._prefix + model) not in self._names():
            return None
        passing = self._words.selected(msgspec.structs.replace(query, text=""), [])
        body = search_body(self._product[0], _numbers(vector), passing, count)
        hits = self._ask("POST", f"/{name}/_search?allow_partial_search_results=false", body)["hits"]["hits"]
        hits.sort(key=lambda hit: (-hit["_score"], hit["_source"]["id"], hit["_source"]["position"]))
        return [
            Near(hit["_source"]["id"], msgspec.convert(hit["_source"], SearchEntry), 2 * hit["_score"] - 1)
            for hit in hits
        ]

    @cached_property
    def _product(self) -> tuple[str, str]:
        version = self._ask("GET", "/")["version"]
        return "OpenSearch" if version.get("distribution") == "opensearch" else "Elasticsearch", version["number"]

    def _lacks_plugin(self) -> bool:
        """A server that will not list its plugins, as some hosted ones, is given the benefit of the doubt."""
        try:
            plugins = self._ask("GET", "/_cat/plugins?format=json")
        except StoreError:
            return False
        return not any("knn" in plugin["component"] for plugin in plugins)

    def _names(self) -> list[str]:
        return list(self._ask("GET", f"/{self._prefix}*/_mapping"))

    def _delete(self, names: Sequence[str], ids: Sequence[str]) -> None:
        """Asks first, which needs no refresh: most papers are new."""
        for name in names if ids else ():
            firsts = self._ask("POST", f"/{name}/_mget", {"ids": [f"{each}/0" for each in ids]})["docs"]
            if any(each.get("found") for each in firsts):
                self._ask("POST", f"/{name}/_refresh")
                body = {"query": {"terms": {"id": list(ids)}}}
                reply = self._ask("POST", f"/{name}/_delete_by_query?refresh=true", body)
                if reply.get("failures") or reply.get("timed_out"):
                    raise StoreError("Elasticsearch did not delete every passage. Try again.")

    def _ask(self, method: str, path: str, body: Body | None = None) -> Any:
        return self._words.server.ask(method, path, body)


def index_body(maker: str, dimensions: int) -> Body:
    """The vectors are not kept a second time, as text in each document's source."""
    if maker == "OpenSearch":
        method = {"name": "hnsw", "engine": "lucene", "space_type": "cosinesimil"}
        vector, more = (
            {"type": "knn_vector", "dimension": dimensions, "method": method},
            {"settings": {"index.knn": True}},
        )
    else:
        vector, more = {"type": "dense_vector", "dims": dimensions, "index": True, "similarity": "cosine"}, {}
    properties = bodies.FILTERED | {VECTOR: vector}
    return {"mappings": {"dynamic": False, "_source": {"excludes": [VECTOR]}, "properties": properties}, **more}


def search_body(maker: str, vector: list[float], passing: Body, count: int) -> Body:
    shown = {"size": count, "_source": {"excludes": [VECTOR]}}
    if maker == "OpenSearch":
        return shown | {"query": {"knn": {VECTOR: {"vector": vector, "k": count, "filter": passing}}}}
    knn = {"field": VECTOR, "query_vector": vector, "k": count, "num_candidates": CANDIDATES_PER_PASSAGE * count}
    return shown | {"knn": knn | {"filter": passing}}


def _numbers(vector: np.ndarray) -> list[float]:
    return [round(number, 5) for number in vector.tolist()]
