"""Which lines of a block of displayed maths make one equation, and which number is whose."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from cosmos_extract.equations import symbols
from cosmos_extract.equations.displays import Number
from cosmos_extract.equations.glyphs.nodes import Node, leader, span

# All in ems. TeX leaves about 0.3 between the struts of one display's lines, and more between two displays.
STRUT_ABOVE, STRUT_BELOW = 0.59, 0.61  # from the axis
SEPARATE_GAP = 0.52
ALIGNED = 0.03
ON_LINE = 0.35
UNUSUAL_COST, MID_STATEMENT_COST = 1.0, 1.5  # of a cut, against the points by which a number is misplaced
_CONTINUING = frozenset([*symbols.RELATIONS, *symbols.BINARY])

Line = list[Node]


def split_equations(
    lines: list[Line], numbers: Sequence[Number], size: float
) -> Iterator[tuple[list[Line], Number | None]]:
    """One equation for each number, and one for each display that has none."""
    cuts = [at for at in range(1, len(lines)) if _stand_apart(lines[at - 1], lines[at], size)]
    levels = [leader(line).axis for line in lines]
    cuts = [at for at in cuts if not any(_is_between(number, levels, at, size) for number in numbers)]
    blocks = [range(start, stop) for start, stop in pairwise([0, *cuts, len(lines)])]
    owners = [
        min(blocks, key=lambda block: min(abs(levels[at] - number.bbox.centre[1]) for at in block))
        for number in numbers
    ]
    for block in blocks:
        own = [number for number, owner in zip(numbers, owners, strict=True) if owner is block][: len(block)]
        for share, number in zip(_share(block, lines, levels, own, size), [*own, None], strict=False):
            yield lines[share.start : share.stop], number


def _is_between(number: Number, levels: list[float], cut: int, size: float) -> bool:
    return abs(number.bbox.centre[1] - (levels[cut - 1] + levels[cut]) / 2) < ON_LINE * size


def _continues(upper: Line, lower: Line) -> bool:
    return lower[0].text in _CONTINUING or upper[-1].text in _CONTINUING


def _stand_apart(upper: Line, lower: Line, size: float) -> bool:
    bottom = max(leader(upper).axis + STRUT_BELOW * size, *(node.bottom for node in upper))
    top = min(leader(lower).axis - STRUT_ABOVE * size, *(node.top for node in lower))
    if top - bottom < SEPARATE_GAP * size:
        return False
    (left, right), (next_left, next_right) = span(upper), span(lower)
    far = top - bottom > 1.5 * SEPARATE_GAP * size and abs(left - next_left) > ALIGNED * size
    centred = abs(left + right - next_left - next_right) < (3 if far else 0.5) * size
    signs = [node.x0 for node in upper if node.text in symbols.RELATIONS]
    aligned = any(abs(node.x0 - x) < ALIGNED * size for node in lower if node.text in symbols.RELATIONS for x in signs)
    return centred and not aligned and not (_continues(upper, lower) and lower[0].text != "−")


def _share(block: range, lines: list[Line], levels: list[float], numbers: list[Number], size: float) -> list[range]:
    """The lines of each number. A number stands on its equation's last line, at its middle, or on its first line."""
    cuts = [block.start]
    for position, (number, following) in enumerate(pairwise(numbers), 1):
        start, y, next_y = cuts[-1], number.bbox.centre[1], following.bbox.centre[1]
        costs = {}
        for cut in range(start + 1, block.stop - (len(numbers) - position) + 1):
            misplaced = max(y - levels[cut - 1] - size, 0) + max(levels[cut] - next_y - size / 2, 0)
            usual = min(abs(y - levels[cut - 1]), abs(y - (levels[start] + levels[cut - 1]) / 2)) < ON_LINE * size
            costs[cut] = misplaced + (0 if usual else UNUSUAL_COST)
            if _continues(lines[cut - 1], lines[cut]):
                costs[cut] += MID_STATEMENT_COST
        cuts.append(min(costs, key=costs.__getitem__))
    return [range(start, stop) for start, stop in pairwise([*cuts, block.stop])]
