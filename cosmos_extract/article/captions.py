"""Reading a caption's label, and tying captions to the figures and tables that they describe."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from cosmos_extract.model.core import Box, Region

Kind = Literal["figure", "table"]

FIGURE_WORDS = r"fig(?:ure|ura)?|scheme|chart|graph|plate|photo(?:graph)?|image|map|abb(?:ildung)?|gr[aá]fico|рис|图|図"
TABLE_WORDS = r"tab(?:le(?:au)?|ela|elle|la)?|tbl|cuadro|quadro|таблица|表"
QUALIFIERS = r"supplementa(?:ry|l)|suppl?\.|supporting|extended data|appendix|online"

_NUMBER = r"(?:[A-Z]{1,2}[.\-]?)?\d{1,3}(?:[.\-]\d{1,2}(?![\w-]))?(?:[a-z]\b)?|[IVXL]{1,6}\b|[A-Z](?=[.:])"
_LABEL = re.compile(
    rf"\W{{0,2}}(?P<label>(?:(?P<qualifier>{QUALIFIERS}) )?(?:(?P<figure>{FIGURE_WORDS})|{TABLE_WORDS})[ .\-–:]{{0,3}}"
    rf"(?:no\. ?)?(?P<number>(?-i:{_NUMBER})))(?!\d)[\s.:|\-–—,)\]]*",
    re.IGNORECASE,
)
_SPACED_WORD = re.compile(r"(?:F ?I ?G(?: ?U ?R ?E)?|TA? ?A? ?B ?L ?E)(?=[ .]*\d)")
_CONTINUED = re.compile(r"\W*(?:cont(?:inued|inuation|['’]?d)?|concluded)\b(?:\W*(?:on|from) .{0,20})?\W*$", re.I)
_ENDS_CONTINUED = re.compile(r"[(\[]\s*cont(?:inued|inuation|['’]?d)?\.?\s*[)\]]\W*$", re.IGNORECASE)

ALIGNED_SHARE = 0.3  # of the narrower box
FARTHEST = 150.0  # points between a caption and what it describes
PANEL_GAP = 45.0
BESIDE_COST, UNUSUAL_SIDE_COST, BLOCKED_COST = 12.0, 14.0, 200.0
_RUNNING_TEXT = frozenset({"body_text", "section_header", "figure_caption", "table_caption", "reference", "abstract"})


class CaptionLabel(NamedTuple):
    """`label` is as printed (`Fig. 2`), and `end` is where the caption's own text starts."""

    kind: Kind
    label: str
    number: str
    end: int
    continued: bool


def parse_label(text: str) -> CaptionLabel | None:
    """The label that a caption starts with."""
    shift = 0
    if spaced := _SPACED_WORD.match(text):
        shift = spaced[0].count(" ")
        text = spaced[0].replace(" ", "") + text[spaced.end() :]
    found = _LABEL.match(text)
    if not found:
        return None
    rest = text[found.end() :]
    continued = bool(_CONTINUED.match(rest) or _ENDS_CONTINUED.search(rest))
    kind: Kind = "figure" if found["figure"] else "table"
    return CaptionLabel(kind, found["label"], found["number"], found.end() + shift, continued)


@dataclass
class Float:
    """A figure or table: its regions and those of its caption. Either list can be empty."""

    bodies: list[Region] = field(default_factory=list)
    captions: list[Region] = field(default_factory=list)

    @property
    def label(self) -> CaptionLabel | None:
        return parse_label(self.captions[0].text) if self.captions else None


def tie_captions(regions: list[list[Region]], kind: Kind) -> list[Float]:
    """All figures or all tables, in reading order. The panels of a figure become one float, but tables never do."""
    floats: list[Float] = []
    previous: list[Float] = []
    for page in regions:
        current = _on_page(page, kind)
        _tie_across_pages(previous, current)
        previous = [each for each in current if each.bodies or each.captions]
        floats += previous
    return floats


def _on_page(page: list[Region], kind: Kind) -> list[Float]:
    floats = _captions(page, kind)
    bodies = [region for region in page if region.label == kind]
    pairs = sorted(
        (cost, i, j)
        for i, each in enumerate(floats)
        for j, body in enumerate(bodies)
        if (cost := min(_cost(part, body, kind, page) for part in each.captions)) < FARTHEST
    )
    free = dict(enumerate(bodies))
    for _, i, j in pairs:
        if j in free and not floats[i].bodies:
            floats[i].bodies.append(free.pop(j))
    if kind == "figure":
        _gather_panels(floats, free, page)
    while free:
        floats.append(Float([free.pop(next(iter(free)))]))
        if kind == "figure":
            _gather_panels(floats[-1:], free, page)
    order = {region.id: position for position, region in enumerate(page)}
    for each in floats:
        each.bodies.sort(key=lambda region: order[region.id])
    return sorted(floats, key=lambda each: order[(each.bodies or each.captions)[0].id])


