"""Joining phrases into cells: does a line go on with the cell above it, or start a row?"""

from __future__ import annotations

from collections import Counter
from functools import cached_property

import numpy as np

from cosmos_extract.tables.blocks import (
    COLUMNS,
    ROWS,
    Block,
    Features,
    Judge,
    group_least,
    group_mean,
    group_most,
    only,
    quantile,
)
from cosmos_extract.tables.sheet import Sheet
from cosmos_extract.tables.tracks import Tracks
from cosmos_extract.tables.traits import trait_columns

FARTHEST_LINE, FARTHEST_IN_BOX = 3.2, 6.0  # ems between the baselines of one cell
SPACE = 0.28
FULL_RULE = 0.85  # of the table's width

_UPPER_TRAITS = (
    "length", "digits", "capitals", "number", "sign", "starts_lower", "starts_upper", "starts_bracket", "starts_bullet",
    "ends_letter", "ends_comma", "ends_stop", "ends_colon", "ends_dash", "ends_bracket", "ends_operator",
    "ends_linking", "open_brackets",
)  # fmt: skip
_LOWER_TRAITS = (
    "length", "digits", "capitals", "number", "sign", "starts_lower", "starts_upper", "starts_digit", "starts_bracket",
    "starts_operator", "starts_bullet", "starts_linking", "ends_stop", "ends_bracket", "open_brackets",
)  # fmt: skip


def find_cells(sheet: Sheet, phrases: list[Block], columns: Tracks, judge: Judge) -> tuple[list[Block], np.ndarray]:
    """The cells, and the pairs of them that stand one above the other."""
    lines = _Lines(sheet, phrases, columns)
    stacked, direct = lines.neighbours()
    owner = list(range(len(phrases)))
    for above, below in _linked(lines, direct, judge).tolist():
        owner[below] = owner[above]
        cell, line = phrases[owner[above]], phrases[below]
        cell.absorb(line)
        cell.first[COLUMNS] = min(cell.first[COLUMNS], line.first[COLUMNS])
        cell.last[COLUMNS] = max(cell.last[COLUMNS], line.last[COLUMNS])
    kept, position = np.unique(owner, return_inverse=True)
    pairs = position[stacked]
    return [phrases[index] for index in kept], pairs[pairs[:, 0] != pairs[:, 1]]


def _linked(lines: _Lines, pairs: np.ndarray, judge: Judge) -> np.ndarray:
    """The pairs that are one cell. Those that a rule or much space parts are not put to the judge."""
    upper, lower = pairs.T
    ruled = lines.parted(upper, lower)
    farthest = np.where(lines.boxed[lower], FARTHEST_IN_BOX, FARTHEST_LINE) * lines.sheet.em
    asked = np.flatnonzero(
        ~ruled & ~_rows_of_equations(lines, upper, lower) & (lines.top[lower] - lines.baseline[upper] < farthest)
    )
    if not len(asked):
        return pairs[:0]
    features = only(_Links(lines, upper, lower, ruled).features(), asked)
    chance = judge.same_cell("link", features, lines.end[upper[asked]], lines.start[lower[asked]])
    return np.asarray(pairs[asked[chance >= 0.5]])


