"""From a page's regions to its displays and their numbers, mending the usual faults of layout analysis."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from cosmos_extract.model.core import Box, Region
from cosmos_extract.words import PageWords

# All in ems.
SAME_DISPLAY_GAP = 0.9
SAME_LINE_GAP = 5.0
NUMBER_REACH = 1.4
NUMBER_GAP = 0.45
FRAGMENT_REACH = 0.35
FRAGMENT_WORDS = 4
USUAL_SIZE = 10.0
_COUNTER = r"(?:[A-Z]{1,3}[.\-–]?)?\d{1,3}(?:[.\-–]\d{1,3})*[.\-]?[a-z]?['′*∗]*"
NUMBER = re.compile(rf"\((?:Eq\.?)?{_COUNTER}\)|\[{_COUNTER}\]|\((?:[*∗⋆†]+|[ivx]{{2,4}})\)")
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
    displays: list[Display] = []
    numbers: list[tuple[Region, Display | None]] = []
    fragments: list[Region] = []
    last = None
    for region in regions:
        if _is_number(region):
            numbers.append((region, last))
        elif region.label in ("equation", "equation_label") and last and _adjoins(last, region.bbox):
            last.add(region)
        elif region.label == "equation":
            last = Display(region.bbox, size, [region], list(region.words))
            displays.append(last)
        elif not region.note and 0 < len(region.words) <= FRAGMENT_WORDS and _is_fragment(page, region, size):
            fragments.append(region)
        else:
            last = None
    for region in fragments:
        if owner := next((d for d in displays if d.bbox.padded(FRAGMENT_REACH * size).shared_area(region.bbox)), None):
            owner.add(region)
    for display in displays:
        _take_out_numbers(page, display)
    for region, before in numbers:
        _give_number(page, region, before, displays)
    for display in displays:
        display.numbers.sort(key=lambda number: number.bbox.y0)
    return displays


def _is_number(region: Region) -> bool:
    parts = region.text.split()
    if region.label == "equation_label" and _TAG.fullmatch(region.text):
        return True
    numbered = bool(parts) and (NUMBER.fullmatch("".join(parts)) or all(map(NUMBER.fullmatch, parts)))
    return bool(numbered) and not region.note and region.label not in ("table", "figure", "reference")


def _is_fragment(page: PageWords, region: Region, size: float) -> bool:
    """A limit, a denominator or the like that was taken for text."""
    words = [page.words[index] for index in region.words]
    return all(word.size < 0.85 * size or not re.search(r"[A-Za-z]{2}", word.text) for word in words)


def _adjoins(display: Display, box: Box) -> bool:
    across, down = -display.bbox.shared_width(box) / display.size, -display.bbox.shared_height(box) / display.size
    return across < SAME_LINE_GAP and down < SAME_DISPLAY_GAP


def _take_out_numbers(page: PageWords, display: Display) -> None:
    """Numbers that were left inside the display, at its left or right edge and apart from the maths."""
    words = {index: page.words[index] for index in display.words}
    for index, word in words.items():
        if word.text[-1] in ")]" and not word.scripts.strip("^ ") and NUMBER.fullmatch(word.text):
            others = [other.bbox for other in words.values() if not NUMBER.fullmatch(other.text)]
            beside = [box for box in others if box.shared_height(word.bbox) > 0.2 * word.size]
            gap = NUMBER_GAP * display.size
            right = all(box.x1 < word.bbox.x0 - gap for box in beside) and word.bbox.x1 > display.bbox.x1 - display.size
            left = all(box.x0 > word.bbox.x1 + 2 * gap for box in beside) and word.bbox.x0 < display.bbox.x0 + gap
            if others and word.size > 0.75 * display.size and (right or left):
                display.numbers.append(Number(word.text, word.bbox))
                display.words.remove(index)
    if display.numbers and len(page.glyphs.shape):
        display.bbox = Box.around(page.words[index].bbox for index in display.words)


def _give_number(page: PageWords, region: Region, before: Display | None, displays: list[Display]) -> None:
    """To the display beside the number; the one before it in reading order wins over one in the next column."""
    several = len(region.words) > 1 and all(NUMBER.fullmatch(page.words[index].text) for index in region.words)
    parts = (
        [(page.words[i].text, page.words[i].bbox) for i in region.words] if several else [(region.text, region.bbox)]
    )
    for text, box in parts:

        def remoteness(display: Display, box: Box = box) -> float:
            down, across = max(-display.bbox.shared_height(box), 0), max(-display.bbox.shared_width(box), 0)
            return down + 0.01 * across + (0 if display is before else display.size / 2)

        reach = NUMBER_REACH if region.label in ("equation", "equation_label") else 0
        near = [display for display in displays if display.bbox.shared_height(box) > -reach * display.size]
        if near:
            label = "".join(text.split()) if NUMBER.fullmatch("".join(text.split())) else text
            min(near, key=remoteness).numbers.append(Number(label, box, region.id))


def share_lines(
    levels: Sequence[float], continues: Sequence[bool], numbers: Sequence[Number], size: float
) -> list[range]:
    """The lines of each number. A number stands on its equation's last line, at its middle, or on its first line.

    `levels` are the lines' heights on the page; `continues` marks those that begin with an operator.
    """
    cuts = [0]
    for position, (number, following) in enumerate(pairwise(numbers), 1):
        start, y, next_y = cuts[-1], number.bbox.centre[1], following.bbox.centre[1]

        def cost(cut: int, start: int = start, y: float = y, next_y: float = next_y) -> float:
            misplaced = max(y - levels[cut - 1] - size, 0) + max(levels[cut] - next_y - size / 2, 0)
            usual = min(abs(y - levels[cut - 1]), abs(y - (levels[start] + levels[cut - 1]) / 2)) < 0.35 * size
            return misplaced + 1.5 * continues[cut] + (not usual)

        cuts.append(min(range(start + 1, len(levels) - (len(numbers) - position) + 1), key=cost))
    return [range(start, stop) for start, stop in pairwise([*cuts, len(levels)])]
