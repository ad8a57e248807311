"""Reading the abstract from the blocks that have its label, and from the next page where it runs over."""

from __future__ import annotations

import re

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import RUNNING, Block, PaperLayout, lines_of
from cosmos_extract.article.lines import TextLine
from cosmos_extract.article.paragraphs import ends_sentence, join_paragraphs
from cosmos_extract.model.core import Place

LABEL_WORDS = 6  # the most that a heading within an abstract has

_ENGLISH = re.compile(r"\b(?:the|of|and|with|was|were|is|that)\b")
_COPYRIGHT = re.compile(
    r"\s(?:(?:Copyright |Crown Copyright )?(?:©|Ⓒ|\(c\)|\([Cc]\)) ?(?:\d{4}|The Author)|Copyright \d{4})"
)
_INLINE_KEYWORDS = re.compile(
    r"(?<=[.)]\s)\s*(?:(?:Key ?[Ww]ords?|KEY ?WORDS?) ?[:.—–]|(?:\d{4} )?Mathematics Subject)"
)
_OTHER_SUMMARY = re.compile(
    r"(?i)(?:author|plain language|lay|graphical) (?:summary|abstract)|highlights|key (?:points|messages)"
)
_CLOSES = re.compile(f"(?:[1I][.| ]+)?(?:{cues.OPENING.pattern})\\W*$|{cues.KEYWORDS.pattern}", re.IGNORECASE)
_MAY_GO_ON = RUNNING | {"abstract", "section_header"}


def read_abstract(paper: PaperLayout, page: int) -> tuple[str, list[Place]]:
    """The abstract in the language of the paper. Its blocks, and those of its translations, are marked as taken."""
    for block in [each for each in paper.blocks if page <= each.page <= page + 1 and not each.taken]:
        paper.split(block, *(index for index, line in enumerate(block.lines) if index and _is_bare_heading(line)))
    zone = [block for block in paper.blocks if page <= block.page <= page + 1]
    ends = [at for at, each in enumerate(zone) if each.page == page and _CLOSES.match(each.text)]
    for block in zone[max(ends, default=0) :]:  # in the body's type, only what follows shows that it is no section
        if block.label == "abstract" and block.region.label in RUNNING and block.style == paper.body and not block.sure:
            block.label = block.region.label
    found: list[list[TextLine]] = []
    is_open, headed = False, set[int]()
    for at, block in enumerate(zone):
        rest = None if block.taken else _after_heading(block)
        following = next((each for each in zone[at + 1 :] if each.label in _MAY_GO_ON), block)
        is_named = not block.text.lower().startswith("s")  # `Summary` heads a section in some papers
        is_early = block.page == page or block.sure or not (found or any(each.label in RUNNING for each in zone[:at]))
        is_own = is_early and (block.label == "abstract" or _is_second_column(block, (found or [[]])[-1]))
        if rest is not None and (is_named or (block if rest else following).label == "abstract"):
            headed.add(len(found))
            found.append(list(rest))
            block.taken, block.label, is_open = True, "abstract" if rest else "section_header", True
        elif block.taken or _OTHER_SUMMARY.match(block.text):
            is_open = is_open and block.taken and not cues.KEYWORDS.match(block.text)
            found += [] if block.taken else [[]]
        elif is_own or (is_open and _goes_on(block, following, found[-1], paper)):
            found = found or [[]]
            found[-1] += block.lines
            block.taken, block.label, is_open = True, "abstract", True
        elif block.label in _MAY_GO_ON and not cues.NOTICE.match(block.text):
            is_open = False
    english = _is_english(lines_of(block for block in paper.blocks[:80] if block.label == "body_text"))
    ranks = ((len(own) < 2, _is_english(own) != english, at not in headed, at) for at, own in enumerate(found) if own)
    lines = found[best[-1]] if (best := min(ranks, default=None)) else []
    return _text(paper, lines), paper.places(lines)


def _goes_on(block: Block, following: Block, lines: list[TextLine], paper: PaperLayout) -> bool:
    """Whether a block continues an abstract that nothing has closed yet."""
    is_part = bool(cues.ABSTRACT_PART.match(block.text)) and not (lines and cues.OPENING.match(block.text))
    if block.label not in _MAY_GO_ON and not is_part:
        return False
    if block.word_count <= LABEL_WORDS and is_part:
        return not lines or bool(cues.ABSTRACT_PART.match(lines[0].text) and following.style.same_size(lines[-1].style))
    if not lines or (len(lines[-1].words) <= LABEL_WORDS and cues.ABSTRACT_PART.match(lines[-1].text)):
        return block.label != "section_header"
    runs_over = block.page > lines[-1].page and not ends_sentence(lines[-1]) and block.label != "section_header"
    in_its_type = block.style == lines[-1].style and not block.style.alike(paper.body) and block.label in RUNNING
    is_led = is_part and ":" in block.text[:45]
    return block.style.same_size(lines[-1].style) and (block.label == "abstract" or runs_over or in_its_type or is_led)


def _is_second_column(block: Block, lines: list[TextLine]) -> bool:
    """An abstract that breaks off goes on in the block level with it, which the reading order can put much later."""
    if not lines or ends_sentence(lines[-1]) or block.label not in RUNNING or block.style != lines[-1].style:
        return False
    return abs(block.bbox.y0 - lines[0].bbox.y0) < block.style.size


def _is_english(lines: list[TextLine]) -> bool:
    text = " ".join(line.text for line in lines[:60])
    return len(_ENGLISH.findall(text)) > 0.05 * text.count(" ")


def _is_bare_heading(line: TextLine) -> bool:
    found = cues.ABSTRACT.match(line.text)
    return bool(found) and line.text[0].isupper() and (line.text[found.end() if found else 0 :][:1] in ("", ":"))


def _after_heading(block: Block) -> list[TextLine] | None:
    """The lines that follow a leading `Abstract`, or None if the block has no such start."""
    line = block.lines[0]
    found = cues.ABSTRACT.match(line.text)
    if not found or (line.text[0].islower() and len(line.text) > found.end()):
        return None
    end = found.end() + len(line.text[found.end() :]) - len(line.text[found.end() :].lstrip(" .:：—–|-"))
    if end == len(line.text):
        return block.lines[1:]
    if line.text[end].islower() and line.text[found.end()] == " " and line.styles[0] == line.styles[1]:
        return None
    return [line.after(end), *block.lines[1:]]


def _text(paper: PaperLayout, lines: list[TextLine]) -> str:
    text = "\n\n".join(paper.prose(own).unicode() for own in join_paragraphs(lines, paper))
    for trailer in (_COPYRIGHT, _INLINE_KEYWORDS):
        if found := trailer.search(text, len(text) // 2):
            text = text[: found.start()]
    return text.strip()
