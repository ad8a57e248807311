"""Finding a published table's cells among the words of its PDF."""

from __future__ import annotations

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from statistics import median

from cosmos_extract.model.core import Box
from cosmos_extract.model.words import PageWords
from cosmos_extract.tables.sheet import Sheet, read_sheet
from cosmos_training.tables.truth import UNKNOWN, Example, TrueCell

STRANGER_COST = 2.0  # of a word that the table does not hold, against 1 for each word that it does
LEAST_PART, LEAST_FOUND = 0.08, 0.75  # shares of the cells
LINES_AHEAD = 2.8  # ems down to a cell's next line
MARGIN = 12  # words


@lru_cache(maxsize=100_000)
def spelling(text: str) -> str:
    """What a PDF and its publisher's XML agree on."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).lower()))


def align(name: str, cells: list[TrueCell], pages: Sequence[PageWords], box: Box | None = None) -> list[Example]:
    """The table's parts. With `box`, it lies there on the only page given. Empty if too few cells were found."""
    wanted = {index for index, cell in enumerate(cells) if spelling(cell.text)}
    vocabulary = Counter(spelling(word) for cell in cells for word in cell.text.split())
    runs = [(page, *_densest_run(page, vocabulary)) for page in pages]
    parts: list[Example] = []
    found: set[int] = set()
    for page, _, run in sorted(runs, key=lambda each: -each[1])[:5]:
        if len(wanted - found) < LEAST_PART * len(wanted):
            break
        if parts and min(abs(page.number - part.page.number) for part in parts) != 1:
            continue
        words = _within(page, box) if box else _around(page, run)
        cell_of = _match(page, words, cells)
        if len(new := set(cell_of.values()) - found) < max(
            LEAST_PART * len(wanted), 0.5 * len(set(cell_of.values())), 2
        ):
            continue
        found |= new
        inside = words if box else _within(page, Box.around(page.words[index].bbox for index in cell_of).padded(2))
        parts.append(Example(name, page, cells, dict.fromkeys(inside, UNKNOWN) | cell_of))
    for part in parts:
        part.whole = len(parts) == 1
    return parts if len(found & wanted) >= LEAST_FOUND * len(wanted) else []


def _within(page: PageWords, box: Box) -> list[int]:
    return [i for i, word in enumerate(page.words) if box.holds(*word.bbox.centre) and not page.lines[word.line].aside]


def _around(page: PageWords, run: range) -> list[int]:
    return list(range(max(run.start - MARGIN, 0), min(run.stop + MARGIN, len(page.words))))


def _densest_run(page: PageWords, vocabulary: Counter[str]) -> tuple[float, range]:
    """A PDF prints a table's words in one go, so they make the stretch in which most words are the table's."""
    best, run, score, start = 0.0, range(0), 0.0, 0
    for index, word in enumerate(page.words):
        if key := spelling(word.text):
            score += 1 if key in vocabulary else -STRANGER_COST
        if score <= 0:
            score, start = 0, index + 1
        elif score > best:
            best, run = score, range(start, index + 1)
    return best, run


def _match(page: PageWords, words: list[int], cells: list[TrueCell]) -> dict[int, int]:
    """Cells whose text is printed once are placed first, and show where the rows and columns of the others lie."""
    if not (sheet := read_sheet(page, words)):
        return {}
    speller, placer = _Speller(sheet), _Placer(sheet, cells)
    repeats = Counter(spelling(cell.text) for cell in cells)
    chains = [speller.chains(spelling(cell.text)) for cell in cells]
    longest_first = sorted(range(len(cells)), key=lambda index: -len(spelling(cells[index].text)))
    for index in longest_first:
        if len(free := placer.free(chains[index])) == repeats[spelling(cells[index].text)] == 1:
            placer.place(index, free[0])
    placer.drop_misfits()
    for sure_only in (True, False):
        for index in range(len(cells)):
            if index not in placer.boxes and (fitting := placer.fitting(index, chains[index], sure_only)):
                placer.place(index, fitting)
    placer.add_signs()
    return {sheet.tokens[token].word: cell for token, cell in placer.cell_of.items()}


class _Speller:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.keys = [spelling(token.text) for token in sheet.tokens]
        self.by_initial = defaultdict(list)
        for index, key in enumerate(self.keys):
            self.by_initial[key[:1]].append(index)

    def chains(self, text: str) -> list[list[int]]:
        """The runs of words, along a line and on into the lines below, that spell the text."""
        starts = [index for index in self.by_initial[text[:1]] if text and text.startswith(self.keys[index])]
        return [chain for index in starts if (chain := self._spell(index, text))]

    def _spell(self, start: int, text: str) -> list[int] | None:
        chain, done, line_start = [start], len(self.keys[start]), start
        while done < len(text):
            following = (i for i in self._following(chain[-1], line_start) if text.startswith(self.keys[i], done))
            if (index := next(following, None)) is None:
                return None
            if self.sheet.band[index] != self.sheet.band[chain[-1]]:
                line_start = index
            chain.append(index)
            done += len(self.keys[index])
        return chain

    def _following(self, last: int, line_start: int) -> Iterator[int]:
        sheet, lettered = self.sheet, (i for i in range(last + 1, len(self.keys)) if self.keys[i])
        for position, index in enumerate(lettered):
            drop = sheet.top[index] - sheet.baseline[last]
            if drop > LINES_AHEAD * sheet.em:
                return
            if sheet.band[index] == sheet.band[last]:
                if position == 0 and sheet.x0[index] - sheet.x1[index - 1] < 5 * sheet.em:
                    yield index
            elif sheet.x0[index] < sheet.x1[last] + sheet.em and sheet.x1[index] > sheet.x0[line_start] - 6 * sheet.em:
                before = index - 1
                opens = sheet.band[before] != sheet.band[index] or sheet.x0[index] - sheet.x1[before] > 0.4 * sheet.em
                if (opens or not self.keys[before]) and self._reaches(index, sheet.x0[line_start]):
                    yield index

    def _reaches(self, index: int, x: float) -> bool:
        """Whether the phrase that starts at this word reaches as far right as `x`."""
        sheet = self.sheet
        while index + 1 < len(self.keys) and -1 < sheet.x0[index + 1] - sheet.x1[index] < sheet.em:
            index += 1
        return bool(sheet.x1[index] > x - sheet.em)


