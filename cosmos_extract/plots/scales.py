"""Finding the lines that carry numbered ticks, and fitting a scale to each."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from cosmos_extract.plots.drawing import Mark
from cosmos_extract.plots.phrases import Phrase
from cosmos_extract.plots.rules import LONGEST_TICK, Line, Rules

MISFIT = 0.003  # of the distance between the outer ticks
LEAST_MISFIT = 0.15  # points; some programs round their coordinates
LABEL_REACH = 1.7  # ems, beyond the longest tick
MOST_LINES = 1500


@dataclass(eq=False)
class Scale:
    """An axis along `line`. `side` is 1 if its labels are below it or to its right, and otherwise -1.

    Without a `slope`, its labels fit no scale: they are categories, or the axis is broken.
    """

    direction: int
    line: Line
    side: int
    labels: list[Phrase]
    positions: list[float] = field(default_factory=list)
    ticks: list[Mark] = field(default_factory=list)
    slope: float = 0.0
    intercept: float = 0.0
    log: bool = False
    factor: float = 1.0
    offset: float = 0.0
    title: Phrase | None = None

    def value(self, position: float) -> float:
        number = self.slope * position + self.intercept
        return (10**number if self.log else number) * self.factor + self.offset

    def values(self, positions: list[float]) -> list[float]:
        """To a hundred-thousandth of the axis, which is finer than any drawing."""
        if self.log:
            return [float(f"{self.value(each):.6g}") for each in positions]
        digits = 5 - math.floor(math.log10(abs(self.slope * self.factor) * self.line.length))
        values = (self.slope * np.array(positions) + self.intercept) * self.factor + self.offset
        return list((values.round(digits) + 0.0).tolist())

    @property
    def zero(self) -> float | None:
        return None if self.log else (-self.offset / self.factor - self.intercept) / self.slope

    @property
    def size(self) -> float:
        return self.labels[0].size

    @property
    def outer_edge(self) -> float:
        """Where its labels end, away from the line."""
        return self.side * max(
            self.side * each.box[(2 if self.side < 0 else 4) - 1 - self.direction] for each in self.labels
        )


def find_scales(rules: tuple[Rules, Rules], phrases: list[Phrase]) -> list[Scale]:
    """Each number labels one scale at most, and those that fit come first."""
    numbers = [each for each in phrases if each.value is not None]
    if len(numbers) < 2:
        return []
    found = []
    for direction in (0, 1):
        lines = sorted(rules[direction].lines, key=lambda each: -each.length)[:MOST_LINES]
        for side in (1, -1):
            for line, labels in labels_beside(lines, direction, side, numbers):
                if len(labels) >= 2:
                    found.append(_fitted(Scale(direction, line, side, labels), rules[1 - direction]))
    scales: list[Scale] = []
    taken: set[Phrase] = set()
    fitting = [each for each in found if each.slope]
    found = [each for each in found if not _is_part_of_misfit(each, found, fitting)]
    for scale in sorted(found, key=_merit, reverse=True):
        if taken.isdisjoint(scale.labels) and (scale.slope or len(scale.labels) > 2):
            scales.append(scale)
            taken.update(scale.labels)
    return scales


def _merit(scale: Scale) -> tuple[bool, int, bool, float]:
    has_ticks = any(max(each.box.width, each.box.height) < LONGEST_TICK for each in scale.ticks)
    nearness = 0.1 * scale.line.length - abs(scale.outer_edge - scale.line.level)
    return bool(scale.slope), len(scale.labels), has_ticks, nearness


def _is_part_of_misfit(scale: Scale, found: list[Scale], fitting: list[Scale]) -> bool:
    """Two labels of a longer row always fit, and prove nothing."""
    if not scale.slope or len(scale.labels) > 2:
        return False
    fitted = {label for each in fitting for label in each.labels}
    return any(set(scale.labels) < set(each.labels) and not fitted.issuperset(each.labels) for each in found)


def labels_beside(
    lines: list[Line], direction: int, side: int, phrases: list[Phrase]
) -> list[tuple[Line, list[Phrase]]]:
    """For each line, the fullest row of phrases that runs along it on that side."""
    if not lines or not phrases:
        return []
    boxes, sizes = np.array([each.box for each in phrases]), np.array([each.size for each in phrases])
    along = np.array([anchor(each, direction) for each in phrases])
    near, far = boxes[:, 1 - direction], boxes[:, 3 - direction]
    near, far = (near, far) if side > 0 else (far, near)
    level, low, high = np.array(lines).T[:, :, None]
    gaps = (near - level) * side
    beside = (gaps > -0.3 * sizes) & (along > low - 0.5 * sizes) & (along < high + 0.5 * sizes)
    close = beside & (gaps < 0.6 * LONGEST_TICK + LABEL_REACH * sizes)
    edges = np.stack([near, far, (near + far) / 2])
    rows = []
    for index in np.flatnonzero(close.any(1)).tolist():
        seeds, others = np.flatnonzero(close[index]), np.flatnonzero(beside[index])
        seeds = seeds[np.argsort(gaps[index, seeds])]
        size = sizes[seeds, None]
        aligned = (abs(edges[:, seeds, None] - edges[:, None, others]) < 0.35 * size).any(0)
        aligned &= (abs(sizes[others] / size - 1) < 0.3) & (gaps[index, others] < gaps[index, seeds, None] + 3 * size)
        row = others[aligned[aligned.sum(1).argmax()]]
        rows.append((lines[index], [phrases[each] for each in row[np.argsort(along[row])]]))
    return rows


def anchor(phrase: Phrase, direction: int) -> float:
    """Where along an axis a label points. A slanted one under the x axis points with its upper end."""
    if direction == 0 and 15 < phrase.angle % 90 < 75:
        return phrase.box.x1 - 0.5 * phrase.size if phrase.angle > 180 else phrase.box.x0 + 0.5 * phrase.size
    return phrase.box.centre[direction]


def _fitted(scale: Scale, crossing: Rules) -> Scale:
    rows = crossing.touching(scale.line)
    centres = np.array([anchor(each, scale.direction) for each in scale.labels])
    values = [each.value or 0.0 for each in scale.labels]
    reach = np.array([_reach(each, scale.direction) for each in scale.labels])
    levels = crossing.level[rows]
    alike = defaultdict(list)  # the major ticks have one length, and so have the grid lines
    for row, low, high in zip(rows.tolist(), crossing.low[rows].tolist(), crossing.high[rows].tolist(), strict=True):
        alike[round((high - low) * 2), crossing.marks[row].colour].append(row)
    groups = [alike[key] for key in sorted(alike, key=lambda each: (each[0] > 2 * LONGEST_TICK, -each[0]))]
    matches = []
    for group in [*groups, rows.tolist()]:
        if len(group) >= 2:
            distances = abs(crossing.level[group] - centres[:, None])
            near = np.flatnonzero(distances.min(1) < reach)
            matches.append((near.tolist(), np.array(group)[distances.argmin(1)[near]].tolist()))
    matches = [each for each in matches if len(each[0]) >= max(2, 0.6 * len(values))]
    for matched, own in sorted(matches, key=lambda each: -min(len(each[0]), max(3, len(values) - 2))):
        for kept in _without_ends(scale.line, crossing.level[own].tolist()):
            positions = crossing.level[own][kept].tolist()
            if len(positions) == 2 and _covers_ticks(scale, crossing, own[0], rows):
                continue
            if _fit(scale, positions, [values[i] for i in matched[kept]], levels):
                wanted = [_position(scale, value) for value in values]
                astray = [i for i in range(len(values)) if abs(wanted[i] - centres[i]) > reach[i]]
                if all(min(centres[i] - scale.line.low, scale.line.high - centres[i]) < reach[i] for i in astray):
                    if any(re.search("[x×⋅·e]", scale.labels[i].text) for i in astray):
                        scale.slope = 0.0
                        return scale  # that number has run into the axis's factor
                    scale.labels = [each for i, each in enumerate(scale.labels) if i not in astray]
                    scale.positions, scale.ticks = positions, [crossing.marks[row] for row in own[kept]]
                    return scale
                scale.slope = 0.0
    if not matches and len(values) > 2:
        _fit_without_ticks(scale, centres.tolist(), values)
    return scale


def _covers_ticks(scale: Scale, crossing: Rules, tick: int, rows: np.ndarray) -> bool:
    """Whether a label spans several major ticks, as numbers do that have run together."""
    lengths, d = crossing.high - crossing.low, scale.direction
    levels = np.unique(crossing.level[rows[abs(lengths[rows] - lengths[tick]) < 0.2]].round())
    spanned = (
        ((levels > each.box[d]) & (levels < each.box[d + 2])).sum() for each in scale.labels if len(each.text) > 3
    )
    return any(count > 1 for count in spanned)


def _reach(label: Phrase, direction: int) -> float:
    """How far a label's centre may be from its tick. A sign or an exponent may hang to one side."""
    is_along = (label.angle % 180 == 0) == (direction == 0)
    return label.size * (0.6 if is_along or label.angle % 90 else 0.45)


