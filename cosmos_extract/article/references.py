"""Finding the lists of references, from their heading, their type and their wording."""

from __future__ import annotations

import re

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, RUNNING, Block, PaperLayout, lines_of, main_style
from cosmos_extract.article.citation import parse_references
from cosmos_extract.article.entries import PrintedReference, split_entries
from cosmos_extract.article.lines import Style, TextLine
from cosmos_extract.model.article import Reference

WORDS_A_YEAR = 60  # references name a year at least this often
CITATION_DENSITY = 0.1  # initials and numbers among the words
LOOK_AHEAD = 4  # blocks

_CITATION_WORD = re.compile(r"\b[A-Z]{1,2}[.,;]|\d[:;(–-]\d|\b(?:19|20)\d\d\b|\bpp?\.|doi|https?:")
_REPEATED_AUTHORS = re.compile(r"[—–_-]{2,}|—\W")
_NOT_REFERENCES = FURNITURE | {"figure_caption", "table_caption", "table_note"}


def read_references(paper: PaperLayout) -> list[Reference]:
    entries = [entry for blocks in _find_lists(paper) for entry in split_entries(_lines(blocks)) if _is_entry(entry)]
    texts = [paper.prose(entry.lines) for entry in entries]
    references = parse_references([prose.text for prose in texts])
    for position, (reference, entry, prose) in enumerate(zip(references, entries, texts, strict=True)):
        reference.id, reference.label = f"ref{position + 1}", entry.label
        reference.raw, reference.places = prose.unicode(), prose.places(paper.pages)
        if position and _REPEATED_AUTHORS.match(prose.text):
            reference.authors = references[position - 1].authors
    return references


def _is_entry(entry: PrintedReference) -> bool:
    text = " ".join(line.text for line in entry.lines)
    return bool(entry.label or (text.count(" ") > 2 and _CITATION_WORD.search(text)))


def _lines(blocks: list[Block]) -> list[TextLine]:
    return [line for line in lines_of(blocks) if not line.turned]


def _find_lists(paper: PaperLayout) -> list[list[Block]]:
    """Each list's blocks, which are marked as taken. A block that only had the label gets another."""
    for block in list(paper.blocks):
        _split_at_heading(paper, block)
    free = [block for block in paper.blocks if not block.taken and block.label not in _NOT_REFERENCES]
    free = [block for block in free if not block.sure or block.label in ("reference", "section_header")]
    lists = []
    for index, block in enumerate(free):
        if not block.taken and cues.REFERENCES.match(block.text) and (found := _list_from(free[index + 1 :], paper)):
            block.taken, block.label = True, "section_header"
            lists.append(_take(found))
            lists[-1] += _take(_misplaced(free[:index], block, found))
    if not lists and (start := _unheaded_start(free)) is not None:
        lists.append(_take(_list_from(free[start:], paper)))
    for block in free:
        if block.label == "reference" and not block.taken:
            block.label = "body_text" if block.style.alike(paper.body) else "other"
    return [blocks for blocks in lists if blocks]


def _split_at_heading(paper: PaperLayout, block: Block) -> None:
    if not block.taken and block.label not in FURNITURE and len(block.lines) > 1:
        for index, line in enumerate(block.lines):
            if len(line.words) < 12 and line.text[0] != line.text[0].lower() and cues.REFERENCES.match(line.text):
                if index == 0 or line.style != block.style or line.text.isupper():
                    paper.split(block, index, index + 1)
                return


def _take(blocks: list[Block]) -> list[Block]:
    for block in blocks:
        block.taken, block.label = True, "reference"
    return blocks


def _cites(block: Block) -> bool:
    """Whether the wording is that of references rather than of prose that cites them."""
    words = block.word_count
    dated = len(cues.YEAR.findall(block.text)) * WORDS_A_YEAR >= words or block.label == "reference"
    return dated and len(_CITATION_WORD.findall(block.text)) >= CITATION_DENSITY * words


