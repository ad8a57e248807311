"""Reading the byline: names, and the marks that tie them to affiliations."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import Block, PaperLayout, lines_of
from cosmos_extract.article.lines import TextLine
from cosmos_extract.article.names import PARTICLES, SUFFIX, is_initials, split_name
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.article import Author

MOST_NAME_WORDS = 7
BLOCKS_UNDER_TITLE = 4
WIDE_GAP = 1.1  # ems between names that have no comma
NAME_SHARE = 0.75  # of a byline's words are capitalised, and in names

_DEGREE = re.compile(
    r"(?:Ph\.? ?D|Pharm\.?D|Dr\.?P\.?H|D\.?Phil|M\.?Phil|[BMD]\.?Sc(?:N|i)?|[BM]\.?Eng|[BM]\.?Pharm|Psy\.?D|Ed\.?D|"
    r"MB ?Ch ?B|MBBCh|Sc[DM]|MEd|MStat|Hons|M\.D|M\.S|Dipl|Prof(?:essor)?|Dr|Mrs?|Ms|Sir|med|Senior|Student|"
    r"(?:Member|Fellow)|IEEE|ID|iD)\.?"
)
_CREDENTIALS = re.compile(r"[A-Z][a-z]{0,3}[A-Z][a-z]{0,4}[A-Z]?|[A-Z]{2,6}(?:-[A-Z]+)?")
_NAME_WORD = re.compile(r"[^\W\d_](?:[^\W\d_]|[.'’‐‑´`-])*")
_PIECE = re.compile(r"\([^()]*\)|\S+@\S+|[^\W\d_](?:[^\W\d_]|[.‐‑-]|['’´`](?=[^\W\d_]))*|\d+|\S")
_MARK = re.compile(r"\d+|[a-z]|[*∗†‡§¶#✉]")
_JOINING = frozenset({"and", "AND", "And", "und", "et", "by", "By", "BY", "with"})
_NOT_NAMES = re.compile(
    r"(?i)\b(?:the|of|for|in|on|to|from|with|using|abstract|received|accepted|published|keywords?|article|journal|"
    r"correspond\w*|authors|author (?:details|contrib\w+|affil\w+|information)|"
    r"editors?|access|january|february|september|october|november|december)\b"
)
_CAPITALS_BEFORE_ADDRESS = re.compile(
    r"(?:^(?:B[Yy] )?|; (?:and )?|,? (?:and|AND) |(?<=[A-Z]{3}), )"
    r"(?P<name>(?:[A-Z]\. ?|[A-Z'’-]{3,} )+[A-Z][A-Zc'’-]{2,})(?=,| and | AND )"
)
_COPYRIGHT = re.compile(r"© ?(?:19|20)\d\d")
_EMAIL_LINE = re.compile(r"(?:\S+: ?)?\S+@")
_ON_BEHALF = re.compile(r"(?i)\b(?:on behalf of|for the|and the)\b")


@dataclass
class Name:
    """A stretch of the byline, with the marks beside it."""

    start: int
    end: int
    words: list[str]
    marks: list[str] = field(default_factory=list)


def reads_as_names(lines: Sequence[TextLine]) -> bool:
    """Whether lines look like a byline, whatever their label."""
    text = " ".join(_unraised(line.text, line.scripts) for line in lines[:3])
    text = _ON_BEHALF.split(cues.EMAIL.sub("", text))[0]
    words = [word for word in _NAME_WORD.findall(text) if word not in _JOINING and len(word) > 1]
    if sum(word[0].isupper() or bool(PARTICLES.fullmatch(word)) for word in words) < NAME_SHARE * len(words):
        return False
    if len(words) < 2 or _NOT_NAMES.search(text) or cues.INSTITUTION.search(text):
        return False
    breaks = len(re.findall(r"[,;·•|&*\ufffd]|\band\b|\d+", text)) + sum(line.scripts.count(" ^") for line in lines[:3])
    if lines[0].style.estimated:  # a scan's column of names is not set apart by its type, and so comes as one block
        breaks += len(lines[:3]) - 1
    return len(words) <= 4 * (breaks + 1) and (breaks > 0 or len(words) < 4 or "." in text)


def _unraised(text: str, scripts: str) -> str:
    if "^" not in scripts:
        return text
    return "".join("," if mark == "^" else character for character, mark in zip(text, scripts, strict=True))


def find_byline(paper: PaperLayout, page: int, title: list[Block], front: list[Block]) -> list[Block]:
    """The blocks of names among the first page's `front` blocks, which are marked as taken."""
    for block in front[:]:
        if not block.taken and (block.label in ("author", "affiliation") or reads_as_names(block.lines[:1])):
            at = front.index(block)
            front[at : at + 1] = _part_names_from_addresses(paper, block)
    free = [block for block in front if block.page == page and not block.taken]
    below = [block for block in free if not title or block.bbox.y0 > title[-1].bbox.y0]
    under = [block for block in below if not title or block.bbox.shared_width(title[0].bbox) > 0]
    labelled = [block for block in free if block.label == "author" and not _is_other_matter(block)]
    labelled = [block for block in labelled if block.region.label == "author" or block in _topmost(under)]
    unlabelled = [block for block in _topmost(under) if title and reads_as_names(block.lines)]
    labelled.sort(key=lambda block: (block not in _topmost(under), -round(block.style.size)))
    first = next(iter([each for each in labelled if each in under] or unlabelled or labelled), None)
    if first is None:
        return []
    if unlabelled and unlabelled[0].bbox.y1 < first.bbox.y0:
        marked = "^" in unlabelled[0].lines[0].scripts
        first = unlabelled[0] if marked or unlabelled[0].style.size > first.style.size else first
    others = below if first in below else free  # what stands over the title is no part of a byline under it
    byline = [
        block
        for block in others
        if block is first
        or (
            block.style.alike(first.style) and (block in labelled or (block in below and _goes_on(block, first, paper)))
        )
    ]
    for block in below:
        if block not in byline and _ends_list(byline[-1], block):
            byline.append(block)
    for block in byline:
        block.taken, block.label = True, "author"
    return byline


