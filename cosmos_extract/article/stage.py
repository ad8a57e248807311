"""The `article_structure` stage."""

from __future__ import annotations

from cosmos_extract.article.hyphens import Hyphens
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.article import Article, Paragraph, Section
from cosmos_extract.model.core import Region
from cosmos_extract.reading.pages import DocumentWords
from cosmos_extract.settings import ExtractSettings


def read_article(
    *, classified_regions: list[list[Region]], page_words: DocumentWords, settings: ExtractSettings
) -> Article:
    hyphens, article = Hyphens(page_words), Article()
    for region in (region for page in classified_regions for region in page):
        prose = Prose.of([region], page_words, hyphens)
        if region.label == "title" and not article.header.title:
            article.header.title = prose.unicode()
        elif region.label == "section_header" or (region.label == "body_text" and not article.sections):
            heading = prose.unicode() if region.label == "section_header" else ""
            article.sections.append(Section(id=f"s{len(article.sections) + 1}", heading=heading, level=1, text=""))
        if region.label == "body_text":
            section = article.sections[-1]
            section.paragraphs.append(
                Paragraph(text=prose.unicode(), regions=[region.id], places=prose.places(page_words))
            )
            section.text = "\n\n".join(paragraph.text for paragraph in section.paragraphs)
    return article