def _list_from(blocks: list[Block], paper: PaperLayout) -> list[Block]:
    """The references among the blocks that follow a heading. Other matter can interrupt them, in its own type."""
    first = next((index for index, block in enumerate(blocks[:40]) if _opens_list(block, index)), None)
    if first is None:
        return []
    style = main_style(lines_of(block for block in blocks[first : first + LOOK_AHEAD] if _opens_list(block, 0)))
    found: list[Block] = []
    interrupted = False
    for index, block in enumerate(blocks[first:], first):
        if cues.REFERENCES.match(block.text) or (found and block.page > found[-1].page + 3):
            break
        if _ends_list(block, style):
            interrupted = True
        elif _in_type(block, style) or (block.label == "reference" and _cites(block) and not interrupted):
            ahead = [each for each in blocks[index : index + LOOK_AHEAD] if _in_type(each, style)]
            if interrupted:
                interrupted = not (_cites(block) and _resumes(block, found[-1] if found else block, ahead))
            elif not (block.label == "reference" or any(map(_cites, ahead)) or _is_tail(block, found)):
                interrupted = True
            if not interrupted:
                own, *rest = paper.split(block, *_notice_lines(block)[:1])
                found.append(own)
                for notice in rest:
                    notice.label, interrupted = "other", True
    return found


def _opens_list(block: Block, distance: int) -> bool:
    if block.label == "reference":
        return distance < LOOK_AHEAD or _cites(block)
    return distance < LOOK_AHEAD and block.word_count > 3 and _cites(block)


def _in_type(block: Block, style: Style) -> bool:
    return block.style.same_size(style) or (block.label == "reference" and block.style.estimated)


def _ends_list(block: Block, style: Style) -> bool:
    if cues.NOTICE.match(block.text) and not block.text.lower().startswith("doi"):
        return True
    if cues.BACK_MATTER.match(block.text) and not _cites(block):
        return True
    distinct = not block.style.alike(style) or block.text.isupper()
    return block.label == "section_header" and distinct and not _CITATION_WORD.search(block.text)


def _resumes(block: Block, last: Block, ahead: list[Block]) -> bool:
    """After other matter, the list goes on only in another column, and with more than a stray line."""
    elsewhere = block.page > last.page or block.bbox.shared_width(last.bbox) < 0
    years = sum(len(cues.YEAR.findall(each.text)) for each in ahead if _cites(each))
    return years > 2 and (elsewhere or block.label == "reference")


def _is_tail(block: Block, found: list[Block]) -> bool:
    """The last lines of the entry before."""
    return bool(found) and len(block.lines) < 3 and not cues.SENTENCE_END.search(found[-1].text)


def _notice_lines(block: Block) -> list[int]:
    return [
        index
        for index, line in enumerate(block.lines)
        if index and line.text[0] != "(" and not line.text[0].islower() and _is_notice(line.text)
    ]


def _is_notice(text: str) -> bool:
    return bool(cues.NOTICE.match(text)) and not text.lower().startswith(("doi", "edited", "publis", "avail", "editor"))


def _misplaced(before: list[Block], heading: Block, found: list[Block]) -> list[Block]:
    """References that the reading order put before their heading, on its page."""
    return [
        block
        for block in before
        if block.page == heading.page
        and block.label == "reference"
        and not block.taken
        and block.style.same_size(found[0].style)
        and _cites(block)
    ]


def _unheaded_start(blocks: list[Block]) -> int | None:
    """The first of several blocks in a row that are labelled as references, or numbered from [1], and read as such."""
    for index, block in enumerate(blocks):
        numbered = block.label in RUNNING and block.text.startswith(("[1] ", "1. "))
        if (block.label == "reference" or numbered) and _cites(block):
            run = [each for each in blocks[index : index + LOOK_AHEAD] if _cites(each)]
            if sum(len(cues.YEAR.findall(each.text)) for each in run) > 2 or block.text.startswith("[1]"):
                return index
    return None
