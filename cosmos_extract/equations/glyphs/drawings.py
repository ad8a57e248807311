"""The drawn parts of an equation: bars, and the radicals and delimiters that some editors draw instead of printing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from cosmos_extract.equations.glyphs.nodes import TALL, Node, rule_node, span, text_size
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords

# All in ems.
REACH = 0.4
THICKEST_BAR = 0.2
JOINED, TOUCHING = 0.1, 0.02
SHORTEST_DELIMITER, WIDEST_SERIF = 0.6, 0.5
ARRAY_HEIGHT, COLUMN_MARGIN = 1.9, 0.4
MAX_PATHS = 40


def drawn_nodes(page: PageWords, glyphs: list[Node]) -> list[Node]:
    """Nodes for what is drawn among these glyphs. The sides of a frame are left out."""
    size = text_size(glyphs)
    left, right = span(glyphs)
    area = Box(left, min(node.top for node in glyphs), right, max(node.bottom for node in glyphs)).padded(REACH * size)
    rules = _within(page.drawings.rules, area.padded(REACH * size), area)
    upright = [box for box in rules if box.height > max(box.width, THICKEST_BAR * size)]
    bars = [
        box
        for box in rules
        if box.height < min(box.width, THICKEST_BAR * size)
        and not any(box.padded(JOINED * size).shared_area(side) for side in upright)
    ]
    nodes = [rule_node(*box, size) for box in _united(bars, TOUCHING * size)] + _delimiters(
        upright, rules, glyphs, size
    )
    paths = _within(page.drawings.paths, area._replace(x0=area.x0 - size), area)
    shapes = _joined(paths, JOINED * size) if len(paths) <= MAX_PATHS else []
    for opening, closing in _pairs([box for box in shapes if _is_slim(box, size)], size):
        nodes += [_fence("(", opening, size, doubtful=True), _fence(")", closing, size, doubtful=True)]
        shapes = [box for box in shapes if box not in (opening, closing)]
    for box in shapes:
        nodes += _radical(box, glyphs, size)
    return nodes


def _united(bars: list[Box], reach: float) -> list[Box]:
    """A bar may be drawn in pieces, or filled and then stroked."""
    united: list[Box] = []
    for bar in sorted(bars):
        at = next((at for at, each in enumerate(united) if each.padded(reach).shared_area(bar)), None)
        if at is None:
            united.append(bar)
        else:
            united[at] = Box.around([united[at], bar])
    return united


def _fence(text: str, box: Box, size: float, *, doubtful: bool = False) -> Node:
    tall = box.height > TALL * size
    return Node(text, box.x0, box.x1, box.y0, box.y1, box.centre[1], size, centred=tall, doubtful=doubtful)


def _is_slim(box: Box, size: float) -> bool:
    return box.height > max(SHORTEST_DELIMITER * size, 2.5 * box.width)


def _pairs(boxes: list[Box], size: float) -> Iterator[tuple[Box, Box]]:
    """Boxes of one height and level, two by two from the left."""
    waiting: list[Box] = []
    for box in sorted(boxes):
        if twin := next(
            (each for each in waiting if abs(each.y0 - box.y0) + abs(each.y1 - box.y1) < JOINED * size), None
        ):
            waiting.remove(twin)
            yield twin, box
        else:
            waiting.append(box)


def _delimiters(upright: list[Box], rules: list[Box], glyphs: list[Node], size: float) -> list[Node]:
    """Upright rules as `|`, or as square brackets where short rules meet their ends. An array's rules are left out."""
    nodes = []
    for box in upright:
        met = [rule for rule in rules if rule.width > rule.height and rule.padded(JOINED * size).shared_area(box)]
        beside = [node for node in glyphs if box.y0 < node.y < box.y1]
        crosses = any(node.x0 + JOINED * size < box.x0 and box.x1 < node.x1 - JOINED * size for node in beside)
        if box.height < SHORTEST_DELIMITER * size or crosses or not beside:
            continue
        if len(met) == 2 and all(rule.width < WIDEST_SERIF * size for rule in met):
            nodes.append(_fence("[" if met[0].centre[0] > box.centre[0] else "]", Box.around([box, *met]), size))
        elif not met and not (box.height > ARRAY_HEIGHT * size and _parts_columns(box, beside, size)):
            nodes.append(_fence("|", box._replace(x0=box.x0 - JOINED * size, x1=box.x1 + JOINED * size), size))
    return nodes


def _parts_columns(rule: Box, beside: list[Node], size: float) -> bool:
    gap = min(max(node.x0 - rule.x1, rule.x0 - node.x1) for node in beside)
    return gap > COLUMN_MARGIN * size and {node.x < rule.x0 for node in beside} == {True, False}


def _within(boxes: np.ndarray, across: Box, down: Box) -> list[Box]:
    if not len(boxes):
        return []
    x0, y0, x1, y1 = boxes.T
    inside = (x0 > across.x0) & (x1 < across.x1) & (y1 > down.y0) & (y0 < down.y1) & (y1 - y0 < 1.5 * down.height)
    return list(map(Box._make, boxes[inside].tolist()))


def _joined(boxes: list[Box], reach: float) -> list[Box]:
    joined: list[Box] = []
    for box in sorted(boxes):
        if joined and joined[-1].padded(reach).shared_area(box) and box.x0 > joined[-1].x1 - 3 * reach:
            joined[-1] = Box.around([joined[-1], box])
        else:
            joined.append(box)
    return joined


def _radical(box: Box, glyphs: list[Node], size: float) -> list[Node]:
    """A drawing as tall as the text is taken for a radical sign, with its bar if it reaches over glyphs."""
    if box.height < 0.7 * size or box.width < 0.3 * size:
        return []
    under = [node for node in glyphs if box.holds(node.x, node.y) and node.x0 > box.x0 + 0.35 * size]
    corner = span(under)[0] - 0.05 * size if under else box.x1
    sign = Node("√", box.x0, corner, box.y0, box.y1, box.centre[1], size, centred=True)
    return [sign, rule_node(corner, box.y0, box.x1, box.y0 + 0.04 * size, size)] if under else [sign]
