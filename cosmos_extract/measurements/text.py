"""The measurements of running text: values with units, and values that are given to a symbol or a name."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from cosmos_extract.equations.variables.phrases import is_content
from cosmos_extract.equations.variables.spelling import latex_of
from cosmos_extract.equations.variables.terms import subject as subject_of
from cosmos_extract.measurements.naming import Phrase, Sentence
from cosmos_extract.measurements.rows import row_of
from cosmos_extract.model.measurements import Measurement
from cosmos_extract.model.passages import Passage
from cosmos_extract.quantities.numbers import DecimalMark, decimal_mark
from cosmos_extract.quantities.properties import ANY_UNIT, is_chemical, is_unitless, units_of
from cosmos_extract.quantities.si import scale_of
from cosmos_extract.quantities.units import Unit, is_guessed
from cosmos_extract.quantities.values import GUESSED, Quantity, find_quantities
from cosmos_extract.text.sentences import sentence_spans

SURE, LIKELY = 0.98, 0.85
LOOK_BACK = 90

_NAME = r"(?P<name>[^\s(\[,;=<>≤≥≈∼~]+(?:\([^()\s]{1,6}\))?)"
_RELATED = re.compile(rf"{_NAME} ?(?:[=≈≃≅≡] ?)?$")
_STATED = re.compile(
    rf"{_NAME}(?:[,)]? (?:is|was|are|were|equals)(?: (?:set|taken|assumed|chosen|fixed|found|estimated|held|equal)"
    r"(?: (?:to be|equal to|to|as|at))?)?| (?:values? )?of|:| \(|,) ?$"
)
_DEFINED = re.compile(
    r"(?:^|(?:[,;.]|[Ww]?[Hh]ere|and) )(?P<name>\S+) (?:is|denotes|represents) [^,;=()]{3,70}[,(]? ?[=≈]? ?$"
)
_COUNTED_NAME = re.compile(r"(?P<name>\S+)(?: values?)?(?: (?:of|is|was|were|are|between|from|ranges from))? $")
_IN_FORMULA_BEFORE = re.compile(r"[-+−×·⋅/*^∑∫√∂] ?$")
_IN_FORMULA_AFTER = re.compile(
    r"[^\W⁰-⁹¹²³]|\(|[-–]\w| ?[+−×·⋅/*^=√<>≤≥]| [^\W\daAI](?![^\W\d])|, ?(?:[0-9]+,|\.\.|…|\. \.)"
)
_STRUCTURE = re.compile(r"\\(?:frac|sqrt|sum|int|prod|begin)")
_RELATION = re.compile(r"[=<>]|\\(?:approx|sim|simeq|leq|geq|equiv|cong)\b")
_NEXT_WORD = re.compile(r" ([a-z]{2,12})\b")
_CUT_SHORT = re.compile(r"(?: [^\s\d,]+){0,4}?(?: ?/|[^\s\d]*⁻[¹²³]| per )|[-−–]\d|[⁰-⁹¹²³]|:| ?[⋅·]|-[a-z]+ \S+⁻")
_JOINT = re.compile(r",? (?:and )?")
_BY = re.compile(r"(?:\bby|\bwithin|±) ?$")
_COMPARED = re.compile(r" (?:warmer|cooler|colder|hotter|higher|lower|above|below|greater|less|more|warming|cooling)\b")
_GROUPED = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2},(?!000)[0-9]{3}(?![0-9]|[.,][0-9])")
_ENGLISH = re.compile(r"\b(?:the|of|and|is|was|were|with|from|at|to|for)\b", re.IGNORECASE)
_LETTERS_TOO = frozenset("ABCFGHNSTUdtyμ")


class Mentioned(NamedTuple):
    """A list of values, and the name and symbol that it is given to."""

    values: list[Quantity]
    name: str | None = None
    symbol: str | None = None

    @property
    def span(self) -> tuple[int, int]:
        return self.values[0].start, self.values[-1].end

    @property
    def si_unit(self) -> str | None:
        scale = scale_of(unit) if (unit := self.values[0].unit) else None
        return scale.si_unit if scale else None


def find_measurements(text: str) -> list[Measurement]:
    """The values in a string, in order, each with its `start` and `end`.

    A bare number counts if it is all of the string, or is given to a symbol or a name, as in `pH 7.4`.
    """
    return [row for row, _ in read_passage(Passage(text), decimal_mark([text]), bare=True)]


def read_passage(
    passage: Passage, decimal: DecimalMark | None, bare: bool = False
) -> Iterator[tuple[Measurement, int]]:
    """Each row with where its sentence starts. With `bare`, a passage that is nothing but values counts."""
    for sentence, mentioned in sentences_with_values(passage, decimal, bare):
        start, end = sentence.tokens[0].start, sentence.tokens[-1].end
        names = _names(sentence, mentioned)
        for each, named in zip(mentioned, names, strict=True):
            for quantity, (name, subject) in zip(each.values, named, strict=True):
                row = _row(passage, quantity, name, subject)
                row.symbol, row.context = each.symbol, passage.text[start:end]
                yield row, start


def sentences_with_values(
    passage: Passage, decimal: DecimalMark | None, bare: bool = False
) -> Iterator[tuple[Sentence, list[Mentioned]]]:
    text = passage.text
    lists = list(_lists(text, decimal))
    if bare and lists and not any(map(str.isalnum, _without(text, lists))):
        mentioned = [Mentioned(each) for each in lists]
    else:
        mentioned = [found for each in lists if (found := _mentioned(passage, each))]
    if not mentioned:
        return
    starts = [a for a, _ in sentence_spans(text) if not any(m.span[0] < a < m.span[1] for m in mentioned)]
    for number, group in groupby(mentioned, lambda each: bisect_right(starts, each.span[0])):
        own, end = list(group), starts[number] if number < len(starts) else len(text)
        yield Sentence(text, starts[number - 1], end, [each.span for each in own]), own


def _lists(text: str, decimal: DecimalMark | None) -> Iterator[list[Quantity]]:
    """English has no decimal comma. In other text, `1,234` stays unread unless the paper shows what it means."""
    unsettled = not decimal and not _ENGLISH.search(text)
    for listed in find_quantities(text, decimal or "."):
        if not (unsettled and _GROUPED.search(text, listed[0].start, listed[-1].end)):
            yield listed


def _without(text: str, lists: list[list[Quantity]]) -> str:
    edges = [0, *(edge for each in lists for edge in (each[0].start, each[-1].end)), len(text)]
    return "".join(text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))


def _mentioned(passage: Passage, values: list[Quantity]) -> Mentioned | None:
    """None for a number that is no measurement, such as a year, a count or part of a formula."""
    text, first, last = passage.text, values[0], values[-1]
    if not last.unit and _IN_FORMULA_AFTER.match(text, last.end):
        return None
    if passage.maths and _STRUCTURE.search(passage.latex_at(last.end - 1)):
        return None
    window = max(first.start - LOOK_BACK, 0)
    named = None
    if text[first.start] in "<>≤≥∼~⩽⩾≲≳≈≃≅" or text[max(first.start - 2, 0) : first.start].strip() in tuple("=≈≃≅≡"):
        named = _RELATED.search(text, max(first.start - 30, 0), first.start)
    if named and not _IN_FORMULA_BEFORE.search(text, max(named.start() - 2, 0), named.start()):
        symbol = _symbol(passage, named)
        is_name = symbol or not named["name"].islower() or units_of(named["name"])
        if is_name and any(map(str.isalpha, named["name"])) and not (named["name"][0].isdigit() and not last.unit):
            return Mentioned(values, named["name"] if symbol or is_content(named["name"].lower()) else None, symbol)
    if not last.unit and not _stands_alone(text, last):
        return _with_unknown_unit(text, values)
    stated = _STATED.search(text, max(window, first.start - 45), first.start)
    for found in (stated, last.unit and _DEFINED.search(text, window, first.start)):
        may_be_listed = found and not last.unit and found[0].rstrip()[-1] in ",(:"
        if found and not may_be_listed and (symbol := _symbol(passage, found)) and _is_marked(passage, found):
            return Mentioned(values, found["name"], symbol)
    return Mentioned(values) if last.unit or _is_measured(text, last, first.start) else None


def _symbol(passage: Passage, found: re.Match[str]) -> str | None:
    start, end = found.span("name")
    latex = latex_of(found["name"], passage.scripts[start:end])
    if maths := passage.latex_at(start):  # it knows of accents too
        sides = _RELATION.split(maths)
        term = subject_of(sides[0].strip()) if len(sides) <= 2 and "," not in sides[0] else None
        return term.latex if term else latex
    return latex


def _is_marked(passage: Passage, found: re.Match[str]) -> bool:
    """Whether a letter is surely a symbol, though no sign of equality follows it."""
    name, start = found["name"], found.start("name")
    if passage.latex_at(start) or not name.isascii() or "_" in passage.scripts[start : found.end("name")] + name:
        return not is_chemical(name) or len(name) == 1
    return len(name) == 1 and name not in "aAI" and " is" in found[0]


def _stands_alone(text: str, quantity: Quantity) -> bool:
    """Whether no noun follows that the number counts."""
    word = _NEXT_WORD.match(text, quantity.end)
    return not word or not is_content(word[1]) or word[1].endswith(("ed", "ing", "ly"))


def _with_unknown_unit(text: str, values: list[Quantity]) -> Mentioned | None:
    """In `a depth of 12 furlongs`, the word can only be a unit."""
    named = _COUNTED_NAME.search(text, max(values[0].start - 40, 0), values[0].start)
    word = _NEXT_WORD.match(text, values[-1].end)
    if not named or not word or named.end("name") + 1 == values[0].start or values[-1].spelt:
        return None
    units = units_of(named["name"])
    values[-1].end = word.end()
    if len(units) != 1 or ANY_UNIT in units or not _stands_alone(text, values[-1]):
        return None
    for each in values:
        each.unit, each.certainty = Unit(word[1], None), GUESSED
    return Mentioned(values)


def _is_measured(text: str, quantity: Quantity, start: int) -> bool:
    """For a number with no unit: it has an uncertainty or a power of ten, or follows the name of a pure number."""
    if quantity.uncertainty is not None or quantity.uncertainty_above is not None or quantity.power:
        return True
    named = _COUNTED_NAME.search(text, max(start - 40, 0), start)
    if not named or len(name := named["name"].strip("(")) < 2 or name.lower().startswith("no"):
        return False
    is_labelled = named.end("name") + 1 == start and name != "pH"  # as in `factor 2`
    return not is_labelled and (is_unitless(name) or " value" in named[0])


def _names(sentence: Sentence, mentioned: list[Mentioned]) -> list[list[tuple[str | None, str | None]]]:
    """The property and subject of each value. Values that follow one another share them, unless `respectively`."""
    runs: list[list[int]] = []
    for index, each in enumerate(mentioned):
        follows = index and _JOINT.fullmatch(sentence.text, mentioned[index - 1].span[1], each.span[0])
        if (
            follows
            and mentioned[index - 1].si_unit == each.si_unit
            and sentence.kind(sentence.positions[index] + 1) != "N"
        ):
            runs[-1].append(index)
        else:
            runs.append([index])
    names = []
    for run in runs:
        first, at = mentioned[run[0]], sentence.positions[run[0]]
        name, subject = sentence.name(at, first.si_unit)
        count = sum(len(mentioned[index].values) for index in run)
        pairs = [_worded(sentence, name, subject, first)] * count
        if count > 1 and "respectively" in (each.word for each in sentence.tokens):
            pairs = [_respective(sentence, each, pairs[0]) for each in sentence.coordinated(count, at)] or pairs
        remaining = iter(pairs)
        names += [[next(remaining) for _ in mentioned[index].values] for index in run]
    return names


def _worded(
    sentence: Sentence, name: Phrase | None, subject: Phrase | None, mentioned: Mentioned
) -> tuple[str | None, str | None]:
    name = name and sentence.with_complement(name)
    words, about = (sentence.wording(each) if each else None for each in (name, subject))
    if mentioned.name and mentioned.name not in (words or "").split():
        describes = words and any(map(units_of, words.split()))
        words = f"{words} {mentioned.name}" if describes else mentioned.name
    return words, None if about == mentioned.name else about


def _respective(
    sentence: Sentence, phrase: Phrase, shared: tuple[str | None, str | None]
) -> tuple[str | None, str | None]:
    words = sentence.wording(phrase)
    if is_chemical(words.split()[0]) or units_of(words.split()[-1]) or latex_of(words):
        return words, None if shared[1] and shared[1] in words else shared[1]
    return shared[0], words


def _row(passage: Passage, quantity: Quantity, name: str | None, subject: str | None) -> Measurement:
    text, confidence = passage.text, SURE
    if not quantity.unit or quantity.unit.text in _LETTERS_TOO:
        confidence = LIKELY
    elif _CUT_SHORT.match(text, quantity.end) or is_guessed(quantity.unit):
        confidence = GUESSED
    elif len(quantity.unit.text) == 1 and quantity.unit.text.isalpha():
        latex = passage.latex_at(quantity.end - 1)
        confidence = GUESSED if latex and "\\math" not in latex and "\\text" not in latex else SURE
    is_difference = _BY.search(text, max(quantity.start - 8, 0), quantity.start) or _COMPARED.match(text, quantity.end)
    row = row_of(quantity, text[quantity.start : quantity.end], name, subject, confidence, bool(is_difference))
    row.start, row.end = quantity.start, quantity.end
    return row
