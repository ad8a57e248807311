"""The depth of each heading: from its number, or else from how its type ranks among the paper's headings."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from cosmos_extract.article import cues
from cosmos_extract.article.headings import Heading

_HAS_PARTS = re.compile(r"(?i)method|result|experiment")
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
    has_roman = any(heading.number and heading.number["roman"] for heading in headings)
    depths = [_depth(heading, has_roman) for heading in headings]
    numbered = Counter((look, depth) for look, depth in zip(looks, depths, strict=True) if depth)
    usual = {look: depth for (look, depth), _ in reversed(numbered.most_common())}
    top = _top_look(headings, looks)
    levels: list[int] = []
    above: list[_Open] = []
    for heading, look, printed in zip(headings, looks, depths, strict=True):
        depth = printed or (1 if _opens_back_matter(heading, look, above) else usual.get(look))
        if not depth and look == top:
            depth = 2 if _is_within_main_section(heading, above) else 1
        while above and (above[-1].level >= depth if depth else _closes(look, above[-1], top)):
            above.pop()
        levels.append(depth or (above[-1].level + 1 if above else 1))
        above.append(_Open(heading, look, levels[-1]))
    return levels


def _closes(look: _Look, section: _Open, top: _Look | None) -> bool:
    return section.look <= look and (section.look != top or look.size > section.look.size)


def _is_within_main_section(heading: Heading, above: list[_Open]) -> bool:
    """OCR hardly tells types apart, but an unusual heading after `Methods` or `Results` is most often their part."""
    if not (heading.style.estimated and above) or cues.MAIN_HEADING.match(heading.title):
        return False
    return bool(_HAS_PARTS.search(above[0].heading.title))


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


def _depth(heading: Heading, has_roman: bool) -> int | None:
    if not (number := heading.number):
        return None
    if number["arabic"]:
        if has_roman and "." not in number["arabic"]:
            return 3
        return number["arabic"].removesuffix(".0").count(".") + 1 if ")" not in number[0] else None
    return 1 if number["roman"] else 2 if has_roman else None


def _top_look(headings: list[Heading], looks: list[_Look]) -> _Look | None:
    """That of `Introduction`, `Methods` and their like."""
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
