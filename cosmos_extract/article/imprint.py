"""Where and when the paper was published: its DOI, journal and year, from the matter around the first page."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, RUNNING, Block, Paper
from cosmos_extract.article.citation import parse_references
from cosmos_extract.model.article import Header

_CITE_AS = re.compile(r"(?i)(?:please |how )?(?:to )?cite this (?:article|paper)(?: as)?\W*|citation:\s*|cite as\W*")
_NAME = r"[A-Z][\w.&’-]*(?:(?: (?:of|in|and|for|the|on|de|&))* [A-Z][\w.&’-]*){0,8}"
_JOURNAL = re.compile(
    rf"(?:^|[|/•·] |et al\.,? |\d )(?P<name>{_NAME})[,.;]? ?(?:\| )?"
    r"(?:\(?(?:19|20)\d\d\)?[,;.]? ?\(?(?:\d|[Vv]ol)|\d{1,4} ?[(,:] ?\d|[Vv]ol(?:ume|\.)? ?\d|www\.)"
)
_NOT_JOURNAL = re.compile(
    r"(?i)(?:page|received|accepted|published|revised|volume|vol|issue|article|copyright|issn|e-issn|doi|number|no|"
    r"jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:tember)?|oct(?:ober)?|"
    r"nov(?:ember)?|dec(?:ember)?|available|the authors?)\b"
)
_PUBLISHED = re.compile(
    r"(?i)(?:published|available online|©|copyright)\D{0,24}(?:\d{1,2}\D{1,12}){0,2}((?:19|20)\d\d)"
)
_DATA_DOI = re.compile(r"(?i)dryad|zenodo|figshare|\.[gst]\d{3}$")


@dataclass
class _Votes:
    totals: Counter[str] = field(default_factory=Counter)
    blocks: dict[str, Block] = field(default_factory=dict)

    def add(self, value: str | None, block: Block, weight: int) -> None:
        if value:
            self.totals[value] += weight
            self.blocks.setdefault(value, block)

    def winner(self, name: str, header: Header, paper: Paper) -> str | None:
        if not self.totals:
            return None
        value = self.totals.most_common(1)[0][0]
        header.places[name] = paper.places(self.blocks[value].lines)
        return value


def read_imprint(paper: Paper, page: int, header: Header) -> None:
    """Running heads count most, since they repeat. Running text and references never count."""
    dois, journals, years = _Votes(), _Votes(), _Votes()
    families = {author.family for author in header.authors}
    for block in paper.blocks:
        furniture = block.label in FURNITURE and page <= block.page <= page + 2
        aside = block.label in ("other", "footnote", "affiliation") or (
            not block.taken and len(block.lines) < 3 and block.label not in RUNNING
        )
        cite = _CITE_AS.match(block.text) if aside or furniture else None
        if not (furniture or cite or (aside and block.page == page)):
            continue
        text = paper.prose(block.lines).text
        if doi := cues.find_doi(text):
            dois.add(doi, block, 1 if _DATA_DOI.search(doi) else 4)
        if cite:
            reference = parse_references([text[cite.end() :]])[0]
            journals.add(reference.venue, block, 4)
            years.add((reference.year and str(reference.year)) or None, block, 6)
            continue
        for line in block.lines:
            found = _JOURNAL.search(line.text) if furniture or len(block.lines) < 4 else None
            if found and not _NOT_JOURNAL.match(found["name"]) and found["name"] not in families:
                journals.add(found["name"].rstrip("."), block, 3 if furniture else 1)
                years.add(next(iter(cues.YEAR.findall(line.text)), None), block, 4 if furniture else 1)
            elif furniture and re.fullmatch(_NAME, line.text) and "journal" in line.text.lower():
                journals.add(line.text, block, 2)
        for year in _PUBLISHED.findall(text):
            years.add(year, block, 3)
        years.add(max(cues.YEAR.findall(text), default=None), block, 1)
    header.doi, header.journal = dois.winner("doi", header, paper), journals.winner("journal", header, paper)
    header.year = int(printed) if (printed := years.winner("year", header, paper)) else None
