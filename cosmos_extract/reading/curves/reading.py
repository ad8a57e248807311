"""Adding the glyphs that are drawn as curves to a page's recording: whole pages of them, or a sign within a line."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import numpy as np
from msgspec.structs import replace

from cosmos_extract.model.words import Drawings, Font, Shape, Style
from cosmos_extract.reading.curves.outlines import Curve, find_curves
from cosmos_extract.reading.curves.placing import place
from cosmos_extract.reading.glyphs import HANGS_BELOW_EM, GlyphRows, Recording
from cosmos_extract.reading.shapes.alphabet import CLASSES, INDEX, MARKERS, STYLES
from cosmos_extract.reading.shapes.drawing import Drawn
from cosmos_extract.reading.shapes.judging import read_unclaimed
from cosmos_extract.reading.shapes.network import GlyphModel
from cosmos_extract.reading.symbols import UNKNOWN

FONT_NAME = "Curves"
LETTER_HEIGHTS = (2.0, 24.0)  # points
LONG_LINE = 25  # letters; the labels of a figure are shorter
PROSE_LINES, PROSE_LETTERS = 6, 400
FEW_GLYPHS = 150  # a stamp or a running head
READ_SHARE = 0.85  # of the glyphs, or else the page is left to OCR
LONGEST_DASH = 1.15  # ems
DIGIT_WIDTH = 0.5  # ems, at least
LETTER_GAP = 0.16  # ems; bearings are only estimated, so a narrower gap is closed
MOST_SIGNS = 200  # small paths on a page whose lines are searched for drawn signs; more are a drawing
ALONE_WITHIN = 9.0  # points
SIGN_GAP = 0.6  # ems, to the text on either side


def with_curves(page: Recording, display_list: Any, model: GlyphModel) -> Recording:
    paths = page.drawings.paths
    if _holds_prose(paths, len(page.glyphs) if page.glyphs else 0):
        curves = find_curves(display_list, page.frame, (0, 0, page.frame.width, page.frame.height))
        return _with_prose(page, curves, model) if curves else page
    if page.glyphs and (holes := _holes_in_lines(page.glyphs, paths)):
        return _with_signs(page, page.glyphs, holes, display_list, model)
    return page


def _holds_prose(paths: np.ndarray, glyphs: int) -> bool:
    """Whether paths of a letter's height follow each other along lines. One path may be a letter, a word or a line."""
    heights = paths[:, 3] - paths[:, 1]
    paths = paths[(heights > LETTER_HEIGHTS[0]) & (heights < LETTER_HEIGHTS[1])]
    if len(paths) < 2:
        return False
    left, top, right, bottom = paths.T
    heights, gaps = bottom - top, left[1:] - right[:-1]
    level = np.minimum(bottom[1:], bottom[:-1]) > np.maximum(top[1:], top[:-1])
    follows = level & (gaps > -0.3 * heights[1:]) & (gaps < 2 * heights[1:])
    line = np.concatenate([[0], np.cumsum(~follows)])
    letters = np.bincount(line, np.maximum((right - left) / heights, 1))
    if glyphs < FEW_GLYPHS:
        return bool(letters.max() >= LONG_LINE)
    long = letters[(letters >= LONG_LINE) & (np.bincount(line) >= 5)]
    return len(long) >= PROSE_LINES and long.sum() >= PROSE_LETTERS


def _with_prose(page: Recording, curves: list[Curve], model: GlyphModel) -> Recording:
    numbers: dict[tuple[int, ...], int] = {}
    shape = np.array([numbers.setdefault(curve.key(), len(numbers)) for curve in curves])
    drawn = [curves[row].drawn() for row in np.unique(shape, return_index=True)[1]]
    boxes = np.array([curve.box for curve in curves])
    ems, baselines = place(boxes, shape, drawn, model).T
    rows = np.flatnonzero(np.isfinite(ems) & ~_are_rules(boxes, ems))
    if not len(rows):
        return page
    kept = [curves[row] for row in rows]
    shapes, fonts, glyphs = _read(kept, [drawn[each] for each in shape[rows]], ems[rows], baselines[rows], model)
    known = np.array([each.text != UNKNOWN for each in shapes])[glyphs.shape]
    if known.mean() < READ_SHARE:
        return page
    return _joined(page, shapes, fonts, glyphs[known], np.full(known.sum(), len(page.glyphs or ())))


