"""A panel's markers and lines as traces: series that are still in the figure's own coordinates."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.model.plots import Point
from cosmos_extract.plots.drawing import Mark, Pen, Unreadable
from cosmos_extract.plots.legend import Entry, has_marker, has_pen, name_of
from cosmos_extract.plots.shapes import DRAWN_DASHES, Look, Marker, Shapes
from cosmos_extract.reading.artwork import intersection

EDGE = 0.3  # points beyond the frame that still count as on it
COINCIDE = 0.35  # points
FEWEST_UNNAMED = 3  # points of a series without a name
MOST_LINES = 60
MOST_COLOURS = 12  # of one shape of marker; more show a third variable


@dataclass(eq=False)
class Trace:
    """`feet` has the other end of each bar, and `spans` the ends of each error bar, along the axis of values."""

    kind: Literal["scatter", "line", "bar"]
    name: str | None
    points: list[Point]
    colour: int
    order: int
    feet: list[float | None] | None = None
    spans: list[Point | None] | None = None
    has_markers: bool = False


def marker_and_line_traces(shapes: Shapes, box: Box, entries: list[Entry]) -> list[Trace]:
    groups = _marker_groups([each for each in shapes.markers if _shows(each.centre, box, each.mark)])
    lines = shapes.lines + [each for each in shapes.strokes if _is_constant(each, box, entries)]
    traces = []
    by_pen: dict[Pen | None, list[tuple[Mark, list[Point]]]] = defaultdict(list)
    used: set[Marker] = set()
    places = [_places(group) for group in groups]
    for line in lines:
        x0, y0, x1, y1 = Box(*intersection(box, line.clip)).padded(EDGE)
        pairs = zip(line.points, [None, *line.points], strict=False)
        points = [p for p, before in pairs if p != before and x0 <= p[0] <= x1 and y0 <= p[1] <= y1]
        if len(points) < 2:
            continue
        if markers := _markers_on(points, line, places):
            used.update(markers)
            points = [each.centre for each in markers] if line.curved else points
            name = _name_both(entries, line.pen, markers[0])
            traces.append(Trace("line", name, points, line.colour, line.order, has_markers=True))
        elif found := _sparse_markers(points, line, groups, entries):
            used.update(found[1])
            traces.append(Trace("line", found[0], points, line.colour, line.order))
        else:
            by_pen[line.pen].append((line, points))
    largest = max((each[0].size for each in groups if len(each) >= FEWEST_UNNAMED), default=0)
    for group in groups:
        rest = [each for each in group if each not in used]
        name = _name_markers(entries, group[0])
        if not name and group[0].size < min(1.2, largest / 2):
            continue  # the dots of a line between larger markers
        if len(rest) >= (1 if name and len(rest) == len(group) else FEWEST_UNNAMED) and (
            name or not _is_ornament(rest, box)
        ):
            first = rest[0]
            colour = first.look.outline if first.look.fill is None else first.look.fill
            traces.append(Trace("scatter", name, [each.centre for each in rest], colour or 0, first.mark.order))
    heads = [each[0].centre for each in groups if len(each) < FEWEST_UNNAMED]
    for pen, pieces in by_pen.items():
        traces += _line_traces(pieces, _name_line(entries, pen), box, heads)
    if sum(each.kind == "line" for each in traces) > MOST_LINES:
        raise Unreadable("it has too many lines to tell apart")
    return _distinct(traces)


def _shows(point: Point, box: Box, mark: Mark) -> bool:
    (x, y), clip = point, mark.clip
    in_box = box.x0 - EDGE <= x <= box.x1 + EDGE and box.y0 - EDGE <= y <= box.y1 + EDGE
    return in_box and clip.x0 - EDGE <= x <= clip.x1 + EDGE and clip.y0 - EDGE <= y <= clip.y1 + EDGE


def _is_constant(stroke: Mark, box: Box, entries: list[Entry]) -> bool:
    """A level line is a series only if the legend has it."""
    is_long = stroke.box.width > 0.5 * box.width and box.y0 + 1 < stroke.box.y0 < box.y1 - 1
    is_plain = stroke.colour == 0 and stroke.pen is not None and not stroke.pen.dashes
    is_plain = is_plain or (stroke.pen is not None and stroke.pen.dashes == DRAWN_DASHES)
    return is_long and not is_plain and any(has_pen(each, stroke.pen, exactly=True) for each in entries)


def _marker_groups(markers: list[Marker]) -> list[list[Marker]]:
    centres = {(round(m.centre[0], 1), round(m.centre[1], 1)) for m in markers if m.look.shape != "dot"}
    by_look: dict[Look, list[Marker]] = defaultdict(list)
    for each in markers:
        if each.look.shape != "dot" or (round(each.centre[0], 1), round(each.centre[1], 1)) not in centres:
            by_look[each.look].append(each)
    by_shape: dict[str, list[list[Marker]]] = defaultdict(list)
    for look, own in by_look.items():
        sizes = sorted({round(each.size, 1) for each in own})
        limits = [(a + b) / 2 for a, b in pairwise(sizes) if b > 1.15 * a + 0.15]
        limits = limits if len(limits) < 3 else []  # bubbles
        for low, high in pairwise([0, *limits, math.inf]):
            by_shape[look.shape].append([each for each in own if low <= each.size < high])
    groups = []
    for same in by_shape.values():
        if len(same) > MOST_COLOURS:
            plain = Look("any colour", None, None)
            same = [[Marker(m.centre, m.size, plain, m.mark) for own in same for m in own]]
        groups += [_once_each(each) for each in same if each]
    return groups


def _once_each(markers: list[Marker]) -> list[Marker]:
    """If all are painted twice, that is the program's way. If only some are, the data repeat."""
    half = len(markers) // 2
    for first, second in ((markers[::2], markers[1::2]), (markers[:half], markers[half:])):
        if len(first) == len(second) and all(
            math.dist(a.centre, b.centre) < COINCIDE for a, b in zip(first, second, strict=True)
        ):
            return first
    return markers


