"""Reading the byline: names, and the marks that tie them to affiliations."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import itemgetter

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import Block, PaperLayout, lines_of
from cosmos_extract.article.lines import TextLine
from cosmos_extract.article.names import GLUED_INITIALS, PARTICLES, SUFFIX, is_initials, split_name
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.article import Author
from cosmos_extract.model.core import Label

MOST_NAME_WORDS = 7
SAME_ROW = 0.65  # ems between baselines
WIDE_GAP = 1.1  # ems between names that have no comma

_DEGREE = re.compile(
    r"(?:P[Hh]\.? ?D|Pharm\.?D|Dr\.?P\.?H|D\.?Phil|M\.?Phil|[BMD]\.?Sc(?:N|i)?|[BM]\.?Eng|[BM]\.?Pharm|Psy\.?D|Ed\.?D|"
    r"MB ?Ch ?B|MBBCh|Sc[DM]|MEd|MStat|Hons|M\.D|M\.S|Dipl|Prof(?:essor)?|Dr|Mrs?|Ms|Sir|med|Senior|Student|"
    r"(?:Member|Fellow)|IEEE|ID|iD)\.?"
)
_CREDENTIALS = re.compile(r"[A-Z][a-z]{0,3}[A-Z][a-z]{0,4}[A-Z]?|[A-Z]{2,8}(?:-[A-Z]+)?|(?:[A-Z][A-Za-z]{0,2}\.){2,5}")
_PIECE = re.compile(r"\([^()]*\)|\S+@\S+|[^\W\d_](?:[^\W\d_]|[.‐‑-]|['’´`](?=[^\W\d_]))*|\d+|\S")
_MARK = re.compile(r"\d+|[a-z]|[*∗†‡§¶#✉]")
_JOINING = frozenset({"und", "et", "by", "By", "BY", "with", "y", "e"})
_NOT_NAMES = re.compile(
    r"(?i)\b(?:the|of|for|in|on|to|from|with|using|abstract|received|accepted|published|keywords?|article|journal|"
    r"correspond\w*|authors|author (?:details|contrib\w+|affil\w+|information)|"
    r"editors?|access|january|february|september|october|november|december)\b"
)
_FULL_STOP = re.compile(r"[^\W\d_]{4,}\.")  # as OCR reads the comma after a name
_GROUP = re.compile(
    r"\b(?:[A-Z\d][\w'’/-]*(?: (?:of|for|on|in|the|de))* ){1,9}"
    r"(?i:consorti(?:um|o)|collaborat(?:ion|ors|ive)|group|team|network|investigators|committee|initiative|members|"
    r"scientific party|scientists|task force|project|alliance|participants)\b(?: (?:Group|Team|Members|Investigators))*"
)
_BEFORE_GROUP = re.compile(r"(?i)(?:\b(?:on behalf of|members of|for|the) )+$")
_GROUP_LEAD = re.compile(r"(?i).*\b(?:for the|and the|behalf of(?: the)?) |the ")
_WITHIN_NAME = re.compile(r" [ye] (?=[^\W\d_]+(?: ?[^\w .]| and |$))|(?:^|(?<=, ))[^\W\d_]+ [ye] ")  # `Ortega y Gasset`
_NEXT_NAME = re.compile(r"(?:[A-Z]\. ?|[A-Z]{3,} )+[A-Z][^\W\d_]+,")


@dataclass
class Name:
    """A stretch of the byline, with the marks beside it."""

    start: int
    end: int
    words: list[str]
    marks: list[str] = field(default_factory=list)
    is_group: bool = False


def read_authors(paper: PaperLayout, page: int) -> list[tuple[Author, list[str]]]:
    """Each author, with the marks printed at the name. The byline's blocks are marked as taken."""
    for before, block in pairwise(each for each in paper.blocks if each.page == page):
        breaks_off = before.label == "author" and before.text.endswith((",", " and")) and block.style == before.style
        if breaks_off and block.label == "affiliation" and not (block.sure or cues.INSTITUTION.search(block.text)):
            block.label = "author"
    _part_addresses(paper, page)
    byline = [block for block in paper.blocks if block.page == page and block.label == "author"]
    authors: dict[str, tuple[Author, list[str]]] = {}
    for block in byline:
        block.taken = True
    for run in _runs([line for line in lines_of(byline) if len(line.text) > 2 or not line.text.isupper()]):
        prose = paper.prose(run)
        for name in _names(prose, _gaps(prose, paper)):
            person = split_name(" ".join(name.words))
            suffix = [word for word in name.words if SUFFIX.fullmatch(word)]
            given, family = _cased(person.given), _cased(person.family.rstrip("."))
            given, family = ("", prose.text[name.start : name.end]) if name.is_group else (given, family)
            full = " ".join(filter(None, (given, family, *suffix)))
            places = prose.places(paper.pages, name.start, name.end)
            authors.setdefault(full, (Author(name=full, given=given, family=family, places=places), name.marks))
    return list(authors.values())


