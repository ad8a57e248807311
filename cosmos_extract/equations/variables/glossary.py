"""All that a paper may say of its symbols, and the choice of one description for a symbol of an equation."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cosmos_extract.equations.variables.definitions import Definition
from cosmos_extract.equations.variables.phrases import PREPOSITIONS, Token
from cosmos_extract.equations.variables.ranker import Ranker
from cosmos_extract.equations.variables.terms import Term

LISTED_SCORE = 4.0  # of an entry in a list of symbols
PAGE_REGIONS = 16  # the ranker learnt from single pages
DISTANCE_COST = 0.5  # for each doubling of the regions between a definition and its equation, past a page
LEAST_CHANCE = 0.45  # F1 is about the same from 0.35 to 0.5, on papers left out of training
FULLER_ODDS = 0.1  # against the best wording, for one that goes on from it, as `of the fluid` does
HOPELESS = -5.0  # a lower score changes no choice


class Found(NamedTuple):
    definition: Definition
    sentence: Sequence[Token]
    position: int | None  # of its region in reading order; a list of symbols holds for the whole paper
    evidence: Sequence[str] = ()
    score: float = LISTED_SCORE


def stem_of(term: Term) -> str:
    """What `x`, `x_i` and a bold `x_i^a` share."""
    return term.core


class Glossary:
    def __init__(self, found: Iterable[Found]) -> None:
        self._by_stem: dict[str, list[Found]] = defaultdict(list)
        self._defined: set[str] = set()
        for each in found:
            self._by_stem[stem_of(each.definition.symbol)].append(each)
            if each.definition.form:
                self._defined.add(each.definition.symbol.key)

    def describes(self, term: Term) -> bool:
        """Whether a sentence has the form of a definition of just this symbol."""
        return term.key in self._defined

    def options(self, term: Term, position: int) -> Iterator[tuple[Found, list[str]]]:
        """What may describe a symbol of the equation at `position`, with evidence of how the two are related."""
        for each in self._by_stem.get(stem_of(term), []):
            kinship = _kinship(term, each.definition.symbol)
            ahead = 0 if each.position is None else each.position - position
            steps = int(math.copysign(min(abs(ahead).bit_length(), 4), ahead))
            near = f"akin {kinship[0].isalpha()}"
            yield each, [f"kinship {kinship}", near, f"ahead {steps}", f"{near} {self.describes(term)}"]

    def best(self, term: Term, position: int, ranker: Ranker) -> Found | None:
        """Wordings that overlap support each other, and together must be likelier than all else."""
        odds = []
        for each, evidence in self.options(term, position):
            pages = 0 if each.position is None else abs(each.position - position) / PAGE_REGIONS
            score = each.score + ranker.shift(evidence) - DISTANCE_COST * math.log2(max(pages, 1))
            odds.append((math.exp(min(score, 30)), each))
        if not odds:
            return None
        most, best = max(odds, key=lambda pair: pair[0])
        support = sum(chance for chance, each in odds if _agree(each.definition, best.definition))
        if support <= LEAST_CHANCE * (1 + support):
            return None
        likely = (each for chance, each in odds if each.definition.form or chance > FULLER_ODDS * most)
        return next((each for each in likely if _goes_on_from(best.definition, each.definition)), best)


def _goes_on_from(short: Definition, long: Definition) -> bool:
    count = len(short.description)
    same_start = long.description[0] is short.description[0] and long.symbol is short.symbol
    return same_start and len(long.description) > count and long.description[count].word in PREPOSITIONS


def _agree(a: Definition, b: Definition) -> bool:
    first, second = ({token.word for token in each.description if len(token.word) > 3} for each in (a, b))
    return a is b or 2 * len(first & second) >= max(min(len(first), len(second)), 1)


def _kinship(term: Term, said: Term) -> str:
    """How the symbol that the text describes is related to the one in the equation."""
    if term.key == said.key:
        return "same"
    if said.variable.key == term.key:
        return "without power"
    if term.has_index and said.has_index and term.family == said.family:
        return "other number" if any(map(str.isdigit, term.below + said.below)) else "other index"
    if term.has_index and Term(term.base, "", term.above).key == said.key:
        return "numbered" if term.below.isdigit() else "indexed"
    if said.has_index and Term(said.base, "", said.above).key == term.key:
        return "without index"
    parts = ((term.base, said.base), (term.below, said.below), (term.above, said.above))
    return " ".join(
        "=" if a == b else "+" if not b else "-" if not a else "±" if "\\pm" in b else "≠" for a, b in parts
    )
