"""The paper as one list of text blocks in reading order, with what is known of its type as a whole."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from cosmos_extract.article.hyphens import Hyphens
from cosmos_extract.article.lines import Style, TextLine, read_lines
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.core import Box, Label, Place, Region
from cosmos_extract.model.words import PageWords
from cosmos_extract.reading.pages import DocumentWords

FURNITURE = frozenset({"page_header", "page_footer"})
WITHOUT_PROSE = frozenset({"table", "figure", "equation", "equation_label"})
FRONT_MATTER = frozenset({"title", "author", "affiliation", "abstract"})
RUNNING = frozenset({"body_text", "list"})
USUAL_LEADING = 1.2
FRONT_PAGES = 2
CAPTION_REACH = 45.0  # points
MARK_GAP = 3.5  # ems
MOST_MARKS = 200  # on a page

_MARK = re.compile(r"[\[(]?\d{1,4}(?:\.\d{1,2}){0,3}[\]).]?|[a-z•*†‡]")


@dataclass(slots=True, eq=False)
class Block:
    """A region, or some of its lines. `label` starts as the region's, and is corrected as evidence gathers."""

    region: Region
    label: Label
    lines: list[TextLine]
    text: str = field(init=False)
    style: Style = field(init=False)
    bbox: Box = field(init=False)
    taken: bool = False  # read as part of the header, a caption or the references

    def __post_init__(self) -> None:
        self.text = " ".join([line.text for line in self.lines])
        self.style = main_style(self.lines)
        self.bbox = Box.around(line.bbox for line in self.lines)

    @property
    def page(self) -> int:
        return self.region.page

    @property
    def sure(self) -> bool:
        """A curator gave its label."""
        return self.region.confidence == 1

    @property
    def word_count(self) -> int:
        return self.text.count(" ") + 1


def main_style(lines: Sequence[TextLine]) -> Style:
    lengths: dict[Style, int] = {}
    for line in lines:
        lengths[line.style] = lengths.get(line.style, 0) + len(line.text)
    return max(lengths, key=lengths.__getitem__)


def lines_of(blocks: Iterable[Block]) -> list[TextLine]:
    return [line for block in blocks for line in block.lines]


class PaperLayout:
    """`body` is the style of the running text, `leading` its distance between baselines and `measure` its width."""

    def __init__(self, regions: list[list[Region]], pages: DocumentWords) -> None:
        self.regions, self.pages, self.hyphens = regions, pages, Hyphens(pages)
        self.blocks: list[Block] = []
        self.left_out: list[Block] = []
        self.warnings: list[str] = []
        self.heights: list[float] = []
        for page, own in zip(pages, regions, strict=True):
            self.heights.append(page.height)
            self.blocks += _blocks(page, own)
        running = [block for block in self.blocks if block.label == "body_text"] or self.blocks
        self.body = _body_style(running)
        usual = [block for block in running if len(block.lines) > 2 and block.style.alike(self.body)]
        self.leading = median([each.lines[2].baseline - each.lines[1].baseline for each in usual] or [0.0])
        self.leading = self.leading if self.leading > 0 else USUAL_LEADING * self.body.size
        self.measure = median([each.bbox.width for each in usual or running] or [0.0])

    def prose(self, lines: Sequence[TextLine]) -> Prose:
        return Prose(lines, self.hyphens)

    def places(self, lines: Sequence[TextLine]) -> list[Place]:
        return self.prose(lines).places(self.pages)

    def split(self, block: Block, *firsts: int) -> list[Block]:
        """Replace a block by parts that start at the given lines."""
        cuts = sorted({0, len(block.lines), *firsts})
        if len(cuts) == 2:
            return [block]
        parts = [Block(block.region, block.label, block.lines[a:b]) for a, b in pairwise(cuts)]
        at = self.blocks.index(block)
        self.blocks[at : at + 1] = parts
        return parts

    def leave_out(self, blocks: list[Block]) -> None:
        """Mark blocks as another article's, except running heads and a curator's boxes."""
        foreign = {block for block in blocks if block.label not in FURNITURE and not block.sure}
        self.blocks[:] = [block for block in self.blocks if block not in foreign]
        for block in foreign:
            block.label = block.label if block.label.endswith("caption") else "other"
        self.left_out += sorted(foreign, key=lambda block: block.lines[0].words)

    def changed_labels(self) -> dict[str, Label]:
        """A region takes the label of most of its text.

        A curator's label stays, and so does that of a figure or table outside the front matter.
        """
        lengths: dict[str, Counter[Label]] = defaultdict(Counter)
        for block in self.blocks + self.left_out:
            for line in block.lines:
                lengths[line.region][block.label] += len(line.text)
        labels = {}
        for region in (each for page in self.regions for each in page if each.id in lengths and each.confidence < 1):
            label = lengths[region.id].most_common(1)[0][0]
            if label != region.label and (region.label not in WITHOUT_PROSE or label in FRONT_MATTER):
                labels[region.id] = label
        return labels


def _blocks(page: PageWords, regions: list[Region]) -> list[Block]:
    """On a first page, a shaded abstract or a byline with icons can have passed for a float or a formula."""
    captions = [region.bbox.padded(CAPTION_REACH) for region in regions if region.label.endswith("caption")]

    def is_doubted(region: Region) -> bool:
        is_float = region.label in WITHOUT_PROSE and not any(map(region.bbox.shared_area, captions))
        return is_float and page.number <= FRONT_PAGES and region.confidence < 1

    texts = [
        (region, read_lines(page, region.words, region.id))
        for region in regions
        if region.words and not region.note and (region.label not in WITHOUT_PROSE or is_doubted(region))
    ]
    _attach_marks([lines for region, lines in texts if region.label not in FURNITURE | WITHOUT_PROSE])
    return [
        Block(region, "other" if region.label in WITHOUT_PROSE else region.label, lines)
        for region, lines in texts
        if lines
    ]


def _attach_marks(texts: list[list[TextLine]]) -> None:
    """Move a number or bullet that was read apart from its heading, address or reference to the start of that line."""
    marks = [(lines, line) for lines in texts for line in lines if len(line.words) == 1 and _MARK.fullmatch(line.text)]
    for own, mark in marks[:MOST_MARKS]:
        beside = [
            (gap, position, index)
            for position, lines in enumerate(texts)
            for index, line in enumerate(lines)
            if -0.3 < (line.baseline - mark.baseline) / line.size < 0.7
            and 0 <= (gap := line.bbox.x0 - mark.bbox.x1) < MARK_GAP * line.size
            and len(line.text) > 3
        ]
        is_last_word = mark.text.endswith(".") and own[0] is not mark and len(own[0].words) > 1
        if beside and not is_last_word:
            _, position, index = min(beside)
            texts[position][index] = texts[position][index].led_by(mark)
            own.remove(mark)


def _body_style(blocks: list[Block]) -> Style:
    """The commonest style of the first two thirds, since a long list of references can outweigh the text."""
    lines = lines_of(blocks)
    lengths: Counter[Style] = Counter()
    for line in lines[: 2 * len(lines) // 3 + 1]:
        lengths[line.style] += len(line.text)
    return lengths.most_common(1)[0][0] if lengths else Style("", 10.0, False, False)
