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
from cosmos_extract.tables.sheet import read_sheet
from cosmos_extract.tables.surroundings import distance

HALVES_APART, PICTURE_REACH = 24.0, 30.0  # points
SAME_WIDTH = 0.85


def find_floats(regions: list[list[Region]], pages: DocumentWords) -> list[Float]:
    """The tables in reading order, with the labelled captions that have none."""
    regions = [[part for region in page for part in _cut_at_captions(region, page, pages)] for page in regions]
    floats: list[Float] = []
    found = tie_captions(regions, "table")
    figures = [] if all(each.bodies for each in found) else tie_captions(regions, "figure")
    for each in found:
        if not each.bodies:
            each.bodies += _pictured_body(each, figures)
        if floats and _is_rest_of(floats[-1], each, regions, pages):
            floats[-1].bodies += each.bodies
            floats[-1].captions += each.captions
        elif each.bodies or each.label:
            floats.append(each)
    return floats


def _cut_at_captions(region: Region, page: list[Region], pages: DocumentWords) -> list[Region]:
    """A table's region that has a caption in its midst holds two tables. Both keep its id."""
    if region.label != "table":
        return [region]
    inside = (each for each in page if each.label == "table_caption" and region.bbox.holds(*each.bbox.centre))
    cuts = sorted(
        each.bbox.centre[1] for each in inside if parse_label(each.text) and each.bbox.width > each.bbox.height
    )
    if not cuts:
        return [region]
    words, parts = pages[region.page - 1], defaultdict(list)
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


def _is_rest_of(first: Float, second: Float, regions: list[list[Region]], pages: DocumentWords) -> bool:
    """Two halves are one table unless each has a caption, or a rule of its own where they meet."""
    if not first.bodies or not second.bodies or (first.captions and second.captions):
        return False
    upper, lower = first.bodies[-1], second.bodies[0]
    if not upper.words or not lower.words or not _stand_as_halves(upper, lower, regions[upper.page - 1]):
        return False
    sheet = read_sheet(pages[upper.page - 1], upper.words + lower.words)
    if not sheet or sheet.angle:
        return False
    rules = full_rules(sheet)
    low = sheet.baseline[sheet.baseline <= upper.bbox.y1].max(initial=-np.inf)
    between = rules[(rules > low) & (rules < sheet.top[sheet.top > low].min(initial=np.inf))]
    return len(between) < 2 or bool(np.ptp(between) < sheet.em / 2)


def _stand_as_halves(upper: Region, lower: Region, page: list[Region]) -> bool:
    """Close, equally wide and with nothing between."""
    a, b = upper.bbox, lower.bbox
    if upper.page != lower.page or b.y0 < a.y0 or distance(a, b) > HALVES_APART:
        return False
    between = Box(a.x0, a.y1, a.x1, b.y0)
    crowded = any(each is not upper and each is not lower and between.holds(*each.bbox.centre) for each in page)
    return a.shared_width(b) > SAME_WIDTH * max(a.width, b.width) and not crowded
