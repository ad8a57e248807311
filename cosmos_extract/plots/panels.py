"""Pairing scales into panels: those that meet at a corner, those that a panel shares, and axes of categories."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.plots.drawing import Mark, within
from cosmos_extract.plots.phrases import Phrase
from cosmos_extract.plots.rules import LONGEST_TICK, Line, Rules
from cosmos_extract.plots.scales import Scale, anchor, labels_beside

DETACHED = 0.14  # of an axis's length: how far from its end the other axis may stand
SAME = 1.0  # points
ARROWHEAD = 3.0  # points by which an axis line may overshoot its panel


@dataclass(eq=False)
class Panel:
    """`axes` has the x scales and the y scales. There are two of a kind on twin axes, the left or lower one first."""

    box: Box
    axes: tuple[list[Scale], list[Scale]]
    insets: list[Box] = field(default_factory=list)

    @property
    def scales(self) -> list[Scale]:
        return [*self.axes[0], *self.axes[1]]


def find_panels(
    scales: list[Scale], rules: tuple[Rules, Rules], phrases: list[Phrase], marks: list[Mark]
) -> list[Panel]:
    panels = _at_corners(scales)
    used = {label for each in scales if each.slope for label in each.labels}
    free = [each for each in phrases if each not in used and "\ufffd" not in each.text]
    panels += _sharing(scales, panels, rules, free)
    for scale in scales:
        if scale.slope and not any(scale in each.scales or _is_edge(scale, each.box) for each in panels):
            panels += _with_categories(scale, rules, free)
    panels += _sharing(list({scale: None for each in panels for scale in each.scales}), panels, rules, free)
    clips = {each.clip for each in marks}
    for panel in panels:
        panel.box = _grown(panel, clips)
    for panel in panels:
        panel.insets = [
            each.box for each in panels if each.box.area < 0.8 * panel.box.area and within(each.box, panel.box, 3)
        ]
    return sorted(panels, key=lambda each: (round(each.box.y0 / 25), each.box.x0))


def _is_edge(scale: Scale, box: Box) -> bool:
    d, line = scale.direction, scale.line
    return min(abs(line.level - box[1 - d]), abs(line.level - box[3 - d])) < SAME and _spans(line, box[d], box[d + 2])


def _spans(line: Line, low: float, high: float) -> bool:
    return abs(line.low - low) < SAME and abs(line.high - high) < SAME


def _distance(scale: Scale, other: Line, step: float = 0.0) -> float | None:
    """How far a scale stands from that end of the other axis at which its labels put it; None if they do not meet."""
    inward = other.high - scale.line.level if scale.side > 0 else scale.line.level - other.low
    is_usual_side = (scale.side > 0) == (scale.direction == 0)
    deepest = (0.9 if is_usual_side else 0.1) * other.length
    return abs(inward) if -max(DETACHED * other.length, step) - 8 < inward < deepest else None


def _bare_step(scale: Scale) -> float:
    """A line that runs only from its first tick to its last may stop up to a step short of the corner."""
    is_bare = scale.ticks and _spans(scale.line, scale.positions[0], scale.positions[-1])
    return scale.positions[1] - scale.positions[0] if is_bare else 0.0


def _at_corners(scales: list[Scale]) -> list[Panel]:
    pairs = []
    for x in (each for each in scales if each.direction == 0):
        for y in (each for each in scales if each.direction == 1 and (each.slope or x.slope)):
            a, b = _distance(x, y.line, _bare_step(y)), _distance(y, x.line, _bare_step(x))
            if a is not None and b is not None:
                pairs.append((a + b + (x.side < 0) * 3 + (y.side > 0) * 3, x, y))
    panels: list[Panel] = []
    home: dict[Scale, Panel] = {}
    for _, x, y in sorted(pairs, key=lambda each: each[0]):
        if x not in home and y not in home:
            home[x] = home[y] = Panel(_box(x, y), ([x], [y]))
            panels.append(home[x])
    for _, x, y in sorted(pairs, key=lambda each: each[0]):
        if (x in home) != (y in home):
            panel, twin = (home[x], y) if x in home else (home[y], x)
            first = panel.axes[twin.direction][0]
            if min(first.line.high, twin.line.high) - max(first.line.low, twin.line.low) > 0.75 * first.line.length:
                home[twin] = panel
                panel.axes[twin.direction].append(twin)
    return panels


def _box(x: Scale, y: Scale) -> Box:
    xs, ys = [x.line.low, x.line.high, y.line.level], [y.line.low, y.line.high, x.line.level]
    xs += [edge for each in y.ticks[1:2] if each.box.width > x.line.length / 2 for edge in _shown(each, 0, x.line)]
    ys += [edge for each in x.ticks[1:2] if each.box.height > y.line.length / 2 for edge in _shown(each, 1, y.line)]
    return Box(min(xs), min(ys), max(xs), max(ys))


def _shown(grid_line: Mark, d: int, axis: Line) -> list[float]:
    ends = max(grid_line.box[d], grid_line.clip[d]), min(grid_line.box[d + 2], grid_line.clip[d + 2])
    return [each for each in ends if axis.low - axis.length / 3 < each < axis.high + axis.length / 3]


def _grown(panel: Panel, clips: set[Box]) -> Box:
    """An axis line may stop at its last tick. The clip of the data then tells how far the panel goes."""
    box = panel.box
    labels = [label.box.centre for scale in panel.scales for label in scale.labels]
    steps = [abs(each.positions[1] - each.positions[0]) for each in panel.scales if each.slope]
    slack = max(DETACHED * max(box.width, box.height), *(1.1 * each for each in steps))
    near = [
        c for c in clips if within(box, c, ARROWHEAD) and within(c, box, slack) and not any(c.holds(*p) for p in labels)
    ]
    return Box.around([box, min(near, key=lambda each: each.area)]) if near else box


def _sharing(scales: list[Scale], known: list[Panel], rules: tuple[Rules, Rules], free: list[Phrase]) -> list[Panel]:
    """An axis without numbers has those of the panel in line with it, if its ticks stand at the same places."""
    options = []
    for x in (each for each in scales if each.direction == 0):
        for y in (each for each in scales if each.direction == 1 and (each.slope or x.slope)):
            box = Box(x.line.low, y.line.low, x.line.high, y.line.high)
            is_new = not any(each.box.shared_area(box) > 0.3 * min(box.area, each.box.area) for each in known)
            if is_new and all(_is_edge(each, box) or _is_repeated(each, box, rules, free, scales) for each in (x, y)):
                options.append((abs(x.line.level - box.y1) + abs(y.line.level - box.x0), box, x, y))
    panels: list[Panel] = []
    for _, box, x, y in sorted(options, key=lambda each: each[0]):
        if not any(each.box.shared_area(box) > 0.3 * box.area for each in panels):
            twins = [s for s in scales if s not in (x, y) and _is_edge(s, box)]
            axes = [x, *(s for s in twins if s.direction == 0)], [y, *(s for s in twins if s.direction == 1)]
            panels.append(Panel(box, axes))
    return panels


def _is_repeated(scale: Scale, box: Box, rules: tuple[Rules, Rules], free: list[Phrase], scales: list[Scale]) -> bool:
    d = scale.direction
    edge = Line(box.y1 if d == 0 else box.x0, box[d], box[d + 2])
    if not any(abs(each.level - edge.level) < SAME and _spans(each, edge.low, edge.high) for each in rules[d].lines):
        return False
    if any(each.direction == d and each.side == scale.side and _is_edge(each, box) for each in scales):
        return False
    outside = [each for each in free if each not in scale.labels]
    if any(len(row) > 2 for _, row in labels_beside([edge], d, 1 if d == 0 else -1, outside)):
        return False
    levels = rules[1 - d].level[rules[1 - d].touching(edge)]
    return not scale.slope or (len(levels) > 0 and all(abs(levels - each).min() < 0.3 for each in scale.positions))


def _with_categories(scale: Scale, rules: tuple[Rules, Rules], free: list[Phrase]) -> list[Panel]:
    """The other axis of a bar chart: a row of words, along a line or along the feet of the bars."""
    d, own = 1 - scale.direction, scale.line
    end, side = (own.high, 1) if d == 0 else (own.low, -1)
    lines = [
        Line(end, each.low, each.high)
        for each in rules[d].lines
        if own.low - 8 < each.level < own.high + 8 and _distance(scale, each) is not None
        if min(abs(each.low - own.level), abs(each.high - own.level)) < LONGEST_TICK and each.length > 0.3 * own.length
    ]
    reach = max(lines, key=lambda each: each.length, default=None) or _along_feet(scale, rules[1 - d], end)
    rows = labels_beside([reach], d, side, [each for each in free if each.text]) if reach else []
    if not rows or len(rows[0][1]) < 2:
        return []
    line, labels = rows[0]
    if d == 0:
        _add_second_lines(labels, free, line)
    categories = Scale(d, line, side, labels, [anchor(each, d) for each in labels])
    x, y = (categories, scale) if d == 0 else (scale, categories)
    return [Panel(_past_last_ticks(_box(x, y), scale, rules[scale.direction]), ([x], [y]))]


def _past_last_ticks(box: Box, scale: Scale, rules: Rules) -> Box:
    """A bare axis may end at its last tick, short of the tallest bar. A line that goes on there may be a break."""
    d, line, edges = scale.direction, scale.line, list(box)
    step = min(abs(scale.positions[1] - scale.positions[0]), line.length / 2)
    in_line = [each for each in rules.lines if abs(each.level - line.level) < SAME]
    is_framed = any(_spans(each, line.low, line.high) and abs(each.level - line.level) > 20 for each in rules.lines)
    if not is_framed and not any(line.low - step < each.high < line.low + SAME for each in in_line):
        edges[d] -= step * (d == 1)
    if not is_framed and not any(line.high - SAME < each.low < line.high + step for each in in_line):
        edges[d + 2] += step * (d == 0 or scale.value(line.high) < 0)
    return Box(*edges)


def _add_second_lines(labels: list[Phrase], free: list[Phrase], line: Line) -> None:
    """A long name goes on under its first line. Its pieces are emptied, so that none passes for the axis's title."""
    for _ in range(2):
        pairs = [(label, each) for label in labels for each in free if each.text and _is_under(each, label)]
        if len(pairs) == 1 and abs(pairs[0][1].box.centre[0] - (line.low + line.high) / 2) < pairs[0][1].size:
            return
        for label, piece in pairs:
            label.text, label.box, piece.text = f"{label.text} {piece.text}", Box.around([label.box, piece.box]), ""


