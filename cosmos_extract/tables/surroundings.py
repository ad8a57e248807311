"""What the other regions of a page say about a table: its notes, its other halves, and whether it ends the page."""

from __future__ import annotations

from cosmos_extract.article.captions import Float
from cosmos_extract.model.core import Box, Region
from cosmos_extract.tables.sheet import upright

NOTE_REACH = 40.0  # points
HALVES_APART, PICTURE_REACH = 24.0, 30.0
SAME_WIDTH = 0.85
FEW_WORDS = 8  # such as `(continued on the next page)`

_CONTENT = frozenset({"body_text", "section_header", "list", "equation", "figure", "table", "reference", "abstract"})


def distance(a: Box, b: Box) -> float:
    return max(-a.shared_width(b), -a.shared_height(b), 0)


def note_regions(body: Region, page: list[Region]) -> list[Region]:
    """The notes that follow this table more closely than any other, directly or through the note before them."""
    others = [region.bbox for region in page if region.label == "table" and region is not body]
    notes, reach = [], body.bbox
    for note in (region for region in page if region.label == "table_note"):
        own = _note_distance(reach, note.bbox)
        if own < NOTE_REACH and all(own <= _note_distance(other, note.bbox) for other in others):
            notes.append(note)
            reach = Box.around((reach, note.bbox))
    return notes


def _note_distance(table: Box, note: Box) -> float:
    above = note.y1 <= table.y0 + 1
    return distance(table, note) + (NOTE_REACH / 2 if above else 0)


def stands_at(end: int, box: Box, page: list[Region], angle: int) -> bool:
    """Whether no running text lies above (`end` -1) or below (1) the box."""
    own = upright(box, angle)
    for region in page:
        other = upright(region.bbox, angle)
        counts = region.label in _CONTENT and not (region.label == "body_text" and len(region.words) < FEW_WORDS)
        beyond = other.y0 >= own.y1 - 1 if end > 0 else other.y1 <= own.y0 + 1
        if counts and beyond and own.shared_width(other) > 0:
            return False
    return True


def is_lower_half(upper: Region, lower: Region, page: list[Region]) -> bool:
    """Whether two regions stand as the halves of one table would: close, equally wide and with nothing between."""
    a, b = upper.bbox, lower.bbox
    if upper.page != lower.page or b.y0 < a.y0 or distance(a, b) > HALVES_APART:
        return False
    between = Box(a.x0, a.y1, a.x1, b.y0)
    crowded = any(each is not upper and each is not lower and between.holds(*each.bbox.centre) for each in page)
    return a.shared_width(b) > SAME_WIDTH * max(a.width, b.width) and not crowded


def pictured_body(table: Float, page: list[Region], figures: list[Float]) -> Region | None:
    """A table pasted as a picture passes for a figure, but one that has a table's caption and none of its own."""
    caption = Box.around(region.bbox for region in table.captions)
    free = [body for figure in figures if not figure.captions for body in figure.bodies if body in page]
    near = [
        body for body in free if distance(caption, body.bbox) < PICTURE_REACH and caption.shared_width(body.bbox) > 0
    ]
    return min(near, key=lambda body: distance(caption, body.bbox), default=None)
