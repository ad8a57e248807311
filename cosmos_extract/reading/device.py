"""A MuPDF device that records a page's text and drawings in one pass.

PyMuPDF's own extraction makes several Python objects for each glyph, and gives neither glyph names nor clipping.
This device copies each run of glyphs as one block of bytes. `ITEM` and `_SPAN` mirror MuPDF's `fz_text_item` and
`fz_text_span`, which is why PyMuPDF is pinned; a test compares the result with PyMuPDF's.
"""

from __future__ import annotations

import ctypes
import math
import struct
from typing import Any

import numpy as np
from pymupdf import mupdf

from cosmos_extract.reading.artwork import Artwork, Rect, intersection
from cosmos_extract.reading.fonts import Faces

ITEM = np.dtype([("x", "f4"), ("y", "f4"), ("advance", "f4"), ("glyph", "i4"), ("unicode", "i4"), ("code", "i4")])
# A run of glyphs in one font and colour. `glyph_matrix` leads from glyph space to text space, without the shift, and
# `page_matrix` with `page_shift` from there to the page.
RUN = np.dtype([
    ("count", "f8"), ("face", "f8"), ("colour", "f8"), ("opacity", "f8"), ("vertical", "f8"),
    ("glyph_matrix", "f8", (2, 2)), ("page_matrix", "f8", (2, 2)), ("page_shift", "f8", 2), ("clip", "f8", 4),
])  # fmt: skip
_MATRIX = struct.Struct("6f")
_SPAN = struct.Struct("P4f8xIi4xPP")  # font, matrix without its shift, flags (vertical first), count, items, next
WHITE = 0xFFFFFF
_UNIT_SQUARE = mupdf.FzRect(0, 0, 1, 1)
_RECORDED = (
    "fill_text", "stroke_text", "ignore_text", "fill_path", "stroke_path", "fill_shade", "fill_image",
    "fill_image_mask", "clip_path", "clip_stroke_path", "clip_text", "clip_stroke_text", "clip_image_mask",
    "pop_clip", "begin_mask", "end_mask", "begin_tile", "end_tile",
)  # fmt: skip


def _rect(box: Any) -> Rect:
    return box.x0, box.y0, box.x1, box.y1


class Colours:
    """A device's colours as 0xRRGGBB."""

    def __init__(self) -> None:
        self._known: dict[tuple[int, bytes], int] = {}

    def rgb(self, space: Any, colour: Any) -> int:
        if not space:
            return 0
        key = int(space.this), ctypes.string_at(int(colour), 4 * space.n)
        if key not in self._known:
            rgb, params = mupdf.FzColorspace(mupdf.FzColorspace.Fixed_RGB), mupdf.FzColorParams()
            channels = mupdf.ll_fz_convert_color(space, colour, rgb.m_internal, None, params.internal())
            red, green, blue = (min(255, max(0, round(255 * value))) for value in channels[:3])
            self._known[key] = red << 16 | green << 8 | blue
        return self._known[key]


