"""Short level rules that change what the text beside them says.

A rule may be a minus, strike text out, turn `+` into `±`, bar a digit, or divide a small fraction. Far more rules
belong to tables, plots, links and displays, so each kind must fit its glyphs closely. Distances are in ems.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cosmos_extract.model.words import Drawings, Shape
from cosmos_extract.reading.device import WHITE
from cosmos_extract.reading.glyphs import GlyphRows

THICKEST = 0.16
BESIDE = 0.7  # glyphs this near to a rule's ends are looked at
AXIS_RISE = (0.15, 0.45)  # above the baseline: where a minus, a strike or a fraction's bar lies
UNDERLINE_RISE = (-0.3, 0.03)
OVERBAR_RISE = (0.55, 1.05)
NUMERATOR_RISE, DENOMINATOR_RISE = (-0.75, -0.05), (0.6, 1.3)
FLUSH, SPACE = 0.2, 0.6  # from a rule's end to its glyphs; it may run on over a space
MINUS_LENGTH = (0.3, 1.02)
SIGN_GAP, OPERATOR_GAP = 0.2, 0.5  # from a minus to its number; a plot's tick stands further from its label
OVERBAR_GAP = 0.24
STRUCK_SHARE = 0.6  # of a strike's length, by glyphs
SMALL_FRACTION = 0.9  # of the text's size
PART_DEPTHS = (-0.95, 0.0), (0.3, 1.45)  # of the baselines of its numerator and denominator, below the bar
LONGEST_MARK = 8.0  # but for a strike
LINE_PITCH = 1.2
UNDERLINED = {"+": "±", "<": "≤", ">": "≥"}
# In points.
BAND, REACH = 8.0, 12.0
TOUCHING = 0.5
MOST_RULES = 3000  # a page with more is a drawing


class Fraction(NamedTuple):
    """`size` is that of the text around it."""

    over: list[int]
    under: list[int]
    start: float
    end: float
    level: float  # of the bar
    size: float


class Minus(NamedTuple):
    rule: int
    before: int  # the glyph that follows it
    text: str


@dataclass
class Strokes:
    """What the rules mean, by positions in the glyphs and in `Drawings.rules`."""

    struck: list[tuple[list[int], float]] = field(default_factory=list)  # with the strike's length
    minuses: list[Minus] = field(default_factory=list)
    underlined: list[tuple[int, int]] = field(default_factory=list)  # rule, glyph
    barred: list[int] = field(default_factory=list)
    fractions: list[Fraction] = field(default_factory=list)


def find_strokes(shapes: list[Shape], glyphs: GlyphRows, drawings: Drawings) -> Strokes:
    strokes = Strokes()
    if 0 < len(drawings.rules) <= MOST_RULES:
        shown = (glyphs.opacity > 0) & (glyphs.colour != WHITE) & ~glyphs.hangs
        for angle in (0, 90, 180, 270):
            if len(rows := np.flatnonzero(shown & (glyphs.angle == angle))):
                _Upright(shapes, glyphs, rows, drawings, angle).read_into(strokes)
    return strokes


def turned(boxes: np.ndarray, angle: int) -> np.ndarray:
    """The boxes, turned about the origin so that text at `angle` reads level."""
    for _ in range(angle % 360 // 90):
        boxes = boxes[:, [1, 2, 3, 0]] * (1, -1, 1, -1)
    return boxes


def _within(values: np.ndarray, limits: tuple[float, float]) -> np.ndarray:
    return np.asarray((values > limits[0]) & (values < limits[1]))


class _Near(NamedTuple):
    """A rule, and the glyphs around it from the left."""

    row: int  # in `Drawings.rules`
    x0: float
    x1: float
    y: float
    glyphs: np.ndarray
    rise: np.ndarray  # of the rule over each one's baseline
    covered: np.ndarray  # whether its middle lies between the rule's ends

    def covering(self, rise: tuple[float, float]) -> np.ndarray:
        return np.asarray(self.glyphs[self.covered & _within(self.rise, rise)])


class _Upright:
    """The glyphs of one direction of writing and the page's drawings, turned so that they read level."""

    def __init__(self, shapes: list[Shape], glyphs: GlyphRows, rows: np.ndarray, drawings: Drawings, angle: int):
        self.rows, self.drawings, self.angle = rows, drawings, angle
        self.rules = turned(drawings.rules, angle)
        self.start, self.level = turned(np.tile(glyphs.origin[rows], 2), angle)[:, :2].T
        self.end, self.size = self.start + glyphs.advance[rows], glyphs.size[rows]
        self.ink, self.colour = turned(glyphs.ink[rows], angle), glyphs.colour[rows]
        self.text = np.array([shape.text for shape in shapes], object)[glyphs.shape[rows]]
        self.all_ink = turned(glyphs.ink, angle)

    def read_into(self, strokes: Strokes) -> None:
        candidates = list(self._candidates())
        crossing = [(rule, own) for rule in candidates if len(own := self._struck(rule))]
        if not any(self._is_surely_struck(rule, own) for rule, own in crossing):
            crossing = []  # the others count only on a page with tracked changes
        strikes = {int(own[0]): (self.rows[own].tolist(), rule.x1 - rule.x0) for rule, own in crossing}
        strokes.struck += strikes.values()  # a double strike counts once
        tracked = {int(self.colour[own[0]]) for _, own in crossing} - {0}  # insertions are underlined in these colours
        for rule in candidates:
            if len(rule.covering(AXIS_RISE)):
                continue
            if fraction := self._fraction(rule):
                strokes.fractions.append(fraction)
            elif minus := self._minus(rule):
                strokes.minuses.append(minus)
            elif (sign := self._underlined(rule)) is not None and self.colour[sign] not in tracked:
                strokes.underlined.append((rule.row, int(self.rows[sign])))
            else:
                strokes.barred += self.rows[self._barred(rule)].tolist()

    def _candidates(self) -> Iterator[_Near]:
        """The rules that may be of some kind. Most are ruled out here, all at once."""
        x0, top, x1, bottom = self.rules.T
        rule, glyph = self._pairs(np.flatnonzero(x1 - x0 > bottom - top))
        size, start, end, y = self.size[glyph], self.start[glyph], self.end[glyph], (top + bottom) / 2
        rise, middle = (self.level[glyph] - y[rule]) / size, (start + end) / 2
        covered = (middle > x0[rule]) & (middle < x1[rule])
        thin, on_axis = (bottom - top)[rule] < THICKEST * size, _within(rise, AXIS_RISE)
        begins = thin & covered & (abs(start - x0[rule]) < SPACE * size)
        short = (x1 - x0)[rule] < LONGEST_MARK * size
        marks = begins & (on_axis | (short & _within(rise, (UNDERLINE_RISE[0], DENOMINATOR_RISE[1]))))
        leads = thin & short & on_axis & (abs(start - x1[rule]) < OPERATOR_GAP * size)
        near = (end > x0[rule] - BESIDE * size) & (start < x1[rule] + BESIDE * size)
        kept = np.flatnonzero(near & np.isin(rule, rule[marks | leads]))
        kept = kept[np.lexsort((start[kept], rule[kept]))]
        for own in np.split(kept, np.flatnonzero(np.diff(rule[kept])) + 1) if len(kept) else []:
            at = int(rule[own[0]])
            yield _Near(at, float(x0[at]), float(x1[at]), float(y[at]), glyph[own], rise[own], covered[own])

    def _pairs(self, rules: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each of these rules with each glyph around it, found among the glyphs sorted by band and from the left."""
        apart = 1e5  # keeps the bands apart
        keys = np.floor(self.level / BAND) * apart + self.start
        order = np.argsort(keys)
        keys, (x0, y, x1, _) = keys[order], self.rules[rules].astype(float).T
        bands = (np.floor(y / BAND)[:, None] + (-1, 0, 1, 2)) * apart
        firsts = np.searchsorted(keys, bands + x0[:, None] - 2 * REACH).ravel()
        counts = np.searchsorted(keys, bands + x1[:, None] + REACH).ravel() - firsts
        steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.repeat(np.repeat(rules, bands.shape[1]), counts), order[np.repeat(firsts, counts) + steps]

    def _overhang(self, rule: _Near, own: np.ndarray) -> float:
        """How far the rule's ends are from those of these glyphs, at most."""
        ends = abs(self.start[own[0]] - rule.x0), abs(self.end[own].max() - rule.x1)
        return float(max(ends) / self.size[own].max())

    def _stands_alone(self, rule: _Near, across: float = TOUCHING, down: float = TOUCHING) -> bool:
        """Whether no other drawing comes this near, as a table's next rule or a plot's axis does. It may lie on one."""
        x0, top, x1, bottom = self.rules[rule.row] + (-across, -down, across, down)
        areas = turned(np.vstack([self.drawings.fills, self.drawings.paths, self.drawings.images]), self.angle)
        left, upper, right, lower = np.vstack([self.rules, areas]).T
        meets = (left < x1) & (right > x0) & (upper < bottom) & (lower > top)
        holds = (left < x0) & (right > x1) & (upper < top) & (lower > bottom)
        itself = abs(left - x0 - across) + abs(right - x1 + across) + abs(upper - top - down) < TOUCHING
        return not (meets & ~holds & ~itself).any()

    def _struck(self, rule: _Near) -> np.ndarray:
        own = rule.covering(AXIS_RISE)
        if not len(own):
            return own
        filled = (self.end[own] - self.start[own]).sum() / (rule.x1 - rule.x0)
        crossed = ((self.ink[own, 1] < rule.y) & (self.ink[own, 3] > rule.y)).any() or self.text[own[0]] in ",."
        overhang = self._overhang(rule, own)
        fits = overhang < FLUSH / 2 or (overhang < SPACE and filled > STRUCK_SHARE and self._ends_at_spaces(rule, own))
        if not (crossed and fits):
            return own[:0]
        x0, top, x1, bottom = self.rules.T  # a grid line or an error bar through a label ends at an upright rule
        upright = (bottom - top > x1 - x0) & (top < rule.y) & (bottom > rule.y)
        if (upright & (np.minimum(abs(x0 - rule.x0), abs(x1 - rule.x1)) < TOUCHING)).any():
            return own[:0]
        beside = rule.glyphs[rule.covered & _within(rule.rise, (-FLUSH, SPACE))]
        scripts = beside[self.size[beside] < SMALL_FRACTION * self.size[own].max()]
        return np.union1d(own, scripts)

    def _is_surely_struck(self, rule: _Near, own: np.ndarray) -> bool:
        """A sign alone is not, nor is one letter in the midst of a drawing."""
        return any(text.isalnum() for text in self.text[own]) and (len(own) > 1 or self._stands_alone(rule))

    def _ends_at_spaces(self, rule: _Near, own: np.ndarray) -> bool:
        """Whether the rule falls short of these glyphs at neither end, and so can only have run on over spaces."""
        slack = FLUSH / 2 * self.size[own[0]]
        return bool(rule.x0 < self.start[own[0]] + slack and rule.x1 > self.end[own].max() - slack)

    def _minus(self, rule: _Near) -> Minus | None:
        level = rule.glyphs[_within(rule.rise, AXIS_RISE)]
        left, right = level[self.start[level] < rule.x0], level[self.start[level] > rule.x0]
        under = rule.covering((0.45, 1.1))
        divides = len(under) and len(rule.covering(NUMERATOR_RISE))
        overlines = (self.ink[under, 1] - rule.y < OVERBAR_GAP * self.size[under]).any()
        if not len(right) or divides or overlines:
            return None
        size, text = self.size[right[0]], self.text[right[0]]
        gap = (self.start[right[0]] - rule.x1) / size
        gap_before = (rule.x0 - self.end[left[-1]]) / size if len(left) else np.inf
        signs = gap < SIGN_GAP and (text.isdigit() or text == ".")
        subtracts = max(gap, gap_before) < OPERATOR_GAP and abs(gap - gap_before) < FLUSH and text.isalnum()
        if not (signs or subtracts) or not MINUS_LENGTH[0] < (rule.x1 - rule.x0) / size < MINUS_LENGTH[1]:
            return None
        if not self._stands_alone(rule, down=0.3 * size) or (not len(left) and self._follows_a_dash(rule, size)):
            return None
        joins_numbers = gap_before < SIGN_GAP and self.text[left[-1]].isdigit()
        return Minus(rule.row, int(self.rows[right[0]]), "–" if joins_numbers else "−")

    def _follows_a_dash(self, rule: _Near, size: float) -> bool:
        """As the last piece of a dashed line does."""
        _, top, x1, bottom = self.rules.T
        flat = (top < rule.y) & (bottom > rule.y) & (bottom - top < THICKEST * size)
        return bool((flat & _within(rule.x0 - x1, (0, SPACE * size))).any())

    def _underlined(self, rule: _Near) -> int | None:
        own = rule.covering(UNDERLINE_RISE)
        if len(own) != 1 or self.text[own[0]] not in UNDERLINED or self._overhang(rule, own) > SPACE:
            return None
        in_text = self._has_bare_neighbour(rule, own) or not len(rule.covering((0.5, 1.0)))  # and so no numerator
        return int(own[0]) if in_text and self._stands_alone(rule) else None

    def _barred(self, rule: _Near) -> np.ndarray:
        own = rule.covering(OVERBAR_RISE)
        if not len(own) or not "".join(self.text[own]).isdigit() or self._overhang(rule, own) > FLUSH:
            return own[:0]
        hugs = 0 < self.ink[own, 1].min() - rule.y < OVERBAR_GAP * self.size[own[0]]
        underlines = len(rule.covering(UNDERLINE_RISE)) > 0
        in_text = self._has_bare_neighbour(rule, own) or not len(rule.covering(NUMERATOR_RISE))  # and so no denominator
        _, top, right, bottom = self.all_ink.T
        roots = (abs(right - rule.x0) < TOUCHING) & (abs(top - rule.y) < TOUCHING) & (bottom > self.level[own[0]])
        return own if hugs and in_text and not (underlines or roots.any()) and self._stands_alone(rule) else own[:0]

    def _has_bare_neighbour(self, rule: _Near, own: np.ndarray) -> bool:
        """Whether these glyphs' line goes on beside them with no rule over it, as a denominator's does not."""
        first, size = own[0], self.size[own[0]]
        line = (abs(self.level - self.level[first]) < 0.02 * size) & (abs(self.size - size) < 0.02 * size)
        others = np.flatnonzero(line & (self.end > rule.x0 - 1.5 * size) & (self.start < rule.x1 + 1.5 * size))
        middle = (self.start + self.end)[others, None] / 2
        x0, _, x1, _ = self.rules[abs(self.rules[:, 1] - rule.y) < FLUSH * size].T
        return bool((~((middle > x0) & (middle < x1)).any(1)).any())

    def _fraction(self, rule: _Near) -> Fraction | None:
        under = rule.covering(DENOMINATOR_RISE)
        if not len(under) or not len(rule.covering(NUMERATOR_RISE)):
            return None
        size = float(self.size[under].max())
        own = rule.glyphs[rule.covered & (self.size[rule.glyphs] < size / SMALL_FRACTION)]  # the next line may be near
        over, under = (own[_within((self.level[own] - rule.y) / size, depth)] for depth in PART_DEPTHS)
        if not (len(over) and len(under) and self._divides(rule, over, under, size)):
            return None
        around = np.flatnonzero(_within((self.level - rule.y) / self.size, AXIS_RISE))
        if len(around := np.setdiff1d(around, own)):
            nearest = around[abs(self.start[around] - rule.x0).argsort()[:5]]
            text_size = float(np.quantile(self.size[nearest], 0.5, method="lower"))
        elif self.level[under[0]] - self.level[over[0]] < LINE_PITCH * size:  # alone in its row
            text_size = float(np.median(self.size))
        else:
            return None
        if size > SMALL_FRACTION * text_size:
            return None
        parts = (np.sort(self.rows[part]).tolist() for part in (over, under))
        return Fraction(next(parts), next(parts), rule.x0, rule.x1, rule.y, text_size)

    def _divides(self, rule: _Near, over: np.ndarray, under: np.ndarray, size: float) -> bool:
        """Whether both parts are centred on the rule, one fills it, and nothing else is among them."""
        middles = [(self.start[part[0]] + self.end[part].max() - rule.x0 - rule.x1) / 2 for part in (over, under)]
        fills = min(self._overhang(rule, over), self._overhang(rule, under)) < 2 * FLUSH
        if not fills or max(map(abs, middles)) > FLUSH * size or not self._stands_alone(rule):
            return False
        boxes = np.vstack([self.all_ink, self.rules])
        x, y = (boxes[:, :2] + boxes[:, 2:]).T / 2
        among = _within(x, (rule.x0, rule.x1)) & _within(y, (self.ink[over, 1].min(), self.ink[under, 3].max()))
        return int(among.sum()) == len(over) + len(under) + 1
