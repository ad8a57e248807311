"""A design with random measurements: page, type and colours."""

from __future__ import annotations

import subprocess
from dataclasses import dataclass, replace
from functools import cache
from random import Random
from typing import Any, Literal

import pymupdf

Colour = tuple[float, ...]
Kind = Literal["book", "report", "slides", "paper"]
Align = Literal["left", "centre", "right", "justify"]

BLACK, WHITE = (0.0, 0.0, 0.0), (1.0, 1.0, 1.0)
SERIF = (
    *("Times", "Times", "Tempora.otf", "EBGaramond.otf", "STIXTwoText.otf", "Heuristica.otf", "LibertinusSerif.otf"),
    *("TeXGyreScholaX.otf", "Alegreya.otf", "CrimsonPro.ttf", "Merriweather.otf", "PlayfairDisplay.otf"),
)
SANS = (
    *("Helvetica", "Helvetica", "Carlito.ttf", "Carlito.ttf", "Montserrat.otf", "FiraSans.otf", "Nunito.otf"),
    *("LibreFranklin.otf", "Roboto.otf", "RobotoCondensed.otf", "Chivo.otf"),
)
_BUILT_IN = {
    "Times": {"Regular": "tiro", "Bold": "tibo", "Italic": "tiit"},
    "Helvetica": {"Regular": "helv", "Bold": "hebo", "Italic": "heit"},
}
PAGE_SIZES = {
    "book": [(432, 648), (440, 666), (396, 612), (420, 595), (482, 680), (504, 720), (612, 792), (595, 842)],
    "report": [(595, 842), (595, 842), (612, 792), (612, 792), (612, 792), (516, 729), (842, 595), (420, 595)],
    "slides": [(720, 405), (720, 540), (960, 540), (842, 595)],
    "paper": [(595, 842), (612, 792), (595, 790), (595, 782), (544, 743)],
}
BODY_SIZES = {"book": (9, 12), "report": (9, 13), "slides": (10, 18), "paper": (8, 10.5)}
COLUMNS = {"book": [1] * 7 + [2], "report": [1] * 9 + [2, 2, 3], "slides": [1, 1, 2, 2, 3], "paper": [1, 2, 2]}


@cache
def load_font(family: str, weight: str) -> Any:
    if family in _BUILT_IN:
        return pymupdf.Font(_BUILT_IN[family][weight])
    name = family.replace(".", f"-{weight}.")
    found = subprocess.run(["kpsewhich", name], capture_output=True, text=True, check=False).stdout.strip()
    if not found:
        raise FileNotFoundError(f"the font {name} is missing: install texlive-fonts-extra")
    return pymupdf.Font(fontfile=found)


@cache
def _advance(family: str, weight: str, character: str) -> float:
    return float(load_font(family, weight).glyph_advance(ord(character)))


@dataclass(frozen=True)
class Type:
    family: str
    size: float
    weight: str = "Regular"
    colour: Colour = BLACK
    leading: float = 1.2
    capitals: bool = False
    raised: bool = False

    def width(self, text: str) -> float:
        return self.size * sum(_advance(self.family, self.weight, character) for character in text)

    def scaled(self, factor: float, **changes: Any) -> Type:
        return replace(self, size=round(self.size * factor, 1), **changes)

    @property
    def step(self) -> float:
        return self.size * self.leading


class Design:
    """What stays the same from page to page of one document."""

    def __init__(self, random: Random, kind: Kind) -> None:
        self.random, self.kind = random, kind
        self.old = kind == "paper" and self.chance(0.35)  # one typeface in black, and headings at the text's size
        self.width, self.height = random.choice(PAGE_SIZES[kind] + [(468, 700), (440, 666)] * self.old)
        self.columns = random.choice(COLUMNS[kind]) if self.width > 450 else 1
        widest = 60 if self.columns > 1 or kind == "paper" else self.width * 0.17
        self.left = random.uniform(34, widest)
        self.right = self.width - (self.left if self.chance(0.6) else random.uniform(34, widest))
        self.top = self.height * random.uniform(0.055, 0.135)
        self.bottom = self.height * random.uniform(0.84, 0.935)
        self.gutter = random.uniform(12, 30)
        self.accent: Colour = tuple(random.uniform(0, 0.7) for _ in range(3))
        self.tint: Colour = tuple(1 - (1 - value) * 0.18 for value in self.accent)
        self.dark = kind != "paper" and self.chance(0.02)
        ink = WHITE if self.dark else random.choice([BLACK, BLACK, (0.15,) * 3, (0.3,) * 3])
        self.emphasis = WHITE if self.dark else self.accent if self.chance(0.5) and not self.old else ink
        family = random.choice(SANS if self.chance({"book": 0.2, "paper": 0.25}.get(kind, 0.65)) else SERIF)
        family = random.choice(SERIF[:8]) if self.old else family
        leading = random.uniform(1.12, 1.3 if kind == "paper" else 1.55) + 0.5 * self.chance(0.06)
        self.body = Type(family, round(random.uniform(*BODY_SIZES[kind]), 1), colour=ink, leading=leading)
        self.display = family if self.old or self.chance(0.5) else random.choice(SANS + SANS + SERIF)
        self.align: Align = "justify" if self.chance({"book": 0.7, "paper": 0.8}.get(kind, 0.4)) else "left"
        indented = self.chance({"book": 0.65, "paper": 0.75}.get(kind, 0.15))
        self.indent = self.body.size * random.uniform(1, 2.5) * indented
        self.skip = self.body.step * random.uniform(0.4, 1.2) * (not indented or self.chance(0.2))
        self.headings = self._headings()
        self.heading_align: Align = "centre" if self.chance(0.6 if self.old else 0.15) else "left"
        self.numbered, self.tabbed = self.chance(0.45), self.chance(0.35)
        self.maths = random.choice([0, 1, 2] if kind == "paper" else [0, 0, 0, 1])
        self.display_indent = random.choice([None, None, 0, 1.5, 3])  # ems; None is centred
        self.small = self.body.scaled(random.uniform(0.7, 0.92), leading=random.uniform(1.1, 1.3))
        weight = random.choice(["Regular", "Regular", "Regular", "Italic", "Bold"])
        family = random.choice([family, self.display])
        self.caption = Type(family, round(self.body.size * random.uniform(0.78, 1.05), 1), weight, ink)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def _headings(self) -> list[Type]:
        """For chapters, sections and subsections."""
        random, levels = self.random, []
        spans = [(1.3, 2.0), (1.0, 1.4), (1.0, 1.1)] if self.kind == "paper" else [(1.2, 3.0), (1.0, 1.7), (0.95, 1.2)]
        for span in spans:
            factor, capitals = random.uniform(*span), self.chance(0.5 if self.old else 0.25)
            if self.old or self.chance(0.2):
                factor = random.uniform(0.85, 1) if capitals else 1
            stands_out = factor > 1.25 or capitals or self.emphasis == self.accent
            weight = random.choices(["Bold", "Italic", "Regular"], [6, 4 if self.old else 1.2, 4 * stands_out])[0]
            size = round(self.body.size * factor, 1)
            levels.append(Type(self.display, size, weight, self.emphasis, random.uniform(1.1, 1.35), capitals))
        return levels
