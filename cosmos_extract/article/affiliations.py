"""Reading the authors' institutions, wherever the paper prints them, and tying them to names."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, Block, PaperLayout, lines_of
from cosmos_extract.article.names import plain_letters
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.article import Affiliation, Author

MOST_WORDS = 70
LONGEST_MARK = 16  # characters
LOWER_CASE_SHARE = 0.4  # an address has few words in lower case

_HEADING = re.compile(
    r"(?i)\W*(?:authors?['’]?s?['’]? (?:details|affiliations?|addresses)|affiliations?|address(?:es)?(?=:))\b\W*"
)
_RAISED_MARK = re.compile(r"\^+(?: \^+)*")
_MARKS = re.compile(r"(?:\d{1,2}|[a-z]|[*∗†‡§¶#]+)(?:\s?[,–-]?\s?(?:\d{1,2}|[a-z]|[*∗†‡§¶#]+))*[).,]?")
_PLAIN_MARK = re.compile(r"(?:(?<= )|^)(?:\(?(\d{1,2})[.)-]? ?|[(\[]?([a-z])[.)\]]? )(?=[\"“‘']?[^\W\d_a-z])")
_SYMBOL_MARK = re.compile(r"([*∗†‡§¶#]+|['’‘\"“”?°®!>]{1,2}) ?(?=[A-Z])")
_END = re.compile(
    r"(?i)\(?\b(?:e-?mails?|tel(?:ephone)?|(?:mobile )?phone|mobile|fax|orcid)\b(?: address(?:es)?)?\s?[.:]|"
    r"\(?\S*@|\{|https?:|"
    r"\W?\b(?:correspond(?:ence|ing)\b|to whom|these authors|full list of|received\b\W+(?:\w+\W+){0,4}\d|"
    r"(?:present|current) address|contributed equally|equal contrib|author for corr|dated:)|©"
)
_POSTCODE = re.compile(r"\d[A-Z]{2}\b")
_FROM = re.compile(r"(?i)from the |(?:and|&) ")
_ADDRESS_END = re.compile(r"(?:[a-z]{2}\.|\b(?:USA|UK|U\.S\.A\.)\.?|, [A-Z][a-z]+(?: [A-Z][a-z]+)?)$")
_STARTS_ADDRESS = re.compile(rf"(?:[A-Z][\w&.-]* ){{0,4}}(?:{cues.INSTITUTION.pattern})")


@dataclass
class _Found:
    marks: list[str]
    affiliation: Affiliation
    blocks: list[Block]


def read_affiliations(paper: PaperLayout, page: int, authors: list[tuple[Author, list[str]]]) -> list[Affiliation]:
    """The institutions in the order of their marks. Each author's `affiliations` is filled in."""
    wanted = {mark for _, marks in authors for mark in marks if mark.isalnum()}
    found = [each for run in _runs(paper, page) for each in _read_run(paper, run, wanted)]
    if any(mark in wanted for each in found for mark in each.marks):
        found = [each for each in found if _is_marked_for(each, wanted, found)]
    unique: dict[str, _Found] = {}
    for each in found:
        for block in each.blocks:
            block.taken, block.label = True, "affiliation"
        key = (
            each.marks[0] if len(each.marks) == 1 and each.marks[0].isalnum() else plain_letters(each.affiliation.name)
        )
        kept = unique.setdefault(key, each)
        if kept is not each and key == plain_letters(each.affiliation.name):
            kept.affiliation.places += each.affiliation.places
    found = list(unique.values())
    if all(each.marks and each.marks[0].isdecimal() for each in found):
        found.sort(key=lambda each: int(each.marks[0]))
    for author, marks in authors:
        author.affiliations = _affiliations_of(author, marks, found)
    return [each.affiliation for each in found]


def _labelled(found: _Found) -> bool:
    return found.blocks[0].label == "affiliation"


def _is_marked_for(each: _Found, wanted: set[str], found: list[_Found]) -> bool:
    if any(mark.isalnum() for mark in each.marks):
        return _labelled(each) or any(mark in wanted for mark in each.marks)
    missing = wanted - {mark for other in found for mark in other.marks}
    estimated = each.blocks[0].style.estimated
    return _labelled(each) and (estimated or (not each.marks and bool(missing & {"1", "a"})))


