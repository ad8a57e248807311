"""A pool of figure panels: plots, charts, diagrams and photograph-like pictures, as vector or raster files."""

from __future__ import annotations

import math
from pathlib import Path
from random import Random

import numpy as np
import pymupdf
from PIL import Image

BLACK = (0.0, 0.0, 0.0)
RASTER_SHARE = 0.35


class _Panel:
    """One panel under construction."""

    def __init__(self, page: pymupdf.Page, random: Random, words: list[str]) -> None:
        self.shape = page.new_shape()
        self.width, self.height = page.rect.width, page.rect.height
        self.random, self.words = random, words
        self.font = random.choice(["helv", "helv", "tiro", "hebo"])
        self.size = random.uniform(6, 10)
        self.grey = random.random() < 0.3

    def colour(self) -> tuple[float, ...]:
        return (self.random.uniform(0, 0.7),) * 3 if self.grey else tuple(self.random.random() for _ in range(3))

    def phrase(self, most: int) -> str:
        return " ".join(self.random.choices(self.words, k=self.random.randint(1, most)))[: 9 * most]

    def text(self, x: float, y: float, text: str, rotate: int = 0) -> None:
        self.shape.insert_text((x, y), text, fontname=self.font, fontsize=self.size, rotate=rotate)

    def stroke(self, points: list[tuple[float, float]], colour: tuple[float, ...] = BLACK) -> None:
        self.shape.draw_polyline(points)
        self.shape.finish(color=colour, width=self.random.uniform(0.4, 1.2), closePath=False)

    def block(self, box: tuple[float, ...], fill: tuple[float, ...] | None, edge: bool = False) -> None:
        self.shape.draw_rect(box)
        self.shape.finish(color=BLACK if edge else None, fill=fill, width=0.6)

    def chart(self) -> None:
        random = self.random
        titled, side_legend = random.random() < 0.3, random.random() < 0.2
        left, top = random.uniform(32, 46), 20 if titled else 5
        right, bottom = self.width - (60 if side_legend else 6), self.height - random.uniform(28, 40)
        if random.random() < 0.15:
            self.block((1, 1, self.width - 1, self.height - 1), random.choice([None, (0.95, 0.94, 0.88)]), True)
        if titled:
            self.text(left + 15, 12, self.phrase(4))
        axes = random.choice(["box", "box", "corner", "grid"])
        if axes == "box":
            self.block((left, top, right, bottom), None, True)
        elif axes == "corner":
            self.stroke([(left, top), (left, bottom), (right, bottom)])
        step, ticks = random.choice([0.1, 0.5, 1, 5, 20, 100]), random.randint(4, 7)
        named = random.random() < 0.3
        for tick in range(ticks):
            x, y = left + (right - left) * tick / ticks, bottom - (bottom - top) * tick / ticks
            self.stroke([(left, y), (right if axes == "grid" else left + 3, y)], (0.6,) * 3)
            self.text(left - 19, y + 3, f"{tick * step:g}")
            self.text(x, bottom + 11, self.phrase(1)[:6] if named else str(tick * 10))
        self.text((left + right) / 2 - 25, self.height - 4, self.phrase(3))
        self.text(10, (top + bottom) / 2 + 30, self.phrase(2), rotate=90)
        kind = random.choice(["curve", "curve", "bars", "dots"])
        for series in range(random.randint(1, 3)):
            colour = self.colour()
            self._series(kind, series, colour, (left, top, right, bottom))
            if side_legend or ticks % 2:
                x, y = right + (4 if side_legend else -60), top + 12 * (series + 1)
                self.block((x, y - 5, x + 7, y), colour)
                self.text(x + 10, y, self.phrase(1))

    def _series(self, kind: str, series: int, colour: tuple[float, ...], area: tuple[float, ...]) -> None:
        left, top, right, bottom = area
        count, rate, phase = 7 if kind == "bars" else 28, self.random.uniform(1, 9), self.random.uniform(0, 6)
        noise = self.random.choice([0, 0.1]) if kind == "curve" else 0.15
        points = []
        for index in range(count):
            level = 0.5 + 0.33 * math.sin(phase + rate * index / count) + self.random.uniform(-noise, noise)
            points.append((left + 3 + (right - left - 6) * index / count, bottom - (bottom - top) * level))
        if kind == "curve":
            self.stroke(points, colour)
            return
        bar = (right - left) / count / 4
        for x, y in points:
            box = (x + series * bar, y, x + (series + 1) * bar, bottom) if kind == "bars" else (x, y, x + 2, y + 2)
            self.shape.draw_rect(box)
        self.shape.finish(color=None, fill=colour)

    def diagram(self) -> None:
        """Boxes of text joined by lines, or a sparse graph of labelled points."""
        columns, rows = self.random.randint(2, 4), self.random.randint(2, 4)
        width, height, boxed = self.width / columns, self.height / rows, self.random.random() < 0.6
        fill = self.random.choice([None, (0.85, 0.9, 1.0), (0.9, 0.9, 0.9)])
        for column in range(columns):
            for row in range(rows):
                x, y = column * width + 3, row * height + 3
                if boxed:
                    self.block((x, y, x + width * 0.8, y + height * 0.65), fill, True)
                    for line in range(max(1, int(height * 0.55 / 11))):
                        self.text(x + 3, y + 10 * line + 10, self.phrase(3)[: int(width * 1.4 / self.size)])
                else:
                    self.shape.draw_circle((x + width * 0.4, y + height * 0.6), self.random.uniform(2, 7))
                    self.shape.finish(color=BLACK, fill=fill)
                    self.text(x + width * 0.5, y + height * 0.4, self.random.choice("abxyABCNOH123"))
                if row + 1 < rows and self.random.random() < 0.8:
                    slant, reach = (0, 1.0) if boxed else (self.random.choice([0, 1]) * (column + 1 < columns), 1.5)
                    start = (x + width * 0.4, y + height * 0.65)
                    self.stroke([start, (start[0] + slant * width, y + height * reach)])

    def pie(self) -> None:
        centre, radius = (self.width * 0.35, self.height / 2), min(self.width * 0.3, self.height * 0.45)
        point = (centre[0] + radius, centre[1])
        for index in range(5):
            colour = self.colour()
            point = self.shape.draw_sector(centre, point, 72)
            self.shape.finish(color=None, fill=colour)
            x, y = self.width * 0.72, self.height * 0.25 + 14 * index
            self.block((x, y - 6, x + 6, y), colour)
            self.text(x + 9, y, f"{self.phrase(1)} {self.random.randint(1, 60)}%")


