"""Search with PostgreSQL's full-text index, in the catalog's database."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import msgspec
from sqlalchemy import Connection

from cosmos_corpus.corpora import visible_sql
from cosmos_corpus.database import AnyRow, Database, copy_rows, lock_key, run, storable
from cosmos_corpus.search import Query, Results, SearchEntry, SearchPaper
from cosmos_corpus.search.analysis import words_of
from cosmos_corpus.search.papers import Match, arranged, journals_like, with_standing
from cosmos_corpus.search.snippets import hit_of
from cosmos_corpus.search.syntax import Alternatives, Clause, Phrase, parse

RANKED_MATCHES = 2000
"""Ranking reads each match, so only this many are ranked, and as many again that match in their heading."""
LAST_POSITION, MOST_POSITIONS = 16_383, 255  # of a tsvector, and of one term in it

PAPER_COLUMNS = SearchPaper.__struct_fields__
ENTRY_COLUMNS = SearchEntry.__struct_fields__

# Papers that are not `analysed` were indexed by PostgreSQL's own parser, and are asked through it. It drops what looks
# like a tag, so their text has control characters in place of angle brackets.
_HIDE_TAGS, _SHOW_TAGS = str.maketrans("<>", "\x0e\x0f"), str.maketrans("\x0e\x0f", "<>")
_TERMS, _PARSED = "CAST(:terms AS tsquery)", "websearch_to_tsquery('english', :text)"

PAPER_FILTERS = {
    "year_from": "p.year >= :year_from",
    "year_to": "p.year <= :year_to",
    "doi": "p.doi = lower(:doi)",
    "paper_id": "p.id = :paper_id",
    "visible_corpora": "p.corpora && CAST(:visible_corpora AS text[])",
}
_PAPER = ", ".join(f"p.{name}" for name in PAPER_COLUMNS)


class PostgresSearch:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, paper: SearchPaper, entries: Sequence[SearchEntry]) -> None:
        described = (*msgspec.structs.astuple(with_standing(paper, entries)), True)
        stored = [(*msgspec.structs.astuple(entry), *vectors_of(entry)) for entry in entries]
        with self._database.begin() as connection:
            run(connection, "SELECT pg_advisory_xact_lock(:key)", key=lock_key(f"search {paper.id}"))
            run(connection, "DELETE FROM search_papers WHERE id = :id", id=paper.id)
            copy_rows(connection, "search_papers", (*PAPER_COLUMNS, "analysed"), [described])
            key = run(connection, "SELECT key FROM search_papers WHERE id = :id", id=paper.id)[0].key
            columns = ("paper", "position", *ENTRY_COLUMNS, "heading_words", "words")
            copy_rows(connection, "search_entries", columns, ((key, n, *row) for n, row in enumerate(stored)))

    def flush(self) -> None:
        """Entries are searchable as soon as they are put."""

    def delete(self, ids: Sequence[str]) -> None:
        self._database.rows("DELETE FROM search_papers WHERE id = ANY(:ids)", ids=list(ids))

    def holds(self, ids: Sequence[str]) -> set[str]:
        return {
            row.id for row in self._database.rows("SELECT id FROM search_papers WHERE id = ANY(:ids)", ids=list(ids))
        }

    def search(self, query: Query) -> Results:
        asked = parse(query.text, query.dictionaries)
        with self._database.begin() as connection:
            run(connection, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")  # a paper may be replaced meanwhile
            matches = Selection(connection, query, asked).matches()
            page, counts, results = arranged(matches, query, is_all=len(matches) < RANKED_MATCHES)
            for match, entry in zip(page, _entries(connection, page), strict=True):
                results.hits.append(hit := hit_of(match.paper, entry, match.score, query, asked))
                hit.hits_in_paper = counts[match.paper.id] if query.by_paper else None
        return results

    def matching(self, query: Query, ids: Sequence[str]) -> list[SearchPaper]:
        with self._database.begin() as connection:
            return Selection(connection, query, parse(query.text, query.dictionaries)).papers(ids)

    def close(self) -> None:
        """The connections belong to the catalog's database."""


def vectors_of(entry: SearchEntry) -> tuple[str, str]:
    """The columns `heading_words` and `words`."""
    weighted = {"A": f"{entry.label} {entry.heading}", "B": entry.text, "C": entry.context}
    return _vector({"A": entry.heading}), _vector(weighted)


def _vector(weighted: dict[str, str]) -> str:
    places: dict[str, list[str]] = defaultdict(list)
    position = 0
    for weight, text in weighted.items():
        for term, others in words_of(text):
            position += position < LAST_POSITION
            if term:
                places[term].append(f"{position}{weight}")
            for other in others:
                if other not in places:
                    places[other].append(f"{position}{weight}")
        position += position < LAST_POSITION  # no phrase runs from one field into the next
    return " ".join(f"'{term}':{','.join(found[:MOST_POSITIONS])}" for term, found in places.items())


def _tsquery(asked: Alternatives) -> str:
    """Terms hold no quote or backslash, so nothing that was typed is read as an operator."""

    def in_a_row(phrase: Phrase) -> str:
        places = [place for place, term in enumerate(phrase) if term]
        return f"'{phrase[0]}'" + "".join(f" <{min(b - a, LAST_POSITION)}> '{phrase[b]}'" for a, b in pairwise(places))

    def holds(clause: Clause) -> str:
        ways = [*map(in_a_row, clause.phrases), *(f"'{prefix}':*" for prefix in clause.prefixes)]
        return f"{'!' if clause.excluded else ''}({' | '.join(ways)})"

    return " | ".join(" & ".join(map(holds, clauses)) for clauses in asked)


