"""What is known about the names of properties: which words name one, in which SI unit, and chemical formulas."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from cosmos_extract.quantities.si import PLAIN
from cosmos_extract.text.words import word_set

ANY_UNIT = ""
FRACTIONS = frozenset({PLAIN, "kg/kg", "mol/mol", "m³/m³"})
CONCENTRATIONS = FRACTIONS | {"kg m⁻³", "mol m⁻³", "mol kg⁻¹"}

_CONTENTS = "concentration content abundance level solubility dose salinity purity enrichment"
_NAMES = {
    "m": "depth thickness length width height diameter radius distance elevation altitude size wavelength spacing "
    "resolution displacement offset separation span extent relief precipitation rainfall runoff amplitude roughness "
    "circumference perimeter gap scale accuracy precision level uplift subsidence grid deep thick long wide high tall",
    "m²": "area surface extent coverage section",
    "m³": "volume capacity",
    "kg": "mass weight biomass dose load stock emission",
    "s": "age time duration period interval lifetime life delay timescale lag date exposure incubation survival old "
    "follow-up aged step",
    "K": "temperature warming cooling anomaly sst",
    "Pa": "pressure stress modulus strength tension load",
    "m s⁻¹": "velocity speed rate precipitation rainfall evaporation evapotranspiration accumulation wind conductivity",
    "m s⁻²": "acceleration gravity",
    "m² s⁻¹": "diffusivity viscosity diffusion transmissivity",
    "m³ s⁻¹": "discharge flow transport flux",
    "kg m⁻³": f"density {_CONTENTS}",
    "mol m⁻³": f"molarity alkalinity strength {_CONTENTS}",
    "s⁻¹": "frequency rate bandwidth",
    "m⁻¹": "wavenumber band peak",
    "J": "energy work heat gap barrier",
    "J mol⁻¹": "energy enthalpy barrier heat affinity",
    "W": "power output luminosity",
    "W m⁻²": "flux flow irradiance radiation forcing intensity insolation",
    "W m⁻¹ K⁻¹": "conductivity",
    "Pa s": "viscosity",
    "N": "force load thrust tension",
    "V": "voltage potential bias",
    "A": "current",
    "Ω": "resistance impedance",
    "T": "field",
    "rad": "angle latitude longitude dip slope inclination strike azimuth declination orientation resolution",
    PLAIN: "fraction percentage proportion share yield efficiency porosity humidity strain error accuracy precision "
    "prevalence incidence mortality probability recovery cover uncertainty sensitivity specificity albedo moisture "
    f"saturation conversion loss rate {_CONTENTS}",
    ANY_UNIT: "value constant coefficient ratio gradient change increase decrease difference reduction amount "
    "production productivity uptake respiration capacity permeability resistivity entropy activity consumption "
    "threshold limit variation deviation magnitude cost price wage income score index factor number exponent ph "
    "charge input budget balance trend shift growth rmse",
}
_UNITLESS = re.compile(
    r"(?:\b(?:ratios?|index|indices|factors?|exponents?|numbers?|scores?|coefficients?|albedo|correlation|rank|"
    r"dimensionless|probability|odds)\b|^(?:log|ln)(?![a-z])|"
    r"^(?-i:pH|[nprt]|[rR][²2]|OR|RR|HR|df|χ²|(?i:p[ -]?values?|no\b.*))$)",
    re.IGNORECASE,
)
ELEMENTS = word_set(
    "H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr Rb Sr Y Zr Nb "
    "Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au "
    "Hg Tl Pb Bi Po Rn Ra Th Pa U Pu"
)
_ELEMENT = f"(?:{'|'.join(sorted(ELEMENTS, key=lambda name: (-len(name), name)))})"
_SPECIES = re.compile(rf"[δΔε]?[0-9]{{0,3}}(?:{_ELEMENT}[0-9]{{0,2}}){{1,4}}[-+−]{{0,2}}")
_OXIDE = re.compile(rf"{_ELEMENT}2?O[2-5]?[-+−]?(?:\(?(?:[Tt]|tot|total)\)?)?|LOI|L\.O\.I\.|Total|Sum")
_CAPITALS_ALONE = re.compile("[A-Z]{3,}")
_PREFIX = re.compile(r"^(?:pala?eo|sub|bio|geo|micro|macro|half)(?=.{4})")
_WORD = re.compile(r"[^\W\d_]{2,}")

_UNITS_OF: dict[str, set[str]] = {}
for _unit, _words in _NAMES.items():
    for _word in _words.split():
        _UNITS_OF.setdefault(_word, set()).update(FRACTIONS if _unit == PLAIN else {_unit})


@lru_cache(maxsize=16384)
def units_of(word: str) -> frozenset[str]:
    """The SI units that a property of this name may have. Empty if the word is not known to name one."""
    word = word.lower()
    last = _PREFIX.sub("", word.rpartition("-")[2])
    forms = (word, last, last.removesuffix("s"), last.removesuffix("es"), last.removesuffix("ies") + "y")
    return frozenset(next((_UNITS_OF[form] for form in forms if form in _UNITS_OF), ()))


@lru_cache(maxsize=4096)
def units_named(name: str) -> frozenset[str]:
    """The same for the words of a whole name."""
    return frozenset().union(*map(units_of, _WORD.findall(name)))


def is_unitless(name: str) -> bool:
    parts = name.split("/")
    return bool(_UNITLESS.search(name)) or (len(parts) == 2 and all(map(is_chemical, parts)))


def _level(name: str) -> str:
    return unicodedata.normalize("NFKC", name).replace(" ", "").rstrip("*")


@lru_cache(maxsize=4096)
def is_chemical(name: str) -> bool:
    """An element, an oxide, an ion or an isotope, or a ratio of two."""
    parts = _level(name).split("/")
    return len(parts) <= 2 and all(
        _OXIDE.fullmatch(each) or (_SPECIES.fullmatch(each) and not _CAPITALS_ALONE.fullmatch(each)) for each in parts
    )


def is_oxide(name: str) -> bool:
    """Also the sum and the loss on ignition, which analyses give in the oxides' unit."""
    return _OXIDE.fullmatch(_level(name)) is not None
