"""Setting text and shapes on a page, and keeping each region's exact box."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pymupdf

from cosmos_extract.model.core import Box
from cosmos_training.drawn.style import Align, Colour, Type, load_font

Run = tuple[str, Type]
SPACE_EM = 0.27
WIDEST_SPACE_EM = 0.9  # a line that would need more is left ragged


@dataclass
class Column:
    """Room to fill from `y` down to `bottom`."""

    x0: float
    x1: float
    y: float
    bottom: float

    @property
    def width(self) -> float:
        return self.x1 - self.x0

    @property
    def room(self) -> float:
        return self.bottom - self.y

    def inset(self, left: float, right: float = 0) -> Column:
        return Column(self.x0 + left, self.x1 - right, self.y, self.bottom)

    def split(self, count: int, gutter: float) -> list[Column]:
        width = (self.width - gutter * (count - 1)) / count
        starts = [self.x0 + index * (width + gutter) for index in range(count)]
        return [Column(start, start + width, self.y, self.bottom) for start in starts]


def _space_before(word: Run) -> float:
    return 0 if word[1].raised else SPACE_EM * word[1].size


def _length(line: Sequence[Run]) -> float:
    return sum(face.width(text) for text, face in line) + sum(map(_space_before, line[1:]))


def wrap(runs: Iterable[Run], width: float, indent: float = 0) -> list[list[Run]]:
    lines: list[list[Run]] = [[]]
    used = indent
    for text, face in runs:
        for word in (text.upper() if face.capitals else text).split():
            needed = face.width(word) + _space_before((word, face))
            if lines[-1] and used + needed > width and not face.raised:
                lines.append([])
                used = 0
            if needed < width:
                lines[-1].append((word, face))
                used += needed
    return [line for line in lines if line]


class Canvas:
    """Shapes go under pictures, and pictures under text."""

    def __init__(self, page: Any) -> None:
        self.page, self.shape = page, page.new_shape()
        self.regions: list[tuple[str, Box]] = []
        self._writers: dict[Colour, Any] = {}
        self._pictures: list[tuple[Box, Path]] = []

    def mark(self, label: str, *boxes: Box | None) -> None:
        if drawn := [box for box in boxes if box]:
            self.regions.append((label, Box.around(drawn)))

    def put(self, x: float, baseline: float, text: str, face: Type) -> Box:
        if face.colour not in self._writers:
            self._writers[face.colour] = pymupdf.TextWriter(self.page.rect, color=face.colour)
        baseline -= 0.5 * face.size * face.raised
        self._writers[face.colour].append((x, baseline), text, load_font(face.family, face.weight), face.size)
        return Box(x, baseline - 0.78 * face.size, x + face.width(text), baseline + 0.22 * face.size)

    def text(self, column: Column, runs: Sequence[Run], align: Align = "left", indent: float = 0) -> Box | None:
        """Set as many lines as fit, and move the column on. A negative `indent` hangs the first line out."""
        face = max((face for _, face in runs), key=lambda each: each.step)
        lines, boxes = wrap(runs, column.width, indent), []
        for index, line in enumerate(lines):
            if column.room < face.size:
                break
            x = column.x0 + indent * (index == 0)
            spare = column.x1 - x - _length(line)
            stretch = spare / max(1, len(line) - 1) * (align == "justify" and index < len(lines) - 1)
            x += spare * {"centre": 0.5, "right": 1}.get(align, 0)
            for at, word in enumerate(line):
                x += (_space_before(word) + stretch * (stretch < WIDEST_SPACE_EM * face.size)) * (at > 0)
                boxes.append(self.put(x, column.y + 0.8 * face.size, *word))
                x = boxes[-1].x1
            column.y += face.step
        return Box.around(boxes) if boxes else None

    def sideways(self, x: float, y: float, text: str, face: Type, *, upwards: bool) -> Box:
        """A line turned on its side, whose top end is at `y`."""
        length, size = pymupdf.get_text_length(text, "helv", face.size), face.size
        start = (x + 0.8 * size, y + length) if upwards else (x + 0.2 * size, y)
        self.shape.insert_text(start, text, fontsize=size, color=face.colour, rotate=90 if upwards else 270)
        return Box(x, y, x + size, y + length)

    def block(self, box: Box, fill: Colour | None, edge: Colour | None = None) -> Box:
        self.shape.draw_rect(tuple(box))
        self.shape.finish(color=edge, fill=fill, width=0.6)
        return box

    def rule(self, x0: float, x1: float, y: float, colour: Colour, thickness: float = 0.6) -> Box:
        return self.block(Box(x0, y, x1, y + thickness), colour)

    def disc(self, x: float, y: float, radius: float, fill: Colour) -> Box:
        self.shape.draw_circle((x, y), radius)
        self.shape.finish(color=None, fill=fill)
        return Box(x - radius, y - radius, x + radius, y + radius)

    def picture(self, box: Box, path: Path) -> Box:
        self._pictures.append((box, path))
        return box

    def finish(self) -> None:
        self.shape.commit()
        for box, path in self._pictures:
            if path.suffix == ".pdf":
                with pymupdf.open(path) as panel:
                    self.page.show_pdf_page(pymupdf.Rect(*box), panel, keep_proportion=False)
            else:
                self.page.insert_image(tuple(box), filename=path, keep_proportion=False)
        for writer in self._writers.values():
            writer.write_text(self.page)
