"""Correcting regions' labels with evidence that one page does not give: repetition, and the type of the body."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import groupby

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, RUNNING, Block, PaperLayout
from cosmos_extract.model.core import Box

MARGIN = 0.13  # of the page's height
SAME_HEIGHT = 6.0  # points
EVERYWHERE = Box(0, 0, 1e6, 1e6)

_DIGITS = re.compile(r"[\d\W]+")


def mark_furniture(paper: PaperLayout) -> None:
    """Short text that stands at the same height in any margin of several pages is a running head or foot."""
    repeats: dict[str, list[Block]] = defaultdict(list)
    for page, own in groupby(paper.blocks, lambda block: block.page):
        blocks, height = list(own), paper.heights[page - 1]
        text = Box.around([each.bbox for each in blocks if each.bbox.width > 0.8 * paper.measure] or [EVERYWHERE])
        for block in blocks:
            box = block.bbox
            is_beside = box.shared_width(text) < 0 and box.width < 0.5 * paper.measure and block.word_count > 1
            if len(block.lines) < 5 and (is_beside or box.y1 < MARGIN * height or box.y0 > (1 - MARGIN) * height):
                repeats[_DIGITS.sub("", block.text).lower()].append(block)
    for letters, blocks in repeats.items():
        for block in blocks:
            is_number = not letters and len(block.text) > 7
            if block.sure or block.label in FURNITURE or block.label.endswith("caption") or is_number:
                continue
            level = [each for each in blocks[:40] if abs(each.bbox.y0 - block.bbox.y0) < SAME_HEIGHT]
            needed = 2 if any(each.label in FURNITURE for each in level) else 3
            if len({each.page for each in level}) >= needed:
                block.label = "page_header" if block.bbox.y0 < paper.heights[block.page - 1] / 2 else "page_footer"


def correct_body(paper: PaperLayout, first_page: int) -> None:
    """A cover and a notice are no running text. After the header, a title is a chapter's, and there is no abstract."""
    for block in (each for each in paper.blocks if not (each.taken or each.sure)):
        is_notice = block.style.size < paper.body.size and cues.NOTICE.match(block.text) and not block.text[0].islower()
        if block.page < first_page or (block.label in RUNNING and is_notice):
            block.label = "other"
        elif block.label == "title":
            block.label = "section_header"
        elif block.label == "abstract":
            block.label = "body_text"
