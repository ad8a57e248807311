"""Putting the header together."""

from __future__ import annotations

from cosmos_extract.article.abstract import read_abstract
from cosmos_extract.article.affiliations import read_affiliations
from cosmos_extract.article.authors import authors_in_capitals, find_byline, read_authors
from cosmos_extract.article.blocks import FURNITURE, PaperLayout, lines_of
from cosmos_extract.article.emails import assign_emails
from cosmos_extract.article.keywords import read_keywords
from cosmos_extract.article.labels import mark_editors
from cosmos_extract.article.title import find_title, title_text
from cosmos_extract.model.article import Header


def read_header(paper: PaperLayout) -> tuple[Header, int]:
    """The header but for its imprint, and the number of the paper's first page, which a cover can precede."""
    header, title = Header(), find_title(paper)
    page = title.page if title else 1
    if title:
        header.title, header.places["title"] = title_text(title, paper), paper.places(lines_of(title.blocks))
    mark_editors(paper, page)
    front = [block for block in paper.blocks if block.page == page and not block.taken and block.label not in FURNITURE]
    authors = read_authors(paper, find_byline(paper, page, title.blocks if title else [], front))
    if title and not authors:
        authors = authors_in_capitals(paper, title.blocks, front)
    header.authors = [author for author, _ in authors]
    header.keywords, header.places["keywords"] = read_keywords(paper, page)
    header.abstract, header.places["abstract"] = read_abstract(paper, page)
    header.affiliations = read_affiliations(paper, page, authors)
    assign_emails(paper, page, authors)
    header.places = {name: places for name, places in header.places.items() if places}
    return header, page
