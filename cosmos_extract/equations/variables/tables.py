"""Tables of parameters: a row for each symbol, with a column that describes it and perhaps one of units."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from cosmos_extract.equations.variables.spelling import symbol_of_cell
from cosmos_extract.equations.variables.terms import Term, subject
from cosmos_extract.model.core import Place
from cosmos_extract.model.equations import Variable
from cosmos_extract.model.tables import Cell, Table
from cosmos_extract.model.tables.values import is_missing, without_marks
from cosmos_extract.quantities.headings import read_heading, read_unit

FEWEST_ROWS = 2
_DESCRIBES = re.compile(r"descri|defini|meaning|name|interpret|quantity|parameter|variable|property", re.IGNORECASE)
_CITES = re.compile(r"ref|source|note", re.IGNORECASE)
_UNITS = re.compile(r"(?:SI )?(?:units?|dimensions?)", re.IGNORECASE)
_WORD = re.compile(r"[a-z]{4}")


def tabled_variables(table: Table) -> Iterator[tuple[Term, Variable]]:
    columns: dict[int, dict[int, Cell]] = defaultdict(dict)
    headings: dict[int, str] = defaultdict(str)
    for cell in table.cells:
        if cell.header:
            headings[cell.column] += cell.text
        elif cell.text:
            columns[cell.column][cell.row] = cell
    symbols = max((_symbols(cells) for _, cells in sorted(columns.items())[:3]), key=len, default={})
    worded = [at for at, cells in columns.items() if _is_worded(cells, symbols) and not _CITES.search(headings[at])]
    if len(symbols) < FEWEST_ROWS or not worded:
        return
    descriptions = columns[max(worded, key=lambda at: (bool(_DESCRIBES.search(headings[at])), -at))]
    units = next((columns[at] for at, heading in headings.items() if _UNITS.fullmatch(heading)), {})
    for row, (term, cell) in symbols.items():
        if said := descriptions.get(row):
            heading, own = read_heading(without_marks(said)), read_heading(without_marks(cell))
            listed = without_marks(units[row]).strip("[]") if row in units else ""
            unit = listed if listed and (read_unit(listed) or is_missing(listed)) else heading.printed or own.printed
            place = Place(page=said.page, bbox=said.bbox, words=said.words)
            sentence = f"{cell.text} {said.text}"
            yield term, Variable(symbol=term.latex, description=heading.name, unit=unit, sentence=sentence, place=place)


def _symbols(cells: dict[int, Cell]) -> dict[int, tuple[Term, Cell]]:
    """None, unless most of the column is symbols."""
    spelt = ((row, cell, symbol_of_cell(cell, read_heading(without_marks(cell)).name)) for row, cell in cells.items())
    found = {row: (term, cell) for row, cell, latex in spelt if latex and (term := subject(latex))}
    return found if 2 * len(found) > len(cells) else {}


def _is_worded(cells: dict[int, Cell], symbols: dict[int, tuple[Term, Cell]]) -> bool:
    own = [cells[row] for row, (_, symbol) in symbols.items() if row in cells and cells[row] is not symbol]
    return 2 * sum(bool(_WORD.search(cell.text)) for cell in own) > len(symbols)
