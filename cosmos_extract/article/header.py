"""Putting the header together."""

from __future__ import annotations

import re

from cosmos_extract.article.abstract import read_abstract
from cosmos_extract.article.affiliations import read_affiliations
from cosmos_extract.article.authors import read_authors
from cosmos_extract.article.blocks import PaperLayout, lines_of
from cosmos_extract.article.emails import assign_emails
from cosmos_extract.article.front import Front
from cosmos_extract.article.keywords import read_keywords
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.article import Header


def read_header(paper: PaperLayout, front: Front) -> Header:
    """The header but for its imprint."""
    header, page = Header(), front.page
    title = paper.prose([line for line in lines_of(front.title) if any(map(str.isalnum, line.text))])
    header.title, header.places["title"] = _unmarked(title), title.places(paper.pages)
    authors = read_authors(paper, page)
    header.authors = [author for author, _ in authors]
    header.keywords, header.places["keywords"] = read_keywords(paper, page)
    header.abstract, header.places["abstract"] = read_abstract(paper, page)
    header.affiliations = read_affiliations(paper, page, authors)
    assign_emails(paper, page, authors)
    header.places = {name: places for name, places in header.places.items() if places}
    return header


def _unmarked(title: Prose) -> str:
    """Without the marks of footnotes at its end."""
    end = len(title.text.rstrip(" *∗†‡§¶☆★⋆✩"))
    raised = len(title.scripts[:end].rstrip("^"))
    is_mark = re.search(r"(?i)[a-z]{4}\W? ?$", title.text[:raised]) and title.text[raised:end] not in ("+", "®", "TM")
    return title.unicode(0, raised if is_mark else end)
