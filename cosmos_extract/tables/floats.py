"""Which regions make up each table, where the layout model cut one in two, ran two together or saw a figure."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict

import numpy as np
from msgspec.structs import replace

from cosmos_extract.article.captions import Float, parse_label, tie_captions
from cosmos_extract.model.core import Box, Region
from cosmos_extract.reading.pages import DocumentWords
from cosmos_extract.tables.pieces import full_rules
from cosmos_extract.tables.ruling import rule_strokes, ruling
from cosmos_extract.tables.sheet import read_sheet
from cosmos_extract.tables.surroundings import distance

HALVES_APART, PICTURE_REACH, RULE_REACH = 24.0, 30.0, 6.0  # points
SAME_WIDTH, OVERLAP = 0.85, 0.15  # of the smaller box
FEW_WORDS = 12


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
    """Whether two regions are one table: they overlap, or they meet without each having a rule of its own there."""
    if by_curator(one) or by_curator(other) or not one.words or not other.words:
        return False
    if one.bbox.shared_area(other.bbox) > OVERLAP * min(one.bbox.area, other.bbox.area):
        return True
    upper, lower = sorted((one, other), key=lambda region: region.bbox.y0)
    if _share_a_grid(upper.bbox, lower.bbox, page, pages[upper.page - 1].drawings.rules):
        return True
    if not _stand_as_halves(upper, lower, page):
        return False
    sheet = read_sheet(pages[upper.page - 1], upper.words + lower.words)
    if not sheet or sheet.angle:
        return False
    rules = full_rules(sheet)
    low = sheet.baseline[sheet.baseline <= upper.bbox.y1].max(initial=-np.inf)
    between = rules[(rules > low) & (rules < sheet.top[sheet.top > low].min(initial=np.inf))]
    return len(between) < 2 or bool(np.ptp(between) < sheet.em / 2)


def _share_a_grid(upper: Box, lower: Box, page: list[Region], rules: np.ndarray) -> bool:
    """Whether upright rules at the sides or between the columns run on from one to the other, past no caption."""
    between = Box(upper.x0, upper.y1, upper.x1, lower.y0)
    if max(abs(upper.x0 - lower.x0), abs(upper.x1 - lower.x1)) > HALVES_APART:
        return False
    if any(between.holds(*each.bbox.centre) and parse_label(each.text) for each in page):
        return False
    uprights = ruling(rule_strokes(rules)[1], HALVES_APART)
    within = (uprights.level > upper.x0 - RULE_REACH) & (uprights.level < upper.x1 + RULE_REACH)
    return bool((within & (uprights.start < upper.y1 - RULE_REACH) & (uprights.end > lower.y0 + RULE_REACH)).sum() > 1)


def _stand_as_halves(upper: Region, lower: Region, page: list[Region]) -> bool:
    """Close, one over the other, and with no caption or paragraph between."""
    a, b = upper.bbox, lower.bbox
    if distance(a, b) > HALVES_APART or a.shared_width(b) < SAME_WIDTH * min(a.width, b.width):
        return False
    between = Box(a.x0, a.y1, a.x1, b.y0)
    others = (each for each in page if each.label == "table_caption" or len(each.words) > FEW_WORDS)
    return not any(each.label != "table" and between.holds(*each.bbox.centre) for each in others)
