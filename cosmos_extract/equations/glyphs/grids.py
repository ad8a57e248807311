"""Rows and columns: the lines of a display, and matrices and cases between tall delimiters."""

from __future__ import annotations

from itertools import pairwise

from cosmos_extract.equations import symbols
from cosmos_extract.equations.glyphs.nodes import SMALLER, Node, leader, left_edge, span, without

# All in ems.
SAME_LINE = 0.42
CLEAR_OF_LINE = 0.8
SMALLEST_LINE = 0.72
COLUMN_GAP, TIGHT_COLUMN_GAP = 0.62, 0.42
LEAST_GRID_HEIGHT = 1.15
BINOMIAL_PITCH = (1.33, 1.42)  # TeX sets a binomial's parts further apart than a matrix's rows


def split_lines(nodes: list[Node]) -> list[list[Node]]:
    """The nodes by line, from the top, each line from the left."""
    size = max(node.size for node in nodes)
    lines: list[list[Node]] = []
    mains = [node for node in nodes if node.size >= SMALLER * size and not _may_be_script(node)]
    for node in sorted(mains, key=lambda node: node.axis):
        if lines and node.axis - lines[-1][-1].axis < SAME_LINE * size:
            lines[-1].append(node)
        else:
            lines.append([node])
    rest = without(nodes, mains)
    lines += _lines_of_fractions(rest, lines, size)
    lines += _smaller_lines(rest, lines, size)
    if len(lines) < 2:
        return [sorted(nodes, key=left_edge)]
    lines.sort(key=lambda line: line[0].axis)
    axes = [leader(line).axis for line in lines]
    for node in sorted(without(rest, (node for line in lines for node in line)), key=left_edge):
        nearby = sorted(range(len(lines)), key=lambda index: abs(axes[index] - node.axis))[:2]
        lines[min(nearby, key=lambda index: _remoteness(node, lines[index], axes[index]))].append(node)
    return [sorted(line, key=left_edge) for line in lines]


def _may_be_script(node: Node) -> bool:
    """Fonts of large symbols often come in one size, and a stray mark says nothing about lines."""
    return (node.centred and not (node.arguments or node.cells or node.below)) or node.text in symbols.ACCENTS


def _lines_of_fractions(rest: list[Node], lines: list[list[Node]], size: float) -> list[list[Node]]:
    """Rows of a matrix that hold only small fractions."""
    found: list[list[Node]] = []
    for node in rest:
        if node.text == r"\frac" and all(abs(line[0].axis - node.axis) > 0.95 * size for line in lines + found):
            others = without(rest + [each for line in lines for each in line], [node])
            bases = [n for n in others if n.x0 < node.x0 < n.x1 + 0.35 * size and n.text not in symbols.OPENING]
            if not any(n.top < node.bottom and node.top < n.bottom for n in bases):
                found.append([node])
    return found


def _smaller_lines(rest: list[Node], lines: list[list[Node]], size: float) -> list[list[Node]]:
    """A line that is too long for its column may be set in smaller type."""
    spans = [(min(node.top for node in line), max(node.bottom for node in line)) for line in lines]
    reach = CLEAR_OF_LINE * size
    clear = [
        node
        for node in rest
        if node.size > SMALLEST_LINE * size and all(not top - reach < node.y < bottom + reach for top, bottom in spans)
    ]
    if not lines or not any(node.text in symbols.RELATIONS for node in clear):
        return []
    return split_lines(clear)


def _remoteness(node: Node, line: list[Node], axis: float) -> float:
    """How badly a small node fits a line: by its distance from the line, and from the node that it would follow."""
    before = [
        max(other.top - node.y, node.y - other.bottom, 0) + abs(node.x0 - other.x1) / 2
        for other in line
        if other.x0 < node.x0 and other.x1 > node.x0 - node.size
    ]
    return min([node.size, *before]) + abs(node.axis - axis) / 2


