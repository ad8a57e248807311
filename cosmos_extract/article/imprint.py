"""Where and when the paper was published: its DOI, journal and year, from the matter around the first page."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, RUNNING, Block, PaperLayout
from cosmos_extract.article.citation import parse_references
from cosmos_extract.model.article import Header, Reference
from cosmos_extract.text.doi import find_doi

_CITE_AS = re.compile(r"(?i)(?:please |how )?(?:to )?cite this (?:article|paper)(?: as)?\W*|\bcitation:\s*|cite as\W*")
_NAME = r"[A-Z][\w.&’-]*(?:(?: (?:of|in|and|for|the|on|de|&))* [A-Z][\w.&’-]*){0,8}"
_JOURNAL = re.compile(
    rf"(?:^|[|/•·] |\d )(?P<name>{_NAME})[,.;]? ?(?:\| )?"
    r"(?:\(?(?:[A-Z][\w-]+ )?(?:19|20)\d\d\)?[,;.]? ?\(?(?:\d|[Vv]ol)|"
    r"\d{1,4} ?[(,:] ?\d|[Vv]ol(?:ume|\.)? ?\d|www\.|E?-?ISSN)"
)
_ALONE = re.compile(rf"(?:\d+ )?(?P<name>{_NAME})(?: \d+)?")
_AUTHORS = re.compile(r"^.{0,40}\bet al\b[.,:]* ?(?:/ )?")
_ASIDE = frozenset({"other", "footnote", "affiliation"})
_NOT_JOURNAL = re.compile(
    r"(?i)(?:page|received|accepted|published|revised|volume|vol|issue|article|copyright|issn|e-issn|doi|number|no|"
    r"jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:tember)?|oct(?:ober)?|"
    r"nov(?:ember)?|dec(?:ember)?|available|the authors?|type|open|check)\b"
)
_PUBLISHED = re.compile(
    r"(?i)(?:published|available online|©|copyright)\D{0,24}(?:\d{1,2}\D{1,12}){0,2}((?:19|20)\d\d)"
)
_STAMP = re.compile(r"(?i)\bdownloaded (?:from|by|on|via|at)\b|^downloaded \d|\baccessed:")  # its year is the reader's
_DATA_DOI = re.compile(r"(?i)dryad|zenodo|figshare|\.[gst]\d{3}$")


@dataclass
class _Votes:
    totals: Counter[str] = field(default_factory=Counter)
    blocks: dict[str, Block] = field(default_factory=dict)

    def add(self, value: str | None, block: Block, weight: int) -> None:
        if value and weight:
            self.totals[value] += weight
            self.blocks.setdefault(value, block)

    def winner(self, name: str, header: Header, paper: PaperLayout) -> str | None:
        if not self.totals:
            return None
        value = self.totals.most_common(1)[0][0]
        header.places[name] = paper.places(self.blocks[value].lines)
        return value


def read_imprint(paper: PaperLayout, page: int, header: Header) -> None:
    """Running heads count most, since they repeat. Running text and references never count."""
    dois, journals, years = _Votes(), _Votes(), _Votes()
    for block in paper.blocks:
        furniture = block.label in FURNITURE and page <= block.page <= page + 2
        aside = block.label in _ASIDE or (not block.taken and len(block.lines) < 3 and block.label not in RUNNING)
        if not (furniture or (aside and (block.page == page or _CITE_AS.match(block.text)))):
            continue
        text = paper.prose(block.lines).text
        if doi := find_doi(text):
            dois.add(doi, block, 1 if _DATA_DOI.search(doi) else 4)
        if _STAMP.search(text):
            continue
        if citation := _own_citation(text, header):
            journals.add(citation.venue, block, 4)
            years.add(str(citation.year or ""), block, 6)
            continue
        for line in block.lines if furniture or len(block.lines) < 4 else ():
            name, weight = _journal_in(line.text, header)
            journals.add(name, block, weight if furniture else weight // 3)
            years.add(next(iter(cues.YEAR.findall(line.text)), None), block, weight + furniture)
        for year in _PUBLISHED.findall(text):
            years.add(year, block, 3)
        years.add(max(cues.YEAR.findall(text), default=None), block, 1)
    header.doi, header.journal = dois.winner("doi", header, paper), journals.winner("journal", header, paper)
    header.year = int(printed) if (printed := years.winner("year", header, paper)) else None


def _own_citation(text: str, header: Header) -> Reference | None:
    """`Cite this article as ...`, or a note that names the first author, the title and a year."""
    if lead := _CITE_AS.search(text):
        text = text[lead.end() :]
    elif not (header.authors and header.authors[0].family in text and header.title[:20] in text):
        return None
    return parse_references([text])[0] if cues.YEAR.search(text) else None


def _journal_in(line: str, header: Header) -> tuple[str | None, int]:
    """A name before a year or volume is strong evidence, and one that stands alone in a running head is weak."""
    line = _AUTHORS.sub("", line)
    found = _JOURNAL.search(line) or _ALONE.fullmatch(line)
    if not found:
        return None, 0
    name = found["name"].rstrip(".")
    own = f"{header.title} {' '.join(author.name for author in header.authors)}".lower()
    by_authors = any(author.family in name.split() for author in header.authors)
    if _NOT_JOURNAL.match(name) or cues.ARTICLE_TYPE.match(name) or by_authors or (" " in name and name.lower() in own):
        return None, 0
    if found.re is _JOURNAL:
        return name, 3
    return name, 2 if "journal" in name.lower() else 1
