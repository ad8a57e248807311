"""Lists and tables of symbols: a symbol at the start of a row, then its description, then perhaps its unit."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from cosmos_extract.equations.variables import phrases
from cosmos_extract.equations.variables.definitions import LISTED, Definition
from cosmos_extract.equations.variables.prose import Tokeniser
from cosmos_extract.equations.variables.tokens import ProseToken, text_of
from cosmos_extract.equations.variables.units import is_unit, unit_at, unit_at_end
from cosmos_extract.model.words import Line, PageWords

HEADING = re.compile(
    r"(?i)[\dA-Z.\s]{0,6}(?:nomenclature|notations?|(?:list|table|glossary) of (?:\w+ )?"
    r"(?:symbols|variables|notations?)|"
    r"symbols|abbreviations and symbols|symbols and (?:abbreviations|units))\W*"
)
TABLE_HEADER = re.compile(
    r"(?i)\b(?:symbols?|notations?|parameters?|variables?)\b.{0,30}\b(?:description|definition|meaning|name|quantity)"
)
SAME_ROW = 0.4  # ems
WIDEST_GAP, LINE_PITCH = 14.0, 1.4
MOST_RUN_ON = 2  # lines


def listed_in(
    page: PageWords, indices: Sequence[int], tokeniser: Tokeniser
) -> Iterator[tuple[Definition, list[ProseToken]]]:
    """Each entry among these words, with the tokens of its row."""
    lines = sorted(
        (page.lines[index] for index in {page.words[each].line for each in indices}), key=lambda line: line.bbox
    )
    tokens = [tokeniser.tokens(page.number, line.words) for line in lines]
    for position, (line, own) in enumerate(zip(lines, tokens, strict=True)):
        if not own or own[0].symbol is None:
            continue
        row = [position, *_to_the_right(line, lines, position)]
        cells = [own[1:], *(tokens[at] for at in row[1:])]
        worded = next((at for at, cell in enumerate(cells) if len(cell) > 1), 0)
        cells[worded] = cells[worded] + [each for at in _run_on(line, lines[row[worded]], lines) for each in tokens[at]]
        cells = [cell for cell in (_trimmed(cell) for cell in cells) if cell]
        units = [text for cell in cells[:3] if is_unit(text := text_of(cell).strip("[]()"))]
        texts = [cell for cell in cells[:2] if text_of(cell).strip("[]()") not in units]
        if texts and phrases.is_content(phrases.without_determiner(texts[0] + own)[0].word):
            end = next((at for at in range(1, len(texts[0])) if unit_at(texts[0], at)[0]), len(texts[0]))
            unit = unit_at(texts[0], end)[0] or next(iter(units), None)
            if not unit:
                unit, end = unit_at_end(texts[0])
            yield (
                Definition(own[0].symbol, phrases.without_determiner(texts[0][:end]), unit, LISTED, "listed"),
                [own[0], *texts[0]],
            )


def _to_the_right(line: Line, lines: list[Line], position: int) -> Iterator[int]:
    end = line.bbox.x1
    for at in range(position + 1, len(lines)):
        if abs(lines[at].baseline - line.baseline) < SAME_ROW * line.size:
            if lines[at].bbox.x0 - end > WIDEST_GAP * line.size and end == line.bbox.x1:
                return
            end = lines[at].bbox.x1
            yield at


def _run_on(symbol: Line, text: Line, lines: list[Line]) -> Iterator[int]:
    """The indented lines that go on with an entry's text."""
    column = [at for at, line in enumerate(lines) if line.bbox.x1 > symbol.bbox.x0 and line.bbox.x0 < text.bbox.x1]
    below = [at for at in column if lines[at].baseline - text.baseline > SAME_ROW * text.size]
    baseline = text.baseline
    for at in sorted(below, key=lambda at: (round(lines[at].baseline / text.size), lines[at].bbox.x0))[:MOST_RUN_ON]:
        indented = lines[at].bbox.x0 > max(symbol.bbox.x0 + 1.5 * text.size, text.bbox.x0 - text.size)
        if not indented or not SAME_ROW < (lines[at].baseline - baseline) / text.size < LINE_PITCH:
            return
        baseline = lines[at].baseline
        yield at


def _trimmed(cell: list[ProseToken]) -> list[ProseToken]:
    cell = cell[1:] if cell and cell[0].word in (":", "=", "–", "—", "-", ",") else cell
    return cell[:-1] if cell and cell[-1].word in (".", ";", ",") else cell
