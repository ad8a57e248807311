"""Mending a table's region: parting two tables that share it, and setting aside a caption or notes within it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from cosmos_extract.article.captions import parse_label
from cosmos_extract.tables.blocks import COLUMNS, ROWS
from cosmos_extract.tables.sheet import Sheet, Token

CELL_GAP = 1.2  # ems; running text has no wider gap
NEXT_LINE = 1.5
FULL_RULE = 0.85  # of the table's width
MOST_CAPTION_LINES = 6
GUTTER = 0.8

_GOES_ON = re.compile(
    r"\W*(?:table \w+\W* )?(?:to be )?cont(?:inued|inues|['’]?d|\.)(?: (?:on|from|over).{0,20})?\W*", re.I
)
_NOTE_OPENING = re.compile(r"(?:notes?|sources?|abbreviations?|legend|key)\b ?[:.]|[*∗†‡§]+ ?\w", re.IGNORECASE)

Band = list[Token]


@dataclass
class Piece:
    """One table's share of a region. `goes_on` is set by a closing line such as `(continued)`."""

    sheet: Sheet
    caption: list[Token] = field(default_factory=list)
    notes: list[Token] = field(default_factory=list)
    goes_on: bool = False


def find_pieces(sheet: Sheet, *, spare_caption: bool) -> list[Piece]:
    """`spare_caption` says that the page has a table's caption with no table yet."""
    return [piece for side in _sides(sheet, spare_caption) for piece in _stacked(side)]


def full_rules(sheet: Sheet) -> np.ndarray:
    rules = sheet.rules[ROWS]
    return np.asarray(rules.levels[rules.cover(sheet.box.x0, sheet.box.x1) > FULL_RULE])


def _text(band: Band) -> str:
    return " ".join(token.text for token in band)


def _is_prose(band: Band, em: float) -> bool:
    return all(token.box.x0 - before.box.x1 < CELL_GAP * em for before, token in pairwise(band))


def _sides(sheet: Sheet, spare_caption: bool) -> list[Sheet]:
    """Two tables stand side by side where one gutter, and no other, breaks every rule."""
    rules = sheet.rules[ROWS]
    if len(rules) < 4:
        return [sheet]
    order = rules.start.argsort()
    reach, start = np.maximum.accumulate(rules.end[order])[:-1], rules.start[order][1:]
    gutters = np.flatnonzero(start - reach > GUTTER * sheet.em)
    if len(gutters) != 1:
        return [sheet]
    x = (reach[gutters[0]] + start[gutters[0]]) / 2
    left, right = set(rules.level[rules.start < x].tolist()), set(rules.level[rules.start > x].tolist())
    crossed = ((sheet.x0 < x) & (sheet.x1 > x)).any()
    edge_to_edge = rules.start.min() < sheet.box.x0 + sheet.em and rules.end.max() > sheet.box.x1 - sheet.em
    if crossed or not edge_to_edge or min(len(left), len(right)) < 2 or (left == right and not spare_caption):
        return [sheet]
    sides = [[own for band in sheet.bands if (own := [t for t in band if (t.box.x0 > x) == side])] for side in (0, 1)]
    has_columns = all(any(not _is_prose(band, sheet.em) for band in side) for side in sides)
    return [sheet.with_bands(side) for side in sides] if has_columns else [sheet]


def _stacked(sheet: Sheet) -> list[Piece]:
    """Each caption starts a table; or ends one, if the last of them has nothing under it."""
    rules, bands = full_rules(sheet), sheet.bands
    runs: list[list[Band]] = [[]]
    captions: list[list[Token]] = []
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
    if bands[0][0].text[0] not in "TtCQ" or not _is_prose(bands[0][2:], em):
        return 0
    label = parse_label(text := _text(bands[0]))
    if not label or label.kind != "table" or (text[label.end :][:1].islower() and not label.continued):
        return 0
    if not _is_prose(bands[0], em) and len(bands[0]) < 5 and not label.continued:
        return 0  # a cell that names another table
    for count, (above, band) in enumerate(pairwise(bands), 1):
        low, high = above[0].baseline, band[0].baseline
        if not _is_prose(band, em) or high - low > NEXT_LINE * em or ((rules > low) & (rules < high)).any():
            return count
    return len(bands)


def _trimmed(sheet: Sheet, bands: list[Band], caption: list[Token], rules: np.ndarray) -> Piece:
    whole = len(bands) == len(sheet.bands)
    first = int(len(bands) > 1 and _GOES_ON.fullmatch(_text(bands[0])) is not None)
    goes_on = len(bands) > first + 1 and _GOES_ON.fullmatch(_text(bands[-1])) is not None
    body = bands[first : len(bands) - goes_on]
    end = _start_of_notes(sheet, body, rules)
    notes = [token for band in body[end:] for token in band]
    return Piece(sheet if whole and end == len(bands) else sheet.with_bands(body[:end]), caption, notes, goes_on)


def _start_of_notes(sheet: Sheet, bands: list[Band], rules: np.ndarray) -> int:
    """Notes are the running text at the foot: under the last rule, or from a line that opens like a note."""
    first = len(bands)
    while first and _is_prose(bands[first - 1], sheet.em) and not _is_parted(sheet, bands[first - 1]):
        first -= 1
    if first < 2:
        return len(bands)
    for position, (above, band) in enumerate(pairwise(bands[first - 1 :]), first):
        ruled = ((rules > above[0].baseline) & (rules < band[0].baseline)).any()
        closed = ruled and not (rules > bands[-1][0].baseline).any()
        marked = band[0].scripts[:1] == "^" and not band[0].text[0].isdigit()
        if closed or _NOTE_OPENING.match(_text(band)) or (marked and len(band) > 2):
            return position
    return len(bands)


def _is_parted(sheet: Sheet, band: Band) -> bool:
    rules = sheet.rules[COLUMNS]
    return bool(len(rules) and rules.between(*np.array([[band[0].box.x0], [sheet.box.x1], [band[0].top]]))[0])
