"""Giving each variable the values that the paper's sentences and tables give it."""

from __future__ import annotations

import re
from collections import defaultdict

from msgspec.structs import replace

from cosmos_extract.equations.symbolic.names import name_of, term_of
from cosmos_extract.equations.variables.phrases import is_content
from cosmos_extract.measurements.stage import measurements_of
from cosmos_extract.model import Document, Place
from cosmos_extract.model.equations import Variable, VariableValue
from cosmos_extract.model.measurements import Measurement

MOST_VALUES = 50
# Such a table has a number for each parameter, which is not the parameter's value.
_ABOUT_PARAMETERS = re.compile(r"(?i)sensitivit|elasticit(?:y ind|ies)|PRCC|correlations? (?:matrix|between|among)")


def add_values(document: Document) -> None:
    if not any(equation.variables for equation in document.equations):
        return
    displays = {region for equation in document.equations for region in equation.regions}
    others = {table.id for table in document.tables if _ABOUT_PARAMETERS.search(table.caption or "")}
    by_symbol: dict[str, list[Measurement]] = defaultdict(list)
    by_name: dict[frozenset[str], list[Measurement]] = defaultdict(list)
    for row in measurements_of(document):
        if row.comparator not in (None, "~") or row.element in others:
            continue
        if row.symbol and (row.element not in displays or row.unit):
            by_symbol[name_of(term_of(row.symbol))].append(row)
        elif row.source == "text" and len(words := _words(row.property)) > 1:
            by_name[words].append(row)

    def valued(variable: Variable) -> Variable:
        own = [_value(row, False) for row in by_symbol.get(name_of(term_of(variable.symbol)), [])]
        named = [_value(row, True) for row in by_name.get(_words(variable.description), [])]
        return replace(variable, values=[*own, *named][:MOST_VALUES])

    for equation in document.equations:
        equation.variables = list(map(valued, equation.variables))


def _words(name: str | None) -> frozenset[str]:
    return frozenset(word.removesuffix("s") for word in (name or "").lower().split() if is_content(word))


def _value(row: Measurement, by_name: bool) -> VariableValue:
    assert row.page is not None and row.bbox is not None
    shared = ("text", "value", "uncertainty", "low", "high", "unit", "source", "doubtful")
    return VariableValue(
        **{name: getattr(row, name) for name in shared},
        subject=row.subject if row.source == "table" else None,
        by_name=by_name,
        place=Place(page=row.page, bbox=row.bbox),
    )
