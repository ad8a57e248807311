"""Cutting lines of glyphs into words, with their raised and lowered characters."""

from __future__ import annotations

import unicodedata
from typing import NamedTuple

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.model.words import Glyphs, Line, PageWords, PrintedWord, Shape
from cosmos_extract.reading.glyphs import GlyphRows, Recording
from cosmos_extract.reading.insets import with_insets
from cosmos_extract.reading.lines import SCRIPT_SIZE, WORD_GAP, Along, find_rows
from cosmos_extract.reading.marked_text import MarkedText, with_marks
from cosmos_extract.reading.spelling import is_accent, is_right_to_left

ASCENT, DESCENT = 0.76, 0.22  # ems; fonts' own figures vary too much to compare lines by
SPACE_GAP = 0.04  # ems; a space character that takes no room, as after a ligature, is no space
RAISED, LOWERED, RAISED_AT_FULL_SIZE = 0.14, 0.07, 0.25
WIDEST_TRACKING = 0.5
TRACKED_LETTERS = 5
LONGEST_LABEL = 10
CLOSING = frozenset(")],.;")
CLINGING_GAP = 0.21  # ems; typesetters leave a little room before a subscript, and between it and closing punctuation


class Worded(NamedTuple):
    page: PageWords
    opacity: list[float]  # of each line


def read_glyphs(number: int, recording: Recording) -> Worded:
    page = PageWords(number, recording.frame, fonts=recording.fonts, drawings=recording.drawings)
    if recording.glyphs is None:
        return Worded(page, [])
    text = with_marks(recording.shapes, recording.glyphs, recording.drawings)
    shapes, glyphs, at, page.drawings = text.shapes, text.glyphs, text.at, text.drawings
    letter = np.array([shape.text.isalpha() and not page.fonts[shape.font].math for shape in shapes])
    rows = with_insets(find_rows(glyphs, at, letter[glyphs.shape], text.struck), at)
    mains = np.array([row.main_run().first for row in rows])
    line_level, line_size = at.level[mains], at.size[mains]
    colours, opacity, angles = glyphs.colour[mains], glyphs.opacity[mains], glyphs.angle[mains]
    asides = np.where(text.struck[mains], "struck out", np.array(None))

    order = np.concatenate([np.arange(run.first, run.stop) for row in rows for run in row.runs])
    line = np.repeat(np.arange(len(rows)), [sum(run.stop - run.first for run in row.runs) for row in rows])
    if right_to_left := any(is_right_to_left(shape.text) for shape in shapes):
        order = order[np.lexsort((at.start[order], line))]
    text.reorder(order)
    glyphs, at = text.glyphs, text.at
    accent = np.array([is_accent(shape.text) for shape in shapes])[glyphs.shape]
    script = _scripts(at, line_level[line], line_size[line], glyphs.hangs | (accent & (text.spelling != "")))
    starts = _word_starts(shapes, glyphs, at, line, line_size[line], letter[glyphs.shape], script)
    if text.fraction.any():
        starts = np.union1d(starts, _beside_fractions(text, script))

    at.end[:] -= text.bridge
    boxes = _boxes_around(_glyph_boxes(glyphs, at), starts)
    font = np.array([shape.font for shape in shapes])[glyphs.shape]
    body = _body_glyphs(starts, script, letter[glyphs.shape])
    stops = np.append(starts[1:], len(glyphs))
    texts, scripts = _spell(text, starts, stops, script)
    baselines = np.where(glyphs.angle == 0, at.level, glyphs.origin[:, 1])[body].round(2)
    repaired = np.logical_or.reduceat(np.array([shape.repaired for shape in shapes])[glyphs.shape], starts)
    confidence = np.multiply.reduceat(np.array([shape.confidence for shape in shapes])[glyphs.shape], starts)
    page.words = list(
        map(
            PrintedWord, texts, map(Box._make, boxes.tolist()), baselines.tolist(), at.size[body].round(2).tolist(),
            font[body].tolist(), line[starts].tolist(), scripts, starts.tolist(), stops.tolist(), repaired.tolist(),
            confidence.round(3).tolist(),
        )
    )  # fmt: skip

    first_words = np.searchsorted(line[starts], np.arange(len(rows)))
    line_boxes = _boxes_around(boxes, first_words)
    fonts_used = np.bincount(line * len(page.fonts) + font, minlength=len(rows) * len(page.fonts))
    line_fonts = fonts_used.reshape(len(rows), -1).argmax(1)
    levels = np.where(angles == 0, line_level, line_boxes[:, 3]).round(2)
    end_words = np.append(first_words[1:], len(starts))
    columns = (first_words, end_words, levels, line_size.round(2), line_fonts, angles, colours, asides)
    page.lines = list(map(Line, map(Box._make, line_boxes.tolist()), *(column.tolist() for column in columns)))
    arrays = (glyphs.origin, glyphs.advance, glyphs.size, glyphs.ink)
    page.glyphs = Glyphs(shapes, glyphs.shape.astype(np.int32), *(array.astype(np.float32) for array in arrays))
    if right_to_left:
        _put_in_logical_order(page)
    return Worded(page, opacity.tolist())


