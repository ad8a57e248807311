"""Querying measurements by property, subject, unit and range."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from cosmos_corpus.database import Database, run, storable
from cosmos_corpus.errors import UsageError
from cosmos_corpus.knowledge.dictionaries import Dictionaries
from cosmos_corpus.knowledge.loading import VALUE
from cosmos_corpus.knowledge.names import asked_words, phrase_key, spellings
from cosmos_corpus.knowledge.papers import (
    BOX,
    BOX_SQL,
    CITATION,
    CITATION_SQL,
    FLAG,
    REAL,
    TEXT,
    Row,
    Scope,
    fetched,
    streamed,
)
from cosmos_extract.quantities.si import MASS_FRACTION, PLAIN, Scale, scale_of
from cosmos_extract.quantities.units import whole_unit

POINTS = ("value", "low", "high")
SPREADS = ("uncertainty_below", "uncertainty_above")
COLUMNS = {"property": TEXT, "subject": TEXT, "value": REAL, "uncertainty": REAL, "unit": TEXT, "comparator": TEXT}
COLUMNS |= dict.fromkeys(("low", "high", "uncertainty_below", "uncertainty_above"), REAL)
COLUMNS |= {"symbol": TEXT, "confidence": REAL, "doubtful": FLAG, "text": TEXT, "printed_unit": TEXT}
COLUMNS |= dict.fromkeys(("si_value", "si_uncertainty", "si_low", "si_high"), REAL) | {"si_unit": TEXT}
COLUMNS |= {"difference": FLAG} | dict.fromkeys(("source", "context", "id", "element"), TEXT) | BOX | CITATION
DIGITS = 12
FIRST_STRETCH, STRETCH_GROWTH = 20_000, 2  # in ids of series
COUNTING_SECONDS, LEAST_COUNTED = 0.25, 500
SUGGESTED_FROM = 200_000  # of the newest series

_OF_SERIES = "s.property, s.unit, s.unit AS printed_unit, s.si_unit, s.difference"
_OF_VALUE = ", ".join(f"v.{name}" for name in VALUE if name in COLUMNS and name not in BOX)
_ALL = f"{_OF_SERIES}, {_OF_VALUE}, 'm' || v.number AS id, {BOX_SQL}, {CITATION_SQL}"
_NUMBERS = f"""{_OF_SERIES}, v.value, v.low, v.high, v.si_value, v.si_low, v.si_high, v.comparator,
               'm' || v.number AS id, p.sha256 AS document"""
_ORDER = "ORDER BY s.id + 0, v.number"
_TABLES = "kb_series s JOIN paper p USING (name) JOIN kb_value v ON v.series = s.id"


@dataclass(frozen=True, kw_only=True)
class Wanted(Scope):
    """With `unit`, the rows are those that convert to it, and `min` and `max` are in it. A range need only reach in."""

    property_name: str | None = None
    subject: str | None = None
    unit: str | None = None
    min: float | None = None
    max: float | None = None
    min_confidence: float = 0.0

    def __post_init__(self) -> None:
        if any(each is not None and math.isnan(each) for each in (self.min, self.max)):
            raise UsageError("min and max must be numbers.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise UsageError(f"min ({self.min:g}) is above max ({self.max:g}).")


def scale_named(unit: str | None) -> Scale | None:
    """For a unit as a user types it."""
    found = whole_unit(unit.replace("**", "^")) if unit else None
    return scale_of(found) if found else None


class Measurements:
    def __init__(self, database: Database, dictionaries: Dictionaries) -> None:
        self._database, self._dictionaries = database, dictionaries

    def rows(self, wanted: Wanted, limit: int | None = None, offset: int = 0) -> Iterator[Row]:
        """Paper by paper, and within a paper property by property."""
        return self._select(_ALL, wanted, limit, offset)

    def values(self, wanted: Wanted, limit: int) -> Iterator[Row]:
        """Only the numbers, and what tells the rows apart."""
        return self._select(_NUMBERS, wanted, limit, 0)

    def counted(self, wanted: Wanted, limit: int) -> tuple[list[Row], bool]:
        """The first `values`, and whether they are all. In a large corpus, it settles for fewer rather than be slow."""
        rows: list[Row] = []
        deadline, gave_up = time.monotonic() + COUNTING_SECONDS, False

        def is_enough() -> bool:
            nonlocal gave_up
            gave_up = len(rows) >= LEAST_COUNTED and time.monotonic() > deadline
            return gave_up

        for row in self._select(_NUMBERS, wanted, limit, 0, is_enough):
            rows.append(row)
        return rows, len(rows) < limit and not gave_up

    def one(self, name: str, number: int) -> Row | None:
        """As printed. The caller checks that the asker may see the document."""
        query = f"SELECT {_ALL} FROM {_TABLES} WHERE s.name = :name AND v.number = :number"
        return next((row._asdict() for row in self._database.rows(query, name=name, number=number)), None)

    def commonest(self, scope: Scope, count: int) -> list[Row]:
        """The properties that most papers give most often, each with its commonest unit, if it has any."""
        query = f"""
            SELECT mode() WITHIN GROUP (ORDER BY s.property) AS property, count(DISTINCT s.name) AS papers,
                   sum(s.size) AS values, mode() WITHIN GROUP (ORDER BY s.unit) AS unit
            FROM (SELECT * FROM kb_series ORDER BY id DESC LIMIT :sample) s JOIN paper p USING (name)
            WHERE (s.unit IS NOT NULL OR s.size > 2) AND length(s.property) BETWEEN 2 AND 40 AND {scope.sql}
            GROUP BY s.property_words ORDER BY sum(ln(1 + s.size)) DESC, 1 LIMIT :count"""
        return list(streamed(self._database, query, scope.parameters | {"sample": SUGGESTED_FROM, "count": count}))

    def _select(
        self,
        columns: str,
        wanted: Wanted,
        limit: int | None,
        offset: int,
        is_enough: Callable[[], bool] = lambda: False,
    ) -> Iterator[Row]:
        scale = scale_named(wanted.unit)
        conditions, parameters = self._conditions(wanted, scale)
        query = f"SELECT {columns} FROM {_TABLES} WHERE {' AND '.join(conditions)}"
        if limit is None:
            rows = streamed(self._database, f"{query} {_ORDER} OFFSET :offset", parameters | {"offset": offset})
        else:
            rows = islice(self._first(query, parameters, offset + limit, is_enough), offset, None)
        return (_converted(row, wanted.unit, scale) for row in rows) if scale else rows

    def _first(
        self, query: str, parameters: dict[str, object], count: int, is_enough: Callable[[], bool]
    ) -> Iterator[Row]:
        """Looks through growing stretches of the series, so that a page costs little however many rows match.

        Given only a LIMIT, the planner either finds every match first, or walks all series in the hope of early ones.
        """
        query += f" AND s.id BETWEEN :first AND :last {_ORDER} LIMIT :limit"
        with self._database.begin() as connection:
            run(connection, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SET LOCAL jit = off")
            first, end = run(connection, "SELECT coalesce(min(id), 1), coalesce(max(id), 0) FROM kb_series")[0]
            length = FIRST_STRETCH
            while count and first <= end and not is_enough():
                stretch = {"first": first, "last": first + length - 1, "limit": count}
                for row in fetched(connection, query, parameters | stretch):
                    count -= 1
                    yield row
                first, length = first + length, length * STRETCH_GROWTH

    def _conditions(self, wanted: Wanted, scale: Scale | None) -> tuple[list[str], dict[str, object]]:
        conditions, parameters = [wanted.sql], wanted.parameters
        if wanted.property_name:
            asked = {f"property{n}": asked_words(each) for n, each in enumerate(self._spellings(wanted.property_name))}
            conditions.append(_any([f"s.property_words @> CAST(:{name} AS text[])" for name in asked]))
            parameters |= asked
        if wanted.subject:
            keys = {f"subject{n}": phrase_key(each) for n, each in enumerate(self._spellings(wanted.subject))}
            conditions.append(_any([f"s.subject_words @> string_to_array(btrim(:{name}), ' ')" for name in keys]))
            conditions.append(_any([f"strpos(v.subject_key, :{name}) > 0" for name in keys]))
            parameters |= keys
        if wanted.min_confidence:
            conditions.append("v.confidence >= :min_confidence")
            parameters["min_confidence"] = wanted.min_confidence
        if scale:
            conditions.append("s.si_unit = ANY(:si_units)")
            parameters["si_units"] = _kin(scale)
        elif wanted.unit:
            self._check_printed(wanted)
            conditions.append("s.unit = :unit")
            parameters["unit"] = storable(wanted.unit)
        for name, sign, extreme, end in (("min", ">=", "si_most", "high"), ("max", "<=", "si_least", "low")):
            if (bound := getattr(wanted, name)) is None:
                continue
            if not scale:
                conditions.append(f"coalesce(v.value, v.{end}) {sign} :{name}")
                parameters[name] = float(bound)
                continue
            limit = f"CASE WHEN s.difference THEN :{name}_difference ELSE :{name} END" if scale.offset else f":{name}"
            conditions += [f"s.{extreme} {sign} {limit}", f"coalesce(v.si_value, v.si_{end}) {sign} {limit}"]
            parameters |= {name: scale.to_si(bound), f"{name}_difference": scale.to_si(bound, difference=True)}
        if scale and wanted.min is not None and wanted.max is not None:
            conditions.append(_within(("", "_difference") if scale.offset else ("",)))
        return conditions, parameters

    def _spellings(self, name: str) -> list[str]:
        return spellings(storable(name), self._dictionaries.all())

    def _check_printed(self, wanted: Wanted) -> None:
        query = f"SELECT 1 FROM kb_series s JOIN paper p USING (name) WHERE s.unit = :unit AND {wanted.sql} LIMIT 1"
        if not self._database.rows(query, unit=storable(wanted.unit or ""), **wanted.parameters):
            raise UsageError(f"The unit {wanted.unit!r} is not known, and no paper prints it. Try one such as kg/m3.")


def _any(conditions: Sequence[str]) -> str:
    return f"({' OR '.join(conditions) or 'false'})"


def _within(suffixes: Sequence[str]) -> str:
    """Follows from the other conditions, in a form that the indexes on values serve. A narrow range needs them."""
    bounds = [(f":min{suffix}", f":max{suffix}") for suffix in suffixes]
    points = [f"v.si_value BETWEEN {least} AND {most}" for least, most in bounds]
    intervals = [f"v.si_value IS NULL AND v.si_high >= {least} AND v.si_low <= {most}" for least, most in bounds]
    return _any([*points, *intervals])


def _kin(scale: Scale) -> list[str]:
    """A bare % or ppm converts to and from fractions by mass, as in analyses, but not those by mole or volume."""
    return [PLAIN, MASS_FRACTION] if scale.si_unit in (PLAIN, MASS_FRACTION) else [scale.si_unit]


def _converted(row: Row, unit: str | None, scale: Scale) -> Row:
    own = scale_named(row["printed_unit"])
    row["unit"] = unit
    if own and own.si_unit == row["si_unit"] and (own.factor, own.offset) == (scale.factor, scale.offset):
        return row
    offset = 0 if row["difference"] else scale.offset
    for name in POINTS:
        if row[name] is not None:
            row[name] = _rounded((row[f"si_{name}"] - offset) / scale.factor, row[f"si_{name}"] / scale.factor)
    if row.get("uncertainty") is not None:
        row["uncertainty"] = _rounded(row["si_uncertainty"] / scale.factor)
    for name in SPREADS:
        if row.get(name) is not None:
            row[name] = _rounded(row[name] * own.factor / scale.factor) if own else None
    return row


def _rounded(value: float, size: float | None = None) -> float:
    """To the digits that a number of this `size` has, so that 273.15 K is 0 °C."""
    size = abs(value if size is None else size)
    return round(value, DIGITS - math.ceil(math.log10(size))) if 0 < size < math.inf else value