def _without_ends(line: Line, positions: list[float]) -> list[slice]:
    """Where panels touch, the label at the very end of a line may be the neighbour's."""
    first, last, count = positions[0] < line.low + 0.6, positions[-1] > line.high - 0.6, len(positions)
    options = [(0, count, True), (1, count, first), (0, count - 1, last)]
    return [slice(a, b) for a, b, allowed in options if allowed and (b - a == count or b - a > 3)]


def _position(scale: Scale, value: float) -> float:
    if scale.log and value <= 0:
        return math.inf
    return ((math.log10(value) if scale.log else value) - scale.intercept) / scale.slope


def _fit(scale: Scale, positions: list[float], values: list[float], all_ticks: np.ndarray) -> bool:
    span = positions[-1] - positions[0]
    if span < 8 or len(set(values)) < len(values):
        return False
    fits = []
    for log in (False, True) if min(values) > 0 else (False,):
        numbers = [math.log10(each) for each in values] if log else values
        mean, middle = sum(numbers) / len(numbers), sum(positions) / len(positions)
        pairs = [(number - mean, position - middle) for number, position in zip(numbers, positions, strict=True)]
        step = sum(a * b for a, b in pairs) / (sum(a * a for a, _ in pairs) or math.inf)
        misfit = max(abs(step * a - b) for a, b in pairs)
        if step and misfit < max(LEAST_MISFIT, MISFIT * span):
            fits.append((misfit, log, 1 / step, mean - middle / step))
    between = sorted({round(each, 1) for each in all_ticks.tolist() if positions[0] + 0.2 < each < positions[1] - 0.2})
    is_graded = _are_graded([positions[0], *between, positions[1]])
    if len(values) == 2 and len(fits) == 2:
        fits = [each for each in fits if each[1] == _is_log(sorted(values), is_graded, scale.labels)]
    if not fits or (is_graded and not min(fits)[1]):  # such ticks tell of exponents that were read as digits
        return False
    _, scale.log, scale.slope, scale.intercept = min(fits)
    return True