def _word_starts(
    shapes: list[Shape],
    glyphs: GlyphRows,
    at: Along,
    line: np.ndarray,
    size: np.ndarray,
    letter: np.ndarray,
    script: np.ndarray,
) -> np.ndarray:
    apart = line * 1e6  # keeps the running maximum within each line
    reach = np.maximum.accumulate(at.end + apart) - apart
    gap = np.concatenate([[np.inf], np.where(np.diff(line) == 0, at.start[1:] - reach[:-1], np.inf)]) / size
    gap -= _tracking(gap, line, letter, glyphs.spaced)
    closing = np.array([shape.text in CLOSING for shape in shapes])[glyphs.shape]
    clings = closing | (script == ord("_"))
    starts = np.flatnonzero((gap > np.where(clings, CLINGING_GAP, WORD_GAP)) | (glyphs.spaced & (gap > SPACE_GAP)))
    capital = np.array([shape.text.isupper() for shape in shapes])[glyphs.shape] & letter
    return _without_spaced_capitals(starts, gap, capital)


def _beside_fractions(text: MarkedText, script: np.ndarray) -> np.ndarray:
    """Where words must start so that `2` and `1/2` never make `21/2`, nor `1/2` and `x` make `1/2x`."""
    edges = np.flatnonzero((np.diff(text.fraction) != 0) & (np.diff(script) == 0)) + 1
    others = np.where(text.fraction[edges] > 0, edges - 1, edges)
    return edges[[text.fraction[other] > 0 or text.spelling[other][:1].isalnum() for other in others]]


def _without_spaced_capitals(starts: np.ndarray, gap: np.ndarray, capital: np.ndarray) -> np.ndarray:
    """Make one word of `F I G U R E` at the start of a line that is otherwise set normally."""
    single = capital[starts] & (np.diff(starts, append=len(gap)) == 1)
    goes_on = np.append(single & (gap[starts] < WIDEST_TRACKING), False)
    inner: list[int] = []
    for first in np.flatnonzero(single & np.isinf(gap[starts])).tolist():
        count = int(goes_on[first + 1 :].argmin())
        if count >= TRACKED_LETTERS - 1:
            inner += range(first + 1, first + 1 + min(count, LONGEST_LABEL - 1))
    return np.delete(starts, inner)


def _tracking(gap: np.ndarray, line: np.ndarray, letter: np.ndarray, spaced: np.ndarray) -> np.ndarray:
    """The even spacing between the letters of a line such as `A B S T R A C T`, for each glyph."""
    inner = np.isfinite(gap) & letter & np.roll(letter, 1)
    loose = np.bincount(line, inner & (gap > WORD_GAP * 0.6) & (gap < WIDEST_TRACKING))
    tracking = np.zeros(len(loose))
    for index in np.flatnonzero((loose >= TRACKED_LETTERS - 1) & (loose > 0.7 * np.bincount(line, inner))):
        own = inner & (line == index)
        if not spaced[own].all() or loose[index] >= TRACKED_LETTERS + 1:
            tracking[index] = np.median(gap[own])
    return np.asarray(tracking[line])


