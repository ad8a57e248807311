"""From a page's regions to its displays and their numbers, mending the usual faults of layout analysis."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median

from msgspec.structs import replace

from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.words import PageWords

# All in ems.
SAME_DISPLAY_GAP, SAME_PICTURE_GAP = 0.9, 0.25
SAME_LINE_GAP = 5.0
GUTTER_GAP = 2.3
NUMBER_REACH = 1.4
NUMBER_GAP = 0.45
FLUSH = 0.15
FRAGMENT_REACH = 0.35
FRAGMENT_GAP = 1.1
FRAGMENT_WORDS = 8
NUMBER_WORDS = 4
SHORTEST_LEADER = 6  # characters
USUAL_SIZE = 10.0
_COUNTER = r"(?:[A-Z]{1,3}[.\-–]?)?\d{1,3}(?:[.⋅·\-–−]\d{1,3})*[.\-]?(?:[a-z](?:[,\-–][a-z])*)?['′*∗]*"
NUMBER = re.compile(rf"\((?:Eq\.?)?{_COUNTER}\)|\[{_COUNTER}\]|\((?:[*∗⋆†]+|[ivx]{{2,4}})\)")
_LEADER = re.compile(r"[.…_\-]+")
_LED_NUMBER = re.compile(rf"(?:[.…_\-]{{4,}})?({NUMBER.pattern}|(?:Eqn?\.?|Equation)\(?{_COUNTER}\)?)")
_TAG = re.compile(r"[(\[].{1,24}[)\]]|(?:Eq\w*\.? ?)?" + _COUNTER)


@dataclass
class Number:
    text: str
    bbox: Box
    region: str | None = None


@dataclass
class Display:
    """One block of displayed maths, which may hold several numbered equations. `words` leaves the numbers out."""

    bbox: Box
    size: float
    printed: bool  # it has glyphs, whose lines can be told apart later
    regions: list[Region]
    words: list[int]
    numbers: list[Number] = field(default_factory=list)

    def add(self, region: Region) -> None:
        self.bbox = Box.around([self.bbox, region.bbox])
        self.regions.append(region)
        self.words += region.words


def find_displays(page: PageWords, regions: Sequence[Region]) -> list[Display]:
    if not any(region.label == "equation" for region in regions):
        return []
    size = median(line.size for line in page.lines) if page.lines else USUAL_SIZE
    gutter = _gutter(page, regions)
    displays: list[Display] = []
    numbers: list[tuple[Region, Display | None]] = []
    fragments: list[Region] = []
    last = None
    columns = [each.bbox for each in regions if each.label == "body_text" and each.bbox.width > page.width / 4]
    for region in [part for each in regions for part in _by_column(page, each, gutter, size)]:
        if _is_number(region):
            numbers.append((region, last))
        elif _is_page_number(page, region):
            last = None
        elif region.label in ("equation", "equation_label") and last and _adjoins(last, region.bbox, gutter):
            last.add(region)
        elif region.label == "equation":
            last = Display(
                region.bbox, size, bool(region.words and len(page.glyphs.shape)), [region], list(region.words)
            )
            displays.append(last)
        elif _is_fragment(page, region, size):
            fragments.append(region)
        else:
            last = None
    for region in fragments:
        if owner := next((display for display in displays if _touches(display, region.bbox)), None):
            owner.add(region)
    for display in displays:
        _take_out_numbers(page, display, columns)
    for region, before in numbers:
        sure = region.label in ("equation", "equation_label") or any(_flush(region.bbox, columns, size))
        _give_number(page, region, before, displays, NUMBER_REACH * sure)
    for display in displays:
        display.numbers.sort(key=lambda number: number.bbox.y0)
    return displays


def _gutter(page: PageWords, regions: Sequence[Region]) -> float:
    """The middle between two columns of text, or infinity on a page with one."""
    boxes = [region.bbox for region in regions if region.label == "body_text" and region.bbox.width > page.width / 4]
    left = [box.x1 for box in boxes if box.x1 < 0.56 * page.width]
    right = [box.x0 for box in boxes if box.x0 > 0.44 * page.width]
    return (median(left) + median(right)) / 2 if left and right and 2 * len(left + right) > len(boxes) else math.inf


def _by_column(page: PageWords, region: Region, gutter: float, size: float) -> list[Region]:
    """Two displays at one height in two columns may have been taken for one."""
    if region.label != "equation" or not region.bbox.x0 < gutter < region.bbox.x1:
        return [region]
    sides = [[i for i in region.words if (page.words[i].bbox.centre[0] > gutter) == right] for right in (False, True)]
    if not all(any(not NUMBER.fullmatch(page.words[index].text) for index in side) for side in sides):
        return [region]
    left, right = (page.place_of(side) for side in sides)
    if (
        min(gutter - left.bbox.x1, right.bbox.x0 - gutter) < size / 3
        or right.bbox.x0 - left.bbox.x1 < GUTTER_GAP * size
    ):
        return [region]
    return [replace(region, bbox=side.bbox, words=side.words) for side in (left, right)]


def _is_number(region: Region) -> bool:
    parts = region.text.split()
    if region.label == "equation_label" and _TAG.fullmatch(region.text):
        return True
    numbered = bool(parts) and (NUMBER.fullmatch("".join(parts)) or all(map(NUMBER.fullmatch, parts)))
    return bool(numbered) and not region.note and region.label not in ("table", "figure", "reference")


def _is_page_number(page: PageWords, region: Region) -> bool:
    if not region.text.isdecimal():
        return False
    lines = [line.bbox for line in page.lines if not line.aside and line.first_word not in region.words]
    box = region.bbox.padded(region.bbox.height)
    return all(line.y1 < box.y0 for line in lines) or all(line.y0 > box.y1 for line in lines)


def _flush(box: Box, columns: list[Box], size: float) -> tuple[bool, bool]:
    """Whether it starts at a column's left margin, and whether it ends at a right one."""
    return (
        any(abs(box.x0 - column.x0) < FLUSH * size for column in columns),
        any(abs(box.x1 - column.x1) < FLUSH * size for column in columns),
    )


