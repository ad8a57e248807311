"""Setting aside the captions and notes that lie within a table's region."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from cosmos_extract.article.captions import parse_label
from cosmos_extract.tables.blocks import COLUMNS, ROWS
from cosmos_extract.tables.cuts import SENTENCE, Band, boxes_of, extent, is_prose
from cosmos_extract.tables.sheet import Sheet, SheetWord

NEXT_LINE = 1.5  # ems
FULL_RULE = 0.85  # of the table's width
MOST_CAPTION_LINES = 6
HEADNOTE_WORDS = 7

_GOES_ON = re.compile(
    r"\W*(?:table \w+\W* )?(?:to be )?cont(?:inued|inues|['’]?d|\.)(?: (?:on|from|over|next).{0,20})?\W*", re.I
)
_NOTE_OPENING = re.compile(r"(?:notes?|sources?|abbreviations?|legend|key)\b ?[:.]|[*∗†‡§]+ ?\w", re.IGNORECASE)


@dataclass
class Piece:
    """One table's share of a region. `goes_on` is set by a closing line such as `(continued)`."""

    sheet: Sheet
    caption: list[SheetWord] = field(default_factory=list)
    notes: list[SheetWord] = field(default_factory=list)
    goes_on: bool = False


def full_rules(sheet: Sheet) -> np.ndarray:
    """The levels of the rules that run across the columns. Running text beside the table may be wider."""
    rules, rows = sheet.rules[ROWS], [band for band in sheet.bands if not is_prose(band, sheet.em)]
    return np.asarray(rules.levels[rules.cover(*extent(rows or sheet.bands)) > FULL_RULE])


def _text(band: Band) -> str:
    return " ".join(token.text for token in band)


def find_pieces(sheet: Sheet) -> list[Piece]:
    """Each caption starts a table; or ends one, if the last of them has nothing under it."""
    rules, bands = full_rules(sheet), sheet.bands
    runs: list[list[Band]] = [[]]
    captions: list[list[SheetWord]] = []
    position = 0
    while position < len(bands):
        if length := _caption_lines(bands[position : position + MOST_CAPTION_LINES], rules, sheet.em):
            captions.append([token for band in bands[position : position + length] for token in band])
            runs.append([])
        else:
            runs[-1].append(bands[position])
        position += length or 1
    captions.insert(0 if runs[-1] else len(captions), [])
    pieces = [_trimmed(sheet, run, caption, rules) for run, caption in zip(runs, captions, strict=True) if run]
    return pieces or [Piece(sheet)]


def _caption_lines(bands: list[Band], rules: np.ndarray, em: float) -> int:
    """How many of the bands are a caption that starts with the first."""
    if bands[0][0].text[0] not in "TtCQ" or not is_prose(bands[0][2:], em):
        return 0
    label = parse_label(text := _text(bands[0]))
    if not label or label.kind != "table" or (text[label.end :][:1].islower() and not label.continued):
        return 0
    if not is_prose(bands[0], em) and len(bands[0]) < 5 and not label.continued:
        return 0  # a cell that names another table
    for count, (above, band) in enumerate(pairwise(bands), 1):
        low, high = above[0].baseline, band[0].baseline
        if not is_prose(band, em) or high - low > NEXT_LINE * em or ((rules > low) & (rules < high)).any():
            return count
    return len(bands)


def _trimmed(sheet: Sheet, bands: list[Band], caption: list[SheetWord], rules: np.ndarray) -> Piece:
    whole = len(bands) == len(sheet.bands)
    first = int(len(bands) > 1 and _GOES_ON.fullmatch(_text(bands[0])) is not None)
    goes_on = len(bands) > first + 1 and _GOES_ON.fullmatch(_text(bands[-1])) is not None
    body = bands[first : len(bands) - goes_on]
    if not caption and (count := _lines_above(sheet, body, rules) or _headnote(sheet, body, rules)):
        caption, body = [token for band in body[:count] for token in band], body[count:]
    end = _start_of_notes(sheet, body, rules)
    notes = [token for band in body[end:] for token in band]
    return Piece(sheet if whole and end == len(bands) else sheet.with_bands(body[:end]), caption, notes, goes_on)


def _lines_above(sheet: Sheet, bands: list[Band], rules: np.ndarray) -> int:
    """How many bands are running text above the table's top rule, such as the end of its caption."""
    rules, em = rules[rules > bands[0][0].top - sheet.em], sheet.em
    if len(rules) < 3:
        return 0
    count = sum(band[0].baseline < rules[0] for band in bands[:MOST_CAPTION_LINES])
    if not 0 < count < len(bands) - 1 or not all(is_prose(band, em) for band in bands[:count]):
        return 0
    is_sentence = len(bands[0]) >= SENTENCE and extent(bands[:count])[0] < extent(bands[count:])[0] + em
    is_boxed = any(abs(box.y0 - rules[0]) < 1 for box in boxes_of(sheet))
    return count if is_sentence or is_boxed or bands[0][0].text[0] in "([" else 0


def _headnote(sheet: Sheet, bands: list[Band], rules: np.ndarray) -> int:
    """How many bands are a sentence that opens a table with no top rule."""
    count = next((at for at, band in enumerate(bands) if not is_prose(band, sheet.em)), 0)
    if not 0 < count <= MOST_CAPTION_LINES or len(bands[0]) < HEADNOTE_WORDS or (rules < bands[0][0].top).any():
        return 0
    return max((at for at, band in enumerate(bands[:count], 1) if band[-1].text.endswith((".", ":"))), default=0)


def _start_of_notes(sheet: Sheet, bands: list[Band], rules: np.ndarray) -> int:
    """Notes are the running text at the foot: under the last rule, or from a line that opens like a note."""
    first = len(bands)
    while first and is_prose(bands[first - 1], sheet.em) and not _is_parted(sheet, bands[first - 1]):
        first -= 1
    if first < 2:
        return len(bands)
    for position, (above, band) in enumerate(pairwise(bands[first - 1 :]), first):
        ruled = ((rules > above[0].baseline) & (rules < band[0].baseline)).any()
        closed = ruled and not _is_framed(sheet, band, bands[-1])
        marked = band[0].scripts[:1] == "^" and not band[0].text[0].isdigit()
        if closed or _NOTE_OPENING.match(_text(band)) or (marked and len(band) > 2):
            return position
    return len(bands)


def _is_framed(sheet: Sheet, first: Band, last: Band) -> bool:
    """Whether the rule above these bands has its like below them, as a table's last row has."""
    rules, x = sheet.rules[ROWS], np.array([sheet.box.centre[0]])
    above, below = rules.before(np.array([first[0].top]), x), rules.after(np.array([last[0].baseline]), x)
    return bool(abs(above[1:] - below[1:]).min() < sheet.em / 2)


def _is_parted(sheet: Sheet, band: Band) -> bool:
    rules = sheet.rules[COLUMNS]
    return bool(len(rules) and rules.between(*np.array([[band[0].box.x0], [sheet.box.x1], [band[0].top]]))[0])
