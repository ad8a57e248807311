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
from cosmos_extract.equations.variables.abbreviations import abbreviations_in
from cosmos_extract.equations.variables.candidates import Sentence
from cosmos_extract.equations.variables.definitions import Definition, definitions_in
from cosmos_extract.equations.variables.glossary import HOPELESS, Found, Glossary, StatedUnit, stem_of
from cosmos_extract.equations.variables.lead_ins import introduced_by
from cosmos_extract.equations.variables.prose import Tokeniser, sentences
from cosmos_extract.equations.variables.tables import tabled_variables
from cosmos_extract.equations.variables.terms import Term, runs_of_letters, split_terms, subject, variables_of
from cosmos_extract.equations.variables.tokens import MATHS, ProseToken, text_of
from cosmos_extract.equations.variables.units import unit_of_symbol
from cosmos_extract.model.core import Box, Place, Region
from cosmos_extract.model.document import Document
from cosmos_extract.model.equations import Equation, Variable
from cosmos_extract.text.ranker import Ranker, trained_ranker

if TYPE_CHECKING:
    from cosmos_extract.reading.pages import DocumentWords

PLAIN_MENTIONS = 3  # of a symbol on a page; later ones are looked at only in a sentence that has a defining form
FLOATS, RUN_ON_WORDS = 10, 60  # regions that may interrupt a sentence, and the most words of its rest
_RUNNING = ("body_text", "equation", "section_header", "list")
SCORED_AT_ONCE = 2000
_NAME = re.compile(r"[A-Z]{2}|Δ.|(?:Re|Pr|Nu|Ra|Pe|Ri|Fr|Ro|Sc|Sh|Da|Ma|pH|Eh)")


def describe_variables(document: Document, pages: DocumentWords) -> None:
    """Fill in `variables` for each equation of a document whose words are already joined across lines."""
    if not document.equations:
        return
    ranker = trained_ranker("variables")
    glossary = glossary_of(document, _scored(find_candidates(document, pages), ranker))
    tabled = {name_of(term): each for table in document.tables[::-1] for term, each in tabled_variables(table)}
    for equation, position in placed_equations(document):
        equation.variables = []
        for term in glossary.variables_of(equation.latex):
            found, row = glossary.best(term, position, ranker), tabled.get(name_of(term))
            variable = _variable(term, found, glossary.unit(term, position, found), document)
            if row and not (found and found.is_legend_of(position) and found.definition.symbol.key == term.key):
                variable = replace(row, symbol=term.latex, unit=row.unit or variable.unit)
            elif row:
                variable.unit = variable.unit or row.unit
            equation.variables.append(variable)


def glossary_of(document: Document, found: Iterable[Found | StatedUnit]) -> Glossary:
    return Glossary(found, (each.latex for each in document.equations), _names_in_prose(document))


def _names_in_prose(document: Document) -> list[Term]:
    """Runs of a display's letters that the text prints as a word outside maths, as it does `GDD` or `ETr`."""
    runs = {name.printed: name for each in document.equations for name in runs_of_letters(each.latex)}
    maths = {(each.page, index) for each in document.inline_math for index in each.words}
    words = [
        document.pages[region.page - 1].words[index]
        for region in document.regions()
        if region.label in PROSE and runs
        for index in region.words
        if (region.page, index) not in maths
    ]
    printed = {word.text.strip("(),.;:") for word in words}
    lowered = {word.text.strip("(),.;:") for word in words if "_" in word.scripts}
    return [name for text, name in runs.items() if text in (printed if _NAME.match(text) else lowered)]


def placed_equations(document: Document) -> list[tuple[Equation, int]]:
    """Each with the position of its region in reading order."""
    positions = {region.id: position for position, region in enumerate(document.regions())}
    return [(each, positions.get(each.regions[0], 0) if each.regions else 0) for each in document.equations]


