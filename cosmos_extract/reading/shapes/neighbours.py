"""Choosing between characters that print alike by what stands beside them, where no font vouches for either."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np
from msgspec.structs import replace

from cosmos_extract.model.words import Shape
from cosmos_extract.reading.glyphs import GlyphRows

TOUCHING = 0.12  # ems
CLEAR_MAJORITY = 3  # times as many votes as for the others together
SMALL, CAPITAL, DIGIT = range(3)
# What each character is among small letters, among capitals and among digits.
_FORMS = {"l": "lI1", "I": "lI1", "1": "lI1", "|": "lI1", "O": "OO0", "0": "OO0", "o": "oO0"}


def with_twins_told_apart(shapes: list[Shape], glyphs: GlyphRows) -> list[Shape]:
    """`l`, `I` and `1`; `O` and `0`; `T` and `⊤`; the en dash and the minus sign."""
    unsure = [index for index, each in enumerate(shapes) if each.repaired and each.doubtful and each.text in _FORMS]
    dashes = [index for index, each in enumerate(shapes) if each.repaired and each.text in ("–", "−", "—")]
    tacks = [index for index, each in enumerate(shapes) if each.repaired and each.text == "⊤"]
    if not unsure and not dashes and not tacks:
        return shapes
    kinds = np.array([(each.text.islower(), each.text.isupper(), each.text.isdigit()) for each in shapes])
    kinds[unsure] = False
    x, y = glyphs.origin.T
    touches = (abs(x[1:] - x[:-1] - glyphs.advance[:-1]) < TOUCHING * glyphs.size[1:]) & (abs(np.diff(y)) < 0.5)
    before, after = np.zeros((2, len(glyphs), 3), bool)  # the kind of the glyph that touches each one
    before[1:], after[:-1] = kinds[glyphs.shape[:-1]] & touches[:, None], kinds[glyphs.shape[1:]] & touches[:, None]
    shapes = list(shapes)
    for index in unsure:
        own = glyphs.shape == index
        # A capital before it, or a small letter after it, fits a word's start as well as its middle.
        counts = (before[own, SMALL].sum(), after[own, CAPITAL].sum(), (before | after)[own, DIGIT].sum())
        if best := _elected(zip(_FORMS[shapes[index].text], counts, strict=True)):
            shapes[index] = replace(shapes[index], text=best, doubtful=bool(sum(counts) < 2))
    for index in dashes:
        own = glyphs.shape == index
        signs = after[own, DIGIT] & ~before[own].any(1)
        ranges = before[own, DIGIT] & after[own, DIGIT]
        names = before[own, SMALL] & after[own, CAPITAL]  # as in Navier–Stokes
        if best := _elected([("−", signs.sum()), ("–", (ranges | names).sum())]):
            shapes[index] = replace(shapes[index], text=best)
    for index in tacks:
        if after[glyphs.shape == index].any(1).mean() > 0.5:
            shapes[index] = replace(shapes[index], text="T")
    return shapes


def _elected(counts: Iterable[tuple[str, int]]) -> str | None:
    votes: Counter[str] = Counter()
    for form, count in counts:
        votes[form] += int(count)
    best, most = votes.most_common(1)[0]
    return best if most > CLEAR_MAJORITY * (votes.total() - most) else None
