"""Generated tables are printed one to a page, each cell in a colour of its own, which tells its words later."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cosmos_extract.model.words import Glyphs
from cosmos_extract.reading.glyphs import Recording
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.wording import read_glyphs
from cosmos_training.tables.compose import Content
from cosmos_training.tables.truth import Example


def colour_of(table: int, cell: int) -> str:
    """Red, green and blue, from 0 to 255."""
    return f"{table},{(cell + 1) // 256},{(cell + 1) % 256}"


def read_coloured(path: Path, contents: list[Content]) -> list[Example]:
    """The tables that were printed in full on one page."""
    with Pdf(path) as pdf:
        return [each for index, page in enumerate(record_pages(pdf)) for each in _read(index, page, contents)]


def _read(index: int, recording: Recording, contents: list[Content]) -> Iterator[Example]:
    if recording.glyphs is None:
        return
    page = read_glyphs(index + 1, recording).page
    origins = map(tuple, recording.glyphs.origin.astype(np.float32).tolist())
    colour_at = dict(zip(origins, recording.glyphs.colour.tolist(), strict=True))
    colours = [colour_at.get(tuple(page.glyphs.origin[word.first_glyph].tolist()), 0) for word in page.words]
    if len({colour >> 16 for colour in colours}) != 1:
        return
    content = contents[min(colours[0] >> 16, len(contents) - 1)]
    cell_of = {word: (colour & 0xFFFF) - 1 for word, colour in enumerate(colours)}
    if set(cell_of.values()) == set(range(len(content.cells))):
        page.glyphs = Glyphs()
        head = content.header_rows if content.header_known else None
        yield Example("generated", page, content.cells, cell_of, header_rows=head)
