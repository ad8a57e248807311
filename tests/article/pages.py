"""Small papers drawn with PyMuPDF, whose regions carry the labels that a test gives them."""

import html
import re
from pathlib import Path

import pymupdf

from cosmos_extract.article.stage import read_article
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.linking.stage import link_document
from cosmos_extract.model import Box, Region
from cosmos_extract.model.core import region_id
from cosmos_extract.model.equations import Maths
from cosmos_extract.settings import ExtractSettings

FONTS = {"": "tiro", "b": "tibo", "i": "tiit"}
WIDTH, LEFT, RIGHT_COLUMN = 230, 60, 330
FILLER = (
    "The cores were dried in an oven and weighed twice, and the loss of water was small in all of them, "
    "so that no correction was made for the time that they spent on the way to the laboratory."
)
_fonts = {key: pymupdf.Font(name) for key, name in FONTS.items()}


class Sheets:
    """Text is marked up with <b>, <i>, <sup> and <sub>. It wraps at `width`, and at each line break."""

    def __init__(self, folder: Path):
        self.path, self.pdf, self.boxes = folder / "paper.pdf", pymupdf.open(), []
        self.curated = set()  # the ids of the regions that a curator labelled
        self.new_page()

    def new_page(self):
        self.page, self.x, self.y = self.pdf.new_page(), LEFT, 70
        self.boxes.append([])
        return self

    def next_column(self):
        self.x, self.y = RIGHT_COLUMN, 70
        return self

    def add(self, label, text, *, size=10, width=WIDTH, indent=0, hang=0, gap=8, at=None):
        left, top = at or (self.x, self.y)
        writer, x, y, tags = pymupdf.TextWriter(self.page.rect), left + indent, top + size, []
        for piece in re.findall(r"</?\w+>|\n| |[^<\n ]+", text):
            if piece.startswith("<"):
                tags = tags[:-1] if piece[1] == "/" else [*tags, piece[1:-1]]
                continue
            font = _fonts[next((tag for tag in tags if tag in FONTS), "")]
            rise = 0.35 * size * ("sup" in tags) - 0.2 * size * ("sub" in tags)
            own = size * (0.65 if rise else 1)
            length = font.text_length(html.unescape(piece), own)
            if piece == "\n" or (x + length > left + width and piece != " " and not rise and piece[0].isalnum()):
                x, y = left + hang, y + 1.2 * size
            if piece.strip():
                writer.append((x, y - rise), html.unescape(piece), font=font, fontsize=own)
            x += length * (piece != "\n")
        writer.write_text(self.page)
        self.boxes[-1].append((label, Box(left - 1, top, left + width + 30, y + 0.3 * size)))
        if not at:
            self.y = y + 0.2 * size + gap
        return self

    def picture(self, label="figure", *, height=80, at=None, width=WIDTH):
        left, top = at or (self.x, self.y)
        self.boxes[-1].append((label, Box(left, top, left + width, top + height)))
        if not at:
            self.y += height + 8
        return self

    def read(self, tables=(), equations=()):
        """The linked document."""
        self.pdf.save(self.path)
        settings = ExtractSettings()
        with Pipeline({"fetched_pdf": self.path}, settings) as pipeline:
            pages = pipeline["page_words"]
        regions = [_regions(page, boxes) for page, boxes in zip(pages, self.boxes, strict=True)]
        for region in (each for page in regions for each in page if each.id in self.curated):
            region.confidence = 1.0
        inputs = {"classified_regions": regions, "page_words": pages, "settings": settings}
        maths = Maths(equations=list(equations))
        return link_document(
            article_structure=read_article(**inputs), table_cells=list(tables), equation_latex=maths, **inputs
        )


def _regions(page, boxes):
    regions, free = [], list(range(len(page.words)))
    for label, box in boxes:
        words = [index for index in free if box.holds(*page.words[index].bbox.centre)]
        free = [index for index in free if index not in words]
        bbox = page.place_of(words).bbox if words and label not in ("figure", "table") else box
        identity, text = region_id(page.number, len(regions)), page.text_of(words)
        regions.append(
            Region(id=identity, page=page.number, label=label, bbox=bbox, words=words, text=text, confidence=0.9)
        )
    return regions


def printed(document, place):
    return " ".join(document.pages[place.page - 1].words[index].text for index in place.words)
