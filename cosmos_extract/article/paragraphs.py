"""Where paragraphs start and end: within a region by their indents, and across columns, pages and floats."""

from __future__ import annotations

import re
from itertools import groupby, pairwise

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import PaperLayout
from cosmos_extract.article.lines import TextLine

INDENT, DEEPEST_INDENT = 0.6, 4.5  # ems
SHORT_LINE = 2.0
WIDE_GAP = 0.35  # ems more than the leading

ITEM = re.compile(r"[•◦▪■●○‣∙➢✓\uf0b7\uf0a7]|[·*–-] |\(?(?:\d{1,2}|[a-h]|[ivx]{1,4})[.)] ")


def join_paragraphs(lines: list[TextLine], paper: PaperLayout) -> list[list[TextLine]]:
    """Lines of running text, in reading order and from any number of regions, as paragraphs."""
    paragraphs: list[list[TextLine]] = []
    for _, run in groupby(lines, key=lambda line: line.region):
        first, *others = split_paragraphs(list(run))
        if paragraphs and goes_on(paragraphs[-1], first, paper):
            paragraphs[-1] += first
        else:
            paragraphs.append(first)
        paragraphs += others
    return paragraphs


def ends_sentence(line: TextLine) -> bool:
    """A raised citation may follow the full stop."""
    text = line.text[: len(line.scripts.rstrip("^"))].rstrip()
    return bool(cues.SENTENCE_END.search(text[-5:])) and not text.endswith((" al.", "Fig.", "e.g.", "i.e."))


def split_paragraphs(lines: list[TextLine]) -> list[list[TextLine]]:
    """The paragraphs or list items of one region."""
    if len(lines) < 2:
        return [lines]
    left, right = min(line.bbox.x0 for line in lines), max(line.bbox.x1 for line in lines)
    leading = sorted(b.baseline - a.baseline for a, b in pairwise(lines))[(len(lines) - 2) // 2]
    listed = ITEM.match(lines[0].text)
    paragraphs = [[lines[0]]]
    for before, line in pairwise(lines):
        em = line.size
        if listed and ITEM.match(line.text) and abs(line.bbox.x0 - lines[0].bbox.x0) < em:
            starts = True
        elif ends_sentence(before) and not line.text[0].islower():
            indented = not listed and INDENT * em < line.bbox.x0 - max(left, before.bbox.x0) < DEEPEST_INDENT * em
            first_word = line.bbox.width * (len(line.text.partition(" ")[0]) + 1) / len(line.text)
            short = right - before.bbox.x1 > SHORT_LINE * em + first_word
            led = line.styles[0].bold and not before.styles[-1].bold and not line.style.estimated
            starts = indented or short or led or line.baseline - before.baseline > leading + WIDE_GAP * em
        else:
            starts = False
        if starts:
            paragraphs.append([])
        paragraphs[-1].append(line)
    return paragraphs


def goes_on(paragraph: list[TextLine], following: list[TextLine], paper: PaperLayout) -> bool:
    """Whether the first lines of a region continue the paragraph before."""
    last, first = paragraph[-1], following[0]
    if not last.style.same_size(first.style) or ITEM.match(first.text):
        return False
    if first.text[0].islower():
        return True
    em = first.size
    width = max(line.bbox.x1 for line in paragraph[-4:] if line.region == last.region)
    full = width - last.bbox.x1 < SHORT_LINE * em if len(paragraph) > 1 else last.bbox.width > 0.85 * paper.measure
    if not ends_sentence(last):
        return full or last.text[-1] in ",-–(" or (last.text[-1].islower() and len(last.words) > 6)
    broken = last.page != first.page or first.baseline < last.baseline
    indented = len(following) < 2 or first.bbox.x0 - following[1].bbox.x0 > INDENT * em
    return broken and full and not indented and first.styles[0] == last.style