def _are_rules(boxes: np.ndarray, ems: np.ndarray) -> np.ndarray:
    """Strokes too long for a dash or a bar, and those between a numerator and its denominator."""
    left, top, right, bottom = boxes.T
    length, thickness = np.maximum(right - left, bottom - top), np.minimum(right - left, bottom - top)
    rules: np.ndarray = (thickness < 0.12 * ems) & (length > LONGEST_DASH * ems)
    for row in np.flatnonzero((bottom - top < 0.1 * ems) & (right - left > 0.3 * ems) & ~rules):
        within = (left > left[row] - 0.5) & (right < right[row] + 0.5)
        over, under = top[row] - bottom[within], top[within] - bottom[row]
        rules[row] = all(((gaps > 0) & (gaps < 0.45 * ems[row])).any() for gaps in (over, under))
    return rules


def _holes_in_lines(glyphs: GlyphRows, paths: np.ndarray) -> list[tuple[np.ndarray, int]]:
    """The small paths that stand between two successive glyphs of a line, each with the glyph before it."""
    small = paths[np.maximum(paths[:, 2] - paths[:, 0], paths[:, 3] - paths[:, 1]) < LETTER_HEIGHTS[1]]
    if not 0 < len(small) <= MOST_SIGNS:
        return []
    centres = (small[:, :2] + small[:, 2:]) / 2
    small = small[(abs(centres[:, None] - centres).max(2) < ALONE_WITHIN).sum(1) <= 2]  # a logo is many paths
    (x, baseline), em = glyphs.origin.T, glyphs.size[:-1]
    start, end = (x + glyphs.advance)[:-1], x[1:]
    level = (abs(np.diff(baseline)) < 0.5 * em) & (glyphs.angle[1:] == 0) & (glyphs.opacity[1:] > 0)
    before = np.flatnonzero(level & (end - start > 0.3 * em) & (end - start < (1 + 2 * SIGN_GAP) * em))
    start, end, baseline, em = start[before], end[before], baseline[before], em[before]
    left, top, right, bottom = small.T[:, :, None]
    fits = (left > start - 0.1 * em) & (left < start + SIGN_GAP * em) & (right < end + 0.1 * em)
    fits &= (right > end - SIGN_GAP * em) & (top > baseline - 0.95 * em) & (bottom < baseline + 0.35 * em)
    return [(small[path], int(before[gap])) for path, gap in zip(*np.nonzero(fits), strict=True)]


def _with_signs(
    page: Recording, glyphs: GlyphRows, holes: list[tuple[np.ndarray, int]], display_list: Any, model: GlyphModel
) -> Recording:
    found: dict[int, Curve] = {}
    for box, before in holes:
        inside = find_curves(display_list, page.frame, tuple(box.tolist()))
        if same := [each for each in inside if abs(np.array(each.box) - box).max() < 0.5]:
            found[before] = same[-1]
    if not found:
        return page
    rows = np.array(sorted(found))
    curves = [found[row] for row in rows]
    body = rows + (glyphs.size[rows + 1] > glyphs.size[rows])  # the neighbour that is no index
    drawn = [curve.drawn() for curve in curves]
    shapes, fonts, signs = _read(curves, drawn, glyphs.size[body], glyphs.origin[body, 1], model)
    # A legend's markers and a link's icon are pictures.
    is_text = np.array([each.text not in (UNKNOWN, "•", *MARKERS) for each in shapes])[signs.shape]
    return _joined(page, shapes, fonts, signs[is_text], rows[is_text] + 1) if is_text.any() else page


