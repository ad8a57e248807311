"""A panel's bars: rectangles that stand on the baseline or on one another."""

from __future__ import annotations

from collections import defaultdict

from cosmos_extract.model.core import Box
from cosmos_extract.plots.drawing import Mark, Unreadable
from cosmos_extract.plots.legend import Entry, name_of
from cosmos_extract.plots.scales import Scale
from cosmos_extract.plots.shapes import LARGEST_MARKER, Shapes
from cosmos_extract.plots.traces import EDGE, Trace
from cosmos_extract.reading.device import WHITE

TOUCH = 0.45  # points
MOST_BARS = 1500
MOST_STYLES = 14


def bar_traces(shapes: Shapes, box: Box, values: Scale, entries: list[Entry]) -> tuple[list[Trace], set[Mark]]:
    """The bars that run along the axis `values`, and the marks that they are made of."""
    d = values.direction
    rectangles = [each for each in shapes.rectangles if _may_be_bar(each, box, d)]
    if len(rectangles) > MOST_BARS:
        return [], set()
    styles: dict[tuple[int | None, int | None], list[Mark]] = defaultdict(list)
    for each in _painted_once(rectangles):
        styles[None if each.fill == WHITE else each.fill, each.pen.colour if each.pen else None].append(each)
    groups = [own for own in styles.values() if not _are_markers(own)]
    ends = _standing([each for own in groups for each in own], box, values)
    floating = [each for own in groups for each in own if each not in ends and not _are_markers([each, each])]
    _refuse_box_plots(floating, shapes.strokes, d)
    groups = [own for own in groups if sum(each in ends for each in own) >= 0.8 * len(own)]
    groups = [own for own in groups if not all(_crosses_panel(each, box, d) for each in own)]
    if sum(len(own) > 1 for own in groups) > MOST_STYLES or len(styles) > len(groups) + MOST_STYLES:
        return [], set()  # a background of stripes
    traces, loose = [], []
    for own in groups:
        first = own[0]
        name = name_of(
            entries,
            lambda e, m=first: bool(e.swatch and e.swatch.fill == m.fill and e.swatch.colour == m.colour),  # type: ignore[misc]
            lambda e, m=first: bool(e.swatch and m.fill is not None and e.swatch.fill == m.fill),  # type: ignore[misc]
        )
        if len(own) == 1 and not name:
            loose += own  # each bar of one series may have its own colour
        else:
            traces.append(_trace(own, name, ends, box, d))
    if len(loose) > 1:
        traces.append(_trace(loose, None, ends, box, d))
    traces = [each for each in traces if each.points]
    if sum(len(each.points) for each in traces) < 2:
        return [], set()
    places = {each.box for own in groups for each in own}
    return traces, {each for each in rectangles if each.box in places}


def _may_be_bar(mark: Mark, box: Box, d: int) -> bool:
    own = mark.box
    is_seen = mark.pen is not None or mark.fill != WHITE
    is_inside = own[1 - d] > box[1 - d] - 1 and own[3 - d] < box[3 - d] + 1
    return is_seen and is_inside and own[3 - d] - own[1 - d] < 0.6 * (box[3 - d] - box[1 - d])


def _painted_once(rectangles: list[Mark]) -> list[Mark]:
    """Some programs fill all the bars first, and outline them afterwards."""
    places: dict[tuple[int, ...], Mark] = {}
    for mark in rectangles:
        key = tuple(round(each * 3) for each in mark.box)
        if key not in places or mark.fill is not None:
            places[key] = mark
    return list(places.values())


def _are_markers(rectangles: list[Mark]) -> bool:
    return len(rectangles) > 1 and all(
        abs(each.box.width - each.box.height) < 0.15 * each.box.width < 0.15 * LARGEST_MARKER for each in rectangles
    )


def _crosses_panel(mark: Mark, box: Box, d: int) -> bool:
    return mark.box[d] < box[d] + TOUCH and mark.box[d + 2] > box[d + 2] - TOUCH


def _standing(rectangles: list[Mark], box: Box, values: Scale) -> dict[Mark, tuple[float, float | None]]:
    """Each bar's head, and its foot if it stands on another bar."""
    d, zero = values.direction, values.zero
    low, high = box[d], box[d + 2]
    ends: dict[Mark, tuple[float, float | None]] = {}
    for mark in rectangles:
        a, b = mark.box[d], mark.box[d + 2]
        if zero is not None and low - TOUCH < zero < high + TOUCH:
            if min(abs(a - zero), abs(b - zero)) < TOUCH:
                ends[mark] = (a if abs(b - zero) < abs(a - zero) else b), None
        elif values.slope < 0 and b > high - TOUCH:
            ends[mark] = a, None
        elif values.slope > 0 and a < low + TOUCH:
            ends[mark] = b, None
    columns = defaultdict(list)
    for mark in rectangles:
        columns[round(mark.box[1 - d]), round(mark.box[3 - d])].append(mark)
    for column in columns.values():
        heads = [ends[each][0] for each in column if each in ends]
        while heads:
            head = heads.pop()
            for mark in column:
                a, b = mark.box[d], mark.box[d + 2]
                if mark not in ends and min(abs(a - head), abs(b - head)) < TOUCH:
                    ends[mark] = (a, b) if abs(b - head) < abs(a - head) else (b, a)
                    heads.append(ends[mark][0])
    return ends


def _refuse_box_plots(floating: list[Mark], strokes: list[Mark], d: int) -> None:
    def has_whisker(own: Box) -> bool:
        return any(
            abs(each.box[1 - d] - own.centre[1 - d]) < TOUCH
            and abs(each.box[3 - d] - own.centre[1 - d]) < TOUCH
            and each.box[d] < own[d] - TOUCH < each.box[d + 2]
            for each in strokes
        )

    if sum(has_whisker(each.box) for each in floating[:20]) >= 2:
        raise Unreadable("it is a box plot")


def _trace(bars: list[Mark], name: str | None, ends: dict[Mark, tuple[float, float | None]], box: Box, d: int) -> Trace:
    def shows(bar: Mark) -> bool:
        return max(box[d], bar.clip[d]) - EDGE <= ends[bar][0] <= min(box[d + 2], bar.clip[d + 2]) + EDGE

    shown = sorted((each for each in bars if each in ends and shows(each)), key=lambda each: each.box[1 - d])
    points = [(each.box.centre[0], ends[each][0]) if d else (ends[each][0], each.box.centre[1]) for each in shown]
    colour = bars[0].colour if bars[0].fill is None else bars[0].fill
    return Trace("bar", name, points, colour, bars[0].order, [ends[each][1] for each in shown])
