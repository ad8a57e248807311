"""Boxes, words, regions and pages: the parts of the document model that everything else points to."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

from msgspec import Struct, field

Label = Literal[
    "title", "author", "affiliation", "abstract", "section_header", "body_text", "list", "equation",
    "equation_label", "table", "table_caption", "table_note", "figure", "figure_caption", "reference",
    "footnote", "page_header", "page_footer", "code", "other",
]  # fmt: skip
LABELS: tuple[Label, ...] = get_args(Label)

TextSource = Literal["text_layer", "ocr_layer", "ocr"]

DOUBTFUL_BELOW = 0.8  # a word, cell or equation of lower confidence is marked as doubtful


class Box(NamedTuple):
    """A rectangle in points, from the top left of the page."""

    x0: float
    y0: float
    x1: float
    y1: float

    @classmethod
    def of(cls, values: Iterable[float]) -> Box:
        """From any four numbers, such as a row of an array, rounded to a hundredth of a point."""
        return cls(*(round(float(value), 2) for value in values))

    @classmethod
    def around(cls, boxes: Iterable[Box]) -> Box:
        x0, y0, x1, y1 = zip(*boxes, strict=True)
        return cls(min(x0), min(y0), max(x1), max(y1))

    @property
    def width(self) -> float:
        return self.x1 - self.x0

    @property
    def height(self) -> float:
        return self.y1 - self.y0

    @property
    def area(self) -> float:
        return max(self.width, 0) * max(self.height, 0)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2

    def padded(self, margin: float) -> Box:
        return Box(self.x0 - margin, self.y0 - margin, self.x1 + margin, self.y1 + margin)

    def holds(self, x: float, y: float) -> bool:
        return self.x0 <= x <= self.x1 and self.y0 <= y <= self.y1

    def shared_width(self, other: Box) -> float:
        """Negative where the boxes stand apart: then it is the gap between them."""
        return min(self.x1, other.x1) - max(self.x0, other.x0)

    def shared_height(self, other: Box) -> float:
        return min(self.y1, other.y1) - max(self.y0, other.y0)

    def shared_area(self, other: Box) -> float:
        return max(self.shared_width(other), 0) * max(self.shared_height(other), 0)

    def iou(self, other: Box) -> float:
        shared = self.shared_area(other)
        return shared / (self.area + other.area - shared) if shared else 0.0


class Place(Struct, kw_only=True):
    """Where something is printed: a page (from 1), a box, and positions in that page's list of words."""

    page: int
    bbox: Box
    words: list[int] = field(default_factory=list)


class Word(Struct, omit_defaults=True, gc=False):
    """A word as printed.

    `scripts` has `^`, `_` or a space for each character, and is left out if none is shifted. `joins` marks a word that
    goes on in the next line: `drop` if its hyphen is only there for the line break, and `keep` if it belongs.
    `repaired` says that a character was read from its ink, against what the PDF claims. `confidence` estimates the
    chance that every character is right, and a word below 0.8 is `doubtful`.
    """

    text: str
    bbox: Box
    font: str
    size: float
    scripts: str = ""
    joins: Literal["drop", "keep"] | None = None
    repaired: bool = False
    confidence: float = 1.0
    doubtful: bool = False


class Region(Place, kw_only=True):
    """A labelled part of a page, with its words in reading order. `note` says why text was set aside."""

    id: str
    label: Label
    text: str = ""
    confidence: float = 1.0
    note: str | None = None


class Page(Struct, kw_only=True):
    """A page as a viewer shows it. Its regions stand in reading order, and each word lies in exactly one."""

    number: int
    width: float
    height: float
    text_source: TextSource = "text_layer"
    text_angle: float = 0.0
    regions: list[Region] = field(default_factory=list)
    words: list[Word] = field(default_factory=list)


def region_id(page: int, position: int) -> str:
    """The id of the region at `position` (from 0) in a page's reading order."""
    return f"p{page}-r{position + 1}"
