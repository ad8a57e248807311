"""Runs of words cut from born-digital papers, with the text that their glyphs give."""

from __future__ import annotations

import random
from collections.abc import Iterator
from itertools import groupby, islice
from pathlib import Path

import numpy as np
from PIL import Image

from cosmos_extract.errors import DocumentError
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import Line, PageWords, PrintedWord
from cosmos_extract.ocr.recogniser.alphabet import SPACE, encode
from cosmos_extract.ocr.recogniser.network import TALL_EM
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.trust import is_covered_by_pictures
from cosmos_extract.reading.wording import read_glyphs
from cosmos_training.scans.runs import BASELINE, HEIGHT, TALL, WIDEST, Run

PAGES = 14  # of each paper
DPI = 330
SIZES = (5.5, 20)  # points
# The share that is kept of runs of plain prose, and of those with digits. All with a sign or an index are kept.
PROSE_SHARE, DIGITS_SHARE = 0.2, 0.45


def paper_runs(paper: Path) -> Iterator[Run]:
    chance = random.Random(paper.stem)
    try:
        with Pdf(paper) as pdf:
            for index, recording in enumerate(islice(record_pages(pdf), PAGES)):
                page, _ = read_glyphs(index + 1, recording)
                if is_covered_by_pictures(page):
                    return
                picture = pdf.render_box(page, Box(0, 0, page.width, page.height), DPI)
                darkness = 255 - np.asarray(picture)
                for line in page.lines:
                    if not line.angle and not line.colour and SIZES[0] < line.size < SIZES[1]:
                        yield from _line_runs(page, line, darkness, chance)
    except DocumentError:
        return


def _line_runs(page: PageWords, line: Line, darkness: np.ndarray, chance: random.Random) -> Iterator[Run]:
    reach = WIDEST / TALL * TALL_EM * line.size * chance.uniform(0.45, 0.8)
    words = page.words[line.first_word : line.end_word]
    for _, group in groupby(words, key=lambda word: int((word.bbox.x0 - line.bbox.x0) / reach)):
        run = list(group)
        text = "".join(word.text for word in run)
        is_plain = text.isascii() and not any(word.scripts for word in run)
        if is_plain and chance.random() > (DIGITS_SHARE if any(map(str.isdigit, text)) else PROSE_SHARE):
            continue
        if (classes := _classes(run)) and (picture := _picture(page, line, run, darkness)) is not None:
            yield Run(picture, classes)


def _classes(words: list[PrintedWord]) -> list[int] | None:
    classes: list[int] = []
    for word in words:
        if word.confidence < 1 or not (encoded := encode(word.text, word.scripts)):
            return None
        classes += [SPACE, *encoded]
    return classes[1:]


def _picture(page: PageWords, line: Line, words: list[PrintedWord], darkness: np.ndarray) -> np.ndarray | None:
    """Only the words' own ink. None for what is not plain print in one row, such as a fraction or a shaded cell."""
    scale = darkness.shape[1] / page.width
    ink = page.glyphs.ink[words[0].first_glyph : words[-1].end_glyph] * scale
    pixels = TALL_EM * line.size * scale / TALL  # of the page, for one of the run
    top, bottom = line.baseline * scale - BASELINE * pixels, line.baseline * scale + (HEIGHT - BASELINE) * pixels
    if not len(ink) or ink[:, 1].min() < top - 2 or ink[:, 3].max() > bottom + 2 or (np.diff(ink[:, 2]) < -12).any():
        return None
    x0, y0, x1, y1 = int(ink[:, 0].min()) - 4, int(top), int(ink[:, 2].max()) + 5, int(bottom) + 1
    width = round((x1 - x0) / pixels)
    if min(x0, y0) < 0 or x1 > darkness.shape[1] or y1 > len(darkness) or width > WIDEST:
        return None
    crop, own = darkness[y0:y1, x0:x1], np.zeros((y1 - y0, x1 - x0), bool)
    for left, upper, right, lower in np.maximum(ink - (x0, y0, x0, y0) + (-1, -1, 2, 2), 0).astype(int).tolist():
        own[upper:lower, left:right] = True
    if crop.max() < 180 or crop[:, 0].min() > 10:
        return None
    box = (0, top - y0, x1 - x0, bottom - y0)
    return np.asarray(Image.fromarray(crop * own).resize((width, HEIGHT), Image.Resampling.BICUBIC, box))
