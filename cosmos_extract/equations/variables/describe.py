"""Matching each equation's variables with the definitions in the text."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from cosmos_extract.equations.inline import PROSE
from cosmos_extract.equations.variables import lists
from cosmos_extract.equations.variables.definitions import Definition, definitions_in, introduced_by
from cosmos_extract.equations.variables.phrases import MATHS, Token, text_of
from cosmos_extract.equations.variables.prose import Tokeniser, sentences
from cosmos_extract.equations.variables.terms import Term, split_terms, subject, variables_of
from cosmos_extract.model.core import Box, Place, Region
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Variable

if TYPE_CHECKING:
    from cosmos_extract.reading.pages import DocumentWords

DISTANCE_COST = 0.45  # for each doubling of the regions between a definition and its equation
LATER_COST = 0.5  # a definition long after the equation may be of another use of the symbol
RELATED_COST = 0.6  # `x_i` explained by `x_j` or by `x`
LISTED_DISTANCE = 4
LEAST_SCORE = 0.2


class Found(NamedTuple):
    definition: Definition
    sentence: Sequence[Token]
    position: int | None  # of its region in reading order; a list of symbols holds for the whole paper


def describe_variables(document: Document, pages: DocumentWords) -> None:
    """Fill in `variables` for each equation of a document whose words are already joined across lines."""
    if not document.equations:
        return
    regions = list(document.regions())
    positions = {region.id: position for position, region in enumerate(regions)}
    placed = [(each, positions.get(each.regions[0], 0) if each.regions else 0) for each in document.equations]
    printed = {
        term.printed: term.variable
        for equation in document.equations
        for term in _letters(equation.latex)
        if _may_be_upright(term, document.pages[equation.page - 1].text_source != "text_layer")
    }
    tokeniser = Tokeniser(document, printed)
    subjects = {position: subject(equation.latex) for equation, position in reversed(placed)}
    glossary = Glossary([*_in_prose(regions, subjects, tokeniser), *_in_lists(regions, pages, document, printed)])
    for equation, position in placed:
        equation.variables = [
            _variable(term, glossary.best(term, position), document)
            for term in variables_of(equation.latex, glossary.describes)
        ]


def _letters(latex: str) -> list[Term]:
    return [*variables_of(latex, lambda _: False), *(term for term in split_terms(latex) if term.is_letter)]


def _may_be_upright(term: Term, scanned: bool) -> bool:
    """Whether the text may print this symbol in a way that is not told from words as inline maths."""
    named = len(term.core) > 1 and term.core.isalpha()
    if named:
        return not term.core.islower()
    return scanned or term.base.startswith((r"\mathrm", r"\mathbf")) or not term.printed.isascii()


def _in_prose(regions: list[Region], subjects: dict[int, Term | None], tokeniser: Tokeniser) -> Iterator[Found]:
    for position, region in enumerate(regions):
        introduced, concluded = (subjects.get(_next_to(regions, position, step)) for step in (1, -1))
        if region.label not in PROSE or not (
            introduced or concluded or tokeniser.may_hold_symbols(region.page, region.words)
        ):
            continue
        own = list(sentences(tokeniser.tokens(region.page, region.words)))
        if introduced and own:
            yield from (Found(each, own[-1], position) for each in introduced_by(own[-1], introduced))
            own[-1] = [
                *own[-1],
                Token("", MATHS, region.page, (), introduced, False),
            ]  # a display is part of its sentence
        if concluded and own and own[0][0].word in ("is", "denotes", "represents"):
            own[0] = [Token("", MATHS, region.page, (), concluded, False), *own[0]]
        for sentence in own:
            yield from (Found(each, sentence, position) for each in definitions_in(sentence))


def _next_to(regions: list[Region], position: int, step: int) -> int:
    position += step
    while 0 <= position < len(regions) and regions[position].label == "equation_label":
        position += step
    return position


def _in_lists(
    regions: list[Region], pages: DocumentWords, document: Document, printed: dict[str, Term]
) -> Iterator[Found]:
    listing, chosen = False, []
    for region in regions:
        if lists.HEADING.fullmatch(region.text[:60]) or lists.HEADING.fullmatch(region.text[:30].partition(" ")[0]):
            listing = True
        elif region.label == "section_header":
            listing = listing and len(region.words) < 3 and ("script" in region.text or "reek" in region.text)
        if listing or (region.label == "table" and lists.TABLE_HEADER.search(region.text[:200])):
            chosen.append(region)
    if not chosen:
        return
    every = {term.printed: term.variable for each in document.equations for term in _letters(each.latex)}
    tokeniser = Tokeniser(document, every | printed)
    for number, group in groupby(chosen, key=lambda region: region.page):
        words = [index for region in group for index in region.words]
        for definition, row in lists.listed_in(pages[number - 1], words, tokeniser):
            yield Found(definition, row, None)


class Glossary:
    def __init__(self, found: list[Found]) -> None:
        self._exact: dict[str, list[Found]] = defaultdict(list)
        self._families: dict[str, list[Found]] = defaultdict(list)
        self._raised: dict[str, list[Found]] = defaultdict(list)  # `r_i` from `r_i^a`, whose `a` is an index
        for each in found:
            symbol = each.definition.symbol
            if symbol.below and len(symbol.above) == 1 and symbol.above.isalpha():
                self._raised[symbol.variable.key].append(each)
            self._exact[symbol.key].append(each)
            if symbol.has_index and not any(map(str.isdigit, symbol.below)):
                self._families[symbol.family].append(each)

    def describes(self, term: Term) -> bool:
        return term.key in self._exact

    def best(self, term: Term, position: int) -> Found | None:
        scored = [(_score(each, position), each) for each in self._exact.get(term.key, [])]
        if not scored and not term.above:
            scored = [(_score(each, position) - RELATED_COST, each) for each in self._raised.get(term.key, [])]
        if not scored and term.has_index and term.below != "0":
            related = self._families.get(term.family, [])
            if not related and term.below[0] in "ijklnt" and "," not in term.below:
                related = self._exact.get(Term(term.base, "", term.above).key, [])
            scored = [(_score(each, position) - RELATED_COST, each) for each in related]
        score, found = max(scored, key=lambda pair: pair[0], default=(0.0, None))
        return found if score >= LEAST_SCORE else None


def _score(found: Found, position: int) -> float:
    ahead = -LISTED_DISTANCE if found.position is None else found.position - position
    return found.definition.strength - DISTANCE_COST * math.log2(max(abs(ahead) / 2, 1)) - LATER_COST * (ahead > 6)


def _variable(term: Term, found: Found | None, document: Document) -> Variable:
    if found is None:
        return Variable(symbol=term.latex)
    page = found.sentence[0].page
    indices = list(dict.fromkeys(index for token in found.sentence for index in token.words))
    box = Box.around(document.pages[page - 1].words[index].bbox for index in indices)
    return Variable(
        symbol=term.latex,
        description=text_of(found.definition.description),
        unit=found.definition.unit,
        sentence=text_of(found.sentence),
        place=Place(page=page, bbox=box, words=indices),
    )