def _is_under(piece: Phrase, label: Phrase) -> bool:
    em = label.size
    is_centred = abs(piece.box.centre[0] - label.box.centre[0]) < 0.3 * em and piece.angle == label.angle == 0
    return is_centred and abs(piece.size / em - 1) < 0.05 and -0.2 * em < piece.box.y0 - label.box.y1 < 0.4 * em


def _along_feet(scale: Scale, sides: Rules, end: float) -> Line | None:
    """From the axis to the last of the bars that stand, without a wide gap, at its end."""
    zero = scale.zero
    foot = zero if zero is not None and scale.line.low < zero < scale.line.high else end
    misses = np.minimum(abs(sides.low - foot), abs(sides.high - foot))
    sign = 1 if scale.direction == 1 else -1
    rows = [i for i, mark in enumerate(sides.marks) if misses[i] < SAME and mark.is_rectangle]
    reach = 0.0
    for distance in sorted((sides.level[rows] - scale.line.level) * sign):
        if 0 < distance < reach + scale.line.length / 2:
            reach = float(distance)
    if sign > 0:  # a bar may hang below the axis's last tick
        end = max([end, *sides.high[rows].tolist()])
    ends = sorted((scale.line.level, scale.line.level + sign * (reach + 1)))
    return Line(end, *ends) if reach else None