def _ends_list(above: Block, block: Block) -> bool:
    """A list of names that breaks off at a comma goes on in the next line, whatever that is labelled."""
    next_line = 0 < block.bbox.y0 - above.bbox.y0 < above.bbox.height + block.style.size
    return above.text.endswith(",") and next_line and block.style.alike(above.style) and reads_as_names(block.lines[:1])


def _topmost(blocks: list[Block]) -> list[Block]:
    return sorted(blocks, key=lambda block: block.bbox.y0)[:BLOCKS_UNDER_TITLE]


def _goes_on(block: Block, first: Block, paper: PaperLayout) -> bool:
    near = -first.style.size < block.bbox.y0 - first.bbox.y0 < first.bbox.height + 3 * first.style.size
    distinct = not first.style.alike(paper.body) and block.label not in ("affiliation", "section_header")
    marked = block.lines[0].scripts.lstrip(" ") != block.lines[0].scripts and "^" in block.lines[0].scripts
    return (
        (near or distinct)
        and (block.label != "affiliation" or marked)
        and reads_as_names(block.lines[: 1 if marked else 3])
        and not _is_other_matter(block)
    )


def _is_other_matter(block: Block) -> bool:
    is_notice = cues.NOTICE.match(block.text) or _COPYRIGHT.search(block.text)
    return bool(is_notice or _EMAIL_LINE.match(block.text) or _is_address(block.lines[0]))


def _is_other_line(line: TextLine) -> bool:
    return _is_address(line) or bool(cues.NOTICE.match(line.text))


def _is_address(line: TextLine) -> bool:
    text = _ON_BEHALF.split(line.text)[0]
    return bool(cues.INSTITUTION.search(text.replace("Group", "")))


def _part_names_from_addresses(paper: PaperLayout, block: Block) -> list[Block]:
    """Names with an address under them, once or several times in one region."""
    first = block.lines[0]
    if _is_address(first) or not (block.label == "author" or reads_as_names([first])):
        return [block]
    is_name = [True]
    for line in block.lines[1:]:
        in_type = line.style.same_size(first.style) and not _is_address(line) and not cues.EMAIL.match(line.text)
        again = not is_name[-1] and line.style.alike(first.style) and not block.style.alike(first.style)
        is_name.append(in_type and not cues.NOTICE.match(line.text) and (is_name[-1] or again))
    changes = [index for index in range(1, len(is_name)) if is_name[index] != is_name[index - 1]]
    if block.label != "author" and not (changes and _is_other_line(block.lines[changes[0]])):
        return [block]
    parts = paper.split(block, *changes)
    for position, part in enumerate(parts):
        part.label = "affiliation" if position % 2 else "author"
    return parts


def read_authors(paper: PaperLayout, byline: list[Block]) -> list[tuple[Author, list[str]]]:
    """Each author, with the marks printed at the name."""
    authors: dict[str, tuple[Author, list[str]]] = {}
    runs: list[list[Block]] = []
    for block in byline:
        above = runs[-1][-1].bbox if runs else None
        if above and above.shared_width(block.bbox) > 0 and block.bbox.y0 - above.y1 < 0.8 * block.style.size:
            runs[-1].append(block)
        else:
            runs.append([block])
    for run in runs:
        prose = paper.prose(lines_of(run))
        for name in _names(prose, _gaps(prose, paper)):
            person = split_name(" ".join(name.words))
            suffix = [word for word in name.words if SUFFIX.fullmatch(word)]
            given, family = _cased(person.given), _cased(person.family)
            full = " ".join(filter(None, (given, family, *suffix)))
            places = prose.places(paper.pages, name.start, name.end)
            authors.setdefault(full, (Author(name=full, given=given, family=family, places=places), name.marks))
    return list(authors.values())


