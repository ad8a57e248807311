"""The depth of each heading: from its number, or else from how its type ranks among the paper's headings."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from cosmos_extract.article import cues
from cosmos_extract.article.headings import Heading


class _Look(NamedTuple):
    """Sorts from the least prominent to the most."""

    stands_alone: bool
    size: float
    capitals: bool
    bold: bool
    upright: bool
    font: str


def heading_levels(headings: list[Heading]) -> list[int]:
    looks = _looks(headings)
    has_roman = any(heading.number and heading.number["roman"] for heading in headings)
    depths = [_depth(heading, has_roman) for heading in headings]
    votes: dict[_Look, Counter[int]] = {}
    for look, depth in zip(looks, depths, strict=True):
        if depth:
            votes.setdefault(look, Counter())[depth] += 1
    top = _top_look(headings, looks)
    levels: list[int] = []
    above: list[tuple[_Look, int]] = []
    for heading, look, depth in zip(headings, looks, depths, strict=True):
        if not depth and look in votes:
            depth = votes[look].most_common(1)[0][0]
        if not depth and (look == top or _is_back_matter(heading, look, above)):
            depth = 1
        while above and (
            above[-1][1] >= depth
            if depth
            else above[-1][0] <= look and (above[-1][0] != top or look.size > above[-1][0].size)
        ):
            above.pop()
        levels.append(depth or (above[-1][1] + 1 if above else 1))
        above.append((look, levels[-1]))
    return levels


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


def _is_back_matter(heading: Heading, look: _Look, above: list[tuple[_Look, int]]) -> bool:
    """Acknowledgements are often set small, but are no part of the section before them."""
    return heading.title.lower().startswith(("acknowledg", "appendix")) or (
        bool(cues.BACK_MATTER.match(heading.title)) and (not above or above[0][0] == look)
    )
