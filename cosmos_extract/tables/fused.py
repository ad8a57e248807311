"""Parting the headings of neighbouring columns that stand hardly more than a space apart."""

from __future__ import annotations

import numpy as np

from cosmos_extract.tables.blocks import COLUMNS, Block
from cosmos_extract.tables.sheet import Sheet

IN_LINE = 0.08  # ems
SPACE = 0.3  # ems; two pieces may stand in line by chance, so their gap must be wider than this


def part_fused(sheet: Sheet, phrases: list[Block]) -> list[Block]:
    """A phrase over several columns is cut if each column gets a piece that stands in line with the rest of it."""
    first, last = np.array([(each.first[COLUMNS], each.last[COLUMNS]) for each in phrases]).T
    if (first == last).all():
        return phrases
    marks = _marks(*np.array([(each.low[COLUMNS], each.high[COLUMNS]) for each in phrases]).T)
    columns = [marks[(first == last) & (first == column)] for column in range(last.max() + 1)]
    return [piece for phrase in phrases for piece in _pieces(sheet, phrase, columns)]


def _marks(x0: np.ndarray, x1: np.ndarray) -> np.ndarray:
    return np.stack(np.broadcast_arrays(x0, (x0 + x1) / 2, x1), 1)


def _pieces(sheet: Sheet, phrase: Block, columns: list[np.ndarray]) -> list[Block]:
    own = range(phrase.first[COLUMNS], phrase.last[COLUMNS] + 1)
    if not 1 < len(own) <= len(phrase.tokens):
        return [phrase]
    for side in range(3):
        pieces, rest = [], phrase.tokens
        for column in own:
            after = columns[column + 1] if column < own[-1] else None
            if not (length := _length_in_line(sheet, rest, columns[column], after, side)):
                break
            taken, rest = rest[:length], rest[length:]
            low, high = [phrase.low[0], sheet.x0[taken].min()], [phrase.high[0], sheet.x1[taken].max()]
            pieces.append(Block(taken, low, high, [0, column], [0, column]))
        else:
            if len(pieces) > 2 or pieces[1].low[COLUMNS] - pieces[0].high[COLUMNS] > SPACE * sheet.em:
                return pieces
    return [phrase]


def _length_in_line(sheet: Sheet, tokens: list[int], column: np.ndarray, after: np.ndarray | None, side: int) -> int:
    """How many of the tokens make the column's piece, or 0. `side` is 0 for flush left, 1 for centred, 2 for right."""

    def in_line(marks: np.ndarray, others: np.ndarray) -> np.ndarray:
        agreeing = (abs(marks[:, side, None] - others[:, side]) < IN_LINE * sheet.em).sum(1)
        return np.asarray(agreeing >= max(2, len(others) / 4))

    fits = in_line(_marks(sheet.x0[tokens[0]], sheet.x1[tokens]), column)
    if after is None:
        return len(tokens) if fits[-1] else 0
    fits = fits[:-1]
    if side == 0:
        fits &= in_line(_marks(sheet.x0[tokens[1:]], sheet.x1[tokens[1:]]), after)
    return int(fits.argmax()) + 1 if fits.any() else 0
