"""Turning a trace into a series, in the units of its axes."""

from __future__ import annotations

from itertools import pairwise

from cosmos_extract.model.plots import Point, Series
from cosmos_extract.plots.scales import Scale, anchor
from cosmos_extract.plots.traces import Trace


def to_series(trace: Trace, base: Scale, values: Scale, *, grouped: bool) -> Series | None:
    """`base` gives x and `values` gives y. They are the page's x and y axes, unless bars lie on their side.

    `grouped` says that bars stand side by side about their labels. None if the points match no categories.
    """
    across, along = ([point[each.direction] for point in trace.points] for each in (base, values))
    ys = values.values(along)
    for index, foot in enumerate(trace.feet or ()):
        if foot is not None:
            ys[index] = _length(values, along[index], foot)
    series = Series(name=trace.name, kind=trace.kind, points=[], drawn_at=trace.points)
    labels = _labels_at(across, base, 0.5 if trace.kind == "bar" else 0.25) if grouped or not base.slope else None
    if not base.slope:
        if labels is None:
            return None
        xs, series.categories = [float(each) for each in labels], [each.text for each in base.labels]
    elif labels is not None:
        xs = [(base.labels[each].value or 0.0) * base.factor + base.offset for each in labels]
    else:
        xs = base.values(across)
    series.points = list(zip(xs, ys, strict=True))
    if trace.spans and None not in trace.spans:
        series.errors = [_errors(values, at, span) for at, span in zip(along, trace.spans, strict=True) if span]
    if trace.kind == "line" and all(a > b for a, b in pairwise(xs)):
        series.points, series.drawn_at = series.points[::-1], series.drawn_at[::-1]
        series.errors = series.errors and series.errors[::-1]
    return series


def _length(scale: Scale, head: float, foot: float) -> float:
    top, bottom = scale.values([head, foot])
    return float(f"{top - bottom:.6g}")


def _errors(scale: Scale, at: float, span: Point) -> Point:
    low, high = sorted(span, key=scale.value)
    return abs(_length(scale, at, low)), abs(_length(scale, high, at))


def _labels_at(positions: list[float], scale: Scale, reach: float) -> list[int] | None:
    """The label of each position, if each has its own, within `reach` of the distance between labels."""
    centres = [anchor(each, scale.direction) for each in scale.labels]
    steps = [b - a for a, b in pairwise(centres)]
    nearest = [min(range(len(centres)), key=lambda i: abs(centres[i] - at)) for at in positions]
    is_near = all(abs(centres[i] - at) < reach * min(steps) for i, at in zip(nearest, positions, strict=True))
    return nearest if is_near and len(set(nearest)) == len(nearest) else None
