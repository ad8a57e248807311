"""Reading order: of the regions on a page, column by column, and of the spans in a region."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from cosmos_extract.model.core import Box, Label

SLACK = 2.5  # points by which neighbours may overlap and still be cut apart
COLUMN_TEXT = ("body_text", "abstract", "reference", "list")
LEAST_COLUMN_WIDTH = 120
_RANK = {"page_header": -1, "footnote": 1, "page_footer": 2}


def reading_order(labels: Sequence[Label], boxes: Sequence[Box]) -> list[int]:
    """Running heads, then the columns, then footnotes and running feet. A number follows its equation."""
    numbers = _equation_numbers(labels, boxes)
    attached = {number for each in numbers.values() for number in each}
    spread = [_spread(index, labels, boxes) for index in range(len(boxes))]
    order = []
    for rank in (-1, 0, 1, 2):
        members = [index for index, label in enumerate(labels) if _RANK.get(label, 0) == rank and index not in attached]
        for index in _ordered(members, spread):
            order += [index, *sorted(numbers.get(index, []), key=lambda number: boxes[number].y0)]
    return order


def _equation_numbers(labels: Sequence[Label], boxes: Sequence[Box]) -> dict[int, list[int]]:
    equations = [index for index, label in enumerate(labels) if label == "equation"]
    numbers: dict[int, list[int]] = {}
    for index, label in enumerate(labels):
        if label != "equation_label":
            continue
        box = boxes[index]
        level = [each for each in equations if box.shared_height(boxes[each]) > -box.height]
        if level:
            # Most numbers stand to the right, so the next column's display counts as farther than it is.
            owner = max(level, key=lambda each: box.shared_width(boxes[each]) * (6 if boxes[each].x0 > box.x0 else 1))
            numbers.setdefault(owner, []).append(index)
    return numbers


def _spread(index: int, labels: Sequence[Label], boxes: Sequence[Box]) -> Box:
    """A display or heading is as wide as its column, or the white beside it would pass for a gutter."""
    box = boxes[index]
    if labels[index] in ("equation", "section_header"):
        columns = [
            other
            for label, other in zip(labels, boxes, strict=True)
            if label in COLUMN_TEXT
            and other.width > LEAST_COLUMN_WIDTH
            and other.shared_width(box) > 0.9 * box.width
            and not any(
                kind in COLUMN_TEXT and beside.shared_height(box) > SLACK and beside.shared_width(other) > SLACK
                for kind, beside in zip(labels, boxes, strict=True)
            )
        ]
        if columns:
            column = max(columns, key=box.shared_height)
            box = Box(min(box.x0, column.x0), box.y0, max(box.x1, column.x1), box.y1)
    inset_x, inset_y = min(SLACK, box.width / 3), min(SLACK, box.height / 3)
    return Box(box.x0 + inset_x, box.y0 + inset_y, box.x1 - inset_x, box.y1 - inset_y)


def _cut(members: list[int], boxes: Sequence[Box], axis: int) -> list[list[int]]:
    """Split wherever white space runs right across: into columns for axis 0, and bands for axis 1."""
    parts: list[list[int]] = []
    reach = -np.inf
    for index in sorted(members, key=lambda each: boxes[each][axis]):
        if boxes[index][axis] > reach:
            parts.append([])
        parts[-1].append(index)
        reach = max(reach, boxes[index][axis + 2])
    return parts


def _ordered(members: list[int], boxes: Sequence[Box]) -> list[int]:
    if len(members) < 2:
        return members
    parts = _cut(members, boxes, 0)
    if len(parts) == 1:
        parts = _sections(_cut(members, boxes, 1), boxes)
    if len(parts) == 1:
        # Something reaches across the gutter. Take it out, and put it before the first box that starts below it.
        widest = max(members, key=lambda each: boxes[each].width)
        rest = _ordered_without(widest, members, boxes)
        below = (at for at, each in enumerate(rest) if _follows(boxes[each], boxes[widest]))
        rest.insert(next(below, len(rest)), widest)
        return rest
    return [index for part in parts for index in _ordered(part, boxes)]


def _ordered_without(left_out: int, members: list[int], boxes: Sequence[Box]) -> list[int]:
    rest = [each for each in members if each != left_out]
    if len(rest) > 100:  # a tangle of boxes, such as a map's labels, has no order worth the search
        return sorted(rest, key=lambda each: boxes[each].y0)
    return _ordered(rest, boxes)


def _follows(box: Box, other: Box) -> bool:
    return box.y0 > other.y0 and box.shared_width(other) > 0


def _sections(bands: list[list[int]], boxes: Sequence[Box]) -> list[list[int]]:
    """Join bands through which one gutter runs: a gap that happens to line up in two columns ends neither."""
    sections = [bands[0]]
    for band in bands[1:]:
        if len(_cut(sections[-1] + band, boxes, 0)) > 1:
            sections[-1] = sections[-1] + band
        else:
            sections.append(band)
    return sections


def span_order(boxes: np.ndarray, angle: int) -> list[int]:
    """Row by row and left to right, as seen with the text upright."""
    turned = boxes
    for _ in range(round(angle / 90) % 4):
        turned = turned[:, [1, 2, 3, 0]] * np.array([1, -1, 1, -1])
    rows: list[list[tuple[float, int]]] = []
    top = bottom = -np.inf
    for index, (x0, y0, _, y1) in sorted(enumerate(turned.tolist()), key=lambda item: item[1][1] + item[1][3]):
        if min(bottom, y1) - max(top, y0) < 0.4 * min(bottom - top, y1 - y0) or not rows:
            rows.append([])
            top, bottom = y0, y1
        elif y1 - y0 > bottom - top:
            top, bottom = y0, y1
        rows[-1].append((x0, index))
    return [index for row in rows for _, index in sorted(row)]
