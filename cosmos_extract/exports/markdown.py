"""A document as Markdown, with maths in dollar signs and tables with merged cells as HTML."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import groupby
from urllib.parse import quote

from msgspec.structs import replace

from cosmos_extract.exports.chunks import DOUBTFUL_GRID
from cosmos_extract.exports.order import in_reading_order
from cosmos_extract.exports.spans import DOUBT_MARK, traced_words
from cosmos_extract.model.article import Figure, Paragraph, Reference, Section
from cosmos_extract.model.core import Place
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Equation, InlineMath
from cosmos_extract.model.scripts import as_html
from cosmos_extract.model.tables import Cell, Table
from cosmos_extract.tables.markup import table_html

DEEPEST_HEADING = 6

_SPECIAL = re.compile(r"[\\`*_$]|\](?=[(:])")
_BLOCK_MARK = re.compile(r"^(\d*)((?<=\d)[.)](?= )|(?<!\d)[#+=~-])")
_BULLET = re.compile(r"^(?:[•◦▪■●○‣·∙–-]|\\\*)\s*")
_NOT_IN_A_NAME = re.compile(r"[^\w .-]")
_NUMBERED = re.compile(r"\d{1,3}[.)] ")


def to_markdown(
    document: Document, *, pictures: Mapping[str, Sequence[str]] | None = None, page_anchors: bool = False
) -> str:
    """The header, then sections, floats, equations and references in reading order, then the footnotes.

    `pictures` has the addresses of each figure's pictures, by its id. With `page_anchors`, `<a id="page-3"></a>` stands
    where page 3 starts, also within a paragraph. `[?]` follows each word, cell or equation that is doubtful.
    """
    anchors = _Anchors(page_anchors)
    maths = {(each.page, word): each for each in document.inline_math for word in each.words}
    blocks = [anchors.up_to(1), *_header(document)]
    for part in in_reading_order(document):
        match part:
            case Section():
                anchor = anchors.up_to(part.heading_place.page) if part.heading_place else ""
                blocks += [anchor, _heading(part)]
            case Paragraph():
                blocks.append(anchors.up_to(part.places[0].page) if part.places else "")
                blocks.append(_paragraph(part, document, maths, anchors))
            case Equation():
                blocks += [anchors.up_to(part.page), _equation(part)]
            case Figure():
                blocks += [anchors.up_to(part.page), _figure(part, document, (pictures or {}).get(part.id, ()))]
            case Table():
                blocks += [anchors.up_to(part.page), _table(part, document)]
    blocks += _references(document, anchors)
    blocks.append(anchors.up_to(len(document.pages)))
    if notes := [_printed(each.text, [each], document) for each in document.regions() if each.label == "footnote"]:
        blocks += ["## Footnotes", *notes]
    return "\n\n".join(filter(None, blocks)) + "\n"


class _Anchors:
    """Gives each page's anchor once, and in order."""

    def __init__(self, wanted: bool) -> None:
        self.wanted, self._next = wanted, 1

    def up_to(self, page: int) -> str:
        numbers = range(self._next, page + 1) if self.wanted else ()
        self._next = max(self._next, page + 1)
        return "".join(f'<a id="page-{number}"></a>' for number in numbers)


def _heading(section: Section) -> str:
    marks = "#" * min(section.level + 1, DEEPEST_HEADING)
    return section.heading and f"{marks} {_inline(escape(section.heading, quote=False))}"


def _inline(html: str) -> str:
    """Escape Markdown's own characters in text that is already safe as HTML."""
    return _SPECIAL.sub(r"\\\g<0>", html)


def _unmarked(text: str) -> str:
    """Keep the start of a block from reading as a heading, a list or a rule."""
    return _BLOCK_MARK.sub(r"\1\\\2", text)


def _text(text: str) -> str:
    return _unmarked(_inline(escape(text, quote=False)))


def _printed(text: str, places: Sequence[Place], document: Document) -> str:
    """Text that stands at these places, with its doubtful words marked."""
    if _has_doubt(places, document):
        text = " ".join(word.text for word in traced_words(text, places, document))
    return _text(text)


def _has_doubt(places: Sequence[Place], document: Document) -> bool:
    return any(document.pages[place.page - 1].words[index].doubtful for place in places for index in place.words)


def _header(document: Document) -> Iterator[str]:
    header = document.header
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
        yield from (
            _printed(each, header.places.get("abstract", []), document) for each in header.abstract.split("\n\n")
        )
    if header.keywords:
        yield f"**Keywords:** {_text('; '.join(header.keywords))}"


