"""All that a paper may say of its symbols, and the choice of one description for a symbol of an equation."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cosmos_extract.equations.variables.definitions import COUNTED, Definition
from cosmos_extract.equations.variables.phrases import (
    PREPOSITIONS,
    ProseToken,
    are_generic,
    clause_after,
    is_content,
    is_plural,
    text_of,
)
from cosmos_extract.equations.variables.terms import Term, variables_of
from cosmos_extract.text.ranker import Ranker

LISTED_SCORE = 4.0  # of an entry in a list of symbols
PAGE_REGIONS = 16  # the ranker learnt from single pages
DISTANCE_COST = 0.5  # for each doubling of the regions between a definition and its equation, past a page
LEAST_CHANCE = 0.45  # F1 is about the same from 0.3 to 0.5, on papers left out of training
FULLER_ODDS = 0.1  # against the best wording, for one that goes on from it, as `of the fluid` does
BARE_WORDS = 2
HOPELESS = -5.0  # a lower score changes no choice


class Found(NamedTuple):
    definition: Definition
    sentence: Sequence[ProseToken]
    position: int | None  # of its region in reading order; a list of symbols holds for the whole paper
    evidence: Sequence[str] = ()
    score: float = LISTED_SCORE

    @property
    def wording(self) -> str:
        """The description. A bare noun after its symbol takes the clause that says which one is meant."""
        description = self.definition.description
        if self.definition.form == COUNTED:
            return f"number of {text_of(description)}"
        places = [at for at, token in enumerate(self.sentence) if token is description[0] or token is description[-1]]
        follows = any(token.symbol is self.definition.symbol for token in self.sentence[: min(places, default=0)])
        if follows and len(description) <= BARE_WORDS:
            description = [*description, *self.sentence[places[-1] + 1 : clause_after(self.sentence, places[-1] + 1)]]
        return text_of(description)


def stem_of(term: Term) -> str:
    """What `x`, `x_i` and a bold `x_i^a` share."""
    return term.core


class Glossary:
    def __init__(self, found: Iterable[Found], displays: Iterable[str], names: Iterable[Term]) -> None:
        """`names` are the runs of letters that are one symbol, whether or not the text defines them."""
        self._displayed = {term.key for latex in displays for term in variables_of(latex)}
        self._by_stem: dict[str, list[Found]] = defaultdict(list)
        self._defined = {name.key for name in names}
        self._mentioned: set[str] = set()
        for each in found:
            self._mentioned.add(each.definition.symbol.key)
            self._by_stem[stem_of(each.definition.symbol)].append(each)
            if each.definition.form:
                self._defined.add(each.definition.symbol.key)

    def describes(self, term: Term) -> bool:
        """Whether a sentence has the form of a definition of just this symbol."""
        return term.key in self._defined

    def variables_of(self, latex: str) -> list[Term]:
        return variables_of(latex, self.describes, lambda term: term.key in self._mentioned)

    def options(self, term: Term, position: int) -> Iterator[tuple[Found, list[str]]]:
        """What may describe a symbol of the equation at `position`, with evidence of how the two are related."""
        for each in self._by_stem.get(stem_of(term), []):
            kinship = _kinship(term, each.definition.symbol)
            ahead = 0 if each.position is None else each.position - position
            steps = int(math.copysign(min(abs(ahead).bit_length(), 4), ahead))
            near = f"akin {kinship[0].isalpha()}"
            form, kin = each.definition.form, kinship if kinship[0].isalpha() else kinship[0]
            plural = is_plural(each.definition.description[-1].word)
            yield (
                each,
                [
                    f"kinship {kinship}",
                    near,
                    f"ahead {steps}",
                    f"{near} {self.describes(term)}",
                    f"kin {kin} mentioned {term.key in self._mentioned} {bool(form)}",
                    f"kin {kin} displayed {each.definition.symbol.key in self._displayed}",
                    f"kin {kin} plural {plural}",
                    f"kin {kin} {form}",
                ],
            )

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
        return next((each for each in likely if _says_more(each.definition, best.definition)), best)


def _says_more(long: Definition, short: Definition) -> bool:
    """`mass of the star` says more than `mass` or `star`, and what a sentence states says more than `parameter`."""
    if long.symbol is not short.symbol or long is short:
        return False
    nouns = (token.word for token in short.description if is_content(token.word))
    if long.form == "stated" and short.form != "stated" and are_generic(nouns):
        return True
    count = len(short.description)
    if len(long.description) <= count:
        return False
    if long.description[0] is short.description[0]:
        return long.description[count].word in PREPOSITIONS
    return long.form == "denoted" and long.description[-1] is short.description[-1]


def _agree(a: Definition, b: Definition) -> bool:
    first, second = ({token.word for token in each.description if len(token.word) > 3} for each in (a, b))
    return a is b or 2 * len(first & second) >= max(min(len(first), len(second)), 1)


def _kinship(term: Term, said: Term) -> str:
    """How the symbol that the text describes is related to the one in the equation."""
    if term.key == said.key:
        return "same"
    if "\\pm" in said.key and term.key in (said.key.replace("\\pm", sign) for sign in "+-"):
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
        "=" if a == b else "+" if not b else "-" if not a else ">" if a.startswith(b) else "≠" for a, b in parts
    )
