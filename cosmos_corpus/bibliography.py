"""The papers themselves, as rows of a table and as works for a reference manager."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from cosmos_corpus.knowledge.papers import CITATION, TEXT, Row, Scope, papers
from cosmos_corpus.metadata import Record
from cosmos_corpus.stores import Stores
from cosmos_extract.article.names import split_name
from cosmos_extract.exports.works import Work
from cosmos_extract.model.article import Person

RECORDS_PER_READ = 500
COLUMNS = CITATION | dict.fromkeys(
    ("volume", "issue", "first_page", "last_page", "publisher", "abstract", "keywords", "corpora"), TEXT
)
_PAGE_RANGE = re.compile(r"\s*[-–]+\s*")


class Paper(NamedTuple):
    document: str
    name: str
    corpora: list[str]
    work: Work

    def row(self) -> Row:
        work = self.work
        return {name: getattr(work, name, None) for name in COLUMNS} | {
            "document": self.document,
            "name": self.name,
            "paper_doi": work.doi,
            "authors": "; ".join(f"{each.given} {each.family}".strip() for each in work.authors),
            "journal": work.venue,
            "keywords": "; ".join(work.keywords),
            "corpora": "; ".join(self.corpora),
        }


def each_paper(stores: Stores, scope: Scope) -> Iterator[Paper]:
    """By name. A corpus that the asker may not see is not named."""
    rows = papers(stores.server.fonduer, scope)
    while batch := list(islice(rows, RECORDS_PER_READ)):
        records = stores.metadata.get([row["document"] for row in batch])
        for row in batch:
            corpora = [each for each in row["corpora"] if each not in scope.hidden_corpora]
            yield Paper(row["document"], row["name"], corpora, work_of(records.get(row["document"]) or _record(row)))


def work_of(record: Record) -> Work:
    """What CrossRef or a curator supplied goes before what was extracted. Only they give volumes and pages."""
    best = record.described()
    sources = [each for each in map(record.supplied.get, ("other", "crossref")) if isinstance(each, dict)]
    details = {str(name).lower(): value for each in (*sources, record.supplied) for name, value in each.items()}

    def detail(*names: str) -> str | None:
        return next((str(details[name]) for name in names if isinstance(details.get(name), str | int)), None) or None

    first_page, last_page, *_ = [*_PAGE_RANGE.split(detail("page", "pages", "article-number") or ""), ""]
    known = _structured_names(details.get("author"))
    return Work(
        raw=record.name,
        authors=[known.get(name) or _person(name) for name in best.authors if name.strip()],
        title=best.title or None,
        venue=best.journal,
        year=best.year,
        volume=detail("volume"),
        issue=detail("issue", "number"),
        first_page=first_page or None,
        last_page=last_page or None,
        publisher=detail("publisher"),
        doi=best.doi,
        abstract=best.abstract,
        keywords=best.keywords,
    )


def _record(row: Row) -> Record:
    """For a paper that the metadata store has yet to take in."""
    supplied = {name: row[name] for name in ("title", "journal", "year")}
    supplied |= {"doi": row["paper_doi"], "authors": (row["authors"] or "").split("; ")}
    return Record(id=row["document"], name=row["name"], supplied=supplied)


def _structured_names(authors: Any) -> dict[str, Person]:
    """CrossRef says where a family name starts, which is otherwise a guess."""
    listed = [each for each in authors if isinstance(each, dict)] if isinstance(authors, list) else []
    people = [
        Person(family=str(each.get("family") or each.get("name") or ""), given=str(each.get("given") or ""))
        for each in listed
    ]
    return {f"{each.given} {each.family}".strip(): each for each in people}


def _person(name: str) -> Person:
    family, _, given = name.partition(", ")
    return Person(family=family, given=given) if given and "," not in given else split_name(name)
