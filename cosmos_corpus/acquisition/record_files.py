"""What a curator's or a publisher's file says: a list of DOIs, or records with file names or links."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from cosmos_corpus.acquisition.arxiv import parse_arxiv_id
from cosmos_corpus.acquisition.crossref_records import read_work
from cosmos_corpus.acquisition.rows import FIELDS, NoHeaderError, Row, read_rows
from cosmos_corpus.acquisition.works import Licence, Link, Work, licence_url, plain_text
from cosmos_corpus.errors import UsageError
from cosmos_corpus.text_files import plain_name, read_text
from cosmos_extract.text.doi import parse_doi

NO_VALUE = {"", "na", "n/a", "#n/a", "nan", "none", "null", "-", "–", "\\n"}
CROSSREF_KEYS = {"container-title", "issued", "indexed", "member"}
ARXIV_FIELDS = ("arxiv", "arxivid", "eprint")

# Older DOIs end in `.CO;2` and a check character.
_BETWEEN_DOIS = re.compile(r'(?i)[\s,"|]+|(?<!\.co);')
_AFTER_ARXIV_LABEL = re.compile(r"(?i)(?<=arxiv:)\s+")
_YEAR = re.compile(r"(?<!\d)(1[5-9]|20)\d\d(?=(\d{4})?(?!\d))")
_INITIALS = re.compile(r"(\w\.?[ -]?){1,3}")


class Listed(NamedTuple):
    """One record of a file. `files` are the PDFs that it names, and `key` its BibTeX key."""

    place: str
    work: Work
    files: list[str]
    key: str = ""


class Dois(NamedTuple):
    dois: list[str]
    problems: list[str]


def read_records(path: Path) -> list[Listed]:
    records = [_listed(path, row) for row in read_rows(path)]
    if not any(
        each.files or each.work.doi or each.work.title or each.work.abstract or each.work.links for each in records
    ):
        raise UsageError(f"{path} holds no record with a file, doi, title, abstract or pdf_url.")
    return records


def read_dois(path: Path) -> Dois:
    """From the DOI column of a table or bibliography, or else from wherever they stand on each line."""
    try:
        rows = read_rows(path)
    except NoHeaderError:
        if path.suffix.lower() == ".xlsx":
            raise
        rows = []
    cells = [(row.place, _identifier(row)) for row in rows]
    found: list[tuple[str, str, list[str]]] = [(place, text, dois_in(text)) for place, text in cells]
    if not any(dois for *_, dois in found) and path.suffix.lower() != ".xlsx":
        found = list(_lines_of_dois(path))
    dois = list(dict.fromkeys(doi for *_, each in found for doi in each))
    if not dois:
        raise UsageError(f"{path} holds no DOI.")
    without = [(f"{path}, {place}", text) for place, text, each in found if not each]
    return Dois(dois, [f"{where}: no DOI in {text[:80]!r}" if text else f"{where}: no DOI" for where, text in without])


def dois_in(text: str) -> list[str]:
    """An arXiv id is given as arXiv's DOI with its version. Beside a DOI it is the same paper, and is left out."""
    pieces = [piece for piece in _BETWEEN_DOIS.split(_AFTER_ARXIV_LABEL.sub("", text)) if piece]
    if dois := [doi for piece in pieces if (doi := parse_doi(piece))]:
        return dois
    papers = {piece: paper for piece in pieces if (paper := parse_arxiv_id(piece))}
    # Among other words, a bare number may be anything.
    alone = len(papers) == len(set(pieces))
    return [paper.doi + paper.version for piece, paper in papers.items() if alone or "arxiv" in piece.lower()]


def _identifier(row: Row) -> str:
    url, eprint = _text(_field(row, "url")), _text(next(_values(row, ARXIV_FIELDS), None))
    return _text(_field(row, "doi")) or (eprint if parse_arxiv_id(eprint) and not dois_in(url) else url)


def _lines_of_dois(path: Path) -> Iterator[tuple[str, str, list[str]]]:
    """Comments, and titles above the first DOI, are passed over."""
    begun = False
    for number, line in enumerate(read_text(path).split("\n"), 1):
        text = line.strip(' \t\xa0,;"')
        if not text or text.startswith(("#", "```")):
            continue
        begun = begun or text.startswith("10.") or bool(dois_in(text))
        if begun:
            yield f"line {number}", text, dois_in(text)