def find_candidates(document: Document, pages: DocumentWords) -> Iterator[Found | StatedUnit]:
    regions, placed = list(document.regions()), placed_equations(document)
    letters = [term for equation in document.equations for term in _letters(equation.latex)]
    letters += _names_in_prose(document)
    printed = _by_characters(filter(_may_be_printed_as_text, letters))
    subjects = {position: _subject_of(equation) for equation, position in reversed(placed)}
    stems = {stem_of(term) for term in letters}
    mentions: Counter[tuple[int, str]] = Counter()
    for position, tokens, matched in _sentences(regions, subjects, Tokeniser(document, printed)):
        sentence, describing = None, {id(token) for each in matched for token in each.description}
        for at, token in enumerate(tokens):
            if not token.symbol:
                continue
            if token.words and id(token) not in describing and (unit := unit_of_symbol(tokens, at)):
                yield StatedUnit(token.symbol, unit, position)
            key, has_form = (token.page, token.symbol.key), any(each.symbol is token.symbol for each in matched)
            wanted = stem_of(token.symbol) in stems and mentions[key] < PLAIN_MENTIONS
            if not token.words:  # a sentence that names the display's symbol says what it has to say beside that name
                wanted = not any(each.words and each.symbol and each.symbol.key == key[1] for each in tokens)
            if has_form or wanted:
                sentence = sentence or Sentence(tokens, matched)
                for definition, evidence in sentence.candidates(at, mentions[key]):
                    yield Found(definition, tokens, position, evidence)
            mentions[key] += 1
    yield from _in_lists(regions, pages, document, printed)


def _by_characters(terms: Iterable[Term]) -> dict[str, Term]:
    """Where two symbols have the same characters, as `x` and `ẋ` have, the text means the plainer."""
    return {each.printed: each for each in sorted((term.variable for term in terms), key=lambda term: -len(term.key))}


def _scored(found: Iterator[Found | StatedUnit], ranker: Ranker) -> Iterator[Found | StatedUnit]:
    while batch := list(islice(found, SCORED_AT_ONCE)):
        yield from (each for each in batch if isinstance(each, StatedUnit) or not each.evidence)
        ranked = [each for each in batch if isinstance(each, Found) and each.evidence]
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
    return bool(term.below) or not (len(term.core) > 1 and term.core.isalpha() and term.core.islower())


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
        tokens = tokeniser.tokens(region.page, region.words)
        own = list(sentences([*tokens, *_rest_of_sentence(regions, position, tokeniser)]))
        lead_in = list(introduced_by(own[-1], introduced)) if introduced and own else []
        if introduced and own:
            own[-1] = [*own[-1], ProseToken("", MATHS, region.page, (), introduced, False)]
        if concluded and own and own[0][0].word in ("is", "denotes", "represents"):
            own[0] = [ProseToken("", MATHS, region.page, (), concluded, False), *own[0]]
        for sentence in own:
            matched = [*definitions_in(sentence), *abbreviations_in(sentence)]
            yield position, sentence, [*matched, *(lead_in if sentence is own[-1] else [])]


def _rest_of_sentence(regions: list[Region], position: int, tokeniser: Tokeniser) -> list[ProseToken]:
    """The start of the next column or page, where a sentence runs on into it."""
    if regions[position].label != "body_text" or regions[position].text.endswith((".", ":")):
        return []
    following = (each for each in regions[position + 1 : position + FLOATS] if each.label in _RUNNING)
    region = next(following, None)
    if not region or region.label != "body_text" or not region.text[:1].islower():
        return []
    return next(sentences(tokeniser.tokens(region.page, region.words[:RUN_ON_WORDS])), [])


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
    every = _by_characters(term for each in document.equations for term in _letters(each.latex))
    tokeniser = Tokeniser(document, every | printed)
    for number, group in groupby(chosen, key=lambda region: region.page):
        words = [index for region in group for index in region.words]
        for definition, row in lists.listed_in(pages[number - 1], words, tokeniser):
            yield Found(definition, row, None)


def _variable(term: Term, found: Found | None, unit: str | None, document: Document) -> Variable:
    unit = unit and unit.replace("∘", "°").replace("◦", "°")
    if found is None:
        return Variable(symbol=term.latex, unit=unit)
    page = found.definition.description[0].page
    indices = list(dict.fromkeys(index for token in found.sentence if token.page == page for index in token.words))
    box = Box.around(document.pages[page - 1].words[index].bbox for index in indices)
    return Variable(
        symbol=term.latex,
        description=found.wording,
        unit=unit,
        sentence=text_of(found.sentence),
        place=Place(page=page, bbox=box, words=indices),
    )