def _affiliations_of(author: Author, marks: list[str], found: list[_Found]) -> list[int]:
    if own := [index for index, each in enumerate(found) if set(marks) & set(each.marks)]:
        return own
    if len(found) == 1:
        return [0]
    if any(each.marks for each in found):
        return []
    name = author.places[0]
    under = [
        (round((place.bbox.y0 - name.bbox.y0) / name.bbox.height), abs(place.bbox.centre[0] - name.bbox.centre[0]), at)
        for at, each in enumerate(found)
        for place in each.affiliation.places
        if place.page == name.page
        and place.bbox.y1 > name.bbox.centre[1]
        and (place.bbox.shared_width(name.bbox) > 0 or (place.bbox.x0 > name.bbox.x0 and place.bbox.y0 < name.bbox.y1))
    ]
    return [min(under)[2]] if under else []


def _runs(paper: PaperLayout, page: int) -> list[list[Block]]:
    """Blocks that may hold addresses, joined where one goes on in the next."""
    runs: list[list[Block]] = []
    previous: Block | None = None
    announced = False
    for block in paper.blocks:
        if block.label in FURNITURE or block.label == "author":
            previous = None
            continue
        heading = _HEADING.match(block.text)
        joins = (
            bool(runs)
            and runs[-1][-1] is previous
            and _goes_on(runs[-1][-1], block)
            and not cues.NOTICE.match(block.text)
        )
        if not block.taken and block.page >= page and not (heading and heading.end() == len(block.text)):
            if joins and (block.label == "affiliation" or _reads_as_address(block.text, named=False)):
                runs[-1].append(block)
            elif _may_hold_addresses(block, page, announced or bool(heading)):
                runs.append([block])
        announced, previous = bool(heading), block
    return runs


def _goes_on(above: Block, below: Block) -> bool:
    close = above.page == below.page and -2 < below.bbox.y0 - above.bbox.y1 < 0.8 * above.style.size
    return close and above.style.same_size(below.style) and above.bbox.shared_width(below.bbox) > 0


def _may_hold_addresses(block: Block, page: int, announced: bool) -> bool:
    """On the first page the label is enough. Elsewhere it takes a heading, or an institution with a label or a mark."""
    is_marked = block.lines[0].scripts.startswith("^") and block.label != "table_note"
    if block.label == "affiliation" or is_marked:
        return (block.page == page and block.label == "affiliation") or bool(cues.INSTITUTION.search(block.text))
    return announced


def _reads_as_address(text: str, *, named: bool = True) -> bool:
    words = text.split()
    plain = sum(word.islower() and len(word) > 3 and "@" not in word for word in words)
    if plain > LOWER_CASE_SHARE * len(words) or cues.NOTICE.match(text) or cues.KEYWORDS.match(text):
        return False
    return not named or bool(cues.INSTITUTION.search(text))


def _read_run(paper: PaperLayout, run: list[Block], wanted: set[str]) -> list[_Found]:
    prose = paper.prose(lines_of(run))
    cuts = _cuts(prose, wanted)
    found = []
    for (_, start, marks), (end, _, _) in pairwise([*cuts, (len(prose.text), 0, [])]):
        start = lead.end() if (lead := _FROM.match(prose.text, start)) else start
        end = other.start() if (other := _END.search(prose.text, start, end)) else end
        end = start + len(prose.text[start:end].removesuffix(" and ").rstrip(" .,;*∗†‡("))
        name = prose.unicode(start, end)
        expected = run[0].label == "affiliation" or bool(wanted & set(marks))
        if _is_address(name, expected=expected, alone=len(cuts) == 1 or any(map(str.isalnum, marks))):
            regions = {line.region for line, _ in prose.pieces(start, end)}
            affiliation = Affiliation(name=name, places=prose.places(paper.pages, start, end))
            found.append(_Found(marks, affiliation, [block for block in run if block.region.id in regions]))
    return found


def _is_address(name: str, *, expected: bool, alone: bool) -> bool:
    """`alone` says that it has its own mark or its own block."""
    if len(name) < 3 or name.count(" ") >= MOST_WORDS or cues.NOTICE.match(name) or cues.ARTICLE_TYPE.match(name):
        return False
    if expected and "," in name:
        return True
    return _reads_as_address(name, named=not (expected and alone))


