"""The unit of each column, as its header prints it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cosmos_extract.model.tables.cells import Cell, count_columns
from cosmos_extract.model.tables.values import without_marks

_SYMBOL = (
    r"[fpnµμumcdhkMGT]?(?:mol|mole|eV|Hz|Pa|Da|bar|cal|Wh|Bq|Gy|Sv|rad|pc|Jy|yr|bp|IU|Eq|ohm|[gmsLlMNJWVAKTFSBUΩΩ])"
    r"|[kMG]a|[°º˚◦∘ᵒ] ?[CFK]?|[℃Å%‰$€£]|(?:wt|vol|mol|at)\.? ?%|mm ?Hg|pp[mbt]v?|[kMG]t"
)
_WORD = (
    r"h|hrs?|hours?|min|minutes?|sec|seconds?|d|days?|wks?|weeks?|mo|months?|y|yrs|years?|t|tonnes?|tons?|ha|ft|lbs?|"
    r"atm|psi|rpm|bpm|dB|deg|degrees?|arcsec|mag|AU|erg|CFU|cfu|cells|bits?|bytes?|fps|USD|EUR|dollars|percent|"
    r"thousands?|millions?|billions?|met(?:er|re)s|grams?|lit(?:er|re)s?"
)
_FACTOR = rf"(?:{_SYMBOL}|{_WORD})(?:[⁻⁺]?[¹²³⁴]|[-−–]?[1-4])?(?![^\W\d_⁰-⁹¹²³])"
_SCALE = r"(?:[×x] ?)?10[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+ ?/?"
_UNIT = re.compile(rf"(?:{_SCALE}|1?/)?{_FACTOR}(?:(?: ?[/·⋅.*] ?| per | )(?:100 ?)?\(?{_FACTOR}\)?)*|{_SCALE}")
_RATIO = re.compile(rf"{_FACTOR} ?(?:/|of |per )[^=()]{{1,24}}")  # such as `mg/g dry weight`
_BRACKETED = re.compile(r"\(((?:[^()]|\([^()]*\))+)\)|\[([^\[\]]+)\]")
_TRAILING = re.compile(r"(?:, | in | / ?)(.+)$")
_COUNT = re.compile(r"(?:^|\W)(?:n|N|No\.?),? ?[(\[]%[)\]]")
_FORCE = re.compile(r"force|load|tension|thrust|weight|strength|^F\b", re.IGNORECASE)
LONGEST_UNIT = 32


def column_units(cells: Sequence[Cell]) -> list[str | None]:
    """The lowest header that names a unit gives it to each column beneath."""
    units: list[str | None] = [None] * count_columns(cells)
    for cell in cells:
        if cell.header and (unit := find_unit(without_marks(cell))):
            units[cell.column : cell.column + cell.column_span] = [unit] * cell.column_span
    return units


def find_unit(header: str) -> str | None:
    """From `Depth (m)`, `v [km s⁻¹]`, `Age, years` or `T / K`; but not from `Cases (n = 12)` or `n (%)`."""
    if _COUNT.search(header):
        return None
    candidates = [found[1] or found[2] for found in _BRACKETED.finditer(header)][::-1]
    candidates += _TRAILING.findall(header)
    if "/" in header and header[0].islower():
        candidates.append(header)
    for text in (each.strip() for each in candidates if len(each) <= LONGEST_UNIT):
        doubtful = text in ("A", "B", "F", "M", "S", "T", "U", "d", "M/F", "F/M", "N/A") or (
            text == "N" and not _FORCE.search(header)
        )
        if not doubtful and (_UNIT.fullmatch(text) or (_RATIO.fullmatch(text) and not text[0].isupper())):
            return text
    return "%" if header == "%" or header.endswith(" %") else None