def _paragraph(
    paragraph: Paragraph, document: Document, maths: dict[tuple[int, int], InlineMath], anchors: _Anchors
) -> str:
    if paragraph.kind == "code":
        return "\n".join(f"    {line}" for line in paragraph.text.split("\n"))
    printed = [(place.page, word) for place in paragraph.places for word in place.words]
    turns_page = anchors.wanted and len({page for page, _ in printed}) > 1
    if maths.keys().isdisjoint(printed) and not turns_page and not _has_doubt(paragraph.places, document):
        text = _inline(paragraph.html or escape(paragraph.text, quote=False))
    else:
        text = "".join(_by_word(printed, document, maths, anchors)).strip()
    if paragraph.kind != "list":
        return _unmarked(text)
    if number := _NUMBERED.match(text):
        return number[0] + _unmarked(text[number.end() :])
    return f"- {_unmarked(_BULLET.sub('', text))}"


def _by_word(
    printed: list[tuple[int, int]], document: Document, maths: dict[tuple[int, int], InlineMath], anchors: _Anchors
) -> Iterator[str]:
    for (page, formula), run in groupby(printed, lambda word: (word[0], maths.get(word))):
        yield anchors.up_to(page)
        words = [document.pages[page - 1].words[index] for _, index in run]
        if formula and len(words) == len(formula.words) and not any(word.doubtful for word in words):
            before, after = (_inline(escape(each, quote=False)) for each in (formula.before, formula.after))
            after = after[:-1] if words[-1].joins == "drop" else after if words[-1].joins else after + " "
            yield f"{before}${_latex(formula.latex).strip()}${after}"
            continue
        for word in words:
            end = -1 if word.joins == "drop" else None
            text = as_html(word.text[:end], word.scripts[:end]) + DOUBT_MARK * word.doubtful
            yield _inline(text) + ("" if word.joins else " ")


def _latex(latex: str) -> str:
    """With no angle brackets, which a Markdown renderer could take for a tag."""
    return latex.replace("<", r"\lt ").replace(">", r"\gt ")


def _equation(equation: Equation) -> str:
    if not equation.latex:
        return f"*Equation {_text(equation.label or '')} on page {equation.page} was not read.*".replace("  ", " ")
    tag = f" \\tag{{{equation.label.strip('()')}}}" if equation.label else ""
    doubt = f"\n\n{DOUBT_MARK} This equation may be misread." if equation.doubtful else ""
    return f"$$\n{_latex(equation.latex + tag)}\n$${doubt}"


def _caption(part: Figure | Table, document: Document) -> str:
    places = [region for region in document.regions() if region.id in part.caption_regions]
    caption = _printed(part.caption, places, document)
    return f"**{_text(part.label)}.** {caption}".strip() if part.label else caption


def _figure(figure: Figure, document: Document, pictures: Sequence[str]) -> str:
    name = _NOT_IN_A_NAME.sub("", figure.label or "Figure")
    caption = _caption(figure, document) or f"*Figure on page {figure.page}.*"
    return "\n\n".join([*(f"![{name}]({quote(address, safe='/:%')})" for address in pictures), caption])


def _table(table: Table, document: Document) -> str:
    cells = [replace(cell, html=_cell(cell)) for cell in table.cells]
    merged = any(cell.row_span > 1 or cell.column_span > 1 for cell in cells)
    body = table_html(cells) if merged or not cells else _pipe_table(cells)
    doubt = f"{DOUBT_MARK} The rows and columns are uncertain." if cells and table.confidence < DOUBTFUL_GRID else ""
    notes = [
        (f"<sup>{_text(note.mark)}</sup> " if note.mark else "") + _printed(note.text, [note], document)
        for note in table.notes
    ]
    return "\n\n".join(filter(None, (_caption(table, document), body, doubt, *notes)))


def _cell(cell: Cell) -> str:
    return (cell.html or escape(cell.text, quote=False)) + DOUBT_MARK * cell.doubtful


def _pipe_table(cells: list[Cell]) -> str:
    width = max(cell.column for cell in cells) + 1
    rows = [[""] * width for _ in range(max(cell.row for cell in cells) + 1)]
    for cell in cells:
        rows[cell.row][cell.column] = _inline(cell.html).replace("|", "\\|").replace("\n", " ")
    rows.insert(1, ["---"] * width)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _references(document: Document, anchors: _Anchors) -> Iterator[str]:
    def anchor(reference: Reference) -> str:
        return anchors.up_to(reference.places[0].page) if reference.places else ""

    def entry(reference: Reference) -> str:
        text = f"[{reference.label}] {reference.raw}" if reference.label else reference.raw
        return _printed(text, reference.places, document)

    if document.references:
        yield anchor(document.references[0])
        yield "## References"
        yield "\n".join(f"- {anchor(each)}{entry(each)}" for each in document.references)
