"""The `page_images` stage: a picture of each page, made or read when it is first needed."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from cosmos_extract.frame import Frame
from cosmos_extract.png import encode_png
from cosmos_extract.words import PageWords

if TYPE_CHECKING:
    from cosmos_extract.reading.pdf import Pdf
    from cosmos_extract.settings import ExtractSettings

HELD_PIXELS = 32_000_000  # about 34 pages at 100 dpi; later ones are made again when needed


def image_name(page_number: int) -> str:
    return f"page-{page_number:04d}.png"


class PageImages:
    """`images[0]` is page 1 as a viewer shows it, in RGB or grey. A huge page has a lower resolution than the rest."""

    def __init__(self, count: int, make: Callable[[int], Image.Image]) -> None:
        self._count, self._make = count, make
        self._held: dict[int, Image.Image] = {}
        self._held_pixels = 0
        self._last: tuple[int, Image.Image] | None = None

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Image.Image:
        index = range(self._count)[index]
        if index in self._held:
            return self._held[index]
        if self._last is None or self._last[0] != index:
            self._last = index, self._make(index)
        image = self._last[1]
        if self._held_pixels + image.width * image.height <= HELD_PIXELS:
            self._held[index] = image
            self._held_pixels += image.width * image.height
        return image

    def upright(self, page: PageWords) -> Image.Image:
        """The page in its reading frame, in grey. It has `image.width / page.width` pixels a point."""
        return turned(self[page.number - 1].convert("L"), page.frame)

    def save(self, folder: Path) -> None:
        for index in range(self._count):
            (folder / image_name(index + 1)).write_bytes(encode_png(np.asarray(self[index])))

    @classmethod
    def load(cls, folder: Path) -> PageImages:
        def read(index: int) -> Image.Image:
            with Image.open(folder / image_name(index + 1)) as image:
                image.load()
                return image

        return cls(sum(1 for _ in folder.glob("page-*.png")), read)


def turned(image: Image.Image, frame: Frame) -> Image.Image:
    """A picture of a whole page, brought into the reading frame."""
    if not frame.angle:
        return image
    scale = image.width / frame.page_width
    a, b, c, d, e, f = frame.inverse()
    size = (image.height, image.width) if frame.sideways else image.size
    resample = Image.Resampling.BILINEAR if frame.angle % 90 else Image.Resampling.NEAREST
    return image.transform(
        size, Image.Transform.AFFINE, (a, c, e * scale, b, d, f * scale), resample, fillcolor="white"
    )


def render_pages(*, fetched_pdf: Pdf, settings: ExtractSettings) -> PageImages:
    return PageImages(len(fetched_pdf), lambda index: fetched_pdf.render_page(index, settings.image_dpi))