class _Placer:
    def __init__(self, sheet: Sheet, cells: list[TrueCell]) -> None:
        self.sheet, self.cells = sheet, cells
        self.boxes: dict[int, Box] = {}
        self.cell_of: dict[int, int] = {}
        self._in_track: dict[tuple[int, int], list[int]] = defaultdict(list)
        for index, cell in enumerate(cells):
            for axis in (0, 1):
                for track in cell.tracks(axis):
                    self._in_track[axis, track].append(index)

    def free(self, chains: list[list[int]]) -> list[list[int]]:
        return [chain for chain in chains if not any(token in self.cell_of for token in chain)]

    def place(self, index: int, chain: list[int]) -> None:
        self.cell_of |= dict.fromkeys(chain, index)
        self.boxes[index] = self._box(chain)

    def _box(self, chain: list[int]) -> Box:
        tokens = (self.sheet.tokens[index] for index in chain)
        return Box.around(Box(token.box.x0, token.top, token.box.x1, token.baseline) for token in tokens)

    def _mates(self, index: int, axis: int) -> list[int]:
        """The placed cells that share a row (axis 0) or a column with this one."""
        tracks = self.cells[index].tracks(axis)
        return [other for t in tracks for other in self._in_track[axis, t] if other in self.boxes and other != index]

    def _misfit(self, index: int, box: Box) -> tuple[float, float]:
        """The share of its placed mates that a cell at `box` would be out of order with, and its distance from them."""
        cell, wrong, count, distance = self.cells[index], 0, 0, 0.0
        for axis in (0, 1):
            gaps = []
            for other in self._mates(index, axis):
                mate = self.boxes[other]
                a, b = (mate, box) if self.cells[other].tracks(1 - axis)[0] < cell.tracks(1 - axis)[0] else (box, mate)
                wrong += a.x1 > b.x0 + 1 if axis == 0 else a.y1 > b.y0 + 1
                gaps.append(max(-(box.shared_height(mate) if axis == 0 else box.shared_width(mate)), 0))
            count += len(gaps)
            distance += median(gaps) * (3 if axis == 0 else 1) if gaps else 0
        return wrong / max(count, 1), distance / self.sheet.em

    def drop_misfits(self) -> None:
        misfits = {index: self._misfit(index, box) for index, box in self.boxes.items()}
        dropped = {index for index, (wrong, distance) in misfits.items() if wrong > 0.3 or distance > 8}
        self.boxes = {index: box for index, box in self.boxes.items() if index not in dropped}
        self.cell_of = {token: index for token, index in self.cell_of.items() if index not in dropped}

    def fitting(self, index: int, chains: list[list[int]], sure_only: bool) -> list[int] | None:
        if sure_only and not (self._mates(index, 0) and self._mates(index, 1)):
            return None
        limit = 1 if sure_only else 12
        for_each = ((self._misfit(index, self._box(chain)), chain) for chain in self.free(chains))
        fits = [(round(distance), chain) for (wrong, distance), chain in for_each if wrong < 0.1 and distance < limit]
        return min(fits)[1] if fits else None

    def add_signs(self) -> None:
        """Words with no letter or digit: within a cell, at one of its ends, or a cell of their own."""
        sheet = self.sheet
        signs = [i for i, token in enumerate(sheet.tokens) if not spelling(token.text)]
        for step, order in ((-1, signs), (1, signs[::-1])):
            for token in order:
                beside = token + step
                if token in self.cell_of or beside not in self.cell_of or sheet.band[beside] != sheet.band[token]:
                    continue
                cell, gap = self.cell_of[beside], sheet.x0[max(token, beside)] - sheet.x1[min(token, beside)]
                edge = self.cells[cell].text.strip()[-1 if step < 0 else 0]
                within = self.cell_of.get(token - step) == cell
                if within or gap < 0.4 * sheet.em or (gap < sheet.em and not edge.isalnum()):
                    self.cell_of[token] = cell
        alone = [[token] for token in signs]
        for index, true in enumerate(self.cells):
            if not spelling(true.text) and (fitting := self.fitting(index, alone, sure_only=True)):
                self.place(index, fitting)
