"""Which words are a table's. Its rules tell that better than its region, which may lack a heading or a last row."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cosmos_extract.article.captions import parse_label
from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.words import PageWords
from cosmos_extract.tables.cuts import Band, extent, is_prose, phrase_extents
from cosmos_extract.tables.floats import by_curator
from cosmos_extract.tables.ruling import Ruling, fill_edges, rule_strokes, ruling
from cosmos_extract.tables.sheet import Sheet, read_sheet, upright_boxes

NEAR, DOUBLE_RULE, SAME_END = 2.5, 0.7, 0.8  # ems
COVER = 0.85  # of the words' width
FULL_LINE, LONG_LINE = 0.85, 0.7  # of the frame's width
FEW_LINES, HEADER_LINES, PROSE_WORDS = 3, 5, 10
UP, DOWN = -1, 1


class _Frame(NamedTuple):
    """The rules of one length that belong to a table, and any others of that length on its page."""

    x0: float
    x1: float
    levels: np.ndarray
    uprights: Ruling


def framed_words(bodies: list[Region], regions: list[Region], page: PageWords, *, captioned: bool) -> list[int]:
    """The words of the table's regions, with those that its rules enclose and without a running head at its side."""
    own = [index for body in bodies for index in body.words]
    if by_curator(bodies[0]) or not (sheet := read_sheet(page, own)):
        return own
    if not captioned and all(is_prose(band, sheet.em) for band in sheet.bands):
        return own  # a list or a box of text, which its neighbours must not turn into a table
    words = _Words(sheet, own, regions, page)
    frame, inner = _find_frame(sheet, words.level_box, page), words.level_box.padded(0.3 * sheet.em)
    if frame is None:
        return [index for index in own if not words.is_turned[index] or words.x[index] < inner.x1 + sheet.em]
    words.free_headings(frame)
    between = (words.x > frame.x0) & (words.x < frame.x1)
    near = frame.levels[(frame.levels > inner.y0 - NEAR * sheet.em) & (frame.levels < inner.y1 + NEAR * sheet.em)]
    beside = between if len(near) > 1 else (words.x > inner.x0) & (words.x < inner.x1)
    taken = np.flatnonzero(words.is_free & beside & (words.y > inner.y0) & (words.y < inner.y1)).tolist()
    for step, edge in ((UP, inner.y0), (DOWN, inner.y1)):
        taken += words.beyond(frame, step, edge)
    outside = words.is_turned & ~between & ((words.x < inner.x0) | (words.x > inner.x1))
    return [index for index in own if not outside[index]] + taken


def _find_frame(sheet: Sheet, box: Box, page: PageWords) -> _Frame | None:
    em, drawn = sheet.em, page.drawings
    level, uprights = rule_strokes(upright_boxes(drawn.rules, sheet.angle))
    rules = ruling(np.vstack([level, fill_edges(upright_boxes(drawn.fills, sheet.angle))[0]]), COVER * box.width)
    covers = np.minimum(rules.end, box.x1) - np.maximum(rules.start, box.x0) > COVER * box.width
    near = np.flatnonzero(covers & (rules.level > box.y0 - NEAR * em) & (rules.level < box.y1 + NEAR * em))
    if not len(near):
        return None
    same = (
        np.maximum(abs(rules.start[near, None] - rules.start), abs(rules.end[near, None] - rules.end)) < SAME_END * em
    )
    best = np.lexsort(((rules.end - rules.start)[near], -same[:, near].sum(1)))[0]
    return _Frame(
        rules.start[near[best]], rules.end[near[best]], np.unique(rules.level[same[best]]), ruling(uprights, em)
    )


