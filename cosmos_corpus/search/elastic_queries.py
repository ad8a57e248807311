"""The Elasticsearch mapping, and a Query as Elasticsearch's request bodies.

Each entry is a document that repeats its paper's fields. A paper has one more document, its marker, which counts them.
"""

import re
from collections.abc import Iterable
from typing import Any

from cosmos_corpus.search import MARK_END, MARK_START, Query

Body = dict[str, Any]

MARKER = "marker"
SEARCHED = ("label^5", "heading^5", "text^2", "context")
SHOWN = ("heading", "text", "context")
FRAGMENT_CHARACTERS = 160

STOP_WORDS = frozenset(
    "a an and are as at be but by for if in into is it no not of on or such that the their then there these they "  # noqa: SIM905
    "this to was will with".split()
)
"""The English analyzer does not index these, so a query must not require them."""

_TEXT = {"type": "text", "analyzer": "english"}
_FILTERED = ("id", "type", "doi", "journal_key", "corpora", "duplicate_of", "family")
MAPPINGS = {
    "dynamic": False,
    "properties": {
        **dict.fromkeys(("label", *SHOWN), _TEXT),
        **dict.fromkeys(_FILTERED, {"type": "keyword", "ignore_above": 1000}),  # noqa: RUF024
        "year": {"type": "long"},
        "position": {"type": "integer"},
        "confidence": {"type": "double"},
    },
}

_TERM = re.compile(r'(-?)(?:"([^"]*)"?|([^\s"]+))')


def words_query(text: str) -> Body:
    """Web-search syntax, with every term quoted so that nothing typed is read as one of Elasticsearch's operators."""
    alternatives: list[list[str]] = [[]]
    for minus, phrase, word in _TERM.findall(text):
        term = " ".join(re.sub(r"[\\\x00-\x1f]", " ", phrase or word).split())
        if word.lower() == "or" and not minus:
            alternatives.append([])
        elif re.search(r"\w", term) and term.lower() not in STOP_WORDS:
            alternatives[-1].append(f'{minus}"{term}"')
    options = {"fields": list(SEARCHED), "default_operator": "and"}
    clauses = [{"simple_query_string": {"query": " ".join(terms), **options}} for terms in alternatives if terms]
    return _any_of(clauses)


def paper_filters(query: Query) -> list[Body]:
    exact = {
        "corpora": query.corpus,
        "journal_key": query.journal and query.journal.lower(),
        "doi": query.doi and query.doi.lower(),
        "id": query.paper_id,
    }
    filters: list[Body] = [{"term": {name: value}} for name, value in exact.items() if value is not None]
    if years := {name: year for name, year in (("gte", query.year_from), ("lte", query.year_to)) if year is not None}:
        filters.append({"range": {"year": years}})
    if query.corpus is not None and not query.visible([query.corpus]):
        filters.append(_any_of([]))
    if query.visible_corpora is not None:
        filters.append({"terms": {"corpora": list(query.visible_corpora)}})
    return filters


def entries_query(query: Query, filters: Iterable[Body]) -> Body:
    conditions = [{"terms": {"type": list(query.types)}}, *filters]
    if query.min_confidence:
        conditions.append({"range": {"confidence": {"gte": query.min_confidence}}})
    return {
        "bool": {"filter": conditions, "must": [words_query(query.text) if query.text.strip() else {"match_all": {}}]}
    }


def markers_query(filters: Iterable[Body]) -> Body:
    return {"bool": {"filter": [{"term": {"type": MARKER}}, *filters]}}


def originals_or(ids: Iterable[str]) -> Body:
    """Papers that repeat no other, and these."""
    return _any_of([{"bool": {"must_not": [{"exists": {"field": "duplicate_of"}}]}}, {"terms": {"id": list(ids)}}])


def highlighting() -> Body:
    return {
        "pre_tags": [MARK_START],
        "post_tags": [MARK_END],
        "fragment_size": FRAGMENT_CHARACTERS,
        "number_of_fragments": 2,
        "fields": {name: {} for name in SHOWN},
    }


def _any_of(clauses: list[Body]) -> Body:
    return {"bool": {"should": clauses, "minimum_should_match": 1}} if clauses else {"match_none": {}}
