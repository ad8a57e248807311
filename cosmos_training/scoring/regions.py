"""Region boxes, judged on the page's ink so that padding and paragraph splits do not count."""

from __future__ import annotations

import numpy as np
import pymupdf

from cosmos_training.scoring.common import Json, Measures, Tally, match

Box = tuple[int, int, int, int]
INK_BELOW = 240  # grey level
MIN_IOU = 0.7
KINDS = {
    "table": {"table"},
    "figure": {"figure"},
    "caption": {"caption", "figure_caption", "table_caption"},
    "equation": {"equation"},
    "equation_label": {"equation_label"},
    "heading": {"section_header"},
    "reference": {"reference"},
    "furniture": {"page_header", "page_footer"},
}
COUNTED_AS_OBJECTS = {"table", "figure", "caption", "equation_label"}


def window(bbox: list[float]) -> tuple[slice, slice]:
    x0, y0, x1, y1 = (max(0, round(value)) for value in bbox)
    return slice(y0, y1 + 1), slice(x0, x1 + 1)


def trim(ink: np.ndarray, bbox: list[float]) -> Box | None:
    rows, columns = window(bbox)
    ys, xs = np.nonzero(ink[rows, columns])
    if not ys.size:
        return None
    top, left = rows.start, columns.start
    return left + int(xs.min()), top + int(ys.min()), left + int(xs.max()) + 1, top + int(ys.max()) + 1


def iou(a: Box, b: Box) -> float:
    shared = max(0, min(a[2], b[2]) - max(a[0], b[0])) * max(0, min(a[3], b[3]) - max(a[1], b[1]))
    return shared / (sum((box[2] - box[0]) * (box[3] - box[1]) for box in (a, b)) - shared)


def covered(ink: np.ndarray, boxes: list[list[float]]) -> np.ndarray:
    inside = np.zeros_like(ink)
    for bbox in boxes:
        inside[window(bbox)] = True
    inside &= ink
    return inside


def boxes_of(page: Json, labels: set[str]) -> list[list[float]]:
    return [region["bbox"] for region in page.get("regions", []) if region["label"] in labels]


def regions(gold: Json, found: Json, pdf: pymupdf.Document) -> Measures:
    kinds = {kind: labels for kind, labels in KINDS.items() if labels & set(gold.get("region_labels", []))}
    found_pages = {page["number"]: page for page in found.get("pages", [])}
    for page in gold.get("pages", []):
        image = pdf[page["number"] - 1].get_pixmap(dpi=72, colorspace=pymupdf.csGRAY)
        ink = np.frombuffer(image.samples, np.uint8).reshape(image.height, image.width) < INK_BELOW
        sides = (page, found_pages.get(page["number"], {}))
        for kind, labels in kinds.items():
            want, got = (boxes_of(side, labels) for side in sides)
            if kind in COUNTED_AS_OBJECTS:
                a, b = ([box for bbox in side if (box := trim(ink, bbox))] for side in (want, got))
                yield f"{kind}_boxes", Tally(len(match(a, b, iou, MIN_IOU)), len(a), len(b))
                continue
            counted = ink & ~covered(ink, boxes_of(page, {"equation_label"}))
            wanted, given = covered(counted, want), covered(counted, got)
            yield f"{kind}_ink", Tally(int((wanted & given).sum()), int(wanted.sum()), int(given.sum()))
