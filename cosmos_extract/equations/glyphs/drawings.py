"""The drawn parts of an equation: bars, and the radical signs that some editors draw instead of printing."""

from __future__ import annotations

import numpy as np

from cosmos_extract.equations.glyphs.nodes import Node, rule_node, span
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords

# All in ems.
REACH = 0.4
THICKEST_BAR = 0.2
JOINED = 0.1
MAX_PATHS = 40


def drawn_nodes(page: PageWords, glyphs: list[Node]) -> list[Node]:
    """Nodes for what is drawn among these glyphs. The sides of a frame are left out."""
    size = max(node.size for node in glyphs if not node.centred or all(each.centred for each in glyphs))
    left, right = span(glyphs)
    area = Box(left, min(node.top for node in glyphs), right, max(node.bottom for node in glyphs)).padded(REACH * size)
    rules = _within(page.drawings.rules, area.padded(REACH * size), area)
    upright = [box for box in rules if box.height > box.width]
    bars = [
        box
        for box in rules
        if box.height < min(box.width, THICKEST_BAR * size)
        and not any(box.padded(JOINED * size).shared_area(side) for side in upright)
    ]
    nodes = [rule_node(*box, size) for box in bars]
    paths = _within(page.drawings.paths, area._replace(x0=area.x0 - size), area)
    for box in _joined(paths, JOINED * size) if len(paths) <= MAX_PATHS else []:
        nodes += _radical(box, glyphs, size)
    return nodes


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
