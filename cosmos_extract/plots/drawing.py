"""A figure's vector art: each subpath with its paint and clip, its pictures, and the direction of its text."""

from __future__ import annotations

import ctypes
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pymupdf import mupdf

from cosmos_extract.model.core import Box
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.plots import Point
from cosmos_extract.reading.artwork import intersection
from cosmos_extract.reading.device import ITEM, Colours
from cosmos_extract.reading.shapes.drawing import Linear

MOST_MARKS = 12_000
MOST_POINTS = 150_000
PATTERN = 1 << 24  # a fill from here up stands for a pattern, and is no colour
SAME_POINT = 0.02  # points
_RECORDED = (
    "fill_path", "stroke_path", "fill_text", "stroke_text", "fill_image", "fill_image_mask", "fill_shade",
    "clip_path", "clip_stroke_path", "clip_text", "clip_stroke_text", "clip_image_mask", "pop_clip", "begin_mask",
    "end_mask", "begin_tile", "end_tile",
)  # fmt: skip


class Unreadable(Exception):
    """A figure or a panel gives no series. The message says why."""


class Pen(NamedTuple):
    colour: int
    width: float
    dashes: tuple[float, ...]


@dataclass(slots=True, eq=False)
class Mark:
    """One subpath. `order` counts the paths as they are painted, so the marks of one path share it."""

    points: list[Point]
    box: Box
    curved: bool
    fill: int | None
    pen: Pen | None
    clip: Box
    order: int
    even_odd: bool = False

    @property
    def closed(self) -> bool:
        return len(self.points) > 3 and math.dist(self.points[0], self.points[-1]) < SAME_POINT

    @property
    def colour(self) -> int:
        return self.pen.colour if self.pen else self.fill or 0

    @property
    def is_rectangle(self) -> bool:
        if self.curved or not 4 < len(self.points) < 8 or not self.closed:
            return False
        x0, y0, x1, y1 = self.box
        at_corners = all(min(x - x0, x1 - x) < 0.05 and min(y - y0, y1 - y) < 0.05 for x, y in self.points)
        steps = zip(self.points, self.points[1:], strict=False)
        return at_corners and all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) < 0.05 for a, b in steps)


@dataclass
class Drawing:
    """`glyphs` has a row for each glyph of a font: the x and y of a point within it, its angle and its colour."""

    marks: list[Mark] = field(default_factory=list)
    pictures: list[Box] = field(default_factory=list)
    glyphs: np.ndarray = field(default_factory=lambda: np.zeros((0, 4)))


