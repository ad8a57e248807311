"""What is printed in a table's box, turned upright: its words in bands of one baseline, its rules and its shading."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords
from cosmos_extract.reading.wording import DESCENT
from cosmos_extract.tables.ruling import Ruling, fill_edges, rule_strokes, ruling

SAME_BAND = 0.3  # ems between baselines
SCRIPT_SIZE, SCRIPT_REACH = 0.85, 0.55
X_HEIGHT = 0.55
RULE_MARGIN = 1.5  # ems around the words, within which a rule belongs to the table
SHORTEST_RULE = 0.7
CORNER = 2.5  # points by which two rules may miss each other
UNDERLINE_DEPTH = 0.2
LEVEL_WEIGHT = 2  # of a level line against a turned one, when they vote on which way is up
SAME_PITCH = 0.08  # of the step from dot to dot
BACKGROUND_SHARE = 0.7  # of the table's height

_LEADER = re.compile(r"(?:[.·]{4,}|[.·]*…[….]+)$")
_LAST_DOT = re.compile(r"\.$")
_TYPED_RULE = re.compile(r"[-_=–—─]{8,}")
_FILLERS = re.compile(r"[-_=–—─.·]{4}|…|\. \. ")


@dataclass(slots=True)
class SheetWord:
    """A word. `box` is upright; `top` and `baseline` bound its body, without ascenders and descenders."""

    text: str
    scripts: str
    word: int  # its position in the page's words
    line: int
    box: Box
    top: float
    baseline: float
    size: float
    bold: bool
    italic: bool
    turned: int = 0  # its angle to the table, as some headings have
    confidence: float = 1.0


class Sheet:
    """Tokens stand band by band, from left to right. Each array has one entry a token."""

    def __init__(
        self, bands: list[list[SheetWord]], rules: np.ndarray, fills: np.ndarray, angle: int, ocr: bool
    ) -> None:
        self.bands, self.angle, self.ocr = bands, angle, ocr
        self.tokens = [token for band in bands for token in band]
        self.band = np.repeat(np.arange(len(bands)), [len(band) for band in bands])
        columns = np.array([(*t.box, t.top, t.baseline, t.size, t.bold, t.italic, t.word, t.line) for t in self.tokens])
        self.x0, y0, self.x1, y1, self.top, self.baseline, self.size, self.bold, self.italic = columns.T[:9]
        self.order, self.line = columns[:, 9].argsort().argsort(), columns[:, 10]
        self.em = max(median(self.size.tolist()), 1.0)
        self.box = Box(float(self.x0.min()), float(y0.min()), float(self.x1.max()), float(y1.max()))
        near = self.box.padded(RULE_MARGIN * self.em)
        self.rule_boxes, self.fill_boxes = _with_frame(rules, near), fills[_touch(fills, near)]

    @cached_property
    def rules(self) -> tuple[Ruling, Ruling]:
        """Those that part rows, and those that part columns."""
        level, upright = rule_strokes(self.rule_boxes)
        return ruling(level[~self._underlines(level)], SHORTEST_RULE * self.em), ruling(
            upright, SHORTEST_RULE * self.em
        )

    @cached_property
    def shades(self) -> tuple[Ruling, Ruling]:
        """The edges of shaded boxes, like `rules`."""
        tallest = BACKGROUND_SHARE * (self.box.height + 2 * RULE_MARGIN * self.em)
        level, upright = fill_edges(self.fill_boxes[self.fill_boxes[:, 3] - self.fill_boxes[:, 1] < tallest])
        return ruling(level, SHORTEST_RULE * self.em), ruling(upright, SHORTEST_RULE * self.em)

    def with_bands(self, bands: list[list[SheetWord]]) -> Sheet:
        return Sheet(bands, self.rule_boxes, self.fill_boxes, self.angle, self.ocr)

    def _underlines(self, strokes: np.ndarray) -> np.ndarray:
        """Which strokes underline words, and so part no rows."""
        found = np.zeros(len(strokes), bool)
        if self.ocr:
            return found
        order = self.baseline.argsort()
        baselines = self.baseline[order]
        firsts = np.searchsorted(baselines, strokes[:, 0] - UNDERLINE_DEPTH * self.em)
        ends = np.searchsorted(baselines, strokes[:, 0] + X_HEIGHT * self.em)
        for index in np.flatnonzero(ends > firsts):
            own, (_, start, end) = order[firsts[index] : ends[index]], strokes[index]
            found[index] = abs(self.x0[own] - start).min() < 1 and abs(self.x1[own] - end).min() < self.em / 2
        return found


def read_sheet(page: PageWords, words: Iterable[int]) -> Sheet | None:
    """None where the words hold nothing to put in a cell."""
    by_line: dict[int, list[int]] = defaultdict(list)
    for index in sorted(words):
        by_line[page.words[index].line].append(index)
    angles = Counter(page.lines[line].angle for line in by_line)
    angles[0] *= LEVEL_WEIGHT
    angle = next((angle for angle, _ in angles.most_common() if angle % 90 == 0), 0)
    lines = [_tokens(page, own, angle) for own in by_line.values()]
    _line_up([line for line in lines if line[0].turned])
    typed = []
    if _FILLERS.search(" ".join([token.text for line in lines for token in line])):
        typed = [token.box for line in lines for token in line if _TYPED_RULE.fullmatch(token.text)]
        lines = [kept for line in lines if (kept := _without_leaders(page, line))]
    typed_rules = np.array([(box.x0, box.centre[1], box.x1, box.centre[1]) for box in typed]).reshape(-1, 4)
    rules = np.vstack([upright_boxes(page.drawings.rules, angle), typed_rules])
    if page.source != "text_layer":
        lines = [line for line in lines if not _is_scrap_of_rule(line, rules)]
    if not lines:
        return None
    return Sheet(_bands(lines), rules, upright_boxes(page.drawings.fills, angle), angle, page.source != "text_layer")


def upright(box: Box, angle: int) -> Box:
    """The box, turned about the origin so that text at `angle` reads level. `-angle` turns it back."""
    x0, y0, x1, y1 = box
    for _ in range(angle % 360 // 90):
        x0, y0, x1, y1 = y0, -x1, y1, -x0
    return Box(x0, y0, x1, y1)


def upright_boxes(boxes: np.ndarray, angle: int) -> np.ndarray:
    for _ in range(angle // 90):
        boxes = boxes[:, [1, 2, 3, 0]] * (1, -1, 1, -1)
    return boxes.astype(float)


def _touch(boxes: np.ndarray, box: Box) -> np.ndarray:
    x0, y0, x1, y1 = boxes.T
    return np.asarray((x1 > box.x0) & (x0 < box.x1) & (y1 > box.y0) & (y0 < box.y1))


def _with_frame(rules: np.ndarray, near: Box) -> np.ndarray:
    """The rules that touch the box, and those that close them at the sides, however roomy the outer cells are."""
    kept = _touch(rules, near)
    if kept.any():
        x0, x1 = rules[kept, 0].min(), rules[kept, 2].max()
        at_side = np.minimum(abs(rules[:, ::2] - x0).max(1), abs(rules[:, ::2] - x1).max(1)) < CORNER
        kept |= at_side & (rules[:, 3] > near.y0) & (rules[:, 1] < near.y1)
    return np.asarray(rules[kept])


def _tokens(page: PageWords, indices: list[int], angle: int) -> list[SheetWord]:
    """The words of one of the page's lines."""
    words = [page.words[index] for index in indices]
    line = page.lines[words[0].line]
    boxes = [upright(word.bbox, angle) if angle else word.bbox for word in words]
    size, turned = max(line.size, 1.0), (line.angle - angle) % 360
    if turned:
        boxes = [Box.around(boxes)] * len(boxes)
        top, baseline = boxes[0].y0, boxes[0].y1
    else:
        baseline = median(box.y1 for box in boxes) - DESCENT * size if angle else line.baseline
        top = baseline - X_HEIGHT * size
    fonts = [page.fonts[word.font] for word in words]
    return [
        SheetWord(
            word.text, word.scripts, index, word.line, box, top, baseline, size, font.bold, font.italic, turned,
            word.confidence,
        )
        for index, word, box, font in zip(indices, words, boxes, fonts, strict=True)
    ]  # fmt: skip


