"""Overruling the classifier where a region's own words say what it is."""

from __future__ import annotations

import re
from collections.abc import Callable

from cosmos_extract.layout.drafts import Draft
from cosmos_extract.model.core import Box

CONTENTS = re.compile(r"(?i)(?:table of )?contents|list of (?:figures|tables)")
CONTENTS_GAP, INDENT, OFF_CENTRE = 90.0, 8.0, 4.0  # points
MOST_DISPLAY_SPANS = 5
UNSURE_BELOW = 0.8
_MAY_BE_DISPLAY = ("section_header", "body_text", "other")
_WORD = re.compile(r"[^\W\d_]{4,}(?![(\w])")  # four letters or more, and not the name of a function
_SIGN = re.compile(r"[=+<>∈→↦≤≥]|\w\(|\(\w[^()]*,|\w, ?\w, ?\w")
_LINKING_WORD = re.compile(r"(?i)(?:^| )(?:where|with|when|then|and|for|if|or|is|to|of|at|in)\b")
_NUMBERED = re.compile(r"(?:\d+(?:\.\d+)*\.|[IVX]+\.|[A-Z]\.|\d+\.\d+) [^\W\d]")
_HEADING = re.compile(r"(?:\d+\. |[A-Z]\.? )*[A-Z][A-Za-z]{5,}(?: [A-Za-z]+)*(?: \d+)?")


def believe_words(drafts: list[Draft], text_of: Callable[[int], str]) -> None:
    """`text_of` gives a span's text."""
    for draft in drafts:
        if len(draft.spans) == 1 and draft.label != "table" and CONTENTS.fullmatch(text_of(draft.spans[0])):
            _list_entries(draft, drafts)
        elif len(draft.parts) == len(draft.spans) == 1 and draft.label == "equation":
            if _HEADING.fullmatch(text_of(draft.spans[0])):
                draft.relabel("section_header")
        elif draft.label in _MAY_BE_DISPLAY and 0 < len(draft.spans) <= MOST_DISPLAY_SPANS:
            text = " ".join(map(text_of, draft.spans))
            unsure = draft.confidence < UNSURE_BELOW and _reads_as_equation(text)
            if unsure or (_reads_as_formula(text) and _is_centred(draft.box, drafts)):
                draft.relabel("equation")


def _reads_as_formula(text: str) -> bool:
    most_words = 1 if "=" in text else 0
    few_words = len(_WORD.findall(text)) <= most_words
    return len(text) > 5 and bool(_SIGN.search(text)) and few_words and not _NUMBERED.match(text)


def _reads_as_equation(text: str) -> bool:
    """Wherever it stands: it has two sides, and is no end of a sentence."""
    return "=" in text[1:-1] and _reads_as_formula(text) and not _LINKING_WORD.search(text)


def _is_centred(box: Box, drafts: list[Draft]) -> bool:
    """In the column of the nearest paragraph, with room on both sides."""
    columns = [
        each.box
        for each in drafts
        if each.label == "body_text" and each.box.x0 + INDENT < box.x0 and box.x1 < each.box.x1 - INDENT
    ]
    columns = [column for column in columns if column.height > 2 * INDENT and column.shared_height(box) < 0]
    nearest = max(columns, key=box.shared_height, default=None)
    return nearest is not None and abs(nearest.centre[0] - box.centre[0]) < OFF_CENTRE


def _list_entries(heading: Draft, drafts: list[Draft]) -> None:
    """Titles and page numbers under the heading `Contents` line up like a table, but are a list."""
    for at, draft in enumerate(drafts):
        texts = [part for part in draft.parts if part.span is not None]
        if draft.label == "table" and texts and 0 < min(part.box.y0 for part in texts) - heading.box.y1 < CONTENTS_GAP:
            drafts[at] = Draft("table", texts)
            drafts[at].relabel("list")
            heading.relabel("section_header")
