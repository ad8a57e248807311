"""Telling which of two twin axes each trace belongs to: by colour, by name, or by the order of painting."""

from __future__ import annotations

import re

from cosmos_extract.plots.drawing import Unreadable
from cosmos_extract.plots.rules import Rules
from cosmos_extract.plots.scales import Scale
from cosmos_extract.plots.traces import Trace

UNCLEAR = "it has twin axes, and nothing shows which series belongs to which"


def assign(traces: list[Trace], scales: list[Scale], rules: Rules) -> list[Scale]:
    """The scale of each trace. `rules` are those that run along the scales."""
    first = scales[0]
    others = [each for each in scales[1:] if not _is_same(first, each) and (each.slope or each.direction == 1)]
    if not others:
        return [first] * len(traces)
    if len(others) > 1 or not (first.slope and others[0].slope):
        raise Unreadable(UNCLEAR)
    pair = [first, others[0]]
    by_order = _by_order(traces, pair, rules)
    found = [_by_colour(t, pair) or _by_name(t, pair) or by_order.get(t) for t in traces]
    if len(traces) == 2 and found.count(None) == 1:
        found = [each or next(other for other in pair if other not in found) for each in found]
    if None in found:
        raise Unreadable(UNCLEAR)
    return [each for each in found if each]


def _is_same(first: Scale, second: Scale) -> bool:
    if not (first.slope and second.slope):
        return False
    low, high = first.line.low, first.line.high
    return all(
        abs(first.value(at) - second.value(at)) <= abs(first.value(at + 0.5) - first.value(at)) for at in (low, high)
    )


def _by_colour(trace: Trace, pair: list[Scale]) -> Scale | None:
    colours = [
        {each.labels[0].colour, *([each.title.colour] if each.title else []), *(t.colour for t in each.ticks[1:2])}
        for each in pair
    ]
    own = [scale for scale, painted in zip(pair, colours, strict=True) if trace.colour in painted]
    return own[0] if len(own) == 1 else None


def _by_name(trace: Trace, pair: list[Scale]) -> Scale | None:
    name = _words(trace.name)
    titles = [_words(each.title.text if each.title else None) for each in pair]
    sides = [("left" if each.side < 0 else "right") if each.direction else "" for each in pair]
    own = [pair[i] for i in (0, 1) if sides[i] in name] or [pair[i] for i in (0, 1) if name and name <= titles[i]]
    return own[0] if len(own) == 1 else None


def _words(text: str | None) -> set[str]:
    return set(re.findall(r"\w+", (text or "").lower()))


def _by_order(traces: list[Trace], pair: list[Scale], rules: Rules) -> dict[Trace, Scale]:
    """Most programs paint one axis with all its series, and then the other."""
    if not traces or not all(each.ticks for each in pair):
        return {}
    early, late = sorted(pair, key=lambda each: each.ticks[0].order)
    start, end = early.ticks[0].order, late.ticks[0].order
    on_axis = (abs(rules.level - early.line.level) < 0.1) & (rules.high - rules.low > 0.9 * early.line.length)
    frames = sorted(rules.marks[row].order for row in on_axis.nonzero()[0] if rules.marks[row].pen)
    first, last = min(each.order for each in traces), max(each.order for each in traces)
    between = [each for each in frames if start < each < end]
    if between and frames[-1] > max(end, last) and first < between[-1] < last:
        divide = between[-1]  # each axis ends with its frame
    elif start < first < end < last:
        divide = end
    elif first < start < last < end:
        divide = start
    else:
        return {}
    return {each: early if each.order < divide else late for each in traces}
