"""Cutting a line of prose out of a display, by its words."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import groupby

from cosmos_extract.layout.drafts import Draft, Part
from cosmos_extract.model.core import Box

# In points.
SAME_MARGIN, PARAGRAPH_INDENT = 3.0, 26.0
LEAST_COLUMN_WIDTH = 150.0
PROSE_WORDS, WORDS_BEFORE_SIGN = 5, 6
TextOf = Callable[[int], str]

_WORD = re.compile(r"(?<!\S)[^\W\d_]{2,}(?=[\s,.:’'-]|$)")
_GRAMMAR = frozenset({"the", "we", "that", "are", "be", "and", "of", "is", "as", "in"})
_LEAD_IN = re.compile(
    r"(?i)(?:(?:and|or|where|with|then|thus|hence|here|now|so|therefore|since|whence|which|is|are|we|gives?|yields?"
    r"|becomes?|i\.e\.)(?![a-z])[^=<>≤≥]*|[a-z ,]+ (?:by|as|that|to|gives|yields|becomes|is|are)[:,]?)"
)
_CONTINUES = re.compile(r"[=+−×]")


def part_displays_from_prose(drafts: list[Draft], text_of: TextOf) -> None:
    """`text_of` gives a span's text."""
    columns = [draft.box for draft in drafts if draft.label == "body_text" and draft.box.width > LEAST_COLUMN_WIDTH]
    for draft in [draft for draft in drafts if draft.label == "equation"]:
        rows = [part.box for part in draft.parts if _is_prose(part, draft, columns, text_of)]
        _cut_out(draft, rows, drafts)


def _cut_out(draft: Draft, rows: list[Box], drafts: list[Draft]) -> None:
    """Make running text of what lies level with `rows`, cutting the draft above and below."""

    def in_rows(part: Part) -> bool:
        return any(row.y0 < part.box.centre[1] < row.y1 for row in rows)

    if rows:
        drafts.remove(draft)
        for is_taken, parts in groupby(sorted(draft.parts, key=lambda part: part.box.centre[1]), in_rows):
            drafts.append(Draft(draft.label, list(parts)))
            if is_taken:
                drafts[-1].relabel("body_text")


def _is_prose(part: Part, draft: Draft, columns: list[Box], text_of: TextOf) -> bool:
    """A paragraph's line starts at the margin, and is no side of an equation in words."""
    if part.span is None:
        return False
    text, box = text_of(part.span), part.box
    is_sentence = _reads_as_sentence(text)
    if not (is_sentence or _LEAD_IN.fullmatch(text)):
        return False
    if not any(-SAME_MARGIN < box.x0 - column.x0 < PARAGRAPH_INDENT for column in columns):
        return is_sentence and box.x0 < draft.box.x0 + SAME_MARGIN and not columns
    others = [other for other in draft.parts if other is not part]
    if any(other.box.x1 < box.x0 + SAME_MARGIN and other.box.shared_height(box) > 0 for other in others):
        return False
    if not is_sentence and any(other.box.shared_height(box) > box.height / 3 for other in others):
        return False
    below = [other for other in others if 0 < other.box.centre[1] - box.y1 < box.height]
    first = min(below, key=lambda other: other.box.x0, default=None)
    return first is None or first.span is None or not _CONTINUES.match(text_of(first.span))


def _reads_as_sentence(text: str) -> bool:
    """A formula in words, such as `cost = price of the fuel`, has fewer before its sign."""
    start, sign, _ = text.partition("=")
    words = _WORD.findall(start.lower())
    return len(words) >= (WORDS_BEFORE_SIGN if sign else PROSE_WORDS) and not _GRAMMAR.isdisjoint(words)
