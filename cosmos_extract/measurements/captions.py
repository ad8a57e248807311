"""What a table's caption and notes say about its values: their unit, and what they are."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from cosmos_extract.measurements.naming import Sentence
from cosmos_extract.model.tables import Table
from cosmos_extract.quantities.cells import says_spread
from cosmos_extract.quantities.headings import Heading, read_unit
from cosmos_extract.quantities.properties import (
    ANY_UNIT,
    CONCENTRATIONS,
    is_chemical,
    is_oxide,
    is_unitless,
    units_named,
    units_of,
)
from cosmos_extract.quantities.si import scale_of
from cosmos_extract.quantities.units import unit_at

LONGEST = 1500
WORDS_BEFORE = 70  # characters
BY_KIND, BY_NAME, FOR_ALL = 0.96, 0.92, 0.88  # how sure it is that a unit holds for a heading

_STATED = re.compile(
    r"[(\[](?:in |all in )?(?P<bracketed>(?:[^()\[\]]|\([^()]*\)){1,48})[)\]]|"
    r"\b(?:in units of|[Uu]nits?(?: are| is|:)(?: in)?|in|as) (?=\S)"
)
_TEN = re.compile(r"(?:[×x] ?)?10[⁺⁻]?[⁰¹²³⁴-⁹]+ ?")
_MAJOR = re.compile(r"major|oxide", re.IGNORECASE)
_MINOR = re.compile(r"trace|minor|REE|rare.earth", re.IGNORECASE)
_FOR_ALL = re.compile(r"\b(?:all|values|data|results|units?|numbers|figures)\b", re.IGNORECASE)
_WORD = re.compile(r"[^\s,;:()\[\].]+")


class Stated(NamedTuple):
    """A unit, and the words before it."""

    scale: Heading
    before: str
    in_note: bool

    @property
    def si_unit(self) -> str | None:
        scale = scale_of(self.scale.unit) if self.scale.unit else None
        return scale.si_unit if scale else None


class Caption:
    def __init__(self, table: Table) -> None:
        self._text = table.caption[:LONGEST]
        notes = [note.text[:LONGEST] for note in table.notes]
        self.says_spread = says_spread(" ".join([self._text, *notes]))
        self.stated = [*_stated(self._text, False), *(each for note in notes for each in _stated(note, True))]

    def unit_of(self, name: str, others_have_units: bool) -> Heading | None:
        """The unit of a property whose own headings have none. Its `certainty` says how well the two are linked."""
        if not self.stated or is_unitless(name):
            return None
        if is_chemical(name) and (found := self._of_substance(name)):
            return found.scale._replace(certainty=BY_KIND)
        words, units = set(_words(name)), units_named(name) - {ANY_UNIT}
        suitable = [each for each in self.stated if not units or not each.si_unit or each.si_unit in units]
        named = [each for each in suitable if words & set(_words(each.before))]
        if len({each.scale for each in named}) == 1:
            return named[0].scale._replace(certainty=BY_NAME)
        general = [each for each in self.stated if not each.in_note or _FOR_ALL.search(each.before)]
        if len({each.scale for each in general}) == 1 and general[0] in suitable and not others_have_units:
            return general[0].scale._replace(certainty=FOR_ALL)
        return None

    def _of_substance(self, name: str) -> Stated | None:
        """Analyses give oxides in per cent, and elements in parts per million."""
        stated = [each for each in self.stated if each.si_unit in CONCENTRATIONS]
        own, other = (_MAJOR, _MINOR) if is_oxide(name) else (_MINOR, _MAJOR)
        if name[0] in "δΔε":
            stated = [each for each in stated if each.scale.printed in ("‰", "per mil", "permil")]
        elif len({each.scale for each in stated}) > 1:
            stated = [each for each in stated if ("%" in (each.scale.printed or "")) == is_oxide(name)]
        elif stated and other.search(stated[0].before) and not own.search(stated[0].before):
            return None
        return stated[0] if len({each.scale for each in stated}) == 1 else None

    def property(self) -> str | None:
        """The first phrase that names a property, for a table whose headings name none."""
        sentence = Sentence(self._text, 0, min(len(self._text), 200), [])
        named = (each for each in sentence.phrases if units_of(sentence.tokens[each.stop - 1].word))
        phrase = next(named, None)
        return sentence.wording(sentence.with_complement(phrase)) if phrase else None


def _words(text: str) -> list[str]:
    return [
        word.lower().removesuffix("s") if len(word) > 3 else word
        for word in _WORD.findall(text)
        if word not in ("of", "in", "and", "the", "a")
    ]


def _stated(text: str, in_note: bool) -> Iterator[Stated]:
    done = 0
    for found in _STATED.finditer(text):
        before = text[
            max(done, found.start() - WORDS_BEFORE) : found.end() if not found["bracketed"] else found.start()
        ]
        if found["bracketed"]:
            parts = [found["bracketed"], *re.split("[,;] | in ", found["bracketed"])]
            scale = next(
                filter(
                    None,
                    (read_unit(part, "") for part in parts if len(part) > 1 or not part.isalpha() or part in "mKs"),
                ),
                None,
            )
        else:
            ten = _TEN.match(text, found.end())
            unit = unit_at(text, ten.end() if ten else found.end())
            end = (ten.end() if ten else found.end()) + len(unit.text) if unit else 0
            scale = read_unit(text[found.end() : end], "") if unit and not text[end : end + 1].isalnum() else None
        if scale:
            done = found.end()
            yield Stated(scale, before, in_note)
