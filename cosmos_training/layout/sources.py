"""The data sets: which documents train, which are held out, and a cache of their words and small page pictures."""

from __future__ import annotations

import csv
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from msgspec import Struct
from PIL import Image

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.layout.ink import Sheet, coloured_sheet
from cosmos_extract.model.words import Glyphs, PageWords
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.storage import atomic
from cosmos_extract.storage.packing import pack, unpack
from cosmos_training.held_out import is_held_out
from cosmos_training.papers.classes import HELD_OUT_CLASSES

TRAINING_SETS = ("articles", "docbank", "dpbench", "icdar2013", "publaynet")
GENERATED, DRAWN = "generated", "drawn"  # by LaTeX, and directly
FIELD, MANUALS = "field_unlabelled", "manuals"
UNLABELLED_SETS = (FIELD, MANUALS)
OWN_FOLDERS = {GENERATED: "papers", DRAWN: "drawn", MANUALS: "manuals"}
HELD_OUT_ONE_IN, UNLABELLED_HELD_OUT_ONE_IN, DRAWN_HELD_OUT_ONE_IN = 4, 7, 30


@dataclass(frozen=True)
class Source:
    """A PDF with a gold file beside it, unless its set is unlabelled."""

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
        if self.collection in UNLABELLED_SETS:
            return zlib.crc32(stem.encode()) % UNLABELLED_HELD_OUT_ONE_IN == 0
        if self.collection == "dpbench":
            stem = stem.split("_")[0]  # the pages of one book stay together
        return self.collection not in TRAINING_SETS or zlib.crc32(stem.encode()) % HELD_OUT_ONE_IN == 0


def find_sources(data: Path, work: Path, collections: tuple[str, ...]) -> list[Source]:
    folders = {name: work / OWN_FOLDERS[name] if name in OWN_FOLDERS else data / name for name in collections}
    sources = [Source(name, pdf) for name, folder in folders.items() for pdf in sorted(folder.glob("*.pdf"))]
    scans = _scans(data) if FIELD in collections else set()
    return [
        source
        for source in sources
        if (source.collection in UNLABELLED_SETS and source.pdf.name not in scans) or source.gold.exists()
    ]


def _scans(data: Path) -> set[str]:
    rows = csv.DictReader((data / FIELD / "SOURCES.tsv").read_text(encoding="utf-8").splitlines(), delimiter="\t")
    return {row["file"] for row in rows if row["kind"] == "scan"}


class Reading(Struct):
    """What the layout stages need of some pages of a document."""

    pages: list[PageWords]
    pictures: list[np.ndarray]
    colours: dict[int, np.ndarray] = {}  # by page number, where a page has any

    def sheets(self) -> Iterator[Sheet]:
        for grey, page in zip(self.pictures, self.pages, strict=True):
            yield Sheet(Image.fromarray(grey), page, self.colours.get(page.number))


def read(source: Source, work: Path) -> Reading:
    """The document as extraction reads it."""
    path = work / "readings" / f"{source.name}-reading.bin"
    if not path.exists():
        with Pipeline({"fetched_pdf": source.pdf}, ExtractSettings()) as pipeline:
            images, pages = pipeline["page_images"], list(pipeline["page_words"])
            made = Reading(pages, [])
            for page in pages:
                sheet = coloured_sheet(images, page)
                made.pictures.append(sheet.grey)
                made.colours |= {} if sheet.colours is None else {page.number: sheet.colours.copy()}
                page.glyphs = Glyphs()
        atomic.make_folder(path.parent)
        atomic.write_bytes(path, pack(made))
    reading: Reading = unpack(path.read_bytes(), Reading)
    return reading
