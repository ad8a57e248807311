"""What makes a reading from glyphs doubtful, and how much of its confidence each doubt leaves.

The figures follow the shares of right readings that `benchmarks.typesetters` finds.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence

from cosmos_extract.equations import symbols
from cosmos_extract.equations.writing import Atom

KEPT = {
    "unknown symbol": 0.05,
    "doubtful symbol": 0.65,
    "character foreign to maths": 0.3,
    "too deeply nested": 0.1,
    "stray rule": 0.3,
    "stray accent": 0.15,
    "stray script": 0.3,
    "script with no base": 0.7,
    "script barely shifted": 0.6,
    "stacked scripts": 0.3,
    "limit on a letter": 0.65,
    "unbalanced brackets": 0.7,
    "brackets across levels": 0.55,
    "signs in a row": 0.6,
    "loose end": 0.6,
    "ink left out": 0.4,
    "prose": 0.5,
    "lines overlap": 0.2,
    "loose line": 0.5,
}
KEPT_BY_EACH_GLYPH, KEPT_BY_EACH_LINE = 0.9995, 0.985  # where nothing is seen to be wrong
HIGHEST = 0.985
PROSE_WORDS = 6
_OPENING, _CLOSING = frozenset(symbols.OPENING.values()), frozenset(symbols.CLOSING.values())
_BINARY = frozenset({"+", "-", r"\times", r"\cdot", r"\pm", r"\div", "/"})
_RELATIONS = frozenset(symbols.RELATIONS.values())
_FOREIGN = re.compile(r"\\text\{[^{}°‰℃]\}")


def confidence(doubts: Sequence[str], glyphs: int, lines: int) -> float:
    """The chance that every symbol and the whole structure are right. One fault often shows twice, and counts once."""
    unseen = HIGHEST * KEPT_BY_EACH_GLYPH**glyphs * KEPT_BY_EACH_LINE ** (lines - 1)
    return unseen * math.prod(KEPT[doubt] for doubt in set(doubts))


def doubts_in(lines: list[list[Atom]]) -> Iterator[str]:
    """What a sound equation seldom has, though it parses."""
    lines = [[atom for atom in line if atom.latex != "&"] for line in lines]
    whole: list[Atom] = []
    for line in lines:
        repeats_sign = whole and line and _is_sign(line[0]) and line[0].latex == whole[-1].latex
        whole += line[1:] if repeats_sign else line
    rows = list(_rows(whole))
    excess = list(map(_unclosed, rows))
    if sum(excess):
        yield "unbalanced brackets"
    elif any(excess):
        yield "brackets across levels"
    if whole and _is_sign(whole[-1]) and not (len(whole) > 1 and whole[-2].latex == whole[-1].latex == r"\cdot"):
        yield "loose end"
    if len(lines) > 1 and any(
        _stands_alone(*three) for three in zip([[], *lines], lines, [*lines[1:], []], strict=False)
    ):
        yield "loose line"
    if any(sum(map(_is_prose, line)) >= PROSE_WORDS for line in lines):
        yield "prose"
    if all(atom.bare and atom.latex.isalpha() and atom.style and not atom.cells for atom in whole) and len(whole) > 1:
        yield "prose"
    for row in rows:
        yield from _doubts_in_row(row)


def _is_sign(atom: Atom) -> bool:
    return atom.bare and (atom.latex in _BINARY or atom.latex == "=")


def _stands_alone(above: list[Atom], line: list[Atom], below: list[Atom]) -> bool:
    """Whether a line states nothing, and no sign or open bracket ties it to the lines around it."""
    joints = above[-1:] + line[:1] + line[-1:] + below[:1]
    is_tied = _unclosed(line) or any(atom.latex in _BINARY | _RELATIONS for atom in joints)
    return not is_tied and not any(atom.latex in _RELATIONS for atom in line)


def _rows(row: list[Atom]) -> Iterator[list[Atom]]:
    """The row, and all the rows within it."""
    yield row
    for atom in row:
        cells = [each for cells in atom.cells for cell in cells for each in cell]
        for inner in filter(None, (*atom.arguments, cells, atom.below, atom.above)):
            yield from _rows(inner)


def _unclosed(row: list[Atom]) -> int:
    """How many brackets stay open, but for the brace of cases, and the angles of bras and kets."""
    has_bar = any(atom.latex in ("|", r"\|") for atom in row)
    braces = sum(atom.latex == r"\{" for atom in row) != sum(atom.latex == r"\}" for atom in row)
    lone = {r"\langle", r"\rangle"} if has_bar else set()
    lone |= {r"\{", r"\}"} if braces and any(atom.cells for atom in row) else set()
    texts = [atom.latex for atom in row if atom.latex not in lone]
    return sum(text in _OPENING for text in texts) - sum(text in _CLOSING for text in texts)


def _is_prose(atom: Atom) -> bool:
    is_word = atom.latex.isalpha() and len(atom.latex) > 1 and atom.latex not in symbols.FUNCTIONS
    return is_word and not atom.cells and atom.gap > 0.2


def _doubts_in_row(row: list[Atom]) -> Iterator[str]:
    for before, atom in zip([None, *row], row, strict=False):
        if _FOREIGN.fullmatch(atom.latex):
            yield "character foreign to maths"
        if atom.latex == "{}" and not (before and not before.bare and atom.gap < 0.2):  # staggered indices are sound
            yield "script with no base"
        if atom.stacked and atom.latex.isalnum() and len(atom.latex) == 1:
            yield "limit on a letter"
        if not atom.stacked and any(each.latex == "substack" for each in atom.below + atom.above):
            yield "stacked scripts"
        follows_sign = before is not None and before.bare and before.latex in _BINARY and len(row) > 3
        if follows_sign and (atom.latex in ("=", r"\times", "/", ";")):
            yield "signs in a row"
