"""What the front-matter model is told of each line of a page. It knows nothing of regions or their labels."""

from __future__ import annotations

import math
import re
import zlib
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosmos_extract.article import cues
from cosmos_extract.article.lines import SAME_ESTIMATED_SIZE, SAME_SIZE
from cosmos_extract.model.words import Line, PageWords

PAGES_SAMPLED = 5  # that show the paper's usage
MOST_LINES = 400  # of a page; the shortest of the rest are cells of a table
HEAD_MARGIN = 0.11  # of the page's height
FAR = 30.0  # ems

_WORD = re.compile(r"[^\W\d_]+|[^\w\s]")
_LANDMARKS = (cues.ABSTRACT, cues.OPENING, cues.KEYWORDS, cues.EDITORS, cues.NOTICE)
_OPENINGS = (*_LANDMARKS, cues.ARTICLE_TYPE, cues.ABSTRACT_PART, cues.MAIN_HEADING, re.compile(r"(?i)by\b"))
_COUNTED = (
    cues.INSTITUTION, cues.LICENCE, cues.YEAR,
    *map(re.compile, (
        r"\b[A-Z]\.", r"\b[A-Z]\. ?[A-Z][^\W\d_]{2}", ",", ";", "@", r"\b(?:and|AND)\b|&", r"[*∗†‡§¶]", r"\d{4,6}\b",
        r"(?i)\b(?:the|of|in|for|on|to|with|from|a|an)\b", r"\b(?:[Ww]e|is|are|was|were|that|be|has|have)\b",
        r"(?i)https?:|www\.|\bdoi\b|\bissn\b", r"(?i)\bvol(?:ume)?\b|\bno\.|\bpp\.|\d ?[-–] ?\d", r"\[\d|et al\b",
        r"[a-z]{2}\. [A-Z]", r"\b(?:M\.?D|Ph\.?D|MSc)\b", r"\.$", r",$", r"-$", r":$", r"^[a-z]", r"^\d", r"^\(", "©",
    )),
)  # fmt: skip


class Usage(NamedTuple):
    """What a few pages show of the paper: its types, the words that it spells in lower case, and its running heads."""

    types: Counter[tuple[str, float]]
    lower: set[str]
    heads: dict[int, set[str]]


class Sheet(NamedTuple):
    """`lines` are positions in the page. A missing neighbour is `len(lines)`."""

    lines: list[int]
    values: np.ndarray
    words: list[list[int]]  # hashed
    neighbours: np.ndarray  # above, below, to the left and to the right
    groups: np.ndarray  # the number of each line's paragraph, of its type, and of the page


def usage_of(pages: Sequence[PageWords]) -> Usage:
    usage = Usage(Counter(), set(), {})
    for page in pages:
        usage.lower.update(word.text.strip(".,;:()") for word in page.words if word.text.islower())
        for line in page.lines:
            usage.types[_type_of(page, line)] += len(line.words) if len(line.words) > 4 else 1
        edge = (line for line in page.lines if not HEAD_MARGIN < line.baseline / page.height < 1 - HEAD_MARGIN / 2)
        usage.heads[page.number] = {word for line in edge for word in _WORD.findall(page.line_text(line).lower())}
    return usage


def _type_of(page: PageWords, line: Line) -> tuple[str, float]:
    font = page.fonts[line.font]
    return font.name + "+" * font.bold, max(round(line.size * 2) / 2, 1)


def describe(page: PageWords, usage: Usage) -> Sheet | None:
    """None for a page without upright text."""
    upright = [at for at, line in enumerate(page.lines) if not line.aside and not line.angle]
    chosen = sorted(upright, key=lambda at: -page.lines[at].bbox.width)[:MOST_LINES]
    if not chosen:
        return None
    chosen.sort(key=lambda at: page.lines[at].baseline)
    lines = [page.lines[at] for at in chosen]
    texts, types = [page.line_text(line) for line in lines], [_type_of(page, line) for line in lines]
    heads = set().union(*(words for number, words in usage.heads.items() if number != page.number))
    wording = np.array([_wording(page, *each, usage.lower, heads) for each in zip(lines, texts, strict=True)], float)
    (body_font, body_size), _ = usage.types.most_common(1)[0]
    size, kind = np.array([size for _, size in types]), np.array([types.index(each) for each in types])
    larger = np.log(size / size[[len(text) > 12 for text in texts]].max(initial=1))
    in_type = [
        np.arcsinh(8 * np.log(size / body_size)) / 2,
        np.arcsinh(8 * larger) / 2,
        larger > -0.04,
        [font == body_font for font, _ in types],
        [math.log((usage.types[each] + 1) / usage.types.total()) / 4 for each in types],
    ]
    landmarks = np.column_stack([wording[:, : len(_LANDMARKS)] > 0, larger > -0.04])
    placing, neighbours, paragraph = _placing(page, lines, size, kind, landmarks)
    words = [[zlib.crc32(word.encode(errors="replace")) for word in _WORD.findall(text.lower())] for text in texts]
    values = np.column_stack([wording, *in_type, *placing]).clip(-4, 4).astype(np.float32)
    return Sheet(chosen, values, words, neighbours, np.stack([paragraph, kind, 0 * kind]))


