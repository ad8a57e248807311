"""A document as TEI XML, in the shape that GROBID gives it, so that GROBID's readers take it."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable
from pathlib import Path
from xml.etree.ElementTree import Element

from cosmos_extract.exports.tei.bibliography import add_references, reference_element
from cosmos_extract.exports.tei.body import add_text
from cosmos_extract.exports.tei.header import fill_header
from cosmos_extract.exports.tei.markup import NAMESPACE, add, written
from cosmos_extract.exports.tei.notes import add_other_text, add_warnings
from cosmos_extract.exports.tei.pages import Pages
from cosmos_extract.exports.tei.prose import ProseWriter
from cosmos_extract.model.article import Reference
from cosmos_extract.model.document import Document

COORDINATES = frozenset(
    {"affiliation", "biblStruct", "figure", "formula", "head", "note", "p", "persName", "ref", "s", "title"}
)
_GIVEN_IDS = frozenset({"title", "term", "div", "head", "p", "s", "figDesc"})


def to_tei(
    document: Document,
    *,
    coordinates: Collection[str] = COORDINATES,
    sentences: bool = False,
    raw_citations: bool = True,
    raw_affiliations: bool = True,
    ids: bool = False,
    header_only: bool = False,
    first_page: int = 1,
    md5: str | None = None,
) -> str:
    """`coordinates` names the elements that get `coords`, and `ids` gives each piece of text an `xml:id`.

    `first_page` is the number that the document's first page has in the PDF, and `md5` is the PDF's hash.
    """
    pages = Pages(document, coordinates, first_page)
    prose = ProseWriter(document, pages, sentences=sentences, linked=not header_only)
    root = Element("TEI", {"xml:space": "preserve", "xmlns": NAMESPACE})
    header, notes = add(root, "teiHeader"), Element("notesStmt")
    fill_header(header, document.header, prose, raw_affiliations=raw_affiliations, md5=md5)
    add_warnings(notes, document, first_page)
    if header_only:
        add(root, "text")
    else:
        if coordinates:
            pages.add_facsimile(root)
        back = add_text(root, document, prose)
        add_references(add(back, "div", type="references"), document.references, raw_citations, pages)
        add_other_text(notes, document, prose)
    if len(notes):
        header[0].insert(-1, notes)  # TEI wants them last in fileDesc but for sourceDesc
    if ids:
        for number, element in enumerate(each for each in root.iter() if each.tag in _GIVEN_IDS):
            element.set("xml:id", f"_{number}")
    return written(root)


def md5_of(pdf: Path) -> str:
    """GROBID names a PDF by this hash."""
    with pdf.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()


def references_to_tei(references: Iterable[Reference], *, raw: bool = False, pages: Pages | None = None) -> str:
    """A TEI document that holds nothing but a reference list."""
    root = Element("TEI", xmlns=NAMESPACE)
    add(root, "teiHeader")
    text = add(root, "text")
    add(text, "front")
    add(text, "body")
    add_references(add(add(text, "back"), "div"), references, raw, pages)
    return written(root)


def reference_to_tei(reference: Reference, *, raw: bool = False) -> str:
    """A bare `biblStruct`, with no namespace or XML declaration, so that a caller can paste it into a list."""
    return written(reference_element(reference, raw), declared=False)
