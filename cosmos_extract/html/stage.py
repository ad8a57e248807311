"""The `html` stage: the page and its crops."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cosmos_extract.html.page import CROP_MARGIN, crop_path, html_pieces
from cosmos_extract.storage.artifacts import HTML_FILE
from cosmos_extract.storage.png import encode_png

if TYPE_CHECKING:
    from cosmos_extract.model import Document, Page
    from cosmos_extract.reading.images import PageImages
    from cosmos_extract.settings import ExtractSettings


@dataclass(frozen=True)
class WebPage:
    document: Document
    images: PageImages

    def save(self, folder: Path) -> None:
        with (folder / HTML_FILE).open("w", encoding="utf-8") as file:
            file.writelines(html_pieces(self.document))
        (folder / "crops").mkdir(exist_ok=True)
        for page in self.document.pages:
            if page.regions:
                _write_crops(page, self.images.pixels(page.number - 1), folder)


def _write_crops(page: Page, pixels: np.ndarray, folder: Path) -> None:
    height, width = pixels.shape[:2]
    for region in page.regions:
        x0, y0, x1, y1 = (value * width / page.width for value in region.bbox.padded(CROP_MARGIN))
        left, top = min(max(int(x0), 0), width - 1), min(max(int(y0), 0), height - 1)
        crop = pixels[top : max(math.ceil(y1), top + 1), left : max(math.ceil(x1), left + 1)]
        (folder / crop_path(region.id)).write_bytes(encode_png(np.rot90(crop, round(page.text_angle / 90))))


def render_html(*, linked_document: Document, page_images: PageImages, settings: ExtractSettings) -> WebPage:
    return WebPage(linked_document, page_images)
