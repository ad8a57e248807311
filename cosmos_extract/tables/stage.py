"""The `table_cells` stage."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from typing import TYPE_CHECKING

from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.tables import Cell, Table
from cosmos_extract.scripts import as_html, as_unicode
from cosmos_extract.tables.markup import table_html
from cosmos_extract.words import PageWords

if TYPE_CHECKING:
    from cosmos_extract.reading.images import PageImages
    from cosmos_extract.reading.pages import DocumentWords
    from cosmos_extract.reading.pdf import Pdf
    from cosmos_extract.settings import ExtractSettings


def read_tables(
    *,
    classified_regions: list[list[Region]],
    page_words: DocumentWords,
    page_images: PageImages,
    fetched_pdf: Pdf,
    settings: ExtractSettings,
) -> list[Table]:
    regions = [region for page in classified_regions for region in page if region.label == "table"]
    tables = []
    for number, region in enumerate(regions, 1):
        cells = _cells(page_words[region.page - 1], region)
        place = {"page": region.page, "bbox": region.bbox, "words": region.words}
        tables.append(Table(id=f"table-{number}", cells=cells, html=table_html(cells), regions=[region.id], **place))
    return tables


def _starts(extents: list[tuple[float, float]], gap: float) -> list[float]:
    starts, reach = [], float("-inf")
    for start, end in sorted(extents):
        if start > reach + gap:
            starts.append(start)
        reach = max(reach, end)
    return starts


def _cells(page: PageWords, region: Region) -> list[Cell]:
    words = {index: page.words[index] for index in region.words}
    rows = _starts([(word.baseline, word.baseline) for word in words.values()], 4)
    columns = _starts([(word.bbox.x0, word.bbox.x1) for word in words.values()], 5)
    slots = defaultdict(list)
    for index, word in words.items():
        slots[bisect(rows, word.baseline) - 1, bisect(columns, word.bbox.x0) - 1].append(index)
    return [
        Cell(
            page=page.number,
            bbox=Box.around(words[index].bbox for index in own) if (own := slots[row, column]) else region.bbox,
            words=own,
            row=row,
            column=column,
            header=row == 0,
            text=" ".join(as_unicode(words[index].text, words[index].scripts) for index in own),
            html=" ".join(as_html(words[index].text, words[index].scripts) for index in own),
        )
        for row in range(len(rows))
        for column in range(len(columns))
    ]
