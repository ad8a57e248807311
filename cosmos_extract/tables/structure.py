"""From a sheet of words to a grid of cells: phrases, columns, cells, rows, spans and the header, in that order."""

from __future__ import annotations

import numpy as np

from cosmos_extract.tables.blocks import COLUMNS, ROWS, Block, Judge, quantile
from cosmos_extract.tables.fused import part_fused
from cosmos_extract.tables.gaps import find_phrases
from cosmos_extract.tables.grid import EMPTY, Grid
from cosmos_extract.tables.headers import count_header_rows
from cosmos_extract.tables.links import find_cells
from cosmos_extract.tables.ruling import Ruling
from cosmos_extract.tables.sheet import Sheet
from cosmos_extract.tables.spans import extend_spans
from cosmos_extract.tables.tracks import Extents, Tracks

DOUBTFUL_GAP = 0.03  # chance that a gap is a space after all
OUTVOTE = 2  # phrases across a doubtful cut, for each gap that asks for it
HALF_LINE, CORRIDOR = 0.85, 0.5  # ems
TURNS = 3
ROW_STEP = 0.8  # of the usual step from row to row
LONG_RULE = 0.5  # of the table's width or height


def find_grid(sheet: Sheet, judge: Judge) -> Grid:
    phrases, joined = find_phrases(sheet, judge)
    phrases, columns = _find_columns(sheet, phrases, joined)
    cells, stacked = find_cells(sheet, part_fused(sheet, phrases), columns, judge)
    grid = Grid.place(sheet, (_find_rows(sheet, cells, stacked), columns), cells)
    grid.header_rows = count_header_rows(grid)
    for axis in (COLUMNS, ROWS):
        if (empty := np.count_nonzero(grid.slots == EMPTY)) > 0:
            extend_spans(grid, axis, judge)
        if np.count_nonzero(grid.slots == EMPTY) < empty:
            grid.header_rows = count_header_rows(grid)
    grid.drop_hollow_tracks()
    return grid


def _find_columns(sheet: Sheet, phrases: list[Block], joined: np.ndarray) -> tuple[list[Block], Tracks]:
    """Also joins again the phrases that a doubtful gap parted in the middle of a column."""
    extents, rules = Extents(phrases, COLUMNS), sheet.rules[COLUMNS]
    band = sheet.band[[phrase.tokens[0] for phrase in phrases]]
    pairs = _side_by_side(sheet, extents, band)
    cuts = extents.fewest_cuts(pairs, rules.levels)
    first, end = (np.searchsorted(cuts, side) for side in extents.gaps(pairs))
    needed = end - first == 1
    votes = np.bincount(first[needed], minlength=len(cuts))
    sure = (joined[pairs[:, 1]] < DOUBTFUL_GAP) & (band[pairs[:, 0]] == band[pairs[:, 1]])
    cuts = cuts[(np.bincount(first[needed], sure[needed], len(cuts)) > 0) | (extents.crossing(cuts) <= OUTVOTE * votes)]
    cuts = _with_long_rules(cuts, rules, sheet.box.y0, sheet.box.y1)
    columns = extents.tracks(np.union1d(cuts, _interleaved(extents, cuts, band, sheet.em)))
    extents.assign(columns, pairs, sheet.em)
    kept = phrases[:1]
    for phrase, same_band in zip(phrases[1:], np.diff(band) == 0, strict=True):
        if same_band and phrase.first[COLUMNS] <= kept[-1].last[COLUMNS]:
            kept[-1].absorb(phrase)
            kept[-1].last[COLUMNS] = max(kept[-1].last[COLUMNS], phrase.last[COLUMNS])
        else:
            kept.append(phrase)
    return kept, columns


def _side_by_side(sheet: Sheet, extents: Extents, band: np.ndarray) -> np.ndarray:
    """Neighbours in a band, and in two bands half a line apart, as where cells are centred in their rows."""
    left = np.flatnonzero(np.diff(band) == 0)
    pairs = [np.stack([left, left + 1], 1)]
    starts = np.searchsorted(band, np.arange(band[-1] + 2))
    baselines = np.array([tokens[0].baseline for tokens in sheet.bands])
    for upper in np.flatnonzero(np.diff(baselines) < HALF_LINE * sheet.em):
        both = starts[upper] + extents.low[starts[upper] : starts[upper + 2]].argsort()
        one, other = both[:-1], both[1:]
        apart = extents.low[other] - np.maximum.accumulate(extents.high[one]) > CORRIDOR * sheet.em
        pairs.append(np.stack([one, other], 1)[apart & (band[one] != band[other])])
    return np.vstack(pairs)


def _interleaved(extents: Extents, cuts: np.ndarray, band: np.ndarray, em: float) -> list[float]:
    """Cuts between columns that share no band, but whose cells take turns down the page."""
    column = np.searchsorted(cuts, extents.low)
    order = np.flatnonzero(column == np.searchsorted(cuts, extents.high))
    order = order[extents.low[order].argsort()]
    reach, found = np.maximum.accumulate(extents.high[order])[:-1], []
    apart = (extents.low[order][1:] - reach > CORRIDOR * em) & (np.diff(column[order]) == 0)
    for index in np.flatnonzero(apart):
        own = np.flatnonzero(column[order] == column[order[index]])
        sides = (own > index)[band[order[own]].argsort()]
        if np.count_nonzero(np.diff(sides)) >= TURNS:
            found.append((reach[index] + extents.low[order[index + 1]]) / 2)
    return found


def _with_long_rules(cuts: np.ndarray, rules: Ruling, start: float, end: float) -> np.ndarray:
    return np.union1d(cuts, rules.levels[rules.cover(start, end) > LONG_RULE])


def _find_rows(sheet: Sheet, cells: list[Block], stacked: np.ndarray) -> Tracks:
    extents, rules = Extents(cells, ROWS), sheet.rules[ROWS]
    cuts = _with_long_rules(extents.fewest_cuts(stacked, rules.levels), rules, sheet.box.x0, sheet.box.x1)
    start, end = extents.gaps(stacked)
    usual_gap = quantile(end - start, 0.3, sheet.em / 2)
    rows = extents.tracks(np.union1d(cuts, _staggered(extents, cuts, usual_gap, sheet.em)))
    extents.assign(rows, stacked, 0)
    return rows


def _staggered(extents: Extents, cuts: np.ndarray, usual_gap: float, em: float) -> np.ndarray:
    """Cuts between rows that share no column, such as a group's name and the first row of the group."""
    own = np.searchsorted(cuts, extents.low) == np.searchsorted(cuts, extents.high)
    order = np.flatnonzero(own)[extents.low[own].argsort()]
    reach, low = np.maximum.accumulate(extents.high[order])[:-1], extents.low[order][1:]
    apart = low - reach + em / 2 > ROW_STEP * (usual_gap + em / 2)
    uncut = np.searchsorted(cuts, reach) == np.searchsorted(cuts, low)
    return np.asarray(((reach + low) / 2)[apart & uncut])
