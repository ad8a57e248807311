"""The size and the baseline of glyphs that come with neither.

Letters and digits whose look tells their size are the anchors. A full stop, a dash or an `o` then takes the size and
baseline of the neighbouring anchor beside which it looks most usual.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cosmos_extract.reading.shapes.alphabet import CLASSES
from cosmos_extract.reading.shapes.drawing import Drawn
from cosmos_extract.reading.shapes.network import GlyphModel

SAME_BASELINE, SAME_SIZE = 0.12, 1.3  # ems; a ratio
ONE_SIZE = 1.08  # estimates within this ratio are taken for one size of type
WIDEST_GAP = 3.0  # ems, between anchors of one run
REACH = 12.0  # ems, from an anchor to a glyph that it places
USUAL_WITHIN = 0.07  # ems, of each side of a character's box
LIKELIEST = 6  # classes tried for a glyph
WORST_FIT = 25.0


def place(boxes: np.ndarray, shape: np.ndarray, drawn: Sequence[Drawn], model: GlyphModel) -> np.ndarray:
    """The em and the baseline of each box, or NaN far from any anchor. `shape` points into `drawn`."""
    classes, own_ems = model.read(drawn, None).classes, model.ems(drawn)
    best = classes.argmax(1)
    is_anchor = np.isfinite(own_ems) & np.array([CLASSES[each].isalnum() for each in best])
    anchors = np.flatnonzero(is_anchor[shape])
    placed = np.full((len(boxes), 2), np.nan)
    if not len(anchors):
        return placed
    depths = -model.typical_ink[best, 1]
    placed[anchors] = _place_anchors(boxes[anchors], shape[anchors], own_ems, np.where(depths > 0.06, depths, 0))
    likeliest = np.argsort(-classes, axis=1)[:, :LIKELIEST]
    for row in np.flatnonzero(~is_anchor[shape]).tolist():
        after = int(np.searchsorted(anchors, row))
        near = anchors[max(0, after - 3) : after + 2]
        own = likeliest[shape[row]]
        placed[row] = _beside(boxes[row], boxes[near], placed[near], model.typical_ink[own], classes[shape[row], own])
    return placed


def _place_anchors(boxes: np.ndarray, shape: np.ndarray, own_ems: np.ndarray, depths: np.ndarray) -> np.ndarray:
    ems = own_ems[shape]
    baselines = boxes[:, 3] - depths[shape] * ems
    gaps, ratios = (boxes[1:, 0] - boxes[:-1, 2]) / ems[1:], abs(np.diff(np.log(ems)))
    goes_on = (abs(np.diff(baselines)) < SAME_BASELINE * ems[1:]) & (ratios < np.log(SAME_SIZE))
    goes_on &= (gaps > -0.5) & (gaps < WIDEST_GAP)
    runs = [slice(*ends) for ends in pairwise([0, *(np.flatnonzero(~goes_on) + 1).tolist(), len(boxes)])]
    for run in runs:
        ems[run] = np.median(ems[run])
        standing = baselines[run][depths[shape[run]] == 0]
        baselines[run] = np.median(standing if len(standing) else baselines[run])
    # One outline has one size wherever it is printed, which carries the long lines' estimates to the short ones.
    shape_ems = np.zeros(len(own_ems))
    for each in np.unique(shape):
        shape_ems[each] = np.median(ems[shape == each])
    for run in runs:
        ems[run] = np.median(shape_ems[shape[run]])
    return np.stack([_in_few_sizes(ems), baselines], 1)


def _in_few_sizes(ems: np.ndarray) -> np.ndarray:
    sizes, counts = np.unique(ems, return_counts=True)
    snapped = np.zeros(len(ems))
    for size in sizes[np.argsort(-counts, kind="stable")]:
        snapped[(snapped == 0) & (abs(np.log(ems / size)) < np.log(ONE_SIZE))] = size
    return snapped


def _beside(
    box: np.ndarray, near: np.ndarray, placed: np.ndarray, usual: np.ndarray, chances: np.ndarray
) -> tuple[float, float]:
    """`usual` and `chances` are the boxes and the probabilities of the classes that the glyph may be."""
    ems, baselines = placed.T
    distance = np.maximum(near[:, 0] - box[2], box[0] - near[:, 2]).clip(0) / ems
    within = (distance < REACH) & (abs((box[1] + box[3]) / 2 - baselines) < 2.5 * ems)
    if not within.any():
        return np.nan, np.nan
    bottom, top = (baselines - box[3]) / ems, (baselines - box[1]) / ems
    misfit = (bottom[:, None] - usual[:, 1]) ** 2 + (top[:, None] - usual[:, 3]) ** 2
    costs = (misfit / USUAL_WITHIN**2 - np.log(chances + 1e-9)).min(1) + distance / 2
    best = int(np.where(within, costs, np.inf).argmin())
    if costs[best] < WORST_FIT:
        return ems[best], baselines[best]
    # It has a baseline of its own, as a lone index or a big operator has.
    left, bottom, right, top = usual[0]
    em = min(ems[within].max(), max(box[2] - box[0], box[3] - box[1]) / max(right - left, top - bottom, 0.05))
    return em, (box[1] + box[3]) / 2 + (bottom + top) / 2 * em
