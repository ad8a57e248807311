"""An archive's cover sheet. It is born-digital, so it names a scanned paper better than the paper's own first page."""

from __future__ import annotations

import re
from itertools import takewhile

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import PaperLayout, lines_of
from cosmos_extract.article.lines import TextLine
from cosmos_extract.article.names import plain_letters, split_name
from cosmos_extract.model.article import Author, Header

TITLE_GAP = 2.2  # ems between the baselines of a title's lines
_FIELD = re.compile(r"(Author\(s\)|Reviewed work\(s\)|Source|Published by|Stable URL): ?")
_BETWEEN_NAMES = re.compile(r",? and |, (?!Jr\b|Sr\b|I+\b)")


def read_cover(paper: PaperLayout, header: Header) -> None:
    """JSTOR's form: the title, then `Author(s):`, then `Source:`. What the paper prints is kept where the two agree."""
    lines = sorted(lines_of(block for block in paper.blocks if block.page == 1), key=lambda line: line.baseline)
    starts = {found[1]: at for at, line in enumerate(lines) if (found := _FIELD.match(line.text))}
    if "Author(s)" not in starts or "Source" not in starts or len(paper.heights) < 2:
        return

    def field(name: str) -> tuple[list[TextLine], str]:
        own = [lines[starts[name]], *takewhile(lambda line: not _FIELD.match(line.text), lines[starts[name] + 1 :])]
        return own, _FIELD.sub("", " ".join(line.text for line in own))

    title = _title_lines(lines, starts["Author(s)"])
    if title and plain_letters(text := " ".join(line.text for line in title)) != plain_letters(header.title):
        header.title, header.places["title"] = text, paper.places(title)
    own, names = field("Author(s)")
    people = [(name, split_name(name)) for name in map(str.strip, _BETWEEN_NAMES.split(names)) if name]
    if [plain_letters(person.family) for _, person in people] != [
        plain_letters(each.family) for each in header.authors
    ]:
        printed = {plain_letters(each.family): each for each in header.authors}
        header.authors = [
            printed.get(plain_letters(person.family))
            or Author(name=name, given=person.given, family=person.family, places=paper.places(own))
            for name, person in people
        ]
    own, source = field("Source")
    header.journal, header.places["journal"] = source.split(",")[0].strip(), paper.places(own)
    if years := cues.YEAR.findall(source.partition(" pp.")[0]):
        header.year, header.places["year"] = int(years[-1]), paper.places(own)


def _title_lines(lines: list[TextLine], authors: int) -> list[TextLine]:
    first = authors
    while first and lines[first].baseline - lines[first - 1].baseline < TITLE_GAP * lines[authors].size:
        first -= 1
    return lines[first:authors]