def _cuts(prose: Prose, wanted: set[str]) -> list[Cut]:
    first = heading.end() if (heading := _HEADING.match(prose.text)) else 0
    cuts = _raised_cuts(prose) or _plain_cuts(prose, first, wanted) or _unmarked_cuts(prose)
    if prose.lines[0].style.estimated:  # OCR loses some marks altogether
        cuts += [cut for cut in _unmarked_cuts(prose) if all(abs(cut[0] - other[0]) > 3 for other in cuts)]
    if all(cut[0] > first for cut in cuts):
        cuts.append((first, first, []))
    return sorted(cuts)


Cut = tuple[int, int, list[str]]  # where a mark starts, where the address starts, and the marks


def _raised_cuts(prose: Prose) -> list[Cut]:
    cuts = []
    for run in _RAISED_MARK.finditer(prose.scripts):
        mark, before = prose.text[run.start() : run.end()], prose.text[run.start() - 1 : run.start()]
        start = run.end() + len(prose.text[run.end() :]) - len(prose.text[run.end() :].lstrip(" .)"))
        if (
            len(mark) <= LONGEST_MARK
            and _MARKS.fullmatch(mark)
            and not before.isalnum()
            and start < len(prose.text)
            and mark not in ("th", "nd", "st", "rd")
        ):
            cuts.append((run.start(), start, _listed(mark)))
    if cuts:  # a symbol is often printed on the line, among raised numbers
        cuts += [
            (at, found.end(), [found[1]])
            for at in prose.line_starts
            if (found := _SYMBOL_MARK.match(prose.text, at)) and prose.scripts[at] != "^"
        ]
    return sorted(cuts)


def _listed(mark: str) -> list[str]:
    marks = re.findall(r"\d+|[a-z]|[*∗†‡§¶#]+", mark)
    if span := re.fullmatch(r"(\d+)\s?[–-]\s?(\d+)", mark):
        return [str(number) for number in range(int(span[1]), int(span[2]) + 1)] or marks
    return marks


def _plain_cuts(prose: Prose, first: int, wanted: set[str]) -> list[Cut]:
    """Marks on the line: numbers or letters in sequence, and symbols at the starts of lines."""
    cuts: list[Cut] = []
    starts = {*prose.line_starts, first}
    last = None
    for found in _PLAIN_MARK.finditer(prose.text, first):
        mark, at = found[1] or found[2], found.start()
        value = int(mark) if found[1] else ord(mark) - ord("a") + 1
        follows = (
            last is not None
            and value == last + 1
            and (at in starts or not wanted or mark in wanted or prose.text[found.end() - 1] == " ")
        )
        opens = at in starts or prose.text[at - 2 : at] in (". ", ", ", "; ")
        glued = opens and found[0][-1] != " " and prose.lines[0].style.estimated
        follows = follows and not _POSTCODE.match(prose.text, at)
        if at == first or follows or glued or (last is None and value == 1 and at in starts):
            cuts.append((at, found.end(), [mark]))
            last = value
    for symbol in _SYMBOL_MARK.finditer(prose.text, first):
        at = symbol.start()
        misread = symbol[1][0] not in "*∗†‡§¶#"
        if (at in starts or prose.text[at - 2 : at] in (", ", ". ", "; ")) and (
            prose.lines[0].style.estimated or not misread
        ):
            cuts.append((at, symbol.end(), [] if misread else [symbol[1]]))
    return sorted(cuts)


def _unmarked_cuts(prose: Prose) -> list[Cut]:
    """A new address starts after a semicolon, a full stop or a line that ends in a country."""
    breaks = {found.end() for found in re.finditer(r"; |(?<=[a-z]{4}\.) ", prose.text)}
    breaks |= {at for at in prose.line_starts[1:] if _ADDRESS_END.search(prose.text, 0, at - 1)}
    cuts: list[Cut] = []
    for at in sorted(breaks):
        since = prose.text[cuts[-1][0] if cuts else 0 : at]
        if _STARTS_ADDRESS.match(prose.text, at) and since.count(",") > 1 and cues.INSTITUTION.search(since):
            cuts.append((at, at, []))
    return cuts
