"""Made-up text for the kinds of print that papers have too little of: numbers, units, formulas and rare signs.

`^{…}` is raised and `_{…}` lowered.
"""

from __future__ import annotations

import re
import string
from itertools import accumulate
from random import Random

from cosmos_extract.ocr.recogniser.alphabet import ANYWHERE, CLASSES, encode

UNITS = """
m cm mm μm nm km Å g kg mg μg ng l ml μl L mL μL mol mmol μmol nmol M mM μM μ s sec min h hr d day yr a Ma Ga ka m.y.
K °C °F °K ° J kJ cal kcal W kW eV keV MeV V mV A Ω Pa kPa MPa GPa bar kbar kb mb atm Hz N ppm ppb % ‰ wt% μE μCi ha
"""
ELEMENTS = "H O C N S P K Na Ca Mg Al Si Fe Mn Ti Cl Sr Nd Rb Sm Pb U Th Ar Cu Zn Ni Co Cr Ba La Ce Eu Yb Zr Li I F B"
COMPOUNDS = """
SiO_{2} Al_{2}O_{3} TiO_{2} Fe_{2}O_{3} FeO MnO MgO CaO Na_{2}O K_{2}O P_{2}O_{5} H_{2}O CO_{2} O_{2} N_{2} CaCO_{3}
NO_{3}^{–} NH_{4}^{+} SO_{4}^{2–} HCO_{3}^{–} H_{2}SO_{4} HCl NaCl CH_{4} δ^{18}O δ^{13}C ε_{Nd} pH
"""
ROMAN = "i ii ii ii iii iii iii iv v vi vii viii ix x xi xii xiii"
GREEK = "αβγδεζηθκλμνξπρστυφχψωΓΔΘΛΞΦΨΩ"
RELATIONS = "====<>≤≥≈∼≃≠≡∝≪≫≲≳→"
_MARKED = re.compile(r"([\^_])\{([^}]*)\}|(.)")
_LEVEL = [character for character, mark in CLASSES if mark == " " and character.strip()]


def classes_of(marked: str) -> list[int]:
    pieces = [(shifted or level, mark or " ") for mark, shifted, level in _MARKED.findall(marked)]
    return encode("".join(text for text, _ in pieces), "".join(mark * len(text) for text, mark in pieces)) or []


