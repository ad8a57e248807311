"""Finding a text's characters among the words on the page, and its call-outs among its characters."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from rapidfuzz.distance import Indel

from cosmos_extract.exports.tei.pages import Pages, WordId
from cosmos_extract.model.article import Callout

SHORTEST_MATCH = 3  # characters
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ⁿ₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎−–", "0123456789+-=()n0123456789+-=()--")
_RANGE = re.compile(r"(\d+)\D+(\d+)")


class Link(NamedTuple):
    """A call-out at `start:end`. That is empty for one that is not printed, such as 4 in `3-5`."""

    start: int
    end: int
    callout: Callout


class TracedText:
    """A text with the word and the script mark of each character. A space or a curator's addition has no word."""

    def __init__(self, text: str, words: Sequence[WordId], pages: Pages) -> None:
        self.text, self._plain = text, text.translate(_PLAIN)
        self.owners: list[WordId | None] = [None] * len(text)
        printed: list[tuple[str, str, WordId]] = []
        for each in words:
            word = pages.word(each)
            characters = (word.text[:-1] if word.joins == "drop" else word.text).translate(_PLAIN)
            pairs = zip(characters, word.scripts or " " * len(characters), strict=False)
            printed += [(character, mark, each) for character, mark in pairs if not character.isspace()]
        positions = [at for at, character in enumerate(text) if not character.isspace()]
        scripts = [" "] * len(text)
        for own, other in _matches("".join(self._plain.split()), "".join(each[0] for each in printed)):
            _, scripts[positions[own]], self.owners[positions[own]] = printed[other]
        self.scripts = "".join(scripts)

    def words(self, start: int = 0, end: int | None = None) -> list[WordId]:
        return list(dict.fromkeys(filter(None, self.owners[start:end])))

    def links(self, callouts: Iterable[Callout]) -> list[Link]:
        """In order, and with no overlap. Of call-outs that share their characters, the shortest gets them."""
        found = [Link(*span, each) for each in callouts if (span := self._find(each))]
        links: list[Link] = []
        parted = (each for _, same in groupby(found, key=lambda link: link[:2]) for each in self._parted(list(same)))
        for link in sorted(parted, key=lambda link: link.end - link.start):
            ends = [each.end for each in links if each.start < link.end and link.start < each.end]
            links.append(Link(min(ends), min(ends), link.callout) if ends else link)
        ordered: list[Link] = []
        for start, end, callout in map(self._with_brackets, sorted(links, key=lambda link: link[:2])):
            done = ordered[-1].end if ordered else 0
            ordered.append(Link(max(start, done), max(end, done), callout))
        return ordered

    def _find(self, callout: Callout) -> tuple[int, int] | None:
        """A call-out starts somewhere in its first word. In `[12,2]` or `CO₂²`, its text is there twice."""
        first, wanted = (callout.page, callout.words[0]), callout.text.translate(_PLAIN)
        start = self.owners.index(first)
        end = next((at for at in range(start, len(self.owners)) if self.owners[at] != first), len(self.owners))
        starts = [at for at in range(start, end) if self._plain.startswith(wanted, at)]
        if not starts or not wanted:
            return None

        def faults(at: int) -> tuple[bool, bool]:
            return self._within_number(at) or self._within_number(at + len(wanted)), self.scripts[at] != "^"

        best = min(starts, key=faults)
        return best, best + len(wanted)

    def _within_number(self, at: int) -> bool:
        pair = slice(at - 1, at + 1)
        return 0 < at < len(self.text) and self._plain[pair].isdecimal() and len(set(self.scripts[pair])) == 1

    def _parted(self, same: list[Link]) -> list[Link]:
        """The ends of a range each get their own number."""
        start, end, _ = same[0]
        callouts = list({link.callout.target: link.callout for link in same}.values())
        if len(callouts) < 2 or not (numbers := _RANGE.fullmatch(self._plain, start, end)):
            return [Link(start, end, each) for each in callouts]
        first, *inner, last = callouts
        between = [Link(numbers.end(1), numbers.end(1), each) for each in inner]
        return [Link(*numbers.span(1), first), *between, Link(*numbers.span(2), last)]

    def _with_brackets(self, link: Link) -> Link:
        """GROBID counts them as part of a citation."""
        start, end, callout = link
        if callout.kind != "reference" or not self._plain[start:end].isdecimal():
            return link
        return Link(start - self.text.endswith("[", 0, start), end + self.text.startswith("]", end), callout)


def _matches(text: str, printed: str) -> Iterator[tuple[int, int]]:
    """Pairs of positions. A caption lacks its label, and an abstract may lack a copyright line."""
    if (start := printed.find(text)) >= 0:
        yield from enumerate(range(start, start + len(text)))
        return
    for block in Indel.opcodes(text, printed).as_matching_blocks():
        if block.size >= SHORTEST_MATCH:
            yield from ((block.a + step, block.b + step) for step in range(block.size))
