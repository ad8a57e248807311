"""From a grid of blocks to the cells of the document model."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from cosmos_extract.model.core import DOUBTFUL_BELOW, Box
from cosmos_extract.model.scripts import as_html, as_unicode
from cosmos_extract.model.tables import Cell
from cosmos_extract.quantities.numbers import RAISE
from cosmos_extract.tables.blocks import COLUMNS, ROWS
from cosmos_extract.tables.grid import EMPTY, Grid
from cosmos_extract.tables.sheet import SheetWord, upright

INCREMENT = "\u2206"  # what many fonts call their capital delta

Joiner = Callable[[str, str], str | None]
"""How the last word of a line meets the first of the next: `drop` its hyphen, `keep` it, or None for a space."""


def make_cells(grid: Grid, page: int, join: Joiner) -> list[Cell]:
    """Row by row, with a cell for each empty slot too."""
    sheet, cells = grid.sheet, []
    for block in grid.blocks:
        tokens = [sheet.tokens[index] for index in block.tokens]
        if all(token.turned == 90 for token in tokens):  # its lines follow each other from the right
            tokens.sort(key=lambda token: -token.box.x0)
        text, scripts = spell(tokens, join)
        box = tokens[0].box if len(tokens) == 1 else Box.around(token.box for token in tokens)
        row, column = block.first
        confidence = round(math.prod(token.confidence for token in tokens), 3)
        cells.append(
            Cell(
                page=page,
                bbox=upright(box, -sheet.angle),
                words=[token.word for token in tokens],
                row=row,
                column=column,
                row_span=block.last[ROWS] + 1 - row,
                column_span=block.last[COLUMNS] + 1 - column,
                header=row < grid.header_rows,
                text=plain_text(text, scripts),
                html=as_html(text, scripts),
                confidence=confidence,
                doubtful=confidence < DOUBTFUL_BELOW,
            )
        )
    ys, xs = (grid.edges(axis).round(2).tolist() for axis in (ROWS, COLUMNS))
    for row, column in np.argwhere(grid.slots == EMPTY).tolist():
        box = upright(Box(xs[column], ys[row], xs[column + 1], ys[row + 1]), -sheet.angle)
        cells.append(Cell(page=page, bbox=box, row=row, column=column, header=row < grid.header_rows))
    return sorted(cells, key=lambda cell: (cell.row, cell.column))


def spell(tokens: Sequence[SheetWord], join: Joiner) -> tuple[str, str]:
    """The words as one text, and its scripts (empty if nothing is shifted)."""
    texts, scripts = [tokens[0].text], [tokens[0].scripts.ljust(len(tokens[0].text))]
    for before, token in pairwise(tokens):
        new_line = token.top > before.baseline and not before.scripts.endswith("^")
        joint = join(before.text, token.text) if new_line else None
        if joint == "drop":
            texts[-1], scripts[-1] = texts[-1][:-1], scripts[-1][:-1]
        space = "" if joint else " "
        texts.append(space + token.text)
        scripts.append(space + token.scripts.ljust(len(token.text)))
    marks = "".join(scripts)
    return "".join(texts).replace(INCREMENT, "Δ"), "" if marks.isspace() else marks


def plain_text(text: str, scripts: str) -> str:
    """Letters are raised too, so that a footnote mark never reads as part of a value."""
    if not scripts:
        return text
    pairs = zip(as_unicode(text, scripts), scripts, strict=True)
    return "".join(character.translate(RAISE) if mark == "^" else character for character, mark in pairs)