def _scripts(at: Along, level: np.ndarray, size: np.ndarray, exempt: np.ndarray) -> np.ndarray:
    """For each glyph, the code of `^`, `_` or a space."""
    rise, small = (level - at.level) / size, at.size < SCRIPT_SIZE * size
    raised = ~exempt & (rise > np.where(small, RAISED, RAISED_AT_FULL_SIZE))
    lowered = ~exempt & small & (rise < -LOWERED)
    return np.select([raised, lowered], [ord("^"), ord("_")], ord(" ")).astype(np.uint8)


def _glyph_boxes(glyphs: GlyphRows, at: Along) -> np.ndarray:
    top, bottom = at.level - ASCENT * at.size, at.level + DESCENT * at.size
    boxes = np.stack([at.start, top, at.end, bottom], 1)
    if (turned := glyphs.angle != 0).any():
        radians = np.radians(glyphs.angle[turned])[:, None]
        along_it, across_it = boxes[turned][:, [0, 0, 2, 2]], boxes[turned][:, [1, 3, 1, 3]]
        x = along_it * np.cos(radians) - across_it * np.sin(radians)
        y = along_it * np.sin(radians) + across_it * np.cos(radians)
        boxes[turned] = np.stack([x.min(1), y.min(1), x.max(1), y.max(1)], 1)
    return np.where(glyphs.hangs[:, None], glyphs.ink, boxes)


def _boxes_around(boxes: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    return np.hstack([np.minimum.reduceat(boxes[:, :2], firsts), np.maximum.reduceat(boxes[:, 2:], firsts)]).round(2)


def _body_glyphs(starts: np.ndarray, script: np.ndarray, letter: np.ndarray) -> np.ndarray:
    """Each word's first letter on the baseline, or else its first glyph there, or else its first glyph."""
    count = len(script)
    rank = 2 * (script != ord(" ")) + ~letter
    return np.asarray(np.minimum.reduceat(rank * count + np.arange(count), starts) % count)


def _spell(text: MarkedText, starts: np.ndarray, stops: np.ndarray, script: np.ndarray) -> tuple[list[str], list[str]]:
    pieces = text.spelling.tolist()
    marks = script.tobytes().decode()
    in_fractions = {}  # each glyph's marks, with those of its suffix
    for row in np.flatnonzero(text.fraction).tolist():
        is_script = (script[text.fraction == text.fraction[row]] != ord(" ")).all()
        in_fractions[row] = marks[row] * len(pieces[row]) + (marks[row] if is_script else " ") * len(text.suffix[row])
        pieces[row] += text.suffix[row]
    texts = [
        "".join(pieces[first:stop]) or "\ufffd" for first, stop in zip(starts.tolist(), stops.tolist(), strict=True)
    ]
    scripts = [""] * len(texts)
    for word in np.flatnonzero(np.logical_or.reduceat(script != ord(" "), starts)):
        rows = range(starts[word], stops[word])
        scripts[word] = "".join([in_fractions.get(row) or marks[row] * len(pieces[row]) for row in rows])
    return texts, scripts


def _put_in_logical_order(page: PageWords) -> None:
    """Glyphs stand from left to right; Hebrew and Arabic are read the other way."""
    for line in page.lines:
        words = page.words[line.first_word : line.end_word]
        backwards = [word for word in words if is_right_to_left(word.text)]
        for word in backwards:
            shapes = page.glyphs.shape[word.first_glyph : word.end_glyph][::-1]
            word.text = unicodedata.normalize("NFKC", "".join(page.glyphs.shapes[shape].text for shape in shapes))
            word.scripts = ""
        if 2 * len(backwards) > len(words):
            page.words[line.first_word : line.end_word] = words[::-1]
