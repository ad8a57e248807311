"""The depth of each heading: from its number, or else from how its type ranks among the paper's headings."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from cosmos_extract.article import cues
from cosmos_extract.article.headings import Heading

_CLOSING = re.compile(r"(?i)conclu|discussion|summary|outlook")


class _Look(NamedTuple):
    """Sorts from the least prominent to the most."""

    stands_alone: bool
    size: float
    capitals: bool
    bold: bool
    upright: bool
    font: str


class _Open(NamedTuple):
    heading: Heading
    look: _Look
    level: int


def heading_levels(headings: list[Heading]) -> list[int]:
    looks = _looks(headings)
    depths = _numbered_depths(headings)
    numbered = Counter((look, depth) for look, depth in zip(looks, depths, strict=True) if depth)
    usual = {look: depth for (look, depth), _ in reversed(numbered.most_common())}
    top = _top_look(headings, looks)
    levels: list[int] = []
    above: list[_Open] = []
    for heading, look, printed in zip(headings, looks, depths, strict=True):
        depth = printed or (1 if _opens_back_matter(heading, look, above) else usual.get(look))
        if not depth and look == top:
            depth = 1
        while above and (above[-1].level >= depth if depth else _closes(look, above[-1], top)):
            above.pop()
        levels.append(depth or (above[-1].level + 1 if above else 1))
        above.append(_Open(heading, look, levels[-1]))
    return levels


def _closes(look: _Look, section: _Open, top: _Look | None) -> bool:
    return section.look <= look and (section.look != top or look.size > section.look.size)


def _looks(headings: list[Heading]) -> list[_Look]:
    """Sizes that differ by no more than their measurement are made equal."""
    sizes: dict[float, float] = {}
    for style in sorted({heading.style for heading in headings}, key=lambda each: -each.size):
        nearest = min(sizes.values(), default=style.size)
        sizes[style.size] = nearest if style.same_size(style._replace(size=nearest)) else style.size
    return [
        _Look(
            not each.runs_in,
            sizes[each.style.size],
            _in_capitals(each.title),
            each.style.bold,
            not each.style.italic,
            each.style.font,
        )
        for each in headings
    ]


def _in_capitals(text: str) -> bool:
    letters = [character for character in text if character.isalpha()]
    return len(letters) > 5 and sum(map(str.isupper, letters)) > 0.8 * len(letters)


def _numbered_depths(headings: list[Heading]) -> list[int | None]:
    """`2.1` is level 2. Letters are level 2 among Roman or Arabic numbers, and Arabic numbers level 3 among Roman."""
    numbers = [heading.number for heading in headings]
    has_roman = sum(bool(number and number["roman"]) for number in numbers) > 1
    last_arabic = max(
        (index for index, number in enumerate(numbers) if number and (number["arabic"] or "").isdecimal()), default=0
    )
    depths: list[int | None] = []
    letter = " "
    for index, number in enumerate(numbers):
        if not number or ")" in number[0]:
            depths.append(None)
        elif arabic := number["arabic"]:
            depths.append(3 if has_roman and "." not in arabic else arabic.removesuffix(".0").count(".") + 1)
        elif number["letter"] or number["roman"] == chr(ord(letter) + 1):  # `I.` after `H.`
            letter = number[0][0]
            depths.append(2 if has_roman or index < last_arabic else None)
        else:
            depths.append(1)
    return depths


def _top_look(headings: list[Heading], looks: list[_Look]) -> _Look | None:
    """The look of top-level headings such as `Introduction` and `Methods`."""
    named = Counter(
        look for heading, look in zip(headings, looks, strict=True) if cues.MAIN_HEADING.match(heading.title)
    )
    return max(named, key=lambda look: (min(named[look], 2), look), default=None)


def _opens_back_matter(heading: Heading, look: _Look, above: list[_Open]) -> bool:
    """Acknowledgements and their like are often set small, but are no part of the conclusion before them."""
    if not above or not (cues.BACK_MATTER.match(heading.title) or heading.title.lower().startswith("appendix")):
        return False
    if cues.BACK_MATTER.match(above[0].heading.title):
        return above[0].look <= look or heading.title.lower().startswith("appendix")
    return heading.title.lower().startswith(("acknowledg", "appendix")) or bool(_CLOSING.search(above[0].heading.title))
