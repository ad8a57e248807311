"""The document's warnings about fonts whose glyphs were repaired or are in doubt."""

from __future__ import annotations

from collections import Counter

import numpy as np

from cosmos_extract.model.words import PageWords

NAMED_FONTS = 12


class FontReport:
    def __init__(self) -> None:
        self._repaired: Counter[str] = Counter()
        self._doubtful: Counter[str] = Counter()

    def add(self, page: PageWords) -> None:
        counts = np.bincount(page.glyphs.shape, minlength=len(page.glyphs.shapes)).tolist()
        for shape, count in zip(page.glyphs.shapes, counts, strict=True):
            if count and (shape.doubtful or shape.repaired):
                (self._doubtful if shape.doubtful else self._repaired)[page.fonts[shape.font].name] += count

    def warnings(self) -> list[str]:
        sentences = (
            ("Characters were read from their outlines, as their codes are wrong or missing", self._repaired),
            ("Characters could not be read with certainty, and their words are marked as doubtful", self._doubtful),
        )
        return [f"{sentence}: {_listed(counts)}." for sentence, counts in sentences if counts]


def _listed(counts: Counter[str]) -> str:
    named = [f"{count} in {font or 'a font with no name'}" for font, count in counts.most_common(NAMED_FONTS)]
    more = len(counts) - len(named)
    return ", ".join(named) + (f", and some in {more} more" if more else "")
