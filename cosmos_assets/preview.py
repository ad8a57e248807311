"""One page of a batch with an asset's boxes drawn on it, small enough to travel in the materialization."""

import base64
import functools
import io
from collections.abc import Callable, Sequence
from typing import Any

import dagster as dg
from PIL import Image, ImageDraw, ImageFont

from cosmos_corpus.artifact_store import DamagedArtifactError
from cosmos_corpus.catalog import CatalogEntry, StepRecord
from cosmos_corpus.stores import Stores
from cosmos_extract.model import Box

WIDTH_PIXELS = 620
LABEL_PIXELS = 9
JPEG_QUALITY = 55
OTHER_COLOUR = "#1f6feb"
COLOURS = {
    "title": "#8250df",
    "section_header": "#8250df",
    "table": "#1a7f37",
    "table_caption": "#1a7f37",
    "figure": "#bc4c00",
    "figure_caption": "#bc4c00",
    "equation": "#cf222e",
    "equation_label": "#cf222e",
    "page_header": "#6e7781",
    "page_footer": "#6e7781",
}

Load = Callable[[str], Any]
Mark = tuple[Box, str]
"""A box and its label, which may be empty."""
Drawing = tuple[int, list[Mark]]
"""A page number and what to draw on it."""


def preview(
    context: dg.AssetExecutionContext, stores: Stores, step: str, done: Sequence[tuple[CatalogEntry, StepRecord]]
) -> tuple[str, str] | None:
    """A caption and a base64 JPEG, if the step has something to show."""
    if step not in DRAWINGS:
        return None
    needed, draw = DRAWINGS[step]
    entry = next((entry for entry, record in done if record.summary["counts"].get(needed)), None)
    if entry is None:
        return None
    statuses = stores.catalog.lineage.statuses([entry.id])[entry.id]

    @functools.cache
    def load(name: str) -> Any:
        return stores.artifacts.load(entry.id, name, statuses[name])

    try:
        number, marks = draw(load)
        image, width_points = load("page_images")[number - 1], 1.0
        if step == "linked_document":
            width_points = load(step).pages[number - 1].width
        elif marks:
            page = load("page_words")[number - 1]
            image, width_points = load("page_images").upright(page), page.width
    except (DamagedArtifactError, OSError, LookupError) as error:
        context.log.warning(f"{entry.name}: no preview: {error}")
        return None
    return f"Page {number} of {entry.title or entry.name}", _drawn(image, width_points, marks)


def _drawn(page: Image.Image, width_points: float, marks: Sequence[Mark]) -> str:
    image = page.convert("RGB")
    image.thumbnail((WIDTH_PIXELS, 2 * WIDTH_PIXELS))
    scale, pen = image.width / width_points, ImageDraw.Draw(image)
    font = ImageFont.load_default(LABEL_PIXELS)
    for box, label in marks:
        colour = COLOURS.get(label, OTHER_COLOUR)
        left, top, right, bottom = (value * scale for value in box)
        pen.rectangle((left, top, max(left, right), max(top, bottom)), outline=colour)
        if label:
            text = label.replace("_", " ")
            pen.text((left, top), text, fill=colour, anchor="lb", font=font, stroke_width=1, stroke_fill="white")
    data = io.BytesIO()
    image.save(data, "JPEG", quality=JPEG_QUALITY)
    return base64.b64encode(data.getvalue()).decode()


def _words(load: Load) -> Drawing:
    return 1, [(word.bbox, "") for word in load("page_words")[0].words]


def _proposals(load: Load) -> Drawing:
    page = load("proposals").pages[0]
    clusters = page.clusters[-1]
    spans = [page.span_boxes[clusters == cluster] for cluster in sorted(set(clusters.tolist()))]
    marks = [(Box.around(map(Box.of, boxes)), "") for boxes in spans]
    return 1, marks + [(Box.of(box), "graphic") for box in page.graphics]


def _most_varied(pages: Sequence[Sequence[Any]]) -> Drawing:
    index = max(range(len(pages)), key=lambda each: len({region.label for region in pages[each]}))
    return index + 1, [(region.bbox, region.label) for region in pages[index]]


def _equations(load: Load) -> Drawing:
    equations = load("equation_latex").equations
    return equations[0].page, [(each.bbox, "equation") for each in equations if each.page == equations[0].page]


def _cells(load: Load) -> Drawing:
    cells = [cell for table in load("table_cells") for cell in table.cells]
    return cells[0].page, [(cell.bbox, "") for cell in cells if cell.page == cells[0].page]


def _header(load: Load) -> Drawing:
    header = load("article_structure").header
    places = [(place, name) for name, found in header.places.items() for place in found]
    places += [(place, "author") for author in header.authors for place in author.places]
    number = min((place.page for place, _ in places), default=1)
    return number, [(place.bbox, name) for place, name in places if place.page == number]


DRAWINGS: dict[str, tuple[str, Callable[[Load], Drawing]]] = {
    "page_images": ("pages", lambda _: (1, [])),
    "page_words": ("words", _words),
    "proposals": ("span clusters", _proposals),
    "classified_regions": ("regions", lambda load: _most_varied(load("classified_regions"))),
    "equation_latex": ("equations", _equations),
    "table_cells": ("cells", _cells),
    "article_structure": ("sections", _header),
    "linked_document": ("pages", lambda load: _most_varied([page.regions for page in load("linked_document").pages])),
}
"""For each step: the count that a document needs to be worth showing, and what to draw."""