class Writer:
    def __init__(self, chance: Random) -> None:
        self._chance = chance
        self._point = "."

    def phrase(self) -> str:
        self._point = self._pick("......···,")
        kinds = {self._quantity: 24, self._row: 11, self._number: 18, self._formula: 22, self._chemical: 14}
        kinds |= {self._citation: 4, self._signs: 4, self._label: 7}
        kind = self._chance.choices(list(kinds), list(kinds.values()))[0]
        return self._pick(["{}"] * 8 + ["({})", "({}", "{})", "{},", "{}.", "{};", "[{}]", "{}),"]).format(kind())

    def _pick(self, choices: str | list[str]) -> str:
        return self._chance.choice(choices)

    def _maybe(self, share: float, text: str) -> str:
        return text if self._chance.random() < share else ""

    def _digits(self, count: int) -> str:
        """Repeats are the hardest thing for CTC, so they come more often than by chance."""
        digits = self._chance.choices(string.digits, (2, 2, 1, 1, 1, 1, 1, 1, 1, 1), k=count)
        return "".join(accumulate(digits, lambda last, digit: last if self._chance.random() < 0.2 else digit))

    def _unsigned(self) -> str:
        whole = self._pick(["0", "0", *(str(int(self._digits(count))) for count in (1, 1, 2, 2, 2, 3, 3, 4))])
        if self._chance.random() < 0.05:
            return f"{whole[:3]}{self._pick(',, ')}{self._digits(3)}"
        decimals = self._maybe(0.65, self._point + self._digits(self._chance.choice((1, 1, 2, 2, 2, 3, 3, 4, 5))))
        return decimals if whole == "0" and decimals and self._chance.random() < 0.25 else whole + decimals

    def _spaced(self, sign: str) -> str:
        return self._pick([sign, f" {sign} "])

    def _number(self) -> str:
        number = self._maybe(0.24, self._pick("––––––-+<>∼±≤≥$")) + self._unsigned()
        power = f"10^{{{self._maybe(0.55, '–')}{self._chance.randint(1, self._chance.choice((9, 9, 30)))}}}"
        endings = [
            self._spaced("±") + self._unsigned(), self._spaced("±") + self._unsigned(),
            self._pick("––-/:") + self._unsigned(), self._spaced(self._pick("××××·")) + power,
            f"{self._pick(['', ' '])}({self._unsigned()})", self._pick(["%", "°", "*", "**", "†", "‡", "′", "‰", "½"]),
            f"^{{{self._pick('abcdef123')}}}", f"°{self._digits(2)}′{self._pick('NSEW')}",
        ]  # fmt: skip
        return power if self._chance.random() < 0.03 else number + self._maybe(0.45, self._pick(endings))

    def _row(self) -> str:
        blank = ["—", "–", "-", "...", "n.d.", "tr"]
        return " ".join(self._maybe(0.08, self._pick(blank)) or self._number() for _ in range(3))

    def _quantity(self) -> str:
        units = [self._pick(UNITS.split()) for _ in range(self._chance.choice((1, 1, 2, 2, 3)))]
        if self._chance.random() < 0.4:
            unit = "/".join(units) + self._maybe(0.3, f"^{{{self._pick('23')}}}")
        else:
            unit = self._pick("    ·.").join(
                [units[0], *(f"{each}^{{–{self._pick('1112223')}}}" for each in units[1:])]
            )
        return self._maybe(0.2, self._symbol() + self._spaced("=")) + self._number() + self._maybe(0.8, " ") + unit

    def _letter(self) -> str:
        return self._pick(GREEK if self._chance.random() < 0.35 else string.ascii_letters)

    def _index(self) -> str:
        usual = ["0", "1", "2", "2", "3", "i", "j", "n", "max", "–1", "1/2", "i+1", "ij", self._digits(2)]
        rare = "".join(self._chance.choices(ANYWHERE, k=self._chance.randint(1, 3)))
        return self._pick([self._pick(usual), self._pick(usual), self._letter(), self._letter(), rare])

    def _symbol(self) -> str:
        symbol = self._maybe(0.12, self._pick("ΔΔδ∂∂d∇√∑∫")) + self._letter() + self._maybe(0.08, self._pick("′′*″"))
        lowered, raised = self._maybe(0.5, f"_{{{self._index()}}}"), self._maybe(0.2, f"^{{{self._index()}}}")
        return symbol + lowered + raised

    def _formula(self) -> str:
        def term() -> str:
            forms = ["{0}", "{0}", "{0}{1}", "{2}{0}", "{2}", "{0}/{1}", "{0}({1})", "({0}–{1})", "[{0}+{2}]", "|{0}|"]
            forms += ["{{{0}–{1}}}", "{0}({2})", "ln {0}", "exp({0})", "log {0}", "sin {0}", "d{0}"]
            return self._pick(forms).format(self._symbol(), self._symbol(), self._unsigned())

        signs = [self._pick(RELATIONS), self._pick("++––×·/"), self._pick("+–")][: self._chance.randint(0, 3)]
        return term() + "".join(self._spaced(sign) + term() for sign in signs)

    def _chemical(self) -> str:
        def one() -> str:
            atoms = [self._pick(ELEMENTS.split()) for _ in range(self._chance.randint(1, 3))]
            return self._pick([
                self._pick(COMPOUNDS.split()), self._pick(COMPOUNDS.split()),
                "".join(atom + self._maybe(0.6, f"_{{{self._chance.randint(2, 12)}}}") for atom in atoms),
                f"^{{{self._chance.randint(2, 240)}}}{atoms[0]}",
                f"{atoms[0]}^{{{self._pick(['', '2', '3'])}{self._pick('++–')}}}",
            ])  # fmt: skip

        return one() + self._maybe(0.5, self._pick(["/", " + ", ", ", "–", " → ", " ⇌ "]) + one())

    def _citation(self) -> str:
        volume, page, year = (self._chance.randint(*span) for span in ((1, 300), (1, 2000), (1900, 1999)))
        forms = [
            "{0}, {1}–{2} ({3})",
            "{0}:{1}-{2}",
            "v. {0}, p. {1}–{2}",
            "({3}a)",
            "al.^{{{0},{4}}}",
            "{3}, {0}, {1}",
        ]
        return self._pick(forms).format(volume, page, page + self._chance.randint(1, 40), year, self._digits(1))

    def _label(self) -> str:
        """Of a column, an equation or a sample."""
        roman = self._pick(ROMAN.split())
        name = self._pick([roman, roman, roman.upper(), self._pick("abcdefgh"), str(self._chance.randint(1, 60))])
        sample = "".join(self._chance.choices(string.ascii_uppercase, k=self._chance.randint(1, 3)))
        sample += self._pick(["-", "-", ".", " ", ""]) + self._digits(self._chance.randint(1, 3))
        numbered = self._pick(["Table {}.", "TABLE {}", "{}.", "Fe({})", "type {}"]).format(roman.upper())
        return self._pick([f"({name})", f"({name})", name, numbered, numbered, sample, self._pick(ELEMENTS.split())])

    def _signs(self) -> str:
        return " ".join("".join(self._chance.choices(_LEVEL, k=self._chance.randint(1, 4))) for _ in range(3))
