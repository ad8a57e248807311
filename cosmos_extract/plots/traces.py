"""A panel's markers and lines as traces: series that are still in the figure's own coordinates."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.model.plots import Point
from cosmos_extract.plots.drawing import Mark, Pen, Unreadable
from cosmos_extract.plots.legend import Entry, has_marker, has_pen, name_of
from cosmos_extract.plots.shapes import Look, Marker, Shapes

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


def marker_and_line_traces(shapes: Shapes, box: Box, entries: list[Entry]) -> list[Trace]:
    groups = _marker_groups([each for each in shapes.markers if _shows(each.centre, box, each.mark)])
    lines = shapes.lines + [each for each in shapes.strokes if _is_constant(each, box, entries)]
    traces = []
    by_pen: dict[Pen | None, list[tuple[Mark, list[Point]]]] = defaultdict(list)
    used: set[Marker] = set()
    places = [_places(group) for group in groups]
    for line in lines:
        points = [p for p, q in zip(line.points, [None, *line.points], strict=False) if p != q and _shows(p, box, line)]
        if len(points) < 2:
            continue
        if markers := _markers_on(points, line, places):
            used.update(markers)
            points = [each.centre for each in markers] if line.curved else points
            traces.append(Trace("line", _name_both(entries, line.pen, markers[0]), points, line.colour, line.order))
        else:
            by_pen[line.pen].append((line, points))
    for group in groups:
        rest = [each for each in group if each not in used]
        name = _name_markers(entries, group[0])
        if len(rest) >= (1 if name and len(rest) == len(group) else FEWEST_UNNAMED):
            first = rest[0]
            colour = first.look.outline if first.look.fill in (None, 0xFFFFFF) else first.look.fill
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
        groups += [each for each in same if each]
    return groups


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
        if not name and _is_annotation(points, first, box, heads):
            continue
        traces.append(Trace("line", name, points, first.colour, first.order))
    return traces


def _is_annotation(points: list[Point], mark: Mark, box: Box, heads: list[Point]) -> bool:
    """An arrow, a bracket, a pointer, or a part of the frame."""
    if len(points) > 8:
        return False
    is_square = all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) < 0.1 for a, b in pairwise(points))
    has_head = any(math.dist(head, end) < 5 for head in heads for end in (points[0], points[-1]))
    return is_square or has_head or (len(points) == 2 and mark.box.width < 0.3 * box.width)


def _distinct(traces: list[Trace]) -> list[Trace]:
    """A marker of two shapes, or a line that is painted twice, is one series."""
    kept: dict[tuple[object, ...], Trace] = {}
    for trace in sorted(traces, key=lambda each: each.name is None):
        key = len(trace.points), *(round(v) for p in (trace.points[0], trace.points[-1]) for v in p)
        old = kept.get(key)
        if old and np.allclose(old.points, trace.points, atol=COINCIDE) and trace.name in (None, old.name):
            continue
        kept[(*key, id(trace)) if old else key] = trace
    return sorted(kept.values(), key=lambda each: each.order)


def add_error_bars(traces: list[Trace], strokes: list[Mark], d: int) -> None:
    """An error bar runs along direction `d` through its point, or in two halves from it."""
    stems = [each.box for each in strokes if each.box[d + 2] - each.box[d] > each.box[3 - d] - each.box[1 - d]]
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
