"""Finding headings: those with the label, those that share their type, and those that run into a paragraph."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, RUNNING, Block, PaperLayout, main_style
from cosmos_extract.article.captions import parse_label
from cosmos_extract.article.lines import Style, TextLine
from cosmos_extract.article.paragraphs import ends_sentence

MOST_WORDS, MOST_RUN_IN_WORDS, MOST_LINES = 32, 24, 4
HABIT = 2  # times that a type must be met to count as one for headings

NUMBER = re.compile(
    r"(?:(?P<arabic>(?:\d{1,2}|[A-H](?=\.\d))(?:\.\d{1,2}){0,4})(?:\.? ?\| ?|[.)]? |\.(?=[A-Z]))|"
    r"(?P<roman>[IVX]{1,5})\. |(?P<letter>[A-Z])\. (?![a-z]))(?=\S)"
)
_INTERRUPTING = FURNITURE | {"figure_caption", "table_caption", "table_note", "footnote"}
_STATEMENT = re.compile(r"(?i)(?:theorem|lemma|definition|corollary|proposition|observation|remark|assumption) \d")
_NOT_HEADING = re.compile(
    r"(?i)(?:theorem|lemma|proof|definition|corollary|proposition|remark|example|note|step|case|algorithm|source|"
    r"hypothesis|assumption|claim)\b[ \d.]*\W*$|.*(?:@|https?:|=)|\(?[a-z]\)"
)


@dataclass(eq=False)
class Heading:
    lines: list[TextLine]
    runs_in: bool = False
    text: str = field(init=False)
    style: Style = field(init=False)

    def __post_init__(self) -> None:
        self.text = " ".join(line.text for line in self.lines)
        self.style = main_style(self.lines)

    @property
    def number(self) -> re.Match[str] | None:
        return NUMBER.match(self.text)

    @property
    def title(self) -> str:
        return self.text[self.number.end() :] if self.number else self.text


def mark_headings(paper: PaperLayout) -> None:
    """Leave the label `section_header` on exactly those free blocks that are one whole heading each."""
    for block in [each for each in paper.blocks if each.label == "section_header" and not (each.taken or each.sure)]:
        for part in paper.split(block, *_heading_starts(block.lines)):
            if not _may_be_heading(part.lines):
                part.label = "body_text" if part.style.same_size(paper.body) and part.word_count > 3 else "other"
    free = [block for block in paper.blocks if not block.taken and block.label in (*RUNNING, "section_header", "other")]
    styles = _heading_styles(free, paper)
    for block in free:
        if block.label != "section_header" and not block.sure:
            _find_within(block, styles, paper)
    _drop_strays(paper, styles)
    _rejoin_run_ins(paper)


def _heading_starts(lines: list[TextLine]) -> list[int]:
    """Where a heading's region holds the next heading too."""
    right = max(line.bbox.x1 for line in lines)
    return [index for index, (a, b) in enumerate(pairwise(lines), 1) if not _wraps(a, b, right)]


def _wraps(above: TextLine, below: TextLine, right: float) -> bool:
    if (number := NUMBER.match(below.text)) and ("." in number[0] or "|" in number[0]):
        return False
    if not _any_same_size(above, below):
        return False
    if below.text[0].islower() or above.text.endswith(("-", ",", " and", " of", " the", " in", " for")):
        return True
    if cues.MAIN_HEADING.match(NUMBER.sub("", above.text, 1)) and not above.text.endswith(":"):
        return False
    if above.text.isupper() and not below.text.isupper() and len(above.words) > 1 and len(below.words) > 2:
        return False
    if above.style.estimated:
        return above.text.isupper() == below.text.isupper() or len(below.words) == 1
    shared = any(a.same_size(b) and a.bold == b.bold for a in above.styles[-2:] for b in below.styles[:2])
    fonts = {style.font for style in above.styles} & {style.font for style in below.styles}
    return shared and (bool(fonts) or above.bbox.x1 > right - 8 * above.size)


def _any_same_size(above: TextLine, below: TextLine) -> bool:
    return above.style.estimated or any(a.same_size(b) for a in set(above.styles) for b in set(below.styles))


