"""How papers spell units, with their names in Pint. Only the prefixes in use are listed, so `am` is a word."""

from __future__ import annotations

from cosmos_extract.text.words import word_set

PREFIXES = {
    "a": "atto", "f": "femto", "p": "pico", "n": "nano", "μ": "micro", "m": "milli", "c": "centi", "d": "deci",
    "h": "hecto", "k": "kilo", "M": "mega", "G": "giga", "T": "tera", "P": "peta", "E": "exa", "Z": "zetta",
}  # fmt: skip

# Spellings, the name in Pint, and the prefixes.
_SYMBOLS = """
m meter fpnμmcdk | g gram fpnμmkMGTP | s second fpnμmk | mol,mole,moles mole afpnμmkMGTP | M molar fpnμm
L,l liter pnμmcdhkM | amu unified_atomic_mass_unit - | mph mph - | mho siemens μm | rev cycle_count -
bohr,Bohr bohr - | barn,barns barn - | kpsi,ksi kip_per_square_inch -
K kelvin nμm | A ampere fpnμmk | V volt nμmkM | W watt pnμmkMGTP | J joule fpnμmkMGTPEZ | N newton pnμmkM
Pa pascal μmhkMG | Hz hertz μmkMGT | C coulomb pnμm | F farad fpnμm | S siemens pnμmd | Ω,ohm,Ohm ohm μmkMG
T tesla pnμm | H henry nμm | Wb weber μm | G gauss μmk | Oe oersted k | eV electron_volt μmkMGT | bar,bars bar μmdkM
cal calorie kM | Wh watt_hour mkMGT | Ah ampere_hour μm | Da dalton kM | Bq becquerel mkMGT | Gy gray μmck
Sv sievert nμm | Ci curie pnμm | rad radian μm | pc parsec kMG | Jy jansky μm | t metric_ton kMG | P poise c
St stokes c | Gal galileo μm | Torr,torr torr m | atm atmosphere μ | eq,Eq,equiv equivalent μm | Osm osmole m
yr,yrs year kMG | a year kMG | y year kMG | bp base_pair kMG | U enzyme_activity mk | IU international_unit μmk
B byte kMGT | bit,bits bit kMG | bps baud kMG | deg degree m | lx,lux lux k | mD millidarcy - | kb kilobase_pair -
Å angstrom - | h,hr,hrs hour - | min,mins minute - | sec,secs second nμm | d day - | wk,wks week - | mo month -
ha hectare M | ft foot - | in inch - | mi mile - | lb,lbs pound - | oz ounce - | psi psi - | cc cubic_centimeter -
mmHg millimeter_Hg - | cmH₂O,cmH2O centimeter_H2O - | mb,mBar millibar - | Kg kilogram - | Km kilometer -
KeV kiloelectron_volt - | KJ kilojoule - | Kcal kilocalorie - | KHz kilohertz - | KPa kilopascal - | KV kilovolt -
erg,ergs erg - | dyn,dyne,dynes dyne - | rpm rpm - | bpm per_minute - | fps per_second - | cps per_second -
dpm per_minute - | sr steradian - | AU,au astronomical_unit - | arcsec arcsecond - | arcmin arcminute -
mas milliarcsecond - | μ micrometer - | mμ nanometer - | myr,Myrs megayear - | byr gigayear - | mya,Mya megayear -
kya kiloyear - | Gya gigayear - | ppm ppm - | ppb ppb - | pptv pptv - | ppmv ppmv - | ppbv ppbv - | ppmw ppmw -
ppbw ppbw - | % percent - | ‰ permille - | gm gram - | masl meter - | mbsl meter - | mbsf meter - | cP centipoise -
GtC gigametric_ton - | PgC petagram - | TgC teragram - | gC gram μmk | gN gram μmk | molC mole μm | PgN petagram -
"""

# These may begin with a capital, take a plural, and follow a prefix in full.
_WORDS = """
metre,meter meter | gram,gramme gram | litre,liter liter | second second | mole mole | molar molar | watt watt
joule joule | volt volt | ampere,amp ampere | newton newton | pascal pascal | hertz hertz | kelvin kelvin | bar bar
calorie calorie | tonne metric_ton | dalton dalton | byte byte | parsec parsec | tesla tesla | gauss gauss
minute minute | hour hour | day day | week week | month month | year,annum year | decade decade_of_years
century,centuries century | millennium,millennia millennium | micron micrometer | angstrom,ångström angstrom
inch,inches inch | foot,feet foot | yard yard | mile mile | acre acre | hectare hectare | pound pound | knot knot
degree degree | radian radian | atmosphere atmosphere | percent percent | permil,permille permille | poise poise
sverdrup sverdrup | darcy darcy | fathom fathom | langley langley | cycle cycle_count | beat count
"""

# Units that are kept as printed and never converted, since they have no SI value or more than one.
_UNCONVERTED = """
dB dBm dBZ ppt ppq psu PSU mag dex ton tons gallons gal times fold px pixel pixels dpi nt aa DU NTU TU FTU rem ly
hartree hartrees Hartree Ry debye emu phr sccm Mb Gb HU $ € £ ¥ USD EUR dollars euros cents M⊙ L⊙ R⊙
participants patients subjects individuals men women children adults employees volunteers respondents items persons
people students males females deaths points residues nodes epochs steps units iterations generations cores
layers particles cells atoms molecules
"""

