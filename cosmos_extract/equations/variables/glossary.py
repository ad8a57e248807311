"""All that a paper may say of its symbols, and the choice of one description for a symbol of an equation."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from cosmos_extract.equations.variables.abbreviations import ABBREVIATED
from cosmos_extract.equations.variables.definitions import BRACKETED, COUNTED, SET_OFF, STATED, Definition
from cosmos_extract.equations.variables.phrases import PREPOSITIONS, are_generic, is_content, is_plural
from cosmos_extract.equations.variables.terms import Term, split_terms, variables_of
from cosmos_extract.equations.variables.tokens import ProseToken, text_of
from cosmos_extract.equations.variables.units import DIMENSIONLESS, unit_in_clause, unit_of_value
from cosmos_extract.equations.variables.wording import places_of, says_nothing, whole_phrase
from cosmos_extract.text.ranker import Ranker

LISTED_SCORE = 4.0  # of an entry in a list of symbols
PAGE_REGIONS = 16  # the ranker learnt from single pages
DISTANCE_COST = 0.5  # for each doubling of the regions between a definition and its equation, past a page
LEAST_CHANCE = 0.55  # higher than the threshold with the best F1, since a wrong description is worse than none
FULLER_ODDS = 0.1  # against the best wording, for one that goes on from it, as `of the fluid` does
# The least scores of the forms that seldom mislead. Journals use some that the ranker's arXiv pages lack.
SURE_FORMS = {"stated": 2.0, "denoted": 2.0, BRACKETED: 2.5, SET_OFF: 2.0, ABBREVIATED: 4.0}
LEGEND_REGIONS, LEGEND_SCORE = 3, 6.0  # the `where` that follows a display outweighs all else
GENERIC_COST, LATE_COST = 1.0, 1.0  # for `the parameter k`, and for a definition pages after its equation
TIE_WEIGHT = 0.05  # of the ranker's score, where a rule sets the score
COMPONENT = "component"
_FAR_REACHING = (*SURE_FORMS, "apposed", "introduced")
_ALIKE = ("same", "without power")
_UPRIGHT_INDICES = (r"\mathrm{i}", r"\mathrm{j}", r"\mathrm{t}")
_INDEXED = ("indexed", "numbered", COMPONENT)
HOPELESS = -5.0  # a lower score changes no choice


class Found(NamedTuple):
    definition: Definition
    sentence: Sequence[ProseToken]
    position: int | None  # of its region in reading order; a list of symbols holds for the whole paper
    evidence: Sequence[str] = ()
    score: float = LISTED_SCORE

    @property
    def wording(self) -> str:
        if self.definition.form == COUNTED:
            return f"number of {text_of(self.definition.description)}"
        return text_of(whole_phrase(self.definition, self.sentence))

    @property
    def unit(self) -> str | None:
        if self.definition.unit:
            return self.definition.unit
        if any(token.word in DIMENSIONLESS for token in self.definition.description[:2]):
            return DIMENSIONLESS[0]
        symbol, start, end = places_of(self.definition, self.sentence)
        if symbol > start:
            return None
        return unit_of_value(self.sentence, end, self.wording) or unit_in_clause(self.sentence, end)

    @property
    def is_generic(self) -> bool:
        return are_generic(word for word in self.wording.lower().split() if is_content(word))

    @property
    def is_sure(self) -> bool:
        """`k is the rate` is, but not `if unit i is the best` or `we estimate k as the mean`."""
        at = places_of(self.definition, self.sentence)[0]
        in_passing = self.definition.form == "stated" and at > 0 and is_content(self.sentence[at - 1].word)
        return self.definition.form in SURE_FORMS and not in_passing and not self.is_generic

    def is_legend_of(self, position: int) -> bool:
        """Whether it is a statement in the text right after the display at `position`."""
        follows = self.position is not None and 0 < self.position - position <= LEGEND_REGIONS
        return follows and self.definition.form == "stated" and self.definition.strength >= STATED - 0.3


class StatedUnit(NamedTuple):
    """As in `v is in m/s`, with no description."""

    symbol: Term
    unit: str
    position: int


def stem_of(term: Term) -> str:
    """What `x`, `x_i` and a bold `x_i^a` share."""
    return term.core


class Glossary:
    def __init__(self, found: Iterable[Found | StatedUnit], displays: Iterable[str], names: Iterable[Term]) -> None:
        """`names` are the runs of letters that are one symbol, whether or not the text defines them."""
        self._displayed = {term.key for latex in displays for term in variables_of(latex)}
        self._by_stem: dict[str, list[Found]] = defaultdict(list)
        self._defined: set[str] = set()
        self._mentioned: set[str] = set()
        self._units: dict[str, list[StatedUnit]] = defaultdict(list)
        for each in found:
            if isinstance(each, StatedUnit):
                self._units[each.symbol.key].append(each)
                continue
            self._mentioned.add(each.definition.symbol.key)
            if each.position is None or not says_nothing(each.definition, each.sentence):
                self._by_stem[stem_of(each.definition.symbol)].append(each)
            if each.definition.form and not _may_be_product(each):
                self._defined.add(each.definition.symbol.key)
        # `RT` is a product where the text defines both letters, whatever else it abbreviates so
        names = [name for name in names if self.describes(name) or not self._defined.issuperset(name.printed)]
        self._defined.update(name.key for name in names)
        self._capitals = {name.core for name in names if name.core.isalpha() and name.core.isupper()}

    def describes(self, term: Term) -> bool:
        """Whether a sentence has the form of a definition of just this symbol."""
        return term.key in self._defined

    def variables_of(self, latex: str) -> list[Term]:
        return variables_of(latex, self._is_symbol, lambda term: term.key in self._mentioned)

    def _is_symbol(self, term: Term) -> bool:
        """A name such as `ET` is one symbol under any subscript."""
        return self.describes(term) or (term.core in self._capitals and not term.above)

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
        scores = (
            (self._score(term, position, each, ranker.shift(why)), each) for each, why in self.options(term, position)
        )
        odds = [(math.exp(min(score, 30)), each) for score, each in scores if score > -math.inf]
        if not odds:
            return None
        most, best = max(odds, key=lambda pair: pair[0] / max(_pages(pair[1], position), 1))
        support = sum(chance for chance, each in odds if _agree(each.definition, best.definition))
        if support <= LEAST_CHANCE * (1 + support):
            return None
        likely = (each for chance, each in odds if each.definition.form or chance > FULLER_ODDS * most)
        return next((each for each in likely if _says_more(each.definition, best.definition)), best)

    def _score(self, term: Term, position: int, found: Found, shift: float) -> float:
        """The ranker's log odds, with what it could not learn from single pages of arXiv papers."""
        said, form, pages = found.definition.symbol, found.definition.form, _pages(found, position)
        kinship = _kinship(term, said)
        is_akin = kinship[0].isalpha()
        if found.position is None:
            return found.score + shift if kinship in _ALIKE + _INDEXED else -math.inf
        if "≠" in kinship.split()[1:2] or (pages > 1 and not (is_akin and form in _FAR_REACHING)):
            return -math.inf
        is_late = pages > 1 + (form == "stated") and found.position > position
        if is_late and (len(term.printed) < 2 or form not in SURE_FORMS):
            return -math.inf  # a plain letter that is defined only pages later has come to mean something else
        if (pages > 1 and kinship.startswith("other")) or (kinship == "without index" and self.describes(term)):
            return -math.inf
        score = found.score + shift - GENERIC_COST * (form != "stated" and found.is_generic) * max(2 * pages, 1)
        inherits = kinship in _INDEXED and form != "denoted" and self._inherits(term, said)
        if kinship in _ALIKE and found.is_legend_of(position):
            score = LEGEND_SCORE + TIE_WEIGHT * score - abs(found.position - position) / 2
        elif (kinship in _ALIKE or inherits) and found.is_sure:
            score = max(score, SURE_FORMS[form] - inherits + TIE_WEIGHT * score)
        return score - LATE_COST * is_late - DISTANCE_COST * math.log2(max(pages, 1))

    def _inherits(self, term: Term, said: Term) -> bool:
        """Whether `x_i` is surely an `x`: it has no meaning of its own, and `x` is a name, bold or in no display."""
        is_plain_letter = len(said.printed) == 1 and said.base == said.core
        return not self.describes(term) and not (is_plain_letter and said.key in self._displayed)

    def unit(self, term: Term, position: int, chosen: Found | None) -> str | None:
        """The chosen description's, or one given with a like description, or one given to the symbol close by."""
        if chosen and chosen.unit:
            return chosen.unit
        key = chosen.definition.symbol.key if chosen else term.key
        if chosen:
            alike = (each for each in self._by_stem[stem_of(term)] if each.definition.symbol.key == key)
            for each in sorted(alike, key=lambda each: _pages(each, position)):
                if each.definition.form and _agree(each.definition, chosen.definition) and each.unit:
                    return each.unit
        stated = [*self._units.get(term.key, []), *self._units.get(key, [])]
        nearest = min(stated, key=lambda each: abs(each.position - position), default=None)
        return nearest.unit if nearest and abs(nearest.position - position) <= PAGE_REGIONS else None