def _runs(lines: list[TextLine]) -> list[list[TextLine]]:
    """Lines that go on from each other, row by row. Icons and marks can have scattered a row over several regions."""
    rows: list[list[TextLine]] = []
    for line in sorted(lines, key=lambda each: each.baseline):
        if not rows or line.baseline - rows[-1][0].baseline > SAME_ROW * line.size:
            rows.append([])
        rows[-1].append(line)
    runs: list[list[TextLine]] = []
    for line in (line for row in rows for line in sorted(row, key=lambda each: each.bbox.x0)):
        last = runs[-1][-1] if runs else None
        if not last or max(line.bbox.y0 - last.bbox.y1, (line.bbox.x0 - last.bbox.x1) / 3) > 0.8 * max(
            line.size, last.size
        ):
            runs.append([])
        runs[-1].append(line)
    return runs


def _part_addresses(paper: PaperLayout, page: int) -> None:
    """Older papers run each name into its address: `By A. B. SMITH, Hill College; and ...`."""
    runs_in = False
    for block in [each for each in paper.blocks if each.page == page and not each.sure]:
        runs_in = runs_in and block.label == "affiliation"
        if block.label != "author" and not runs_in:
            continue
        parts: list[tuple[Label, TextLine]] = []
        for line in block.lines:
            words, label, first = line.text.split(" "), block.label, 0
            for at in range(len(words)):
                if label == "author" and _starts_address(line, words, at):
                    parts += [(label, line.part(first, at))] if at > first else []
                    label, first, runs_in = "affiliation", at, runs_in or at > 0
                elif label != "author" and at and _starts_name(words, at):
                    parts.append((label, line.part(first, at)))
                    label, first = "author", at
            parts.append((label, line.part(first) if first else line))
        position = paper.blocks.index(block)
        paper.blocks[position : position + 1] = [
            Block(block.region, label, [line for _, line in run]) for label, run in groupby(parts, itemgetter(0))
        ]


def _starts_address(line: TextLine, words: list[str], at: int) -> bool:
    """After a comma or in another type, the words up to the next comma name an institution."""
    phrase = re.split(r"[,;*†\d]", " ".join(words[at:]))[0]
    if _GROUP.search(phrase):
        return False
    if not at:
        return bool(cues.INSTITUTION.search(phrase)) and len({*line.styles}) == 1 and not words[0].isupper()
    in_capitals = " ".join(words[max(at - 2, 0) : at]).isupper() and len(words[at - 1]) > 3 and "." not in words[at - 1]
    after_capitals = in_capitals and words[at].istitle() and "." not in words[at]
    is_apart = "," in words[at - 1] or after_capitals or line.styles[at].font != line.styles[at - 1].font
    return is_apart and bool(cues.INSTITUTION.search(" ".join(words[at:]) if after_capitals else phrase))


def _starts_name(words: list[str], at: int) -> bool:
    is_joined = words[at - 1].endswith(";") or words[at - 1] in ("and", "AND")
    return is_joined and bool(_NEXT_NAME.match(" ".join(words[at:]) + ","))


def _cased(name: str) -> str:
    return re.sub(r"(?:\b|(?<=\bMc)|(?<=\bMac))(?<!\.)[^\Wa-z\d_]{3,}\b(?!\.)", lambda word: word[0].title(), name)


def _gaps(prose: Prose, paper: PaperLayout) -> set[int]:
    """Offsets at which only white space parts two names: wide gaps, and line ends in a list without commas."""
    offsets = set()
    listed = any(
        character in ",;·•|\ufffd" and mark == " " for character, mark in zip(prose.text, prose.scripts, strict=True)
    )
    for line, start in zip(prose.lines, prose.line_starts, strict=True):
        if not listed and prose.text[start - 1 : start] == " " and len(line.words) > 1:
            offsets.add(start)
        boxes = [paper.pages[line.page - 1].words[index].bbox for index in line.words]
        for word, (before, after) in zip(line.text.split(" "), pairwise(boxes), strict=False):
            start += len(word) + 1
            if after.x0 - before.x1 > WIDE_GAP * line.size:
                offsets.add(start)
    return offsets


