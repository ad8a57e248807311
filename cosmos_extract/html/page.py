"""The web page's markup. Everything that comes from the PDF is escaped here, or arrives as markup that we built."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from html import escape
from importlib import resources
from itertools import groupby, pairwise

from cosmos_extract.equations.mathml import to_mathml
from cosmos_extract.html.words import WordWriter, coordinates
from cosmos_extract.model import Document, Region
from cosmos_extract.model.article import Header
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.tables import Table
from cosmos_extract.tables.markup import table_html

CROP_MARGIN = 2  # points
PIXELS_A_POINT = 1.5
_POLICY = "default-src 'none'; img-src 'self' file: data:; style-src 'unsafe-inline'"
_TEXT_TAGS = {"title": "h1", "section_header": "h2", "code": "pre"}
_DOUBTFUL_CELLS = '<p class="doubtful">The marked cells hold doubtful characters: compare them with the picture.</p>'


def crop_path(region_id: str) -> str:
    return f"crops/{region_id}.png"


@cache
def _style() -> str:
    return resources.files("cosmos_extract.html").joinpath("style.css").read_text(encoding="utf-8")


def html_pieces(document: Document) -> Iterator[str]:
    warnings = "".join(f'<p class="warning">{escape(warning)}</p>' for warning in document.warnings)
    yield f"""<!DOCTYPE html>
