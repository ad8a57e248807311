"""A document as Markdown, with maths in dollar signs and tables with merged cells as HTML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import escape
from itertools import groupby

from cosmos_extract.model.article import Figure, Header, Paragraph, Reference
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Equation, InlineMath
from cosmos_extract.model.scripts import as_html
from cosmos_extract.model.tables import Table

DEEPEST_HEADING = 6

_SPECIAL = re.compile(r"[\\`*_$]|\](?=[(:])")
_BLOCK_MARK = re.compile(r"^(\d*)((?<=\d)[.)](?= )|(?<!\d)[#+=~-])")
_BULLET = re.compile(r"^(?:[•◦▪■●○‣·∙–-]|\\\*)\s*")
_NUMBERED = re.compile(r"\d{1,3}[.)] ")


def to_markdown(document: Document) -> str:
    """The header, then sections, floats, equations and references in reading order, then the footnotes."""
    order = {region.id: position for position, region in enumerate(document.regions())}
    placed: list[tuple[float, str]] = []

    def position(regions: list[str]) -> float:
        return min((order[region] for region in regions if region in order), default=len(order))

    region_of_word = {(each.page, each.words[0]): order[each.id] for each in document.regions() if each.words}
    maths = {(each.page, word): each for each in document.inline_math for word in each.words}
    at = 0.0
    for section in document.sections:
        if place := section.heading_place:
            following = position(section.paragraphs[0].regions) if section.paragraphs else at
            at = max(at, region_of_word.get((place.page, place.words[0]), following))
        if section.heading:
            placed.append(
                (at, f"{'#' * min(section.level + 1, DEEPEST_HEADING)} {_inline(escape(section.heading, quote=False))}")
            )
        for paragraph in section.paragraphs:
            at = max(at, position(paragraph.regions))
            placed.append((at, _paragraph(paragraph, document, maths)))
    placed += [(position(each.regions), _equation(each)) for each in document.equations]
    placed += [(position(each.regions + each.caption_regions), _figure(each)) for each in document.figures]
    placed += [(position(each.regions), _table(each)) for each in document.tables]
    placed.sort(key=lambda item: item[0])
    blocks = [*_header(document.header), *(text for _, text in placed), *_references(document.references)]
    if notes := [_text(region.text) for region in document.regions() if region.label == "footnote"]:
        blocks += ["## Footnotes", *notes]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _inline(html: str) -> str:
    """Escape Markdown's own characters in text that is already safe as HTML."""
    return _SPECIAL.sub(r"\\\g<0>", html)


def _unmarked(text: str) -> str:
    """Keep the start of a block from reading as a heading, a list or a rule."""
    return _BLOCK_MARK.sub(r"\1\\\2", text)


def _text(text: str) -> str:
    return _unmarked(_inline(escape(text, quote=False)))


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


def _paragraph(paragraph: Paragraph, document: Document, maths: dict[tuple[int, int], InlineMath]) -> str:
    if paragraph.kind == "code":
        return "\n".join(f"    {line}" for line in paragraph.text.split("\n"))
    printed = [(place.page, word) for place in paragraph.places for word in place.words]
    if maths.keys().isdisjoint(printed):
        text = _inline(paragraph.html or escape(paragraph.text, quote=False))
    else:
        text = "".join(_with_maths(printed, document, maths)).strip()
    if paragraph.kind != "list":
        return _unmarked(text)
    if number := _NUMBERED.match(text):
        return number[0] + _unmarked(text[number.end() :])
    return f"- {_unmarked(_BULLET.sub('', text))}"


def _with_maths(
    printed: list[tuple[int, int]], document: Document, maths: dict[tuple[int, int], InlineMath]
) -> Iterator[str]:
    for formula, run in groupby(printed, maths.get):
        words = [document.pages[page - 1].words[index] for page, index in run]
        if formula and len(words) == len(formula.words):
            before, after = (_inline(escape(each, quote=False)) for each in (formula.before, formula.after))
            after = after[:-1] if words[-1].joins == "drop" else after if words[-1].joins else after + " "
            yield f"{before}${_latex(formula.latex).strip()}${after}"
            continue
        for word in words:
            end = -1 if word.joins == "drop" else None
            yield _inline(as_html(word.text[:end], word.scripts[:end])) + ("" if word.joins else " ")


def _latex(latex: str) -> str:
    """With no angle brackets, which a Markdown renderer could take for a tag."""
    return latex.replace("<", r"\lt ").replace(">", r"\gt ")


def _equation(equation: Equation) -> str:
    if not equation.latex:
        return f"*Equation {_text(equation.label or '')} on page {equation.page} was not read.*".replace("  ", " ")
    tag = f" \\tag{{{equation.label.strip('()')}}}" if equation.label else ""
    return f"$$\n{_latex(equation.latex + tag)}\n$$"


def _caption(label: str | None, caption: str) -> str:
    return f"**{_text(label)}.** {_text(caption)}".strip() if label else _text(caption)


def _figure(figure: Figure) -> str:
    return _caption(figure.label, figure.caption) or f"*Figure on page {figure.page}.*"


def _table(table: Table) -> str:
    merged = any(cell.row_span > 1 or cell.column_span > 1 for cell in table.cells)
    notes = [(f"<sup>{_text(note.mark)}</sup> " if note.mark else "") + _text(note.text) for note in table.notes]
    body = table.html if merged or not table.cells else _pipe_table(table)
    return "\n\n".join(filter(None, (_caption(table.label, table.caption), body, *notes)))


def _pipe_table(table: Table) -> str:
    width = max(cell.column for cell in table.cells) + 1
    rows = [[""] * width for _ in range(max(cell.row for cell in table.cells) + 1)]
    for cell in table.cells:
        html = cell.html or escape(cell.text, quote=False)
        rows[cell.row][cell.column] = _inline(html).replace("|", "\\|").replace("\n", " ")
    rows.insert(1, ["---"] * width)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _references(references: list[Reference]) -> Iterator[str]:
    if references:
        yield "## References"
        yield "\n".join(f"- {_text(f'[{each.label}] {each.raw}' if each.label else each.raw)}" for each in references)
