"""The `page_images` stage: a picture of each page, made or read when it is first needed."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import PageWords
from cosmos_extract.storage.artifacts import ARCHIVE_FILE
from cosmos_extract.storage.artifacts import image_name as image_name
from cosmos_extract.storage.packing import pack, unpack
from cosmos_extract.storage.png import encode_png, without_unused_colour
from cosmos_extract.storage.spill import Extent, Spill

if TYPE_CHECKING:
    from cosmos_extract.reading.pdf import Pdf
    from cosmos_extract.settings import ExtractSettings

HELD_BYTES = 56 << 20  # about 20 pages in colour at 100 dpi


class PageImages:
    """`images[0]` is page 1 as a viewer shows it, in RGB or grey. A huge page has a lower resolution than the rest.

    The first pictures stay in memory. Later ones go to a spill, or are read again where they come from files.
    """

    def __init__(self, count: int, make: Callable[[int], np.ndarray], spill: Spill | None = None) -> None:
        self._count, self._make, self._spill = count, make, spill
        self._held: dict[int, np.ndarray] = {}
        self._upright: dict[int, tuple[Frame, Image.Image]] = {}
        self._spilled: dict[int, Extent] = {}
        self._room = HELD_BYTES

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Image.Image:
        return Image.fromarray(self.pixels(index))

    def pixels(self, index: int) -> np.ndarray:
        """Rows of RGB triples, or of grey values where the page has no colour."""
        index = range(self._count)[index]
        if index in self._held:
            return self._held[index]
        if self._spill and index in self._spilled:
            return np.asarray(unpack(self._spill.get(self._spilled[index]), np.ndarray))
        pixels = without_unused_colour(self._make(index))
        if pixels.nbytes <= self._room:
            self._held[index], self._room = pixels, self._room - pixels.nbytes
        elif self._spill:
            self._spilled[index] = self._spill.put(pack(pixels))
        return pixels

    def upright(self, page: PageWords) -> Image.Image:
        """The page in its reading frame, in grey. It has `image.width / page.width` pixels a point."""
        index = page.number - 1
        if index in self._upright and self._upright[index][0] == page.frame:
            return self._upright[index][1]
        image = self[index]
        image = turned(image if image.mode == "L" else image.convert("L"), page.frame)
        if index in self._held:
            self._upright[index] = page.frame, image
        return image

    def release(self) -> None:
        """Hold no picture in memory from now on."""
        if self._spill:
            self._spilled |= {index: self._spill.put(pack(pixels)) for index, pixels in self._held.items()}
        self._held, self._upright, self._room = {}, {}, 0

    def save(self, folder: Path) -> None:
        for index in range(self._count):
            (folder / image_name(index + 1)).write_bytes(encode_png(self.pixels(index)))

    @classmethod
    def load(cls, folder: Path) -> PageImages:
        if (folder / ARCHIVE_FILE).is_file():
            from cosmos_extract.storage import compact

            return cls(*compact.page_pixels(folder))

        def read(index: int) -> np.ndarray:
            with Image.open(folder / image_name(index + 1)) as image:
                return np.asarray(image)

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
    return PageImages(len(fetched_pdf), lambda index: fetched_pdf.page_pixels(index, settings.image_dpi), Spill())
