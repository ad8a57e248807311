"""A table's notes, and the marks in its cells that refer to them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from html import unescape
from typing import NamedTuple

from cosmos_extract.model.core import Box
from cosmos_extract.model.tables import Cell, TableNote
from cosmos_extract.model.tables.values import NOTE_SIGNS, STARS
from cosmos_extract.tables.cells import Joiner, plain_text, spell
from cosmos_extract.tables.sheet import SheetWord, upright

_SIGNS = rf"(?:[*∗⁎⋆★]+|[{NOTE_SIGNS}]+)"
_MARK = re.compile(rf"{_SIGNS}|[0-9]{{1,2}}|[^\W\d_]|[^\w\s,()+−–.-]")
_MARKS = re.compile(rf"\(?(?:(?:{_MARK.pattern})[, ]{{0,2}}){{1,5}}\)?")
_OPENING_SIGNS = re.compile(_SIGNS)
_LISTED = re.compile(r"\(?([a-z]|[0-9]{1,2})[).:]?")
_SHIFTED = re.compile(rf"<sup>((?:[^<]|</sup> <sup>)*)</sup>|({_SIGNS})$")
_TAKES_A_POWER = re.compile(r"(?:(?<![\d.,])10|(?<![^\W\d_])(?:[kcmµμnd]?m|[^\W\d_]|ft|in))$")
_ENDS_A_VALUE = re.compile(r"[0-9%][)\]]? ?$")
_ORDINALS = ("st", "nd", "rd", "th", "o")


class Passage(NamedTuple):
    """Text beside a table's cells, in reading order. `on_page` is False for words that OCR read from a picture."""

    page: int
    tokens: list[SheetWord]
    angle: int
    on_page: bool = True


def read_notes(passages: list[Passage], cells: list[Cell], join: Joiner) -> list[TableNote]:
    """One note for each mark, and one for each stretch of text that has none. A repeated note counts once."""
    used = {mark for cell in cells for _, _, marks in _candidates(cell) for mark in marks}
    notes: dict[tuple[str | None, str], TableNote] = {}
    for passage in passages:
        for mark, tokens, body in _split(passage.tokens, used):
            text = plain_text(*spell(body, join)).lstrip(":.) ") if body else ""
            box = upright(Box.around(token.box for token in tokens), -passage.angle)
            words = [token.word for token in tokens if passage.on_page]
            notes.setdefault((mark, text), TableNote(page=passage.page, bbox=box, words=words, mark=mark, text=text))
    return list(notes.values())


def _split(tokens: list[SheetWord], used: set[str]) -> Iterator[tuple[str | None, list[SheetWord], list[SheetWord]]]:
    """Each note's mark, its words, and its words without the mark."""
    mark, start = None, 0
    body: list[SheetWord] = []
    for index, token in enumerate(tokens):
        before = tokens[index - 1] if index else None
        new_line = before is None or token.top > before.baseline
        found, length = _opening_mark(token, used if new_line else set())
        if found and (new_line or found in used or (before and before.text[-1] in ".,;:")):
            if index > start:
                yield mark, tokens[start:index], body
            mark, start, body = found, index, []
            token = replace(token, text=token.text[length:], scripts=token.scripts[length:])
        if token.text:
            body.append(token)
    if tokens:
        yield mark, tokens[start:], body


def _opening_mark(token: SheetWord, unraised: set[str]) -> tuple[str | None, int]:
    raised = len(token.scripts) - len(token.scripts.lstrip("^"))
    if found := _OPENING_SIGNS.match(token.text):
        return found[0].translate(STARS), found.end()
    if raised and _MARKS.fullmatch(token.text[:raised]):
        return token.text[:raised].strip("(),"), raised
    if (found := _LISTED.fullmatch(token.text)) and found[1] in unraised:
        return found[1], found.end()
    return None, 0


def _candidates(cell: Cell) -> Iterator[tuple[str, str, list[str]]]:
    """For each raised run or closing sign that could be marks: the text before it, the run, and its marks."""
    if "<" not in cell.html and cell.html[-1:] not in NOTE_SIGNS:
        return
    for found in _SHIFTED.finditer(cell.html):
        run = unescape((found[1] or found[2] or "").replace("</sup> <sup>", " "))
        if found.start() and _MARKS.fullmatch(run) and run not in _ORDINALS:
            yield cell.html[: found.start()], run, _MARK.findall(run)


def link_marks(cells: list[Cell], notes: list[TableNote]) -> None:
    """A sign, or a letter after a value, is a footnote mark. Any other must have a note and not be a power."""
    noted = {part for note in notes if note.mark for part in _MARK.findall(note.mark)}
    for cell in cells:
        cell.marks = [
            mark.translate(STARS)
            for before, run, marks in _candidates(cell)
            for mark in marks
            if _is_mark(mark, before, run, noted)
        ]


def _is_mark(mark: str, before: str, run: str, noted: set[str]) -> bool:
    if mark.isdigit():
        return mark in noted and not _TAKES_A_POWER.search(before)
    return mark[0] in NOTE_SIGNS or mark in noted or (run[0].isalpha() and bool(_ENDS_A_VALUE.search(before)))
