"""Variants of a page that teach what the data sets seldom show.

Running heads and captions are taken away, so that the first line is not always a header and a figure needs no caption.
Tables, figures and displays are turned into pasted pictures.
"""

from __future__ import annotations

from collections.abc import Mapping
from random import Random

import numpy as np
from msgspec.structs import replace

from cosmos_extract.layout.geometry import covered
from cosmos_extract.model.words import Drawings
from cosmos_training.layout.marks import PageTruth, classes
from cosmos_training.layout.sources import Reading

REMOVED = {("page_header",): 0.6, ("page_footer",): 0.6, ("figure_caption", "table_caption", "table_note"): 0.2}
PASTED: dict[tuple[str, ...], float] = {("table",): 0.35, ("figure",): 0.4, ("equation",): 0.2}


def varied(reading: Reading, truths: Mapping[int, PageTruth], random: Random) -> Reading:
    variant = Reading([], [], reading.colours)
    for page, sheet in zip(reading.pages, reading.sheets(), strict=True):
        truth = truths.get(page.number, PageTruth())
        removed, pasted = _chosen(truth, REMOVED, random), _chosen(truth, PASTED, random)
        gone = np.vstack([removed, pasted]) + np.array([-2, -2, 2, 2], np.float32)
        kept = _outside(np.array([line.bbox for line in page.lines], np.float32).reshape(-1, 4), gone)
        lines = [
            line if keep else replace(line, aside="hidden text") for line, keep in zip(page.lines, kept, strict=True)
        ]
        old = page.drawings
        rules, fills, paths, images = (
            each[_outside(each, gone)] for each in (old.rules, old.fills, old.paths, old.images)
        )
        variant.pages.append(
            replace(page, lines=lines, drawings=Drawings(rules, fills, paths, np.vstack([images, pasted])))
        )
        variant.pictures.append(sheet.grey.copy())
        for x0, y0, x1, y1 in sheet.pixels(removed):
            variant.pictures[-1][y0:y1, x0:x1] = sheet.paper
    return variant


def _chosen(truth: PageTruth, chances: Mapping[tuple[str, ...], float], random: Random) -> np.ndarray:
    wanted = sum(classes(*labels) for labels, chance in chances.items() if random.random() < chance)
    return np.array([mark.box for mark in truth.marks if not mark.allowed & ~wanted], np.float32).reshape(-1, 4)


def _outside(boxes: np.ndarray, gone: np.ndarray) -> np.ndarray:
    return np.asarray(covered(boxes + np.array([-0.1, -0.1, 0.1, 0.1], np.float32), gone).max(1, initial=0) < 0.5)
