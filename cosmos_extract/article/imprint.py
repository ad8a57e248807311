"""Where and when the paper was published: its DOI, journal and year, from the matter around the first page."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import chain, takewhile, zip_longest

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, Block, PaperLayout
from cosmos_extract.article.citation import parse_references
from cosmos_extract.article.lines import read_lines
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
_STAMP = re.compile(r"(?i)(?:\bdownloaded (?:from|by|on|via|at|\d)|\baccessed:|^on: \d).*")  # its year is the reader's
_OTHER_DATE = re.compile(
    r"(?i)(?:(?P<early>receiv|accept|revis|submit|final form|approv|present|\bread\b)|on-?line|advance|posted|"
    r"(?P<late>©|copyright|\(c\)|○c|publish))\D{0,32}(?:\d{1,2}\D{1,12}){0,2}(?P<year>(?:19|20)\d\d)"
)
_VOLUME = re.compile(r"(?i)\bv(?:ol(?:ume)?\.?|\.) ?\d|\d ?\(\d{1,4}\)|\d[,;:]+ ?(?:pp\. )?\d+ ?[-–−:] ?\d")
_NO_YEAR = re.compile(r"10\.\d{4,9}/\S+|\d{4}-\d{3}[\dX]\S*|\d+ ?[-–−] ?\d{3,}|(?i:\b(?:pp?|no)\. ?\d+)")
_SURE_YEAR = re.compile(r"(?i)(?:\(|(?:ary|ber|march|april|may|june|july|august)(?: \d\d?)?,? )((?:1[89]|20)\d\d)\b")
_DATA_DOI = re.compile(r"(?i)dryad|zenodo|figshare|\.[gst]\d{3}$")
# The weights of a year beside a volume in a running head or in a note, elsewhere in a running head, and so on.
ISSUE, NOTE, HEAD, PUBLISHED, ONLINE, MENTIONED = 100_000, 25_000, 3_000, 300, 20, 1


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
        value = max(self.totals, key=lambda each: (self.totals[each], each if name == "year" else ""))
        header.places[name] = paper.places(self.blocks[value].lines)
        return value


def read_imprint(paper: PaperLayout, page: int, header: Header) -> None:
    """From running heads and the first page's notes. Running text and references never count."""
    journals, years = _Votes(), _Votes()
    for block in paper.blocks:
        furniture = block.label in FURNITURE and page <= block.page <= page + 2
        if not (furniture or (block.label in _ASIDE and (block.page == page or _CITE_AS.match(block.text)))):
            continue
        if citation := _own_citation(paper.prose(block.lines).text, header):
            journals.add(citation.venue, block, 4)
            years.add(str(citation.year or ""), block, ISSUE)
        for line in takewhile(lambda each: not _STAMP.match(each.text), block.lines):
            text = _STAMP.sub("", line.text)
            name, weight = _journal_in(text, header)
            journals.add(name, block, weight if furniture else weight // 3 * (len(block.lines) < 4 and not citation))
            for date in _OTHER_DATE.finditer(text):
                is_online = "line" in date[0].lower() or not (date["early"] or date["late"])
                years.add(date["year"], block, ONLINE if is_online else PUBLISHED if date["late"] else MENTIONED)
            text = _OTHER_DATE.sub("", text)
            is_issue = block.label != "affiliation" and (weight > 2 or _VOLUME.search(text)) and len(line.words) < 24
            with_volume, without = (ISSUE, HEAD) if furniture else (NOTE, MENTIONED)
            years.add(_year_of_issue(text), block, with_volume if is_issue else without)
    header.journal = journals.winner("journal", header, paper)
    header.year = int(printed) if (printed := years.winner("year", header, paper)) else None
    _read_doi(paper, page, header)


def _year_of_issue(text: str) -> str | None:
    """Pages and volumes can look like years. One in brackets or after a month is a year for certain."""
    text = _NO_YEAR.sub("", text)
    found = _SURE_YEAR.search(text)
    return found[1] if found else next(iter(cues.YEAR.findall(text)), None) if text.strip().count(" ") else None


def _read_doi(paper: PaperLayout, page: int, header: Header) -> None:
    """From the first page's notes and the running heads; else from a margin stamp, a cover or the abstract's end."""
    votes = _Votes()
    stamps = [
        Block(region, "other", read_lines(paper.pages[region.page - 1], region.words, region.id))
        for region in chain(*paper.regions[:page])
        if region.note == "margin stamp" and region.words
    ]
    blocks = [*(each for each in paper.blocks if each.page <= page + 2), *stamps]
    for block, following in zip_longest(blocks, blocks[1:]):
        is_note = block.page == page and (block.label in _ASIDE or len(block.lines) < 3) and block.label != "reference"
        is_own = block not in stamps and (is_note or (block.label in FURNITURE and block.page >= page))
        is_cover = block.page < page and not votes.totals  # a cover goes on to list other papers
        if "10." in block.text and (is_own or is_cover or block in stamps or block.label == "abstract"):
            is_broken = following and following.bbox.y0 - block.bbox.y1 < block.style.size and block.text[-1] in "/-"
            prose = paper.prose(block.lines + (following.lines[:1] if following and is_broken else []))
            ends = zip(prose.line_starts[1:], prose.lines, strict=False)
            full = {at for at, line in ends if line.bbox.x1 > block.bbox.x1 - line.size and len(line.words) > 2}
            doi = find_doi(prose.text, full)
            is_doubtful = doi and (_DATA_DOI.search(doi) or doi.partition("/")[2].isalpha())  # the journal's part alone
            votes.add(doi, block, 1 if is_doubtful else 8 if is_own else 4)
    header.doi = votes.winner("doi", header, paper)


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