def _is_fragment(page: PageWords, region: Region, size: float) -> bool:
    """A limit, a denominator or the like that was taken for text."""
    if region.note or region.label in ("page_header", "page_footer") or not 0 < len(region.words) <= FRAGMENT_WORDS:
        return False
    words = [page.words[index] for index in region.words]
    return all(word.size < 0.85 * size or not re.search(r"[a-z]{3}|^[a-z]{2}$", word.text) for word in words)


def _touches(display: Display, box: Box) -> bool:
    across, down = -display.bbox.shared_width(box), -display.bbox.shared_height(box)
    if down < -box.height / 2:
        return across < FRAGMENT_GAP * display.size
    return across < 0 and down < FRAGMENT_REACH * display.size and box.x0 > display.bbox.x0 - display.size


def _adjoins(display: Display, box: Box, gutter: float) -> bool:
    across, down = -display.bbox.shared_width(box) / display.size, -display.bbox.shared_height(box) / display.size
    if down > 0:
        return across < 1 and down < (SAME_DISPLAY_GAP if display.printed else SAME_PICTURE_GAP)
    return across < SAME_LINE_GAP and not display.bbox.x1 < gutter < box.x0


def _take_out_numbers(page: PageWords, display: Display, columns: list[Box]) -> None:
    """Numbers that were left inside the display: at its edge, and apart from the maths or else at the margin."""
    found = list(_possible_numbers(page, display.words))
    numbered = {index for _, own in found for index in own}
    others = [page.words[index].bbox for index in display.words if index not in numbered]
    for number, own in found:
        box = number.bbox
        beside = [other for other in others if other.shared_height(box) > 0.2 * display.size]
        squeezed = _flush(box, columns, display.size)[1] and number.text != "(0)"
        gap = 0 if squeezed or _LEADER.match(page.words[own[0]].text) else NUMBER_GAP * display.size
        right = all(other.x1 < box.x0 - gap for other in beside) and box.x1 > display.bbox.x1 - display.size
        left = all(other.x0 > box.x1 + 2 * gap for other in beside) and box.x0 < display.bbox.x0 + gap
        if others and page.words[own[-1]].size > 0.75 * display.size and (right or left):
            display.numbers.append(number)
            display.words = [index for index in display.words if index not in own]
    if display.numbers and display.printed:
        display.bbox = Box.around(page.words[index].bbox for index in display.words)


def _possible_numbers(page: PageWords, indices: list[int]) -> Iterator[tuple[Number, list[int]]]:
    """Each with its words: it may be spaced out, as in `( A 3 )`, or follow a row of dots."""
    held = set(indices)
    for last in indices:
        word = page.words[last]
        if word.scripts.strip("^ ") or not (word.text[-1] in ")]" or word.text[-1].isdigit()):
            continue
        first_word = page.lines[word.line].first_word
        for first in range(max(first_word, last - NUMBER_WORDS + 1), last + 1):
            text = "".join([page.words[index].text for index in range(first, last + 1)])
            if (found := _LED_NUMBER.fullmatch(text)) and held.issuperset(range(first, last)):
                box, start = page.place_of(range(first, last + 1)).bbox, first
                while start > first_word and start - 1 in held and _LEADER.fullmatch(page.words[start - 1].text):
                    start -= 1
                if len(page.text_of(range(start, first))) < SHORTEST_LEADER:
                    start = first  # they end the equation
                yield Number(found[1], box), list(range(start, last + 1))
                break


def _give_number(
    page: PageWords, region: Region, before: Display | None, displays: list[Display], reach: float
) -> None:
    """To the display beside the number; the one before it in reading order wins over one in the next column."""
    several = len(region.words) > 1 and all(NUMBER.fullmatch(page.words[index].text) for index in region.words)
    parts = (
        [(page.words[i].text, page.words[i].bbox) for i in region.words] if several else [(region.text, region.bbox)]
    )
    for text, box in parts:

        def remoteness(display: Display, box: Box = box) -> float:
            down, across = max(-display.bbox.shared_height(box), 0), max(-display.bbox.shared_width(box), 0)
            return down + 0.01 * across + (0 if display is before else display.size / 2)

        near = [display for display in displays if display.bbox.shared_height(box) > -reach * display.size]
        if near:
            label = "".join(text.split()) if NUMBER.fullmatch("".join(text.split())) else text
            min(near, key=remoteness).numbers.append(Number(label, box, region.id))
