"""Finding the abstract, with or without a heading."""

from __future__ import annotations

import re
from itertools import islice

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, RUNNING, Block, PaperLayout, lines_of
from cosmos_extract.article.lines import TextLine
from cosmos_extract.article.paragraphs import join_paragraphs
from cosmos_extract.model.core import Place

FEWEST_WORDS, MOST_WORDS = 35, 750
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
_NUMBERED_POINT = re.compile(r"[2-9]\. [A-Z]")
_NEVER = FURNITURE | {"figure_caption", "table_caption", "table_note", "reference", "title"}


def read_abstract(paper: PaperLayout, page: int) -> tuple[str, list[Place]]:
    """The abstract in the language of the paper. Its blocks, and those of its translations, are marked as taken."""
    for block in [each for each in paper.blocks if page <= each.page <= page + 1 and not each.taken]:
        paper.split(block, *(index for index, line in enumerate(block.lines) if index and _is_bare_heading(line)))
    zone = [block for block in paper.blocks if page <= block.page <= page + 2 and block.label not in _NEVER]
    found: list[tuple[list[Block], list[TextLine]]] = []
    for index, block in enumerate(zone):
        if not block.taken and block.page <= page + 1 and (rest := _after_heading(block)) is not None:
            blocks = _follow(paper, zone, index, bool(rest))
            lines = rest + lines_of(blocks[1:])
            if lines and (not block.text.lower().startswith("s") or _is_summary(paper, zone, blocks, bool(found))):
                found.append((_take(blocks, bool(rest)), lines))
    english = _is_english(lines_of(block for block in paper.blocks[:80] if block.label == "body_text"))
    if (
        not any(_is_english(lines) == english for _, lines in found)
        and (start := _unheaded_start(paper, zone, page)) is not None
    ):
        blocks = _take(_follow(paper, zone, start, True), True)
        found.append((blocks, lines_of(blocks)))
    if not found:
        return "", []
    lines = next((lines for _, lines in found if _is_english(lines) == english), found[0][1])
    return _text(paper, lines), paper.places(lines)


def _is_english(lines: list[TextLine]) -> bool:
    text = " ".join(line.text for line in lines[:60])
    return len(_ENGLISH.findall(text)) > 0.05 * text.count(" ")


def _take(blocks: list[Block], runs_in: bool) -> list[Block]:
    for block in blocks:
        block.taken, block.label = True, "abstract" if runs_in or block is not blocks[0] else "section_header"
    return blocks


def _is_bare_heading(line: TextLine) -> bool:
    found = cues.ABSTRACT.match(line.text)
    return bool(found) and line.text[0].isupper() and (line.text[found.end() if found else 0 :][:1] in ("", ":"))


def _after_heading(block: Block) -> list[TextLine] | None:
    """The lines that follow a leading `Abstract`, or None if the block has no such start."""
    line = block.lines[0]
    found = cues.ABSTRACT.match(line.text)
    if not found or (line.text[0].islower() and len(line.text) > found.end()):
        return None
    end = found.end() + len(line.text[found.end() :]) - len(line.text[found.end() :].lstrip(" .:—–|-"))
    if end == len(line.text):
        return block.lines[1:]
    if line.text[end].islower() and line.text[found.end()] == " " and line.styles[0] == line.styles[1]:
        return None
    return [line.after(end), *block.lines[1:]]


def _is_summary(paper: PaperLayout, zone: list[Block], blocks: list[Block], has_abstract: bool) -> bool:
    """`Summary` heads an abstract in some papers, and the first section in others."""
    if has_abstract:
        return False
    following = [
        block for block in zone[zone.index(blocks[-1]) + 1 :] if block.label == "section_header" or block.taken
    ]
    opens = any(
        cues.OPENING.match(each.text.lstrip("1I.| ")) or cues.KEYWORDS.match(each.text) for each in following[:2]
    )
    return (
        opens
        or not blocks[-1].style.alike(paper.body)
        or all(each.label == "abstract" for each in blocks[1:] or blocks)
    )


