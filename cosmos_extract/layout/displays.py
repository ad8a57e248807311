"""Parting displays from prose by their words, where the classifier took one for the other."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import groupby

from cosmos_extract.layout.drafts import Draft, Part
from cosmos_extract.model.core import Box, Label

# In points.
SAME_MARGIN, PARAGRAPH_INDENT = 3.0, 26.0
NUMBER_GAP, NUMBER_REACH = 8.0, 14.0
TALLEST_DISPLAY = 42.0
LEAST_COLUMN_WIDTH = 150.0
PROSE_WORDS, WORDS_BEFORE_SIGN = 5, 6
TextOf = Callable[[int], str]

_MAY_HOLD_DISPLAY = ("body_text", "section_header", "list", "other", "figure")
_MAY_HOLD_NUMBER = ("equation_label", "body_text", "section_header", "list", "other")
_NUMBER = re.compile(r"\( ?(?:[A-Z][.\-]?)?\d{1,2}(?:\.\d{1,2})?[a-z]? ?\)")
_RELATION = re.compile(r"[=≈≡∝→⟶⇌↔]")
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
        _relabel_rows(draft, rows, "body_text", drafts)
    for number in [part for draft in drafts if draft.label in _MAY_HOLD_NUMBER for part in draft.parts]:
        at_margin = any(abs(column.x1 - number.box.x1) < SAME_MARGIN for column in columns)
        if at_margin and number.span is not None and _NUMBER.fullmatch(text_of(number.span)):
            _find_display(number, drafts, text_of)


def _relabel_rows(draft: Draft, rows: list[Box], label: Label, drafts: list[Draft]) -> None:
    """Give what lies level with `rows` another label, cutting the draft above and below."""

    def in_rows(part: Part) -> bool:
        return any(row.y0 < part.box.centre[1] < row.y1 for row in rows)

    if rows:
        drafts.remove(draft)
        for is_taken, parts in groupby(sorted(draft.parts, key=lambda part: part.box.centre[1]), in_rows):
            drafts.append(Draft(draft.label, list(parts)))
            if is_taken:
                drafts[-1].relabel(label)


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


def _find_display(number: Part, drafts: list[Draft], text_of: TextOf) -> None:
    """What states a relation beside an equation's number is a display, even if it is all in words."""
    box = number.box
    level = [
        (part, draft)
        for draft in drafts
        for part in draft.parts
        if part.box.x0 < box.x0 and part.box.shared_height(box) > -NUMBER_REACH / 2
    ]
    beside = [(part, draft) for part, draft in level if part.box.shared_height(box) > 0]
    if not beside:
        return
    nearest, draft = max(beside, key=lambda pair: pair[0].box.x1)
    if draft.label not in _MAY_HOLD_DISPLAY or box.x0 - nearest.box.x1 < NUMBER_GAP:
        return
    if any(other.label == "equation" and other.box.shared_width(draft.box) > 0 for _, other in level):
        return
    own = [part for part in draft.parts if part is not number]
    is_whole = draft.box.height < TALLEST_DISPLAY and not _has_sentence(own, text_of)
    parts = own if is_whole else [part for part, other in beside if other is draft]
    if (draft.label == "figure" and not is_whole) or _has_sentence(parts, text_of):
        return
    if any(_RELATION.search(text_of(part.span)) for part in parts if part.span is not None):
        _relabel_rows(draft, [Box.around([box, *(part.box for part in parts)])], "equation", drafts)


def _has_sentence(parts: list[Part], text_of: TextOf) -> bool:
    texts = [text_of(part.span) for part in parts if part.span is not None]
    return any(_reads_as_sentence(text) or _LEAD_IN.fullmatch(text) for text in texts)