class Recorder(mupdf.FzDevice2):  # type: ignore[misc]
    """`items` has a block of `ITEM`s for each row of `runs()`."""

    def __init__(self, faces: Faces, page: Rect, most_operations: int) -> None:
        super().__init__()
        for name in _RECORDED:
            getattr(self, f"use_virtual_{name}")()
        self.items: list[bytes] = []
        self._runs: list[tuple[float, ...]] = []
        self.artwork = Artwork()
        self.picture_dpi = 0.0  # of the picture that covers most
        self.cookie = mupdf.FzCookie()
        self.operations_left = most_operations
        self._faces = faces
        self._clips = [page]
        self._unprinted = 0  # depth within masks and pattern cells
        self._largest_picture = 0.0
        self._rgb = Colours().rgb

    def runs(self) -> np.ndarray:
        return np.asarray(np.nan_to_num(np.array(self._runs, float)).reshape(-1).view(RUN))

    def fill_text(self, _context: Any, text: Any, matrix: Any, space: Any, colour: Any, alpha: float, _: Any) -> None:
        self._text(text, matrix, self._rgb(space, colour), alpha)

    def stroke_text(self, context: Any, text: Any, _stroke: Any, *painting: Any) -> None:
        self.fill_text(context, text, *painting)

    def ignore_text(self, _context: Any, text: Any, matrix: Any) -> None:
        self._text(text, matrix, 0, 0.0)

    def fill_path(
        self, _c: Any, path: Any, _rule: int, matrix: Any, space: Any, colour: Any, alpha: float, _: Any
    ) -> None:
        if self._counts() and alpha and self._rgb(space, colour) != WHITE:
            self.artwork.fill(path, matrix, _rect(mupdf.ll_fz_bound_path(path, None, matrix)), self._clips[-1])

    def stroke_path(
        self, _c: Any, path: Any, pen: Any, matrix: Any, space: Any, colour: Any, alpha: float, _: Any
    ) -> None:
        if self._counts() and alpha and self._rgb(space, colour) != WHITE:
            width = pen.linewidth * math.sqrt(abs(matrix.a * matrix.d - matrix.b * matrix.c))
            self.artwork.stroke(path, matrix, _rect(mupdf.ll_fz_bound_path(path, None, matrix)), width, self._clips[-1])

    def fill_shade(self, _context: Any, shade: Any, matrix: Any, *_: Any) -> None:
        if self._counts():
            self.artwork.pattern(_rect(mupdf.ll_fz_bound_shade(shade, matrix)), self._clips[-1])

    def fill_image(self, _context: Any, image: Any, matrix: Any, *_: Any) -> None:
        if self._counts():
            box = _rect(mupdf.ll_fz_transform_rect(_UNIT_SQUARE.internal(), matrix))
            self.artwork.picture(box, self._clips[-1])
            if (area := (box[2] - box[0]) * (box[3] - box[1])) > self._largest_picture:
                self._largest_picture, self.picture_dpi = area, 72 * math.sqrt(image.w * image.h / area)

    fill_image_mask = fill_image

    def clip_path(self, _context: Any, path: Any, _rule: int, matrix: Any, _scissor: Any) -> None:
        self._clips.append(intersection(self._clips[-1], _rect(mupdf.ll_fz_bound_path(path, None, matrix))))

    def clip_text(self, _context: Any, text: Any, matrix: Any, _scissor: Any) -> None:
        self._text(text, matrix, 0, 1.0)  # letters filled with a gradient or a picture
        self._keep_clip()

    def _keep_clip(self, *_: Any) -> None:
        self._clips.append(self._clips[-1])

    clip_stroke_path = clip_stroke_text = clip_image_mask = _keep_clip

    def pop_clip(self, _context: Any) -> None:
        if len(self._clips) > 1:
            self._clips.pop()

    def begin_mask(self, *_: Any) -> None:
        self._keep_clip()
        self._unprinted += 1

    def begin_tile(self, _context: Any, area: Any, _view: Any, _x: float, _y: float, matrix: Any, *_: Any) -> int:
        if self._counts():
            self.artwork.pattern(_rect(mupdf.ll_fz_transform_rect(area, matrix)), self._clips[-1])
        self._unprinted += 1
        return 0

    def end_mask(self, *_: Any) -> None:
        self._unprinted -= 1

    end_tile = end_mask

    def _counts(self, operations: int = 1) -> bool:
        self.operations_left -= operations
        if self.operations_left < 0:
            self.cookie.set_abort()
        return not self._unprinted and self.operations_left >= 0

    def _text(self, text: Any, m: Any, colour: int, alpha: float) -> None:
        placing = (*_MATRIX.unpack(ctypes.string_at(int(m.this), _MATRIX.size)), *self._clips[-1])
        span = text.head
        while span:
            font, a, b, c, d, flags, count, items, more = _SPAN.unpack(ctypes.string_at(int(span.this), _SPAN.size))
            if count and self._counts(count):
                self.items.append(ctypes.string_at(items, count * ITEM.itemsize))
                face = self._faces.by_address.get(font)
                face = self._faces.add(span.font) if face is None else face
                self._runs.append((count, face, colour, alpha, flags & 1, a, b, c, d, *placing))
            span = more and span.next