def _rows_of_equations(lines: _Lines, upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
    """Where two lines state an equation in each of several columns, and no box holds them, they are two rows."""
    if not len(lower):
        return np.zeros(0, bool)
    both, band = lines.traits["equation"][upper] * lines.traits["equation"][lower], lines.band[lower]
    return np.asarray((group_least(both, band) > 0) & (np.bincount(band)[band] > 1) & ~lines.boxed[lower])


class _Lines:
    """The phrases, as arrays."""

    def __init__(self, sheet: Sheet, phrases: list[Block], columns: Tracks) -> None:
        self.sheet, self.columns = sheet, columns
        self.top, self.x0, self.baseline, self.x1 = np.array([(*each.low, *each.high) for each in phrases]).T
        whole = [(each.tokens[0], each.tokens[-1], each.first[COLUMNS], each.last[COLUMNS]) for each in phrases]
        self.start, self.end, self.column, self.last_column = np.array(whole).T
        self.band, self.size = sheet.band[self.start], sheet.size[self.start]
        self.x, self.y = (self.x0 + self.x1) / 2, (self.top + self.baseline) / 2
        self.traits = trait_columns(" ".join([sheet.tokens[index].text for index in each.tokens]) for each in phrases)

    @cached_property
    def walls(self) -> np.ndarray:
        """The nearest rule or edge of shading above, below, to the left and to the right of each phrase, or NaN."""
        found = []
        for axis, (level, at) in enumerate(((self.y, self.x), (self.x, self.y))):
            rules, shades = self.sheet.rules[axis], self.sheet.shades[axis]
            found.append(np.fmax(rules.before(level, at)[0], shades.before(level, at)[0]))
            found.append(np.fmin(rules.after(level, at)[0], shades.after(level, at)[0]))
        return np.array(found)

    @cached_property
    def boxed(self) -> np.ndarray:
        """Whether a phrase is closed in above, below and from the other columns."""
        above, below, left, right = self.walls
        middles = np.concatenate([[-np.inf], self.columns.middle, [np.inf]])
        sides = (self.column == 0) | (left > middles[self.column])
        sides &= (self.last_column == len(self.columns) - 1) | (right < middles[self.last_column + 2])
        return np.asarray(sides & np.isfinite(above + below))

    def neighbours(self) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of phrases with nothing between them in some column; and those of them that could be one cell."""
        latest, band = [-1] * len(self.columns), self.band.tolist()
        stacked, nearest = [], []
        for index, (first, last) in enumerate(zip(self.column.tolist(), self.last_column.tolist(), strict=True)):
            above = sorted({other for other in latest[first : last + 1] if other >= 0 and band[other] < band[index]})
            stacked += [(other, index) for other in above]
            if above and (len(above) == 1 or band[above[-2]] < band[above[-1]]):
                nearest.append((above[-1], index))
            latest[first : last + 1] = [index] * (last + 1 - first)
        next_band = {upper: band[lower] for upper, lower in reversed(stacked)}
        children = Counter(upper for upper, lower in stacked if band[lower] == next_band[upper])
        direct = [
            (upper, lower) for upper, lower in nearest if children[upper] == 1 and band[lower] == next_band[upper]
        ]
        return np.array(stacked, np.intp).reshape(-1, 2), np.array(direct, np.intp).reshape(-1, 2)

    def parted(self, upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
        rules, low, high = self.sheet.rules[ROWS], self.y[upper], self.y[lower]
        return np.asarray(rules.between(low, high, self.x[upper]) & rules.between(low, high, self.x[lower]))


class _Links:
    """Pairs of an upper and a lower phrase. Distances are in ems."""

    def __init__(self, lines: _Lines, upper: np.ndarray, lower: np.ndarray, ruled: np.ndarray) -> None:
        self.lines, self.sheet, self.upper, self.lower, self.ruled = lines, lines.sheet, upper, lower, ruled
        self.em = np.maximum(lines.size[upper], lines.size[lower])
        self.pitch = (lines.baseline[lower] - lines.baseline[upper]) / self.em
        self.band, self.column = lines.band[lower], lines.column[lower]

    def features(self) -> Features:
        text = self.lines.traits
        own = self._spacing() | self._wrapping() | self._style() | self._ruling() | self._boxes() | self._bands()
        own |= {f"upper_{name}": text[name][self.upper] for name in _UPPER_TRAITS}
        own |= {f"lower_{name}": text[name][self.lower] for name in _LOWER_TRAITS}
        return own | self._context(own)

    def _beside(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values of the pair above and of the pair below."""
        ending, starting = np.full((2, len(self.lines.band)), np.nan)
        ending[self.lower] = starting[self.upper] = values
        return ending[self.upper], starting[self.lower]

    def _spacing(self) -> Features:
        lines, pitch = self.lines, self.pitch
        numbers = (lines.traits["number"][self.upper] * lines.traits["number"][self.lower] > 0) & (pitch < 4)
        wraps = (lines.traits["starts_lower"][self.lower] > 0) & ~self.ruled
        above, below = self._beside(pitch)
        return {
            "pitch": pitch,
            "over_least": pitch - quantile(pitch[pitch > 0.8], 0.0),
            "over_low": pitch - quantile(pitch, 0.15),
            "over_median": pitch - quantile(pitch, 0.5),
            "over_high": pitch - quantile(pitch, 0.85),
            "over_numbers": pitch - quantile(pitch[numbers], 0.2),
            "over_wraps": pitch - quantile(pitch[wraps], 0.3),
            "over_above": pitch - above,
            "over_below": pitch - below,
            "over_least_in_column": pitch - group_least(pitch, self.column),
            "over_least_in_band": pitch - group_least(pitch, self.band),
            "over_band_steps": pitch - quantile(group_least(pitch, self.band), 0.8),
            "bands_apart": self.band - lines.band[self.upper],
        }

    def _wrapping(self) -> Features:
        """Whether the lower line's first word would have fitted on the upper line, and how the two are aligned."""
        lines, sheet, upper, lower, em = self.lines, self.sheet, self.upper, self.lower, self.em
        first, last = lines.column[upper], lines.last_column[upper]
        low, high = lines.columns.low, lines.columns.high
        width = lines.x1[upper] - lines.x0[upper]
        needed = width + (sheet.x1 - sheet.x0)[lines.start[lower]] + SPACE * em
        room = np.append(low[1:], sheet.box.x1 + sheet.em)[last] - lines.x0[upper]
        walls = [side(lines.x[upper], lines.y[upper])[0] for side in (sheet.rules[1].before, sheet.rules[1].after)]
        return {
            "overflow": (needed - (high[last] - low[first])) / em,
            "overflow_to_next": (needed - room) / em,
            "overflow_to_rules": (needed - (walls[1] - walls[0])) / em,
            "fullness": width / np.maximum(high[last] - low[first], 1),
            "column_width": (high[last] - low[first]) / em,
            "shift_left": (lines.x0[lower] - lines.x0[upper]) / em,
            "shift_middle": abs(lines.x[lower] - lines.x[upper]) / em,
            "shift_right": (lines.x1[lower] - lines.x1[upper]) / em,
            "upper_indent": (lines.x0[upper] - low[first]) / em,
            "lower_indent": (lines.x0[lower] - low[self.column]) / em,
            "upper_words": (lines.end - lines.start)[upper],
            "lower_words": (lines.end - lines.start)[lower],
            "upper_span": last - first,
            "lower_span": lines.last_column[lower] - self.column,
        }

    def _style(self) -> Features:
        lines, sheet, upper, lower = self.lines, self.sheet, self.upper, self.lower
        unknown = np.nan if sheet.ocr else 1.0
        step = sheet.order[lines.start[lower]] - sheet.order[lines.end[upper]]
        alone = np.bincount(lines.band)[lines.band] == 1
        last_in_band = np.append(np.diff(lines.band) > 0, True)
        first_in_band = np.roll(last_in_band, 1)
        return {
            "in_order": (step == 1) * unknown,
            "backwards": (step < 0) * unknown,
            # A PDF that prints the next line before the rest of the row shows where the cell ends.
            "order_tells": ((step == 1) & ~(last_in_band[upper] & first_in_band[lower])) * unknown,
            "upper_alone": alone[upper],
            "lower_alone": alone[lower],
            "upper_bold": sheet.bold[lines.end[upper]] * unknown,
            "bold_change": (sheet.bold[lines.start[lower]] - sheet.bold[lines.end[upper]]) * unknown,
            "italic_change": (sheet.italic[lines.start[lower]] - sheet.italic[lines.end[upper]]) * unknown,
            "size_change": lines.size[lower] / lines.size[upper] * unknown,
            "same_pattern": lines.traits["pattern"][upper] == lines.traits["pattern"][lower],
            "same_length": lines.traits["length"][upper] == lines.traits["length"][lower],
            "both_equations": lines.traits["equation"][upper] * lines.traits["equation"][lower],
            "both_numbers": lines.traits["number"][upper] * lines.traits["number"][lower],
            "ocr": sheet.ocr,
        }

    def _ruling(self) -> Features:
        """The rules nearby, and what else lies between the same two rules."""
        lines, sheet, upper, lower = self.lines, self.sheet, self.upper, self.lower
        rules, shades = sheet.rules[ROWS], sheet.shades[ROWS]
        low, high, x = lines.y[upper], lines.y[lower], lines.x[lower]
        full = rules.levels[rules.cover(sheet.box.x0, sheet.box.x1) > FULL_RULE]
        full = full[(full > lines.y.min()) & (full < lines.y.max())]
        full = full[np.diff(full, prepend=-np.inf) > sheet.em / 2]
        shaded = shades.between(low, high, x)
        features: Features = {
            "rule_elsewhere": rules.anywhere_between(low, high),
            "shade_edge": shaded,
            "shaded_share": float(shaded.mean()),
            "ruled_share": float(self.ruled.mean()),
            "ruled_in_column": group_mean(self.ruled, self.column),
            "full_rules": len(full),
            "full_rules_above": np.searchsorted(full, high),
            "upright_rules": len(sheet.rules[COLUMNS].levels) / (len(lines.columns) + 1),
            "rule_above": (low - rules.before(low, x)[0]) / self.em,
            "rule_below": (rules.after(high, x)[0] - high) / self.em,
        }
        count = len(lines.columns)
        strip = np.searchsorted(np.sort(np.concatenate([full, shades.levels])), lines.y)
        held = np.bincount(strip * count + lines.column, minlength=(strip.max() + 1) * count).reshape(-1, count)
        own = strip[lower]
        return features | {
            "strip_lines": held[own, self.column],
            "strip_lines_first": held[own, 0],
            "strip_lines_least": np.where(held > 0, held, len(strip)).min(1)[own],
            "strip_lines_most": held.max(1)[own],
            "strip_single_columns": (held == 1).mean(1)[own],
            "strip_share": held.sum(1)[own] / len(strip),
            "strip_stacked_numbers": group_mean(lines.traits["number"][upper] * lines.traits["number"][lower], own),
        }

    def _boxes(self) -> Features:
        """Whether the table is a grid of closed boxes, and how the two phrases stand in theirs."""
        lines, upper, lower = self.lines, self.upper, self.lower
        above, below = np.nan_to_num(lines.walls[:2], nan=-1e4).round()
        box = np.unique(above * len(lines.columns) + lines.column, return_inverse=True)[1]
        held = np.bincount(box)
        is_single = held[box] == 1
        strip = np.unique(above, return_inverse=True)[1]
        return {
            "boxed": lines.boxed[lower],
            "boxed_share": float(lines.boxed.mean()),
            "same_box": box[upper] == box[lower],
            "box_lines": held[box[lower]],
            "box_numbers": group_mean(lines.traits["number"], box)[lower],
            "box_bullets": group_mean(lines.traits["starts_bullet"], box)[lower],
            "box_share": (below - above)[lower] / self.sheet.box.height,
            "boxes_in_column": np.bincount(lines.column, 1 / held[box])[self.column],
            "single_boxes": float((held == 1).mean()),
            "single_beside": group_mean(is_single, strip)[lower],
            "numbers_beside": group_most(np.bincount(box, lines.traits["number"])[box], strip)[lower],
        }

    def _bands(self) -> Features:
        """How full the two bands and their neighbours are."""
        lines = self.lines
        count, bands = len(lines.columns), len(self.sheet.bands)
        filled = np.zeros((bands + 2, count), bool)  # with an empty band at each end
        filled[lines.band + 1, lines.column] = True
        share = filled.mean(1)
        numbers = np.bincount(lines.band + 1, lines.traits["number"], bands + 2)
        upper, lower = lines.band[self.upper] + 1, self.band + 1
        data = np.flatnonzero(numbers >= max(1, 0.5 * numbers.max()))
        return {
            "upper_fill": share[upper],
            "lower_fill": share[lower],
            "fill_above": share[upper - 1],
            "fill_below": share[lower + 1],
            "usual_fill": float(share[1:-1].mean()),
            "new_in_lower": (filled[lower] & ~filled[upper]).sum(1),
            "gone_in_lower": (filled[upper] & ~filled[lower]).sum(1),
            "upper_has_stub": filled[upper, 0],
            "lower_has_stub": filled[lower, 0],
            "stub_fill": float(filled[1:-1, 0].mean()),
            "column_fill": filled[1:-1].mean(0)[self.column],
            "upper_numbers": numbers[upper] / count,
            "lower_numbers": numbers[lower] / count,
            "below_first_data": np.minimum(lower - (data[0] if len(data) else np.nan), 3),
            "band": np.minimum(self.band, 8),
            "bands_below": np.minimum(bands - lower, 4),
            "column": np.minimum(self.column, 3),
            "columns_after": np.minimum(count - 1 - self.column, 3),
            "columns": count,
        }

    def _context(self, own: Features) -> Features:
        """The same signs in the rest of the band, the column and the table."""
        value = {name: np.asarray(each, float) for name, each in own.items()}
        open_ended = sum(value[f"upper_{name}"] for name in ("ends_comma", "ends_linking", "ends_operator"))
        signs = {
            "goes_on": np.minimum(open_ended + value["lower_starts_lower"] + (value["upper_open_brackets"] > 0), 1),
            "capital": value["lower_starts_upper"],
            "bracket": value["lower_starts_bracket"],
            "numbers": value["both_numbers"],
            "pattern": value["same_pattern"],
            "full": (value["overflow"] > 0).astype(float),
            "order": value["order_tells"],
        }
        features: Features = {}
        for name, sign in signs.items():
            features[f"band_{name}"] = group_mean(sign, self.band)
            features[f"column_{name}"] = group_mean(sign, self.column)
        stub = np.where(self.column == 0, value["lower_starts_upper"] - signs["goes_on"], -2)
        features["stub_starts"] = group_most(stub, self.band)
        features["shift_above"], features["shift_below"] = self._beside(value["shift_left"])
        features["fill_next_in_column"] = self._beside(value["lower_fill"])[1]
        features["band_most_room"] = group_least(value["overflow"], self.band)
        features["band_ruled"] = group_mean(self.ruled, self.band)
        features["table_order"] = float(signs["order"].mean())
        features["table_in_order"] = float(value["in_order"].mean())
        features["goes_on_above"], features["goes_on_below"] = self._beside(signs["goes_on"])
        features["bracket_above"], features["bracket_below"] = self._beside(signs["bracket"])
        return features
