"""Search with PostgreSQL's full-text index, in the catalog's database."""

from collections.abc import Sequence
from typing import Any

import msgspec

from cosmos_corpus.corpora import visible_sql
from cosmos_corpus.database import AnyRow, Database, copy_rows, lock_key, run, storable
from cosmos_corpus.search import MARK_END, MARK_START, Hit, Query, Results, SearchEntry, SearchPaper, split_marks

RANKED_MATCHES = 2000
"""Ranking reads each match, so only this many are ranked, and as many again that match in their heading."""

PAPER_COLUMNS = SearchPaper.__struct_fields__
ENTRY_COLUMNS = SearchEntry.__struct_fields__
HEADLINE = (
    f'StartSel={MARK_START}, StopSel={MARK_END}, MaxFragments=2, MaxWords=24, MinWords=10, FragmentDelimiter=" … "'
)
PLAIN_SNIPPET_CHARACTERS = 240

# PostgreSQL's parser drops what looks like a tag, and "p<a and b>c" does. Text is stored with control characters,
# which no entry holds, in place of its angle brackets.
HIDDEN_OPEN, HIDDEN_CLOSE = "\x0e", "\x0f"

PAPER_FILTERS = {
    "journal": "lower({p}.journal) = lower(:journal)",
    "year_from": "{p}.year >= :year_from",
    "year_to": "{p}.year <= :year_to",
    "doi": "{p}.doi = lower(:doi)",
    "paper_id": "{p}.id = :paper_id",
    "visible_corpora": "{p}.corpora && CAST(:visible_corpora AS text[])",
}


class PostgresSearch:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, paper: SearchPaper, entries: Sequence[SearchEntry]) -> None:
        with self._database.begin() as connection:
            run(connection, "SELECT pg_advisory_xact_lock(:key)", key=lock_key(f"search {paper.id}"))
            run(connection, "DELETE FROM search_papers WHERE id = :id", id=paper.id)
            copy_rows(connection, "search_papers", PAPER_COLUMNS, [msgspec.structs.astuple(paper)])
            key = run(connection, "SELECT key FROM search_papers WHERE id = :id", id=paper.id)[0].key
            rows = ((key, position, *_stored(entry)) for position, entry in enumerate(entries))
            copy_rows(connection, "search_entries", ("paper", "position", *ENTRY_COLUMNS), rows)

    def flush(self) -> None:
        """Entries are searchable as soon as they are put."""

    def delete(self, ids: Sequence[str]) -> None:
        self._database.rows("DELETE FROM search_papers WHERE id = ANY(:ids)", ids=list(ids))

    def holds(self, ids: Sequence[str]) -> set[str]:
        return {
            row.id for row in self._database.rows("SELECT id FROM search_papers WHERE id = ANY(:ids)", ids=list(ids))
        }

    def search(self, query: Query) -> Results:
        parameters = {name: _parameter(value) for name, value in msgspec.structs.asdict(query).items()}
        parameters["text"] = _hide_tags(parameters["text"])
        statement = _ranked(query) if query.text.strip() else _listed(query)
        rows = self._database.rows(statement, **parameters, most=RANKED_MATCHES, headline=HEADLINE)
        total = rows[0].total
        hits = [_hit(row, query) for row in rows if row.id is not None]
        return Results(hits=hits, total=total, total_is_exact=total < RANKED_MATCHES)

    def close(self) -> None:
        """The connections belong to the catalog's database."""


def _hide_tags(text: str) -> str:
    return text.replace("<", HIDDEN_OPEN).replace(">", HIDDEN_CLOSE)


def _show_tags(text: str) -> str:
    return text.replace(HIDDEN_OPEN, "<").replace(HIDDEN_CLOSE, ">")


def _stored(entry: SearchEntry) -> tuple[object, ...]:
    texts = {name: _hide_tags(getattr(entry, name)) for name in ("heading", "text", "context")}
    return msgspec.structs.astuple(msgspec.structs.replace(entry, **texts))


