"""Drawing glyphs for the model: a small picture that the outline fills, and the measures that the picture loses."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pymupdf import mupdf

SIDE = 32  # pixels
FILLED = SIDE - 2
ANTI_ALIASING_BITS = 8
LOOSE_PIXELS = 2  # a box with a wider margin around its ink is cut to the ink
MOST_PIXELS_AN_EM = 255.9  # MuPDF draws no larger glyph, so a full stop does not quite fill its picture
FAINT = 24  # of 255

Rect = tuple[float, float, float, float]
Linear = tuple[float, float, float, float]  # a matrix without its shift
UNCHANGED: Linear = (1, 0, 0, 1)
NO_INK: Rect = (0, 0, 0, 0)

Painter = Callable[[float, float, float, float], np.ndarray]
"""Paints a picture, given the scale and the shift from the outline's space to pixels: x and y scale, x and y shift."""


class Drawn(NamedTuple):
    """`ink` and `advance` are in the glyph's own units, from its origin, with y upwards."""

    picture: np.ndarray
    ink: Rect
    advance: float

    @property
    def blank(self) -> bool:
        return self.ink == NO_INK


def draw_glyph(font: Any, glyph: int, turn: Linear = UNCHANGED, *, loose: bool = False) -> Drawn:
    """One glyph of a MuPDF font, transformed by `turn`. `loose` says that the font's boxes may be too wide."""
    a, b, c, d = turn

    def paint(x_scale: float, y_scale: float, x: float, y: float) -> np.ndarray:
        matrix = mupdf.ll_fz_make_matrix(a * x_scale, b * y_scale, c * x_scale, d * y_scale, x % 1, y % 1)
        return _glyph_picture(font, glyph, matrix, math.floor(x), math.floor(y))

    box = mupdf.ll_fz_bound_glyph(font, glyph, mupdf.ll_fz_make_matrix(a, b, c, d, 0, 0))
    largest = MOST_PIXELS_AN_EM / math.sqrt(abs(a * d - b * c)) if font.ft_face else math.inf
    advance = abs(a) * mupdf.ll_fz_advance_glyph(font, glyph, 0)
    return draw(paint, (box.x0, box.y0, box.x1, box.y1), advance, largest, loose=loose)


def draw(paint: Painter, box: Rect, advance: float, largest_scale: float = math.inf, *, loose: bool = False) -> Drawn:
    """A thin outline is widened, by the root of its proportion, so that its details show."""
    left, bottom, right, top = box
    width, height = right - left, top - bottom
    if not (1e-5 < width < 1e5 and 1e-5 < height < 1e5):
        return Drawn(np.zeros((SIDE, SIDE), np.uint8), NO_INK, advance)
    longest = max(width, height)
    x_scale, y_scale = FILLED / math.sqrt(width * longest), -FILLED / math.sqrt(height * longest)
    if (excess := math.sqrt(-x_scale * y_scale) / largest_scale) > 1:
        x_scale, y_scale = x_scale / excess, y_scale / excess
    x, y = (SIDE - x_scale * (left + right)) / 2, (SIDE - y_scale * (bottom + top)) / 2
    picture = paint(x_scale, y_scale, x, y)
    if not np.count_nonzero(picture):
        return Drawn(picture, NO_INK, advance)
    if loose and (inked := picture > FAINT).any():
        columns, rows = np.flatnonzero(inked.any(0)), np.flatnonzero(inked.any(1))
        x0, x1 = (float(columns[0]) - x) / x_scale, (float(columns[-1]) + 1 - x) / x_scale
        y0, y1 = (float(rows[-1]) + 1 - y) / y_scale, (float(rows[0]) - y) / y_scale
        if max((width - (x1 - x0)) * x_scale, (height - (y1 - y0)) * -y_scale) > LOOSE_PIXELS:
            tight = (max(x0, left), max(y0, bottom), min(x1, right), min(y1, top))
            return draw(paint, tight, advance, largest_scale, loose=True)
    return Drawn(picture, box, advance)


def measures(ink: np.ndarray, advance: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The model's other input, a row for each glyph, from boxes and advances in ems.

    `known` has two columns: whether the size and baseline are known, and whether the advance is. A glyph's
    proportion is always known.
    """
    left, bottom, right, top = np.clip(ink, -4, 4).T
    width, height = np.maximum(ink[:, 2] - ink[:, 0], 1e-5), np.maximum(ink[:, 3] - ink[:, 1], 1e-5)
    placed = [
        np.tanh(2 * bottom) * 2, bottom, (top - 0.6) * 2, np.tanh((top - 0.58) * 8), np.tanh(bottom * 12),
        np.tanh((top + bottom - 0.55) * 3) * 2, np.log(width / 0.5).clip(-4, 3), np.log(height / 0.5).clip(-4, 3),
    ]  # fmt: skip
    advance = np.clip(advance, 0, 4)
    spaced = [(advance - 0.55) * 2, np.tanh(left * 8), np.tanh((advance - right) * 8)]
    columns = [np.stack(placed, 1) * known[:, :1], np.stack(spaced, 1) * known[:, 1:], known]
    return np.hstack([*columns, np.log(width / height).clip(-5, 5)[:, None]]).astype(np.float32)


def _glyph_picture(font: Any, glyph: int, matrix: Any, left: int, top: int) -> np.ndarray:
    """MuPDF draws about the origin, which lies at the pixel `left`, `top`. It may round the matrix's shift."""
    picture = np.zeros((SIDE, SIDE), np.uint8)
    scissor = mupdf.ll_fz_make_irect(-left - 1, -top - 1, SIDE - left, SIDE - top)
    pixmap = mupdf.ll_fz_render_glyph_pixmap(font, glyph, matrix, scissor, ANTI_ALIASING_BITS)
    if pixmap is None:
        return picture
    x, y = left + pixmap.x + int(matrix.e), top + pixmap.y + int(matrix.f)
    width, height, channels = pixmap.w, pixmap.h, pixmap.n
    x0, y0, x1, y1 = max(x, 0), max(y, 0), min(x + width, SIDE), min(y + height, SIDE)
    if x0 < x1 and y0 < y1:
        samples = np.frombuffer(ctypes.string_at(int(pixmap.samples), height * width * channels), np.uint8)
        picture[y0:y1, x0:x1] = samples.reshape(height, width, channels)[y0 - y : y1 - y, x0 - x : x1 - x, -1]
    mupdf.ll_fz_drop_pixmap(pixmap)
    return picture
