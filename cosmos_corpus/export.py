"""A corpus's extracted objects as one flat table, a few documents at a time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.frames import frames_of
from cosmos_corpus.knowledge.papers import BOX, FLAG, REAL, TEXT, WHOLE, Row
from cosmos_corpus.stores import Stores
from cosmos_extract.model import Document, Place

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


def _rows(stores: Stores, kind: str, corpus: str | None, left_out: LeftOut) -> Iterator[Row]:
    for entries in stores.catalog.documents.each(corpus):
        statuses = stores.catalog.lineage.statuses(entry.id for entry in entries)
        for entry in entries:
            status = statuses[entry.id].get("linked_document")
            if not status or not status.artifact:
                left_out.unread += 1
                continue
            try:
                document = stores.artifacts.load(entry.id, "linked_document", status)
            except DamagedArtifactError as error:
                left_out.damaged[entry.name] = str(error)
                continue
            cited = {each.reference: each.id for each in stores.fonduer.cites(entry.id)} if kind == "references" else {}
            for row in KINDS[kind].rows(document):
                link = {"cited_document": cited.get(row["id"])} if cited else {}
                yield {"document": entry.id, "name": entry.name, "paper_doi": entry.doi} | row | link
