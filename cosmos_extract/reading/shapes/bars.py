"""Rules that a PDF builds from glyphs, as some typesetters do for the bar of a radical or of a fraction."""

from __future__ import annotations

import numpy as np
from msgspec.structs import replace

from cosmos_extract.reading.glyphs import GlyphRows, Recording

PIECES = ("_", "-", "¯", "−")
TOUCHING = 0.02  # ems
BESIDE_RADICAL = 0.12  # ems, from its top right corner


def with_bars_as_rules(page: Recording, glyphs: GlyphRows) -> Recording:
    """Only glyphs that the font does not vouch for: a row of real underscores stays text."""
    is_piece = np.array([each.repaired and each.text in PIECES for each in page.shapes])[glyphs.shape]
    if not is_piece.any():
        return page
    is_radical = np.array([each.text == "√" for each in page.shapes])[glyphs.shape]
    (left, top, right, _), em = glyphs.ink.T, glyphs.size[1:]
    gap, step = left[1:] - right[:-1], abs(np.diff(top))
    joins = is_piece[:-1] & (step < TOUCHING * em) & (gap < TOUCHING * em) & (np.diff(left) > 0)
    starts = is_radical[:-1] & (step < BESIDE_RADICAL * em) & (abs(gap) < BESIDE_RADICAL * em)
    follows = np.concatenate([[False], joins & is_piece[1:]])
    in_bar = follows | np.roll(follows, -1) | np.concatenate([[False], starts & is_piece[1:]])
    if not in_bar.any() or in_bar.all():
        return page
    rows = np.flatnonzero(in_bar)
    firsts = np.flatnonzero(~follows[rows])
    bars = glyphs.ink[rows[firsts]]
    bars[:, 2] = np.maximum.reduceat(right[rows], firsts)
    rules = np.vstack([page.drawings.rules, bars.astype(np.float32)])
    return page._replace(glyphs=glyphs[~in_bar], drawings=replace(page.drawings, rules=rules))
