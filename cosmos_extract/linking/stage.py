"""The `linked_document` stage: one document from the stages' parts, with its links, in the page's own frame."""

from __future__ import annotations

from collections import defaultdict
from copy import deepcopy
from itertools import pairwise
from operator import is_not
from typing import TYPE_CHECKING, Any

import msgspec
from msgspec.structs import replace

from cosmos_extract.article.callouts import find_callouts
from cosmos_extract.article.hyphens import Hyphens, Join
from cosmos_extract.corrections.apply import correct_readings, correct_variables
from cosmos_extract.equations.variables.describe import describe_variables
from cosmos_extract.linking.values import add_values
from cosmos_extract.model import Document, Page, Place, Region, Word
from cosmos_extract.model.core import DOUBTFUL_BELOW
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.storage.long_documents import set_words

if TYPE_CHECKING:
    from cosmos_extract.model.article import Article
    from cosmos_extract.model.corrections import Corrections
    from cosmos_extract.model.equations import Maths
    from cosmos_extract.model.frame import Frame
    from cosmos_extract.model.tables import Table
    from cosmos_extract.model.words import PageWords, PrintedWord
    from cosmos_extract.reading.pages import DocumentWords
    from cosmos_extract.settings import ExtractSettings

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
    labels = article_structure.labels
    relabelled = labels.keys()  # a table or formula that turned out to be front matter is none
    tables = [each for each in table_cells if relabelled.isdisjoint(each.regions)]
    equations = [each for each in equation_latex.equations if relabelled.isdisjoint(each.regions)]
    document = Document(  # what is changed below is copied, since a stage leaves its inputs as they are
        source=page_words.source,
        warnings=[*page_words.warnings, *article_structure.warnings],
        header=deepcopy(article_structure.header) if corrections else article_structure.header,
        sections=article_structure.sections,
        figures=article_structure.figures,
        references=article_structure.references,
        tables=deepcopy(tables) if corrections else tables,
        equations=[replace(each, variables=list(each.variables)) for each in equations],
        inline_math=equation_latex.inline,
    )
    hyphens, frames = Hyphens(page_words), []
    joins = _joins_across_regions(document, page_words, hyphens)
    for page, regions in zip(page_words, classified_regions, strict=True):
        final = [replace(each, label=labels[each.id]) if each.id in labels else each for each in regions]
        document.pages.append(_page(page, final, hyphens, joins[page.number]))
        frames.append(page.frame)
    correct_readings(document, corrections or {})
    document.callouts = find_callouts(document, page_words)
    describe_variables(document, page_words)
    correct_variables(document, corrections or {})
    add_values(document)
    return _in_page_frames(document, frames) if any(frame.angle for frame in frames) else document


def _page(page: PageWords, regions: list[Region], hyphens: Hyphens, joins: dict[int, Join | None]) -> Page:
    fonts = [font.name for font in page.fonts]
    words = [Word(word.text, word.bbox, fonts[word.font], word.size, word.scripts) for word in page.words]
    for word, printed in zip(words, page.words, strict=True):
        word.repaired = printed.repaired
        if printed.confidence < 1:  # or else the JSON would spell out the default
            word.confidence, word.doubtful = printed.confidence, printed.confidence < DOUBTFUL_BELOW
    for region in regions:
        if region.label not in NOT_PROSE:
            for before, after in pairwise(region.words):
                if page.words[before].line != page.words[after].line:
                    words[before].joins = _join(page.words[before], page.words[after], hyphens)
    linked = Page(
        number=page.number,
        width=page.frame.page_width,
        height=page.frame.page_height,
        text_source=page.source,
        text_angle=page.frame.angle,
        regions=[replace(each, text=running_text([words[i] for i in each.words])) for each in regions],
    )
    for index, join in joins.items():
        words[index].joins = join
    set_words(linked, words)
    return linked


def _join(last: PrintedWord, first: PrintedWord, hyphens: Hyphens) -> Join | None:
    return hyphens.join(last.text, first.text, raised=last.scripts.endswith("^"))


def running_text(words: list[Word]) -> str:
    """Words as a reader would type them: whole across line ends, with Unicode's raised and lowered digits."""
    pieces = []
    for word in words:
        text = as_unicode(word.text, word.scripts) if word.scripts else word.text
        pieces.append(text[:-1] if word.joins == "drop" else text if word.joins else text + " ")
    return "".join(pieces).rstrip()


def _joins_across_regions(
    document: Document, pages: DocumentWords, hyphens: Hyphens
) -> dict[int, dict[int, Join | None]]:
    """By page and word."""
    joins: dict[int, dict[int, Join | None]] = defaultdict(dict)
    for section in document.sections:
        for paragraph in section.paragraphs:
            for before, after in pairwise(place for place in paragraph.places if place.words):
                last, first = (
                    pages[before.page - 1].words[before.words[-1]],
                    pages[after.page - 1].words[after.words[0]],
                )
                joins[before.page][before.words[-1]] = _join(last, first, hyphens)
    return joins


def _in_page_frames(document: Document, frames: list[Frame]) -> Document:
    for page, frame in zip(document.pages, frames, strict=True):
        if frame.angle:
            set_words(page, [replace(word, bbox=frame.to_page(word.bbox)) for word in page.words])
    turned: Document = _turned(document, frames)
    return turned


def _turned(value: Any, frames: list[Frame]) -> Any:
    """With each place in its page's own frame. What holds no turned place is shared, and the rest is copied."""
    if isinstance(value, list):
        if not value or not isinstance(value[0], _CONTAINERS) or isinstance(value[0], Word):
            return value
        items = [_turned(item, frames) for item in value]
        return items if any(map(is_not, items, value)) else value
    if isinstance(value, dict):
        return {key: _turned(item, frames) for key, item in value.items()}
    if not isinstance(value, msgspec.Struct):
        return value
    parts = msgspec.structs.asdict(value).items()
    changes = {name: new for name, part in parts if (new := _turned(part, frames)) is not part}
    if isinstance(value, Place) and frames[value.page - 1].angle:
        changes["bbox"] = frames[value.page - 1].to_page(value.bbox)
    return replace(value, **changes) if changes else value
