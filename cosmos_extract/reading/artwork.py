"""Sorting a page's vector paths and pictures into rules, shaded rectangles, other art and images."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from pymupdf import mupdf

from cosmos_extract.model.words import Drawings

Rect = tuple[float, float, float, float]
Point = tuple[float, float]

RULE_THICKNESS = 2.5
RULE_LENGTH = 2.0
STRAIGHT_WITHIN = 0.3
WALKED_SIZE = 8.0  # a smaller path is a marker or a letter, whatever its form
WALKED_POINTS = 20_000  # a page with more is a drawing, and its paths count by their boxes
HAIRLINE = 0.1
LONGEST_DASH = 6.0
SINGLE_RULE_BYTES = 44  # as MuPDF packs one line or one rectangle; walking each would slow down tables


def intersection(a: Rect, b: Rect) -> Rect:
    return max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])


def _is_rule(box: Rect) -> bool:
    thickness, length = sorted((box[2] - box[0], box[3] - box[1]))
    return thickness <= RULE_THICKNESS and length >= max(RULE_LENGTH, 3 * thickness)


def _around(points: list[Point], margin: float = 0) -> Rect:
    xs, ys = zip(*points, strict=True)
    return min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin


class _Walker(mupdf.FzPathWalker2):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.use_virtual_moveto()
        self.use_virtual_lineto()
        self.use_virtual_curveto()
        self.use_virtual_closepath()
        self.parts: list[list[Point]] = []
        self.curves = 0

    def moveto(self, _context: Any, x: float, y: float) -> None:
        self.parts.append([(x, y)])

    def lineto(self, _context: Any, x: float, y: float) -> None:
        self.parts[-1].append((x, y))

    def curveto(self, *_: Any) -> None:
        self.curves += 1

    def closepath(self, _context: Any) -> None:
        self.parts[-1].append(self.parts[-1][0])


class Artwork:
    def __init__(self) -> None:
        self._rules: list[Rect] = []
        self._fills: list[Rect] = []
        self._paths: list[Rect] = []
        self._images: list[Rect] = []
        self._walker = _Walker()
        self._walked = 0

    def fill(self, path: Any, matrix: Any, box: Rect, clip: Rect) -> None:
        if _is_rule(box):
            for part in self._stretches(path, matrix, box):
                _add(self._rules, part, clip)
        elif (parts := self._square_parts(path, matrix, box)) and all(len(part) <= 6 for part in parts):
            for part in map(_around, parts):
                _add(self._rules if _is_rule(intersection(part, clip)) else self._fills, part, clip)
        else:
            _add(self._paths, box, clip)

    def stroke(self, path: Any, matrix: Any, box: Rect, width: float, clip: Rect) -> None:
        half = max(width, HAIRLINE) / 2
        if min(box[2] - box[0], box[3] - box[1]) <= STRAIGHT_WITHIN:
            segments = self._stretches(path, matrix, box)
        elif parts := self._square_parts(path, matrix, box):
            segments = [_around([a, b]) for part in parts for a, b in pairwise(part) if a != b]
        else:
            _add(self._paths, _around([box[:2], box[2:]], half), clip)
            return
        for x0, y0, x1, y1 in segments:
            drawn = (x0, y0 - half, x1, y1 + half) if x1 - x0 > y1 - y0 else (x0 - half, y0, x1 + half, y1)
            _add(
                self._rules if _is_rule(drawn) else self._fills if width > RULE_THICKNESS else self._paths, drawn, clip
            )

    def picture(self, box: Rect, clip: Rect) -> None:
        _add(self._rules if _is_rule(box) else self._images, box, clip)

    def pattern(self, box: Rect, clip: Rect) -> None:
        _add(self._paths, box, clip)

    def drawings(self) -> Drawings:
        lists = (self._rules, self._fills, self._paths, self._images)
        return Drawings(*(np.array(list(dict.fromkeys(boxes)), np.float32).reshape(-1, 4) for boxes in lists))

    def _stretches(self, path: Any, matrix: Any, box: Rect) -> list[Rect]:
        """One thin path may hold several rules in a row, such as the bars of two fractions. Dashes stay one rule."""
        if box[2] - box[0] < box[3] - box[1] or mupdf.ll_fz_packed_path_size(path) <= SINGLE_RULE_BYTES:
            return [box]
        parts = sorted(map(_around, self._square_parts(path, matrix, box)))
        apart = all(right[0] - left[2] > RULE_LENGTH for left, right in pairwise(parts))
        return parts if apart and parts and max(part[2] - part[0] for part in parts) > LONGEST_DASH else [box]

    def _square_parts(self, path: Any, matrix: Any, box: Rect) -> list[list[Point]]:
        """The path's corners on the page, if it has only level and upright sides."""
        if max(box[2] - box[0], box[3] - box[1]) < WALKED_SIZE or self._walked > WALKED_POINTS:
            return []
        walker = self._walker
        walker.parts, walker.curves = [], 0
        mupdf.ll_fz_walk_path(path, walker.m_internal, walker.m_internal)
        self._walked += walker.curves + sum(map(len, walker.parts))
        if walker.curves:
            return []
        a, b, c, d, e, f = matrix.a, matrix.b, matrix.c, matrix.d, matrix.e, matrix.f
        parts = [[(a * x + c * y + e, b * x + d * y + f) for x, y in part] for part in walker.parts if len(part) > 1]
        sides = (side for part in parts for side in pairwise(part))
        return parts if all(min(abs(p[0] - q[0]), abs(p[1] - q[1])) <= STRAIGHT_WITHIN for p, q in sides) else []


def _add(boxes: list[Rect], box: Rect, clip: Rect) -> None:
    shown = intersection(box, clip)
    if shown[0] < shown[2] and shown[1] < shown[3]:
        boxes.append(shown)
