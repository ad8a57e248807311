"""What is printed beyond an axis's numbers: its title with the unit, and a factor or an offset."""

from __future__ import annotations

import math
import re

from cosmos_extract.model.core import Box
from cosmos_extract.model.plots import Axis
from cosmos_extract.plots.numbers import factor_and_offset
from cosmos_extract.plots.phrases import Phrase
from cosmos_extract.plots.scales import Scale
from cosmos_extract.quantities.headings import LIKELY, Heading, read_heading

# In ems.
FACTOR_REACH = 3.2
TITLE_REACH = 3.5
_LIKE_FACTOR = re.compile(r"^[\W\d]*[xX×⋅·] ?(10|¹⁰)|^1e[-−+\d]")


def add_titles(scales: list[Scale], panels: list[Box], free: list[Phrase]) -> set[Phrase]:
    """Gives each scale its title, factor and offset. Returns the phrases that were used."""
    factors = set()
    for phrase in free:
        if found := factor_and_offset(phrase.text):
            near = [(_from_end(each, phrase), i) for i, each in enumerate(scales) if each.slope]
            is_inside = any(box.padded(-phrase.size).holds(*phrase.box.centre) for box in panels)
            if near and min(near)[0] < (1 if is_inside else FACTOR_REACH) * phrase.size:
                scale = scales[min(near)[1]]
                scale.factor, scale.offset = found
                factors.add(phrase)
    used = set(factors)
    for scale in scales:
        place = [(scale.line.low + scale.line.high) / 2, scale.outer_edge][:: -1 if scale.direction else 1]
        closed = [box for box in panels if not box.holds(*place)]  # an inset's title stands within another panel
        outside = [
            p for p in free if p.text and p not in factors and not any(box.holds(*p.box.centre) for box in closed)
        ]
        if lines := _title(scale, outside):
            first = lines[0]
            scale.title = Phrase(
                " ".join(each.text for each in lines), first.box, first.size, first.angle, first.colour
            )
            power = 10.0 ** _heading(scale).power
            if scale.factor != power:  # the same factor in both places is one factor
                scale.factor, scale.offset = scale.factor * power, scale.offset * power
            used.update(lines)
    return used


def has_stray_factor(scale: Scale, unused: list[Phrase]) -> bool:
    """Whether something like a factor stands at the axis's end, and could not be read as one."""
    near = (each for each in unused if _LIKE_FACTOR.search(each.text))
    return bool(scale.slope) and any(_from_end(scale, each) < 1.5 * each.size for each in near)


def describe(scale: Scale) -> Axis:
    heading = _heading(scale)
    suffix = next((each for each in "%°" if scale.slope and scale.labels[-1].text.endswith(each)), None)
    unit = heading.unit.text if heading.unit else suffix
    return Axis(label=heading.name or None, unit=unit, scale="log" if scale.log else "linear")


def _heading(scale: Scale) -> Heading:
    """`k × 10³` may mean a thousand times k or a thousandth, so such a title is kept whole and changes no value."""
    text = scale.title.text if scale.title else ""
    heading = read_heading(text) if text else Heading("")
    is_list = text.count(",") > 1 and text[-1] not in ")]"  # as in `u, v, m`
    return Heading(text) if is_list or (heading.power and heading.certainty < LIKELY) else heading


def _from_end(scale: Scale, phrase: Phrase) -> float:
    """A factor stands over the top of a y axis, or beside the right end of an x axis."""
    box, line = phrase.box, scale.line
    if scale.direction == 0:
        x, y = line.high, (line.level + scale.outer_edge) / 2
    else:
        x, y = line.level, line.low
        if box.centre[1] > y + phrase.size:
            return math.inf
    return math.hypot(max(box.x0 - x, x - box.x1, 0), max(box.y0 - y, y - box.y1, 0))


def _title(scale: Scale, phrases: list[Phrase]) -> list[Phrase]:
    """Its lines, in reading order."""
    d, line, edge = scale.direction, scale.line, scale.outer_edge
    beyond = []
    for phrase in phrases:
        box = phrase.box
        near, far = sorted((scale.side * (box[1 - d] - edge), scale.side * (box[3 - d] - edge)))
        aside = abs(box.centre[d] - (line.low + line.high) / 2) / line.length
        is_along = phrase.angle in ((0,), (90, 270))[d]
        is_placed = aside < 0.2 or (is_along and abs(box[2 if d == 0 else 1] - (line.high, line.low)[d]) < phrase.size)
        overlap = 3 if d == 1 and is_along else 0.5  # long numbers may run into the title
        if near > -overlap * phrase.size and is_placed and (is_along or d == 1) and phrase.value is None:
            beyond.append((near + phrase.size * (aside >= 0.2), far, is_along, phrase))  # a centred one comes first
    beyond.sort(key=lambda each: each[0])
    beyond = (
        [each for each in beyond if each[2]] if any(e[2] and e[0] < TITLE_REACH * e[3].size for e in beyond) else beyond
    )
    if not beyond or beyond[0][0] > TITLE_REACH * beyond[0][3].size:
        return []
    _, far, _, first = beyond[0]
    lines = [first]
    for near, _, _, second in beyond[1:2]:
        is_next = -0.4 < (near - far) / first.size < 0.35 and abs(second.size / first.size - 1) < 0.1
        if is_next and (second.angle, second.colour) == (first.angle, first.colour):
            lines.append(second)
    return lines[::-1] if scale.side < 0 and first.angle != 90 else lines