class _Words:
    """The page's words, turned as the table is. A free word is one that the table may take."""

    def __init__(self, sheet: Sheet, own: list[int], regions: list[Region], page: PageWords) -> None:
        self.sheet, self.page = sheet, page
        self.level_box = Box.around([token.box for token in sheet.tokens if not token.turned] or [sheet.box])
        boxes = upright_boxes(np.array([word.bbox for word in page.words]), sheet.angle)
        self.x, self.y = boxes[:, ::2].mean(1), boxes[:, 1::2].mean(1)
        self.is_turned = np.array([page.lines[word.line].angle != sheet.angle for word in page.words])
        self.is_free, self.is_barrier, self.is_margin = np.zeros((3, len(page.words)), bool)
        self.captions = [each for each in regions if each.words and each.label != "table" and parse_label(each.text)]
        for region in regions:
            is_barrier = region.label == "table" or by_curator(region) or region in self.captions
            (self.is_barrier if is_barrier else self.is_free)[[] if region.note else region.words] = True
            self.is_margin[region.words] = region.label in ("page_header", "page_footer", "table_note", "figure")
        self.is_free[own] = self.is_barrier[own] = False

    def free_headings(self, frame: _Frame) -> None:
        """A caption does not run on over one of the table's rules."""
        for caption in self.captions:
            words, first = np.array(caption.words), caption.words[0]
            parted = frame.levels.searchsorted(self.y[words]) > frame.levels.searchsorted(self.y[first])
            if not by_curator(caption) and self.y[first] < self.level_box.y1:
                freed = words[parted & (self.x[words] > frame.x0) & (self.x[words] < frame.x1)]
                self.is_free[freed], self.is_barrier[freed] = True, False

    def beyond(self, frame: _Frame, step: int, edge: float) -> list[int]:
        """Goes from rule to rule, for as long as what lies between them looks like more of the table."""
        taken: list[int] = []
        em, between = self.sheet.em, (self.x > frame.x0) & (self.x < frame.x1)
        is_closed = bool((abs(frame.levels - edge + 0.3 * em * step) < 0.35 * em).any())
        for level in frame.levels[(frame.levels - edge) * step > 0][::step].tolist():
            low, high = sorted((edge, level))
            strip = between & (self.y > low) & (self.y < high)
            words = np.flatnonzero(strip & self.is_free).tolist()
            if (strip & self.is_barrier).any():
                break
            if not self._is_walled(frame, step, low, high):
                if not (sheet := read_sheet(self.page, words)):
                    if high - low > (DOUBLE_RULE if is_closed else NEAR) * em:
                        break
                elif sheet.angle != self.sheet.angle or not self._goes_on(sheet, frame, step, edge, is_closed):
                    break
            taken, edge, is_closed = taken + words, level, True
        return taken

    def _is_walled(self, frame: _Frame, step: int, low: float, high: float) -> bool:
        """Whether a rule between two columns runs on through the strip."""
        rules, em = frame.uprights, self.sheet.em
        inner = (rules.level > frame.x0 + em) & (rules.level < frame.x1 - em)
        start, end = (low + 2, high + em / 2) if step == UP else (low - em / 2, high - 2)
        return bool((inner & (rules.start < start) & (rules.end > end)).any())

    def _goes_on(self, strip: Sheet, frame: _Frame, step: int, edge: float, is_closed: bool) -> bool:
        """Whether the table goes on: beyond a rule only with text in columns, before it also with a few short lines."""
        bands, em, width = strip.bands, self.sheet.em, frame.x1 - frame.x0
        if (edge - strip.box.y1 if step == UP else strip.box.y0 - edge) > NEAR * em:
            return False
        is_margin = self.is_margin[[token.word for token in strip.tokens]].any()
        prose = np.mean([_is_running_text(band, em, width) for band in bands])
        columned = np.mean([not is_prose(band, em) for band in bands])
        if not is_closed and len(bands) <= FEW_LINES:
            return bool(not prose and (columned or not is_margin))
        if step == UP and len(bands) <= HEADER_LINES:
            return bool(columned and not prose and not is_margin)
        most = max(len(phrase_extents(band, em)) for band in bands)
        return bool(columned > 0.5 and prose < 0.2 and most > 2 and not is_margin)


def _is_running_text(band: Band, em: float, width: float) -> bool:
    """Also where two columns of it stand side by side."""
    if is_prose(band, em):
        return bool(np.ptp(extent([band])) > LONG_LINE * width)
    phrases = phrase_extents(band, em)
    return len(phrases) < 3 and len(band) >= PROSE_WORDS and bool(np.ptp(phrases, axis=1).sum() > FULL_LINE * width)
