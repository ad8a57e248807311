"""A judge that knows the cells, and keeps each question with its answer for training."""

from __future__ import annotations

from collections import Counter, defaultdict
from random import Random
from typing import Literal, NamedTuple

import msgspec
import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.model.words import Font, no_boxes
from cosmos_extract.tables.blocks import Block, Features, Reaches
from cosmos_extract.tables.forest import as_matrix
from cosmos_extract.tables.model import REACH_QUESTIONS
from cosmos_extract.tables.sheet import Sheet
from cosmos_extract.tables.traits import traits
from cosmos_training.tables.truth import UNKNOWN, Example

SPACE = 0.6  # ems; the teacher's guess for words that it does not know
MOSTLY_NUMBERS = 0.35  # of the words


class Lesson(NamedTuple):
    names: list[str]
    matrix: np.ndarray
    answers: np.ndarray


class Teacher:
    def __init__(self, example: Example, sheet: Sheet) -> None:
        self.cells = example.cells
        self.cell_of = np.array([example.cell_of[token.word] for token in sheet.tokens])
        self.lessons: dict[str, Lesson] = {}

    def _keep(self, question: str, features: Features, answers: np.ndarray, known: np.ndarray) -> None:
        names = list(features)
        self.lessons[question] = Lesson(names, as_matrix(features, names, len(answers))[known], answers[known])

    def same_cell(
        self, question: Literal["gap", "link"], features: Features, one: np.ndarray, other: np.ndarray
    ) -> np.ndarray:
        same = self.cell_of[one] == self.cell_of[other]
        known = (self.cell_of[one] != UNKNOWN) & (self.cell_of[other] != UNKNOWN)
        self._keep(question, features, same, known)
        guess = np.asarray(features["width"]) < SPACE if question == "gap" else np.asarray(features["order_tells"]) > 0
        return np.where(known, same, guess).astype(float)

    def right_reach(self, axis: int, features: Features, blocks: list[Block], reaches: Reaches) -> np.ndarray:
        """A block should span the tracks that stand for its true cell's rows or columns."""
        owners = [Counter(self.cell_of[block.tokens].tolist()).most_common(1)[0][0] for block in blocks]
        votes: dict[int, Counter[int]] = defaultdict(Counter)
        for block, owner in zip(blocks, owners, strict=True):
            if owner != UNKNOWN and block.first[axis] == block.last[axis] and len(self.cells[owner].tracks(axis)) == 1:
                votes[block.first[axis]].update(self.cells[owner].tracks(axis))
        meaning = {track: counts.most_common(1)[0][0] for track, counts in votes.items()}
        right, known = np.zeros((2, len(reaches.owner)), bool)
        for index in np.unique(reaches.owner).tolist():
            block, own = blocks[index], reaches.owner == index
            tracks = [block.first[axis], block.last[axis]]
            if owners[index] != UNKNOWN:
                cell = self.cells[owners[index]]
                tracks += [track for track, true in meaning.items() if true in cell.tracks(axis)]
                known[own] = cell.sure
            right |= own & (reaches.first == min(tracks)) & (reaches.last == max(tracks))
            known[own] &= right[own].any()
        self._keep(REACH_QUESTIONS[axis], features, right, known)
        return np.asarray(right + 0.1 * np.asarray(features["stays"]))


def reorder(sheet: Sheet, example: Example, random: Random) -> None:
    """LaTeX prints cell by cell. Other programs print line by line, and some authors type many rows into one cell."""
    cells = [example.cells[example.cell_of[token.word]] for token in sheet.tokens]
    numbers = np.mean([traits(token.text).number for token in sheet.tokens])
    if numbers > MOSTLY_NUMBERS and random.random() < 0.6:
        head, chunk = example.header_rows or 1, random.choice([3, 5, 50])
        stack = [cell.row if cell.row < head else head + (cell.row - head) // chunk for cell in cells]
        sheet.order = np.lexsort(np.array([sheet.order, [cell.column for cell in cells], stack])).argsort()
    else:
        sheet.order = np.arange(len(cells))


def as_scanned(example: Example, random: Random) -> Example:
    """The example as OCR would give it: no fonts, scripts or shading, uneven boxes, and some short words lost."""
    page, jitter = example.page, random.uniform(0.1, 0.5)
    lines = [msgspec.structs.replace(line, baseline=line.baseline + random.gauss(0, jitter)) for line in page.lines]
    words = []
    for word in page.words:
        x0, y0, x1, y1 = word.bbox
        left, right = (min(abs(random.gauss(0.04 * word.size, jitter)), (x1 - x0) / 3) for _ in range(2))
        words.append(msgspec.structs.replace(word, bbox=Box(x0 + left, y0, x1 - right, y1), font=0, scripts=""))
    drawings = msgspec.structs.replace(page.drawings, fills=no_boxes())
    page = msgspec.structs.replace(page, source="ocr", fonts=[Font("OCR")], words=words, lines=lines, drawings=drawings)
    kept = {i: cell for i, cell in example.cell_of.items() if len(words[i].text) > 1 or random.random() > 0.08}
    return msgspec.structs.replace(example, page=page, cell_of=kept)