def _places(group: list[Marker]) -> dict[tuple[int, int], list[Marker]]:
    places = defaultdict(list)
    for each in group:
        places[round(each.centre[0]), round(each.centre[1])].append(each)
    return places


def _markers_on(points: list[Point], line: Mark, groups: list[dict[tuple[int, int], list[Marker]]]) -> list[Marker]:
    """The markers of one group, if there is one at each corner of the line."""
    corners = points[::3] if line.curved else points
    for places in groups:
        found = []
        for x, y in corners:
            cells = {(round(x + dx), round(y + dy)) for dx in (-COINCIDE, COINCIDE) for dy in (-COINCIDE, COINCIDE)}
            near = [m for cell in cells for m in places.get(cell, ()) if math.dist(m.centre, (x, y)) < COINCIDE]
            if not near:
                break
            found.append(
                min(near, key=lambda m: (round(math.dist(m.centre, (x, y)), 1), abs(m.mark.order - line.order)))
            )
        else:
            if len(found) > 2 or len(found) == len(places):
                return found
    return []


def _sparse_markers(
    points: list[Point], line: Mark, groups: list[list[Marker]], entries: list[Entry]
) -> tuple[str, list[Marker]] | None:
    """The name and the markers of a line that has one only here and there, as its sample in the legend shows."""
    for entry in (each for each in entries if each.markers and has_pen(each, line.pen, exactly=False)):
        xs, ys = np.array(sorted(points)).T
        for group in (each for each in groups if len(each) > 2 and has_marker(entry, each[0].look)):
            x, y = np.array([each.centre for each in group]).T
            if (abs(np.interp(x, xs, ys) - y) < COINCIDE).mean() > 0.9:
                return entry.name.text, group
    return None


def _name_markers(entries: list[Entry], marker: Marker) -> str | None:
    look = marker.look
    return name_of(
        entries,
        lambda each: has_marker(each, look, marker.size) and not each.line,
        lambda each: has_marker(each, look, marker.size),
        lambda each: has_marker(each, look),
        lambda each: look.fill is not None and any(m.look[:2] == look[:2] for m in each.markers),
    )


def _name_line(entries: list[Entry], pen: Pen | None) -> str | None:
    return name_of(
        entries,
        lambda each: has_pen(each, pen, exactly=True) and not each.markers,
        lambda each: has_pen(each, pen, exactly=False) and not each.markers,
        lambda each: has_pen(each, pen, exactly=True),
    )


def _name_both(entries: list[Entry], pen: Pen | None, marker: Marker) -> str | None:
    return name_of(
        entries,
        lambda each: has_pen(each, pen, exactly=True) and has_marker(each, marker.look),
        lambda each: has_pen(each, pen, exactly=False) and has_marker(each, marker.look),
        lambda each: has_marker(each, marker.look) and not each.line,
        lambda each: has_pen(each, pen, exactly=True) and not each.markers,
    )


def _line_traces(pieces: list[tuple[Mark, list[Point]]], name: str | None, box: Box, heads: list[Point]) -> list[Trace]:
    """Pieces in one pen that go on from left to right are one line with gaps."""
    runs: list[list[tuple[Mark, list[Point]]]] = []
    for mark, points in pieces:
        last = runs[-1][-1] if runs else None
        if last and (name or last[0].order == mark.order) and last[1][0][0] < last[1][-1][0] <= points[0][0] + 0.05:
            runs[-1].append((mark, points))
        else:
            runs.append([(mark, points)])
    traces = []
    for run in runs:
        first, points = run[0][0], [point for _, own in run for point in own]
        xs, ys = zip(*points, strict=True)
        extent = max((max(xs) - min(xs)) / box.width, (max(ys) - min(ys)) / box.height)
        if len(run) > 1 and all(len(own) == 2 for _, own in run):
            continue  # the joins between markers, which stop short of them
        if extent < (0.04 if name else 0.12 if len(points) > 8 else 0.3):
            continue
        if _is_square(first) or (not name and _is_annotation(points, first, box, heads)):
            continue
        traces.append(Trace("line", name, points, first.colour, first.order))
    return traces


