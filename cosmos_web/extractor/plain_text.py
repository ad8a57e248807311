"""Reading a paper that came as plain text. With no type or layout to go by, line order and headings decide."""

import re
from itertools import takewhile

from msgspec.structs import replace

from cosmos_extract import parse_reference
from cosmos_extract.model import Document
from cosmos_extract.model.article import Affiliation, Author, Header, Reference, Section
from cosmos_extract.text.doi import find_doi
from cosmos_web.extractor.academic import REFERENCES_HEADING, YEAR
from cosmos_web.extractor.contexts import unwrapped

HEADER_LINES = 40
TITLE_LINES = 3
LONGEST_LINE = 5000
LONGEST_REFERENCE = 1000

_ABSTRACT = re.compile(r"(?i:abstract|summary)(?:\s*[:.—–-]+\s*|\s*$|\s+(?=[A-Z]))")
_KEYWORDS = re.compile(r"(?:key ?words|index terms)\s*[:.—–-]*\s*", re.IGNORECASE)
_HEADING = re.compile(
    r"(?:(?P<number>\d{1,2}(?:\.\d{1,2}){0,3}|[IVX]{1,4}(?=\.))\.?\s+[A-Z][^.,;]{2,70}|(?i:introduction|background|"
    r"(?:materials and )?methods?|results(?: and discussion)?|discussion|conclusions?|acknowledge?ments?))"
)
_AFFILIATION = re.compile(
    r"Universi[td]|Institut|Departmen|Laborator|School\b|College|Cent(?:er|re)\b|Hospital|Faculty"
)
_EMAIL = re.compile(r"(?<![\w.+-])[\w.+-]{1,64}@[\w-]{1,64}(?:\.[\w-]{1,64})+")
_PARTICLES = frozenset({"van", "von", "de", "der", "den", "da", "di", "del", "la", "le", "al", "bin"})
_MINOR_WORDS = frozenset({"a", "an", "and", "at", "by", "for", "from", "in", "of", "on", "the", "to", "with"})
_NUMBERED = re.compile(r"\[(?P<key>[^\]]{1,20})\]\s*|(?P<number>\d{1,6})[.)]\s+")
HIGHEST_PLAIN_NUMBER = 999  # a higher one may be a year, and starts an entry only in its turn


def read_plain_text(text: str) -> Document:
    """A document with a header, sections and references, and no pages."""
    headings = list(REFERENCES_HEADING.finditer(text))
    before, after = (text[: headings[-1].start()], text[headings[-1].end() :]) if headings else (text, "")
    lines = [line.strip() for line in before.strip().splitlines()]
    header, used = _header([line[:LONGEST_LINE] for line in lines])
    return Document(header=header, sections=_sections(lines[used:]), references=_references(after))


def _header(lines: list[str]) -> tuple[Header, int]:
    """Also the number of lines that it takes up."""
    ends = (at for at, line in enumerate(lines[:HEADER_LINES]) if at and _starts_part(line))
    used = next(ends, None)
    block = lines[: used or HEADER_LINES]
    title = block[:1] + list(takewhile(_continues_title, block[1:TITLE_LINES]))
    if len(title) == 1 and len(block) > 1 and title[0].rpartition(" ")[2].lower() in _MINOR_WORDS:
        title = block[:2]
    header = Header(title=unwrapped("\n".join(title)))
    if used is None:  # the header ends with the last line that can belong to one
        used = len(title) + len(list(takewhile(_is_byline, block[len(title) :])))
    _add_people(header, lines[len(title) : used])
    header.doi = next(filter(None, map(find_doi, lines[:used])), None)
    while used < len(lines):
        if label := _ABSTRACT.match(lines[used]):
            header.abstract, used = _paragraph(lines, used, label.end())
        elif label := _KEYWORDS.match(lines[used]):
            listed, used = _paragraph(lines, used, label.end())
            header.keywords = [word for part in re.split("[,;·]", listed) if (word := part.strip(" ."))]
        elif lines[used]:
            break
        else:
            used += 1
    return header, used


def _starts_part(line: str) -> bool:
    heading = _HEADING.fullmatch(line) and not _AFFILIATION.search(line)
    return bool(_ABSTRACT.match(line) or _KEYWORDS.match(line) or heading)


def _is_byline(line: str) -> bool:
    return bool(not line or _names(line) or _AFFILIATION.search(line) or "@" in line)


def _continues_title(line: str) -> bool:
    return not _is_byline(line)