def _follow(paper: PaperLayout, zone: list[Block], start: int, has_text: bool) -> list[Block]:
    """The first block and those that go on from it, past side columns and footnotes."""
    blocks = [zone[start]] if has_text else _up_to_text(zone, start)
    text = blocks[-1]
    if len(blocks) == 1 and not has_text:
        return blocks
    for index in range(zone.index(text) + 1, len(zone)):
        block, last = zone[index], blocks[-1]
        if block.taken or cues.NOTICE.match(block.text):
            closes = cues.KEYWORDS.match(block.text) or block.style.same_size(text.style)
            if closes and block.label == "other" and _stands_under(last, block) and _is_closed(last):
                break
        elif block.word_count < 8 and block.style.size < 0.9 * text.style.size:
            continue
        elif _is_part_heading(block, blocks) and _has_text(zone[index + 1 : index + 2], text):
            blocks.append(block)
        elif _after_heading(block) is not None or _OTHER_SUMMARY.match(block.text) or _is_section_heading(block):
            if _stands_under(last, block) or _is_closed(last) or _is_opening(block):
                break
        elif _goes_on(block, last, text) and sum(each.word_count for each in blocks) < MOST_WORDS:
            blocks.append(block)
        elif block.label == "body_text" and block.style.alike(paper.body) and len(block.lines) > 2 and _is_closed(last):
            break
    return blocks + _second_column(zone, blocks, text)


def _second_column(zone: list[Block], blocks: list[Block], text: Block) -> list[Block]:
    """An abstract that breaks off goes on in the block level with it, which the reading order can put much later."""
    if _is_closed(blocks[-1]):
        return []
    level = (
        block
        for block in zone
        if block.page == text.page and block.bbox.x0 > text.bbox.x1 and block not in blocks and not block.taken
        and abs(block.bbox.y0 - text.bbox.y0) < text.style.size and block.style.alike(text.style)
        and block.bbox.y1 < blocks[-1].bbox.y1 + 3 * text.style.size
    )  # fmt: skip
    return list(islice(level, 1))


def _up_to_text(zone: list[Block], heading: int) -> list[Block]:
    """A bare heading, the heading of the first part if there is one, and the first text."""
    blocks = [zone[heading]]
    for block in zone[heading + 1 :]:
        in_place = _stands_under(blocks[-1], block) or block.label == "abstract" or block.page > blocks[-1].page
        if block.taken or cues.NOTICE.match(block.text) or not in_place:
            continue
        if block.word_count > LABEL_WORDS and (block.label == "abstract" or _is_prose(block)):
            return [*blocks, block]
        if _is_part_heading(block, blocks):
            blocks.append(block)
    return blocks[:1]


def _stands_under(above: Block, block: Block) -> bool:
    return block.page == above.page and block.bbox.shared_width(above.bbox) > 0 and block.bbox.y0 >= above.bbox.y0


def _is_prose(block: Block) -> bool:
    return sum(map(str.islower, block.text.split())) > 0.4 * block.word_count


def _is_opening(block: Block) -> bool:
    return block.word_count < 4 and bool(cues.OPENING.match(block.text.lstrip("1I.| ")))


def _is_closed(block: Block) -> bool:
    return bool(cues.SENTENCE_END.search(block.text)) or "^" in block.lines[-1].scripts[-2:]


def _has_text(following: list[Block], text: Block) -> bool:
    return bool(following) and (following[0].label == "abstract" or following[0].style.same_size(text.style))


def _is_section_heading(block: Block) -> bool:
    named = cues.MAIN_HEADING.match(block.lines[0].text.lstrip("1I.| "))
    return bool(named) or (block.label == "section_header" and block.word_count < 15)


def _is_part_heading(block: Block, blocks: list[Block]) -> bool:
    """`Methods` and the like, in an abstract that also opened with such a heading."""
    if block.word_count > LABEL_WORDS or not cues.ABSTRACT_PART.match(block.text):
        return False
    earlier = [each for each in blocks if cues.ABSTRACT_PART.match(each.text)]
    if not earlier:
        return len(blocks) == 1 and blocks[0].word_count < 9
    return not cues.OPENING.match(block.text) and block.lines[0].styles[0].alike(earlier[0].lines[0].styles[0])


