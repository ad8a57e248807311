"""A page's small filled paths, cut into single glyphs and drawn for the glyph model."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageChops, ImageDraw
from pymupdf import mupdf

from cosmos_extract.model.frame import Frame
from cosmos_extract.reading.artwork import Point, Rect
from cosmos_extract.reading.device import Colours
from cosmos_extract.reading.shapes.drawing import SIDE, Drawn, draw

TALLEST = 48.0  # points
MOST_CONTOURS = 30_000
OVERSAMPLING = 4


class Contour(NamedTuple):
    """`area` is signed, so a hole has the opposite sign to the contour around it."""

    points: np.ndarray
    box: Rect
    area: float


class Curve(NamedTuple):
    """The contours of one glyph, on the page."""

    contours: list[Contour]
    box: Rect
    colour: int

    def key(self) -> tuple[int, ...]:
        """Alike for prints of one glyph in one size."""
        x0, y0, x1, y1 = self.box
        x, y = self.contours[0].points.mean(0)
        sizes = (x1 - x0, y1 - y0, x - x0, y - y0, sum(abs(each.area) for each in self.contours) ** 0.5)
        return (*(len(each.points) for each in self.contours), *(round(size * 12) for size in sizes))

    def drawn(self) -> Drawn:
        """In points, from the bottom left of its ink."""
        x0, y0, x1, y1 = self.box

        def paint(x_scale: float, y_scale: float, x: float, y: float) -> np.ndarray:
            picture = Image.new("1", (SIDE * OVERSAMPLING, SIDE * OVERSAMPLING))
            for contour in self.contours:
                pixels = ((contour.points - (x0, y1)) * (x_scale, -y_scale) + (x, y)) * OVERSAMPLING - 0.5
                filled = Image.new("1", picture.size)
                ImageDraw.Draw(filled).polygon(pixels.round().ravel().tolist(), 1)
                is_hole = contour.area * max(self.contours, key=lambda each: abs(each.area)).area < 0
                picture = (ImageChops.logical_xor if is_hole else ImageChops.logical_or)(picture, filled)
            return np.asarray(picture.convert("L").reduce(OVERSAMPLING))

        return draw(paint, (0, 0, x1 - x0, y1 - y0), 0)


class _Walker(mupdf.FzPathWalker2):  # type: ignore[misc]
    """Each curve becomes three straight pieces."""

    def __init__(self) -> None:
        super().__init__()
        self.use_virtual_moveto()
        self.use_virtual_lineto()
        self.use_virtual_curveto()
        self.parts: list[list[Point]] = []

    def moveto(self, _context: Any, x: float, y: float) -> None:
        self.parts.append([(x, y)])

    def lineto(self, _context: Any, x: float, y: float) -> None:
        self.parts[-1].append((x, y))

    def curveto(self, _context: Any, x1: float, y1: float, x2: float, y2: float, x: float, y: float) -> None:
        x0, y0 = self.parts[-1][-1]
        self.parts[-1] += (
            ((8 * x0 + 12 * x1 + 6 * x2 + x) / 27, (8 * y0 + 12 * y1 + 6 * y2 + y) / 27),
            ((x0 + 6 * x1 + 12 * x2 + 8 * x) / 27, (y0 + 6 * y1 + 12 * y2 + 8 * y) / 27),
            (x, y),
        )


class _Collector(mupdf.FzDevice2):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.use_virtual_fill_path()
        self.curves: list[Curve] = []
        self._walker, self._colours, self._contours = _Walker(), Colours(), 0

    def fill_path(
        self, _c: Any, path: Any, even_odd: int, m: Any, space: Any, colour: Any, alpha: float, _: Any
    ) -> None:
        if not alpha or self._contours > MOST_CONTOURS:
            return
        self._walker.parts = []
        mupdf.ll_fz_walk_path(path, self._walker.m_internal, self._walker.m_internal)
        linear, shift = np.array([[m.a, m.b], [m.c, m.d]]), (m.e, m.f)
        parts = [np.array(part) @ linear + shift for part in self._walker.parts if len(part) > 2]
        self._contours += len(parts)
        self.curves += curves_of(parts, bool(even_odd), self._colours.rgb(space, colour))


def curves_of(parts: list[np.ndarray], even_odd: bool, colour: int) -> list[Curve]:
    """The glyphs of one filled path, from the points of its subpaths."""
    contours = [_contour(part) for part in parts]
    glyphs = _glyphs(_with_holes_turned(contours) if even_odd else contours)
    curves = (Curve(glyph, _around(glyph), colour) for glyph in glyphs)
    return [c for c in curves if 0 < c.box[3] - c.box[1] < TALLEST and 0 < c.box[2] - c.box[0] < TALLEST]


def find_curves(display_list: Any, frame: Frame, area: Rect) -> list[Curve]:
    """Those that touch `area`, in the order in which the page paints them."""
    collector = _Collector()
    matrix = mupdf.FzMatrix(*frame.matrix())
    mupdf.fz_run_display_list(display_list, collector, matrix, mupdf.FzRect(*area), mupdf.FzCookie())
    mupdf.fz_close_device(collector)
    return collector.curves


def _contour(points: np.ndarray) -> Contour:
    x, y = (points - points[0]).T
    (x0, y0), (x1, y1) = points.min(0).tolist(), points.max(0).tolist()
    return Contour(points, (x0, y0, x1, y1), float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)


def _with_holes_turned(contours: list[Contour]) -> list[Contour]:
    """Under the even-odd rule a hole may run either way round. Holes are near their letter in the path."""
    turned = []
    for index, each in enumerate(contours):
        near = (other for other in contours[max(0, index - 4) : index + 5] if other is not each)
        depth = sum(_encloses(other, each) for other in near)
        turned.append(each._replace(area=abs(each.area) * (-1) ** depth))
    return turned


def _encloses(outer: Contour, inner: Contour) -> bool:
    if not _holds(outer.box, inner.box):
        return False
    (x, y), (xs, ys) = inner.points[0], outer.points.T
    next_xs, next_ys = np.roll(xs, -1), np.roll(ys, -1)
    spans = (ys > y) != (next_ys > y)
    crossings = xs[spans] + (y - ys[spans]) / (next_ys - ys)[spans] * (next_xs - xs)[spans]
    return bool((crossings > x).sum() % 2)


def _glyphs(contours: list[Contour]) -> list[list[Contour]]:
    """A path may hold a whole word or line. Holes join their letters first, and then dots and accents do."""
    bodies: list[list[Contour]] = []
    for contour in contours:
        body = [contour]
        while bodies and _is_hole_either_way(bodies[-1], body):
            body = bodies.pop() + body
        bodies.append(body)
    glyphs: list[list[Contour]] = []
    for body in bodies:
        while glyphs and _is_one_glyph(glyphs[-1], body):
            body = glyphs.pop() + body
        glyphs.append(body)
    return glyphs


def _is_hole_either_way(first: list[Contour], second: list[Contour]) -> bool:
    inner, outer = sorted((max(part, key=lambda each: abs(each.area)) for part in (first, second)), key=_width)
    return inner.area * outer.area < 0 and _holds(outer.box, inner.box)


def _is_one_glyph(first: list[Contour], second: list[Contour]) -> bool:
    a, b = _around(first), _around(second)
    narrower = min(a[2] - a[0], b[2] - b[0])
    shared = min(a[2], b[2]) - max(a[0], b[0])
    shared_height = min(a[3], b[3]) - max(a[1], b[1])
    if shared_height <= 0:  # an italic's dot stands aside
        return shared > 0.1 * narrower and -shared_height < 4 * max(a[2] - a[0], a[3] - a[1], b[3] - b[1])
    smaller, (_, top, _, bottom) = (first, a) if a[3] - a[1] < b[3] - b[1] else (second, b)
    taller = max(a[3] - a[1], b[3] - b[1])
    is_ring = len(smaller) == 2 and bottom - top < 0.6 * taller  # as in %
    is_flat_sign = taller < 1.2 * narrower and shared > 0.9 * max(a[2] - a[0], b[2] - b[0])  # as in ≈
    return is_flat_sign or (is_ring and shared > 0.45 * narrower) or _is_ringed(first, second)


def _is_ringed(first: list[Contour], second: list[Contour]) -> bool:
    """As in © and Θ, where a part lies within another's hole."""
    return any(
        _holds(hole.box, _around(inner)) and _encloses(hole, inner[0])
        for outer, inner in ((first, second), (second, first))
        for hole in outer
    )


def _width(contour: Contour) -> float:
    return contour.box[2] - contour.box[0]


def _holds(outer: Rect, inner: Rect) -> bool:
    return outer[0] <= inner[0] and outer[1] <= inner[1] and inner[2] <= outer[2] and inner[3] <= outer[3]


def _around(contours: list[Contour]) -> Rect:
    x0, y0, x1, y1 = zip(*(each.box for each in contours), strict=True)
    return min(x0), min(y0), max(x1), max(y1)
