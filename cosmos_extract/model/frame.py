"""The reading frame: a page turned so that its text is upright and level."""

from __future__ import annotations

import math

from msgspec import Struct

from cosmos_extract.model.core import Box

Matrix = tuple[float, float, float, float, float, float]


class Frame(Struct, frozen=True):
    """`angle` is how far the text is turned clockwise on the page as a viewer shows it, in degrees."""

    page_width: float
    page_height: float
    angle: float = 0.0

    @property
    def sideways(self) -> bool:
        return round(self.angle / 90) % 2 == 1

    @property
    def size(self) -> tuple[float, float]:
        return (
            (self.page_height, self.page_width) if self.angle and self.sideways else (self.page_width, self.page_height)
        )

    @property
    def width(self) -> float:
        return self.size[0]

    @property
    def height(self) -> float:
        return self.size[1]

    def matrix(self) -> Matrix:
        """From the page to this frame, in PDF's order: x' = ax + cy + e, y' = bx + dy + f."""
        return _turn(-self.angle, self.page_width, self.page_height, self.width, self.height)

    def inverse(self) -> Matrix:
        return _turn(self.angle, self.width, self.height, self.page_width, self.page_height)

    def to_page(self, box: Box) -> Box:
        return _transformed(box, self.inverse()) if self.angle else box

    def from_page(self, box: Box) -> Box:
        return _transformed(box, self.matrix()) if self.angle else box


def _turn(degrees: float, width: float, height: float, new_width: float, new_height: float) -> Matrix:
    cos, sin = round(math.cos(math.radians(degrees)), 12), round(math.sin(math.radians(degrees)), 12)
    x, y = width / 2, height / 2
    return cos, sin, -sin, cos, new_width / 2 - cos * x + sin * y, new_height / 2 - sin * x - cos * y


def _transformed(box: Box, matrix: Matrix) -> Box:
    a, b, c, d, e, f = matrix
    corners = [(x, y) for x in (box.x0, box.x1) for y in (box.y0, box.y1)]
    xs, ys = [a * x + c * y + e for x, y in corners], [b * x + d * y + f for x, y in corners]
    return Box.of((min(xs), min(ys), max(xs), max(ys)))
