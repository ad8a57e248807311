"""Finding the abstract, with or without a heading, and the keywords."""

from __future__ import annotations

import re

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import FURNITURE, Block, Paper, lines_of
from cosmos_extract.article.lines import TextLine
from cosmos_extract.article.paragraphs import join_paragraphs
from cosmos_extract.model.core import Place

FEWEST_WORDS, MOST_WORDS = 35, 750
MOST_KEYWORD_LINES = 14

_ENGLISH = re.compile(r"\b(?:the|of|and|with|was|were|is|that)\b")
_AFTER_HEADING = re.compile(r"[\s.:—–|-]*")
_CLOSING_PART = re.compile(r"(?i)conclusion|interpretation|significance")
_COPYRIGHT = re.compile(
    r" (?:(?:Copyright |Crown Copyright )?(?:©|Ⓒ|\(c\)|\([Cc]\)) ?(?:\d{4}|The Author)|Copyright \d{4})"
)
_INLINE_KEYWORDS = re.compile(
    r"(?<=[.)]\s)\s*(?:(?:Key ?[Ww]ords?|KEY ?WORDS?) ?[:.—–]|(?:\d{4} )?Mathematics Subject)"
)
_OTHER_SUMMARY = re.compile(
    r"(?i)(?:author|plain language|lay|graphical) (?:summary|abstract)|highlights|key (?:points|messages)"
)
_SEPARATORS = re.compile(r"\s*[;·•|∙⋅\ufffd]\s*|\s[–—/-]\s")
_NEVER = FURNITURE | {"figure_caption", "table_caption", "table_note", "reference", "title"}


def read_keywords(paper: Paper, page: int) -> tuple[list[str], list[Place]]:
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
    text = prose.unicode(heading.end() if heading else 0).lstrip(" .:—–-|")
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


def _keyword_blocks(paper: Paper, first: Block) -> list[Block]:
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
    last = blocks.pop()
    stop = next((index for index in range(1, len(last.lines)) if _ends_keywords(last.lines, index)), len(last.lines))
    blocks.append(paper.split(last, stop)[0])
    for block in blocks:
        block.taken, block.label = True, "other"
    return blocks


def _ends_keywords(lines: list[TextLine], index: int) -> bool:
    text = lines[index].text
    closed = lines[index - 1].text.endswith(".") and text[0].isupper() and ":" in text
    return closed or bool(cues.NOTICE.match(text) or cues.BACK_MATTER.match(text) or cues.ABSTRACT.match(text))


def read_abstract(paper: Paper, page: int) -> tuple[str, list[Place]]:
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


def _is_summary(paper: Paper, zone: list[Block], blocks: list[Block], has_abstract: bool) -> bool:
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


def _follow(paper: Paper, zone: list[Block], start: int, has_text: bool) -> list[Block]:
    """The first block and those that go on from it, past side columns and footnotes."""
    blocks = [zone[start]]
    text: Block | None = zone[start] if has_text else None
    for index in range(start + 1, len(zone)):
        block, last = zone[index], blocks[-1]
        in_line = block.page == last.page and block.bbox.shared_width(last.bbox) > 0 and block.bbox.y0 >= last.bbox.y0
        if text is None:
            if block.taken or cues.NOTICE.match(block.text) or not (in_line or block.label == "abstract"):
                continue
            if block.word_count > 6 or _is_part_heading(block, blocks):
                blocks.append(block)
                text = block if block.word_count > 6 else None
            continue
        if sum(each.word_count for each in blocks) > MOST_WORDS:
            break
        if block.taken or cues.NOTICE.match(block.text):
            if (
                in_line
                and block.label == "other"
                and _is_closed(last)
                and (block.taken or block.style.same_size(text.style))
            ):
                break
        elif block.word_count < 8 and block.style.size < 0.9 * text.style.size:
            continue
        elif _is_part_heading(block, blocks) and _has_text(zone[index + 1 : index + 2], text):
            blocks.append(block)
        elif _after_heading(block) is not None or _OTHER_SUMMARY.match(block.text) or _is_section_heading(block):
            if in_line or _is_closed(last):
                break
        elif _goes_on(paper, block, blocks, text, in_line):
            blocks.append(block)
        elif block.label == "body_text" and block.style.alike(paper.body) and len(block.lines) > 2 and _is_closed(last):
            break
    return blocks


