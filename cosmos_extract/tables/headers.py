"""How many rows at the top of a table are its header."""

from __future__ import annotations

import re

import numpy as np

from cosmos_extract.quantities.units import whole_unit
from cosmos_extract.tables.blocks import COLUMNS, ROWS
from cosmos_extract.tables.grid import EMPTY, Grid
from cosmos_extract.tables.traits import traits

MOST_HEADER_ROWS = 5
SAMPLED_ROWS = 12
FULL_RULE, MOSTLY = 0.9, 0.65  # of the columns

_PLAIN_NUMBER = re.compile(r"[0-9]{1,9}(?:[.·][05])?")


def count_header_rows(grid: Grid) -> int:
    """By the rule under the header where rules tell; otherwise by spans and by where the numbers begin."""
    if len(grid.slots) < 2:
        return 0
    most = min(MOST_HEADER_ROWS, len(grid.slots) - 1)
    sampled = grid.slots[:SAMPLED_ROWS].tolist()
    rows = [[grid.blocks[index] for index in dict.fromkeys(row) if index != EMPTY] for row in sampled]
    values = [[grid.text(block) for block in row if block.first[COLUMNS] > 0] for row in rows]
    data = [_is_data(row) for row in values[:most]]
    ruled = _first_wall(grid.walls(ROWS), most) or _first_wall(grid.walls(ROWS, shading=True), most)
    if ruled and (ruled == 1 or sum(data[:ruled]) < 2):
        count = ruled
    elif data[0] and _like_the_body(values) and not ruled and not grid.sheet.bold[rows[0][0].tokens[0]]:
        return 0
    else:
        count = 1
    while count < most:
        is_named = grid.slots[count, 0] not in (EMPTY, grid.slots[count - 1, 0])
        is_body = data[count] and is_named and _like_the_body(values[count:])
        if is_body or not _goes_on(grid, count, is_data=data[count], is_ruled=count == ruled):
            break
        count += 1
    return count


def _first_wall(walls: np.ndarray, most: int) -> int:
    """How many rows stand above the first that runs across the table; 0 if most rows have one."""
    full = walls.mean(0) >= FULL_RULE
    return int(full.argmax()) + 1 if full[:most].any() and (full.mean() < 0.6 or len(full) == 1) else 0


def _is_data(texts: list[str]) -> bool:
    numbers = [own.number for own in map(traits, texts) if not own.sign]
    return bool(numbers) and 2 * sum(numbers) >= len(numbers)


def _like_the_body(values: list[list[str]]) -> bool:
    """Years and doses head columns too, but seldom with the decimals that the numbers below them have."""
    numbers = [float(text.replace("·", ".")) for text in values[0] if _PLAIN_NUMBER.fullmatch(text)]
    least = 2 if all(map(str.isdigit, values[0])) else 4
    if len(numbers) == len(values[0]) >= least and numbers == sorted(set(numbers)):
        return False
    forms = [{(traits(text).pattern, "." in text) for text in row if traits(text).number} for row in values]
    return forms[0] <= set().union(*forms[1:])


def _is_unit(text: str) -> bool:
    """A capital alone is as likely a name."""
    first = text.partition(" ")[0]
    return traits(text).starts_bracket or (whole_unit(first) is not None and not (len(first) == 1 and first.isupper()))


def _goes_on(grid: Grid, row: int, *, is_data: bool, is_ruled: bool) -> bool:
    """Whether `row` holds the sub-headers of the row above it. `is_ruled` says that a rule parts the two."""
    above, own = grid.slots[row - 1], grid.slots[row]
    if ((above == own) & (own != EMPTY)).any():
        return True
    spanning = (above[1:] == above[:-1]) & (above[1:] != EMPTY)
    parted = spanning & (own[1:] != own[:-1]) & (own[1:] != EMPTY) & (own[:-1] != EMPTY)
    unheaded = (grid.slots[:row, 1:] == EMPTY).all(0) & (own[1:] != EMPTY)
    texts = [grid.text(grid.blocks[index]) for index in own if index != EMPTY]
    is_title = len(texts) == 1 and not traits(texts[0]).starts_bracket
    if texts and not is_title and np.mean([_is_unit(text) for text in texts]) >= MOSTLY:
        return True
    return bool(
        (parted.any() or (unheaded.any() and not is_ruled)) and (not is_data or own[0] == EMPTY or above[0] == EMPTY)
    )