def _photograph(random: Random, size: tuple[int, int]) -> Image.Image:
    noise = np.random.default_rng(random.getrandbits(32))
    layers = [
        np.asarray(Image.fromarray(noise.integers(0, 255, (cells, cells, 3), np.uint8)).resize(size), float)
        for cells in (3, random.randint(5, 15), random.randint(20, 90))
    ]
    pixels = (sum(layers) / 3 - 128) * random.uniform(1, 3) + random.uniform(50, 210)
    return Image.fromarray(np.clip(pixels, 0, 255).astype(np.uint8)).convert(random.choice(["L", "RGB"]))


def write_panels(folder: Path, count: int, words: list[str], seed: int) -> list[Path]:
    """Write `count` panels into `folder`, keeping those that are already there."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for index in range(count):
        random = Random(f"{seed}-panel-{index}")
        kind = random.choices(["chart", "diagram", "pie", "photograph"], [10, 4, 1, 4])[0]
        raster = kind == "photograph" or random.random() < RASTER_SHARE
        path = folder / f"panel{index}.{'jpg' if raster else 'pdf'}"
        paths.append(path)
        if not path.exists():
            _write_panel(path, kind, random, words)
    return paths


def _write_panel(path: Path, kind: str, random: Random, words: list[str]) -> None:
    width = random.randint(190, 330)
    height = int(width * random.uniform(0.5, 0.9))
    if kind == "photograph":
        _photograph(random, (width, height)).save(path)
        return
    with pymupdf.open() as pdf:
        page = pdf.new_page(width=width, height=height)
        panel = _Panel(page, random, words)
        {"chart": panel.chart, "diagram": panel.diagram, "pie": panel.pie}[kind]()
        panel.shape.commit()
        if path.suffix == ".pdf":
            pdf.save(path)
        else:
            page.get_pixmap(dpi=120).pil_save(path, quality=80)