def _is_square(line: Mark) -> bool:
    """A bracket, or the frame of a legend."""
    points = line.points
    if len(points) > 8 or min(line.box.width, line.box.height) < 0.1:
        return False
    return all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) < 0.1 for a, b in pairwise(points))


def _is_annotation(points: list[Point], mark: Mark, box: Box, heads: list[Point]) -> bool:
    """An arrow or a pointer."""
    has_head = any(math.dist(head, end) < 5 for head in heads for end in (points[0], points[-1]))
    return len(points) <= 8 and (has_head or (len(points) == 2 and mark.box.width < 0.3 * box.width))


def _is_ornament(markers: list[Marker], box: Box) -> bool:
    """Rings about one centre, marks along the frame, or the dots of a dotted line."""
    steps = sorted(math.dist(a.centre, b.centre) for a, b in pairwise(markers))
    if steps[-1] < 1 or not any(box.padded(-0.5).holds(*each.centre) for each in markers):
        return True
    usual = steps[len(steps) // 2]
    is_even = sum(abs(each - usual) < 0.25 * usual for each in steps) > 0.65 * len(steps)
    return len(steps) > 12 and markers[0].size < 2.2 and usual < 7 and is_even


def _distinct(traces: list[Trace]) -> list[Trace]:
    """A marker of two shapes, or a line that is painted twice, is one series."""
    kept = []
    taken: dict[str | None, set[tuple[int, int]]] = defaultdict(set)  # by name, and all under None
    outlines = set()
    for trace in sorted(traces, key=lambda each: (each.name is None, each.kind != "line", -len(each.points))):
        points = (
            trace.points if trace.kind != "line" or trace.has_markers else trace.points[:: len(trace.points) // 50 + 1]
        )
        cells = [(round(3 * x), round(3 * y)) for x, y in points]
        if trace.kind == "line":
            is_new = (trace.name, *cells) not in outlines
            outlines |= {(trace.name, *cells), (None, *cells)}
        else:
            is_new = not all(_is_near(cell, taken[trace.name]) for cell in cells)
        if is_new:
            kept.append(trace)
        if is_new and (trace.kind != "line" or trace.has_markers):
            taken[trace.name].update(cells)
            taken[None].update(cells)
    return sorted(kept, key=lambda each: each.order)


def _is_near(cell: tuple[int, int], cells: set[tuple[int, int]]) -> bool:
    return any((cell[0] + dx, cell[1] + dy) in cells for dx in (0, -1, 1) for dy in (0, -1, 1))


def add_error_bars(traces: list[Trace], strokes: list[Mark], d: int, length: float) -> None:
    """An error bar runs along direction `d` through its point, or in two halves from it. `length` is the axis's."""
    stems = [each.box for each in strokes if each.box[d + 2] - each.box[d] > each.box[3 - d] - each.box[1 - d]]
    ends = Counter((round(each[d]), round(each[d + 2])) for each in stems if each[d + 2] - each[d] > length / 2)
    stems = [each for each in stems if ends[round(each[d]), round(each[d + 2])] < 3]  # those are grid lines
    if not stems:
        return
    boxes = np.array(stems)
    level, low, high = (boxes[:, 1 - d] + boxes[:, 3 - d]) / 2, boxes[:, d], boxes[:, d + 2]
    for trace in traces:
        points = np.array(trace.points)
        if len(points) * len(stems) > 2_000_000:
            continue
        along, across = points[:, d, None], points[:, 1 - d, None]
        meets = (abs(level - across) < COINCIDE) & (low - 0.1 <= along) & (along <= high + 0.1)
        if meets.any(1).mean() < 0.6:
            continue
        own = [[stems[i] for i in np.flatnonzero(row)] for row in meets]
        trace.spans = [_span(each, point[d], d) for each, point in zip(own, trace.points, strict=True)]


def _span(stems: list[Box], at: float, d: int) -> Point | None:
    """Where the bars of several series overlap, a point's own is the one centred on it. None if that is unclear."""
    ends = sorted({(round(each[d], 3), round(each[d + 2], 3)) for each in stems})
    if len(ends) <= 1:
        return ends[0] if ends else (at, at)
    centred = [each for each in ends if abs(sum(each) / 2 - at) < 0.1]
    halves = [each for each in ends if min(abs(each[0] - at), abs(each[1] - at)) < 0.1]
    if len(halves) == 2 and not centred:
        return halves[0][0], halves[1][1]
    return centred[0] if len(centred) == 1 else None