def _is_scrap_of_rule(line: list[SheetWord], rules: np.ndarray) -> bool:
    """OCR reads the broken end of a rule as dashes."""
    if any(token.text.strip("-–—_") for token in line):
        return False
    x0, y0, x1, y1 = rules.T
    box, first = Box.around(token.box for token in line), line[0]
    in_line = (x1 - x0 > y1 - y0) & (y1 > first.top) & (y0 < first.baseline)
    return bool((in_line & (x0 < box.x1 + first.size) & (x1 > box.x0 - first.size)).any())


def _line_up(turned: list[list[SheetWord]]) -> None:
    """Turned lines that stand side by side share a band, whether they are centred or start level."""
    groups: list[list[SheetWord]] = []
    reach = -np.inf
    for line in sorted(turned, key=lambda line: line[0].top):
        if line[0].top > reach - line[0].size:
            groups.append([])
        groups[-1] += line
        reach = max(reach, line[0].baseline)
    for group in groups:
        top, baseline = max(token.top for token in group), min(token.baseline for token in group)
        for token in group if top < baseline else []:
            token.top, token.baseline = top, baseline


def _without_leaders(page: PageWords, line: list[SheetWord]) -> list[SheetWord]:
    """Leave out the dots that lead the eye to the next column, and rules typed as dashes."""
    spaced_dots = sum(token.text == "." for token in line) > 3
    kept = []
    for position, token in enumerate(line):
        if _TYPED_RULE.fullmatch(token.text) or (spaced_dots and token.text == "."):
            continue
        opens_leader = spaced_dots and _are_evenly_dotted(line[position : position + 3])
        if found := _LEADER.search(token.text) or (_LAST_DOT.search(token.text) if opens_leader else None):
            if not (length := found.start()):
                continue
            dots = 0.27 * token.size * len(found[0].replace("…", "..."))
            word = page.words[token.word]
            origins = page.glyphs.origin[word.first_glyph : word.end_glyph]
            if len(origins) == len(token.text) and not page.lines[word.line].angle:
                dots = token.box.x1 - float(origins[length, 0])
            token.box = token.box._replace(x1=max(token.box.x1 - dots, token.box.x0 + 1))
            token.text, token.scripts = token.text[:length], token.scripts[:length]
        kept.append(token)
    return kept


