"""Parting tables that share one region and have no caption between them: stacked, or side by side."""

from __future__ import annotations

from itertools import groupby, pairwise
from operator import itemgetter

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.tables.blocks import COLUMNS, ROWS, quantile
from cosmos_extract.tables.sheet import CORNER, Sheet, SheetWord

CELL_GAP, GUTTER = 1.2, 0.8  # ems; running text has no wider gap than the first
BLANK, RULES_APART, FAR = 2.0, 1.2, 3.0  # ems between two tables
UNUSUAL = 1.8  # times the usual distance between bands
IN_STEP = 0.6  # share of the shorter side's baselines that the other side has too
SENTENCE = 4  # words
MOST_TABLES_DEEP = 6
HEADER_LINES = 4

Band = list[SheetWord]


def is_prose(band: Band, em: float) -> bool:
    return all(token.box.x0 - before.box.x1 < CELL_GAP * em for before, token in pairwise(band))


def cut_apart(sheet: Sheet, *, captions: int, depth: int = MOST_TABLES_DEEP) -> list[Sheet]:
    """`captions` is how many the region might have. With just one, parts that look alike stay together."""
    ways = (_boxed_apart, _stacked, _around_prose, _side_by_side) if depth else ()
    parts = next(filter(None, (way(sheet, captions) for way in ways)), [])
    cut = (cut_apart(sheet.with_bands(bands), captions=captions, depth=depth - 1) for bands in parts)
    return [each for sheets in cut for each in sheets] or [sheet]


def boxes_of(sheet: Sheet) -> list[Box]:
    """The frames that are ruled on all four sides and lie within no other, from the top."""
    level, uprights = sheet.rules
    if len(uprights) < 2 or not len(level):
        return []
    frames: list[Box] = []
    for y, x0, x1 in zip(level.level.tolist(), level.start.tolist(), level.end.tolist(), strict=True):
        hanging = abs(uprights.start - y) < CORNER
        left, right = (uprights.end[hanging & (abs(uprights.level - x) < CORNER)].max(initial=y) for x in (x0, x1))
        if min(left, right) > y + sheet.em and not any(each.holds((x0 + x1) / 2, y + CORNER) for each in frames):
            frames.append(Box(x0, y, x1, float(min(left, right))))
    return frames


def _boxed_apart(sheet: Sheet, captions: int) -> list[list[Band]]:
    """Between two frames, one above the other. Text between them goes with the nearer one, or else with the lower."""
    levels = np.array([band[0].baseline for band in sheet.bands])
    frames = [box for box in boxes_of(sheet) if np.count_nonzero((levels > box.y0) & (levels < box.y1)) > 1]
    for upper, lower in pairwise(frames):
        first, end = levels.searchsorted([upper.y1, lower.y0]).tolist()
        if lower.y0 - upper.y1 < GUTTER * sheet.em:
            continue
        if captions == 1 and _same_columns(sheet.bands[:first], sheet.bands[end:], sheet.em):
            continue
        spaces = np.diff([upper.y1, *levels[first:end], lower.y0 + sheet.em / 2])
        cut = first + int(spaces.argmax())
        return [sheet.bands[:cut], sheet.bands[cut:]]
    return []


def _stacked(sheet: Sheet, captions: int) -> list[list[Band]]:
    starts = np.searchsorted(sheet.band, np.arange(len(sheet.bands)))
    above, below = np.maximum.reduceat(sheet.baseline, starts)[:-1], np.minimum.reduceat(sheet.top, starts)[1:]
    gaps = below - above
    blanks = np.flatnonzero(gaps > max(BLANK * sheet.em, UNUSUAL * quantile(gaps, 0.4, 0))).tolist()
    limits = [0, *(blank + 1 for blank in blanks), len(sheet.bands)]
    runs = [sheet.bands[first:end] for first, end in pairwise(limits)]
    parts = runs[:1]
    for blank, run in zip(blanks, runs[1:], strict=True):
        signs = _signs_of_an_end(sheet, above[blank], below[blank])
        alike = signs > 0 and _same_columns(parts[-1], run, sheet.em)
        if signs == 1 and _heads(parts[-1], run):
            signs = 0
        if signs > alike + (alike and captions == 1) and (min(len(parts[-1]), len(run)) > 1 or signs > 1):
            parts.append(run)
        else:
            parts[-1] = parts[-1] + run
    return parts if len(parts) > 1 else []


