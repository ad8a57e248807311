"""The `proposals` and `classified_regions` stages."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from cosmos_extract.layout.assemble import CLASSES, DECORATION, Verdicts, assemble
from cosmos_extract.layout.geometry import covered
from cosmos_extract.layout.ink import Sheet
from cosmos_extract.layout.proposals import EQUATION_NUMBER, PageProposals, Proposals, propose_page
from cosmos_extract.model.core import LABELS, Label, Region

if TYPE_CHECKING:
    from cosmos_extract.layout.settings import LayoutSettings
    from cosmos_extract.reading.images import PageImages
    from cosmos_extract.reading.pages import DocumentWords
    from cosmos_extract.words import PageWords


def propose(*, page_images: PageImages, page_words: DocumentWords, settings: LayoutSettings) -> Proposals:
    return Proposals([propose_page(page, Sheet(page_images.upright(page), page), settings) for page in page_words])


def classify(
    *, proposals: Proposals, page_images: PageImages, page_words: DocumentWords, settings: LayoutSettings
) -> list[list[Region]]:
    body = float(np.median([line.size for page in page_words for line in page.lines for _ in line.words] or [10]))
    in_references = [False]
    return [
        assemble(page, each, _by_rules(page, each, body, in_references))
        for page, each in zip(page_words, proposals.pages, strict=True)
    ]


def _by_rules(page: PageWords, proposals: PageProposals, body: float, in_references: list[bool]) -> Verdicts:
    count = len(proposals.spans)
    classes = np.zeros((count + len(proposals.graphics), CLASSES), np.float32)
    neighbours = np.full((len(classes), 1), -1)
    large = (proposals.graphics[:, 2:] - proposals.graphics[:, :2]).min(1) > 40
    classes[np.arange(count, len(classes)), np.where(large, LABELS.index("figure"), DECORATION)] = 0.5
    largest = max((line.size for line in page.lines if len(line.words) > 3), default=0)
    for cluster in dict.fromkeys(proposals.clusters[-1].tolist()):
        members = np.flatnonzero(proposals.clusters[-1] == cluster)
        words = [page.words[index] for _, first, end in proposals.spans[members] for index in range(first, end)]
        text, box = " ".join(word.text for word in words), proposals.span_boxes[members[0]]
        fonts, size = [page.fonts[word.font] for word in words], words[0].size
        row = np.abs(proposals.span_boxes[:, 3] - box[3]) < 2
        label: Label = "reference" if in_references[0] else "body_text"
        if len(members) < 3 and not 0.075 < box[3] / page.height < 0.93:
            label = "page_header" if box[3] < page.height / 2 else "page_footer"
        elif found := re.match(r"(?i)(fig|table)\S* ?[\dIVX]+\b(?!\S* (?-i:[a-z]))", text):
            label = "figure_caption" if found[1].lower() == "fig" else "table_caption"
        elif EQUATION_NUMBER.fullmatch(text):
            label = "equation_label"
        elif sum(font.math for font in fonts) > 0.4 * len(words):
            label = "equation"
        elif row.sum() > 2 and len(words) < 5 * len(members):
            label = "table"
        elif (covered(box[None], proposals.graphics[large]) > 0.5).any() and len(words) < 8:
            label = "figure"
        elif page.number == 1 and size >= largest > 1.15 * body:
            label = "title"
        elif len(members) < 3 and (size > 1.1 * body or all(font.bold for font in fonts)):
            label = "section_header"
            in_references[0] = bool(re.search(r"(?i)references|bibliography|literature cited", text))
        classes[members, LABELS.index(label)] = 0.5
        neighbours[members, 0] = members[0]
    cells = np.flatnonzero(classes[:, LABELS.index("table")])
    cells = cells[np.argsort(proposals.span_boxes[cells, 1])]
    close = np.diff(proposals.span_boxes[cells, 1]) < 40
    neighbours[cells[1:][close], 0] = cells[:-1][close]
    return Verdicts(classes, neighbours, np.full(neighbours.shape, 0.6), np.zeros((len(classes), 4)))
