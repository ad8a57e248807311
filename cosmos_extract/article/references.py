"""Finding the lists of references, from their heading, their type and their wording."""

from __future__ import annotations

import re
from itertools import pairwise

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, RUNNING, Block, PaperLayout, lines_of, main_style
from cosmos_extract.article.citation import parse_references
from cosmos_extract.article.entries import PrintedReference, split_entries
from cosmos_extract.article.lines import Style, TextLine
from cosmos_extract.article.works import as_printed, inherit, split_works
from cosmos_extract.model.article import Reference

WORDS_A_YEAR = 60  # references name a year at least this often
CITATION_DENSITY = 0.1  # initials and numbers among the words
LOOK_AHEAD = 4  # blocks
FOOT = 0.75  # of the page's height

_CITATION_WORD = re.compile(r"\b[A-Z]{1,2}[.,;]|\d[:;(–-]\d|\b(?:19|20)\d\d\b|\bpp?\.|doi|https?:")
_FOOTNOTE_MARK = re.compile(r"(\d{1,3})[.)]? ?(?=[^\W\d_a-z])|[*†‡§¶]+ ?")
_NOT_REFERENCES = FURNITURE | {"figure_caption", "table_caption", "table_note"}


def read_references(paper: PaperLayout) -> list[Reference]:
    lists = [split_entries(_lines(blocks, paper)) for blocks in _find_lists(paper)]
    references = _parsed([entry for entries in lists for entry in entries if _is_entry(entry)], paper)
    if not references:
        notes = _parsed(_footnotes(paper), paper)
        references = [each for each in notes if each.authors and each.year and (each.volume or each.publisher)]
        if references:
            paper.warnings.append("The references were read from footnotes, where they are often incomplete.")
    for number, reference in enumerate(references, 1):
        reference.id = f"ref{number}"
    return references


def _parsed(entries: list[PrintedReference], paper: PaperLayout) -> list[Reference]:
    """One reference for each work."""
    works = [
        (entry.label and entry.label + letter, prose, start, end)
        for entry, prose in ((each, paper.prose(each.lines)) for each in entries)
        for letter, start, end in (split_works(prose.text) if entry.label else [("", 0, len(prose.text))])
    ]
    references = parse_references([prose.text[start:end] for _, prose, start, end in works])
    for reference, (label, prose, start, end) in zip(references, works, strict=True):
        reference.label, reference.raw = label, prose.unicode(start, end)
        reference.places = prose.places(paper.pages, start, end)
    for before, reference in pairwise(references):
        inherit(reference, before)
    return references


def _footnotes(paper: PaperLayout) -> list[PrintedReference]:
    notes: list[PrintedReference] = []
    for block in (each for each in paper.blocks if each.label == "footnote"):
        for line in block.lines:
            mark = _FOOTNOTE_MARK.match(line.text)
            if mark or line is block.lines[0]:
                notes.append(PrintedReference(mark[1] if mark else None, []))
            notes[-1].lines.append(line.after(mark.end()) if mark and mark.end() < len(line.text) else line)
    return [note for note in notes if note.label]


def _is_entry(entry: PrintedReference) -> bool:
    text = " ".join(line.text for line in entry.lines)
    return bool(entry.label or (text.count(" ") > 2 and _CITATION_WORD.search(text)))


def _lines(blocks: list[Block], paper: PaperLayout) -> list[TextLine]:
    upright = (line for line in lines_of(blocks) if not line.turned)
    return [printed for line in upright for printed in as_printed(line, paper.pages[line.page - 1])]


def _find_lists(paper: PaperLayout) -> list[list[Block]]:
    """Each list's blocks, which are marked as taken. A block that only had the label gets another."""
    free = [block for block in paper.blocks if not block.taken and block.label not in _NOT_REFERENCES]
    free = [block for block in free if not block.sure or block.label in ("reference", "section_header")]
    lists = []
    for index, block in enumerate(free):
        if not block.taken and cues.REFERENCES.match(block.text) and (found := _list_from(free[index + 1 :])):
            block.taken, block.label = True, "section_header"
            lists.append(_take(found))
    if not lists and (start := _unheaded_start(free)) is not None:
        lists.append(_take(_list_from(free[start:])))
    for block in free:
        if block.label == "reference" and not (block.taken or block.sure or (lists and _cites(block))):
            is_low = block.bbox.y1 > FOOT * paper.heights[block.page - 1]
            block.label = "body_text" if block.style.alike(paper.body) else "footnote" if is_low else "other"
    return [blocks for blocks in lists if blocks]


def _take(blocks: list[Block]) -> list[Block]:
    for block in blocks:
        block.taken, block.label = True, "reference"
    return blocks


def _cites(block: Block) -> bool:
    """Whether the wording is that of references rather than of prose that cites them."""
    words = block.word_count
    dated = len(cues.YEAR.findall(block.text)) * WORDS_A_YEAR >= words or block.label == "reference"
    return dated and len(_CITATION_WORD.findall(block.text)) >= CITATION_DENSITY * words


def _list_from(blocks: list[Block]) -> list[Block]:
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
            elif not (block.label == "reference" or any(map(_cites, ahead))):
                interrupted = True
            if not interrupted:
                found.append(block)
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
    if (cues.BACK_MATTER.match(block.text) or block.label == "affiliation") and not cues.YEAR.search(block.text):
        return True
    distinct = not block.style.alike(style) or block.text.isupper()
    return block.label == "section_header" and distinct and not _CITATION_WORD.search(block.text)


def _resumes(block: Block, last: Block, ahead: list[Block]) -> bool:
    """After other matter, the list goes on only in another column, and with more than a stray line."""
    elsewhere = block.page > last.page or block.bbox.shared_width(last.bbox) < 0
    years = sum(len(cues.YEAR.findall(each.text)) for each in ahead if _cites(each))
    return years > 2 and (elsewhere or block.label == "reference")


def _unheaded_start(blocks: list[Block]) -> int | None:
    """The first of several blocks in a row that are labelled as references, or numbered from [1], and read as such."""
    for index, block in enumerate(blocks):
        numbered = block.label in RUNNING and block.text.startswith(("[1] ", "1. "))
        if (block.label == "reference" or numbered) and _cites(block):
            run = [each for each in blocks[index : index + LOOK_AHEAD] if _cites(each)]
            if sum(len(cues.YEAR.findall(each.text)) for each in run) > 2 or block.text.startswith("[1]"):
                while index and blocks[index - 1].label == "reference" and blocks[index - 1].word_count > 3:
                    index -= 1
                return index
    return None
