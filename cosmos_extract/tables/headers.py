"""How many rows at the top of a table are its header."""

from __future__ import annotations

import numpy as np

from cosmos_extract.tables.blocks import COLUMNS, ROWS
from cosmos_extract.tables.grid import EMPTY, Grid
from cosmos_extract.tables.traits import traits

MOST_HEADER_ROWS = 5
SAMPLED_ROWS = 12
FULL_RULE = 0.9  # of the columns


def count_header_rows(grid: Grid) -> int:
    """By the rule under the header where rules tell; otherwise by spans and by where the numbers begin."""
    if len(grid.slots) < 2:
        return 0
    most = min(MOST_HEADER_ROWS, len(grid.slots) - 1)
    sampled = grid.slots[:SAMPLED_ROWS].tolist()
    rows = [[grid.blocks[index] for index in dict.fromkeys(row) if index != EMPTY] for row in sampled]
    values = [[grid.text(block) for block in row if block.first[COLUMNS] > 0] for row in rows]
    data = [_is_data(row) for row in values[:most]]
    full = grid.walls(ROWS).mean(0) >= FULL_RULE
    ruled = int(full.argmax()) + 1 if full[:most].any() and (full.mean() < 0.6 or len(full) == 1) else 0
    if ruled and (ruled == 1 or sum(data[:ruled]) < 2):
        count = ruled
    elif data[0] and _like_the_body(values) and not ruled and not grid.sheet.bold[rows[0][0].tokens[0]]:
        return 0
    else:
        count = 1
    while count < most and _goes_on(grid, count, data[count]):
        count += 1
    return count


def _is_data(texts: list[str]) -> bool:
    return bool(texts) and 2 * sum(traits(text).number for text in texts) >= len(texts)


def _like_the_body(values: list[list[str]]) -> bool:
    """Years and doses head columns too, but seldom with the decimals that the numbers below them have."""
    if all(text.isdigit() for text in values[0]):
        numbers = [int(text) for text in values[0] if text.isdecimal() and len(text) < 10]
        if len(numbers) > 1 and numbers == sorted(set(numbers)):
            return False
    forms = [{(traits(text).pattern, "." in text) for text in row} for row in values]
    return forms[0] <= set().union(*forms[1:])


def _goes_on(grid: Grid, row: int, is_data: bool) -> bool:
    """Whether `row` holds the sub-headers of the row above it."""
    above, own = grid.slots[row - 1], grid.slots[row]
    if ((above == own) & (own != EMPTY)).any():
        return True
    spanning = (above[1:] == above[:-1]) & (above[1:] != EMPTY)
    parted = spanning & (own[1:] != own[:-1]) & (own[1:] != EMPTY) & (own[:-1] != EMPTY)
    unheaded = (grid.slots[:row, 1:] == EMPTY).all(0) & (own[1:] != EMPTY)
    units = [traits(grid.text(grid.blocks[index])).starts_bracket for index in own if index != EMPTY]
    if units and np.mean(units) > 0.6:
        return True
    return bool((parted.any() or unheaded.any()) and (not is_data or own[0] == EMPTY or above[0] == EMPTY))
