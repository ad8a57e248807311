"""Reading a caption's label, and tying captions to the figures and tables that they describe."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Literal, NamedTuple

from cosmos_extract.article.hyphens import Hyphens
from cosmos_extract.article.lines import TextLine
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.core import Box, Region
from cosmos_extract.text.doi import find_doi, parse_doi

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
_WORD = re.compile(r"[^\W\d]+")
_CONTINUED = re.compile(r"\W*(?:cont(?:inued|inuation|['’]?d)?|concluded)\b(?:\W*(?:on|from) .{0,20})?\W*$", re.I)
_ENDS_CONTINUED = re.compile(r"[(\[]\s*cont(?:inued|inuation|['’]?d)?\.?\s*[)\]]\W*$", re.IGNORECASE)

ALIGNED_SHARE = 0.3  # of the narrower box
FARTHEST = 150.0  # points between a caption and what it describes
PANEL_GAP, PARAGRAPH_GAP, LINE_GAP = 45.0, 14.0, 6.0
BESIDE_COST, UNUSUAL_SIDE_COST = 12.0, 14.0
_CAPTIONS = frozenset({"figure_caption", "table_caption"})
_MAY_BE_CAPTION = frozenset({"body_text", "section_header", "other", "table_note", "footnote", "list", "page_header"})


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
    labelled = [bool(parse_label(each.text)) for page in regions for each in page if each.label in _CAPTIONS]
    all_labelled = sum(labelled) > len(labelled) / 3
    for page in regions:
        current = _on_page(page, kind, _captions(page, kind, all_labelled=all_labelled))
        _tie_across_pages(previous, current)
        previous = [each for each in current if each.bodies or each.captions]
        floats += previous
    return [each for each in floats if each.bodies or each.label or not all_labelled]


def read_caption(lines: Sequence[TextLine], hyphens: Hyphens) -> tuple[CaptionLabel | None, str]:
    """A caption's label, and its text without the label, a translation or a closing line that only gives its DOI."""
    if lines and (own := parse_label(lines[0].text)):
        lines = list(takewhile(lambda line: not _translates(parse_label(line.text), own), lines))
    if len(lines) > 1 and _is_only_a_doi(lines[-1].text):
        lines = lines[:-1]
    prose = Prose(lines, hyphens)
    label = parse_label(prose.text)
    return label, prose.unicode(label.end if label else 0)


def _is_only_a_doi(text: str) -> bool:
    return bool(parse_doi(text) and find_doi(text))


def _translates(label: CaptionLabel | None, first: CaptionLabel | None) -> bool:
    """`Figure 2` after `Figura 2`."""
    if not label or not first or (label.kind, label.number) != (first.kind, first.number):
        return False
    word, other = (_WORD.findall(each.label.lower())[0] for each in (label, first))
    return not word.startswith(other) and not other.startswith(word)


def _on_page(page: list[Region], kind: Kind, floats: list[Float]) -> list[Float]:
    bodies = [region for region in page if region.label == kind]
    pairs = sorted(
        (cost, i, j)
        for i, each in enumerate(floats)
        for j, body in enumerate(bodies)
        if (cost := min(_cost(part, body, kind) for part in each.captions)) < FARTHEST
    )
    free = dict(enumerate(bodies))
    for _, i, j in pairs:
        if j in free and not floats[i].bodies:
            floats[i].bodies.append(free.pop(j))
    if kind == "figure":
        _gather_panels(floats, free)
    while free:
        floats.append(Float([free.pop(next(iter(free)))]))
        if kind == "figure":
            _gather_panels(floats[-1:], free)
    order = {region.id: position for position, region in enumerate(page)}
    for each in floats:
        each.bodies.sort(key=lambda region: order[region.id])
    return sorted(floats, key=lambda each: order[(each.bodies or each.captions)[0].id])