class Selection:
    """The entries that match a query's words and pass its filters. `conditions` are on an entry `e` of a paper `p`."""

    def __init__(self, connection: Connection, query: Query, asked: Alternatives) -> None:
        self._connection, self._has_words = connection, bool(query.text.strip())
        names = (*PAPER_FILTERS, "text", "types", "corpus", "journal", "hidden_corpora", "min_confidence")
        self._values = {name: _parameter(getattr(query, name)) for name in names}
        self._values |= {"text": self._values["text"].translate(_HIDE_TAGS), "terms": _tsquery(asked)}
        conditions = [visible_sql("p.corpora")]
        conditions += [sql for name, sql in PAPER_FILTERS.items() if getattr(query, name) is not None]
        if query.corpus is not None and query.visible_corpora is not None:
            conditions.append(":corpus = ANY(CAST(:visible_corpora AS text[]))")
        if query.journal is not None:
            conditions.append(self._journal_condition(query.journal, query.visible_corpora is not None))
        conditions.append("e.type = ANY(CAST(:types AS text[]))")
        if query.min_confidence:
            conditions.append("e.confidence >= CAST(:min_confidence AS real)")
        self._words = self._any_words = _TERMS
        if self._has_words and self.rows("SELECT FROM search_papers WHERE NOT analysed LIMIT 1"):
            self._words = f"CASE WHEN p.analysed THEN {_TERMS} ELSE {_PARSED} END"
            self._any_words = f"({_TERMS} || {_PARSED})"
            conditions.append(f"e.words @@ {self._words}")
        self.conditions = " AND ".join(conditions)
        self._passing = f"FROM search_entries e JOIN search_papers p ON p.key = e.paper WHERE {self.conditions}"

    def matches(self) -> list[Match]:
        """The best first, or without words in the order of the papers' ids and their pages."""
        rows = self.rows(
            f"""{self._ranked() if self._has_words else self._listed()}
                SELECT {_PAPER}, positions, scores FROM search_papers p JOIN (
                    SELECT paper, array_agg(position) AS positions, array_agg(score) AS scores FROM matches GROUP BY 1
                ) m ON m.paper = p.key""",
            most=RANKED_MATCHES,
        )
        found = []
        for row in rows:
            paper = _paper(row)
            found += [Match(paper, *each) for each in zip(row.positions, row.scores, strict=True)]
        return sorted(found, key=lambda match: (-match.score, match.paper.id, match.position))

    def papers(self, ids: Sequence[str]) -> list[SearchPaper]:
        words = f"AND e.words @@ {self._any_words}" if self._has_words else ""
        keys = f"SELECT e.paper {self._passing} AND p.id = ANY(:ids) {words}"
        return list(
            map(_paper, self.rows(f"SELECT {_PAPER} FROM search_papers p WHERE key IN ({keys})", ids=list(ids)))
        )

    def _ranked(self) -> str:
        found = f"SELECT e.paper, e.position, ts_rank(e.words, {self._words}, 1) AS score {self._passing}"
        # IS TRUE keeps the planner to the headings' index, which is far smaller than that of all words.
        in_heading = f"e.heading_words @@ {self._any_words} AND (e.words @@ {self._any_words}) IS TRUE"
        return f"""WITH anywhere AS ({found} AND e.words @@ {self._any_words} LIMIT :most), matches AS (
            SELECT * FROM anywhere UNION
            ({found} AND {in_heading} AND (SELECT count(*) FROM anywhere) >= :most LIMIT :most))"""

    def _listed(self) -> str:
        return f"""WITH matches AS (SELECT e.paper, e.position, CAST(0 AS real) AS score {self._passing}
                                    ORDER BY e.paper, e.position LIMIT :most)"""

    def _journal_condition(self, typed: str, is_limited: bool) -> str:
        """The journal of that name, or if the asker can see none, those whose names are like it."""
        exact, visible = "lower(p.journal) = lower(:journal)", visible_sql("p.corpora")
        if is_limited:
            visible += f" AND {PAPER_FILTERS['visible_corpora']}"
        if self.rows(f"SELECT FROM search_papers p WHERE {exact} AND {visible} LIMIT 1", corpus=None):
            return exact
        rows = self.rows(f"SELECT DISTINCT journal FROM search_papers p WHERE journal <> '' AND {visible}", corpus=None)
        self._values["journals"] = journals_like(typed, (row.journal for row in rows))
        return "p.journal = ANY(CAST(:journals AS text[]))"

    def rows(self, statement: str, **values: object) -> Sequence[AnyRow]:
        return run(self._connection, statement, **self._values | values)


def _parameter(value: Any) -> Any:
    if isinstance(value, str):
        return storable(value)
    return [storable(item) for item in value] if isinstance(value, Sequence) else value


def _paper(row: AnyRow) -> SearchPaper:
    return SearchPaper(**dict(zip(PAPER_COLUMNS, row, strict=False)))


def _entries(connection: Connection, matches: Sequence[Match]) -> list[SearchEntry]:
    statement = f"""SELECT {", ".join(f"e.{name}" for name in ENTRY_COLUMNS)}
        FROM unnest(CAST(:ids AS text[]), CAST(:positions AS integer[])) WITH ORDINALITY m (id, position, number)
        JOIN search_papers p ON p.id = m.id JOIN search_entries e ON (e.paper, e.position) = (p.key, m.position)
        ORDER BY m.number"""
    rows = run(connection, statement, ids=[m.paper.id for m in matches], positions=[m.position for m in matches])
    return list(map(_entry, rows))


def _entry(row: AnyRow) -> SearchEntry:
    values = row._asdict()
    values |= {name: values[name].translate(_SHOW_TAGS) for name in ("heading", "text", "context")}
    values["bbox"] = tuple(row.bbox) if row.bbox else None
    return SearchEntry(**values)