def _are_evenly_dotted(three: list[SheetWord]) -> bool:
    """Whether two dots follow the end of the first word at equal steps."""
    if [token.text for token in three[1:]] != [".", "."]:
        return False
    first, second = np.diff([token.box.x1 for token in three])
    return bool(abs(first - second) < SAME_PITCH * second)


def _bands(lines: list[list[SheetWord]]) -> list[list[SheetWord]]:
    bands: list[list[list[SheetWord]]] = []
    for line in sorted(lines, key=lambda line: line[0].baseline):
        if bands and line[0].baseline - bands[-1][0][0].baseline < SAME_BAND * line[0].size:
            bands[-1].append(line)
        else:
            bands.append([line])
    sizes = [line[0].size for line in lines]
    for position, band in enumerate(bands if min(sizes) < SCRIPT_SIZE * max(sizes) else []):
        neighbours = [line for other in bands[max(position - 1, 0) : position + 2] for line in other]
        smallest = SCRIPT_SIZE * max((line[0].size for line in neighbours), default=0)
        band[:] = [line for line in band if line[0].size >= smallest or not _adopted(line, neighbours)]
    ordered = (sorted(band, key=lambda line: min(token.box.x0 for token in line)) for band in bands if band)
    return [[token for line in band for token in _from_left(line)] for band in ordered]


def _from_left(line: list[SheetWord]) -> list[SheetWord]:
    return sorted(line, key=lambda token: token.box.x0) if line[0].box.x0 > line[-1].box.x0 else line


def _adopted(small: list[SheetWord], lines: list[list[SheetWord]]) -> bool:
    """Give a script that the PDF prints apart from its word to that word's line."""
    first = small[0]
    for line in filter(None, lines):
        host = line[0]
        rise, reach = host.baseline - first.baseline, SCRIPT_REACH * host.size
        touches = first.box.x0 < line[-1].box.x1 + reach and small[-1].box.x1 > host.box.x0 - reach
        if first.size < SCRIPT_SIZE * host.size and 0.1 * host.size < abs(rise) < reach and touches:
            for token in small:
                token.scripts = ("^" if rise > 0 else "_") * len(token.text)
                token.top, token.baseline, token.size, token.line = host.top, host.baseline, host.size, host.line
            line[:] = sorted(line + small, key=lambda token: token.box.x0)
            small.clear()
            return True
    return False