def _paragraph(lines: list[str], start: int, skip: int) -> tuple[str, int]:
    """The text that follows a label, and the line after it."""
    taken, end = [lines[start][skip:]], start + 1
    while end < len(lines) and not _starts_part(lines[end]) and (lines[end] or not any(taken)):
        taken.append(lines[end])
        end += 1
    return unwrapped("\n".join(taken)), end


def _names(line: str) -> list[str]:
    """The names in a line that holds nothing else, apart from their marks."""
    bare = re.sub(r"[\d*∗†‡§¹²³⁴⁵]+|^[Bb]y ", "", line)
    parts = [part.split() for part in re.split(r"[,;&]|\band\b", bare) if part.strip()]
    named = all(
        2 <= len(words) <= 4
        and all(
            re.fullmatch(r"[^\W\d_][\w.'’-]*", word) and (word[0].isupper() or word in _PARTICLES) for word in words
        )
        and _MINOR_WORDS.isdisjoint(word.lower() for word in words)
        for words in parts
    )
    return [" ".join(words) for words in parts] if named and not _AFFILIATION.search(line) else []


def _add_people(header: Header, lines: list[str]) -> None:
    """An affiliation belongs to the authors named since the one before it."""
    group: list[Author] = []
    for line in (_EMAIL.sub("", line).strip(" ,;<>()") for line in lines):
        if _AFFILIATION.search(line):
            header.affiliations.append(Affiliation(name=line.lstrip("0123456789*†‡¹²³⁴⁵ ")))
            for author in group:
                author.affiliations.append(len(header.affiliations) - 1)
            group = []
        else:
            named = [Author(name=n, given=n.rpartition(" ")[0], family=n.rpartition(" ")[2]) for n in _names(line)]
            header.authors += named
            group += named
    for email in _EMAIL.findall(" ".join(lines)):
        mailbox = email.partition("@")[0].lower()
        fits = [(a.family.lower() in mailbox) + (a.given.partition(" ")[0].lower() in mailbox) for a in header.authors]
        best = max(fits, default=0)
        if best and fits.count(best) == 1:
            header.authors[fits.index(best)].email = email


def _sections(lines: list[str]) -> list[Section]:
    parts: list[tuple[str, int, list[str]]] = [("", 1, [])]
    for line in lines:
        if heading := _HEADING.fullmatch(line):
            parts.append((line, (heading["number"] or "").count(".") + 1, []))
        else:
            parts[-1][2].append(line)
    sections: list[Section] = []
    for name, level, own in parts:
        text = "\n\n".join(filter(None, map(unwrapped, "\n".join(own).split("\n\n"))))
        if name or text:
            sections.append(Section(id=f"s{len(sections) + 1}", heading=name, level=level, text=text))
    return sections


def _references(text: str) -> list[Reference]:
    references: list[Reference] = []
    last_number = 0
    for entry in _entries(text):
        mark = _mark(entry, last_number)
        last_number = _number(mark) or last_number
        parsed = parse_reference(entry[mark.end() if mark else 0 :][:LONGEST_REFERENCE])
        label = mark and (mark["key"] or mark["number"])
        references.append(replace(parsed, id=f"ref-{len(references) + 1}", label=label))
    return references


def _mark(line: str, last_number: int) -> re.Match[str] | None:
    """The number or key with which a line starts an entry."""
    mark = _NUMBERED.match(line)
    return mark if _number(mark) <= HIGHEST_PLAIN_NUMBER or _number(mark) == last_number + 1 else None


def _number(mark: re.Match[str] | None) -> int:
    return int(mark["number"] or 0) if mark else 0


def _entries(text: str) -> list[str]:
    """Split at numbers if there are any; else at hanging indents; else where a dated entry has come to a stop."""
    lines = text.strip("\n\f").splitlines()
    filled = [line for line in lines if line.strip()]
    numbered = bool(filled and _mark(filled[0].strip(), 0))
    margin = len(filled[0]) - len(filled[0].lstrip()) if filled else 0
    hanging = any(line[: margin + 1].isspace() for line in filled)
    entries: list[list[str]] = []
    dated, previous, last_number = False, "", 0
    for line in lines:
        bare = line.strip()
        if numbered:
            mark = _mark(bare, last_number)
            starts, last_number = bool(mark), _number(mark) or last_number
        elif hanging:
            starts = not line[: margin + 1].isspace()
        else:
            starts = not previous or (
                dated and previous.endswith(".") and bool(re.match(r"[A-Z]\S*(?:,| [A-Z])", bare))
            )
        if bare and (starts or not entries):
            entries.append([])
            dated = False
        if bare:
            entries[-1].append(bare)
        dated, previous = dated or bool(YEAR.search(bare)), bare
    return [unwrapped("\n".join(entry)) for entry in entries]