def _may_be_product(found: Found) -> bool:
    """Letters on a display's left side, such as `μu`, are not made one name by the sentence that leads to them."""
    symbol, last = found.definition.symbol, found.sentence[-1]
    several = len(split_terms(symbol.latex)) > 1 and not (symbol.core.isalpha() and symbol.core[0].isupper())
    return several and last.symbol is symbol and not last.words and not symbol.base.startswith(r"\Delta")


def _pages(found: Found, position: int) -> float:
    return 0 if found.position is None else abs(found.position - position) / PAGE_REGIONS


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
    if long.form and all(any(token is other for other in long.description) for token in short.description):
        return True
    return long.description[0] is short.description[0] and long.description[count].word in PREPOSITIONS


def _agree(a: Definition, b: Definition) -> bool:
    first, second = ({token.word for token in each.description if len(token.word) > 3} for each in (a, b))
    return a is b or 2 * len(first & second) >= max(min(len(first), len(second)), 1)


def _spelling(term: Term) -> tuple[str, str, str]:
    """`p_{Max}` is `p_{max}`."""
    return term.base, term.printed.lower(), term.above


def _kinship(term: Term, said: Term) -> str:
    """How the symbol that the text describes is related to the one in the equation."""
    if term.key == said.key or (len(term.below) > 2 and _spelling(term) == _spelling(said)):
        return "same"
    if "\\pm" in said.key and term.key in (said.key.replace("\\pm", sign) for sign in "+-"):
        return "same"
    if said.variable.key == term.key:
        return "without power"
    if term.has_index and said.has_index and term.family == said.family:
        return "other number" if any(map(str.isdigit, term.below + said.below)) else "other index"
    has_index = term.has_index or (len(term.printed) > 2 and term.below.startswith(_UPRIGHT_INDICES))
    if has_index and Term(term.base, "", term.above).key == said.key:
        return "numbered" if term.below.isdigit() else "indexed"
    if term.has_index and term.base == said.core != said.base and not said.below + said.above and "bold" in said.base:
        return COMPONENT
    if said.has_index and Term(said.base, "", said.above).key == term.key:
        return "without index"
    parts = ((term.base, said.base), (term.below, said.below), (term.above, said.above))
    return " ".join(
        "=" if a == b else "+" if not b else "-" if not a else ">" if a.startswith(b) else "≠" for a, b in parts
    )