def _may_be_heading(lines: list[TextLine]) -> bool:
    text = " ".join(line.text for line in lines)
    if len(lines) > MOST_LINES or text.count(" ") >= MOST_WORDS or lines[0].turned:
        return False
    is_other = parse_label(text) or cues.NOTICE.match(text) or _STATEMENT.match(text)
    return sum(map(str.isalpha, text)) > 1 and not is_other


def _heading_styles(blocks: list[Block], paper: PaperLayout) -> Counter[Style]:
    """The types of headings, other than the body's, with how often each is met."""
    styles: Counter[Style] = Counter()
    for block in blocks:
        if len(block.lines) <= MOST_LINES and not block.style.alike(paper.body):
            named = cues.MAIN_HEADING.match(NUMBER.sub("", block.text, 1)) and block.text[0] != block.text[0].lower()
            styles[block.style] += 2 if named else block.label == "section_header"
    return +styles


def _find_within(block: Block, styles: Counter[Style], paper: PaperLayout) -> None:
    """Headings that are a whole block with another label, or lines of a block of text."""
    lines, first = block.lines, 0
    spans: list[tuple[int, int]] = []
    while first < len(lines):
        stop, line = first + 1, lines[first]
        is_plain = line.style == paper.body and len(line.words) > 8
        may_open = not is_plain and (first == 0 or ends_sentence(lines[first - 1]) or (spans and spans[-1][1] == first))
        if may_open and _stands_out(line, paper):
            while stop < len(lines) and _is_next_line(lines[stop - 1], lines[stop], block, paper):
                stop += 1
            if _is_heading(lines[first:stop], lines[stop : stop + 1], block, styles, paper):
                spans.append((first, stop))
        first = stop
    for part in paper.split(block, *(cut for span in spans for cut in span)):
        if any(part.lines[0] is lines[first] for first, _ in spans):
            part.label = "section_header"


def _is_next_line(above: TextLine, line: TextLine, block: Block, paper: PaperLayout) -> bool:
    return _in_another_type(line, paper) and _wraps(above, line, block.bbox.x1)


def _stands_out(line: TextLine, paper: PaperLayout) -> bool:
    if cues.MAIN_HEADING.match(NUMBER.sub("", line.text, 1)) or _subsection_number(line.text):
        return not line.text[0].islower()
    return _in_another_type(line, paper)


def _in_another_type(line: TextLine, paper: PaperLayout) -> bool:
    plain = sum(style.alike(paper.body) for style in line.styles)
    return plain == 0 or (not line.style.alike(paper.body) and not line.styles[-1].alike(paper.body) and plain < 3)


def _subsection_number(text: str) -> bool:
    number = NUMBER.match(text)
    return bool(number and "." in (number["arabic"] or "") and text[number.end()].isupper())


def _is_heading(
    lines: list[TextLine], after: list[TextLine], block: Block, styles: Counter[Style], paper: PaperLayout
) -> bool:
    heading = Heading(lines)
    text, style = heading.title, heading.style
    if not _may_be_heading(lines) or _NOT_HEADING.match(text) or (text[0].islower() and text[1:2].islower()):
        return False
    if (after and after[0].text[0].islower()) or text[-1] in ",;" or not (text[0].isalnum() or heading.number):
        return False
    running = block.label in RUNNING
    if cues.MAIN_HEADING.match(text) and (running or style in styles):
        return not style.alike(paper.body) or text.isupper() or bool(heading.number)
    if _subsection_number(heading.text) and running:
        return ". " not in text and (not style.alike(paper.body) or (not after and not text.endswith(".")))
    known = sum(count for other, count in styles.items() if other.alike(style))
    if not running:
        return known > 1 and (bool(heading.number) or bool(cues.BACK_MATTER.match(text))) and not style.estimated
    if text.endswith(".") or style.size < 0.85 * paper.body.size or text[0] in '“"':
        return False
    return known > 0 or (block.label == "body_text" and style.bold and not paper.body.bold and not after)


