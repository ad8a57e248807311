"""The `teiHeader`: title, authors with their affiliations, keywords and abstract."""

from __future__ import annotations

import re
from datetime import UTC, datetime
from importlib.metadata import version
from xml.etree.ElementTree import Element

from cosmos_extract.article.cues import INSTITUTION
from cosmos_extract.exports.tei.bibliography import add_name
from cosmos_extract.exports.tei.markup import add
from cosmos_extract.exports.tei.pages import Pages, words_of
from cosmos_extract.exports.tei.prose import ProseWriter
from cosmos_extract.exports.works import work_of
from cosmos_extract.model.article import Header

_UNIVERSITY = re.compile(r"(?i)univer[sz]")
_LABORATORY = re.compile(r"(?i)\blab(?:s?\b|orat)")
_DEPARTMENT = re.compile(r"(?i)\b(?:d[eé]part[ae]?m|dipartim|dept\b|facul|fakul|division\b)|^(?:school|college) of\b")


def fill_header(
    tei_header: Element, header: Header, prose: ProseWriter, *, raw_affiliations: bool, md5: str | None
) -> None:
    """The title and the date are there even if empty, or else a reader would take those of the first reference."""
    pages = prose.pages
    title = {"level": "a", "type": "main", "coords": pages.coords("title", words_of(header.places.get("title", [])))}
    file = add(tei_header, "fileDesc")
    add(add(file, "titleStmt"), "title", header.title, **title)
    publication = add(file, "publicationStmt")
    add(publication, "publisher")
    add(add(publication, "availability", status="unknown"), "licence")
    add(publication, "date", header.year, type="published", when=header.year)

    source = add(add(file, "sourceDesc"), "biblStruct")
    analytic = add(source, "analytic")
    _add_authors(analytic, header, pages, raw_affiliations)
    add(analytic, "title", header.title, **title)
    journal = add(source, "monogr")
    if header.journal:
        add(journal, "title", header.journal, level="j", type="main")
    add(add(journal, "imprint"), "date", header.year, type="published", when=header.year)
    for kind, value in (("MD5", md5 and md5.upper()), ("DOI", header.doi)):
        if value:
            add(source, "idno", value, type=kind)

    programs, now = add(add(tei_header, "encodingDesc"), "appInfo"), datetime.now(UTC).strftime("%Y-%m-%dT%H:%M%z")
    add(add(programs, "application", version=version("cosmos-pdf"), ident="COSMOS", when=now), "desc", "COSMOS")
    _add_profile(add(tei_header, "profileDesc"), header, prose)


def _add_profile(profile: Element, header: Header, prose: ProseWriter) -> None:
    if header.keywords:
        keywords = add(add(profile, "textClass"), "keywords")
        for keyword in header.keywords:
            add(keywords, "term", keyword)
    abstract = add(profile, "abstract")
    if header.abstract:
        division, words = add(abstract, "div"), words_of(header.places.get("abstract", []))
        for paragraph in header.abstract.split("\n\n"):
            prose.add_paragraph(division, prose.trace(paragraph, words))


def _add_authors(analytic: Element, header: Header, pages: Pages, raw: bool) -> None:
    """An affiliation of nobody's stands in an `author` with no name, as in GROBID."""

    def add_affiliation(parent: Element, position: int) -> None:
        affiliation = header.affiliations[position]
        coords = pages.coords("affiliation", words_of(affiliation.places))
        _fill_affiliation(add(parent, "affiliation", key=f"aff{position}", coords=coords), affiliation.name, raw)

    for author, person in zip(header.authors, work_of(header).authors, strict=True):
        element = add(analytic, "author")
        add_name(element, person, pages.coords("persName", words_of(author.places)))
        if author.email:
            add(element, "email", author.email)
        for position in author.affiliations:
            add_affiliation(element, position)
    linked = {position for author in header.authors for position in author.affiliations}
    for position in sorted(set(range(len(header.affiliations))) - linked):
        add_affiliation(add(analytic, "author"), position)


def _fill_affiliation(element: Element, name: str, raw: bool) -> None:
    """Cut at its commas. What follows the last part that names an organisation is the address."""
    if raw:
        add(element, "note", name, type="raw_affiliation")
    parts = name.split(", ")
    ends = [at + 1 for at, part in enumerate(parts) if INSTITUTION.search(part)] or [len(parts)]
    names: dict[str, list[str]] = {}
    kind = "institution"
    for part in parts[: ends[-1]]:
        kind = _kind_of(part) if INSTITUTION.search(part) else kind  # `Department of Earth, Ocean and Air` goes on
        names.setdefault(kind, []).append(part)
    for kind, own in names.items():
        add(element, "orgName", ", ".join(own), type=kind)
    if address := ", ".join(parts[ends[-1] :]):
        add(add(element, "address"), "addrLine", address)


def _kind_of(name: str) -> str:
    if _UNIVERSITY.search(name):
        return "institution"
    return "department" if _DEPARTMENT.search(name) else "laboratory" if _LABORATORY.search(name) else "institution"
