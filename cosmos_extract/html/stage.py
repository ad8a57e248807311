"""The `html` stage: the page and its crops."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from cosmos_extract.html.page import CROP_MARGIN, crop_path, html_pieces
from cosmos_extract.storage.artifacts import HTML_FILE
from cosmos_extract.storage.crops import Cut
from cosmos_extract.storage.png import encode_png, without_unused_colour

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
        for name, crop in self._crops():
            (folder / name).write_bytes(encode_png(crop))

    def save_compact(self, folder: Path) -> str:
        """Returns the folder's digest."""
        from cosmos_extract.storage.compact import write_web_page

        html = "".join(html_pieces(self.document)).encode()
        return write_web_page(folder, html, self._all_cuts(), self._figures(), self.images.pixels)

    def spare_cuts(self) -> dict[str, Cut]:
        """The crops that need not be stored."""
        figures = self._figures()
        return {name: cut for name, cut in self._all_cuts().items() if name not in figures}

    def same_crops(self, folder: Path) -> set[str]:
        """Those in the folder that this page would write just as they are."""
        there = ((name, crop) for name, crop in self._crops() if (folder / name).is_file())
        return {name for name, crop in there if _shows(folder / name, crop)}

    def _figures(self) -> set[str]:
        """Fonduer opens these crops by their paths."""
        return {crop_path(region) for figure in self.document.figures for region in figure.regions}

    def _all_cuts(self) -> dict[str, Cut]:
        return {name: cut for page in self.document.pages for name, cut in _cuts(page).items()}

    def _crops(self) -> Iterator[tuple[str, np.ndarray]]:
        for page in self.document.pages:
            if page.regions:
                pixels = self.images.pixels(page.number - 1)
                yield from ((name, cut.out_of(pixels)) for name, cut in _cuts(page).items())


def _cuts(page: Page) -> dict[str, Cut]:
    turns = round(page.text_angle / 90)
    return {
        crop_path(region.id): Cut(page.number, page.width, region.bbox.padded(CROP_MARGIN), turns)
        for region in page.regions
    }


def _shows(file: Path, pixels: np.ndarray) -> bool:
    with Image.open(file) as image:
        return np.array_equal(np.asarray(image), without_unused_colour(pixels))


def render_html(*, linked_document: Document, page_images: PageImages, settings: ExtractSettings) -> WebPage:
    return WebPage(linked_document, page_images)
