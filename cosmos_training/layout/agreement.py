"""Labels for real pages, from our own model and the teacher. Where they differ, the kind of difference decides.

The kinds were settled by viewing a sample of each. Where neither is to be believed, a span may have any class.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from cosmos_extract.layout.context import Context, margin_key
from cosmos_extract.layout.geometry import covered, iou
from cosmos_extract.layout.neighbours import level_rules
from cosmos_extract.layout.proposals import PageProposals
from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.words import PageWords
from cosmos_training.layout.marks import ANY_GRAPHIC, ANY_TEXT, UNKNOWN, Mark, PageTruth, classes
from cosmos_training.layout.teacher import Opinion

_PROSE = classes("body_text", "list", "reference", "code", "abstract", "footnote", "table_note", "other")
_FRONT = classes("title", "author", "affiliation")
_CAPTION = classes("figure_caption", "table_caption")
_FURNITURE = classes("page_header", "page_footer")
# The classes of ours that each of the teacher's labels may stand for.
MEANINGS = {
    "text": _PROSE | _FRONT | _CAPTION,
    "list-item": _PROSE | classes("affiliation"),
    "footnote": classes("footnote", "table_note", "affiliation", "other"),
    "caption": _CAPTION | classes("table_note"),
    "title": _FRONT | classes("section_header"),
    "section-header": classes("section_header", "title", "author", "other"),
    "formula": classes("equation", "equation_label"),
    "page-header": classes("page_header", "other"),
    "page-footer": classes("page_footer", "other"),
    "table": classes("table"),
    "picture": classes("figure"),
}
DOUBTFUL, LIKELY, SURE = 0.8, 0.9, 0.95  # our own confidence
SAME_FLOAT = 0.7  # IoU
_ILLUSTRATED = {"table": "table", "figure": "picture", "equation": "formula"}
_TABLE_NUMBER = re.compile(r"(?:Table|TABLE) [\dIVX]+")
_ALGORITHM = re.compile(r"Algorithm \d")


class _Span(NamedTuple):
    text: str
    ours: Region
    theirs: str | None
    typewritten: bool
    repeated: bool


def agreed_truth(
    page: PageWords, proposals: PageProposals, context: Context, regions: list[Region], opinion: Opinion
) -> PageTruth:
    algorithms = _ruled_algorithms(page, proposals)
    floats = [each for each in regions if each.label in ("table", "figure") and _is_confirmed(each, opinion)]
    floats = [each for each in floats if not any(each.bbox.shared_area(box) for box in algorithms)]
    marks = [Mark(box, classes("code"), len(regions) + at) for at, box in enumerate(algorithms)]
    marks += [Mark(each.bbox, classes(each.label), regions.index(each)) for each in floats]
    settled = [mark.box for mark in marks]
    drawn = [each.bbox for each in regions if each.label in _ILLUSTRATED]
    drawn += [box for label, box in opinion if label in _ILLUSTRATED.values()]
    marks += [Mark(box.padded(6), ANY_GRAPHIC) for box in drawn if not any(map(box.shared_area, settled))]

    region_of = {word: at for at, region in enumerate(regions) for word in region.words}
    shares = covered(proposals.span_boxes, np.array([box for _, box in opinion]).reshape(-1, 4))
    for (index, first, end), corners, share in zip(proposals.spans.tolist(), proposals.span_boxes, shares, strict=True):
        box, ours = Box(*corners.tolist()), regions[region_of[first]]
        theirs = opinion[share.argmax()][0] if share.max(initial=0) > 0.4 else None
        if any(each.holds(*box.centre) for each in algorithms) or (ours in floats and theirs != "caption"):
            continue
        typewritten = all(page.fonts[word.font].mono for word in page.words[first:end])
        typewritten &= page.fonts[page.lines[index].font].name != context.body_font
        repeated = context.repetition(margin_key(page, page.lines[index])) > 0.3
        allowed = _believed(_Span(page.text_of(range(first, end)), ours, theirs, typewritten, repeated))
        whole = allowed == classes(ours.label) and ours.confidence > LIKELY and ours.label not in ("table", "figure")
        marks.append(Mark(box, allowed, region_of[first] if whole else UNKNOWN))
    return PageTruth(marks)


def _is_confirmed(region: Region, opinion: Opinion) -> bool:
    theirs = np.array([box for label, box in opinion if label == _ILLUSTRATED[region.label]]).reshape(-1, 4)
    unread = region.label == "figure" and region.confidence > SURE and not region.words  # the teacher labels text
    return unread or bool(iou(np.array([region.bbox]), theirs).max(initial=0) > SAME_FLOAT)


def _believed(span: _Span) -> int:
    label, confidence = span.ours.label, span.ours.confidence
    ours, theirs = classes(label), MEANINGS.get(span.theirs or "", ANY_TEXT)
    if _TABLE_NUMBER.fullmatch(span.text) and span.theirs in ("caption", "section-header"):
        return classes("table_caption")
    if span.repeated and span.theirs in ("page-header", "page-footer"):
        return theirs & _FURNITURE
    if span.typewritten and label in ("section_header", "equation", "table", "code") and span.theirs != "table":
        return classes("code")
    if ours & theirs:
        return ours if confidence > DOUBTFUL or span.theirs not in ("text", "list-item", None) else theirs
    if label in ("table", "section_header") and span.theirs in ("text", "list-item"):
        if confidence < (LIKELY if label == "table" else DOUBTFUL):
            return theirs  # such doubtful regions tend to be listings, algorithms and names
        return ours if label == "section_header" and confidence > SURE else ANY_TEXT
    if span.theirs == "table" and label not in ("reference", "table_note", "other", "code", "list"):
        return ours | theirs
    return ours if confidence > SURE and label not in ("table", "figure") else ANY_TEXT


def _ruled_algorithms(page: PageWords, proposals: PageProposals) -> list[Box]:
    """Neither model knows them: a rule, "Algorithm 1", a rule, the steps, and a third rule of the same length."""
    rules = sorted((Box(*box) for box in proposals.graphics[level_rules(proposals.graphics)].tolist()), key=_top)
    found = []
    for line in page.lines:
        if _ALGORITHM.match(page.line_text(line)):
            near = [rule for rule in rules if abs(rule.x0 - line.bbox.x0) < 12 and rule.y0 > line.bbox.y0 - 10]
            own = [rule for rule in near if abs(rule.x1 - near[0].x1) < 4][:3]
            if len(own) == 3 and own[0].y0 < line.bbox.y0 + 2 and own[1].y0 < line.bbox.y1 + 30:
                found.append(Box.around(own))
    return found


def _top(box: Box) -> float:
    return box.y0


def beside_tables(agreed: PageTruth, gold: PageTruth) -> PageTruth:
    """A set that labels only tables takes the rest of a page from the models."""
    table, marks = classes("table"), list(gold.marks)
    for mark in agreed.marks:
        if mark.allowed & ~table and not any(mark.box.shared_area(each.box) for each in gold.marks):
            marks.append(Mark(mark.box, mark.allowed & ~table, mark.region + len(gold.marks) * (mark.region >= 0)))
    return PageTruth(marks, gold.other_spans, gold.other_graphics)