def box_around(points: list[Point]) -> Box:
    if len(points) == 2:  # most marks of a large drawing
        (x0, y0), (x1, y1) = points
        return Box(x0 if x0 < x1 else x1, y0 if y0 < y1 else y1, x1 if x0 < x1 else x0, y1 if y0 < y1 else y0)
    xs, ys = zip(*points, strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def within(inner: Box, outer: Box, slack: float = 0.0) -> bool:
    return (
        outer.x0 - slack <= inner.x0
        and outer.y0 - slack <= inner.y0
        and inner.x1 <= outer.x1 + slack
        and inner.y1 <= outer.y1 + slack
    )


def read_drawing(display_list: Any, frame: Frame, area: Box) -> Drawing:
    """What touches `area`, in `frame`."""
    device = _Device(area)
    mupdf.fz_run_display_list(display_list, device, mupdf.FzMatrix(*frame.matrix()), mupdf.FzRect(*area), device.cookie)
    mupdf.fz_close_device(device)
    if device.overflowed:
        raise Unreadable("the drawing is too large to read")
    if device.cookie.m_internal.errors:
        raise Unreadable("the drawing is damaged")
    if device.drawing.marks and device.spans:
        device.drawing.glyphs = _glyphs(device.spans)
    return device.drawing


def _glyphs(spans: list[tuple[bytes, tuple[float, ...]]]) -> np.ndarray:
    items = np.frombuffer(b"".join(block for block, _ in spans), ITEM)
    counts = [len(block) // ITEM.itemsize for block, _ in spans]
    ta, tb, tc, td, a, b, c, d, e, f, colour = np.repeat([row for _, row in spans], counts, 0).T
    x, y = items["x"] + 0.15 * ta + 0.3 * tc, items["y"] + 0.15 * tb + 0.3 * td
    angle = np.degrees(np.arctan2(ta * b + tb * d, ta * a + tb * c)).round() % 360
    return np.stack([a * x + c * y + e, b * x + d * y + f, angle, colour], 1)


def _is_hatching(marks: list[Mark], clip: Box) -> bool:
    """MuPDF paints a pattern's cell like any other art if one cell covers the shape: like marks at even steps."""
    a, b, c, d = marks[1:5]
    steps = [(q.box.x0 - p.box.x0, q.box.y0 - p.box.y0) for p, q in ((a, b), (b, c), (c, d))]
    is_even = math.dist(steps[0], steps[1]) + math.dist(steps[1], steps[2]) < 0.05 and a.order == d.order
    return is_even and sum(not within(each.box, clip, 1) for each in marks) > 0.7 * len(marks)


class _Walker(mupdf.FzPathWalker2):  # type: ignore[misc]
    """Each curve becomes three straight pieces."""

    def __init__(self) -> None:
        super().__init__()
        for name in ("moveto", "lineto", "curveto", "closepath"):
            getattr(self, f"use_virtual_{name}")()
        self.parts: list[list[Point]] = []
        self.curved: set[int] = set()

    def moveto(self, _context: Any, x: float, y: float) -> None:
        self.parts.append([(x, y)])

    def lineto(self, _context: Any, x: float, y: float) -> None:
        self.parts[-1].append((x, y))

    def curveto(self, _context: Any, x1: float, y1: float, x2: float, y2: float, x: float, y: float) -> None:
        x0, y0 = self.parts[-1][-1]
        self.curved.add(len(self.parts) - 1)
        self.parts[-1] += (
            ((8 * x0 + 12 * x1 + 6 * x2 + x) / 27, (8 * y0 + 12 * y1 + 6 * y2 + y) / 27),
            ((x0 + 6 * x1 + 12 * x2 + 8 * x) / 27, (y0 + 6 * y1 + 12 * y2 + 8 * y) / 27),
            (x, y),
        )

    def closepath(self, _context: Any) -> None:
        part = self.parts[-1]
        if len(part) == 1 or part[0] != part[-1]:
            part.append(part[0])


class _Device(mupdf.FzDevice2):  # type: ignore[misc]
    def __init__(self, area: Box) -> None:
        super().__init__()
        for name in _RECORDED:
            getattr(self, f"use_virtual_{name}")()
        self.drawing, self.cookie, self.overflowed = Drawing(), mupdf.FzCookie(), False
        self.spans: list[tuple[bytes, tuple[float, ...]]] = []
        self._walker, self._rgb = _Walker(), Colours().rgb
        self._clips: list[tuple[Box, Any, tuple[float, ...]]] = [(area, None, ())]
        self._last: list[Mark] = []
        self._walked = self._points = self._order = self._unprinted = 0
        self._first_marks: list[int] = []  # for each clip, the first mark within it
        self._cell: list[tuple[int | None, Pen | None, list[list[Point]]]] = []  # the first paths in the last clip

    def fill_path(self, _c: Any, path: Any, rule: int, m: Any, space: Any, colour: Any, alpha: float, _: Any) -> None:
        if alpha:
            self._add(path, (m.a, m.b, m.c, m.d, m.e, m.f), self._paint(space, colour, alpha), None, bool(rule))

    def stroke_path(self, _c: Any, path: Any, pen: Any, m: Any, space: Any, colour: Any, alpha: float, _: Any) -> None:
        if not alpha:
            return
        matrix = m.a, m.b, m.c, m.d, m.e, m.f
        scale = math.sqrt(abs(matrix[0] * matrix[3] - matrix[1] * matrix[2]))
        lengths = (ctypes.c_float * pen.dash_len).from_address(int(pen.dash_list)) if pen.dash_len else ()
        dashes = tuple(round(each * scale, 1) for each in lengths)
        self._add(path, matrix, None, Pen(self._paint(space, colour, alpha), round(pen.linewidth * scale, 2), dashes))

    def fill_text(self, _context: Any, text: Any, m: Any, space: Any, colour: Any, alpha: float, _: Any) -> None:
        self._text(text, m, self._paint(space, colour, alpha), None)

    def stroke_text(self, _c: Any, text: Any, _pen: Any, m: Any, space: Any, colour: Any, alpha: float, _: Any) -> None:
        self._text(text, m, None, Pen(self._paint(space, colour, alpha), 0, ()))

    def _text(self, text: Any, m: Any, fill: int | None, pen: Pen | None) -> None:
        placing, span = (m.a, m.b, m.c, m.d, m.e, m.f), text.head
        while span:
            if span.len:
                t, block = span.trm, ctypes.string_at(int(span.items.this), span.len * ITEM.itemsize)
                if "Dingbats" in span.font.name:
                    self._add_markers(span.font, block, (t.a, t.b, t.c, t.d), placing, fill, pen)
                else:
                    self.spans.append((block, (t.a, t.b, t.c, t.d, *placing, pen.colour if pen else fill or 0)))
            span = span.next

    def _add_markers(
        self, font: Any, block: bytes, shape: Linear, placing: tuple[float, ...], fill: int | None, pen: Pen | None
    ) -> None:
        """R, among others, prints its markers as glyphs."""
        for x, y, glyph in np.frombuffer(block, ITEM)[["x", "y", "glyph"]].tolist():
            if self.overflowed or glyph < 0:
                continue
            if outline := mupdf.ll_fz_outline_glyph(font, glyph, mupdf.ll_fz_make_matrix(*shape, x, y)):
                self._add(outline, placing, fill, pen)
                mupdf.ll_fz_drop_path(outline)
                self._walked = 0

    def fill_image(self, _context: Any, _image: Any, m: Any, *_: Any) -> None:
        if not self._unprinted:
            corners = [(m.a * x + m.c * y + m.e, m.b * x + m.d * y + m.f) for x in (0, 1) for y in (0, 1)]
            self.drawing.pictures.append(Box(*intersection(box_around(corners), self._clips[-1][0])))
            self._count(10)

    fill_image_mask = fill_image

    def fill_shade(self, *_: Any) -> None:
        self._fill_clip(PATTERN)

    def clip_path(self, _context: Any, path: Any, _rule: int, m: Any, _scissor: Any) -> None:
        bounds = mupdf.ll_fz_bound_path(path, None, m)
        box = Box(*intersection(self._clips[-1][0], (bounds.x0, bounds.y0, bounds.x1, bounds.y1)))
        self._clips.append((box, path, (m.a, m.b, m.c, m.d, m.e, m.f)))
        self._first_marks.append(len(self.drawing.marks))
        if not self._unprinted:
            self._cell = []
        self._count(5)

    def _keep_clip(self, *_: Any) -> None:
        self._clips.append((self._clips[-1][0], None, ()))
        self._first_marks.append(len(self.drawing.marks))

    clip_stroke_path = clip_text = clip_stroke_text = clip_image_mask = _keep_clip

    def pop_clip(self, _context: Any) -> None:
        if len(self._clips) > 1:
            marks, first = self.drawing.marks, self._first_marks.pop()
            if len(marks) > first + 5 and _is_hatching(marks[first:], self._clips[-1][0]):
                del marks[first:]
                self._last = []
                self._fill_clip(self._pattern())
            self._clips.pop()

    def begin_mask(self, *_: Any) -> None:
        self._keep_clip()
        self._unprinted += 1

    def end_mask(self, *_: Any) -> None:
        self._unprinted -= 1

    def begin_tile(self, *_: Any) -> int:
        self._unprinted += 1
        return 0

    def end_tile(self, *_: Any) -> None:
        self._unprinted -= 1
        self._fill_clip(self._pattern())

    def _pattern(self) -> int:
        traits = []
        for fill, pen, parts in self._cell:
            slopes = (round(p[-1][0] - p[0][0]) * round(p[-1][1] - p[0][1]) for p in parts[:4])
            traits += [fill or 0, pen.colour if pen else 0, len(parts), *slopes]
        return PATTERN + hash(tuple(traits)) % PATTERN

    def _fill_clip(self, fill: int) -> None:
        """MuPDF paints a pattern or a gradient through the shape as a clip."""
        if len(self._clips) > 1 and self._clips[-1][1] is not None:
            clip = self._clips.pop()
            self._add(clip[1], clip[2], fill, None)
            self._clips.append(clip)

    def _paint(self, space: Any, colour: Any, alpha: float) -> int:
        """As it looks on white paper."""
        rgb = self._rgb(space, colour)
        if alpha == 1:
            return rgb
        return sum(round(255 - alpha * (255 - (rgb >> shift & 255))) << shift for shift in (0, 8, 16))

    def _count(self, points: int) -> None:
        self._points += points
        if self._points > MOST_POINTS or len(self.drawing.marks) > MOST_MARKS:
            self.overflowed = True
            self.cookie.set_abort()

    def _add(self, path: Any, m: tuple[float, ...], fill: int | None, pen: Pen | None, even_odd: bool = False) -> None:
        walker = self._walker
        if self._walked != (address := int(path)):  # the list keeps a path once if it is painted twice
            self._walked, walker.parts, walker.curved = address, [], set()
            mupdf.ll_fz_walk_path(path, walker.m_internal, walker.m_internal)
        self._count(sum(map(len, walker.parts)))
        if self.overflowed:
            return
        if len(self._cell) < 2:
            self._cell.append((fill, pen, walker.parts))
        if self._unprinted:
            return
        a, b, c, d, e, f = m
        marks, clip = [], self._clips[-1][0]
        self._order += 1
        for index, part in enumerate(walker.parts):
            if len(part) > (1 if pen else 2):
                points = [(a * x + c * y + e, b * x + d * y + f) for x, y in part]
                if not pen and points[0] != points[-1]:
                    points.append(points[0])
                curved = index in walker.curved
                marks.append(Mark(points, box_around(points), curved, fill, pen, clip, self._order, even_odd))
        if self._repaints(marks):
            for old in self._last:
                old.pen, old.fill = pen or old.pen, old.fill if fill is None else fill
        else:
            self._last = marks
            self.drawing.marks += marks

    def _repaints(self, marks: list[Mark]) -> bool:
        """Whether these outline the shapes that were just filled, or fill those just outlined."""
        if not marks or len(marks) != len(self._last):
            return False
        new, old = marks[0], self._last[0]
        is_other_paint = old.pen is None if new.pen else old.fill is None or (new.fill or 0) >= PATTERN
        return is_other_paint and all(
            abs(p - q) < 0.06
            for one, other in zip(marks, self._last, strict=True)
            for p, q in zip(one.box, other.box, strict=True)
        )
