"""The `linked_document` stage: one document from the stages' parts, with its links, in the page's own frame."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import msgspec

from cosmos_extract.article.callouts import find_callouts
from cosmos_extract.article.hyphens import Hyphens
from cosmos_extract.corrections import correct_readings, correct_variables
from cosmos_extract.equations.variables import describe_variables
from cosmos_extract.model import Document, Page, Place, Region, Word
from cosmos_extract.scripts import as_unicode

if TYPE_CHECKING:
    from cosmos_extract.frame import Frame
    from cosmos_extract.model.article import Article
    from cosmos_extract.model.corrections import Corrections
    from cosmos_extract.model.equations import Maths
    from cosmos_extract.model.tables import Table
    from cosmos_extract.reading.pages import DocumentWords
    from cosmos_extract.settings import ExtractSettings
    from cosmos_extract.words import PageWords

NOT_PROSE = frozenset({"table", "figure", "equation", "code"})
_CONTAINERS = (msgspec.Struct, dict, list)


def link_document(
    *,
    article_structure: Article,
    table_cells: list[Table],
    equation_latex: Maths,
    classified_regions: list[list[Region]],
    page_words: DocumentWords,
    settings: ExtractSettings,
    corrections: Corrections | None = None,
) -> Document:
    document = _copy(  # what follows changes these parts, and a stage leaves its inputs as they are
        Document(
            source=page_words.source,
            warnings=page_words.warnings,
            header=article_structure.header,
            sections=article_structure.sections,
            figures=article_structure.figures,
            references=article_structure.references,
            tables=table_cells,
            equations=equation_latex.equations,
            inline_math=equation_latex.inline,
        )
    )
    hyphens, frames = Hyphens(page_words), []
    for page, regions in zip(page_words, classified_regions, strict=True):
        document.pages.append(_page(page, regions, hyphens))
        frames.append(page.frame)
    _join_across_regions(document, hyphens)
    correct_readings(document, corrections or {})
    document.callouts = find_callouts(document, page_words)
    describe_variables(document, page_words)
    correct_variables(document, corrections or {})
    if any(frame.angle for frame in frames):
        _to_page_frames(document, frames)
    return document


def _copy(document: Document) -> Document:
    return msgspec.msgpack.decode(msgspec.msgpack.encode(document), type=Document)


def _page(page: PageWords, regions: list[Region], hyphens: Hyphens) -> Page:
    fonts = [font.name for font in page.fonts]
    words = [Word(word.text, word.bbox, fonts[word.font], word.size, word.scripts) for word in page.words]
    for region in regions:
        if region.label not in NOT_PROSE:
            for before, after in pairwise(region.words):
                if page.words[before].line != page.words[after].line:
                    _join(words[before], words[after], hyphens)
    return Page(
        number=page.number,
        width=page.frame.page_width,
        height=page.frame.page_height,
        text_source=page.source,
        text_angle=page.frame.angle,
        regions=[msgspec.structs.replace(each, text=running_text([words[i] for i in each.words])) for each in regions],
        words=words,
    )


def _join(last: Word, first: Word, hyphens: Hyphens) -> None:
    last.joins = hyphens.join(last.text, first.text, raised=last.scripts.endswith("^"))


def running_text(words: list[Word]) -> str:
    """Words as a reader would type them: whole across line ends, with Unicode's raised and lowered digits."""
    pieces = []
    for word in words:
        text = as_unicode(word.text, word.scripts) if word.scripts else word.text
        pieces.append(text[:-1] if word.joins == "drop" else text if word.joins else text + " ")
    return "".join(pieces).rstrip()


def _join_across_regions(document: Document, hyphens: Hyphens) -> None:
    for section in document.sections:
        for paragraph in section.paragraphs:
            for before, after in pairwise(place for place in paragraph.places if place.words):
                last = document.pages[before.page - 1].words[before.words[-1]]
                _join(last, document.pages[after.page - 1].words[after.words[0]], hyphens)


def _to_page_frames(document: Document, frames: list[Frame]) -> None:
    for page, frame in zip(document.pages, frames, strict=True):
        for word in page.words if frame.angle else ():
            word.bbox = frame.to_page(word.bbox)
    for place in {id(place): place for place in _places(document)}.values():
        place.bbox = frames[place.page - 1].to_page(place.bbox)


def _places(value: object) -> Iterator[Place]:
    if isinstance(value, Place):
        yield value
    for part in _parts(value):
        if isinstance(part, _CONTAINERS):
            yield from _places(part)


def _parts(value: object) -> Iterable[object]:
    if isinstance(value, Page):
        return value.regions
    if isinstance(value, msgspec.Struct):
        return msgspec.structs.astuple(value)
    if isinstance(value, dict):
        return value.values()
    return value if isinstance(value, list) else ()
