"""A corpus's extracted objects as one flat table, a few documents at a time."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import msgspec
import pandas as pd

from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.catalog import CatalogEntry
from cosmos_corpus.frames import frames_of
from cosmos_corpus.knowledge.papers import BOX, FLAG, REAL, TEXT, WHOLE, Row, Scope, papers
from cosmos_corpus.metadata import Description, Record
from cosmos_corpus.stores import Stores
from cosmos_extract.exports.chunks import to_chunks
from cosmos_extract.model import Document, Place
from cosmos_extract.model.article import Author, Header

PAPER = {"document": TEXT, "name": TEXT, "paper_doi": TEXT}


@dataclass
class LeftOut:
    """How many documents have not been read, and by name what is wrong with those whose results are damaged."""

    unread: int = 0
    damaged: dict[str, str] = field(default_factory=dict)


class Kind(NamedTuple):
    """An export's columns with their types, and its rows for one document."""

    columns: dict[str, str]
    rows: Callable[[Document], Iterable[Row]]


def _row(item: object, columns: Iterable[str], place: Place | None, **more: object) -> Row:
    """The attributes of `item` that are named like columns, a box, and `more`."""
    box = dict(zip(BOX, (place.page, *place.bbox), strict=True)) if place else {}
    return {name: getattr(item, name) for name in columns if name not in more} | box | more


def _placed(columns: dict[str, str], items: Callable[[Document], Iterable[Place]]) -> Kind:
    return Kind(columns | BOX, lambda document: (_row(item, columns, item) for item in items(document)))


_CELL = {"table": TEXT, "table_label": TEXT} | dict.fromkeys(("row", "column", "row_span", "column_span"), WHOLE)
_CELL |= {"header": FLAG, "text": TEXT}
_VARIABLE = dict.fromkeys(("equation", "equation_label", "latex", "symbol", "description", "unit", "sentence"), TEXT)
_REFERENCE = dict.fromkeys(("id", "label", "raw", "authors", "title", "venue"), TEXT) | {"year": WHOLE}
_REFERENCE |= dict.fromkeys(("volume", "first_page", "doi", "cited_document"), TEXT)
_SECTION = {"id": TEXT, "parent": TEXT, "level": WHOLE, "role": TEXT, "heading": TEXT, "text": TEXT}
_CHUNK_LISTS = ("headings", "pages", "boxes")
_CHUNK = dict.fromkeys(("document", "id", "paper", "kind", "element", "label", "headings", "text"), TEXT)
_CHUNK |= {"lead_length": WHOLE, "doubtful": FLAG} | dict.fromkeys(("citation", "doi", "pages", "boxes"), TEXT)


def _cells(document: Document) -> Iterator[Row]:
    for table in document.tables:
        yield from (_row(cell, _CELL, cell, table=table.id, table_label=table.label) for cell in table.cells)


def _variables(document: Document) -> Iterator[Row]:
    for equation in document.equations:
        about = {"equation": equation.id, "equation_label": equation.label, "latex": equation.latex}
        yield from (_row(variable, _VARIABLE, variable.place, **about) for variable in equation.variables)


def _references(document: Document) -> Iterator[Row]:
    for reference in document.references:
        authors = "; ".join(", ".join(filter(None, [each.family, each.given])) for each in reference.authors)
        yield _row(reference, _REFERENCE, next(iter(reference.places), None), authors=authors, cited_document=None)


_NAMED = {"id": TEXT, "label": TEXT}
KINDS = {
    "regions": _placed(_NAMED | {"confidence": REAL, "text": TEXT}, Document.regions),
    "sections": Kind(_SECTION, lambda document: (_row(each, _SECTION, None) for each in document.sections)),
    "tables": _placed(_NAMED | {"caption": TEXT, "confidence": REAL, "html": TEXT}, lambda document: document.tables),
    "cells": Kind(_CELL | BOX, _cells),
    "figures": _placed(_NAMED | {"caption": TEXT}, lambda document: document.figures),
    "equations": _placed(
        _NAMED | {"latex": TEXT, "read_from": TEXT, "confidence": REAL, "doubtful": FLAG},
        lambda document: document.equations,
    ),
    "variables": Kind(_VARIABLE | BOX, _variables),
    "references": Kind(_REFERENCE | BOX, _references),
    "callouts": _placed(
        dict.fromkeys(("kind", "target", "text", "sentence"), TEXT), lambda document: document.callouts
    ),
}


def frames(stores: Stores, kind: str, corpus: str | None, left_out: LeftOut) -> Iterator[pd.DataFrame]:
    return frames_of(_rows(stores, kind, corpus, left_out), PAPER | KINDS[kind].columns)


def chunks(stores: Stores, scope: Scope, max_characters: int, left_out: LeftOut) -> Iterator[Row]:
    """Each passage with its document's id. Its citation has what CrossRef or a curator supplied."""
    counted = papers(stores.server.fonduer, scope)
    stand_ins = {row["duplicate_of"]: row["document"] for row in counted if row["duplicate_of"]}

    def is_wanted(entry: CatalogEntry) -> bool:
        first = entry.duplicate_of or entry.id
        return scope.all_versions or entry.id == stand_ins.get(first, first)

    for entry, document in _documents(stores, scope.corpus, left_out, is_wanted):
        header = _cited_header(entry, document.header)
        for chunk in to_chunks(document, name=entry.name, max_characters=max_characters, header=header):
            yield {"document": entry.id, **msgspec.to_builtins(chunk)}


def chunk_frames(rows: Iterator[Row]) -> Iterator[pd.DataFrame]:
    """A table's cell holds no list, so these are written as JSON."""
    flat = (row | {name: json.dumps(row[name], ensure_ascii=False) for name in _CHUNK_LISTS} for row in rows)
    return frames_of(flat, _CHUNK)


def _cited_header(entry: CatalogEntry, read: Header) -> Header:
    names = [each.name for each in read.authors]
    extracted = Description(title=read.title, authors=names, doi=read.doi, journal=read.journal, year=read.year)
    best = Record(id=entry.id, name=entry.name, supplied=entry.metadata, extracted=extracted).described()
    authors = [Author(name=name) for name in best.authors]
    return Header(title=best.title, authors=authors, doi=best.doi, journal=best.journal, year=best.year)


def _rows(stores: Stores, kind: str, corpus: str | None, left_out: LeftOut) -> Iterator[Row]:
    for entry, document in _documents(stores, corpus, left_out):
        cited = {each.reference: each.id for each in stores.fonduer.cites(entry.id)} if kind == "references" else {}
        for row in KINDS[kind].rows(document):
            link = {"cited_document": cited.get(row["id"])} if cited else {}
            yield {"document": entry.id, "name": entry.name, "paper_doi": entry.doi} | row | link


def _documents(
    stores: Stores, corpus: str | None, left_out: LeftOut, is_wanted: Callable[[CatalogEntry], bool] | None = None
) -> Iterator[tuple[CatalogEntry, Document]]:
    for entries in stores.catalog.documents.each(corpus):
        statuses = stores.catalog.lineage.statuses(entry.id for entry in entries)
        for entry in filter(is_wanted, entries):
            status = statuses[entry.id].get("linked_document")
            if not status or not status.artifact:
                left_out.unread += 1
                continue
            try:
                document = stores.artifacts.load(entry.id, "linked_document", status)
            except DamagedArtifactError as error:
                left_out.damaged[entry.name] = str(error)
                continue
            yield entry, document
