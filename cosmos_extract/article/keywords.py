"""Finding the keywords and cutting them apart."""

from __future__ import annotations

import re

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import Block, PaperLayout, lines_of
from cosmos_extract.article.lines import TextLine
from cosmos_extract.model.core import Place

MOST_KEYWORD_LINES = 14

_SEPARATORS = re.compile(r"\s*[;；·•|∙⋅\ufffd]\s*|\s[–—/-]\s")


def read_keywords(paper: PaperLayout, page: int) -> tuple[list[str], list[Place]]:
    """The first list of keywords. Its translations are set aside with it."""
    lists = []
    for block in [each for each in paper.blocks if page <= each.page <= page + 2 and not each.taken]:
        first = next((index for index, line in enumerate(block.lines) if _opens_keywords(line)), None)
        if first is not None and not block.taken:
            own = paper.split(block, first)[-1]
            lists.append(_keyword_blocks(paper, own))
    if not lists:
        return [], []
    blocks = next((each for each in lists if each[0].text.lower().startswith(("k", "i"))), lists[0])
    prose = paper.prose(lines_of(blocks))
    heading = cues.KEYWORDS.match(prose.text)
    text = prose.unicode(heading.end() if heading else 0).lstrip(" .:：—–-|")
    if _SEPARATORS.search(text):
        keywords = _SEPARATORS.split(text)
    elif "," in text or len(prose.lines) < 3:
        keywords = re.split(r",\s*(?![^()]*\))" if "," in text else r"(?<=\w\w)\. ", text)
    else:  # one a line
        keywords = [line.text for line in prose.lines[1:]]
    return [word for each in keywords if (word := each.strip(" .,;"))], prose.places(paper.pages)


def _opens_keywords(line: TextLine) -> bool:
    found = cues.KEYWORDS.match(line.text)
    if not found or line.text[0].islower():
        return False
    rest = line.text[found.end() :].lstrip()
    return not rest[:1].islower() or line.styles[0] != line.styles[-1]


def _keyword_blocks(paper: PaperLayout, first: Block) -> list[Block]:
    blocks = [first]
    heading = cues.KEYWORDS.match(first.text)
    bare = heading is not None and len(first.text) - heading.end() < 3
    for block in paper.blocks[paper.blocks.index(first) + 1 :][:MOST_KEYWORD_LINES]:
        last = blocks[-1]
        gap = (block.bbox.y0 - last.bbox.y1) / max(last.style.size, 1)
        if block.taken or block.page != last.page or block.bbox.shared_width(last.bbox) <= 0 or gap < -1:
            continue
        starts = bare and last is first and gap < 2.5
        goes_on = (
            gap < (1.2 if last.text[-1] in "-,;" else 0.6)
            and block.style.same_size(last.style)
            and not last.text.endswith(".")
        )
        if not (starts or goes_on) or cues.NOTICE.match(block.text) or cues.MAIN_HEADING.match(block.text):
            break
        blocks.append(block)
    for block in blocks:
        block.taken, block.label = True, "other"
    return blocks