def _is_closed(block: Block) -> bool:
    return bool(cues.SENTENCE_END.search(block.text)) or "^" in block.lines[-1].scripts[-2:]


def _has_text(following: list[Block], text: Block) -> bool:
    return bool(following) and (following[0].label == "abstract" or following[0].style.same_size(text.style))


def _is_section_heading(block: Block) -> bool:
    named = cues.MAIN_HEADING.match(block.lines[0].text.lstrip("1I.| "))
    return bool(named) or (block.label == "section_header" and block.word_count < 15)


def _is_part_heading(block: Block, blocks: list[Block]) -> bool:
    """`Methods` and the like, in an abstract that also opened with such a heading."""
    if block.word_count > 6 or not cues.ABSTRACT_PART.match(block.text):
        return False
    earlier = [each for each in blocks if cues.ABSTRACT_PART.match(each.text)]
    if not earlier:
        return len(blocks) == 1 and blocks[0].word_count < 9
    return not cues.OPENING.match(block.text) and block.lines[0].styles[0].alike(earlier[0].lines[0].styles[0])


def _goes_on(paper: Paper, block: Block, blocks: list[Block], text: Block, in_line: bool) -> bool:
    last = blocks[-1]
    if not block.style.same_size(text.style) or "@" in block.text:
        return False
    if last.word_count <= 6 and cues.ABSTRACT_PART.match(last.text):
        return True
    lead = cues.ABSTRACT_PART.match(block.text)
    is_part = lead is not None and (":" in block.text[:45] or block.lines[0].styles[0] != block.style)
    if is_part and not cues.OPENING.match(block.text):
        return True
    if not block.style.alike(text.style):
        return block.label == "abstract" and not _is_closed(last)
    if block.label == "abstract" or (not _is_closed(last) and block.label == "body_text"):
        return True
    near = in_line and block.bbox.y0 - last.bbox.y1 < 1.3 * block.style.size
    aligned = abs(block.bbox.x0 - text.bbox.x0) < 2 * block.style.size
    as_wide = len(block.lines) == 1 or abs(block.bbox.width / text.bbox.width - 1) < 0.1
    return near and aligned and as_wide and block.label in ("body_text", "list")


def _unheaded_start(paper: Paper, zone: list[Block], page: int) -> int | None:
    """The first long paragraph before any section, if its label, its type or what follows it sets it apart."""
    labelled = (index for index, block in enumerate(zone) if block.label == "abstract" and not block.taken)
    for index in labelled:
        block = zone[index]
        if (
            block.page <= page + 1
            and not cues.NOTICE.match(block.text)
            and (block.word_count > 12 or cues.ABSTRACT_PART.match(block.text))
        ):
            return index
    for index, block in enumerate(zone):
        if block.taken or block.page > page or cues.NOTICE.match(block.text):
            continue
        if cues.OPENING.match(block.text.lstrip("1I.| ")) and block.word_count < 4:
            return None
        is_part = cues.ABSTRACT_PART.match(block.text) and ":" in block.text[:30] and block.word_count > 12
        prose = sum(word.islower() for word in block.text.split()) > block.word_count / 2
        if block.label in ("body_text", "other") and prose and (block.word_count > FEWEST_WORDS or is_part):
            headed = index > 0 and zone[index - 1].label == "section_header" and not zone[index - 1].taken
            wider = block.bbox.width > 1.25 * paper.measure
            after = [each.text.lstrip("1I.| ") for each in zone[index + 1 : index + 3]]
            closed = any(cues.KEYWORDS.match(text) or (cues.OPENING.match(text) and len(text) < 30) for text in after)
            return (
                index
                if not headed and ((wider and _opens_later(zone)) or closed or not block.style.alike(paper.body))
                else None
            )
    return None


def _opens_later(zone: list[Block]) -> bool:
    return any(block.word_count < 4 and cues.OPENING.match(block.text.lstrip("1I.| ")) for block in zone)


def _text(paper: Paper, lines: list[TextLine]) -> str:
    text = "\n\n".join(paper.prose(own).unicode() for own in join_paragraphs(lines, paper))
    for trailer in (_COPYRIGHT, _INLINE_KEYWORDS):
        if found := trailer.search(text, len(text) // 2):
            text = text[: found.start()]
    return text.strip()