def _drop_strays(paper: PaperLayout, styles: Counter[Style]) -> None:
    """A heading that heads nothing: one in a rare type, above side matter."""
    blocks = [block for block in paper.blocks if block.label not in _INTERRUPTING]
    for block, following in pairwise(blocks):
        if block.label != "section_header" or block.taken or block.sure or NUMBER.match(block.text):
            continue
        named = cues.MAIN_HEADING.match(block.text) or cues.BACK_MATTER.match(block.text)
        heads_text = following.label in (*RUNNING, "section_header", "code") or styles[block.style] > HABIT
        is_banner = block.page == blocks[0].page and cues.ARTICLE_TYPE.match(block.text)
        if not named and (is_banner or not heads_text):
            block.label = "other"


def _rejoin_run_ins(paper: PaperLayout) -> None:
    """A heading whose last words start the next line of text is no block of its own."""
    for index in reversed(range(len(paper.blocks) - 1)):
        block, following = paper.blocks[index : index + 2]
        if block.label != "section_header" or following.label != "body_text" or block.taken or following.taken:
            continue
        last, first = block.lines[-1], following.lines[0]
        in_type = first.styles[0] == last.styles[-1] and not last.styles[-1].alike(following.style)
        fills = last.bbox.x1 > following.bbox.x1 - last.size
        close = 0 < first.baseline - last.baseline < 1.1 * paper.leading
        if in_type and fills and close and split_run_in(block.lines + following.lines, paper):
            paper.blocks[index : index + 2] = [Block(following.region, "body_text", block.lines + following.lines)]


def split_run_in(lines: list[TextLine], paper: PaperLayout) -> tuple[Heading, list[TextLine]] | None:
    """A heading at the start of a paragraph, and the rest of that paragraph."""
    number = NUMBER.match(lines[0].text)
    if not number and lines[0].styles[0].alike(paper.body):
        return None
    words = [(word, style) for line in lines[:3] for word, style in zip(line.text.split(" "), line.styles, strict=True)]
    skipped = number[0].strip().count(" ") + 1 if number and number[0].endswith(" ") else 0
    body = main_style(lines) if len(lines) > 3 or lines[-1].style.font == paper.body.font else paper.body
    body = body if body.font != paper.body.font else paper.body._replace(size=body.size)
    count = _lead_length(words, skipped, body, _subsection_number(lines[0].text))
    if count is None:
        return None
    lead = " ".join(word for word, _ in words[skipped:count])
    if (
        _NOT_HEADING.match(lead)
        or _STATEMENT.match(lead)
        or parse_label(lead)
        or not (lead[0].isupper() or number)
        or sum(map(str.isalpha, lead)) < 3
    ):
        return None
    for index, line in enumerate(lines):
        if count < len(line.words):
            own = [*lines[:index], line.part(0, count)] if count else lines[:index]
            return Heading(own, runs_in=True), [line.part(count) if count else line, *lines[index + 1 :]]
        count -= len(line.words)
    return None


def _lead_length(words: list[tuple[str, Style]], skipped: int, body: Style, numbered: bool) -> int | None:
    """How many words the heading has: up to the return of the body's type, or if numbered, to the first full stop."""
    if len(words) <= skipped + 1:
        return None
    lead = words[skipped][1]
    for count in range(skipped + 1, min(len(words), skipped + MOST_RUN_IN_WORDS)):
        (last, _), (word, style) = words[count - 1], words[count]
        closed = last[-1] in ".:?—–" and not re.fullmatch(r"\(?(?:[A-Z]|spp?|var|al|vs|subsp)\.", last)
        opens = not word[0].islower() or last[-1] == ":"
        if numbered and closed and opens and (style.alike(body) or lead.alike(body)):
            return count
        if lead.alike(body) or not style.alike(body) or (numbered and not opens):
            continue
        if word in (":", ".", "—", "–", "-") and count + 1 < len(words):
            return count + 1
        emphatic = not lead.italic or lead.bold
        unpunctuated = emphatic and not lead.estimated and word[0].isupper() and last[-1] != ","
        if opens and (closed or unpunctuated) and (lead.same_size(body) or lead.size > body.size):
            return count
        if not numbered:
            return None
    return None