def authors_in_capitals(paper: PaperLayout, title: list[Block], front: list[Block]) -> list[tuple[Author, list[str]]]:
    """Older papers may run each name, in capitals, into its address: `By A. B. SMITH, Hill College; and ...`."""
    under = [each for each in front if each.bbox.y0 > title[-1].bbox.y0 and each.bbox.shared_width(title[0].bbox) > 0]
    for block in _topmost(under)[:2]:
        prose = paper.prose(block.lines)
        found = list(_CAPITALS_BEFORE_ADDRESS.finditer(prose.text))
        if found and found[0].start() == 0 and cues.INSTITUTION.search(prose.text):
            block.label = "affiliation"
            names = ((split_name(each["name"]), prose.places(paper.pages, *each.span("name"))) for each in found)
            cased = ((_cased(person.given), _cased(person.family), places) for person, places in names)
            return [(Author(name=f"{a} {b}", given=a, family=b, places=places), []) for a, b, places in cased]
    return []


def _cased(name: str) -> str:
    return " ".join(
        word.title() if word.isupper() and len(word) > 2 and "." not in word else word for word in name.split()
    )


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
    end = found.start() if (found := _ON_BEHALF.search(prose.text)) else len(prose.text)
    level = "".join("\0" if mark != " " else each for each, mark in zip(prose.text[:end], prose.scripts, strict=False))
    names: list[Name] = []
    current: Name | None = None
    marks_lead, waiting = level.startswith("\0"), list[str]()
    for piece in re.finditer(rf"\0+|{_PIECE.pattern}", level):
        word = piece[0]
        if piece.start() in gaps and current and len(current.words) > 1:
            current = None
        if word[0] == "(" and len(word) > 2 and word[1].isupper():  # a nickname, or a degree's subject
            continue
        if _is_name_word(word, current):
            if current is None:
                current, waiting = Name(piece.start(), piece.end(), [], waiting), []
                names.append(current)
            current.words.append(word)
            current.end = piece.end()
            continue
        marks = _MARK.findall(prose.text[piece.start() : piece.end()]) if "@" not in word and _is_mark(word) else []
        (waiting if marks_lead else names[-1].marks if names else []).extend(marks)
        if not (current and len(current.words) == 1 and word in "'’\"“”"):
            current = None
    return _whole_names(names)


def _is_mark(word: str) -> bool:
    return not word[0].isalpha() or len(word) == 1


def _is_name_word(word: str, current: Name | None) -> bool:
    if not word[0].isalpha() or "@" in word or word in _JOINING or _DEGREE.fullmatch(word):
        return False
    if word.islower():
        return bool(PARTICLES.fullmatch(word)) or (current is not None and (len(word) > 2 or word in ("e", "y", "i")))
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
        elif last and len(part.words) == 1 and SUFFIX.fullmatch(part.words[0]):
            last.words += part.words
            last.marks += part.marks
        elif (
            last
            and all(_CREDENTIALS.fullmatch(word) and (len(word) < 5 or not in_capitals) for word in part.words)
            and (len(part.words) < 2 or not in_capitals)
        ):
            last.marks += part.marks
        elif part.words:
            while len(part.words) > 2 and _is_degree_after_name(part.words):
                part.words.pop()
            names.append(part)
    return [name for name in names if _is_plausible(name.words)]


def _is_name_in_capitals(word: str) -> bool:
    return word.isupper() and "." not in word and not SUFFIX.fullmatch(word)


def _has_family_in_capitals(name: Name) -> bool:
    """As in `Given FAMILY`. Where a byline does that, a short word in capitals is no degree and no initials."""
    words = [word for word in name.words if not SUFFIX.fullmatch(word)]
    return len(words) > 1 and words[0].istitle() and words[-1].isupper() and len(words[-1]) > 4


def _is_inverted(family: Name, given: Name) -> bool:
    if len(family.words) != 1 or family.marks or not given.words:
        return False
    return len(given.words) == 1 or all(map(is_initials, given.words)) or family.words[0].isupper()


def _is_degree_after_name(words: list[str]) -> bool:
    return words[-1].isupper() and "." not in words[-1] and 1 < len(words[-1]) < 5 and words[-2].istitle()


def _is_plausible(words: list[str]) -> bool:
    text = " ".join(words)
    if len(words) == 1:
        return text.lower() == text.upper() and len(text) > 1  # scripts without case or spaces
    return len(words) <= MOST_NAME_WORDS and not _NOT_NAMES.search(text) and len(text) > 3
