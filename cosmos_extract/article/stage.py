"""The `article_structure` stage."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from cosmos_extract.article.blocks import PaperLayout
from cosmos_extract.article.covers import read_cover
from cosmos_extract.article.figures import read_figures, without_header_matter
from cosmos_extract.article.front import label_front_matter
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

UNSPACED_SHARE = 0.2
_UNSPACED = re.compile("[\u3040-\u30ff\u4e00-\u9fff]")


def read_article(
    *, classified_regions: list[list[Region]], page_words: DocumentWords, settings: ExtractSettings
) -> Article:
    """Each step takes the blocks that it reads, and what is left of the running text becomes the sections."""
    paper = PaperLayout(classified_regions, page_words)
    mark_furniture(paper)
    figures = read_figures(paper)
    front = label_front_matter(paper)
    references = read_references(paper)
    header = read_header(paper, front)
    correct_body(paper, front.page)
    read_imprint(paper, front.page, header)
    read_cover(paper, header)
    figures = without_header_matter(figures, paper)
    sections = read_sections(paper, (author.name for author in header.authors))
    if len(_UNSPACED.findall(text := "".join(each.text for each in paper.blocks[:200]))) > UNSPACED_SHARE * len(text):
        paper.warnings.append(
            "The text is Chinese or Japanese, so its header, captions and references may be missing or wrong."
        )
    return Article(
        header=header,
        sections=sections,
        figures=figures,
        references=references,
        labels=paper.changed_labels(),
        warnings=paper.warnings,
    )
