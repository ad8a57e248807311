"""The `article_structure` stage."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cosmos_extract.article.blocks import PaperLayout
from cosmos_extract.article.covers import read_cover
from cosmos_extract.article.figures import read_figures, without_header_matter
from cosmos_extract.article.header import read_header
from cosmos_extract.article.imprint import read_imprint
from cosmos_extract.article.labels import correct_body, mark_furniture
from cosmos_extract.article.references import read_references
from cosmos_extract.article.sections import read_sections
from cosmos_extract.model.article import Article

if TYPE_CHECKING:
    from cosmos_extract.model.core import Region
    from cosmos_extract.reading.pages import DocumentWords
    from cosmos_extract.settings import ExtractSettings


def read_article(
    *, classified_regions: list[list[Region]], page_words: DocumentWords, settings: ExtractSettings
) -> Article:
    """Each step takes the blocks that it reads, and what is left of the running text becomes the sections."""
    paper = PaperLayout(classified_regions, page_words)
    mark_furniture(paper)
    figures = read_figures(paper)
    references = read_references(paper)
    header, first_page = read_header(paper)
    correct_body(paper, first_page)
    read_imprint(paper, first_page, header)
    read_cover(paper, header)
    figures = without_header_matter(figures, paper)
    sections = read_sections(paper, (author.name for author in header.authors))
    return Article(header=header, sections=sections, figures=figures, references=references)
