"""The mapping for Elasticsearch and OpenSearch, and entries and queries as their request bodies.

Each entry is a document that repeats its paper's fields. A paper has one more document, its marker, which counts them.
"""

from collections.abc import Iterable
from typing import Any

from cosmos_corpus.search import Query, SearchEntry
from cosmos_corpus.search.analysis import words_of
from cosmos_corpus.search.syntax import Alternatives, Clause

Body = dict[str, Any]

MARKER = "marker"
STOP_WORD = "_"
WEIGHTS = {"heading_terms": 5, "text_terms": 2, "context_terms": 1}
SERVER_ANALYSED = {"label": 5, "heading": 5, "text": 2, "context": 1}
"""The fields that are searched too in an index made before COSMOS analysed text itself."""

_KEYWORDS = ("id", "type", "doi", "journal", "journal_key", "corpora", "duplicate_of", "family")
FILTERED: Body = {
    **{name: {"type": "keyword", "ignore_above": 1000} for name in _KEYWORDS},
    "year": {"type": "long"},
    "position": {"type": "integer"},
    "confidence": {"type": "double"},
}
MAPPINGS = {
    "dynamic": False,
    "properties": {name: {"type": "text", "analyzer": "whitespace"} for name in WEIGHTS} | FILTERED,
}


def terms_of(entry: SearchEntry) -> dict[str, str]:
    """Each field's terms in their order, and then its words' other terms, kept apart so that they form no phrase."""
    fields = {}
    for name, text in zip(WEIGHTS, (f"{entry.label} {entry.heading}", entry.text, entry.context), strict=True):
        words = words_of(text)
        others = dict.fromkeys(other for word in words for other in word.others)
        fields[name] = " ".join([*(word.term or STOP_WORD for word in words), *(f"| {other}" for other in others)])
    return fields


def words_query(asked: Alternatives, is_old_index: bool) -> Body:
    def holds(clause: Clause) -> Body:
        phrases = [(" ".join(term or STOP_WORD for term in phrase), WEIGHTS) for phrase in clause.phrases]
        if is_old_index:
            phrases.append((clause.typed, SERVER_ANALYSED))
        ways: list[Body] = [
            {"match_phrase": {name: {"query": phrase, "boost": weight}}}
            for phrase, fields in phrases
            for name, weight in fields.items()
        ]
        for name, weight in WEIGHTS.items():
            ways += [{"prefix": {name: {"value": prefix, "boost": weight}}} for prefix in clause.prefixes]
        return any_of(ways)

    def all_hold(clauses: list[Clause]) -> Body:
        required = [holds(clause) for clause in clauses if not clause.excluded] or [{"match_all": {}}]
        return {"bool": {"must": required, "must_not": [holds(clause) for clause in clauses if clause.excluded]}}

    return any_of(list(map(all_hold, asked)))


def paper_filters(query: Query) -> list[Body]:
    """All but those of the journal and of access, which depend on what the index holds."""
    exact = {"corpora": query.corpus, "doi": query.doi and query.doi.lower(), "id": query.paper_id}
    filters: list[Body] = [{"term": {name: value}} for name, value in exact.items() if value is not None]
    if years := {name: year for name, year in (("gte", query.year_from), ("lte", query.year_to)) if year is not None}:
        filters.append({"range": {"year": years}})
    if query.corpus is not None and not query.visible([query.corpus]):
        filters.append(any_of([]))
    return filters


def entries_query(query: Query, words: Body, filters: Iterable[Body]) -> Body:
    conditions = [{"terms": {"type": list(query.types)}}, *filters]
    if query.min_confidence:
        conditions.append({"range": {"confidence": {"gte": query.min_confidence}}})
    return {"bool": {"filter": conditions, "must": [words if query.text.strip() else {"match_all": {}}]}}


def markers_query(filters: Iterable[Body]) -> Body:
    return {"bool": {"filter": [{"term": {"type": MARKER}}, *filters]}}


def among(query: Body, field: str, values: Iterable[str]) -> Body:
    return {"bool": {"must": [query], "filter": [{"terms": {field: list(values)}}]}}


def without(query: Body, ids: Iterable[str]) -> Body:
    return {"bool": {"must": [query], "must_not": [{"terms": {"id": list(ids)}}]}}


def any_of(clauses: list[Body]) -> Body:
    return {"bool": {"should": clauses, "minimum_should_match": 1}} if clauses else {"match_none": {}}
