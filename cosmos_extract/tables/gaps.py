"""Joining the words of each band into phrases: is a gap a space, or does it part two cells?"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from cosmos_extract.tables.blocks import COLUMNS, ROWS, Block, Features, Judge, group_least, group_most, only, quantile
from cosmos_extract.tables.sheet import Sheet
from cosmos_extract.tables.traits import trait_columns

SPACE, WIDE_GAP, WIDEST_INDENT, WIDEST_GAP = 0.45, 0.9, 3.5, 12.0  # ems
ALIGNED_WITHIN = 0.06
CENTRED_WITHIN = 0.2
PROFILE_BINS = 2000
HEADING_WORDS = 4
BULLETS = frozenset("•▪◦➢\uf0a7\uf0b7\uf0d8")

_LEFT_TRAITS = (
    "length", "number", "sign", "starts_bracket", "starts_upper", "ends_letter", "ends_digit", "ends_comma",
    "ends_stop", "ends_dash", "ends_bracket", "ends_operator", "ends_linking", "open_brackets", "starts_bullet",
)  # fmt: skip
_RIGHT_TRAITS = (
    "length", "number", "sign", "starts_lower", "starts_upper", "starts_digit", "starts_bracket", "starts_operator",
    "open_brackets",
)  # fmt: skip


def find_phrases(sheet: Sheet, judge: Judge) -> tuple[list[Block], np.ndarray]:
    """The phrases, band by band, and for each the chance that it belongs with the one before it after all."""
    joined = np.zeros(len(sheet.tokens))
    gaps = _Gaps(sheet)
    if len(gaps.left):
        ruled = sheet.rules[COLUMNS].between(gaps.start - 1, gaps.end + 1, gaps.middle_y)
        asked = np.flatnonzero(~ruled & (gaps.width < WIDEST_GAP))
        features = only(gaps.features(ruled), asked)
        joined[gaps.right[asked]] = judge.same_cell("gap", features, gaps.left[asked], gaps.right[asked])
        joined[gaps.right[((gaps.width <= 0) | gaps.within_turned_headings() | gaps.after_bullets()) & ~ruled]] = 1
    starts = np.flatnonzero(joined < 0.5)
    lows = np.minimum.reduceat(np.stack([sheet.top, sheet.x0], 1), starts).tolist()
    highs = np.maximum.reduceat(np.stack([sheet.baseline, sheet.x1], 1), starts).tolist()
    ranges = pairwise([*starts.tolist(), len(joined)])
    blocks = [Block(list(range(*own)), low, high) for own, low, high in zip(ranges, lows, highs, strict=True)]
    return blocks, joined[starts]


class _Gaps:
    """The gaps between neighbours in a band. Widths are in ems."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.stride = sheet.box.width + 1000  # lays the bands end to end
        offset = sheet.band * self.stride - sheet.box.x0
        self.starts_in_file = np.maximum.accumulate(sheet.x0 + offset)
        self.reach = np.maximum.accumulate(sheet.x1 + offset) - offset
        self.left = np.flatnonzero(np.diff(sheet.band) == 0)
        self.right = self.left + 1
        self.band = sheet.band[self.left]
        self.start, self.end = self.reach[self.left], sheet.x0[self.right]
        self.width = (self.end - self.start) / np.maximum(sheet.size[self.left], sheet.size[self.right])
        self.middle_y = (sheet.top + sheet.baseline)[self.left] / 2
        self.after, self.before = np.full((2, len(sheet.tokens)), np.nan)  # the gaps beside each token
        self.after[self.left] = self.before[self.right] = self.width

    def within_turned_headings(self) -> np.ndarray:
        """Turned lines that stand close are one heading, if there are more of them than there can be columns."""
        sheet = self.sheet
        turned = np.array([bool(token.turned) for token in sheet.tokens])
        between = turned[self.left] & turned[self.right] & (self.width > 0)
        most_words = np.bincount(sheet.band[~turned]).max(initial=0)
        return np.asarray(between & (self.width < SPACE) & (np.count_nonzero(between) >= most_words))

    def after_bullets(self) -> np.ndarray:
        """Bullets open the items of a list if words follow every one. Otherwise they may be ticks in a column."""
        is_bullet = np.array([token.text in BULLETS for token in self.sheet.tokens])
        is_number = np.array([token.text[:1].isdigit() for token in self.sheet.tokens])
        opens = is_bullet[self.left] & ~is_bullet[self.right] & (self.width < WIDEST_INDENT)
        return np.asarray(
            opens & (opens.sum() == is_bullet.sum()) & (2 * is_number[self.right[opens]].sum() < opens.sum())
        )

    def features(self, ruled: np.ndarray) -> Features:
        sheet, left, right, width = self.sheet, self.left, self.right, self.width
        words = trait_columns(token.text for token in sheet.tokens)
        middle = (self.start + self.end) / 2
        below = sheet.rules[ROWS].after(self.middle_y, (sheet.x0 + sheet.x1)[left] / 2)
        unknown = np.nan if sheet.ocr else 1.0
        features: Features = {
            "width": width,
            "over_space": width - quantile(width[width < WIDE_GAP], 0.3, 0.3),
            "over_usual_wide": width / quantile(width[width > SPACE], 0.5),
            "over_least_in_band": width - group_least(width, self.band),
            "over_most_in_band": width / np.maximum(group_most(width, self.band), 0.1),
            "gap_before": self.before[left],
            "gap_after": self.after[right],
            "like_a_neighbour": np.fmin(abs(self.before[left] - width), abs(self.after[right] - width)) * unknown,
            "in_order": (sheet.order[right] - sheet.order[left] == 1) * unknown,
            "same_line": (sheet.line[left] == sheet.line[right]) * unknown,
            "same_weight": (sheet.bold[left] == sheet.bold[right]) * unknown,
            "same_baseline": abs(sheet.baseline[left] - sheet.baseline[right]) / sheet.em * unknown,
            "same_pattern": words["pattern"][left] == words["pattern"][right],
            "raised": np.array([token.scripts[:1] == "^" for token in sheet.tokens])[right],
            "ruled_share": float(ruled.sum() / max((width > WIDE_GAP).sum(), 1)),
            "ruled_in_band": np.bincount(self.band, ruled)[self.band],
            "ruled_elsewhere": sheet.rules[COLUMNS].anywhere_between(self.start, self.end),
            "rule_to_left": (middle - sheet.rules[COLUMNS].before(middle, self.middle_y)[0]) / sheet.em,
            "rule_to_right": (sheet.rules[COLUMNS].after(middle, self.middle_y)[0] - middle) / sheet.em,
            "shade_edge": sheet.shades[COLUMNS].between(self.start, self.end, self.middle_y),
            "underline_ends": below[2] < self.end,
            "underline_share": (below[2] - below[1]) / sheet.box.width,
            "band": self.band,
            "bands": len(sheet.bands),
            "bands_below": len(sheet.bands) - 1 - self.band,
            "position": (middle - sheet.box.x0) / sheet.box.width,
            "wide_in_band": np.bincount(self.band, width > WIDE_GAP)[self.band],
            "ocr": sheet.ocr,
        }
        features |= {f"left_{name}": words[name][left] for name in _LEFT_TRAITS}
        features |= {f"right_{name}": words[name][right] for name in _RIGHT_TRAITS}
        features |= {f"gap_{step}_bands_on": self._gap_at(self.band + step, middle) for step in (-2, -1, 1, 2)}
        return features | self._corridors(words) | self._alignments() | self._centring()

    def _gap_at(self, band: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The width of the gap at `x` in another band: 0 on a word, and NaN beyond the band's ends."""
        sheet = self.sheet
        token = np.maximum(np.searchsorted(self.starts_in_file, band * self.stride + x - sheet.box.x0) - 1, 0)
        inside = (sheet.band[token] == band) & (sheet.x0[token] <= x)
        return np.where(inside, np.where(x < self.reach[token], 0, self.after[token]), np.nan)

    def _corridors(self, words: dict[str, np.ndarray]) -> Features:
        """How the other bands treat the stretch of each gap."""
        sheet = self.sheet
        step = max(0.5, sheet.box.width / PROFILE_BINS)
        count = int(sheet.box.width / step) + 3

        def bins(x: np.ndarray) -> np.ndarray:
            return np.asarray(((x - sheet.box.x0) / step).astype(np.intp))

        def profile(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
            return np.cumsum(np.bincount(starts, minlength=count) - np.bincount(ends, minlength=count))

        first = bins(self.start)
        end = np.maximum(bins(self.end), first + 1)
        limits = np.stack([first, end], 1).ravel()
        ink = profile(bins(sheet.x0), bins(sheet.x1))
        spaces, wide = self.width < SPACE, self.width > WIDE_GAP
        opening = (words["starts_bracket"] + words["starts_operator"])[self.right] + words["ends_operator"][self.left]
        in_spaces, in_wide, in_opening = (profile(first[own], end[own]) for own in (spaces, wide, opening > 0))
        least_ink = np.minimum.reduceat(ink, limits)[::2]
        least_text = np.minimum.reduceat(ink + in_spaces, limits)[::2] - spaces
        most_wide = np.maximum.reduceat(in_wide, limits)[::2] - wide
        most_gaps = np.maximum.reduceat(profile(first, end), limits)[::2] - 1
        others = max(len(sheet.bands) - 1, 1)
        clear = np.add.reduceat((ink <= 0.1 * others).astype(np.intp), limits)[::2] * step / sheet.em
        numbers = np.bincount(sheet.band, words["number"])
        first_data = int((numbers >= 0.6 * numbers.max()).argmax())
        in_head, head_words = self.band < max(first_data, 1), sheet.band < max(first_data, 1)
        head_wide = profile(first[wide & in_head], end[wide & in_head])
        head_text = profile(bins(sheet.x0[head_words]), bins(sheet.x1[head_words]))
        head_text += profile(first[~wide & in_head], end[~wide & in_head])
        return {
            "below_first_data": np.clip(self.band - first_data, -3, 1),
            "head_gaps": np.maximum.reduceat(head_wide, limits)[::2] - (wide & in_head),
            "head_crossing": np.minimum.reduceat(head_text, limits)[::2] - (~wide & in_head),
            "ink_crossing": least_ink / others,
            "text_crossing": least_text / others,
            "texts_crossing": least_text,
            "wide_gaps": most_wide / others,
            "wide_gap_count": most_wide,
            "any_gaps": most_gaps / others,
            "wide_against_crossing": (most_wide + 0.5) / (most_wide + np.maximum(least_text, 0) + 1),
            "opening_gaps": np.maximum.reduceat(in_opening, limits)[::2] / (most_gaps + 1),
            "clear_width": clear,
        }

    def _alignments(self) -> Features:
        """How many other words start where the right one starts, or end where the left one ends."""
        sheet = self.sheet
        within = ALIGNED_WITHIN * sheet.em * (3 if sheet.ocr else 1)
        features: Features = {}
        for name, edges, beside, own in (
            ("starts", sheet.x0, self.before, self.right),
            ("ends", sheet.x1, self.after, self.left),
        ):
            free = ~(beside < WIDE_GAP)
            for kind, among, itself in (("all", np.sort(edges), 1), ("free", np.sort(edges[free]), free[own])):
                count = np.searchsorted(among, edges[own] + within) - np.searchsorted(among, edges[own] - within)
                features[f"{kind}_{name}_aligned"] = (count - itself) / max(len(sheet.bands) - 1, 1)
            features[f"free_{name}_count"] = aligned = count - itself
            features[f"band_{name}_aligned"] = np.bincount(self.band, (aligned > 1) & (self.width < WIDE_GAP))[
                self.band
            ]
        return features

    def _centring(self) -> Features:
        """How many runs of words in other bands are centred like the words just before or just after the gap."""
        sheet, within = self.sheet, CENTRED_WITHIN * self.sheet.em
        opens, closes = ~(self.before < WIDE_GAP), ~(self.after < WIDE_GAP)
        middles, run = np.sort((sheet.x0[opens] + sheet.x1[closes]) / 2), opens.cumsum() - 1
        firsts, lasts = np.flatnonzero(opens)[run], np.flatnonzero(closes)[run]

        def centred(first: np.ndarray, last: np.ndarray) -> np.ndarray:
            middle, is_run = (sheet.x0[first] + sheet.x1[last]) / 2, opens[first] & closes[last]
            return np.asarray(middles.searchsorted(middle + within) - middles.searchsorted(middle - within) - is_run)

        left, right, steps = self.left, self.right, np.arange(HEADING_WORDS)[:, None]
        before = centred(np.maximum(left - steps, firsts[left]), left).max(0)
        after = centred(right, np.minimum(right + steps, lasts[right])).max(0)
        others = max(len(sheet.bands) - 1, 1)
        return {
            "centred_before": before / others,
            "centred_after": after / others,
            "centred_both": np.minimum(before, after) / others,
            "centred_together": centred(firsts[left], lasts[right]) / others,
            "words_before": np.minimum(left - firsts[left], 5),
            "words_after": np.minimum(lasts[right] - right, 5),
        }
