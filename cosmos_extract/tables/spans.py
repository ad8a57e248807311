"""Letting cells span the empty slots beside them: is a slot empty, or part of its neighbour?"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from cosmos_extract.tables.blocks import (
    COLUMNS,
    ROWS,
    Features,
    Judge,
    Reaches,
    group_least,
    group_mean,
    group_most,
    quantile,
)
from cosmos_extract.tables.grid import EMPTY, Grid
from cosmos_extract.tables.traits import trait_columns

ALL_REACHES_UP_TO = 12  # with more candidates than this, only the likely ones are tried
CENTRED_WITHIN, GROUP_SPACE = 0.4, 0.3  # ems
UNLIKE = 1e-6  # the weight of a span that differs from its fellows; it is still chosen if nothing else fits
OPEN, TAKEN, RULE, EDGE = range(4)  # what lies beyond the end of a reach


def extend_spans(grid: Grid, axis: int, judge: Judge) -> None:
    """The surest spans are given first, so of two cells that want one slot the likelier gets it."""
    view = _View(grid, axis)
    reaches = view.candidates()
    if not len(reaches.owner):
        return
    chance = judge.right_reach(axis, view.features(reaches), grid.blocks, reaches)
    chance = chance * (view.alike_down if axis == ROWS else view.alike_across)(reaches, chance)
    settled = set()
    for owner, first, last in np.stack(reaches, 1)[np.argsort(-chance, kind="stable")].tolist():
        if owner in settled:
            continue
        block = grid.blocks[owner]
        area = view.slots[block.first[1 - axis] : block.last[1 - axis] + 1, first : last + 1]
        if ((area == EMPTY) | (area == owner)).all():
            area[:], block.first[axis], block.last[axis] = owner, first, last
            settled.add(owner)


class _View:
    """The grid, turned so that spans run along its second index. A `lane` is a track across them."""

    def __init__(self, grid: Grid, axis: int) -> None:
        self.grid, self.axis, self.tracks, self.em = grid, axis, grid.tracks[axis], grid.sheet.em
        self.slots = grid.slots if axis == COLUMNS else grid.slots.T
        self.filled = self.slots != EMPTY
        self.padded = np.full((len(self.slots) + 2, len(self.tracks) + 2), EMPTY)
        self.padded[1:-1, 1:-1] = self.slots
        self.walls = grid.walls(axis)
        across = 1 - axis
        places = [(b.first[axis], b.last[axis], b.first[across], b.last[across]) for b in grid.blocks]
        self.first, self.last, self.lane, self.last_lane = np.array(places).T
        extents = [(b.low[axis], b.high[axis], b.low[across], b.high[across]) for b in grid.blocks]
        self.low, self.high, self.lane_low, self.lane_high = np.array(extents).T
        self.free_first, self.free_last = self._free_runs()

    @cached_property
    def texts(self) -> list[str]:
        return list(map(self.grid.text, self.grid.blocks))

    @cached_property
    def traits(self) -> dict[str, np.ndarray]:
        return trait_columns(self.texts)

    def _free_runs(self) -> tuple[np.ndarray, np.ndarray]:
        """How far each block could reach before it meets another block or a rule."""
        count = len(self.tracks)
        position = np.arange(count)
        ends = np.ones((len(self.slots), 1), bool)
        stops_back = np.hstack([ends, self.filled[:, :-1] | self.walls])
        stops_on = np.hstack([self.filled[:, 1:] | self.walls, ends])
        back = np.maximum.accumulate(np.where(stops_back, position, 0), axis=1)
        on = np.minimum.accumulate(np.where(stops_on, position, count)[:, ::-1], axis=1)[:, ::-1]
        first, last = back[self.lane, self.first], on[self.lane, self.last]
        for index in np.flatnonzero(self.last_lane > self.lane):
            lanes = slice(self.lane[index], self.last_lane[index] + 1)
            first[index], last[index] = back[lanes, self.first[index]].max(), on[lanes, self.last[index]].min()
        return first, last

    def candidates(self) -> Reaches:
        found = []
        for owner in np.flatnonzero((self.free_first < self.first) | (self.free_last > self.last)).tolist():
            firsts = range(self.first[owner], self.free_first[owner] - 1, -1)
            lasts = range(self.last[owner], self.free_last[owner] + 1)
            if len(firsts) * len(lasts) <= ALL_REACHES_UP_TO:
                found += [(owner, first, last) for first in firsts for last in lasts]
            else:
                found += [(owner, *reach) for reach in self._likely(owner, firsts, lasts)]
        return Reaches(*np.array(found, np.intp).reshape(-1, 3).T)

    def _likely(self, owner: int, firsts: range, lasts: range) -> list[tuple[int, int]]:
        """The nearest and the farthest ends, and the reaches that have the block in their middle."""
        reaches = {(first, last) for first in (firsts[0], firsts[-1]) for last in (*lasts[:4], *lasts[-2:])}
        mirrored = self.low[owner] + self.high[owner] - self.tracks.low[firsts[-1] : firsts[0] + 1][::-1]
        nearest = np.searchsorted(self.tracks.middle, mirrored) - 1
        reaches |= {(first, last) for first, last in zip(firsts, nearest.tolist(), strict=True) if last in lasts}
        return sorted(reaches, key=lambda reach: (reach[1] - reach[0], reach))

    def alike_down(self, reaches: Reaches, chance: np.ndarray) -> np.ndarray:
        """A weight for each candidate.

        Headings with nothing above them all reach up or none. So do a column's cells down, if they top their rows.
        """
        owner, first, last = reaches
        weights = np.where((self.first[owner] < self.grid.header_rows) & (last >= self._first_data()), UNLIKE, 1)
        head = self.grid.header_rows
        lone = ((self.free_first == 0) & (self.last == head - 1) & (self.first > 0))[owner] & (last == head - 1)
        stays, up = lone & (first == self.first[owner]), lone & (first == 0)
        weights[stays if chance[up].sum() > chance[stays].sum() else up] = UNLIKE
        for lane in np.flatnonzero(self.top_set).tolist():
            own = (self.lane[owner] == lane) & (self.first[owner] >= head)
            stays, down = (own & (first == self.first[owner]) & ((last > self.last[owner]) == on) for on in (0, 1))
            down &= last < self._group_ends(lane)[self.first[owner]]
            weights[own] = UNLIKE
            weights[
                down if chance[down].sum() > chance[stays & (self.free_last > self.last)[owner]].sum() else stays
            ] = 1
        return weights

    def _first_data(self) -> int:
        """The first row below the header that is mostly numbers, which no heading reaches."""
        numbers, blocks = (np.bincount(self.first, each, len(self.tracks)) for each in (self.traits["number"], None))
        is_data = (2 * numbers > blocks) & (np.arange(len(self.tracks)) >= self.grid.header_rows)
        return int(np.append(is_data, True).argmax())

    def _group_ends(self, lane: int) -> np.ndarray:
        """For each row, where its group must end: if space stands before each name, at the next such space."""
        count = len(self.tracks)
        spaces = np.append(np.inf, self.tracks.low[1:] - self.tracks.high[:-1])
        names = self.first[(self.lane == lane) & (self.first > self.grid.header_rows)]
        between = spaces[names].min(initial=np.inf)
        is_spaced = between > quantile(spaces, 0.2) + GROUP_SPACE * self.em
        breaks = np.append(np.flatnonzero(is_spaced & (spaces > between - GROUP_SPACE * self.em / 2)), count)
        return np.asarray(breaks[breaks.searchsorted(np.arange(count), side="right")])

    def alike_across(self, reaches: Reaches, chance: np.ndarray) -> np.ndarray:
        """The names of groups, each alone at the left of its row, all span their rows or none."""
        owner, _, last = reaches
        count = len(self.tracks)
        names = (self.first == 0) & (self.free_last == count - 1) & (self.lane >= self.grid.header_rows)
        stays, across = names[owner] & (last == self.last[owner]), names[owner] & (last == count - 1)
        spans = chance[across].sum() > chance[stays].sum() or (names & (self.last > 0)).any()
        return np.where(names[owner] & ~(across if spans else stays), UNLIKE, 1)

    @cached_property
    def top_set(self) -> np.ndarray:
        """For each lane, whether each empty slot in the body has a block before it, and the blocks are not centred."""
        found, head = np.zeros(len(self.slots), bool), self.grid.header_rows
        for lane in np.flatnonzero(~self.filled[:, head:].all(1)).tolist() if self.axis == ROWS else []:
            own = np.flatnonzero((self.lane == lane) & (self.first >= head))
            own = own[self.first[own].argsort()]
            reached = (self.free_last[own] - self.last[own]).sum()
            found[lane] = reached == np.count_nonzero(~self.filled[lane, head:]) and not self._are_centred(own)
        return found

    def _are_centred(self, blocks: np.ndarray) -> bool:
        """Whether the body's tracks can be shared out so that each block stands in the middle of its share."""
        start, low, high = self.grid.header_rows, self.tracks.low, self.tracks.high
        for block in blocks.tolist():
            if not self.free_first[block] <= start <= self.first[block]:
                return False
            ends = high[self.last[block] : self.free_last[block] + 1]
            off = abs(low[start] + ends - self.low[block] - self.high[block]) / 2
            if off.min() > CENTRED_WITHIN * self.em:
                return False
            start = self.last[block] + int(off.argmin()) + 1
        return start == len(self.tracks)

    def features(self, reaches: Reaches) -> Features:
        owner, first, last = reaches
        stays = (first == self.first[owner]) & (last == self.last[owner])
        features: Features = {
            "stays": stays,
            "added_before": self.first[owner] - first,
            "added_after": last - self.last[owner],
            "own_length": (self.last - self.first)[owner],
            "own_lanes": (self.last_lane - self.lane)[owner],
            "free_before": (self.first - self.free_first)[owner],
            "free_after": (self.free_last - self.last)[owner],
            "left_before": first - self.free_first[owner],
            "left_after": self.free_last[owner] - last,
            "first": np.minimum(first, 4),
            "tracks_after": np.minimum(len(self.tracks) - 1 - last, 3),
            "lane": np.minimum(self.lane[owner], 4),
            "lanes_after": np.minimum(len(self.slots) - 1 - self.last_lane[owner], 3),
            "top_set": self.top_set[self.lane[owner]],
            "share": (last - first + 1) / len(self.tracks),
        }
        parts = (self._position(reaches, stays), self._ruling(reaches), self._neighbours(reaches), self._kind(reaches))
        return features | {name: value for part in parts for name, value in part.items()}

    def _position(self, reaches: Reaches, stays: np.ndarray) -> Features:
        """Where the text stands within the reach."""
        owner, first, last = reaches
        low, high = self._usual_extents()
        middle, edges = (self.low + self.high)[owner] / 2, self.grid.edges(self.axis)
        by_text = abs(middle - (low[first] + high[last]) / 2) / self.em
        by_edges = abs(middle - (edges[first] + edges[last + 1]) / 2) / self.em
        by_extremes = abs(middle - (self.tracks.low[first] + self.tracks.high[last]) / 2) / self.em
        off = np.minimum(np.minimum(by_text, by_edges), by_extremes)
        start = (self.low[owner] - low[first]) / self.em
        end = (high[last] - self.high[owner]) / self.em
        astray = group_most(np.where(stays, np.minimum(off, np.minimum(abs(start), abs(end))), 0), owner)
        centred = group_least(np.where(stays | (first == self.first[owner]), np.inf, off), owner) < 0.3
        return {
            "off_text": by_text,
            "off_edges": by_edges,
            "off_middle": off,
            "off_over_best": off - group_least(off, owner),
            "off_if_staying": group_most(np.where(stays, off, 0), owner),
            "from_start": start,
            "from_end": end,
            "astray": astray,
            "lane_astray": group_mean(np.minimum(astray, 1), self.lane[owner]),
            "lane_centred": group_mean(centred, self.lane[owner]),
            "text_share": (self.high - self.low)[owner] / np.maximum(high[last] - low[first], 1),
        }

    def _usual_extents(self) -> tuple[np.ndarray, np.ndarray]:
        """The extent of each track's blocks, less those that may turn out to span."""
        fixed = (self.first == self.last) & (self.free_first == self.free_last)
        low, high = np.full(len(self.tracks), np.inf), np.full(len(self.tracks), -np.inf)
        np.minimum.at(low, self.first[fixed], self.low[fixed])
        np.maximum.at(high, self.first[fixed], self.high[fixed])
        return np.where(np.isinf(low), self.tracks.low, low), np.where(np.isinf(high), self.tracks.high, high)

    def _ruling(self, reaches: Reaches) -> Features:
        owner, first, last = reaches
        sheet, lane, count = self.grid.sheet, self.lane[owner], len(self.tracks)
        inner = np.maximum(last - first, 1)
        shades = self.grid.walls(self.axis, shading=True)
        beyond = np.where(self.walls, RULE, OPEN)
        ends = np.full((len(self.slots), 1), EDGE)
        before = np.hstack([ends, np.maximum(beyond, self.filled[:, :-1] * TAKEN)])
        after = np.hstack([np.maximum(beyond, self.filled[:, 1:] * TAKEN), ends])
        ruled, shaded = (np.concatenate([[0], walls.mean(0), [np.nan]]) for walls in (self.walls, shades))
        shade_edges = np.hstack([np.zeros_like(ends), shades.cumsum(1)])
        features: Features = {
            "before": before[lane, first],
            "after": after[lane, last],
            "ruled_elsewhere": (ruled.cumsum()[last] - ruled.cumsum()[first]) / inner,
            "ruled_before": ruled[first],
            "ruled_after": ruled[last + 1],
            "ruled_share": float(self.walls.mean()),
            "ruled_across": len(sheet.rules[1 - self.axis].levels) / (len(self.slots) + 1),
            "shade_edges": (shade_edges[lane, last] - shade_edges[lane, first]) / inner,
            "shaded_elsewhere": (shaded.cumsum()[last] - shaded.cumsum()[first]) / inner,
            "shaded_after": np.hstack([shades, ends > 0])[lane, last],
        }
        rules, middles = sheet.rules[1 - self.axis], self.grid.tracks[1 - self.axis].middle
        at, level = (self.low + self.high)[owner] / 2, (self.lane_low + self.lane_high)[owner] / 2
        for name, (found, start, end), limit in (
            ("under", rules.after(level, at), np.append(middles[1:], np.inf)[self.last_lane[owner]]),
            ("over", rules.before(level, at), np.append(-np.inf, middles[:-1])[lane]),
        ):
            adjacent = np.where(abs(found - level) < abs(limit - level), 1, np.nan)
            covered = np.searchsorted(self.tracks.middle, start), np.searchsorted(self.tracks.middle, end) - 1
            features[f"{name}_rule_misses"] = (abs(covered[0] - first) + abs(covered[1] - last)) * adjacent
            features[f"{name}_rule_share"] = (covered[1] - covered[0] + 1) / count * adjacent
        return features

    def _neighbours(self, reaches: Reaches) -> Features:
        """How full the slots around the reach are, and whether the lanes beside it break at the same places."""
        owner, first, last = reaches
        lane, length = self.lane[owner], last - first + 1
        padded = self.padded
        starts = (padded[:, 1:] != padded[:, :-1]) & (padded[:, 1:] != EMPTY)
        counts = np.hstack([np.zeros((len(padded), 1)), starts.cumsum(1)])
        track_fill = self.filled.mean(0)
        fills = np.append(0, track_fill.cumsum())
        own_fill = fills[self.last[owner] + 1] - fills[self.first[owner]]
        added = length - (self.last - self.first + 1)[owner]
        _, shape = np.unique(first * len(self.tracks) + last, return_inverse=True)
        _, run = np.unique(lane * len(self.tracks) + length, return_inverse=True)
        features: Features = {
            "lane_fill": self.filled.mean(1)[lane],
            "lane_blocks": counts[lane + 1, -1],
            "own_track_fill": track_fill[self.first[owner]],
            "added_track_fill": (fills[last + 1] - fills[first] - own_fill) / np.where(added, added, np.nan),
            "next_track_fill": np.append(track_fill, np.nan)[last + 1],
            "table_fill": float(self.filled.mean()),
            "lane_spans": (np.bincount(self.lane, self.last > self.first) / np.bincount(self.lane).clip(1))[lane],
            "same_reach": np.bincount(shape)[shape],
            "same_length_in_lane": np.bincount(run)[run] * length / len(self.tracks),
            "lane_numbers": group_mean(self.traits["number"], self.lane)[owner],
        }
        for name, other in (("next", self.last_lane[owner] + 2), ("previous", lane), ("stub", np.ones_like(lane))):
            features[f"{name}_blocks"] = (counts[other, last + 1] - counts[other, first]) / length
            features[f"{name}_starts"] = starts[other, first]
            features[f"{name}_starts_after"] = starts[other, last + 1]
        spaces = np.concatenate([[np.nan], self.tracks.low[1:] - self.tracks.high[:-1], [np.nan]]) / self.em
        spaces -= quantile(spaces[1:-1], 0.3, 0)
        features |= {"space_before": spaces[first], "space_after": spaces[last + 1]}
        features["previous_breaks"] = counts[lane, last + 1] - counts[lane, first + 1]
        features["previous_fill"] = np.append(np.nan, self.filled.mean(1))[lane]
        return features | self._repeats(reaches)

    def _repeats(self, reaches: Reaches) -> Features:
        """Sub-headers repeat under each header, so the same text starts this reach and the next."""
        texts = np.array([*map(hash, self.texts), 0])
        below = self.padded[1:]
        owner, first, last = reaches
        lane = self.last_lane[owner] + 1
        opening, closing = texts[below[lane, first + 1]], texts[below[lane, last + 1]]
        again = (opening == texts[below[lane, last + 2]]) | (closing == texts[below[lane, first]])
        return {"repeats": again & (opening != 0) & (closing != 0)}

    def _kind(self, reaches: Reaches) -> Features:
        owner, _, last = reaches
        grid, sheet = self.grid, self.grid.sheet
        blocks = [grid.blocks[index] for index in owner.tolist()]
        start, end = np.array([(block.tokens[0], block.tokens[-1]) for block in blocks]).T
        row = (self.first if self.axis == ROWS else self.lane)[owner]
        names = ("length", "number", "sign", "starts_bracket", "ends_colon", "capitals")
        return {name: self.traits[name][owner] for name in names} | {
            "bold": sheet.bold[start],
            "italic": sheet.italic[start],
            "lines": sheet.band[end] - sheet.band[start],
            "below_header": np.clip(row - grid.header_rows, -3, 2),
            "ends_below_header": np.clip((last if self.axis == ROWS else row) - grid.header_rows, -3, 2),
            "header_rows": grid.header_rows,
            "ocr": sheet.ocr,
        }
