"""The `text`: flat divisions with their paragraphs and formulas, then the floats and footnotes, then back matter."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from cosmos_extract.article.headings import NUMBER
from cosmos_extract.exports.order import in_reading_order
from cosmos_extract.exports.spans import DOUBT_MARK
from cosmos_extract.exports.tei.floats import add_figure, add_table
from cosmos_extract.exports.tei.markup import add
from cosmos_extract.exports.tei.pages import words_of
from cosmos_extract.exports.tei.prose import ProseWriter
from cosmos_extract.model.article import Paragraph, Section
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Equation

_BACK_MATTER = ("acknowledgement", "funding", "availability", "annex")
_FUNDING = re.compile(r"(?i)funding|financial support")
_AVAILABILITY = re.compile(
    r"(?i)(?:data|code)(?: and \w+)? (?:availability|accessibility)|availability of (?:\w+ )?data"
)


def add_text(root: Element, document: Document, prose: ProseWriter) -> Element:
    """Returns `back`."""
    text = add(root, "text")
    body, back = add(text, "body"), add(text, "back")
    kinds = {_back_matter(section) for section in document.sections}
    homes = {None: body} | {kind: add(back, "div", type=kind) for kind in _BACK_MATTER if kind in kinds}
    division: Element | None = None
    for part in in_reading_order(document):
        if isinstance(part, Section):
            division = add(homes[_back_matter(part)], "div")
            _add_heading(division, part, prose)
        elif isinstance(part, Paragraph | Equation):
            division = add(body, "div") if division is None else division
            if isinstance(part, Equation):
                _add_formula(division, part, prose)
            else:
                prose.add_paragraph(division, prose.trace(part.text, words_of(part.places)), part.kind)
    for figure in document.figures:
        add_figure(body, figure, prose)
    for table in document.tables:
        add_table(body, table, prose)
    for number, region in enumerate(each for each in document.regions() if each.label == "footnote" and each.text):
        words = words_of([region])
        note = add(body, "note", id=f"foot_{number}", place="foot", coords=prose.pages.coords("note", words))
        prose.add_paragraph(note, prose.trace(region.text, words))
    return back


def _back_matter(section: Section) -> str | None:
    title = _numbered(section.heading)[1]
    if section.role == "acknowledgements":
        return "funding" if _FUNDING.match(title) else "acknowledgement"
    return "availability" if _AVAILABILITY.match(title) else "annex" if section.role == "appendix" else None


def _numbered(heading: str) -> tuple[str | None, str]:
    number = NUMBER.match(heading)
    return (number[0].rstrip(" |"), heading[number.end() :]) if number else (None, heading)


def _add_heading(division: Element, section: Section, prose: ProseWriter) -> None:
    if section.heading:
        number, title = _numbered(section.heading)
        coords = prose.pages.coords("head", words_of(filter(None, [section.heading_place])))
        add(division, "head", title, n=number, rend=f"h{section.level}", coords=coords)


def _add_formula(division: Element, equation: Equation, prose: ProseWriter) -> None:
    """One that was not read has its printed characters, and no `notation`."""
    printed = " ".join(region.text for region in prose.pages.regions(equation.regions) if region.label == "equation")
    doubtful = equation.doubtful or not equation.latex
    formula = add(
        division,
        "formula",
        f"{equation.latex or printed} {DOUBT_MARK if doubtful else ''}".strip(),
        id=prose.ids[equation.id],
        notation="TeX" if equation.latex else None,
        cert="low" if doubtful else None,
        coords=prose.pages.coords("formula", areas=[equation]),
    )
    if equation.label:
        formula.text = f"{formula.text} "  # or else `x = 2` and the label `3` would read as 23
        add(formula, "label", equation.label)
