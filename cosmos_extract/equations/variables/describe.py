"""Matching each equation's variables with the definitions in the text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import TYPE_CHECKING

from msgspec.structs import replace

from cosmos_extract.equations.inline import PROSE
from cosmos_extract.equations.symbolic.names import name_of
from cosmos_extract.equations.variables import lists
from cosmos_extract.equations.variables.candidates import Sentence
from cosmos_extract.equations.variables.definitions import Definition, definitions_in
from cosmos_extract.equations.variables.glossary import HOPELESS, Found, Glossary, stem_of
from cosmos_extract.equations.variables.lead_ins import introduced_by
from cosmos_extract.equations.variables.phrases import MATHS, ProseToken, text_of
from cosmos_extract.equations.variables.prose import Tokeniser, sentences
from cosmos_extract.equations.variables.tables import tabled_variables
from cosmos_extract.equations.variables.terms import Term, runs_of_letters, split_terms, subject, variables_of
from cosmos_extract.model.core import Box, Place, Region
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Equation, Variable
from cosmos_extract.text.ranker import Ranker, trained_ranker

if TYPE_CHECKING:
    from cosmos_extract.reading.pages import DocumentWords

PLAIN_MENTIONS = 3  # of a symbol on a page; later ones are looked at only in a sentence that has a defining form
SCORED_AT_ONCE = 2000
_NAME = re.compile(r"[A-ZΔ]{2}|(?:Re|Pr|Nu|Ra|Pe|Ri|Fr|Ro|Sc|Sh|Da|Ma|pH|Eh)")


def describe_variables(document: Document, pages: DocumentWords) -> None:
    """Fill in `variables` for each equation of a document whose words are already joined across lines."""
    if not document.equations:
        return
    ranker = trained_ranker("variables")
    glossary = glossary_of(document, _scored(find_candidates(document, pages), ranker))
    tabled = {name_of(term): each for table in document.tables[::-1] for term, each in tabled_variables(table)}
    for equation, position in placed_equations(document):
        equation.variables = [
            replace(tabled[name_of(term)], symbol=term.latex)
            if name_of(term) in tabled
            else _variable(term, glossary.best(term, position, ranker), document)
            for term in glossary.variables_of(equation.latex)
        ]


def glossary_of(document: Document, found: Iterable[Found]) -> Glossary:
    return Glossary(found, (each.latex for each in document.equations), _names_in_prose(document))


def _names_in_prose(document: Document) -> list[Term]:
    """Runs of a display's letters that the text prints as a word outside maths, as it does `GDD` or `ETr`."""
    runs = {name.printed: name for each in document.equations for name in runs_of_letters(each.latex)}
    maths = {(each.page, index) for each in document.inline_math for index in each.words}
    printed = {
        document.pages[region.page - 1].words[index].text.strip("(),.;:")
        for region in document.regions()
        if region.label in PROSE and runs
        for index in region.words
        if (region.page, index) not in maths
    }
    return [name for text, name in runs.items() if text in printed and _NAME.match(text)]


def placed_equations(document: Document) -> list[tuple[Equation, int]]:
    """Each with the position of its region in reading order."""
    positions = {region.id: position for position, region in enumerate(document.regions())}
    return [(each, positions.get(each.regions[0], 0) if each.regions else 0) for each in document.equations]


def find_candidates(document: Document, pages: DocumentWords) -> Iterator[Found]:
    regions, placed = list(document.regions()), placed_equations(document)
    letters = [term for equation in document.equations for term in _letters(equation.latex)]
    letters += _names_in_prose(document)
    printed = {term.printed: term.variable for term in letters if _may_be_printed_as_text(term)}
    subjects = {position: _subject_of(equation) for equation, position in reversed(placed)}
    stems = {stem_of(term) for term in letters}
    mentions: Counter[tuple[int, str]] = Counter()
    for position, tokens, matched in _sentences(regions, subjects, Tokeniser(document, printed)):
        sentence = None
        for at, token in enumerate(tokens):
            if not token.symbol:
                continue
            key, has_form = (token.page, token.symbol.key), any(each.symbol is token.symbol for each in matched)
            wanted = not token.words or (stem_of(token.symbol) in stems and mentions[key] < PLAIN_MENTIONS)
            if has_form or wanted:
                sentence = sentence or Sentence(tokens, matched)
                for definition, evidence in sentence.candidates(at, mentions[key]):
                    yield Found(definition, tokens, position, evidence)
            mentions[key] += 1
    yield from _in_lists(regions, pages, document, printed)


def _scored(found: Iterator[Found], ranker: Ranker) -> Iterator[Found]:
    while batch := list(islice(found, SCORED_AT_ONCE)):
        yield from (each for each in batch if not each.evidence)
        ranked = [each for each in batch if each.evidence]
        for each, score in zip(ranked, ranker.scores([each.evidence for each in ranked]), strict=True):
            if score > HOPELESS or each.definition.form:
                yield each._replace(evidence=(), score=score)


def _subject_of(equation: Equation) -> Term | None:
    """The left side's symbol, also where it has a factor or stands in brackets."""
    left = variables_of(equation.latex.partition("=")[0]) if "=" in equation.latex else []
    return subject(equation.latex) or (left[0] if 0 < len(left) <= 2 else None)


def _letters(latex: str) -> list[Term]:
    return [*variables_of(latex), *(term for term in split_terms(latex) if term.is_letter)]


def _may_be_printed_as_text(term: Term) -> bool:
    """Most journals set a symbol in the text's own fonts, where it is not told from words as inline maths."""
    return not (len(term.core) > 1 and term.core.isalpha() and term.core.islower())


def _sentences(
    regions: list[Region], subjects: dict[int, Term | None], tokeniser: Tokeniser
) -> Iterator[tuple[int, list[ProseToken], list[Definition]]]:
    """Each with its region's position and what the patterns find in it. A display is part of its sentence."""
    for position, region in enumerate(regions):
        introduced, concluded = (subjects.get(_next_to(regions, position, step)) for step in (1, -1))
        if region.label not in PROSE or not (
            introduced or concluded or tokeniser.may_hold_symbols(region.page, region.words)
        ):
            continue
        own = list(sentences(tokeniser.tokens(region.page, region.words)))
        lead_in = list(introduced_by(own[-1], introduced)) if introduced and own else []
        if introduced and own:
            own[-1] = [*own[-1], ProseToken("", MATHS, region.page, (), introduced, False)]
        if concluded and own and own[0][0].word in ("is", "denotes", "represents"):
            own[0] = [ProseToken("", MATHS, region.page, (), concluded, False), *own[0]]
        for sentence in own:
            yield position, sentence, [*definitions_in(sentence), *(lead_in if sentence is own[-1] else [])]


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


def _variable(term: Term, found: Found | None, document: Document) -> Variable:
    if found is None:
        return Variable(symbol=term.latex)
    page = found.sentence[0].page
    indices = list(dict.fromkeys(index for token in found.sentence for index in token.words))
    box = Box.around(document.pages[page - 1].words[index].bbox for index in indices)
    return Variable(
        symbol=term.latex,
        description=found.wording,
        unit=found.definition.unit,
        sentence=text_of(found.sentence),
        place=Place(page=page, bbox=box, words=indices),
    )
