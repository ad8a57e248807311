"""The tree of sections: their paragraphs, their levels from numbering and type, and their roles."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from cosmos_extract.article import cues
from cosmos_extract.article.blocks import RUNNING, Block, PaperLayout
from cosmos_extract.article.headings import Heading, mark_headings, split_run_in
from cosmos_extract.article.levels import heading_levels
from cosmos_extract.article.lines import TextLine
from cosmos_extract.article.paragraphs import ITEM, goes_on, split_paragraphs
from cosmos_extract.model.article import Paragraph, Role, Section

Kind = Literal["text", "list", "code"]

_ROLES: tuple[tuple[Role, str], ...] = (
    ("appendix", r"^(?:appendi|annex|supplementa|supporting information)"),
    ("acknowledgements", r"^(?:acknowledg|funding|financial support|agradec|remerciement|danksagung)"),
    ("results", r"\bresult|^findings|^evaluation|^experiments\b|^ergebnisse"),
    ("discussion", r"\bdiscuss|^discusi[oó]n|^diskussion|^limitations"),
    ("conclusion", r"\bconclu|^summary and|^outlook|^final (?:remarks|considerations)|^future work"),
    ("introduction", r"^introduc|^introdução|^background|^motivation|^einleitung"),
    ("methods", r"method|m[ée]todo|^experimental\b|^materials?\b|^study (?:design|area)|^procedures?$"),
)


@dataclass
class _Draft:
    heading: Heading | None
    paragraphs: list[tuple[Kind, list[TextLine]]] = field(default_factory=list)
    after_references: bool = False


def read_sections(paper: PaperLayout, authors: Iterable[str]) -> list[Section]:
    """An author's name is never a heading, though a list of contributions or biographies may set it like one."""
    names = set(map(_letters, authors))
    mark_headings(paper)
    for block in paper.blocks:
        if block.label == "section_header" and not block.sure and _letters(block.text) in names:
            block.label = "body_text"
    drafts = _with_run_ins(_drafts(paper), paper, names)
    levels = iter(heading_levels([draft.heading for draft in drafts if draft.heading]))
    sections: list[Section] = []
    above: list[Section] = []
    for number, draft in enumerate(drafts, 1):
        level = next(levels) if draft.heading else 1
        while above and above[-1].level >= level:
            above.pop()
        paragraphs = [_paragraph(kind, lines, paper) for kind, lines in draft.paragraphs]
        text = "\n\n".join(paragraph.text for paragraph in paragraphs)
        section = Section(id=f"s{number}", heading="", level=len(above) + 1, text=text, paragraphs=paragraphs)
        if draft.heading:
            prose = paper.prose(draft.heading.lines)
            section.heading, section.heading_place = prose.unicode().rstrip(" .:—–-"), prose.places(paper.pages)[0]
            section.parent, section.role = above[-1].id if above else None, _role(draft, above)
            above.append(section)
        sections.append(section)
    if len(sections) > 1 and not sections[0].heading and all(each.role != "introduction" for each in sections):
        sections[0].role = "introduction"
    return sections


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text)).casefold()


def _role(draft: _Draft, above: list[Section]) -> Role:
    """A subsection has the role of its section, except that results may hold their discussion and conclusion."""
    assert draft.heading
    title = draft.heading.title.lower()
    own: Role = next((role for role, pattern in _ROLES if re.search(pattern, title)), "other")
    if above and above[-1].role != "other":
        closing = own in ("discussion", "conclusion") and above[-1].role in ("results", "discussion")
        return own if closing else above[-1].role
    lettered = re.match(r"[A-H](?:\.\d+)*\.? ", draft.heading.text)
    return "appendix" if draft.after_references and lettered else own


def _drafts(paper: PaperLayout) -> list[_Draft]:
    drafts = [_Draft(None)]
    displays = _blocks_after_displays(paper)
    after_references = False
    for block in paper.blocks:
        after_references |= block.label == "reference"
        if block.taken:
            continue
        if block.label == "section_header":
            drafts.append(_Draft(Heading(block.lines), after_references=after_references))
        elif block.label == "code":
            drafts[-1].paragraphs.append(("code", block.lines))
        elif block.label in RUNNING:
            _add(drafts[-1].paragraphs, block, block.region.id in displays, paper)
    return [draft for draft in drafts if draft.heading or draft.paragraphs]


def _blocks_after_displays(paper: PaperLayout) -> set[str]:
    return {
        page[index].id
        for page in paper.regions
        for index in range(1, len(page))
        if page[index - 1].label in ("equation", "equation_label")
    }


def _add(paragraphs: list[tuple[Kind, list[TextLine]]], block: Block, after_display: bool, paper: PaperLayout) -> None:
    for position, lines in enumerate(split_paragraphs(block.lines)):
        open_ended = position == 0 and paragraphs and paragraphs[-1][0] != "code" and not after_display
        if open_ended and goes_on(paragraphs[-1][1], lines, paper):
            paragraphs[-1][1].extend(lines)
        else:
            item = ITEM.match(lines[0].text)
            is_item = block.label == "list" or (item is not None and not item[0][-2:-1].isalnum() and len(item[0]) < 3)
            paragraphs.append(("list" if is_item else "text", lines))


def _with_run_ins(drafts: list[_Draft], paper: PaperLayout, names: set[str]) -> list[_Draft]:
    """Emphasis at the start of a paragraph is a heading if it is numbered, or if the paper makes a habit of it."""
    splits = {
        id(lines): split
        for draft in drafts
        for kind, lines in draft.paragraphs
        if kind == "text" and (split := split_run_in(lines, paper)) and _letters(split[0].text) not in names
    }
    habits = Counter((heading.style.font, heading.style.bold) for heading, _ in splits.values())
    result = []
    for draft in drafts:
        result.append(_Draft(draft.heading, [], draft.after_references))
        for kind, lines in draft.paragraphs:
            if (split := splits.get(id(lines))) and _is_habit(
                split[0], habits[split[0].style.font, split[0].style.bold]
            ):
                result.append(_Draft(split[0], [], draft.after_references))
                lines = split[1]
            result[-1].paragraphs.append((kind, lines))
    return [draft for draft in result if draft.heading or draft.paragraphs]


def _is_habit(heading: Heading, count: int) -> bool:
    named = cues.BACK_MATTER.match(heading.title) or cues.MAIN_HEADING.match(heading.title)
    return count > 1 or bool(named) or "." in (heading.number["arabic"] or "" if heading.number else "")


def _paragraph(kind: Kind, lines: list[TextLine], paper: PaperLayout) -> Paragraph:
    prose = paper.prose(lines)
    text, html = ("\n".join(line.text for line in lines), None) if kind == "code" else (prose.unicode(), prose.html())
    return Paragraph(text=text, html=html, kind=kind, regions=prose.regions(), places=prose.places(paper.pages))
