"""A document as Markdown, with maths in dollar signs and tables with merged cells as HTML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape

from cosmos_extract.model.article import Figure, Header, Paragraph, Reference
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.tables import Table

DEEPEST_HEADING = 6

_SPECIAL = re.compile(r"[\\`*_$]|\](?=[(:])")
_BLOCK_MARK = re.compile(r"^(\d*)((?<=\d)[.)](?= )|(?<!\d)[#+=~-])")
_BULLET = re.compile(r"^[•◦▪■●○‣·∙*–-]\s*")
_NUMBERED = re.compile(r"\d{1,3}[.)] ")


def to_markdown(document: Document) -> str:
    """The header, then sections, floats, equations and references in reading order, then the footnotes."""
    order = {region.id: position for position, region in enumerate(document.regions())}
    placed: list[tuple[float, str]] = []

    def position(regions: list[str]) -> float:
        return min((order[region] for region in regions if region in order), default=len(order))

    region_of_word = {(each.page, each.words[0]): order[each.id] for each in document.regions() if each.words}
    at = 0.0
    for section in document.sections:
        if place := section.heading_place:
            following = position(section.paragraphs[0].regions) if section.paragraphs else at
            at = max(at, region_of_word.get((place.page, place.words[0]), following))
        if section.heading:
            placed.append((at, f"{'#' * min(section.level + 1, DEEPEST_HEADING)} {_text(section.heading)}"))
        for paragraph in section.paragraphs:
            at = max(at, position(paragraph.regions))
            placed.append((at, _paragraph(paragraph)))
    placed += [(position(each.regions), _equation(each)) for each in document.equations]
    placed += [(position(each.regions + each.caption_regions), _figure(each)) for each in document.figures]
    placed += [(position(each.regions), _table(each)) for each in document.tables]
    placed.sort(key=lambda item: item[0])
    blocks = [*_header(document.header), *(text for _, text in placed), *_references(document.references)]
    if notes := [_text(region.text) for region in document.regions() if region.label == "footnote"]:
        blocks += ["## Footnotes", *notes]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _markup(html: str) -> str:
    """Escape Markdown's own characters in text that is already safe as HTML."""
    return _BLOCK_MARK.sub(r"\1\\\2", _SPECIAL.sub(r"\\\g<0>", html))


def _text(text: str) -> str:
    return _markup(escape(text, quote=False))


def _header(header: Header) -> Iterator[str]:
    if header.title:
        yield f"# {_text(header.title)}"
    yield ", ".join(
        _text(author.name)
        + (f"<sup>{','.join(str(index + 1) for index in author.affiliations)}</sup>" if author.affiliations else "")
        for author in header.authors
    )
    yield "\n".join(f"{number}. {_text(each.name)}" for number, each in enumerate(header.affiliations, 1))
    source = (header.journal, header.year, header.doi and f"doi:{header.doi}")
    yield _text(", ".join(str(part) for part in source if part))
    if header.abstract:
        yield "## Abstract"
        yield from map(_text, header.abstract.split("\n\n"))
    if header.keywords:
        yield f"**Keywords:** {_text('; '.join(header.keywords))}"


def _paragraph(paragraph: Paragraph) -> str:
    if paragraph.kind == "code":
        return "\n".join(f"    {line}" for line in paragraph.text.split("\n"))
    html = paragraph.html or escape(paragraph.text, quote=False)
    if paragraph.kind != "list":
        return _markup(html)
    if number := _NUMBERED.match(html):
        return number[0] + _markup(html[number.end() :])
    return f"- {_markup(_BULLET.sub('', html))}"


def _equation(equation: Equation) -> str:
    if not equation.latex:
        return f"*Equation {_text(equation.label or '')} on page {equation.page} was not read.*".replace("  ", " ")
    tag = f" \\tag{{{equation.label.strip('()')}}}" if equation.label else ""
    return f"$$\n{equation.latex}{tag}\n$$"


def _caption(label: str | None, caption: str) -> str:
    return f"**{_text(label)}.** {_text(caption)}".strip() if label else _text(caption)


def _figure(figure: Figure) -> str:
    return _caption(figure.label, figure.caption) or f"*Figure on page {figure.page}.*"


def _table(table: Table) -> str:
    merged = any(cell.row_span > 1 or cell.column_span > 1 for cell in table.cells)
    body = table.html if merged or not table.cells else _pipe_table(table)
    return "\n\n".join(filter(None, (_caption(table.label, table.caption), body)))


def _pipe_table(table: Table) -> str:
    width = max(cell.column for cell in table.cells) + 1
    rows = [[""] * width for _ in range(max(cell.row for cell in table.cells) + 1)]
    for cell in table.cells:
        html = cell.html or escape(cell.text, quote=False)
        rows[cell.row][cell.column] = _SPECIAL.sub(r"\\\g<0>", html).replace("|", "\\|").replace("\n", " ")
    rows.insert(1, ["---"] * width)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _references(references: list[Reference]) -> Iterator[str]:
    if references:
        yield "## References"
        yield "\n".join(f"- {_text(f'[{each.label}] {each.raw}' if each.label else each.raw)}" for each in references)
