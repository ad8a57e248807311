"""Tables, figures and equations as the service hands them out, and the short snippets that readers get of text."""

import io
import math
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec
from fastapi import HTTPException
from PIL import Image, ImageDraw

from cosmos_extract.model import Box, Document, Page, Place
from cosmos_extract.model.article import Figure
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.tables import Table
from cosmos_extract.tables.export import write_csv
from cosmos_extract.tables.markup import table_html

Element = Table | Figure | Equation

SNIPPET_CHARACTERS = 400
CROP_MARGIN = 3
DOUBTFUL_GRID = 0.5
WHOLE_PAGE_SHARE = 0.8
"""A crop of this much of a page is a page image, whatever its label."""
MARK_FILL, MARK_EDGE = (255, 210, 0, 70), (211, 47, 47)
_INTERNAL = frozenset({"words", "regions", "caption_regions", "note_regions", "places"})


def shortened(text: str, length: int = SNIPPET_CHARACTERS) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def plain(value: object) -> Any:
    """A part of document.json without its pointers to words and regions, and with each sentence cut to a snippet."""
    if isinstance(value, msgspec.Struct):
        fields = ((name, each) for name, each in msgspec.structs.asdict(value).items() if name not in _INTERNAL)
        return {name: shortened(each) if name == "sentence" and each else plain(each) for name, each in fields}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value


def listed(document: Document, elements: Sequence[Element], base_url: str) -> list[dict[str, Any]]:
    """`images` has a picture for each part of a continued table, and `image` is the first."""

    def pictured(element: Element) -> dict[str, Any]:
        first = f"{base_url}/images/{element.id}.png"
        others = (f"{first}?part={number}" for number in range(2, len(_parts_of(document, element)) + 1))
        return {"image": first, "images": [first, *others]}

    return [plain(each) | pictured(each) for each in elements]


def listed_tables(document: Document, files_url: str, images_url: str) -> list[dict[str, Any]]:
    found = listed(document, document.tables, images_url)
    return [
        each | {"csv": f"{files_url}/tables/{table.id}.csv", "doubts": _doubts_of(table)}
        for each, table in zip(found, document.tables, strict=True)
    ]


def listed_equations(document: Document, files_url: str, images_url: str) -> list[dict[str, Any]]:
    found = listed(document, document.equations, images_url)
    return [each | {"tex": f"{files_url}/equations/{each['id']}.tex"} for each in found]


def objects_of(document: Document, files_url: str, images_url: str) -> dict[str, Any]:
    """What the template `objects.html` shows, with the document's warnings."""
    tables = zip(listed_tables(document, files_url, images_url), document.tables, strict=True)
    return {
        "tables": [each | {"html": table_html(table.cells, show_doubt=True)} for each, table in tables],
        "figures": listed(document, document.figures, images_url),
        "equations": listed_equations(document, files_url, images_url),
        "references": plain(document.references),
        "warnings": document.warnings,
    }


def _doubts_of(table: Table) -> list[str]:
    doubts = []
    if table.cells and table.confidence < DOUBTFUL_GRID:
        doubts.append("Some cells may be in the wrong row or column: compare the table with the picture.")
    if count := sum(cell.doubtful for cell in table.cells):
        cells = "One cell holds" if count == 1 else f"{count} cells hold"
        doubts.append(f"{cells} doubtful characters: compare the table with the picture.")
    return doubts


def _parts_of(document: Document, element: Element) -> list[Place]:
    if not isinstance(element, Table) or len(element.regions) < 2:
        return [element]
    regions = {region.id: region for region in document.regions()}
    later = (regions[each] for each in element.regions if each in regions)
    whole = element.bbox.padded(CROP_MARGIN)
    return [element, *(each for each in later if each.page != element.page or Box.around([whole, each.bbox]) != whole)]


def place_of(document: Document, element_id: str, part: int) -> Place:
    parts = _parts_of(document, element_of(document, element_id))
    if not 1 <= part <= len(parts):
        raise HTTPException(404, "It has no such part.")
    return parts[part - 1]


def table_of(document: Document, element_id: str) -> Table:
    if not isinstance(table := element_of(document, element_id), Table):
        raise HTTPException(404, "That is not a table.")
    return table


def equation_of(document: Document, element_id: str) -> Equation:
    if not isinstance(equation := element_of(document, element_id), Equation):
        raise HTTPException(404, "That is not an equation.")
    return equation


def element_of(document: Document, element_id: str) -> Element:
    elements: list[Element] = [*document.tables, *document.figures, *document.equations]
    for element in elements:
        if element.id == element_id:
            return element
    raise HTTPException(404, "This document has no such table, figure or equation.")


def csv_of(table: Table) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        write_csv(table, Path(folder, "table.csv"))
        return Path(folder, "table.csv").read_bytes()


def crop(page_image: io.BytesIO, page: Page, box: Box, marked: Box | None = None) -> bytes:
    """A box of the page, turned so that its text is upright."""
    with Image.open(page_image) as image:
        zoom = image.width / page.width
        x0, y0, x1, y1 = (value * zoom for value in box.padded(CROP_MARGIN))
        left, top = min(max(int(x0), 0), image.width - 1), min(max(int(y0), 0), image.height - 1)
        right, bottom = min(math.ceil(x1), image.width), min(math.ceil(y1), image.height)
        piece = image.crop((left, top, max(right, left + 1), max(bottom, top + 1)))
    if marked:
        piece = piece.convert("RGB")
        corners = [value * zoom - edge for value, edge in zip(marked.padded(2), (left, top, left, top), strict=True)]
        ImageDraw.Draw(piece, "RGBA").rectangle(corners, MARK_FILL, MARK_EDGE, 2)
    file = io.BytesIO()
    piece.rotate(90 * round(page.text_angle / 90), expand=True).save(file, "PNG", compress_level=1)
    return file.getvalue()


def surroundings(document: Document, page: Page, element: str, box: Box, curates: bool) -> Box:
    """What to show with a value: its table, or a few lines around it. A reader gets no more than a snippet."""
    for table in document.tables:
        is_small = curates or table.bbox.area <= WHOLE_PAGE_SHARE * page.width * page.height
        if (table.id, table.page) == (element, page.number) and is_small:
            return Box.around([table.bbox, box])
    along, across = (page.width, 60) if curates else (130, 22)
    if round(page.text_angle / 90) % 2:
        along, across = across, along
    x, y = box.centre
    return Box(x - along, y - across, x + along, y + across)