def _wording(page: PageWords, line: Line, text: str, lower: set[str], heads: set[str]) -> list[float]:
    words, font = page.words[line.first_word : line.end_word], page.fonts[line.font]
    long = [word for word in _WORD.findall(text) if len(word) > 2]
    count, opening = max(len(long), 1), text.lstrip("0123456789.| ").removeprefix("I. ")
    return [
        *(bool(cue.match(opening)) and not opening[:1].islower() for cue in _OPENINGS),
        *(math.log1p(len(pattern.findall(text))) for pattern in _COUNTED),
        *(sum(map(test, long)) / count for test in (str.isupper, str.istitle, str.islower)),
        *(sum(word.lower() in known for word in long) / count for known in (lower, heads)),
        sum(not word.islower() and word.lower() in lower for word in long) / count,
        sum(map(str.isdigit, text)) / len(text),
        sum(map(str.isalpha, text)) / len(text),
        math.log(len(text)) / 3,
        math.log(len(words)) / 2,
        math.log1p(sum(word.scripts.endswith("^") for word in words)),
        words[0].scripts.startswith("^") or words[0].size < 0.85 * line.size,
        words[0].font != words[-1].font,
        *(font.bold, font.italic, font.name == "OCR", line.colour > 0x404040),
    ]


def _placing(
    page: PageWords, lines: list[Line], size: np.ndarray, kind: np.ndarray, landmarks: np.ndarray
) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """Features of where each line stands, its four neighbours, and the number of its paragraph."""
    x0, _, x1, _, y = np.array([(*line.bbox, line.baseline) for line in lines]).T
    count, width = len(lines), max(x1.max() - x0.min(), 1)
    down, across = (y[:, None] - y) / size[:, None], (x0[:, None] - x1) / size[:, None]
    stacked, level = (across < 0) & (across.T < 0), abs(down) < 0.6
    left, right = (x0 - x0.min()) / width, (x1 - x0.min()) / width
    centred = np.exp(-20 * abs(left + right - 1))
    features = [left, right, right - left, centred, y / page.height, np.log(width / size) / 4]
    sides = [(stacked & ~level, down), (stacked & ~level, -down), (level, across), (level, across.T)]
    neighbours = []
    for fits, distance in sides:
        gaps = np.where(fits & (distance > 0), distance, np.inf)
        other, found = gaps.argmin(1), np.isfinite(gaps.min(1))
        neighbours.append(np.where(found, other, count))
        shifts = [np.arcsinh((edge[other] - edge) / size) / 3 for edge in (x0, x1, (x0 + x1) / 2)]
        own = [np.log(gaps.min(1).clip(0.3, FAR)), kind[other] == kind, np.arcsinh(8 * np.log(size[other] / size)) / 2]
        features += [found * each for each in (1, *own, *shifts, *map(abs, shifts))]
    for marked in landmarks.T:
        features += [(marked & (down > 0.6)).any(1), (marked & (down < -0.6)).any(1)]
        features += [np.exp(-np.where(marked & stacked & (down > 0.6), down, np.inf).min(1) / 10)]
    paragraph, above, below = np.arange(count), neighbours[0], neighbours[1]
    within = SAME_SIZE if page.source == "text_layer" else SAME_ESTIMATED_SIZE
    for at, over in enumerate(above.tolist()):
        if over < count and below[over] == at and abs(size[over] / size[at] - 1) < within:
            usual = down[over, above[over]] if paragraph[over] != over else down[below[at] % count, at]
            paragraph[at] = paragraph[over] if down[at, over] < min(max(1.15 * usual, 1.3), 2.2) else at
    earlier = np.cumsum(counts := np.array([len(line.words) for line in lines])) - counts
    features += [np.log(np.bincount(paragraph)[paragraph]) / 2, paragraph == np.arange(count), np.log1p(earlier) / 4]
    return features, np.array(neighbours), paragraph
