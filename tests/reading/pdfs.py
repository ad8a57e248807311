"""Small PDFs made for one test each, and the words that COSMOS reads from them."""

import io
from contextlib import contextmanager
from pathlib import Path

import pymupdf
from PIL import Image

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.settings import ExtractSettings

EXAMPLES = Path(__file__).parents[2] / "examples"
SENTENCES = [
    "Rivers carry sand and silt from the hills towards the open sea",
    "Coarse grains settle first because they sink through water quickly",
    "Finer grains travel farther and often pass over the weir entirely",
    "Dredging near the inlet therefore recovers most of the lost storage",
    "Floods move more sediment in one week than calm water does in a year",
    "Careful surveys after each flood show where the deposits have grown",
]


@contextmanager
def new_pdf(path, width=595, height=842, **saving):
    with pymupdf.open() as pdf:
        yield pdf.new_page(width=width, height=height)
        pdf.save(path, **saving)


def write_prose(page, lines=SENTENCES, top=100, **style):
    for row, line in enumerate(lines):
        page.insert_text((72, top + 15 * row), line, **{"fontsize": 11, "fontname": "tiro"} | style)


def prose_picture(dpi=200):
    with pymupdf.open() as pdf:
        page = pdf.new_page(width=460, height=340)
        write_prose(page, SENTENCES * 2, top=80)
        pixels = page.get_pixmap(dpi=dpi, colorspace=pymupdf.csGRAY)
    return Image.frombytes("L", (pixels.width, pixels.height), pixels.samples)


def place_picture(page, picture, kind="PNG", **options):
    encoded = io.BytesIO()
    picture.save(encoded, kind, **options)
    page.insert_image(page.rect, stream=encoded.getvalue())


def read_pages(path, **settings):
    with Pipeline({"fetched_pdf": path}, ExtractSettings(**settings)) as pipeline:
        return pipeline["page_words"]


def lines_of(page, aside=None):
    return [page.line_text(line) for line in page.lines if line.aside == aside]


def word(page, text):
    return next(each for each in page.words if each.text == text)