COUNTED = word_set(
    "cell cells count counts particle particles molecule molecules molec atom atoms ind indiv individuals copies CFU "
    "cfu PFU pfu photons quanta grains number no plants stems trees events beats breaths"
)

_WORD_PREFIXES = ("", "nano", "micro", "milli", "centi", "deci", "hecto", "kilo", "mega", "giga")
_LAST_PREFIXED = "gauss"


def _entries(table: str) -> list[list[str]]:
    return [entry.split() for line in table.strip().splitlines() for entry in line.split("|")]


def _symbols() -> dict[str, str | None]:
    plain = {each: name for spellings, name, _ in _entries(_SYMBOLS) for each in spellings.split(",")}
    prefixed = {
        prefix + each: PREFIXES[prefix] + name
        for spellings, name, prefixes in _entries(_SYMBOLS)
        for each in spellings.split(",")
        for prefix in prefixes.strip("-")
    }
    typed_micro = {f"u{each[1:]}": name for each, name in prefixed.items() if each[0] == "μ" and each != "μs"}
    return {**typed_micro, **prefixed, **plain, "Sv": "sverdrup", **dict.fromkeys(_UNCONVERTED.split())}


def _words() -> dict[str, str]:
    words, takes_prefix = {}, True
    for spellings, name in _entries(_WORDS):
        for each in spellings.split(","):
            for prefix in _WORD_PREFIXES if takes_prefix else [""]:
                words[prefix + each] = words[f"{prefix}{each}s"] = prefix + name
        takes_prefix = takes_prefix and spellings != _LAST_PREFIXED
    return words


SYMBOLS, WORDS = _symbols(), _words()

_PERCENT = r"(?:%|per ?cent\b)"
_DEGREES = r"(?:°|deg(?:rees?|\.)?) ?"
PHRASES: dict[str, str | None] = {
    rf"(?i:wt|weight|mass|w)\.?[ -]?{_PERCENT}": "weight_percent",
    rf"{_PERCENT} ?(?:by (?:weight|mass)\b|wt/wt|wt\b|w/w|\(w/w\))": "weight_percent",
    rf"(?i:mole?|at|atom|atomic)(?:\.[ -]?|[ -]?){_PERCENT}": "mole_percent",
    rf"(?i:vol|volume)\.?[ -]?{_PERCENT}|{_PERCENT} ?(?:by volume\b|vol\b|v/v|\(v/v\))": "volume_percent",
    r"% ?(?:w/v|\(w/v\)|wt/vol)": "weight_per_volume_percent",
    r"percentage points?": None,
    r"ppm by (?:weight|mass)": "ppmw",
    r"ppm by volume": "ppmv",
    r"parts per million": "ppm",
    r"parts per billion": "ppb",
    r"per cent\b": "percent",
    r"per mill?e?\b|parts per thousand": "permille",
    r"(?:°C[ ·]?|degree[ -])(?:days?|d)\b(?![⁻−-])": None,
    rf"{_DEGREES}(?:C\b|(?i:celsius|centigrade))|°C(?=⁻)|[Cc]elsius|℃|[oᵒ⁰]C\b": "degree_Celsius",
    rf"{_DEGREES}(?:F\b|Fahrenheit)|℉": "degree_Fahrenheit",
    rf"{_DEGREES}(?:K\b|(?i:kelvin))": "kelvin",
    r"years?-old\b": "year",
    r"o[NS]\b|°(?: ?[NSEW]\b)?": "degree",
    r"A\u030a": "angstrom",
    r"× ?g\b|×(?= magnif|[;,)])|[vw]/[vw]\b|a₀|McFarland|mesh\b": None,
    r"(?:Earth|Jupiter|Saturn|solar) (?:radii|masses)": None,
    r"mm Hg": "millimeter_Hg",
    r"[mM]\. ?y(?:r\b)?\.?(?![a-z])": "megayear",
    r"k\. ?y\.": "kiloyear",
    r"[bG]\. ?y\.": "gigayear",
    r"p\.p\.m\b\.?": "ppm",
    r"metric tons?": "metric_ton",
    r"base pairs?": "base_pair",
    r"electron ?volts?": "electron_volt",
    r"a\.u\.|arb\. units?|orders? of magnitude|solar mass(?:es)?|US\$|pH units?|A [MG]eV": None,
}
"""Units of more than one word, or with signs in them, as patterns."""

DEFINITIONS = """
mass_fraction = [mass_fraction]
mole_fraction = [mole_fraction]
volume_fraction = [volume_fraction]
base_pair = [base_pair]
enzyme_activity = [enzyme_activity]
international_unit = [international_unit]
equivalent = [equivalent]
osmole = [osmole]
cycle_count = count
weight_percent = 1e-2 * mass_fraction
ppmw = 1e-6 * mass_fraction
ppbw = 1e-9 * mass_fraction
mole_percent = 1e-2 * mole_fraction
volume_percent = 1e-2 * volume_fraction
ppmv = 1e-6 * volume_fraction
ppbv = 1e-9 * volume_fraction
pptv = 1e-12 * volume_fraction
weight_per_volume_percent = gram / deciliter
ppb = 1e-9
decade_of_years = 10 * year
per_minute = 1 / minute
per_second = 1 / second
jansky = 1e-26 * watt / meter ** 2 / hertz
gauss = 1e-4 * tesla
oersted = 79.5774715459477 * ampere / meter
"""
"""What Pint lacks, or has in another system of units."""
