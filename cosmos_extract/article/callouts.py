"""Linking each mention of a figure, table, equation or reference to its target, with its sentence."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from cosmos_extract.article.captions import parse_label
from cosmos_extract.article.citing import Cited
from cosmos_extract.article.hyphens import Hyphens
from cosmos_extract.article.lines import read_lines
from cosmos_extract.article.mentions import Numbered
from cosmos_extract.article.prose import Prose
from cosmos_extract.model.article import Callout, Figure
from cosmos_extract.model.core import Place
from cosmos_extract.model.document import Document
from cosmos_extract.model.tables import Table
from cosmos_extract.reading.pages import DocumentWords

SAMPLED_PASSAGES = 80  # that show how the paper cites

_Passage = list[tuple[str, Place]]  # each part with its region's id


def find_callouts(document: Document, pages: DocumentWords) -> list[Callout]:
    """Those in the abstract, sections, captions, table cells and notes, in reading order. One for each target."""
    hyphens = Hyphens(pages)
    texts = (_prose(passage, pages, hyphens) for passage in _passages(document))
    sample = list(islice(texts, SAMPLED_PASSAGES))
    cited = Cited(document.references, sample)
    numbered = Numbered(document, cites_in_parentheses=cited.style == "parentheses")
    captions = {regions[0] for each in _floats(document) if (regions := each.caption_regions)}
    callouts = []
    for prose in (each for source in (sample, texts) for each in source if each.lines):
        label = parse_label(prose.text) if prose.lines[0].region in captions else None
        for start, end, kind, target in sorted(
            numbered.mentions(prose.text) + cited.mentions(prose), key=lambda each: each.start
        ):
            if label and start < label.end:
                continue
            line, _ = next(prose.pieces(start, end))
            place = prose.places(pages, start, end)[0]
            callouts.append(
                Callout(
                    kind=kind,
                    target=target,
                    text=prose.text[start:end],
                    sentence=prose.unicode(prose.sentence_at(start)[0], prose.sentence_at(end - 1)[1]),
                    region=line.region,
                    page=place.page,
                    bbox=place.bbox,
                    words=place.words,
                )
            )
    order = {region.id: position for position, region in enumerate(document.regions())}
    return sorted(callouts, key=lambda callout: order[callout.region])


def _floats(document: Document) -> list[Figure | Table]:
    return [*document.figures, *document.tables]


def _prose(passage: _Passage, pages: DocumentWords, hyphens: Hyphens) -> Prose:
    lines = [line for region, place in passage for line in read_lines(pages[place.page - 1], place.words, region)]
    return Prose(lines, hyphens)


def _passages(document: Document) -> Iterator[_Passage]:
    regions = {region.id: region for region in document.regions()}

    def located(place: Place) -> tuple[str, Place]:
        own = document.pages[place.page - 1].regions
        return next((region.id for region in own if place.words[-1] in region.words), own[0].id), place

    read: set[str] = set()
    for section in document.sections:
        for paragraph in section.paragraphs:
            read.update(paragraph.regions)
            if paragraph.kind != "code":
                yield list(zip(paragraph.regions, paragraph.places, strict=True))
    yield [located(place) for place in document.header.places.get("abstract", [])]
    for each in _floats(document):
        read.update(each.caption_regions)
        yield [(identity, regions[identity]) for identity in each.caption_regions]
    for region in regions.values():
        if region.id not in read and (region.label == "table_note" or (region.label == "footnote" and region.page > 1)):
            yield [(region.id, region)]
    for table in document.tables:
        yield from ([located(cell)] for cell in table.cells if cell.words and _may_cite(cell.text))


def _may_cite(cell: str) -> bool:
    """Most cells are plain numbers. `12 (34)` is a count with its share, and no citation."""
    return any(map(str.isdigit, cell)) and ("[" in cell or cell.startswith("(") or sum(map(str.isalpha, cell)) > 3)
