"""Querying the mentions of a dictionary's terms, and their counts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

from cosmos_corpus.database import Database, storable
from cosmos_corpus.knowledge.dictionaries import Dictionaries
from cosmos_corpus.knowledge.mentions import matcher_of
from cosmos_corpus.knowledge.papers import BOX, BOX_SQL, CITATION, CITATION_SQL, TEXT, Row, Scope, streamed

CountedBy = Literal["term", "paper", "year"]

COLUMNS = dict.fromkeys(("dictionary", "term", "text", "sentence", "element"), TEXT) | BOX | CITATION

_GROUPS: dict[CountedBy, tuple[str, str, str]] = {
    "term": ("t.term", "t.term", "mentions DESC, t.term"),
    "paper": ("p.sha256 AS document, p.name, p.title, p.year", "p.sha256", "mentions DESC, p.name"),
    "year": ("p.year", "p.year", "p.year"),
}
_TERMS = "kb_term t JOIN paper p USING (name)"


class Terms:
    """Without the name of a dictionary, a query covers them all. `term` may be any of a term's spellings."""

    def __init__(self, database: Database, dictionaries: Dictionaries) -> None:
        self._database, self._dictionaries = database, dictionaries

    def mentions(
        self, dictionary: str | None, term: str | None, scope: Scope, limit: int | None = None, offset: int = 0
    ) -> Iterator[Row]:
        condition, parameters = self._condition(dictionary, term, scope)
        query = f"""SELECT t.dictionary, t.term, v.text, v.sentence, v.element, {BOX_SQL}, {CITATION_SQL}
                    FROM {_TERMS} JOIN kb_place v ON v.series = t.id WHERE {condition}
                    ORDER BY t.id, v.number LIMIT :limit OFFSET :offset"""
        return streamed(self._database, query, parameters | {"limit": limit, "offset": offset})

    def counts(
        self, dictionary: str | None, term: str | None, scope: Scope, by: CountedBy, limit: int | None = None
    ) -> list[Row]:
        condition, parameters = self._condition(dictionary, term, scope)
        shown, grouped, order = _GROUPS[by]
        query = f"""SELECT {shown}, sum(t.size) AS mentions, count(DISTINCT t.name) AS papers
                    FROM {_TERMS} WHERE {condition} GROUP BY {grouped} ORDER BY {order} LIMIT :limit"""
        return list(streamed(self._database, query, parameters | {"limit": limit}))

    def _condition(self, dictionary: str | None, term: str | None, scope: Scope) -> tuple[str, dict[str, object]]:
        names = self._dictionaries.names() if dictionary is None else [self._dictionaries.known(dictionary)]
        condition, parameters = f"t.dictionary = ANY(:names) AND {scope.sql}", scope.parameters | {"names": names}
        if not term:
            return condition, parameters
        terms = [each for name in names for each in matcher_of(self._dictionaries.get(name)).terms_spelt(term)]
        return f"{condition} AND t.term = ANY(:terms)", parameters | {"terms": [storable(term), *terms]}
