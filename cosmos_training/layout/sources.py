"""The data sets: which documents train, which are held out, and a cache of their words and small page pictures."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec import Struct
from PIL import Image

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.layout.ink import Sheet
from cosmos_extract.model.words import Glyphs, PageWords
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.storage import atomic
from cosmos_extract.storage.packing import pack, unpack
from cosmos_training.held_out import is_held_out
from cosmos_training.papers.classes import HELD_OUT_CLASSES

TRAINING_SETS = ("articles", "docbank", "dpbench", "icdar2013", "publaynet")
GENERATED, DRAWN = "generated", "drawn"  # by LaTeX, and directly
OWN_FOLDERS = {GENERATED: "papers", DRAWN: "drawn"}
HELD_OUT_ONE_IN, DRAWN_HELD_OUT_ONE_IN = 4, 30


@dataclass(frozen=True)
class Source:
    """A PDF with a gold file beside it."""

    collection: str
    pdf: Path

    @property
    def name(self) -> str:
        return f"{self.collection}-{self.pdf.stem}"

    @property
    def gold(self) -> Path:
        return self.pdf.with_suffix(".json")

    @property
    def held_out(self) -> bool:
        stem = self.pdf.stem
        if self.collection == "articles":
            return is_held_out(self.pdf)
        if self.collection == GENERATED:
            return stem.endswith(HELD_OUT_CLASSES)
        if self.collection == DRAWN:
            return zlib.crc32(stem.encode()) % DRAWN_HELD_OUT_ONE_IN == 0
        if self.collection == "dpbench":
            stem = stem.split("_")[0]  # the pages of one book stay together
        return self.collection not in TRAINING_SETS or zlib.crc32(stem.encode()) % HELD_OUT_ONE_IN == 0


def find_sources(data: Path, work: Path, collections: tuple[str, ...]) -> list[Source]:
    folders = {name: work / OWN_FOLDERS[name] if name in OWN_FOLDERS else data / name for name in collections}
    return [
        Source(name, gold.with_suffix(".pdf"))
        for name, folder in folders.items()
        for gold in sorted(folder.glob("*.json"))
    ]


class Reading(Struct):
    """What the layout stages need of some pages of a document."""

    pages: list[PageWords]
    pictures: list[np.ndarray]

    def sheets(self) -> Iterator[Sheet]:
        return (Sheet(Image.fromarray(grey), page) for grey, page in zip(self.pictures, self.pages, strict=True))


def read(source: Source, work: Path) -> Reading:
    """The document as extraction reads it."""
    path = work / "readings" / f"{source.name}-reading.bin"
    if not path.exists():
        with Pipeline({"fetched_pdf": source.pdf}, ExtractSettings()) as pipeline:
            images, pages = pipeline["page_images"], list(pipeline["page_words"])
            pictures = [Sheet(images.upright(page), page).grey for page in pages]
        for page in pages:
            page.glyphs = Glyphs()
        atomic.make_folder(path.parent)
        atomic.write_bytes(path, pack(Reading(pages, pictures)))
    reading: Reading = unpack(path.read_bytes(), Reading)
    return reading