def fold_grids(nodes: list[Node]) -> list[Node]:
    """Replace each stack of rows that stands within a line by one node."""
    fences = [n for n in nodes if n.tall and n.bottom - n.top > LEAST_GRID_HEIGHT * n.size]
    for fence, left, right in sorted(_enclosures(fences), key=lambda each: each[2] - each[1]):
        slack = 0.15 * fence.size
        inside = [n for n in nodes if left < n.x < right and fence.top - slack < n.y < fence.bottom + slack]
        if right - left > 1e5:
            inside = _up_to_a_fence(inside, fence)
        if len(inside) > 1 and (grid := _grid(inside, fence.axis, fence.size)):
            nodes = [*without(nodes, (node for row in grid.cells for cell in row for node in cell)), grid]
    return nodes


def fold_bare_grid(lines: list[list[Node]]) -> list[list[Node]]:
    """A stack with no delimiters shows as a line that runs between two others and never over or under them."""
    for index in range(1, len(lines) - 1):
        upper, middle, lower = lines[index - 1 : index + 2]
        main = leader(middle)
        left, right = span(upper + lower)
        close = leader(lower).axis - leader(upper).axis < 1.7 * main.size
        if (
            close
            and not any(left < n.x < right for n in middle)
            and (grid := _grid(upper + lower, main.axis, main.size))
        ):
            return [*lines[: index - 1], sorted([*middle, grid], key=left_edge), *lines[index + 2 :]]
    return lines


def _enclosures(fences: list[Node]) -> list[tuple[Node, float, float]]:
    """Each pair of delimiters with the space between them; a lone one encloses all that it faces."""
    found, waiting = [], list[Node]()
    for fence in sorted(fences, key=left_edge):
        alike = [
            each for each in waiting if abs(each.top - fence.top) + abs(each.bottom - fence.bottom) < 0.3 * fence.size
        ]
        if fence.text in symbols.BARS:
            alike = [each for each in alike[-1:] if each.text == fence.text]
        else:
            alike = [each for each in alike if each.text not in symbols.BARS]
        if alike and fence.text not in symbols.OPENING:
            waiting.remove(alike[-1])
            found.append((fence, alike[-1].x1 - 0.1, fence.x0 + 0.1))
        elif fence.text == "}":
            found.append((fence, -1e6, fence.x0))
        elif fence.text not in symbols.CLOSING:
            waiting.append(fence)
    return found + [(fence, fence.x1, 1e6) for fence in waiting if fence.text == "{"]


def _up_to_a_fence(inside: list[Node], brace: Node) -> list[Node]:
    height = brace.bottom - brace.top
    rivals = [
        abs(n.x - brace.x)
        for n in inside
        if n.tall and abs(n.axis - brace.axis) < 1 and n.bottom - n.top > 0.8 * height
    ]
    return [node for node in inside if abs(node.x - brace.x) < min(rivals, default=1e6)]


def _grid(inside: list[Node], axis: float, size: float) -> Node | None:
    lines = split_lines(inside)
    if len(lines) < 2:
        return None
    level = [line for line in lines if abs(leader(line).axis - axis) < 0.15 * size]
    others = [line for line in lines if line not in level]
    left, right = span([node for line in others for node in line] or inside)
    if level and len(others) > 1 and len(others) % 2 == 0 and not any(left < node.x < right for node in level[0]):
        pitch = min(leader(b).axis - leader(a).axis for a, b in pairwise(lines))
        lines = others if pitch < 0.95 * size else lines  # what stands on the axis is beside the stack
    members = [node for line in lines for node in line]
    edges = _column_edges(members, TIGHT_COLUMN_GAP if len(lines) > 2 else COLUMN_GAP)
    cells = [[[node for node in line if start <= node.x0 < stop] for start, stop in pairwise(edges)] for line in lines]
    name = "matrix"
    if len(lines) == 2 and len(edges) == 2:
        upper, lower = map(leader, lines)
        pitch = (lower.axis - upper.axis) / upper.size
        name = "atop" if upper.size < SMALLER * size or BINOMIAL_PITCH[0] < pitch < BINOMIAL_PITCH[1] else name
    return Node(name, *span(members), axis, axis, axis, size, centred=True, cells=cells).cover(members)


def _column_edges(nodes: list[Node], least_gap: float) -> list[float]:
    edges, reach = [], -1e9
    size = max(node.size for node in nodes)
    for node in sorted(nodes, key=left_edge):
        if node.x0 - reach > (COLUMN_GAP if node.text in symbols.RELATIONS else least_gap) * size:
            edges.append(node.x0)
        reach = max(reach, node.x1)
    return [*edges, 1e9]
