"""What the other regions of a page say about a table: its notes, and whether it ends the page."""

from __future__ import annotations

import re

from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.words import PageWords
from cosmos_extract.tables.sheet import upright

NOTE_REACH, HEADING_REACH, SAME_PLACE = 40.0, 12.0, 4.0  # points
HEAD_WORDS = 25
FEW_WORDS = 8  # such as `(continued on the next page)`
LEAST_TITLE_WORDS = 5  # more than a label such as `Supplementary Table 2.`

_CONTINUED = re.compile(r"\bcont(?:inued|inua\w+|['’]?d|\.)(?!\w)", re.IGNORECASE)
_CONTENT = frozenset({"body_text", "section_header", "list", "equation", "figure", "table", "reference", "abstract"})


def distance(a: Box, b: Box) -> float:
    return max(-a.shared_width(b), -a.shared_height(b), 0)


def note_regions(table: Box, others: list[Box], page: list[Region]) -> list[Region]:
    """The notes that follow this table more closely than any other, directly or through the note before them."""
    notes, reach = [], table
    for note in (region for region in page if region.label == "table_note"):
        own = _note_distance(reach, note.bbox)
        if own < NOTE_REACH and all(own <= _note_distance(other, note.bbox) for other in others):
            notes.append(note)
            reach = Box.around((reach, note.bbox))
    return notes


def _note_distance(table: Box, note: Box) -> float:
    above = note.y1 <= table.y0 + 1
    return distance(table, note) + (NOTE_REACH / 2 if above else 0)


def without_running_heads(regions: list[list[Region]], number: int) -> list[Region]:
    """A page's regions, less the short ones that stand in the same place on the page before or after it."""

    def printed(region: Region) -> tuple[str, int]:
        return region.text, round(region.bbox.y0 / SAME_PLACE)

    beside = (*regions[max(number - 2, 0) : number - 1], *regions[number : number + 1])
    repeated = {printed(each) for page in beside for each in page if 0 < len(each.words) < HEAD_WORDS}
    return [each for each in regions[number - 1] if each.label == "table" or printed(each) not in repeated]


def stands_at(end: int, box: Box, page: list[Region], angle: int) -> bool:
    """Whether no running text lies above (`end` -1) or below (1) the box."""
    own = upright(box, angle)
    for region in page:
        other = upright(region.bbox, angle)
        counts = region.label in _CONTENT and not (region.label == "body_text" and len(region.words) < FEW_WORDS)
        counts |= region.label == "page_header" and distance(region.bbox, box) < HEADING_REACH  # a heading, mistaken
        beyond = other.y0 >= own.y1 - 1 if end > 0 else other.y1 <= own.y0 + 1
        if counts and beyond and own.shared_width(other) > 0 and not _is_reminder(region):
            return False
    return True


def says_continued(box: Box, page: list[Region]) -> bool:
    """Whether a short line close above the box says so, in whatever words and under whatever label."""
    return any(_is_reminder(each) and each.bbox.y0 < box.y0 and distance(each.bbox, box) < NOTE_REACH for each in page)


def _is_reminder(region: Region) -> bool:
    return len(region.words) < FEW_WORDS and _CONTINUED.search(region.text) is not None


def title_length(caption: Region, page: PageWords) -> int:
    """In words. Where a bold sentence is followed by plain type, the first is the title and the rest are notes."""
    words = [page.words[index] for index in caption.words]
    bold = [page.fonts[word.font].bold for word in words]
    end = max((at + 1 for at, heavy in enumerate(bold) if heavy and 2 * sum(bold[: at + 1]) > at), default=0)
    titled = LEAST_TITLE_WORDS <= end < len(words) - 1 and words[end - 1].text.endswith(".")
    return end if titled and page.source == "text_layer" else len(words)