def _heads(upper: list[Band], lower: list[Band]) -> bool:
    """Whether a few lines of words stand over rows of numbers that have no heading of their own."""
    return len(upper) <= HEADER_LINES and _number_share(upper) < 0.4 and _number_share(lower[:1]) > 0.6


def _number_share(bands: list[Band]) -> float:
    return float(np.mean([not any(map(str.isalpha, token.text)) for band in bands for token in band]))


def _signs_of_an_end(sheet: Sheet, above: float, below: float) -> int:
    """1 for a wide blank, 2 if one rule closes it and another opens, and 3 if those two differ in length."""
    middle, rules, uprights = (above + below) / 2, sheet.rules[ROWS], sheet.rules[COLUMNS]
    fills = sheet.fill_boxes
    if ((uprights.start < above) & (uprights.end > middle + 1)).any() and (uprights.end > below)[
        uprights.start < middle
    ].any():
        return 0
    if ((fills[:, 1] < middle - sheet.em / 2) & (fills[:, 3] > middle + sheet.em / 2)).any():
        return 0
    within = np.flatnonzero((rules.level > above) & (rules.level < below))
    if not len(within):
        return int(below - above > FAR * sheet.em)
    first, last = (within[rules.level[within] == rules.level[end]] for end in within[[0, -1]])
    top, bottom = rules.level[first[0]], rules.level[last[0]]
    if bottom - top < RULES_APART * sheet.em:
        return int(max(top - above, below - bottom) > BLANK * sheet.em)
    shift = abs(rules.start[first[0]] - rules.start[last[0]]) + abs(rules.end[first[-1]] - rules.end[last[-1]])
    return 3 if shift > sheet.em / 2 else 2


def _around_prose(sheet: Sheet, captions: int) -> list[list[Band]]:
    """At a line or paragraph that stands between the rule that closes one table and the rule that opens another."""
    rules, bands, em = sheet.rules[ROWS], sheet.bands, sheet.em
    if len(rules.levels) < 4:
        return []
    for prose, run in groupby(range(len(bands)), lambda index: is_prose(bands[index], em)):
        lines = list(run)
        strips = rules.levels.searchsorted([bands[index][0].baseline for index in lines]).tolist()
        for _, own in groupby(zip(lines, strips, strict=True), itemgetter(1)) if prose else ():
            first, *_, last = [index for index, _ in own] * 2
            if first > 1 and last < len(bands) - 2 and _parts_two_tables(sheet, first, last, captions):
                above = bands[first][0].top - rules.levels[rules.levels < bands[first][0].top].max()
                below = rules.levels[rules.levels > bands[last][0].baseline].min() - bands[last][0].baseline
                cut = first if below < above + em / 2 else last + 1
                return [bands[:cut], bands[cut:]]
    return []


