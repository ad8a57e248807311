"""The `proposals` and `classified_regions` stages."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from cosmos_extract.layout.classify import classify_pages
from cosmos_extract.layout.context import Context
from cosmos_extract.layout.ink import Sheet, coloured_sheet
from cosmos_extract.layout.proposals import Proposals, propose_page
from cosmos_extract.layout.weights import shared_model

if TYPE_CHECKING:
    from cosmos_extract.layout.settings import LayoutSettings
    from cosmos_extract.model.core import Region
    from cosmos_extract.reading.images import PageImages
    from cosmos_extract.reading.pages import DocumentWords


def propose(*, page_images: PageImages, page_words: DocumentWords, settings: LayoutSettings) -> Proposals:
    return Proposals([propose_page(page, Sheet(page_images.upright(page), page), settings) for page in page_words])


def classify(
    *, proposals: Proposals, page_images: PageImages, page_words: DocumentWords, settings: LayoutSettings
) -> list[list[Region]]:
    context = Context(zip(page_words, proposals.pages, strict=True))
    pages = (
        (page, proposed, coloured_sheet(page_images, page))
        for page, proposed in zip(page_words, proposals.pages, strict=True)
    )
    regions: list[list[Region]] = []
    for is_scan, run in groupby(pages, lambda each: each[0].source != "text_layer"):
        regions += classify_pages(shared_model(settings.layout_weights, for_scans=is_scan), run, context)
    return regions
