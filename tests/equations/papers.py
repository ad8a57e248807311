"""Small papers with known regions, so that these tests do not depend on the layout model."""

from pathlib import Path

from cosmos_extract.equations.stage import read_equations
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.linking.stage import link_document
from cosmos_extract.model.article import Article
from cosmos_extract.model.core import Box, Region, region_id
from cosmos_extract.settings import ExtractSettings

DATA = Path(__file__).parent / "data"
LABEL_OF_PAGE = {11: "body_text", 13: "body_text", 14: "section_header", 15: "table"}


def region(page, label, words, position=0):
    words = list(words)
    box = Box.around(page.words[index].bbox for index in words)
    text = page.text_of(words)
    return Region(id=region_id(page.number, position), page=page.number, label=label, bbox=box, words=words, text=text)


def one_region(page):
    return [region(page, LABEL_OF_PAGE.get(page.number, "equation"), range(len(page.words)))]


def read(path, regions_of=one_region):
    settings = ExtractSettings()
    with Pipeline({"fetched_pdf": path}, settings) as pipeline:
        pages = pipeline["page_words"]
        given = {"classified_regions": [regions_of(page) for page in pages], "page_words": pages, "settings": settings}
        maths = read_equations(fetched_pdf=pipeline["fetched_pdf"], **given)
        return link_document(article_structure=Article(), table_cells=[], equation_latex=maths, **given)
