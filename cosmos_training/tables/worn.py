"""A generated table as OCR really reads it from a bad print."""

from __future__ import annotations

from pathlib import Path
from random import Random

import numpy as np
from msgspec.structs import replace

from cosmos_training.layout.scans import worn_twin
from cosmos_training.tables.truth import UNKNOWN, Example

SAME_WORD = 0.3  # of the smaller box


def as_worn(example: Example, pdf: Path, random: Random) -> Example:
    """Each word that was read belongs to the cell of the printed word that it covers most."""
    page = worn_twin(pdf, example.page, random)[0]
    printed = np.array([word.bbox for word in example.page.words])
    areas, cell_of = (printed[:, 2:] - printed[:, :2]).prod(1), {}
    for index, word in enumerate(page.words):
        box = page.frame.to_page(word.bbox)
        shared = (np.minimum(printed[:, 2:], box[2:]) - np.maximum(printed[:, :2], box[:2])).clip(0).prod(1)
        best = int(shared.argmax())
        cell_of[index] = example.cell_of[best] if shared[best] > SAME_WORD * min(areas[best], box.area) else UNKNOWN
    return replace(example, page=page, cell_of=cell_of)
