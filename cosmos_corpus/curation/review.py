"""The review queue: pages that nobody has checked, with the least certain first."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cosmos_corpus.corpora import visible_sql
from cosmos_corpus.database import Database, copy_rows, run
from cosmos_extract.model import Document

DOUBTFUL_BELOW = 0.5
RUNNING_TEXT = ("abstract", "body_text", "list", "table_caption", "figure_caption")
_NUMBER = re.compile(r"\W*\d")


class Doubt(NamedTuple):
    """The least certain thing on a page. `element` is its id in document.json."""

    certainty: float
    what: str
    element: str


@dataclass(frozen=True)
class WaitingPage:
    document_id: str
    title: str
    page: int
    certainty: float
    doubt: str
    element: str


def doubts(document: Document) -> dict[int, Doubt]:
    """For each page that has any, the lowest confidence among its regions, tables, cells, equations and numbers."""
    found = [
        (region.page, Doubt(region.confidence, f"a box labelled {region.label.replace('_', ' ')}", region.id))
        for region in document.regions()
    ]
    found += [(t.page, Doubt(t.confidence, f"the cells of {t.label or 'a table'}", t.id)) for t in document.tables]
    found += [
        (cell.page, Doubt(cell.confidence, f"the characters of a cell of {table.label or 'a table'}", table.id))
        for table in document.tables
        for cell in table.cells
        if cell.doubtful
    ]
    found += [
        (each.page, Doubt(each.confidence, f"the LaTeX of equation {each.label or 'with no number'}", each.id))
        for each in document.equations
    ]
    found += [
        (page.number, Doubt(word.confidence, "the digits of a number in the text", region.id))
        for page in document.pages
        for region in page.regions
        if region.label in RUNNING_TEXT
        for word in map(page.words.__getitem__, region.words)
        if word.doubtful and _NUMBER.match(word.text)
    ]
    return dict(sorted(found, reverse=True))


class ReviewQueue:
    def __init__(self, database: Database) -> None:
        self._database = database

    def put(self, document_id: str, pages: dict[int, Doubt]) -> None:
        """A checked page keeps the rank that it had, to which it returns if it is unchecked."""
        checked = "SELECT page FROM corrections WHERE document_id = :id AND latest AND checked"
        with self._database.begin() as connection:
            run(
                connection,
                f"DELETE FROM page_certainty WHERE document_id = :id AND page NOT IN ({checked})",
                id=document_id,
            )
            kept = {
                row.page
                for row in run(connection, "SELECT page FROM page_certainty WHERE document_id = :id", id=document_id)
            }
            rows = [(document_id, page, *doubt) for page, doubt in pages.items() if page not in kept]
            copy_rows(connection, "page_certainty", ("document_id", "page", "certainty", "doubt", "element"), rows)

    def waiting(
        self, hidden_corpora: Sequence[str] = (), corpus: str | None = None, offset: int = 0, limit: int = 20
    ) -> list[WaitingPage]:
        query = f"""
            SELECT p.document_id, coalesce(nullif(d.title, ''), d.name) AS title,
                p.page, p.certainty, p.doubt, p.element
            FROM page_certainty p JOIN documents d ON d.id = p.document_id
            WHERE {visible_sql("d.corpora")}
                AND NOT EXISTS (SELECT FROM corrections c
                                WHERE (c.document_id, c.page) = (p.document_id, p.page) AND c.latest AND c.checked)
            ORDER BY p.certainty, p.document_id, p.page OFFSET :offset LIMIT :limit"""
        rows = self._database.rows(
            query, hidden_corpora=list(hidden_corpora), corpus=corpus, offset=offset, limit=limit
        )
        return [WaitingPage(**row._asdict()) for row in rows]
