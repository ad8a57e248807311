"""Making a row from a value that was found: its fields as printed, and in SI."""

from __future__ import annotations

import math
import re

from cosmos_extract.model.core import DOUBTFUL_BELOW
from cosmos_extract.model.measurements import Measurement
from cosmos_extract.quantities.properties import units_named
from cosmos_extract.quantities.si import KELVIN, scale_of
from cosmos_extract.quantities.units import Unit
from cosmos_extract.quantities.values import Quantity

LONGEST_NAME = 120

_LOOK_ALIKES = str.maketrans("º˚◦∘𝜇", "°°°°μ")
_DIFFERENCE = re.compile(
    r"\b(?:differen|increase|decrease|ris[ei]|anomal|amplitude|uncertaint|error|accura|precision|deviation|bias|"
    r"offset|shift|increment|excess|contrast|superheat|undercool|rms|variabil)|[Δ∆δ] ?[Tθ]|"
    # These words make no difference of "cooling water temperature" or "phase change temperature".
    r"\b(?:change[sd]?|drop(?:s|ped)?|warming|cooling|steps?)\b(?!(?: (?!in |of )\S+){0,2} temperatures?$)",
    re.IGNORECASE,
)
_DOSE = re.compile(r"dos(?:e|age)|radia|exposure", re.IGNORECASE)


def row_of(
    quantity: Quantity, text: str, name: str | None, subject: str | None, confidence: float, difference: bool = False
) -> Measurement:
    """`name` is the property. `difference` says that the wording around the value makes it one."""
    confidence = round(confidence * quantity.certainty, 3)
    row = Measurement(
        text=text,
        value=quantity.value,
        uncertainty=quantity.uncertainty,
        uncertainty_below=quantity.uncertainty_below,
        uncertainty_above=quantity.uncertainty_above,
        low=quantity.low,
        high=quantity.high,
        comparator=quantity.comparator,
        unit=quantity.unit.text.translate(_LOOK_ALIKES) if quantity.unit else None,
        property=shortened(name),
        subject=shortened(subject),
        confidence=confidence,
        doubtful=confidence < DOUBTFUL_BELOW,
    )
    if quantity.unit:
        _add_si(row, quantity.unit, difference)
    return row


def shortened(name: str | None) -> str | None:
    if name and len(name) > LONGEST_NAME:
        return name[: LONGEST_NAME - 1].rsplit(" ", 1)[0] + "…"
    return name or None


def _is_angle(unit: Unit, name: str) -> bool:
    """Degrees may be those of a thermometer, on a scale that is not named."""
    named = units_named(name)
    return "rad" in named if unit.text.lower().startswith("deg") else KELVIN not in named


def _add_si(row: Measurement, unit: Unit, difference: bool) -> None:
    if unit.factors and unit.factors[0][0] == "sverdrup" and _DOSE.search(row.property or ""):
        unit = unit._replace(factors=(("sievert", 1), *unit.factors[1:]))
    if not (scale := scale_of(unit)):
        return
    if scale.si_unit == "rad" and not _is_angle(unit, row.property or ""):
        return
    row.difference = scale.si_unit == KELVIN and (difference or bool(_DIFFERENCE.search(row.property or "")))
    numbers = [
        None if each is None else scale.to_si(each, difference=row.difference)
        for each in (row.value, row.low, row.high)
    ]
    spread = None if row.uncertainty is None else scale.to_si(row.uncertainty, difference=True)
    if all(math.isfinite(each or 0) for each in (*numbers, spread)):
        row.si_value, row.si_low, row.si_high = numbers
        row.si_uncertainty, row.si_unit = spread, scale.si_unit