<html><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="ocr-system" content="COSMOS"><meta name="ocr-capabilities" content="ocr_carea ocrx_word">
<title>{escape(document.header.title or "Untitled document")}</title>
{_citation(document.header)}<style>{_style()}</style></head>
<body><nav>
<label><input type="checkbox" id="show-crops"> Show each region as printed</label>
<label><input type="checkbox" id="show-furniture"> Show running heads and other text</label>
{_contents(document)}</nav>
<main>{warnings}
"""
    yield from _Body(document).blocks()
    yield "</main></body></html>\n"


def _citation(header: Header) -> str:
    """The header in the tags that reference managers read."""
    tags: list[tuple[str, object]] = [("citation_title", header.title)]
    for author in header.authors:
        tags.append(("citation_author", author.name))
        own = (each for position, each in enumerate(header.affiliations) if position in author.affiliations)
        tags += [("citation_author_institution", affiliation.name) for affiliation in own]
    tags += [
        ("citation_doi", header.doi),
        ("citation_journal_title", header.journal),
        ("citation_publication_date", header.year),
        ("citation_keywords", "; ".join(header.keywords)),
        ("description", header.abstract),
    ]
    return "".join(f'<meta name="{name}" content="{escape(str(value))}">\n' for name, value in tags if value)


def _contents(document: Document) -> str:
    links = (
        f'<a class="level-{min(section.level, 3)}" href="#{escape(section.id)}">{escape(section.heading)}</a>'
        for section in document.sections
        if section.heading and section.heading_place
    )
    return "".join(links)


class _Body:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._words = WordWriter(document)
        self._regions = {region.id: region for region in document.regions()}
        self._figures = {region: figure for figure in document.figures for region in figure.regions}
        self._readings: dict[str, list[Equation | Table]] = defaultdict(list)
        readings: list[Equation | Table] = [*document.equations, *document.tables]
        for reading in readings:
            for region in reading.regions:
                self._readings[region].append(reading)
        self._entries = self._entries_by_word()
        self._written: set[str] = set()

    def blocks(self) -> Iterator[str]:
        """Regions in reading order, except that the parts of a paragraph stand together, before any float between."""
        following = {
            before: after
            for section in self._document.sections
            for paragraph in section.paragraphs
            for before, after in pairwise(paragraph.regions)
            if before != after and {self._regions[each].label for each in (before, after)} == {"body_text"}
        }
        waiting = dict(self._regions)
        for region_id in self._regions:
            parts = []
            while region_id in waiting:
                parts.append(self._region(waiting.pop(region_id)))
                region_id = following.get(region_id, "")
            if parts:
                yield f'<div class="joined">{"".join(parts)}</div>\n' if len(parts) > 1 else f"{parts[0]}\n"

    def _entries_by_word(self) -> dict[int, dict[int, tuple[str, int]]]:
        """For each page, the words of headings and references: the entry's id, and a heading's level."""
        entries: dict[int, dict[int, tuple[str, int]]] = defaultdict(dict)
        for section in self._document.sections:
            if place := section.heading_place:
                entries[place.page].update(dict.fromkeys(place.words, (section.id, max(section.level, 1))))
        for reference in self._document.references:
            for place in reference.places:
                entries[place.page].update(dict.fromkeys(place.words, (reference.id, 0)))
        return entries

    def _region(self, region: Region) -> str:
        shown = self._object(region)
        words = self._text(region) if shown is None else self._words.plain(region.page, region.words)
        box, page = coordinates(region.bbox), self._document.pages[region.page - 1]
        width = (region.bbox.height if round(page.text_angle / 90) % 2 else region.bbox.width) + 2 * CROP_MARGIN
        figure = self._figures.get(region.id)
        description = figure.label if figure and figure.label else region.label.replace("_", " ")
        note = f' data-note="{escape(region.note)}"' if region.note else ""
        return (
            f'<div class="{region.label}" id="{escape(region.id)}" data-page="{region.page}" '
            f'data-confidence="{region.confidence:.2f}"{note}>'
            f'<img src="{escape(crop_path(region.id))}" alt="{escape(description)}" loading="lazy" '
            f'width="{round(width * PIXELS_A_POINT)}">{shown or ""}'
            f'<div class="hocr ocr_carea" data-coordinates="{box}" title="bbox {box}; ppageno {region.page - 1}"'
            f"{'' if shown is None else ' hidden'}>{words}</div></div>"
        )

    def _id(self, name: str) -> str:
        """An id attribute, for the first element that asks for it."""
        if name in self._written:
            return ""
        self._written.add(name)
        return f' id="{escape(name)}"'

    def _text(self, region: Region) -> str:
        tag, pieces = _TEXT_TAGS.get(region.label, "p"), []
        if region.label in ("code", "list"):
            return f"<{tag}>{self._by_line(region)}</{tag}>"
        for entry, run in groupby(region.words, self._entries[region.page].get):
            text = self._words.linked(region.page, list(run))
            if entry is None:
                pieces.append(f"<{tag}>{text}</{tag}>")
            else:
                name, level = entry
                own_tag = f"h{min(level + 1, 6)}" if level else "p"
                pieces.append(f"<{own_tag}{self._id(name)}>{text}</{own_tag}>")
        return "".join(pieces)

    def _by_line(self, region: Region) -> str:
        """Code keeps its line breaks, and a list those before its items."""
        words = self._document.pages[region.page - 1].words
        lines = [region.words[:1]]
        for before, index in pairwise(region.words):
            new_line = words[index].bbox.centre[1] > words[before].bbox.y1
            marker = not words[index].text[:1].isalpha() and words[index].bbox.x0 < region.bbox.x0 + 2
            if new_line and (region.label == "code" or marker):
                lines.append([])
            lines[-1].append(index)
        return "<br>".join(self._words.linked(region.page, line) for line in lines)

    def _object(self, region: Region) -> str | None:
        """What stands for a region that is not running text."""
        if region.id in self._readings:
            new = (each for each in self._readings[region.id] if each.id not in self._written)
            return "".join(self._table(each) if isinstance(each, Table) else self._equation(each) for each in new)
        if region.label == "figure":
            figure = self._figures.get(region.id)
            return f"<span{self._id(figure.id)}></span>" if figure else ""
        return _unread("", None) if region.label in ("table", "equation") else None

    def _table(self, table: Table) -> str:
        attribute = self._id(table.id)
        if not table.cells:
            return _unread(attribute, table.note)
        if not any(cell.doubtful for cell in table.cells):
            return f'<div class="cells"{attribute}>{table.html}</div>'
        return f'<div class="cells"{attribute}>{table_html(table.cells, show_doubt=True)}</div>{_DOUBTFUL_CELLS}'

    def _equation(self, equation: Equation) -> str:
        attribute = self._id(equation.id)
        number = f'<span class="number">{escape(equation.label)}</span>' if equation.label else ""
        markup = to_mathml(equation.latex, display=True) if equation.latex else None
        if markup is None:
            return _unread(attribute, equation.note) + number
        meanings = "".join(
            f"<dt>{to_mathml(each.symbol, display=False) or escape(each.symbol)}</dt>"
            f"<dd>{escape(each.description)}{escape(f' ({each.unit})') if each.unit else ''}</dd>"
            for each in equation.variables
            if each.description
        )
        why = escape(f" ({equation.note})") if equation.note else ""
        doubt = f'<p class="doubtful">This reading is doubtful{why}: compare it with the picture.</p>'
        return (
            f'<div class="display"{attribute} tabindex="0" data-latex="{escape(equation.latex)}">{markup}{number}'
            f"{f'<dl>{meanings}</dl>' if meanings else ''}</div>{doubt if equation.doubtful else ''}"
        )


def _unread(attribute: str, note: str | None) -> str:
    return f'<p class="doubtful"{attribute}>Not read{escape(f": {note}") if note else ""}. It is shown as printed.</p>'
