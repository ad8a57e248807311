"""Converting to SI, through Pint.

Fractions by mass, by mole and by volume are three kinds of quantity here, so that none converts into another.
"""

from __future__ import annotations

from collections import Counter
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from cosmos_extract.quantities.numbers import RAISE
from cosmos_extract.quantities.units import Factors, Unit, whole_unit
from cosmos_extract.quantities.vocabulary import DEFINITIONS

if TYPE_CHECKING:
    import pint

PLAIN, MASS_FRACTION, KELVIN = "1", "kg/kg", "K"
DIGITS = 14  # fewer than a float has, so that 61.2 % is 0.612

_BASES = {
    "mass_fraction": MASS_FRACTION, "mole_fraction": "mol/mol", "volume_fraction": "m³/m³", "kilogram": "kg",
    "mole": "mol", "equivalent": "eq", "osmole": "Osm", "enzyme_activity": "U", "international_unit": "IU",
    "meter": "m", "second": "s", "ampere": "A", "kelvin": KELVIN, "radian": "rad", "base_pair": "bp",
}  # fmt: skip
_FRACTIONS = {"kg": "mass_fraction", "mol": "mole_fraction", "m³": "volume_fraction"}
_NAMED = "N|Pa|J|W|V|Ω|T|Pa s|J s|W m⁻²|J m⁻²|J mol⁻¹|J kg⁻¹|J mol⁻¹ K⁻¹|J kg⁻¹ K⁻¹|W m⁻¹ K⁻¹|S m⁻¹|Ω m"


class Scale(NamedTuple):
    """A value in SI is `value * factor + offset`, in `si_unit`. A difference or an uncertainty has no offset."""

    si_unit: str
    factor: float
    offset: float = 0.0

    def to_si(self, value: float, *, difference: bool = False) -> float:
        return rounded(value * self.factor + (0 if difference else self.offset))


def rounded(value: float) -> float:
    return float(f"{value:.{DIGITS}g}")


@lru_cache(maxsize=4096)
def scale_of(unit: Unit) -> Scale | None:
    """None for a unit that is not known."""
    if unit.factors is None:
        return None
    if len(unit.factors) == 1 and unit.factors[0][0].startswith("degree_") and unit.factors[0][1] == 1:
        zero = _registry().Quantity(0, unit.factors[0][0]).to("kelvin").magnitude
        return Scale(KELVIN, _in_base_units(unit.factors)[0] * unit.multiple, zero)
    factors = unit.factors + tuple((name, 1) for name in _fractions(unit.factors))
    size, spelt = _in_base_units(factors)
    return Scale(_names().get(spelt, spelt), size * unit.multiple)


def dimensions_of(factors: Factors) -> list[tuple[str, int]]:
    """Such as length and time, each with its power. A fraction has none."""
    powers: Counter[str] = Counter()
    for name, power in factors:
        for dimension, own in _registry().Unit(name).dimensionality.items():
            powers[dimension] += int(own.real) * power
    return [(name.strip("[]"), power) for name, power in powers.items() if power and "fraction" not in name]


def _fractions(factors: Factors) -> list[str]:
    """In `mg/kg` the masses would cancel, and with them what the fraction is of."""
    above, below = (
        {_in_base_units(((name, abs(power)),))[1] for name, power in factors if sign * power > 0} for sign in (1, -1)
    )
    return [fraction for base, fraction in _FRACTIONS.items() if base in above & below]


@lru_cache(maxsize=4096)
def _in_base_units(factors: Factors) -> tuple[float, str]:
    product: Any = _registry().Quantity(1.0)
    for name, power in factors:
        product *= _registry().Quantity(1.0, f"delta_{name}" if name.startswith("degree_") else name) ** power
    product = product.to_base_units()
    order = list(_BASES)
    parts = sorted(
        ((name, int(power)) for name, power in product.unit_items() if name != "count"),
        key=lambda part: (part[1] < 0, order.index(part[0]) if part[0] in order else len(order), part[0]),
    )
    spelt = (_BASES.get(name, name) + ("" if power == 1 else str(power).translate(RAISE)) for name, power in parts)
    return float(product.magnitude), " ".join(spelt) or PLAIN


@cache
def _names() -> dict[str, str]:
    """The usual names of derived units, by their base units."""
    units = filter(None, map(whole_unit, _NAMED.split("|")))
    return {_in_base_units(unit.factors)[1]: unit.text for unit in units}


@cache
def _registry() -> pint.UnitRegistry[float]:
    import pint

    registry: pint.UnitRegistry[float] = pint.UnitRegistry(on_redefinition="ignore")
    for line in DEFINITIONS.strip().splitlines():
        registry.define(line)
    return registry
