"""A curator's change to a page, and the checks that keep one which could not be applied out of the store."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import msgspec
from pydantic import BaseModel, ConfigDict, Field

from cosmos_corpus.curation.changes import Side
from cosmos_extract.corrections.cells import spans
from cosmos_extract.equations.mathml import to_mathml
from cosmos_extract.model import Box, Document, Page
from cosmos_extract.model.corrections import Corners, HeaderCorrection, PageCorrections
from cosmos_extract.text.doi import is_doi

MOST_BOXES = 1000
MOST_CORRECTIONS = 5000
MOST_CELLS = 20_000
MOST_LISTED = 5000
LONGEST_TEXT = 20_000
PAGE_SLACK = 20
_CONTROL = re.compile(r"\\u00(?:0[0-8b]|0[e-f]|1[0-9a-f])")


class Edit(BaseModel):
    """All of a page's corrections. `based_on` is the version that the curator saw, which is 0 for an untouched page."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_max_length=LONGEST_TEXT)

    based_on: int = Field(ge=0, lt=2**31 - 1)
    corrections: PageCorrections
    merge: bool = Field(False, description="Keep what others have changed since, unless they changed the same thing.")
    started_from: PageCorrections | None = Field(
        None, description="With `merge`: the corrections before this change, if they are not those of `based_on`."
    )
    prefer: Side | None = Field(
        None, description="With `merge`: whose change to the same thing stands. `based_on` must be the latest version."
    )


@dataclass(frozen=True)
class Fault:
    """Why corrections are refused. If one typed value is to blame, it is `corrections[part][key]`."""

    message: str
    part: str | None = None
    key: int | str | None = None


def faults(corrections: PageCorrections, page: Page, document: Document) -> Iterator[Fault]:
    if _CONTROL.search(msgspec.json.encode(corrections).decode().replace("\\\\", "")):
        yield Fault("Text may not hold control characters.")
    yield from map(Fault, _box_faults(corrections, page))
    yield from _reading_faults(corrections, document)
    if corrections.header:
        yield from _header_faults(corrections.header, page)


def _box_faults(corrections: PageCorrections, page: Page) -> Iterator[str]:
    anchors = (
        corrections.removed + [each.bbox for each in corrections.latex] + [each.bbox for each in corrections.grids]
    )
    anchors += [each.bbox for each in corrections.cells] + [each.bbox for each in corrections.variables]
    if len(corrections.boxes) > MOST_BOXES or len(anchors) > MOST_CORRECTIONS:
        yield f"A page takes up to {MOST_BOXES} boxes, and {MOST_CORRECTIONS} other corrections."
    for tag in corrections.boxes:
        if not _is_on(page, tag.bbox) or not Box(*tag.bbox).area:
            yield f"The box {list(tag.bbox)} is empty, or is not on the page."
    for corners in anchors:
        if not _is_on(page, corners):
            yield f"The box {list(corners)} is not on the page."


def _reading_faults(corrections: PageCorrections, document: Document) -> Iterator[Fault]:
    for at, formula in enumerate(corrections.latex):
        if to_mathml(formula.latex, display=True) is None:
            yield Fault(f"This LaTeX does not parse: {formula.latex[:200]}", "latex", at)
    counts = [at for cell in corrections.cells for at in (cell.row, cell.column)]
    if not all(0 <= at < 2**31 for at in counts + [grid.header_rows for grid in corrections.grids]):
        yield Fault("Rows and columns count from 0.")
    if sum(len(row) + 1 for grid in corrections.grids for row in grid.rows) > MOST_CELLS:
        yield Fault(f"The tables of a page take up to {MOST_CELLS} cells.")
        return
    for at, grid in enumerate(corrections.grids):
        try:
            list(spans(grid.rows))
        except ValueError as error:
            yield Fault(f"In the table, {error}.", "grids", at)
    pages = {page.number: page for page in document.pages}
    for variable in corrections.variables:
        if not variable.symbol.strip():
            yield Fault("A variable needs a symbol.")
        if (source := variable.source) and not (source.page in pages and _is_on(pages[source.page], source.bbox)):
            yield Fault(f"The description of {variable.symbol} is not on a page of this document.")


def _header_faults(header: HeaderCorrection, page: Page) -> Iterator[Fault]:
    if page.number != 1:
        yield Fault("The header is corrected on page 1.")
    if header.doi and not is_doi(header.doi):
        yield Fault("A DOI looks like 10.1234/abc.", "header", "doi")
    if not 0 <= (header.year or 0) <= 9999:
        yield Fault("A year has up to four digits.", "header", "year")
    if any(len(names or ()) > MOST_LISTED for names in (header.authors, header.affiliations, header.keywords)):
        yield Fault(f"A list in the header takes up to {MOST_LISTED} entries.")


def _is_on(page: Page, corners: Corners) -> bool:
    """The model's own boxes may hang over the edge, so a box need only touch the page and be of a like size."""
    box, sheet = Box(*corners), Box(0, 0, page.width, page.height).padded(PAGE_SLACK)
    near = max(map(abs, box)) <= 2 * max(sheet)
    return near and min(box.width, box.height, box.shared_width(sheet), box.shared_height(sheet)) >= 0
