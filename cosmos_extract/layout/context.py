"""What the rest of the document says about a page: body type, line spacing, repeated matter and landmarks."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import lru_cache

import numpy as np

from cosmos_extract.layout.proposals import PageProposals
from cosmos_extract.layout.tokens import LANDMARKS, cue_of
from cosmos_extract.model.words import Line, PageWords

MARGIN = 0.16  # of the page: only matter this near an edge is looked for on other pages
LONG_LINE = 6  # words
SECTION_NUMBER = re.compile(r"(?:\d\d?(?:\.\d\d?)*\.?|[IVX]+\.|[A-Z]\.[\d.]*) [A-Z][A-Za-z]")
_NOT_LETTERS = re.compile(r"[\W\d]+")


class Context:
    """Gathered in one pass over the pages, and small however many there are."""

    def __init__(self, pages: Iterable[tuple[PageWords, PageProposals]]) -> None:
        self.styles: Counter[tuple[str, float]] = Counter()
        self.numbered: Counter[tuple[str, float]] = Counter()  # lines that open like a numbered heading
        self.repeats: Counter[Hashable] = Counter()
        self.landmark_before: dict[int, int] = {}  # by page number: the last landmark on earlier pages
        self.position: dict[int, int] = {}
        spacings: Counter[float] = Counter()
        last = 0
        for page, proposals in pages:
            self.position[page.number], self.landmark_before[page.number] = len(self.position), last
            keys: set[Hashable | None] = {graphic_key(box) for box in proposals.graphics.tolist()}
            baseline = 0.0
            for line in page.lines:
                if line.aside:
                    continue
                words = line.end_word - line.first_word
                style = style_of(page, line)
                self.styles[style] += words if words >= LONG_LINE else 1
                opening = page.words[line.first_word].text
                if words > 1 and len(opening) < 8 and not opening.isalpha():
                    self.numbered[style] += bool(SECTION_NUMBER.match(page.text_of(line.words[:2])))
                if words >= LONG_LINE and 0.9 < (line.baseline - baseline) / max(line.size, 1) < 2.6:
                    spacings[round((line.baseline - baseline) / max(line.size, 1), 2)] += 1
                baseline = line.baseline
                keys.add(margin_key(page, line))
                last = landmark(page, line) or last
            self.repeats.update(keys - {None})
        sizes: Counter[float] = Counter()
        fonts: Counter[str] = Counter()
        for (font, size), count in self.styles.items():
            sizes[size] += count
            fonts[font] += count
        self.words = max(1, sizes.total())
        self.body_size = max(3.0, _most_common(sizes, 10.0))
        self.body_font = fonts.most_common(1)[0][0] if fonts else ""
        self.spacing = _most_common(spacings, 1.2)

    def numbered_share(self, style: tuple[str, float]) -> float:
        return float((self.numbered[style] / (self.styles[style] + 1)) ** 0.5)

    def repetition(self, key: Hashable | None) -> float:
        """From 0 to 1: how much of the rest of the document has this too."""
        others = self.repeats.get(key, 1) - 1
        return min(1.0, others / min(6, len(self.position) - 1)) if others else 0.0


def _most_common(counts: Counter[float], default: float) -> float:
    return counts.most_common(1)[0][0] if counts else default


def style_of(page: PageWords, line: Line) -> tuple[str, float]:
    font = page.fonts[line.font]
    return _style(font.name, font.bold, line.size)


@lru_cache(maxsize=1024)
def _style(name: str, bold: bool, size: float) -> tuple[str, float]:
    return name + "+bold" * bold, round(size * 4) / 4


def margin_key(page: PageWords, line: Line) -> Hashable | None:
    """A running head is the same letters near the same edge, whatever its numbers."""
    x0, y0, x1, y1 = line.bbox
    width, height = page.frame.size
    edges = (y1 < MARGIN * height, y0 > (1 - MARGIN) * height, x1 < MARGIN * width / 2, x0 > (1 - MARGIN / 2) * width)
    if not any(edges):
        return None
    letters = _NOT_LETTERS.sub("", page.line_text(line))[:24]
    return letters, edges.index(True), round(line.baseline / 12) if len(letters) < 6 else 0


def graphic_key(box: list[float]) -> Hashable:
    return round(box[1] / 6), round((box[2] - box[0]) / 12), round((box[3] - box[1]) / 6)


def landmark(page: PageWords, line: Line) -> int:
    """1 + the position in `LANDMARKS` of a line such as "2 References" or "Abstract: We ...", or else 0."""
    word = page.words[line.first_word]
    short = line.end_word - line.first_word <= 3
    if short and len(word.text) < 5 and line.first_word + 1 < line.end_word and not cue_of(word.text):
        word = page.words[line.first_word + 1]
    if not word.text[:1].isupper() or (cue := cue_of(word.text)) not in LANDMARKS:
        return 0
    position = LANDMARKS.index(cue)
    return position + 1 if short or position < 2 else 0


def landmarks_in_force(page: PageWords, context: Context) -> np.ndarray:
    """For each line: the last landmark in the PDF's order, and how many lines ago it stood."""
    last, since = context.landmark_before[page.number], 200
    rows = []
    for line in page.lines:
        found = landmark(page, line)
        last, since = (found, 0) if found else (last, since + 1)
        rows.append((last, since))
    return np.array(rows, int).reshape(-1, 2)