def _read(
    curves: list[Curve], drawn: list[Drawn], ems: np.ndarray, baselines: np.ndarray, model: GlyphModel
) -> tuple[list[Shape], list[Font], GlyphRows]:
    boxes = np.array([curve.box for curve in curves])
    rises = ((baselines - boxes[:, 3]) / ems * 25).round() / 25 * ems  # in steps, so that most prints are alike
    numbers: dict[tuple[int, float, float], int] = {}
    keys = zip(map(id, drawn), rises.tolist(), ems.tolist(), strict=True)
    shape = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    firsts = np.unique(shape, return_index=True)[1]
    raised = [
        Drawn(drawn[row].picture, (0, rises[row], drawn[row].ink[2], rises[row] + drawn[row].ink[3]), 0)
        for row in firsts
    ]
    readings = model.read(raised, ems[firsts])
    fonts: dict[Font, int] = {}
    shapes = []
    for reading, styles in zip(*readings, strict=True):
        text, repaired, doubtful = read_unclaimed(reading)
        style: Style | None = STYLES[styles.argmax()] if text.isalnum() else None
        font = Font(FONT_NAME, bold="bold" in (style or ""), italic="italic" in (style or ""))
        shapes.append(Shape(fonts.setdefault(font, len(fonts)), text, "", 0, style, repaired, doubtful))
    start, end = _extents(boxes, ems, baselines, readings.classes.argmax(1)[shape], model)
    zeros = np.zeros(len(curves), int)
    glyphs = GlyphRows(
        shape=shape,
        origin=np.stack([start, baselines], 1),
        advance=end - start,
        size=ems,
        ink=boxes,
        angle=zeros,
        colour=np.array([curve.colour for curve in curves]),
        opacity=zeros + 1.0,
        spaced=zeros > 0,
        hangs=boxes[:, 3] - baselines > HANGS_BELOW_EM * ems,
    )
    return shapes, list(fonts), glyphs


def _extents(
    boxes: np.ndarray, ems: np.ndarray, baselines: np.ndarray, classes: np.ndarray, model: GlyphModel
) -> tuple[np.ndarray, np.ndarray]:
    """Where each glyph's advance starts and ends, from its class's usual bearings."""
    left, right = model.typical_ink[classes, 0], model.typical_advance[classes] - model.typical_ink[classes, 2]
    is_digit = np.isin(classes, [INDEX[each] for each in CLASSES if each.isdecimal()])
    spare = np.maximum(DIGIT_WIDTH - (boxes[:, 2] - boxes[:, 0]) / ems, 0.06) / 2
    start = boxes[:, 0] - np.where(is_digit, spare, left.clip(-0.15, 0.08)) * ems
    end = boxes[:, 2] + np.where(is_digit, spare, right.clip(-0.15, 0.08)) * ems
    gaps = (start[1:] - end[:-1]) / ems[1:]
    closed = (gaps > 0) & (gaps < LETTER_GAP) & (abs(np.diff(baselines)) < 0.5 * ems[1:])
    end[:-1][closed] = start[1:][closed]
    return start, end


def _joined(page: Recording, shapes: list[Shape], fonts: list[Font], new: GlyphRows, at: np.ndarray) -> Recording:
    """Each new glyph goes before the page's glyph at `at`, and its path leaves the drawings."""
    drawings = page.drawings
    rules, fills, paths = (_without(boxes, new.ink) for boxes in (drawings.rules, drawings.fills, drawings.paths))
    new.shape = new.shape + len(page.shapes)
    if old := page.glyphs:
        new = GlyphRows(*(np.insert(getattr(old, f.name), at, getattr(new, f.name), 0) for f in fields(GlyphRows)))
    return page._replace(
        fonts=page.fonts + fonts,
        shapes=page.shapes + [replace(each, font=each.font + len(page.fonts)) for each in shapes],
        glyphs=new,
        drawings=Drawings(rules, fills, paths, drawings.images),
    )


def _without(boxes: np.ndarray, ink: np.ndarray) -> np.ndarray:
    """A path that was read starts and ends where glyphs do, and is no taller than they are."""
    read = np.zeros(len(boxes), bool)
    middles = (ink[:, 1] + ink[:, 3]) / 2
    order = np.argsort(middles)
    ink, middles = ink[order], middles[order]
    for row, (left, top, right, bottom) in enumerate(boxes.tolist()):
        level = ink[np.searchsorted(middles, top) : np.searchsorted(middles, bottom, "right")]
        inside = level[(level[:, 0] > left - 0.3) & (level[:, 2] < right + 0.3)]
        if len(inside):
            around = (*inside[:, :2].min(0), *inside[:, 2:].max(0))
            read[row] = abs(np.array(around) - (left, top, right, bottom)).max() < 1.5
    return np.asarray(boxes[~read])