def _captions(page: list[Region], kind: Kind, *, all_labelled: bool) -> list[Float]:
    """One float for each caption. The printed label overrules the region's, and an unlabelled part goes on."""
    floats: list[tuple[Kind, Float]] = []
    for region in page:
        is_caption = region.label in _CAPTIONS
        if not is_caption and (region.label not in _MAY_BE_CAPTION or region.note or region.confidence == 1):
            continue
        label = parse_label(region.text) if is_caption else _opening_label(region, page)
        if floats and _translates(label, floats[-1][1].label):
            floats[-1][1].captions.append(region)
        elif label:
            floats.append((label.kind, Float([], [region])))
        elif owners := [each for own, each in floats if _goes_on(each, own, region)]:
            owners[-1].captions.append(region)
        elif is_caption and (not all_labelled or region.confidence == 1):
            floats.append(("figure" if region.label == "figure_caption" else "table", Float([], [region])))
    return [each for own, each in floats if own == kind]


def _opening_label(region: Region, page: list[Region]) -> CaptionLabel | None:
    """Text with another label is a caption if it opens as one (`Table 2. Sites`, not `Table 2 shows`) near a float."""
    label = parse_label(region.text)
    if not label or region.text[0].islower() or region.text[0] == "(":
        return None
    rest = region.text[label.end :]
    if rest[:1].islower() or region.text[label.end - 2 : label.end].strip() in (",", ")", ").", "),"):
        return None
    near = region.bbox.padded(PANEL_GAP)
    return label if any(each.label == label.kind and near.shared_area(each.bbox) for each in page) else None


def _goes_on(caption: Float, kind: Kind, region: Region) -> bool:
    last = caption.captions[-1]
    a, b = last.bbox, region.bbox
    label = parse_label(last.text)
    bare = label is not None and label.end == len(last.text)
    is_caption = region.label in _CAPTIONS
    if a.shared_width(b) > 0 and b.y0 > a.y0:
        if bare or (is_caption and kind == "figure"):
            return -a.shared_height(b) < PARAGRAPH_GAP
        return -a.shared_height(b) < LINE_GAP and (
            is_caption or (region.label != "table_note" and len(region.words) > 3)
        )
    beside = b.x0 > a.x0 and a.shared_height(b) > 0 and -a.shared_width(b) < PANEL_GAP
    column = region.label == "body_text" and abs(a.y1 - b.y1) < PARAGRAPH_GAP and a.height > PARAGRAPH_GAP
    level = abs(a.y0 - b.y0) < LINE_GAP and (bare or (column and region.text[0].islower() and last.text[-1] != "."))
    return beside and (is_caption or level)


def _cost(caption: Region, body: Region, kind: Kind) -> float:
    """The distance in points, plus a charge for an unusual position."""
    a, b = caption.bbox, body.bbox
    across, down = a.shared_width(b), a.shared_height(b)
    if across > ALIGNED_SHARE * min(a.width, b.width):
        usual = (a.centre[1] > b.centre[1]) == (kind == "figure")
        return max(-down, 0) + (0 if usual else UNUSUAL_SIDE_COST)
    return max(-across, 0) + BESIDE_COST + (0 if down > 0 else UNUSUAL_SIDE_COST - down)


def _gather_panels(floats: list[Float], free: dict[int, Region]) -> None:
    """Give each figure the free panels that touch it or stand over its caption, nearest first."""
    while free:
        near = [
            (gap, i, j)
            for i, each in enumerate(floats)
            if each.bodies
            for j, panel in free.items()
            if (gap := _panel_gap(each, panel)) < PANEL_GAP
        ]
        if not near:
            return
        _, i, j = min(near)
        floats[i].bodies.append(free.pop(j))


def _panel_gap(figure: Float, panel: Region) -> float:
    whole = Box.around(body.bbox for body in figure.bodies)
    gap = max(-whole.shared_width(panel.bbox), -whole.shared_height(panel.bbox), 0)
    if figure.captions and _cost(figure.captions[0], panel, "figure") < PANEL_GAP:
        gap = min(gap, PANEL_GAP - 1)
    return gap


def _tie_across_pages(previous: list[Float], current: list[Float]) -> None:
    """Move a caption that stands alone to the float that lacks one on the page before or after."""
    if not previous or not current:
        return
    last, first = previous[-1], current[0]
    if last.bodies and not last.captions and not first.bodies:
        last.captions, first.captions = first.captions, []
    elif last.captions and not last.bodies and not first.captions:
        last.bodies, first.bodies = first.bodies, []
