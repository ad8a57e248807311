"""Which regions make up each table, where the layout model cut one in two, ran two together or saw a figure."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict

import numpy as np
from msgspec.structs import replace

from cosmos_extract.article.captions import Float, parse_label, tie_captions
from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.words import PageWords
from cosmos_extract.reading.pages import DocumentWords
from cosmos_extract.tables.pieces import full_rules
from cosmos_extract.tables.sheet import read_sheet
from cosmos_extract.tables.surroundings import distance

HALVES_APART, PICTURE_REACH = 24.0, 30.0  # points
ROW_REACH, RULE_ENDS = 26.0, 8.0
SAME_WIDTH, OVERLAP = 0.85, 0.15  # of the smaller box
FEW_WORDS = 12

_MISTAKEN = frozenset(
    {"other", "page_header", "page_footer", "section_header", "body_text", "equation", "table_caption"}
)


def find_floats(regions: list[list[Region]], pages: DocumentWords) -> list[Float]:
    """The tables in reading order, with the labelled captions that have none."""
    mended, members = [], {}
    for page in regions:
        tables = [part for region in page if region.label == "table" for part in _cut_at_captions(region, page, pages)]
        wholes = []
        for group in _grouped(tables, page, pages):
            wholes.append(replace(group[0], bbox=Box.around(each.bbox for each in group)))
            members[id(wholes[-1])] = group
        mended.append(
            [each for r in page for each in ([w for w in wholes if w.id == r.id] if r.label == "table" else [r])]
        )
    floats = [each for each in tie_captions(mended, "table") if each.bodies or each.label]
    figures = [] if all(each.bodies for each in floats) else tie_captions(regions, "figure")
    for each in floats:
        each.bodies = members[id(each.bodies[0])] if each.bodies else _pictured_body(each, figures)
    return floats


def by_curator(region: Region) -> bool:
    """The layout model is never quite sure. A box that a curator drew is taken as it is."""
    return region.confidence == 1


def stray_words(box: Box, page: list[Region], words: PageWords) -> list[int]:
    """The words of small regions that lie within the table, or between it and a rule that closes it close by."""
    small = [
        each
        for each in page
        if each.label in _MISTAKEN and not each.note and not by_curator(each) and 0 < len(each.words) <= FEW_WORDS
        if box.shared_width(each.bbox) > 0 and distance(box, each.bbox) < ROW_REACH and not parse_label(each.text)
    ]
    if not small:
        return []
    x0, y0, x1, y1 = words.drawings.rules.T
    levels = y0[(y1 - y0 < x1 - x0) & (abs(x0 - box.x0) < RULE_ENDS) & (abs(x1 - box.x1) < RULE_ENDS)]
    above, below = (levels[(levels > low) & (levels < low + ROW_REACH + 4)] for low in (box.y0 - ROW_REACH, box.y1 - 4))
    frame = box._replace(y0=min(above.max(initial=-np.inf), box.y0) if len(above) else box.y0)
    frame = frame._replace(y1=max(below.min(), box.y1) if len(below) else box.y1).padded(2)
    return [index for each in small if frame.shared_area(each.bbox) >= 0.95 * each.bbox.area for index in each.words]


def _grouped(tables: list[Region], page: list[Region], pages: DocumentWords) -> list[list[Region]]:
    groups: list[list[Region]] = []
    for table in tables:
        joined = [g for g in groups if any(_belong_together(each, table, page, pages) for each in g)]
        groups = [group for group in groups if group not in joined] + [[each for g in joined for each in g] + [table]]
    return groups


def _cut_at_captions(region: Region, page: list[Region], pages: DocumentWords) -> list[Region]:
    """A table's region that has a caption in its midst holds two tables. Both keep its id."""
    if by_curator(region):
        return [region]
    words, parts, cuts = pages[region.page - 1], defaultdict(list), []
    for each in page:
        if each.label == "table_caption" and region.bbox.holds(*each.bbox.centre) and parse_label(each.text):
            beside = any(each.bbox.y0 < words.words[index].bbox.centre[1] < each.bbox.y1 for index in region.words)
            cuts += [] if beside else [each.bbox.centre[1]]
    if not cuts:
        return [region]
    cuts.sort()
    for index in region.words:
        parts[bisect(cuts, words.words[index].bbox.centre[1])].append(index)
    places = [words.place_of(own) for _, own in sorted(parts.items())]
    return [replace(region, bbox=place.bbox, words=place.words) for place in places] or [region]


def _pictured_body(table: Float, figures: list[Float]) -> list[Region]:
    """A table pasted as a picture passes for a figure, but one that has a table's caption and none of its own."""
    if not table.label:
        return []
    caption = table.captions[0]
    free = (body for figure in figures if not figure.captions for body in figure.bodies if body.page == caption.page)
    near = [body for body in free if distance(caption.bbox, body.bbox) < PICTURE_REACH]
    return sorted(near, key=lambda body: distance(caption.bbox, body.bbox))[:1]


def _belong_together(one: Region, other: Region, page: list[Region], pages: DocumentWords) -> bool:
    """Regions that overlap do. So do two halves, unless each has a rule of its own where they meet."""
    if by_curator(one) or by_curator(other) or not one.words or not other.words:
        return False
    if one.bbox.shared_area(other.bbox) > OVERLAP * min(one.bbox.area, other.bbox.area):
        return True
    upper, lower = sorted((one, other), key=lambda region: region.bbox.y0)
    if not _stand_as_halves(upper, lower, page):
        return False
    sheet = read_sheet(pages[upper.page - 1], upper.words + lower.words)
    if not sheet or sheet.angle:
        return False
    rules = full_rules(sheet)
    low = sheet.baseline[sheet.baseline <= upper.bbox.y1].max(initial=-np.inf)
    between = rules[(rules > low) & (rules < sheet.top[sheet.top > low].min(initial=np.inf))]
    return len(between) < 2 or bool(np.ptp(between) < sheet.em / 2)


def _stand_as_halves(upper: Region, lower: Region, page: list[Region]) -> bool:
    """Close, one over the other, and with no caption or paragraph between."""
    a, b = upper.bbox, lower.bbox
    if distance(a, b) > HALVES_APART or a.shared_width(b) < SAME_WIDTH * min(a.width, b.width):
        return False
    between = Box(a.x0, a.y1, a.x1, b.y0)
    others = (each for each in page if each.label == "table_caption" or len(each.words) > FEW_WORDS)
    return not any(each.label != "table" and between.holds(*each.bbox.centre) for each in others)
