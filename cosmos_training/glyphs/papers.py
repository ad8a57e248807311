"""The glyphs of real papers. Their labels are the fonts' claims, and model-made labels where those are wrong."""

from __future__ import annotations

import csv
import hashlib
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cosmos_extract.errors import DocumentError
from cosmos_extract.reading.fonts import Face, Faces, Outline
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.shapes.alphabet import CLASSES, RAISED_DIGITS, class_of, look_alikes
from cosmos_extract.reading.shapes.drawing import Drawn
from cosmos_extract.reading.shapes.network import GlyphModel
from cosmos_training.glyphs.examples import Example
from cosmos_training.held_out import is_held_out

LABELS = Path(__file__).parent / "labels.csv"
PAPER_SETS = ("field_unlabelled", "articles", "docbank", "dpbench", "icdar2013")
HELD_OUT_ONE_IN = 4


class PaperGlyph(NamedTuple):
    """`drawn` is in ems, and `reading` is the class that the model finds likeliest."""

    paper: str
    font: str
    key: str
    drawn: Drawn
    outline: Outline
    reading: str


def is_left_out(paper: Path) -> bool:
    """The articles of the held-out publishers, and a quarter of other papers."""
    if paper.parent.name == "articles":
        return is_held_out(paper)
    return zlib.crc32(paper.stem.encode()) % HELD_OUT_ONE_IN == 0


def paper_glyphs(paper: Path, model: GlyphModel) -> Iterator[PaperGlyph]:
    faces = Faces(model)
    met: dict[Face, None] = {}
    try:
        with Pdf(paper) as pdf:
            for _ in record_pages(pdf, faces):
                met |= dict.fromkeys(faces.all)
    except DocumentError:
        return
    for face in met:
        for outline in face.outlines.values():
            if outline.drawn and outline.classes is not None:
                picture, (left, bottom, right, top), advance = outline.drawn
                em = face.em
                drawn = Drawn(picture, (left / em, bottom / em, right / em, top / em), advance / em)
                key = hashlib.sha256(picture.tobytes() + np.round(np.array(drawn.ink) * 20).astype("i2").tobytes())
                reading = CLASSES[outline.classes.argmax()]
                yield PaperGlyph(paper.stem, face.style.name, key.hexdigest()[:12], drawn, outline, reading)


def read_labels() -> dict[str, str]:
    """By the glyph's key. An empty label is a glyph of no class."""
    with LABELS.open(encoding="utf-8", newline="") as file:
        return {row["glyph"]: row["label"] for row in csv.DictReader(file)}


def label_of(glyph: PaperGlyph, labels: dict[str, str]) -> str | None:
    """None where the font's claim and the model disagree, and `labels` does not settle it."""
    if glyph.key in labels:
        return labels[glyph.key]
    claim = glyph.outline.claim.text
    claimed = class_of(claim)
    if claimed is None or CLASSES.index(glyph.reading) not in look_alikes(claim):
        return None
    is_small_capital = claimed.islower() and glyph.reading == claimed.upper() and claimed not in "cosuvwxz"
    is_raised = claimed.isdigit() and glyph.reading in RAISED_DIGITS
    if is_small_capital or is_raised or (not claimed.isalnum() and glyph.reading != claimed):
        return glyph.reading  # the claim says what it means, but not which form it has
    return claimed


def paper_examples(glyphs: Iterable[PaperGlyph], labels: dict[str, str]) -> Iterator[Example]:
    """Each outline once."""
    for glyph in {glyph.key: glyph for glyph in glyphs}.values():
        if (label := label_of(glyph, labels)) is not None:
            yield Example(glyph.drawn, label, None, glyph.paper)
