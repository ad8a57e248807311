"""Each figure as a PNG, cut from its page."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.model.document import Document
from cosmos_extract.storage.png import encode_png

if TYPE_CHECKING:
    from cosmos_extract.reading.pdf import Pdf

FOLDER = "figures"
DPI = 150
MARGIN = 2  # points


def write_pictures(document: Document, pdf: Pdf, folder: Path) -> dict[str, list[str]]:
    """By each figure's id, the paths of its pictures within `folder`: one for each page that it is printed on."""
    regions = {region.id: region for region in document.regions()}
    boxes: dict[int, dict[str, list[Box]]] = defaultdict(lambda: defaultdict(list))
    for figure in document.figures:
        for region in (regions[each] for each in figure.regions if each in regions):
            boxes[region.page][figure.id].append(region.bbox)
    paths: dict[str, list[str]] = {}
    for number in sorted(boxes):
        page, pixels = document.pages[number - 1], pdf.page_pixels(number - 1, DPI)
        (folder / FOLDER).mkdir(exist_ok=True)
        for name, panels in boxes[number].items():
            own = paths.setdefault(name, [])
            own.append(f"{FOLDER}/{name}-{len(own) + 1}.png" if own else f"{FOLDER}/{name}.png")
            crop = _cut(pixels, Box.around(panels).padded(MARGIN), pixels.shape[1] / page.width)
            (folder / own[-1]).write_bytes(encode_png(np.rot90(crop, round(page.text_angle / 90))))
    return paths


def _cut(pixels: np.ndarray, box: Box, scale: float) -> np.ndarray:
    """At least one pixel, also of a box that lies off the page."""
    height, width = pixels.shape[:2]
    x0, y0, x1, y1 = np.clip(np.array(box) * scale, 0, [width - 1, height - 1] * 2).astype(int)
    return pixels[y0 : y1 + 1, x0 : x1 + 1]