def _captions(page: list[Region], kind: Kind) -> list[Float]:
    """One float for each caption. The printed label overrules the region's, and an unlabelled part goes on."""
    floats: list[tuple[Kind, Float]] = []
    for region in page:
        if region.label not in ("figure_caption", "table_caption"):
            continue
        label = parse_label(region.text)
        owners = [each for _, each in floats if not label and _goes_on(each.captions[-1], region)]
        if owners:
            owners[-1].captions.append(region)
        else:
            unlabelled: Kind = "figure" if region.label == "figure_caption" else "table"
            floats.append((label.kind if label else unlabelled, Float([], [region])))
    return [each for own, each in floats if own == kind]


def _goes_on(first: Region, second: Region) -> bool:
    a, b = first.bbox, second.bbox
    below = a.shared_width(b) > 0 and b.y0 > a.y0 and -a.shared_height(b) < 14
    in_next_column = b.x0 > a.x0 and a.shared_height(b) > 0 and -a.shared_width(b) < PANEL_GAP
    return below or in_next_column


def _cost(caption: Region, body: Region, kind: Kind, page: list[Region]) -> float:
    """The distance in points, plus a charge for an unusual position and for text that stands in between."""
    a, b = caption.bbox, body.bbox
    across, down = a.shared_width(b), a.shared_height(b)
    if across > ALIGNED_SHARE * min(a.width, b.width):
        usual = (a.centre[1] > b.centre[1]) == (kind == "figure")
        cost = max(-down, 0) + (0 if usual else UNUSUAL_SIDE_COST)
    elif down > 0:
        cost = max(-across, 0) + BESIDE_COST
    else:
        cost = max(-across, 0) - down + BESIDE_COST + UNUSUAL_SIDE_COST
    return cost + (BLOCKED_COST if cost < FARTHEST and _blocked(a, b, page, caption) else 0)


def _blocked(a: Box, b: Box, page: list[Region], own: Region | None = None) -> bool:
    xs, ys = sorted((a.x0, a.x1, b.x0, b.x1)), sorted((a.y0, a.y1, b.y0, b.y1))
    between = Box(xs[1], ys[1], xs[2], ys[2])
    return any(
        region is not own
        and region.label in _RUNNING_TEXT
        and len(region.words) > 8
        and between.shared_width(region.bbox) > 0.5 * min(between.width, region.bbox.width)
        and between.shared_height(region.bbox) > 0.5 * min(between.height, region.bbox.height)
        for region in page
    )


def _gather_panels(floats: list[Float], free: dict[int, Region], page: list[Region]) -> None:
    """Give each figure the free panels that touch it or stand over its caption, nearest first."""
    while free:
        near = [
            (gap, i, j)
            for i, each in enumerate(floats)
            if each.bodies
            for j, panel in free.items()
            if (gap := _panel_gap(each, panel, page)) < PANEL_GAP
        ]
        if not near:
            return
        _, i, j = min(near)
        floats[i].bodies.append(free.pop(j))


def _panel_gap(figure: Float, panel: Region, page: list[Region]) -> float:
    whole = Box.around(body.bbox for body in figure.bodies)
    gap = max(-whole.shared_width(panel.bbox), -whole.shared_height(panel.bbox), 0)
    if figure.captions and _cost(figure.captions[0], panel, "figure", []) < PANEL_GAP:
        gap = min(gap, PANEL_GAP - 1)
    return PANEL_GAP if gap >= PANEL_GAP or _blocked(whole, panel.bbox, page) else gap


def _tie_across_pages(previous: list[Float], current: list[Float]) -> None:
    """Move a caption that stands alone to the float that lacks one on the page before or after."""
    if not previous or not current:
        return
    last, first = previous[-1], current[0]
    if last.bodies and not last.captions and not first.bodies:
        last.captions, first.captions = first.captions, []
    elif last.captions and not last.bodies and not first.captions:
        last.bodies, first.bodies = first.bodies, []
    elif last.captions and not first.bodies and not first.label:
        last.captions, first.captions = last.captions + first.captions, []