def _is_log(values: list[float], is_graded: bool, labels: list[Phrase]) -> bool | None:
    """Two ticks fit either scale. None if neither the minor ticks nor the numbers tell which it is."""
    low, high = values
    are_decades = all(abs(math.log10(each) - round(math.log10(each))) < 1e-9 for each in values)
    if is_graded or (are_decades and (low != 1 or any(re.search("[⁰¹²³⁴-⁹]", each.text) for each in labels))):
        return True
    steps = low / (high - low)
    return False if abs(steps - round(steps)) < 1e-6 and steps > 0.5 else None


def _are_graded(ticks: list[float]) -> bool:
    """Whether each gap is shorter than the last, or each longer, as between the minor ticks of a log scale."""
    gaps = [b - a for a, b in pairwise(ticks)]
    if len(gaps) < 4:
        return False
    gaps = gaps if gaps[0] > gaps[-1] else gaps[::-1]
    return gaps[0] > 1.8 * gaps[-1] and all(0.45 * a < b < a + 0.15 for a, b in pairwise(gaps))


def _fit_without_ticks(scale: Scale, centres: list[float], values: list[float]) -> None:
    """Labels from a font are centred on their places along x. Elsewhere the line's ends must confirm them."""
    low, high = scale.line.low - centres[0], scale.line.high - centres[-1]
    if abs(low - high) < 0.4 and abs(low) < 0.4 * scale.size:
        centres = [each + (low + high) / 2 for each in centres]
    elif scale.direction == 1 or any(each.marks or each.angle for each in scale.labels):
        return
    if _fit(scale, centres, values, np.zeros(0)):
        scale.positions = centres
