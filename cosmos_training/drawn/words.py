"""Plain text for drawn pages, taken from the corpus of sentences and references."""

from __future__ import annotations

import re
from collections.abc import Sequence
from random import Random

from cosmos_training.papers.text import Corpus

STOCK_HEADINGS = (
    *("Introduction", "Background", "Summary", "Overview", "Conclusion", "Recommendations", "Procedure", "Materials"),
    *("Learning Objectives", "Key Findings", "Questions", "Exercises", "Preface", "Acknowledgments", "Next Steps"),
)
COMPOUNDS = ("H2O", "CO2", "O2", "CaCO3", "NaCl", "H+", "OH–", "CH4", "Fe2O3", "SO2", "NO", "HCO3–", "SiO2")
SYMBOLS = ("T", "S", "F", "Q", "R", "NPP", "CL", "AUC", "pH", "Vmax", "k", "x", "dC/dt", "LAI", "Re", "E", "α", "ΔH")


def plain(latex: str) -> str:
    return re.sub(r"\\[a-z]+|[\\${}^]", "", latex).replace("--", "–")


class Words:
    def __init__(self, random: Random, corpus: Corpus) -> None:
        self.random, self.corpus = random, corpus

    def one_of(self, pool: Sequence[str]) -> str:
        return plain(self.random.choice(pool))

    def phrase(self, least: int, most: int) -> str:
        return " ".join(self.one_of(self.corpus.sentences).split()[: self.random.randint(least, most)]).rstrip(".,")

    def name(self, most: int = 2) -> str:
        return " ".join(self.one_of(self.corpus.keywords).split()[:most]).capitalize()

    def prose(self, least: int, most: int) -> str:
        return " ".join(self.one_of(self.corpus.sentences) for _ in range(self.random.randint(least, most)))

    def title(self, most: int = 9) -> str:
        words = self.one_of(self.random.choice([self.corpus.headings, self.corpus.titles])).split()
        text = " ".join(words[: self.random.randint(2, most)]) or "Title"
        return text.title() if self.random.random() < 0.5 else text

    def heading(self) -> str:
        if self.random.random() < 0.25:
            return self.random.choice(STOCK_HEADINGS) + ":" * (self.random.random() < 0.15)
        return self.title() if self.random.random() < 0.9 else f"What {self.phrase(3, 9).lower()}?"

    def formula(self) -> str:
        """In upright type: a reaction, a relation in words, or one between symbols."""
        random, kind = self.random, self.random.choice(["reaction", "words", "symbols", "symbols"])

        def term() -> str:
            if kind == "reaction":
                return random.choice(["", "", "2", "3"]) + random.choice(COMPOUNDS)
            if kind == "words":
                return self.name().lower()
            factor = random.choice(["", "", f"{random.uniform(0, 20):.2f} ", "log ", "exp"])
            return factor + random.choice(["{}", "{}", "({} – 1)", "{}(t)", "[{}]"]).format(random.choice(SYMBOLS))

        signs = [" + "] if kind == "reaction" else [" + ", " – ", " × ", " / ", "/"]
        left, right = (random.choice(signs).join(term() for _ in range(random.randint(1, most))) for most in (2, 4))
        relation = random.choice(["→", "→", "="] if kind == "reaction" else ["="] * 6 + ["<", "≈"])
        return f"{left[:1].upper()}{left[1:]} {relation} {right}{random.choice(['', '', ',', '.'])}"

    def address(self) -> str:
        return f"https://www.example.org/{self.name(1).lower()}/{self.random.randint(10, 99999)}"

    def year(self) -> int:
        return self.random.randint(1985, 2025)
