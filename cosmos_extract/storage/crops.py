"""Cutting a region out of its page's picture, and the web page that does without the crops that are cut on request."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import numpy as np

_IMAGE = re.compile(rb'<img src="(crops/[^"]+)"[^>]*>')
_SWITCH = re.compile(rb'<label><input type="checkbox" id="show-crops">[^<]*</label>')
_OPEN, _CLOSE = b"<!--cut on request: ", b"-->"
_HIDDEN = re.compile(_OPEN + rb"(.*?)" + _CLOSE, re.DOTALL)


class Cut(NamedTuple):
    """Where a crop lies, in points, and how many quarter turns make its text upright."""

    page: int
    page_width: float
    box: tuple[float, float, float, float]
    turns: int

    def out_of(self, pixels: np.ndarray) -> np.ndarray:
        import numpy as np  # `cosmos status` imports this module

        height, width = pixels.shape[:2]
        x0, y0, x1, y1 = (value * width / self.page_width for value in self.box)
        left, top = min(max(int(x0), 0), width - 1), min(max(int(y0), 0), height - 1)
        return np.rot90(pixels[top : max(math.ceil(y1), top + 1), left : max(math.ceil(x1), left + 1)], self.turns)


def shown_at_first(html: bytes) -> set[str]:
    """The crops that the style sheet shows before any box is ticked: figures, and what was read with doubt."""
    shown = set()
    for image in _IMAGE.finditer(html):
        is_figure = html.startswith(b'<div class="figure"', html.rfind(b"<", 0, image.start()))
        if is_figure or b'class="doubtful"' in html[image.end() : html.find(b'<div class="hocr', image.end())]:
            shown.add(image[1].decode())
    return shown


def without_crops(html: bytes, absent: Collection[str]) -> bytes:
    """The page with these pictures, and the switch that would show them, turned into comments."""
    html = _IMAGE.sub(lambda image: _OPEN + image[0] + _CLOSE if image[1].decode() in absent else image[0], html)
    return _SWITCH.sub(lambda switch: _OPEN + switch[0] + _CLOSE, html, count=1) if absent else html


def with_all_crops(html: bytes) -> bytes:
    """Undoes `without_crops`. A paper's own text is escaped, so it holds no comment."""
    return _HIDDEN.sub(rb"\1", html)
