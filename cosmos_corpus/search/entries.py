"""What is searchable in a paper: the entries that every back end is given."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from cosmos_corpus.metadata import Record
from cosmos_corpus.search import SearchEntry, SearchPaper
from cosmos_corpus.search.formulas import plain_formula
from cosmos_extract.model import Document, Place, Region
from cosmos_extract.model.equations import Equation

MAX_TEXT_CHARACTERS = 60_000
"""Longer text becomes several entries. PostgreSQL keeps word positions only up to 16,383."""
MAX_HEADING_CHARACTERS = 4000
MAX_CONTEXT_CHARACTERS = 20_000
LINE_CHARACTERS = 100

CONTROL_OR_SPACE = re.compile(r"[\s\x00-\x1f\x7f]{2,}|[\x00-\x1f\x7f]")
LONG_WORD = re.compile(r"[^\W\d_]{4,}")


def paper_of(record: Record) -> SearchPaper:
    best = record.described()
    return SearchPaper(
        id=record.id,
        name=record.name,
        title=best.title,
        authors=best.authors,
        doi=best.doi,
        journal=best.journal,
        year=best.year,
        corpora=record.corpora,
        duplicate_of=record.duplicate_of,
        has_pdf=record.has_pdf,
    )


def entries_of(record: Record, document: Document | None = None) -> list[SearchEntry]:
    """A record alone gives one entry, for the paper."""
    entries = [_paper(record, document)]
    if document:
        entries += _parts(document)
        entries += _other_text(document, entries)
    return [piece for entry in entries for piece in _within_limits(entry)]


def _paper(record: Record, document: Document | None) -> SearchEntry:
    best = record.described()
    about = [*best.authors, *best.keywords, best.journal, best.doi]
    if document:
        about += [affiliation.name for affiliation in document.header.affiliations]
    about += [
        text for text in (record.extracted.title, record.extracted.abstract) if text not in (best.title, best.abstract)
    ]
    titles = document.header.places.get("title", []) if document else []
    where = _where(titles[0]) if titles else {"page": 1 if document else None}
    return SearchEntry(type="paper", heading=best.title, text=best.abstract, context=_joined(about, "; "), **where)


def _parts(document: Document) -> Iterator[SearchEntry]:
    regions = {region.id: region for region in document.regions()}
    mentions: dict[str, list[str]] = defaultdict(list)
    for callout in document.callouts:
        mentions[callout.target].append(callout.sentence)

    def shown(part: Any) -> dict[str, Any]:
        image = part.regions[0] if part.regions else None
        return {"element": part.id, "label": part.label or "", "image": image, **_where(part)}

    for section in document.sections:
        places = [section.heading_place, *(place for each in section.paragraphs for place in each.places)]
        where = _where(next(filter(None, places), None))
        yield SearchEntry(type="section", element=section.id, heading=section.heading, text=section.text, **where)
    for table in document.tables:
        rows: dict[int, list[str]] = defaultdict(list)
        for cell in table.cells:
            rows[cell.row].append(cell.text)
        cells = "; ".join(" | ".join(filter(None, row)) for row in rows.values())
        text = cells or _joined(regions[name].text for name in table.regions if name in regions)
        said = _joined([*(note.text for note in table.notes), *mentions[table.id]])
        yield SearchEntry(
            type="table", heading=table.caption, text=text, context=said, confidence=table.confidence, **shown(table)
        )
    for figure in document.figures:
        own = [regions[name] for name in figure.regions if name in regions]
        confidence = min((region.confidence for region in own), default=1.0)
        said = _joined([*mentions[figure.id], *(region.text for region in own)])
        yield SearchEntry(type="figure", heading=figure.caption, context=said, confidence=confidence, **shown(figure))
    for equation in document.equations:
        printed = _joined(regions[name].text for name in equation.regions if name in regions)
        yield SearchEntry(
            type="equation",
            heading=_meanings(equation),
            text=plain_formula(equation.latex) or printed,
            context=_joined(mentions[equation.id]),
            latex=equation.latex,
            confidence=equation.confidence,
            **shown(equation),
        )
    for reference in document.references:
        where = _where(next(iter(reference.places), None))
        yield SearchEntry(
            type="reference", element=reference.id, label=reference.label or "", text=reference.raw, **where
        )


def _meanings(equation: Equation) -> str:
    described = (variable for variable in equation.variables if variable.description)
    said = (f"{plain_formula(v.symbol)}: {v.description}" + (f" ({v.unit})" if v.unit else "") for v in described)
    return _joined(said, "; ")


def _other_text(document: Document, entries: list[SearchEntry]) -> list[SearchEntry]:
    """For each page, the lines with a word that no entry holds, such as footnotes and side notes.

    An equation's glyphs are left out, since its LaTeX may have been corrected.
    """
    read = {name for equation in document.equations if equation.latex for name in equation.regions}
    known = {word for e in entries for word in LONG_WORD.findall(f"{e.heading} {e.text} {e.context}".lower())}
    found = []
    for page in document.pages:
        kept = []
        regions = [region for region in page.regions if region.id not in read]
        uncovered = [region for region in regions if not known.issuperset(LONG_WORD.findall(region.text.lower()))]
        for line in (line for region in uncovered for line in _lines(region)):
            if not known.issuperset(words := LONG_WORD.findall(line.lower())):
                known.update(words)
                kept.append(line)
        if kept:
            found.append(SearchEntry(type="text", text=" ".join(kept), page=page.number))
    return found


def _lines(region: Region) -> list[str]:
    """A note is taken whole. Other text is cut into lines, so that one new word does not repeat a paragraph."""
    if region.label in ("footnote", "table_note", "code", "other"):
        return [region.text]
    return textwrap.wrap(region.text, LINE_CHARACTERS, break_long_words=False, break_on_hyphens=False)


def _within_limits(entry: SearchEntry) -> Iterator[SearchEntry]:
    heading, text, context = (CONTROL_OR_SPACE.sub(" ", each) for each in (entry.heading, entry.text, entry.context))
    heading, context = heading[:MAX_HEADING_CHARACTERS], context.strip()[:MAX_CONTEXT_CHARACTERS]
    while True:
        end = len(text) if len(text) <= MAX_TEXT_CHARACTERS else text.rfind(" ", 0, MAX_TEXT_CHARACTERS) + 1
        end = end or MAX_TEXT_CHARACTERS
        yield msgspec.structs.replace(entry, heading=heading, text=text[:end], context=context)
        text, heading, context = text[end:], "", ""
        if not text:
            return


def _where(place: Place | None) -> dict[str, Any]:
    return {"page": place.page, "bbox": tuple(place.bbox)} if place else {}


def _joined(texts: Iterable[str | None], between: str = " ") -> str:
    return between.join(dict.fromkeys(filter(None, texts)))
