"""Putting the header together."""

from __future__ import annotations

import re
from collections import Counter

from cosmos_extract.article.abstract import read_abstract
from cosmos_extract.article.affiliations import read_affiliations
from cosmos_extract.article.authors import read_authors
from cosmos_extract.article.blocks import PaperLayout, lines_of
from cosmos_extract.article.emails import assign_emails
from cosmos_extract.article.front import Front
from cosmos_extract.article.keywords import read_keywords
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.article import Header

SAMPLED_BLOCKS = 600
_WORD = re.compile(r"[^\W\d_][\w]{3,}")
_THIN = str.maketrans("l1", "ii")


def read_header(paper: PaperLayout, front: Front) -> Header:
    """The header without its DOI, journal and year."""
    header, page = Header(), front.page
    lines = {line.text: line for line in lines_of(front.title) if any(map(str.isalnum, line.text))}  # each once
    title = paper.prose(list(lines.values()))
    header.title, header.places["title"] = _unmarked(title), title.places(paper.pages)
    authors = read_authors(paper, page)
    header.authors = [author for author, _ in authors]
    if front.title and front.title[0].style.estimated:
        _respell(header, paper)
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


def _respell(header: Header, paper: PaperLayout) -> None:
    """In heavy type OCR confuses i, l and 1. Of such spellings of a word, the paper's commonest is taken."""
    counts = Counter(word for block in paper.blocks[:SAMPLED_BLOCKS] for word in _WORD.findall(block.text.lower()))
    ranked = sorted(counts, key=lambda word: (counts[word], word.count("i")))
    usual = {word.translate(_THIN): word for word in ranked}

    def respelled(found: re.Match[str]) -> str:
        word: str = usual.get(found[0].lower().translate(_THIN), found[0].lower())
        if word == found[0].lower():
            return found[0]
        return word.upper() if found[0].isupper() else word.title() if found[0][0].isupper() else word

    header.title = _WORD.sub(respelled, header.title)
    for author in header.authors:
        author.name, author.given, author.family = (
            _WORD.sub(respelled, each) for each in (author.name, author.given, author.family)
        )
