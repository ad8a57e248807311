"""What curators have corrected. Each correction is anchored by page and box, so it outlives the model that it corrects.

Boxes are in the page's own frame, as in document.json. These are dataclasses because they are also the service's
request and reply bodies.
"""

from dataclasses import dataclass, field
from typing import Literal

from cosmos_extract.model.core import Label

Corners = tuple[float, float, float, float]

JOIN_LEFT, JOIN_UP = "<<", "^^"


@dataclass
class Tag:
    """A labelled box.

    Its `origin` is `model` if it stands for the model's box in that place, `drawn` if a curator drew or moved it, and
    `check` if it is the model's box and is kept only because the page is checked.
    """

    label: Label
    bbox: Corners
    origin: Literal["model", "drawn", "check"] = "model"


@dataclass
class LatexCorrection:
    """The LaTeX of the equation at `bbox`."""

    bbox: Corners
    latex: str


@dataclass
class CellCorrection:
    """The text of the cell at `bbox`. Row and column decide only between cells that fit the box equally well."""

    bbox: Corners
    text: str
    header: bool = False
    row: int = 0
    column: int = 0


@dataclass
class GridCorrection:
    """All rows of the table at `bbox`, on this page. `<<` joins a cell to that on its left, and `^^` to that above."""

    bbox: Corners
    rows: list[list[str]]
    header_rows: int = 0


@dataclass
class Passage:
    """The words within a box."""

    page: int
    bbox: Corners


@dataclass
class VariableCorrection:
    """What a symbol means in the equation at `bbox`, and the passage that says so. If `removed`, it is no variable."""

    bbox: Corners
    symbol: str
    description: str = ""
    unit: str = ""
    source: Passage | None = None
    removed: bool = False


@dataclass
class HeaderCorrection:
    """Fields that are None stay as they were read. An empty value, or the year 0, clears its field."""

    title: str | None = None
    authors: list[str] | None = None
    affiliations: list[str] | None = None
    abstract: str | None = None
    keywords: list[str] | None = None
    doi: str | None = None
    journal: str | None = None
    year: int | None = None


@dataclass
class PageCorrections:
    """`boxes` are the curator's, and `removed` are places where the model's box is wrong.

    On a `checked` page, `boxes` are all the boxes there are. The `header` belongs to page 1.
    """

    boxes: list[Tag] = field(default_factory=list)
    removed: list[Corners] = field(default_factory=list)
    checked: bool = False
    latex: list[LatexCorrection] = field(default_factory=list)
    grids: list[GridCorrection] = field(default_factory=list)
    cells: list[CellCorrection] = field(default_factory=list)
    variables: list[VariableCorrection] = field(default_factory=list)
    header: HeaderCorrection | None = None


Corrections = dict[int, PageCorrections]
"""A document's corrections, by page number."""
