"""Telling a symbol from a word, and writing it as LaTeX."""

from __future__ import annotations

import re
import unicodedata

from cosmos_extract.equations.symbols import GREEK
from cosmos_extract.model.scripts import script_runs
from cosmos_extract.model.tables import Cell

LONGEST = 16

_SCRIPT_MARKS = {"<super>": "^", "<sub>": "_"}
_LETTER = "[A-Za-zα-ωΑ-Ωϵϕϑϱℓℏµ]"
_BODY = re.compile(rf"[Δ∆δ]?{_LETTER}[′'*∗]{{0,2}}(?:\([\w,]{{1,6}}\))?")
_TYPED = re.compile(rf"({_LETTER})(?:_\{{?(\w{{1,10}})\}}?|([0-9]{{1,2}}|max|min|eff))")
_TAGGED = re.compile(r"<(su[bp])>(.*?)</su[bp]>|([^<]+)")


def latex_of(text: str, scripts: str = "") -> str | None:
    """For one letter with its scripts, such as `ρ` with a lowered `ice`. Anything else is no symbol."""
    if not 0 < len(text) <= LONGEST:
        return None
    marks = "".join(
        mark if mark != " " else _SCRIPT_MARKS.get(unicodedata.decomposition(letter).partition(" ")[0], " ")
        for letter, mark in zip(text, scripts or " " * len(text), strict=True)
    )
    plain = "".join(unicodedata.normalize("NFKC", letter)[0] for letter in text)
    runs = script_runs(plain, marks)
    if typed := _TYPED.fullmatch(plain) if len(runs) == 1 else None:
        runs = [(typed[1], " "), (typed[2] or typed[3], "_")]
    if runs[0][1] != " " or not _BODY.fullmatch("".join(piece for piece, mark in runs if mark == " ")):
        return None
    return "".join(_letters(piece) if mark == " " or piece == "′" else _script(piece, mark) for piece, mark in runs)


def latex_of_html(html: str) -> str | None:
    """The same for a cell."""
    pieces = [
        (found[2] or found[3] or "", {"sub": "_", "sup": "^"}.get(found[1], " ")) for found in _TAGGED.finditer(html)
    ]
    pieces = [(text.replace(" ", ""), mark) for text, mark in pieces]
    return latex_of("".join(text for text, _ in pieces), "".join(mark * len(text) for text, mark in pieces))


def symbol_of_cell(cell: Cell, name: str) -> str | None:
    """The cell's HTML knows of lowered letters, which its text does not. It is cut where the name ends."""
    if len(name) > LONGEST or not unicodedata.normalize("NFKC", cell.text).startswith(
        unicodedata.normalize("NFKC", name)
    ):
        return None
    shown = 0
    for piece in re.finditer(r"</?su[bp]>|&\w+;|.", cell.html):
        if shown == len(name) and not piece[0].startswith("</"):
            return latex_of_html(cell.html[: piece.start()])
        shown += not piece[0].startswith("<")
    return latex_of_html(cell.html)


def _letters(text: str) -> str:
    spelt = (f"{GREEK[each]} " if each in GREEK else {"′": "'", "∗": "*", "−": "-"}.get(each, each) for each in text)
    return re.sub(r" (?![A-Za-z])", "", "".join(spelt))


def _script(text: str, mark: str) -> str:
    is_word = len(text) > 2 and text.isascii() and text.isalpha()
    return rf"{mark}{{\mathrm{{{text}}}}}" if is_word else f"{mark}{{{_letters(text)}}}"
