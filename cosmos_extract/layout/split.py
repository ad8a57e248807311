"""Splitting what the classifier's links have carried across a caption, running text or the gutter."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

from cosmos_extract.layout.drafts import CAPTION_REACH, CAPTIONS, FLOATS, Draft, Part, distance
from cosmos_extract.layout.order import LEAST_COLUMN_WIDTH
from cosmos_extract.model.core import Box

LEAST_PROSE_AREA = 4000.0  # square points: about two lines of a column
LEAST_PIECE = 15.0  # points; a thinner piece is a rule or a label, and no figure or table
TABLE_GAP = 16.0  # more than an empty row
RULE_THICKNESS = 8.0  # a thicker graphic is a grid or a shaded row
LEAST_RULE_LENGTH = 60.0
LEAST_PICTURE = 100.0
SURE = 0.6
WITHIN_A_COLUMN = ("equation", "equation_label", "section_header", "list", "reference", "code")


def split(draft: Draft, drafts: list[Draft]) -> list[Draft]:
    if draft.label not in FLOATS or len(draft.parts) < 2:
        return [draft]
    for axis, start, end in _dividers(draft, drafts):
        if sides := _cut(draft.parts, axis, start, end):
            pieces = [Draft(draft.label, side) for side in sides]
            if axis == 1 or all(piece.box.width > LEAST_PIECE for piece in pieces):
                return [each for piece in pieces for each in split(piece, drafts)]
    return [draft]


def split_at_gutters(drafts: list[Draft]) -> list[Draft]:
    """Displays, headings or paragraphs that stand level in two columns are two regions."""
    prose = [draft.box for draft in drafts if draft.label == "body_text" and draft.box.width > LEAST_COLUMN_WIDTH]
    return [piece for draft in drafts for piece in _split_at_gutter(draft, prose)]


def _split_at_gutter(draft: Draft, prose: list[Box]) -> list[Draft]:
    if draft.label in ("body_text", "abstract") and (sides := _cut(draft.parts, 0, draft.box.x0, draft.box.x1)):
        pieces = [Draft(draft.label, side) for side in sides]
        if all(len(piece.parts) > 2 and piece.box.width > LEAST_RULE_LENGTH for piece in pieces):
            return pieces
    if draft.label in WITHIN_A_COLUMN and len(draft.parts) > 1:
        near = [box for box in prose if box.shared_width(draft.box) > 0 and distance(box, draft.box) < CAPTION_REACH]
        for left, right in combinations(sorted(near), 2):
            middle = (left.x1 + right.x0) / 2
            if left.x1 < right.x0 and (sides := _cut(draft.parts, 0, middle, middle)):
                return [Draft(draft.label, side) for side in sides]
    return [draft]


def _dividers(draft: Draft, drafts: list[Draft]) -> Iterator[tuple[int, float, float]]:
    """Where a cut is called for: its axis (0 for x), and the stretch in which to look for white space."""
    box = draft.box
    for other in drafts:
        divides = other.label in CAPTIONS or (other.label == "body_text" and other.box.area > LEAST_PROSE_AREA)
        if divides and box.shared_area(other.box) > 0.15 * other.box.area and other.confidence > SURE:
            yield 1, other.box.y0, other.box.y1
            yield 0, other.box.x0 - CAPTION_REACH, other.box.x1 + CAPTION_REACH
    if draft.label == "table":
        yield from _between_tables(draft)
    else:
        yield from _between_pictures(draft, drafts)
    captions = [
        other.box
        for other in drafts
        if other.label == f"{draft.label}_caption"
        and other.box.shared_width(box) > 0.5 * min(other.box.width, box.width)
        and distance(other.box, box) < CAPTION_REACH
        and other.confidence > SURE
    ]
    for left, right in combinations(sorted(captions), 2):
        if left.x1 < right.x0:
            yield 0, left.centre[0], right.centre[0]


def _between_pictures(draft: Draft, drafts: list[Draft]) -> Iterator[tuple[int, float, float]]:
    """Large pictures that follow one another in running text, with no caption to make them one figure."""
    has_prose = any(other.label == "body_text" and other.box.area > LEAST_PROSE_AREA for other in drafts)
    if draft.spans or not has_prose or any(other.label == "figure_caption" for other in drafts):
        return
    if sides := _cut(draft.parts, 1, draft.box.y0, draft.box.y1):
        above, below = (Draft(draft.label, side).box for side in sides)
        if below.y0 - above.y1 > TABLE_GAP and min(above.height, below.height) > LEAST_PICTURE:
            yield 1, above.y1, below.y0


def _is_rule(part: Part) -> bool:
    """Whether it is a rule, or a grid of joined rules."""
    return part.span is None and part.box.width > LEAST_RULE_LENGTH


def _between_tables(draft: Draft) -> Iterator[tuple[int, float, float]]:
    """One table's bottom rule or grid, white space, and the next one's top; or two sets of rules side by side."""
    sides = _cut([part for part in draft.parts if _is_rule(part)], 0, draft.box.x0, draft.box.x1)
    if sides and max(len(side) for side in sides) > 1:
        left, right = (Draft(draft.label, side).box for side in sides)
        if (
            abs(left.y1 - right.y1) > RULE_THICKNESS
        ):  # one table's rules may be broken between columns, but they end level
            yield 0, left.x1, right.x0
    ordered = sorted(draft.parts, key=lambda part: part.box.y0)
    lowest = ordered[0]
    for part in ordered[1:]:
        ruled = _is_rule(lowest) and _is_rule(part)
        inner = lowest.box.y1 > draft.box.y0 + LEAST_PIECE and part.box.y0 < draft.box.y1 - LEAST_PIECE
        shaded = all(RULE_THICKNESS < each.box.height < 2 * LEAST_PIECE for each in (lowest, part))
        if ruled and inner and not shaded and part.box.y0 - lowest.box.y1 > TABLE_GAP:
            yield 1, lowest.box.y1, part.box.y0
        lowest = max(lowest, part, key=lambda each: each.box.y1)


def _cut(parts: list[Part], axis: int, start: float, end: float) -> tuple[list[Part], list[Part]] | None:
    """The parts on each side of the widest white gap that meets the stretch."""
    if not parts:
        return None
    ordered = sorted(parts, key=lambda part: part.box[axis])
    reach, gaps = ordered[0].box[axis + 2], []
    for at, part in enumerate(ordered[1:], 1):
        if part.box[axis] > max(reach, start) and reach < end:
            gaps.append((part.box[axis] - reach, at))
        reach = max(reach, part.box[axis + 2])
    return (ordered[: max(gaps)[1]], ordered[max(gaps)[1] :]) if gaps else None
