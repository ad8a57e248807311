"""Marking lines that are no part of the paper, before layout analysis sees them. Their words are kept."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise

import numpy as np
from msgspec.structs import replace
from PIL import Image

from cosmos_extract.model.core import Box
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import Drawings, Line, PageWords
from cosmos_extract.reading.device import WHITE

WATERMARK_SIZE = 18
PALE = 150  # each colour channel
WHITE_PAPER = 245  # grey level
FLAT_WITHIN = 6  # grey levels: a line whose pixels are this even cannot be seen
MARGIN_SHARE, TURNED_MARGIN_SHARE = 0.075, 0.035  # of the page's width
NUMBERED_LINES = 8
NUMBERED_SHARE = 0.7  # of the lines beside them; a reference list numbers fewer


def mark_asides(page: PageWords, opacity: list[float], image: Image.Image) -> None:
    """`image` is the page in grey, in its reading frame."""
    pixels, scale = np.asarray(image), image.width / page.width
    pictures = [Box(*box) for box in page.drawings.images.tolist()]
    for line, alpha in zip(page.lines, opacity, strict=True):
        if _is_watermark(line, alpha, page):
            line.aside = "watermark"
        elif not _shows(line, pixels, scale) or (alpha == 0 and not _is_ocr_layer(line, page, pictures)):
            line.aside = "hidden text"
    mark_margins(page)


def mark_margins(page: PageWords) -> None:
    """Line numbers and stamps."""
    _mark_line_numbers(page)
    if (
        round(page.frame.angle / 90) % 4
    ):  # numbers and stamps are added to the page as a viewer shows it, however its text lies
        shown = _as_shown(page)
        _mark_line_numbers(shown)
        _mark_stamps(shown, TURNED_MARGIN_SHARE)
        for line, copy in zip(page.lines, shown.lines, strict=True):
            line.aside = copy.aside
    else:
        _mark_stamps(page, MARGIN_SHARE)


def _as_shown(page: PageWords) -> PageWords:
    """A copy of the page's lines and rules in the viewer's frame."""
    frame, lines = page.frame, []
    for line in page.lines:
        box = frame.to_page(line.bbox)
        lines.append(replace(line, bbox=box, baseline=box.y1, angle=round(line.angle + frame.angle) % 360))
    rules = np.array([frame.to_page(Box(*box)) for box in page.drawings.rules.tolist()], np.float32).reshape(-1, 4)
    return replace(page, frame=Frame(frame.page_width, frame.page_height), lines=lines, drawings=Drawings(rules))


def _mark_line_numbers(page: PageWords) -> None:
    upright = [line for line in page.lines if not line.aside and not line.angle]
    for side in (0, 2):
        for line in _line_numbers(page, upright, side):
            line.aside = "line number"


def _is_watermark(line: Line, alpha: float, page: PageWords) -> bool:
    if line.size < WATERMARK_SIZE:
        return False
    faint = 0 < alpha < 0.7 or (min(line.colour.to_bytes(3)) > PALE and line.colour != WHITE)
    covered = (other for other in page.lines if other.size < line.size / 2 and other.bbox.shared_area(line.bbox))
    return bool(line.angle % 90) or (faint and sum(1 for _ in covered) > 1)


def _shows(line: Line, pixels: np.ndarray, scale: float) -> bool:
    x0, y0, x1, y1 = (max(0, int(value * scale)) for value in line.bbox)
    window = pixels[y0 : y1 + 2, x0 : min(x1, x0 + 200) + 2]
    if window.size and line.colour == WHITE and np.median(window) > WHITE_PAPER:
        return False  # whatever ink is there belongs to other text
    return bool(window.size) and int(window.max()) - int(window.min()) > FLAT_WITHIN


def _is_ocr_layer(line: Line, page: PageWords, pictures: list[Box]) -> bool:
    return page.source == "ocr_layer" or any(picture.holds(*line.bbox.centre) for picture in pictures)


def _line_numbers(page: PageWords, lines: list[Line], side: int) -> list[Line]:
    """A column of counting numbers beyond all other text, at the left (side 0) or the right (side 2)."""
    numbers = [line for line in lines if len(line.words) == 1 and _is_small_number(page.words[line.first_word].text)]
    if len(numbers) < NUMBERED_LINES / 2:
        return []
    others = [line for line in lines if line.bbox.width > 2.5 * line.size]
    top, bottom = min(line.baseline for line in numbers), max(line.baseline for line in numbers)
    others = [line for line in others if top - 3 * line.size <= line.baseline <= bottom]
    sign = 1 if side == 0 else -1
    edge = min((sign * line.bbox[side] for line in others), default=page.width * (0.15 if side == 0 else -0.85))
    column = sorted((line for line in numbers if sign * line.bbox[2 - side] < edge), key=lambda line: line.baseline)
    steps = Counter(int(page.line_text(b)) - int(page.line_text(a)) for a, b in pairwise(column))
    step = max((1, 5), key=lambda each: steps[each])
    beside = sum(sign * line.bbox[side] < edge + 3 * line.size for line in others)
    enough = steps[step] >= max(NUMBERED_LINES // min(step, 2) - 1, 0.7 * len(column))
    if not enough or step * len(column) < NUMBERED_SHARE * beside or _is_ruled(page, column):
        return []
    return column


def _is_small_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 5


def _is_ruled(page: PageWords, column: list[Line]) -> bool:
    """Rules that run from under the numbers into the page make them a table's first column."""
    rules, box = page.drawings.rules, Box.around(line.bbox for line in column)
    near = (rules[:, 1] > box.y0 - 40) & (rules[:, 3] < box.y1 + 15)
    return bool(((rules[:, 0] <= box.x0 + 1) & (rules[:, 2] >= box.x1 - 1) & near).sum() >= 2)


def _mark_stamps(page: PageWords, margin_share: float) -> None:
    """Sideways text along the page's edge, such as a download notice."""
    upright = [line.bbox for line in page.lines if not line.aside and not line.angle]
    left = min([margin_share * page.width, *(box.x0 for box in upright)])
    right = max([(1 - margin_share) * page.width, *(box.x1 for box in upright)])
    for line in page.lines:
        if line.angle in (90, 270) and not line.aside and (line.bbox.x1 < left or line.bbox.x0 > right):
            line.aside = "margin stamp"
