"""A word's text from its glyphs, where joining them is not enough: separate accents, and right-to-left scripts."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator

import numpy as np

from cosmos_extract.model.words import Shape
from cosmos_extract.reading.glyphs import GlyphRows
from cosmos_extract.reading.lines import Along

ACCENTS = {
    "`": "\u0300", "´": "\u0301", "ˆ": "\u0302", "˜": "\u0303", "¯": "\u0304", "˘": "\u0306", "˙": "\u0307",
    "¨": "\u0308", "˚": "\u030a", "˝": "\u030b", "ˇ": "\u030c", "¸": "\u0327", "˛": "\u0328",
}  # fmt: skip
OVERLINE = "\u0305"
# In ems.
ACCENT_LEVEL = (-0.5, 0.3)  # of its baseline, below its letter's
ACCENT_OVERHANG = 0.1
MOST_ACCENTS = 2000  # on a page
_DOTTED = {"ı": "i", "ȷ": "j"}
_MACRONS = ("¯", "\u0304", OVERLINE)


def is_accent(text: str) -> bool:
    return text in ACCENTS or (len(text) == 1 and "\u0300" <= text <= "\u036f")


def is_right_to_left(text: str) -> bool:
    return not text.isascii() and any(unicodedata.bidirectional(c) in ("R", "AL") for c in text)


def accented(base: str, accent: str) -> str:
    if base.isdigit():
        return base + OVERLINE
    return unicodedata.normalize("NFC", _DOTTED.get(base, base) + ACCENTS.get(accent, accent))


def find_accents(shapes: list[Shape], glyphs: GlyphRows, at: Along) -> Iterator[tuple[int, int]]:
    """Each accent with the letter that it is printed on, whenever the PDF prints it. A digit may take a bar."""
    accent = np.array([is_accent(shape.text) for shape in shapes])[glyphs.shape]
    if not accent.any():
        return
    letter = np.array([shape.text.isalpha() for shape in shapes])[glyphs.shape] & ~accent
    digit = np.array([shape.text.isdigit() for shape in shapes])[glyphs.shape]
    direction = np.stack([np.cos(np.radians(glyphs.angle)), np.sin(np.radians(glyphs.angle))], 1)
    middle = ((glyphs.ink[:, :2] + glyphs.ink[:, 2:]) * direction).sum(1) / 2
    reach = ((glyphs.ink[:, 2:] - glyphs.ink[:, :2]) * abs(direction)).sum(1) / 2 + ACCENT_OVERHANG * at.size
    for index in np.flatnonzero(accent)[:MOST_ACCENTS].tolist():
        bases = letter | digit if shapes[glyphs.shape[index]].text in _MACRONS else letter
        near = np.flatnonzero(bases & (abs(middle - middle[index]) < reach))
        drop = (at.level[index] - at.level[near]) / at.size[near]
        near = near[(drop > ACCENT_LEVEL[0]) & (drop < ACCENT_LEVEL[1]) & (glyphs.angle[near] == glyphs.angle[index])]
        if len(near):
            yield index, int(near[abs(middle[near] - middle[index]).argmin()])
