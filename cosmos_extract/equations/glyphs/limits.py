"""Limits: the small rows centred over and under operators, function names, braces and relations."""

from __future__ import annotations

from cosmos_extract.equations import symbols
from cosmos_extract.equations.glyphs.nodes import SMALLER, Node, left_edge, span, without

# All in ems of the base.
OPERATOR_REACH, OTHER_REACH, NEXT_ROW_REACH = 0.62, 0.36, 0.3
OPERATOR_OFF_CENTRE, INTEGRAL_OFF_CENTRE, OTHER_OFF_CENTRE = 0.2, 0.5, 0.07
WIDEST_GAP = 0.6
_LIMIT_NAMES = frozenset({"lim", "min", "max", "sup", "inf", "det", "ess"})
INTEGRALS = frozenset("∫∬∭∮")


def attach_limits(nodes: list[Node]) -> list[Node]:
    largest = max(node.size for node in nodes)
    small = sorted((node for node in nodes if node.size < SMALLER * largest or node.tall), key=left_edge)
    if not small:
        return nodes
    nodes = _with_two_word_names(sorted(nodes, key=left_edge), small)
    large = [node for node in nodes if node.size >= SMALLER * largest or node.text in symbols.OPERATORS]
    bases = [node for node in large if _is_operator(node)]
    bases += [n for n in large if (n.text in symbols.RELATIONS or n.text.isalpha()) and not _is_operator(n)]
    taken: set[Node] = set()
    for next_row in (False, True, True):
        found = False
        for base in bases:
            for side, limit in ((1, base.below), (-1, base.above)):
                if base not in taken and bool(limit) == next_row and (row := _limit(base, small, side, limit)):
                    if (next_row or not _takes_limits(base)) and _is_script_or_cell(row[0], base, large):
                        continue
                    if _is_nearer_another(row, base, limit, bases):
                        continue
                    limit += row
                    taken.update(row)
                    small, found = without(small, row), True
        if not found:
            break
    for base in bases:
        base.cover(base.below + base.above)
    return without(nodes, taken)


def _is_nearer_another(row: list[Node], base: Node, earlier: list[Node], bases: list[Node]) -> bool:
    """Between two lines of a display, a row may be centred on an operator of each."""
    (left, right), top, bottom = span(row), min(node.top for node in row), max(node.bottom for node in row)

    def gap(node: Node) -> float:
        return max(node.top - bottom, top - node.bottom)

    own = min(map(gap, [base, *earlier]))
    centred = (other for other in bases if abs(other.x - (left + right) / 2) < OPERATOR_OFF_CENTRE * other.size)
    return any(0 < gap(other) < own for other in centred if _takes_limits(other))


def _is_script_or_cell(node: Node, base: Node, large: list[Node]) -> bool:
    """Whether a seeming limit belongs to the next row of a matrix or display."""
    if (
        base.text.isalpha()
        and not _is_operator(base)
        and (node.text == r"\frac" or abs(node.axis - base.axis) < 0.5 * base.size)
    ):
        return True
    return any(
        -0.2 * other.size < node.x0 - other.x1 < 0.12 * other.size
        and abs(node.axis - other.axis) < 0.5 * other.size < abs(other.axis - base.axis)
        for other in large
    )


def _takes_limits(node: Node) -> bool:
    """Whether it certainly takes limits. Other upright words only may."""
    return _is_operator(node) and (node.style != "mathrm" or node.text.removeprefix("arg")[:3] in _LIMIT_NAMES)


def _is_operator(node: Node) -> bool:
    named = (
        node.style == "mathrm" and len(node.text) > 2 and node.text not in ("exp", "log", "sin", "cos", "for", "and")
    )
    return named or node.text in symbols.OPERATORS or node.text in (r"\underbrace", r"\overbrace", "⟶")


def _with_two_word_names(nodes: list[Node], small: list[Node]) -> list[Node]:
    """Join `arg max` or `lim sup` where one limit is centred under both words."""
    for first in [node for node in nodes if node.text in ("arg", "lim", "ess")]:
        for second in nodes:
            beside = 0 < second.x0 - first.x1 < 0.4 * first.size and abs(second.axis - first.axis) < 0.1
            if beside and second.text in ("min", "max", "sup", "inf"):
                whole = Node(
                    first.text + second.text,
                    first.x0,
                    first.x1,
                    first.top,
                    first.bottom,
                    first.axis,
                    first.size,
                    "mathrm",
                )
                whole.cover([second])
                if len(_limit(whole, small, 1, [])) >= max(1, len(_limit(second, small, 1, []))):
                    nodes = sorted([*without(nodes, [first, second]), whole], key=left_edge)
                break
    return nodes


def _limit(base: Node, small: list[Node], side: int, earlier: list[Node]) -> list[Node]:
    """The widest run of small nodes that is centred on the base, just beyond it or beyond its earlier rows."""
    size, operator = base.size, _is_operator(base)
    reach = (NEXT_ROW_REACH if earlier else OPERATOR_REACH if operator else OTHER_REACH) * size
    if side > 0:
        edge = max([base.bottom, *(node.bottom for node in earlier)])
        level = [(node.top - edge, node) for node in small if node.y > edge and node.top < edge + size]
    else:
        edge = min([base.top, *(node.top for node in earlier)])
        level = [(edge - node.bottom, node) for node in small if node.y < edge and node.bottom > edge - size]
    seeds = [
        (gap, node)
        for gap, node in level
        if node.x0 < base.x1 and node.x1 > base.x0 and -0.03 * size < gap < reach and node.size < SMALLER * size
    ]
    if not seeds:
        return []
    nearest = min(gap for gap, _ in seeds)
    first = max((node for gap, node in seeds if gap < nearest + 0.3 * size), key=lambda node: node.size)
    row = [
        node
        for gap, node in level
        if abs(node.axis - first.axis) < (0.42 if node.size < SMALLER * first.size or node.centred else 0.3) * size
        and gap > -0.15 * size
    ]
    allowed = INTEGRAL_OFF_CENTRE if base.text in INTEGRALS else OPERATOR_OFF_CENTRE if operator else OTHER_OFF_CENTRE
    return _centred_run(row, row.index(first), base, allowed * size)


def _centred_run(row: list[Node], seed: int, base: Node, allowed: float) -> list[Node]:
    start = stop = seed
    while start and row[start].x0 - max(node.x1 for node in row[max(0, start - 3) : start]) < WIDEST_GAP * base.size:
        start -= 1
    ends = [max(node.x1 for node in row[start : seed + 1])]
    while stop + 1 < len(row) and row[stop + 1].x0 - ends[-1] < WIDEST_GAP * base.size:
        stop += 1
        ends.append(max(ends[-1], row[stop].x1))
    for first in range(start, seed + 1) if _is_operator(base) else [start]:
        errors = [abs((row[first].x0 + end) / 2 - base.x) for end in ends]
        last = len(ends) - 1 if errors[-1] < allowed or not _is_operator(base) else errors.index(min(errors))
        if errors[last] < allowed:
            return row[first : seed + last + 1]
    return []
