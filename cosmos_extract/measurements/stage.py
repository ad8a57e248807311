"""The `measurements` stage: the values of a document's prose and tables, each in its place on the page."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from cosmos_extract.measurements.rows import shortened
from cosmos_extract.measurements.tables import table_measurements
from cosmos_extract.measurements.text import read_passage
from cosmos_extract.model.core import DOUBTFUL_BELOW, Box
from cosmos_extract.model.passages import Traced, is_prose, passages_of
from cosmos_extract.quantities.numbers import DecimalMark, decimal_mark

if TYPE_CHECKING:
    from cosmos_extract.model.document import Document
    from cosmos_extract.model.measurements import Measurement
    from cosmos_extract.settings import ExtractSettings

LONGEST_CONTEXT = 600

_DIGIT = re.compile(r"[0-9]")
_GIVES_A_VALUE = re.compile(
    r"(?!.*\\(?:frac|sqrt|sum|int|prod|left|begin)).*(?:=|\\approx|\\simeq)\s*-?[0-9]", re.DOTALL
)


def read_measurements(*, linked_document: Document, settings: ExtractSettings) -> list[Measurement]:
    return measurements_of(linked_document)


def measurements_of(document: Document) -> list[Measurement]:
    """Page by page, the text's before the tables'."""
    decimal = decimal_mark(region.text for region in document.regions() if is_prose(region))
    displays = {each.regions[0] for each in document.equations if each.regions and _GIVES_A_VALUE.match(each.latex)}
    passages = passages_of(document, lambda region: is_prose(region) or region.id in displays)
    rows = [row for each in passages for row in _placed(each, decimal)]
    meanings = {each.symbol: each.description for equation in document.equations[::-1] for each in equation.variables}
    for row in rows:
        if row.symbol and " " not in (row.property or "") and (meaning := meanings.get(row.symbol)):
            row.property = shortened(f"{meaning} {row.property or ''}".strip())
    for table in document.tables:
        rows += table_measurements(table, decimal)
    rows.sort(key=lambda row: row.page or 0)
    for number, row in enumerate(rows, start=1):
        row.id = f"m{number}"
    return rows


def _placed(traced: Traced, decimal: DecimalMark | None) -> Iterator[Measurement]:
    """With `start` and `end` counted in the row's own `context`."""
    for row, sentence_start in read_passage(traced.passage, decimal):
        assert row.start is not None and row.end is not None
        own = traced.owners(row.start, row.end)
        region = next((region for region, word in own if _DIGIT.search(word.text)), own[0][0])
        if region.label == "equation" and not row.symbol:
            continue
        row.page, row.element = region.page, region.id
        row.bbox = Box.around(word.bbox for owner, word in own if owner is region)
        row.confidence = round(row.confidence * min(word.confidence for _, word in own), 3)
        row.doubtful = row.confidence < DOUBTFUL_BELOW
        cut = max(row.start - sentence_start - LONGEST_CONTEXT // 2, 0) if len(row.context) > LONGEST_CONTEXT else 0
        row.context = row.context[cut : cut + LONGEST_CONTEXT]
        row.start, row.end = row.start - sentence_start - cut, row.end - sentence_start - cut
        yield row