def _goes_on(block: Block, last: Block, text: Block) -> bool:
    if not block.style.same_size(text.style) or ("@" in block.text and block.label != "abstract"):
        return False
    if min(block.word_count, text.word_count) > FEWEST_WORDS and _is_english(block.lines) != _is_english(text.lines):
        return False
    if last.word_count <= LABEL_WORDS and cues.ABSTRACT_PART.match(last.text):
        return True
    is_part = cues.ABSTRACT_PART.match(block.text) and (
        ":" in block.text[:45] or block.lines[0].styles[0] != block.style
    )
    if is_part and not cues.OPENING.match(block.text):
        return True
    near = _stands_under(last, block) and block.bbox.y0 - last.bbox.y1 < 1.3 * block.style.size
    if not block.style.alike(text.style):
        return block.label == "abstract" and (near or not _is_closed(last))
    if block.label == "abstract" or (not _is_closed(last) and (block.label == "body_text" or block.text[0].islower())):
        return True
    if text.text.startswith("1. ") and _NUMBERED_POINT.match(block.text):
        return True
    aligned = abs(block.bbox.x0 - text.bbox.x0) < 2 * block.style.size
    as_wide = len(block.lines) == 1 or abs(block.bbox.width / text.bbox.width - 1) < 0.1
    return near and aligned and as_wide and (block.label in RUNNING or (len(block.lines) > 1 and _is_prose(block)))


def _unheaded_start(paper: PaperLayout, zone: list[Block], page: int) -> int | None:
    """The first text with the label, or else the first long paragraph that is set apart, before the introduction."""
    opening = next(
        (index for index, block in enumerate(zone) if _is_opening(block) and block.label != "abstract"), None
    )
    free = [
        (index, block)
        for index, block in enumerate(zone)
        if not block.taken and block.page <= page + 1 and not cues.NOTICE.match(block.text)
        and not (opening is not None and index > opening and _is_body(paper, block, zone[opening]))
    ]  # fmt: skip
    for index, block in free:
        if block.label == "abstract" and (block.word_count > 2 * LABEL_WORDS or cues.ABSTRACT_PART.match(block.text)):
            return _first_of_its_type(zone, index)
    for index, block in free:
        is_part = cues.ABSTRACT_PART.match(block.text) and ":" in block.text[:30] and block.word_count > 2 * LABEL_WORDS
        is_long = block.word_count > FEWEST_WORDS or is_part
        is_text = block.label in ("body_text", "other") and block.style.size >= 0.8 * paper.body.size
        if block.page == page and is_text and is_long and _is_prose(block) and not cues.LICENCE.search(block.text):
            return index if _is_set_apart(paper, zone, index, opening) else None
    return None


def _is_body(paper: PaperLayout, block: Block, opening: Block) -> bool:
    """Text after the heading of the introduction, unless the reading order put it there by mistake."""
    return block.style.alike(paper.body) and (block.page > opening.page or block.bbox.y0 > opening.bbox.y0)


def _first_of_its_type(zone: list[Block], index: int) -> int:
    """The label can miss the first paragraphs."""
    while index:
        above, block = zone[index - 1], zone[index]
        near = _stands_under(above, block) and block.bbox.y0 - above.bbox.y1 < block.style.size
        if (
            above.taken
            or cues.NOTICE.match(above.text)
            or not (near and above.style.alike(block.style) and _is_prose(above))
        ):
            break
        index -= 1
    return index


def _is_set_apart(paper: PaperLayout, zone: list[Block], index: int, opening: int | None) -> bool:
    block, before = zone[index], zone[max(index - 1, 0)]
    if (before.label == "section_header" and not before.taken) or (opening is not None and opening < index):
        return False
    closed = any(cues.KEYWORDS.match(each.text) or _is_opening(each) for each in zone[index + 1 : index + 3])
    wider = opening is not None and block.bbox.width > 1.25 * paper.measure
    return closed or wider or not block.style.alike(paper.body)


def _text(paper: PaperLayout, lines: list[TextLine]) -> str:
    text = "\n\n".join(paper.prose(own).unicode() for own in join_paragraphs(lines, paper))
    for trailer in (_COPYRIGHT, _INLINE_KEYWORDS):
        if found := trailer.search(text, len(text) // 2):
            text = text[: found.start()]
    return text.strip()
