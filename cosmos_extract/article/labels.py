"""Correcting regions' labels with evidence that one page does not give: repetition, and the type of the body."""

from __future__ import annotations

import re
from collections import defaultdict

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, RUNNING, WITHOUT_PROSE, Block, PaperLayout
from cosmos_extract.article.paragraphs import ends_sentence
from cosmos_extract.model.core import Label

MARGIN = 0.13  # of the page's height
SAME_HEIGHT = 6.0  # points
FULL_MEASURE = 0.06

_EDITORS = re.compile(
    r"(?i)(?:\w+ )?(?:editors?(?:\(s\))?:|(?:edited|reviewed|edited and reviewed) by|reviewers?:|communicated by)"
)
_DIGITS = re.compile(r"[\d\W]+")
_MAY_BE_BODY = FURNITURE | {
    "figure_caption",
    "table_caption",
    "footnote",
    "other",
    "table_note",
    "abstract",
    "affiliation",
    "author",
    "title",
    "code",
}


def mark_furniture(paper: PaperLayout) -> None:
    """Short text that stands at the same height in the margin of several pages is a running head or foot."""
    repeats: dict[str, list[Block]] = defaultdict(list)
    for block in paper.blocks:
        height = paper.heights[block.page - 1]
        if len(block.lines) < 4 and (block.bbox.y1 < MARGIN * height or block.bbox.y0 > (1 - MARGIN) * height):
            repeats[_DIGITS.sub("", block.text).lower()].append(block)
    for text, blocks in repeats.items():
        for block in blocks:
            if (
                block.sure
                or block.label in FURNITURE
                or block.label.endswith("caption")
                or (not text and len(block.text) > 7)
            ):
                continue
            level = [each for each in blocks[:40] if abs(each.bbox.y0 - block.bbox.y0) < SAME_HEIGHT]
            needed = 2 if any(each.label in FURNITURE for each in level) else 3
            if len({each.page for each in level}) >= needed:
                block.label = "page_header" if block.bbox.y0 < paper.heights[block.page - 1] / 2 else "page_footer"


def mark_editors(paper: PaperLayout, page: int) -> None:
    """The names and addresses of editors and reviewers must not pass for the authors'."""
    above: Block | None = None
    for block in paper.blocks:
        if block.page != page or block.taken:
            continue
        follows = above is not None and _stands_close_under(above, block) and not cues.NOTICE.match(block.text)
        if follows or _EDITORS.match(block.text):
            block.taken, block.label, above = True, "other", block


def _stands_close_under(above: Block, block: Block) -> bool:
    close = 0 < block.bbox.y0 - above.bbox.y1 < 0.8 * block.style.size
    in_type = block.style.same_size(above.style) or above.word_count < 5
    return close and in_type and above.bbox.shared_width(block.bbox) > 0


def correct_body(paper: PaperLayout, first_page: int) -> None:
    """Once the header, captions and references are taken, the type decides what else is running text."""
    last: Block | None = None  # of the running text
    for block in paper.blocks:
        if not (block.taken or block.sure):
            block.label = _corrected(block, last, paper, first_page)
        last = block if block.label in RUNNING else last


def _corrected(block: Block, last: Block | None, paper: PaperLayout, first_page: int) -> Label:
    if block.page < first_page or (block.label in RUNNING and _is_side_matter(block, paper, first_page)):
        return "other"
    if block.label not in _MAY_BE_BODY or block.region.label in WITHOUT_PROSE:
        return block.label
    return (
        "body_text"
        if _is_set_as_body(block, paper, first_page) or _ends_sentence_of(last, block, paper)
        else block.label
    )


def _ends_sentence_of(last: Block | None, block: Block, paper: PaperLayout) -> bool:
    """The last line of a paragraph, alone at the top of a column."""
    if last is None or block.style != paper.body or block.style.estimated or "@" in block.text:
        return False
    return not ends_sentence(last.lines[-1]) and block.text[0].islower() and ends_sentence(block.lines[-1])


def _is_side_matter(block: Block, paper: PaperLayout, first_page: int) -> bool:
    smaller = block.style.size < paper.body.size and not block.style.same_size(paper.body)
    if block.page > first_page + 1:
        return smaller and bool(cues.NOTICE.match(block.text))
    if cues.NOTICE.match(block.text) or cues.KEYWORDS.match(block.text):
        return block.text[0] != block.text[0].lower() or not block.text[0].isalpha()
    return smaller and block.page == first_page and (block.bbox.width < 0.7 * paper.measure or "@" in block.text)


def _is_set_as_body(block: Block, paper: PaperLayout, first_page: int) -> bool:
    if len(block.lines) < (3 if block.label in FURNITURE else 2) or not block.style.alike(paper.body):
        return False
    if block.style.estimated and block.style.size != paper.body.size:
        return False
    if cues.NOTICE.match(block.text) or cues.KEYWORDS.match(block.text) or "@" in block.text:
        return False
    if block.label in ("table_note", "code") or (block.page == first_page and block.label != "abstract"):
        return False
    leading = block.lines[1].baseline - block.lines[0].baseline
    fills = abs(block.bbox.width / (paper.measure or 1) - 1) < FULL_MEASURE
    return block.label == "abstract" or (fills and abs(leading / paper.leading - 1) < FULL_MEASURE)