def _parameter(value: Any) -> Any:
    if isinstance(value, str):
        return storable(value)
    return [storable(item) for item in value] if isinstance(value, Sequence) else value


def _paper_conditions(query: Query, alias: str) -> str:
    conditions = [sql for name, sql in PAPER_FILTERS.items() if getattr(query, name) is not None]
    if query.corpus is not None and query.visible_corpora is not None:
        conditions.append(":corpus = ANY(CAST(:visible_corpora AS text[]))")
    return " AND ".join([visible_sql("{p}.corpora"), *conditions]).format(p=alias)


def _matching(query: Query) -> str:
    """The FROM and WHERE of the entries that pass the filters."""
    sql = f"""FROM search_entries e JOIN search_papers p ON p.key = e.paper
              WHERE e.type = ANY(CAST(:types AS text[])) AND {_paper_conditions(query, "p")}"""
    if query.min_confidence:
        sql += " AND e.confidence >= CAST(:min_confidence AS real)"
    if not query.all_versions:
        sql += f""" AND (p.duplicate_of IS NULL OR NOT EXISTS (
            SELECT FROM search_papers o WHERE coalesce(o.duplicate_of, o.id) = p.duplicate_of
            AND (o.duplicate_of IS NULL OR o.id < p.id) AND {_paper_conditions(query, "o")} OFFSET 0))"""
    return sql


def _ranked(query: Query) -> str:
    words = "websearch_to_tsquery('english', :text)"
    found = f"SELECT e.paper, p.id, e.position, ts_rank(e.words, {words}, 1) AS score {_matching(query)}"
    # IS TRUE keeps the planner to the headings' index, which is far smaller than that of all words.
    in_heading = f"e.heading_words @@ {words} AND (e.words @@ {words}) IS TRUE"
    matches = f"""WITH anywhere AS ({found} AND e.words @@ {words} LIMIT :most), matches AS (
        SELECT * FROM anywhere UNION
        ({found} AND {in_heading} AND (SELECT count(*) FROM anywhere) >= :most LIMIT :most))"""
    snippet = f"ts_headline('english', concat_ws(' ', e.heading, e.text, e.context), {words}, :headline)"
    return _page(matches, snippet)


def _listed(query: Query) -> str:
    matches = f"""WITH matches AS (SELECT e.paper, p.id, e.position, 0.0 AS score {_matching(query)}
                                   ORDER BY e.paper, e.position LIMIT :most)"""
    return _page(matches, f"left(coalesce(nullif(e.text, ''), e.heading), {PLAIN_SNIPPET_CHARACTERS})")


def _page(matches: str, snippet: str) -> str:
    """One page of `matches`. A page past the end still has one row, for the total."""
    shown = ", ".join(f"e.{name}" for name in ENTRY_COLUMNS if name not in ("text", "context"))
    return f"""{matches}
        SELECT total, m.score, {", ".join(f"p.{name}" for name in PAPER_COLUMNS)}, {shown}, {snippet} AS snippet
        FROM (SELECT count(*) AS total FROM matches) counted
        LEFT JOIN (SELECT * FROM matches ORDER BY score DESC, id, position OFFSET :offset LIMIT :limit) m ON true
        LEFT JOIN search_entries e ON (e.paper, e.position) = (m.paper, m.position)
        LEFT JOIN search_papers p ON p.key = m.paper
        ORDER BY m.score DESC, m.id, m.position"""


def _hit(row: AnyRow, query: Query) -> Hit:
    paper = SearchPaper(**{name: getattr(row, name) for name in PAPER_COLUMNS})
    paper.corpora = query.visible(paper.corpora)
    snippet, highlights = split_marks(_show_tags(row.snippet).strip())
    return Hit(
        paper=paper,
        type=row.type,
        element=row.element,
        label=row.label,
        heading=_show_tags(row.heading),
        page=row.page,
        bbox=tuple(row.bbox) if row.bbox else None,
        confidence=row.confidence,
        latex=row.latex,
        image=row.image,
        score=float(row.score),
        snippet=snippet,
        highlights=highlights,
    )
