"""Made-up formulas of the applied sciences, which arXiv's lack: words, measured constants and chemical formulas."""

from __future__ import annotations

import string
from random import Random

from cosmos_training.scans.texts import ELEMENTS

GREEK = """
alpha beta gamma delta epsilon varepsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi varphi chi psi omega
Gamma Delta Theta Lambda Phi Psi Omega
"""
WORDS = """
max min in out tot obs calc eff sat ref crit sample std melt soil air leaf net rate total mass dose area flux loss gain
liquid solid water initial mean Re Pr pH
"""
FUNCTIONS = "exp exp ln ln log sin cos tan tanh"
BRACKETS = [("(", ")")] * 5 + [("[", "]")] * 2 + [(r"\{", r"\}")]


class Formulas:
    def __init__(self, seed: int) -> None:
        self._chance = Random(seed)

    def formula(self) -> str:
        chance = self._chance
        if chance.random() < 0.12:
            arrow = chance.choice(["=", r"\rightarrow", r"\rightleftharpoons"])
            return f"{self._mixture()} {arrow} {self._mixture()}"
        if chance.random() < 0.08:
            return rf"{self._word()} = [{self._compound()}/({self._mixture()})] \times {self._number()}"
        relation = chance.choice(["="] * 12 + [r"\approx", r"\equiv", r"\leq", "<", ">", r"\sim", r"\propto"])
        ending = chance.choice(["", "", "", ",", "."])
        return f"{self._product(1) if chance.random() < 0.4 else self._symbol()} {relation} {self._sum(2)} {ending}"

    def _number(self) -> str:
        chance = self._chance
        whole = str(chance.choice([0, chance.randint(1, 9), chance.randint(1, 4), chance.randint(10, 999), 100]))
        decimals = (
            f".{chance.randint(1, 9999):0{chance.randint(1, 3)}}" if whole == "0" or chance.random() < 0.3 else ""
        )
        power = rf" \times 10^{{{chance.randint(-12, 9)}}}" if decimals and chance.random() < 0.15 else ""
        return whole + decimals + power

    def _word(self) -> str:
        capitals = "".join(self._chance.choices(string.ascii_uppercase, k=self._chance.randint(2, 3)))
        return rf"\mathrm{{{self._chance.choice([capitals, self._chance.choice(WORDS.split())])}}}"

    def _compound(self) -> str:
        chance = self._chance
        atoms = [*chance.choices(ELEMENTS.split(), k=chance.randint(1, 2)), *chance.choice([[], ["O"], ["O"]])]
        body = "".join(
            atom + chance.choice(["", "", "_{2}", "_{2}", "_{3}", f"_{{{chance.randint(4, 12)}}}"]) for atom in atoms
        )
        return rf"\mathrm{{{body}}}" + chance.choice([""] * 8 + ["^{+}", "^{2+}", "^{-}", "^{*}"])

    def _mixture(self) -> str:
        counts = self._chance.choices(["", "", "", "2", "3", "4"], k=self._chance.randint(1, 4))
        return " + ".join(count + self._compound() for count in counts)

    def _letter(self) -> str:
        chance = self._chance
        return rf"\{chance.choice(GREEK.split())} " if chance.random() < 0.25 else chance.choice(string.ascii_letters)

    def _symbol(self) -> str:
        chance = self._chance
        letter = self._word() if chance.random() < 0.07 else self._letter()
        if chance.random() < 0.05:
            letter = rf"\{chance.choice(['bar', 'bar', 'dot', 'hat', 'mathbf'])}{{{self._letter()}}}"
        upright = rf"\mathrm{{{chance.choice(string.ascii_letters)}}}"
        below = chance.choice(
            [self._letter(), upright, chance.choice("00123"), self._word(), chance.choice(["ij", "i+1"])]
        )
        above = chance.choice(["2", "2", "3", "*", r"\prime", "-1", "1/2", "0", self._letter(), self._number()[:4]])
        return letter + f"_{{{below}}}" * (chance.random() < 0.5) + f"^{{{above}}}" * (chance.random() < 0.17)

    def _sum(self, depth: int) -> str:
        signs = self._chance.choices("+-", k=self._chance.choice([0, 0, 1, 1, 1, 2][: 4 + depth]))
        first = "-" * (self._chance.random() < 0.08) + self._product(depth)
        return first + "".join(f" {sign} {self._product(depth)}" for sign in signs)

    def _product(self, depth: int) -> str:
        factors = [self._factor(depth) for _ in range(self._chance.choice([0, 1, 1, 1, 2]))]
        return " ".join([self._number()] * (not factors or self._chance.random() < 0.2) + factors)

    def _factor(self, depth: int) -> str:
        chance = self._chance
        if depth <= 0 or chance.random() < 0.5:
            return self._symbol()
        inner, (left, right) = self._sum(depth - 1), chance.choice(BRACKETS)
        group = rf"\left{left} {inner} \right{right}" if r"\frac" in inner else f"{left}{inner}{right}"
        d = chance.choice(["d", r"\mathrm{d}", r"\partial ", r"\partial ", r"\Delta "])
        forms = {
            rf"\frac{{{inner}}}{{{self._sum(depth - 1)}}}": 5,
            rf"\frac{{{d}{self._symbol()}}}{{{d}{self._letter()}}}": 2,
            group: 4,
            f"{group}^{{{chance.choice(['2', '1/2', '-1', self._letter()])}}}": 1.5,
            f"{self._symbol()}/{chance.choice([group, self._symbol()])}": 3,
            rf"\{chance.choice(FUNCTIONS.split())} {group}": 2,
            f"{self._symbol()}({self._letter()})": 1.5,
            f"e^{{-{self._product(0)}}}": 0.7,
            rf"\sqrt{{{inner}}}": 0.5,
            rf"\sum_{{i=1}}^{{{self._letter()}}} {self._symbol()}": 0.4,
            rf"\int_{{0}}^{{{self._letter()}}} {inner} \, d{self._letter()}": 0.4,
        }
        return chance.choices(list(forms), list(forms.values()))[0]