def _listed(path: Path, row: Row) -> Listed:
    files = _files(_text(_field(row, "file")))
    if not CROSSREF_KEYS.isdisjoint(row.values) or any(
        isinstance(row.values.get(n), list) for n in ("link", "license")
    ):
        work = read_work(row.values | {"DOI": _field(row, "doi")})
        work.details = {"other": work.details.popitem()[1]}
        work.links = work.links or _links(row, ("pdfurl", "pdflink"))
        return Listed(row.place, work, files)
    written = _text(_field(row, "doi"))
    doi = parse_doi(written)
    if written and not doi:
        raise UsageError(f"{path}, {row.place}: {written[:80]!r} is not a DOI.")
    used = {name for names in FIELDS.values() for name in names} | {"key"}
    other = {name: value for name, value in sorted(row.values.items()) if plain_name(name) not in used}
    year = _YEAR.search(_text(_field(row, "year")))
    work = Work(
        doi=doi,
        title=plain_text(_text(_field(row, "title"))),
        authors=_authors(_field(row, "authors")),
        abstract=plain_text(_text(_field(row, "abstract"))),
        keywords=_items(_field(row, "keywords"), "[;,|]"),
        journal=plain_text(_text(_field(row, "journal"))) or None,
        year=int(year[0]) if year else None,
        publisher=plain_text(_text(_field(row, "publisher"))) or None,
        links=_links(row, FIELDS["url"]),
        licences=_licences(path, row),
        details={"other": other} if other else {},
    )
    return Listed(row.place, work, files, _text(row.values.get("key")))


def _field(row: Row, field: str) -> Any:
    return next(_values(row, FIELDS[field]), None)


def _values(row: Row, names: tuple[str, ...]) -> Iterator[Any]:
    by_name = {plain_name(name): value for name, value in row.values.items()}
    return (by_name[name] for name in names if by_name.get(name) and str(by_name[name]).strip().lower() not in NO_VALUE)


def _text(value: object) -> str:
    value = value[0] if isinstance(value, list) and value else value
    return str(value).strip() if isinstance(value, str | int | float) else ""


def _items(value: object, separator: str) -> list[str]:
    parts = value if isinstance(value, list) else re.split(separator, _text(value))
    return [text for part in parts if (text := plain_text(_text(part)))]


def _authors(value: object) -> list[str]:
    if isinstance(value, list) and any(isinstance(author, dict) for author in value):
        return read_work({"author": value}).authors
    names = []
    for name in _items(value, r";|\||\s(?:and|&)\s"):
        parts = _items(name, ",")
        inverted = len(parts) == 2 and (not all(" " in part for part in parts) or _INITIALS.fullmatch(parts[1]))
        if inverted:
            names.append(f"{parts[1]} {parts[0]}")
        else:
            names += parts if all(" " in part for part in parts) else [name]
    return names


def _files(text: str) -> list[str]:
    """Reference managers write `description:path:type`, and put semicolons between files."""
    if not text or re.match(r"(?i)https?://", text):
        return []
    paths = re.findall(r"(?i)([^:;]+\.pdf)(?=[:;]|$)", text.replace("\\", "/"))
    return [path.strip() for path in paths] or [text.replace("\\", "/")]


def _links(row: Row, names: tuple[str, ...]) -> list[Link]:
    urls = (text for value in _values(row, names) if "://" in (text := _text(value)) and not parse_doi(text))
    return [Link(url) for url in dict.fromkeys(urls)]


def _licences(path: Path, row: Row) -> list[Licence]:
    if not (text := _text(_field(row, "licence"))):
        return []
    start = _text(_field(row, "licence_start"))
    try:
        return [Licence(licence_url(text), start=date.fromisoformat(start[:10].replace("/", "-")) if start else None)]
    except ValueError:
        raise UsageError(f"{path}, {row.place}: write the date {start!r} as year-month-day, like 2026-01-31.") from None