def _parts_two_tables(sheet: Sheet, first: int, last: int, captions: int) -> bool:
    """The name of a group of rows also stands between two rules, but within the table's sides and close to them."""
    rules, bands, em = sheet.rules[ROWS], sheet.bands, sheet.em
    top, foot = bands[first][0].top, bands[last][0].baseline
    closing = np.flatnonzero((rules.level > bands[first - 1][0].baseline) & (rules.level < top))
    opening = np.flatnonzero((rules.level > foot) & (rules.level < bands[last + 1][0].top))
    if not len(closing) or not len(opening):
        return False
    ends = np.array([(rules.start[own].min(), rules.end[own].max()) for own in (closing, opening)])
    sides = (extent(side) for side in (bands[first - 2 : first], bands[last + 1 : last + 3]))
    if not all(own[0] < text[0] + em and own[1] > text[1] - em for own, text in zip(ends, sides, strict=True)):
        return False
    uprights = sheet.rules[COLUMNS]
    outer = abs(uprights.level - ends[0, 0]) < em / 2
    if (outer & (uprights.start < top) & (uprights.end > top)).any():
        return False
    is_sentence = len(bands[first]) >= SENTENCE
    if is_sentence and (abs(ends[0] - ends[1]).sum() > em / 2 or bands[first][0].box.x0 < ends[0, 0] - em):
        return True
    room = rules.level[opening].min() - rules.level[closing].max() - (foot - top)
    is_headed = _number_share(bands[last + 1 : last + 2]) < 0.4 or _text(bands[last + 1]) == _text(bands[0])
    return bool(captions != 1 and is_sentence and is_headed and room > BLANK * em)


def _text(band: Band) -> list[str]:
    return [token.text for token in band]


def extent(bands: list[Band]) -> tuple[float, float]:
    return min(band[0].box.x0 for band in bands), max(band[-1].box.x1 for band in bands)


def _same_columns(upper: list[Band], lower: list[Band], em: float) -> bool:
    """Whether the fullest bands of the two have as many phrases, which overlap one by one."""
    one, other = (max((phrase_extents(band, em) for band in bands), key=len) for bands in (upper[::-1], lower))
    if len(one) != len(other):
        few, many = sorted((one, other), key=len)
        edges = [(abs(a[0] - b[0]), abs(a[1] - b[1]), abs(sum(a) - sum(b)) / 2) for a in few for b in many]
        return bool((np.array(edges).reshape(len(few), -1).min(1) < em / 8).all())
    return all(a[0] < b[1] and b[0] < a[1] for a, b in zip(one, other, strict=True))


def phrase_extents(band: Band, em: float) -> list[list[float]]:
    extents = [[band[0].box.x0, band[0].box.x1]]
    for token in band[1:]:
        if token.box.x0 - extents[-1][1] < GUTTER * em:
            extents[-1][1] = token.box.x1
        else:
            extents.append([token.box.x0, token.box.x1])
    return extents


def _side_by_side(sheet: Sheet, captions: int) -> list[list[Band]]:
    """At a gutter that no word or rule crosses, if the rows or the rules on its two sides are out of step."""
    rules, em = sheet.rules[ROWS], sheet.em
    near = (rules.level > sheet.box.y0 - GUTTER * em) & (rules.level < sheet.box.y1 + GUTTER * em)
    if near.sum() < 2:
        return []
    starts, ends = np.concatenate([sheet.x0, rules.start[near]]), np.concatenate([sheet.x1, rules.end[near]])
    order = starts.argsort()
    reach, start = np.maximum.accumulate(ends[order])[:-1], starts[order][1:]
    gutters = ((reach + start) / 2)[start - reach > GUTTER * em].tolist()
    for x in gutters:
        sides = [[own for band in sheet.bands if (own := [t for t in band if (t.box.x0 > x) == s])] for s in (0, 1)]
        if not all(any(not is_prose(band, em) for band in side) for side in sides):
            continue
        left, right = (set(rules.level[near & ((rules.start > x) == side)].tolist()) for side in (0, 1))
        ruled_apart = bool(left - right and right - left) or (captions > 1 and len(gutters) == 1)
        boxed = {box.x0 > x for box in boxes_of(sheet)} if captions != 1 else set()
        if (left and right and ruled_apart) or len(boxed) == 2 or not _in_step(sheet, x):
            return sides
    return []


def _in_step(sheet: Sheet, x: float) -> bool:
    few, many = sorted((np.unique(sheet.baseline[(sheet.x0 > x) == side]) for side in (0, 1)), key=len)
    within = sheet.em * (0.15 if sheet.ocr else 0.03)
    return bool((many.searchsorted(few + within) > many.searchsorted(few - within)).mean() >= IN_STEP)
