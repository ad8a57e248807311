"""Sorting a figure's marks into markers, lines, straight strokes and rectangles."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from cosmos_extract.model.core import Box
from cosmos_extract.model.plots import Point
from cosmos_extract.plots.drawing import SAME_POINT, Mark, box_around
from cosmos_extract.plots.rules import STRAIGHT, THICKEST
from cosmos_extract.reading.device import WHITE

LARGEST_MARKER = 15.0  # points
SAME_CENTRE = 0.2
DRAWN_DASHES = (0.01, 0.0)  # stands for any pattern that is drawn dash by dash


class Look(NamedTuple):
    """What the markers of one series have in common, apart from their size."""

    shape: str
    fill: int | None
    outline: int | None


@dataclass(slots=True, eq=False)
class Marker:
    centre: Point
    size: float
    look: Look
    mark: Mark

    @property
    def box(self) -> Box:
        return Box(*self.centre, *self.centre).padded(self.size / 2)


@dataclass
class Shapes:
    """A square is both a marker and a rectangle, until the panel shows which. `strokes` are level or upright."""

    markers: list[Marker] = field(default_factory=list)
    lines: list[Mark] = field(default_factory=list)
    strokes: list[Mark] = field(default_factory=list)
    rectangles: list[Mark] = field(default_factory=list)

    def without(self, marks: set[Mark]) -> Shapes:
        markers = [each for each in self.markers if each.mark not in marks]
        return Shapes(
            markers, *([m for m in own if m not in marks] for own in (self.lines, self.strokes, self.rectangles))
        )


def sort_marks(marks: list[Mark], furniture: set[Mark]) -> Shapes:
    """The frame, ticks and grid are left out. An arm of a + on the frame is no tick, though it looks like one."""
    shapes = Shapes()
    areas = {tuple(map(round, each.box)) for each in marks if each.pen is None and len(each.points) > 8}
    marks = [each for each in _without_crosses(marks, shapes.markers) if each not in furniture]
    marks = _with_dashes_joined(_chained(marks))
    for mark in marks:
        width, height = mark.box.width, mark.box.height
        size, thickness = max(width, height), min(width, height)
        if mark.pen and size < 0.12:
            shapes.markers.append(Marker(mark.box.centre, mark.pen.width, Look("dot", mark.pen.colour, None), mark))
        elif thickness < STRAIGHT and mark.pen:
            shapes.strokes.append(mark)
        elif mark.closed or (mark.fill is not None and size < LARGEST_MARKER):
            if mark.is_rectangle:
                shapes.rectangles.append(mark)
                if not mark.pen and thickness < THICKEST and size > 4 * thickness:
                    shapes.strokes.append(mark)
            if size < LARGEST_MARKER and thickness > 0.55 * size and (mark.pen or mark.fill != WHITE):
                _add_marker(shapes.markers, mark, size)
            elif mark.fill is None and not mark.is_rectangle and len(mark.points) > 30 and size > LARGEST_MARKER:
                shapes.lines.append(mark)
        elif mark.pen and mark.pen.colour != WHITE:
            shapes.lines.append(mark)
    # The whole outline of a filled area is a contour. A curve that is only shaded below is not.
    shapes.lines = [each for each in shapes.lines if not (tuple(map(round, each.box)) in areas and _turns_back(each))]
    for marker in shapes.markers:
        shape, fill, outline = marker.look
        marker.look = Look(shape, None if fill == WHITE else fill, None if outline == fill else outline)
    return shapes


def _turns_back(line: Mark) -> bool:
    return abs(line.points[-1][0] - line.points[0][0]) < 0.98 * line.box.width


def _without_crosses(marks: list[Mark], markers: list[Marker]) -> list[Mark]:
    """Two to four strokes of like length about one centre are a +, a × or an asterisk."""
    rest, start = [], 0
    while start < len(marks):
        first, stop = marks[start], start + 1
        if first.pen and len(first.points) == 2 and 0.8 < (length := math.dist(*first.points)) < LARGEST_MARKER * 1.4:
            angles = {_angle(first)}
            while stop < len(marks) and _crosses(first, marks[stop], length) and _angle(marks[stop]) not in angles:
                angles.add(_angle(marks[stop]))
                stop += 1
            if len(angles) > 1:
                look = Look(f"strokes {sorted(angles)}", None, first.pen.colour)
                markers.append(Marker(first.box.centre, length, look, first))
        if stop == start + 1:
            rest.append(first)
        start = stop
    return rest


def _angle(stroke: Mark) -> int:
    (x0, y0), (x1, y1) = stroke.points
    return round(math.degrees(math.atan2(y1 - y0, x1 - x0)) / 45) % 4


def _crosses(first: Mark, other: Mark, length: float) -> bool:
    if other.pen != first.pen or len(other.points) != 2 or math.dist(first.box.centre, other.box.centre) > SAME_CENTRE:
        return False
    ratio = math.dist(*other.points) / length
    return 0.85 < ratio < 1.18 if (_angle(first) - _angle(other)) % 2 == 0 else 0.6 < ratio < 1.6


def _chained(marks: list[Mark]) -> list[Mark]:
    """Many programs draw a line in pieces. Each starts at the end of the last, or one point before it."""
    chains: list[tuple[Mark, list[Point]]] = []
    for mark in marks:
        first, points = chains[-1] if chains else (mark, [])
        new = mark.points
        if (
            not (points and mark.pen and first.pen == mark.pen and first.fill is mark.fill is None)
            or mark.closed
            or first.closed
        ):
            chains.append((mark, list(new)))
        elif _meet(points[-1], new[0]):
            points += new[1:]
        elif _overlap(points, new):
            points += new[2:] if _meet(points[-1], new[1]) else new[1:]
        elif len(new) > 10 and _meet(new[-1], points[0]):
            points[:1] = new
        else:
            chains.append((mark, list(new)))
    return [m if len(own) == len(m.points) else replace(m, points=own, box=box_around(own)) for m, own in chains]


def _overlap(first: list[Point], second: list[Point]) -> bool:
    """Whether the second starts on the last stretch of the first, and goes on along it."""
    (x0, y0), (x1, y1), (x2, y2), (x3, y3) = *first[-2:], *second[:2]
    if not (x0 - SAME_POINT < x2 < x1 < x3 + SAME_POINT and second[-1][0] > x1 + 1):
        return False
    return (
        abs(y0 + (y1 - y0) * (x2 - x0) / max(x1 - x0, 1e-6) - y2) < 0.05
        and abs(y2 + (y3 - y2) * (x1 - x2) / max(x3 - x2, 1e-6) - y1) < 0.05
    )


def _with_dashes_joined(marks: list[Mark]) -> list[Mark]:
    """Some programs draw each dash of a line as a stroke of its own."""
    rows: list[list[Mark]] = []
    for mark in marks:
        if rows and _is_next_dash(rows[-1][-1], mark):
            rows[-1].append(mark)
        else:
            rows.append([mark])
    joined = []
    for row in rows:
        if len(row) > 2 and (pen := row[0].pen):
            points = [point for each in row for point in each.points]
            joined.append(replace(row[0], points=points, box=box_around(points), pen=pen._replace(dashes=DRAWN_DASHES)))
        else:
            joined += row
    return joined


def _is_next_dash(last: Mark, mark: Mark) -> bool:
    if not mark.pen or mark.pen != last.pen or not 0 < (gap := math.dist(last.points[-1], mark.points[0])) < 5:
        return False
    (x0, y0), (x1, y1), (x2, y2), (x3, y3) = last.points[0], last.points[-1], mark.points[0], mark.points[-1]
    lengths = math.hypot(x1 - x0, y1 - y0), math.hypot(x3 - x2, y3 - y2)
    if max(lengths) > 12 or min(lengths) < 0.15:
        return False
    before, after = (x1 - x0) * (x2 - x1) + (y1 - y0) * (y2 - y1), (x3 - x2) * (x2 - x1) + (y3 - y2) * (y2 - y1)
    return before > 0.3 * gap * lengths[0] and after > 0.3 * gap * lengths[1]


def _meet(a: Point, b: Point) -> bool:
    return math.dist(a, b) < SAME_POINT


def _add_marker(markers: list[Marker], mark: Mark, size: float) -> None:
    shape, centre = _shape(mark)
    look = Look(shape, mark.fill, mark.pen.colour if mark.pen else None)
    last = markers[-1] if markers else None
    is_over = last and last.look != look and math.dist(last.centre, centre) < SAME_CENTRE and last.look.shape == shape
    if last and is_over and None in last.look:  # its outline, painted apart from its fill
        fill = look.fill if last.look.fill is None else last.look.fill
        last.look, last.mark = Look(shape, fill, mark.colour), mark
    else:
        markers.append(Marker(centre, size, look, mark))


def _shape(mark: Mark) -> tuple[str, Point]:
    """A name for the outline, and the point that it marks."""
    box, points = mark.box, mark.points
    if mark.curved or len(points) > 14:
        return "round", box.centre
    corners = [p for p, q in zip(points, [*points[1:], points[0]], strict=True) if math.dist(p, q) > 0.05] or points
    x, y = (sum(each) / len(corners) for each in zip(*corners, strict=True))
    lean = [
        (offset > 0.06) - (offset < -0.06)
        for offset in ((x - box.centre[0]) / box.width, (y - box.centre[1]) / box.height)
    ]
    is_square = any(abs(px - box.x0) + abs(py - box.y0) < 0.1 * box.width for px, py in corners)
    name = f"{len(corners)} corners {lean if len(corners) == 3 else is_square}"
    # A triangle that fills a square marks the square's centre. Regular polygons and stars mark their own.
    fills_square = len(corners) == 3 and abs(box.width / box.height - 1) < 0.06
    return name, (x, y) if len(corners) in (3, 5, 10) and not fills_square else box.centre