def _names(prose: Prose, gaps: set[int]) -> list[Name]:
    level = "".join("\0" if mark != " " else each for each, mark in zip(prose.text, prose.scripts, strict=True))
    groups = []
    for found in _GROUP.finditer(level):
        start = found.start() + (len(lead[0]) if (lead := _GROUP_LEAD.match(found[0])) else 0)
        groups.append(Name(start, found.end(), [level[start : found.end()]], is_group=True))
        start = before.start() if (before := _BEFORE_GROUP.search(level, 0, start)) else start
        level = level[:start].ljust(found.end(), ",") + level[found.end() :]
    level = _WITHIN_NAME.sub(lambda found: found[0].replace(" ", "\u00a0"), level)
    names: list[Name] = []
    current: Name | None = None
    marks_lead, waiting = level.startswith("\0"), list[str]()
    for piece in re.finditer(rf"\0+|{_PIECE.pattern}", level):
        word = piece[0]
        if current and len(current.words) > 1 and (piece.start() in gaps or _FULL_STOP.fullmatch(current.words[-1])):
            current = None
        if word[0] == "(" and len(word) > 2 and word[1].isupper():  # a nickname, or a degree's subject
            continue
        if _is_name_word(word, current) or (current and level[piece.end() : piece.end() + 1] == "\u00a0"):
            if current is None:
                current, waiting = Name(piece.start(), piece.end(), [], waiting), []
                names.append(current)
            current.words += GLUED_INITIALS.split(word)
            current.end = piece.end()
            continue
        marks = _MARK.findall(prose.text[piece.start() : piece.end()]) if "@" not in word and _is_mark(word) else []
        (waiting if marks_lead else names[-1].marks if names else []).extend(marks)
        if not (current and len(current.words) == 1 and word in "'’\"“”"):
            current = None
    return sorted(_whole_names(names) + groups, key=lambda name: name.start)


def _is_mark(word: str) -> bool:
    return not word[0].isalpha() or len(word) == 1


def _is_name_word(word: str, current: Name | None) -> bool:
    if not word[0].isalpha() or "@" in word or word in _JOINING or word.lower() == "and" or _DEGREE.fullmatch(word):
        return False
    if word.islower():
        return bool(PARTICLES.fullmatch(word)) or (current is not None and (len(word) > 2 or word == "i"))
    return True


def _whole_names(parts: list[Name]) -> list[Name]:
    """Join `Family, A. B.` and `Name, Jr.`, and drop degrees, whose marks go to the name before them."""
    for part in parts:
        while part.words and part.words[-1].islower():
            part.words.pop()
    if sum(map(_has_family_in_capitals, parts)) > 1:
        for part in (each for each in parts if each.words and not each.words[0].isupper()):
            part.words = [word.title() if _is_name_in_capitals(word) else word for word in part.words]
    in_capitals = bool(parts) and (len(parts[0].words) == 1 or "".join(parts[0].words).isupper())
    names: list[Name] = []
    for part in parts:
        last = names[-1] if names else None
        if last and _is_inverted(last, part):
            last.words, last.end, last.marks = [*part.words, *last.words], part.end, part.marks
        elif last and len(part.words) == 1 and (SUFFIX.fullmatch(part.words[0]) or _ends_in_initial(last)):
            last.words, last.end, last.marks = last.words + part.words, part.end, last.marks + part.marks
        elif (
            last
            and all(
                _CREDENTIALS.fullmatch(word) and (len(word) < 5 or "." in word or not in_capitals)
                for word in part.words
            )
            and (len(part.words) < 2 or not in_capitals)
        ):
            last.marks += part.marks
        elif part.words:
            while len(part.words) > 2 and _is_degree_after_name(part.words):
                part.words.pop()
            names.append(part)
    return [name for name in names if _is_plausible(name.words)]


def _ends_in_initial(name: Name) -> bool:
    """As where OCR reads `A. B, Smith`."""
    return len(name.words[-1]) == 1 and (len(name.words) == 1 or name.words[0].endswith("."))


def _is_name_in_capitals(word: str) -> bool:
    return word.isupper() and "." not in word and not SUFFIX.fullmatch(word)


def _has_family_in_capitals(name: Name) -> bool:
    """As in `Given FAMILY`. Where a byline does that, a short word in capitals is no degree and no initials."""
    words = [word for word in name.words if not SUFFIX.fullmatch(word)]
    return len(words) > 1 and words[0].istitle() and words[-1].isupper() and len(words[-1]) > 4


def _is_inverted(family: Name, given: Name) -> bool:
    if len(family.words) != 1 or "." in family.words[0] or family.marks or not given.words:
        return False
    return len(given.words) == 1 or all(map(is_initials, given.words)) or family.words[0].isupper()


def _is_degree_after_name(words: list[str]) -> bool:
    return _is_name_in_capitals(words[-1]) and 1 < len(words[-1]) < 5 and words[-2][-1].islower()


def _is_plausible(words: list[str]) -> bool:
    text = " ".join(words)
    if len(words) == 1:
        return text.lower() == text.upper() and len(text) > 1  # scripts without case or spaces
    return len(words) <= MOST_NAME_WORDS and not _NOT_NAMES.search(text) and len(text) > 3
