"""Choosing, among the noun phrases of a sentence, the property that a value measures and the subject that has it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from cosmos_extract.equations.variables.phrases import DETERMINERS, PREPOSITIONS, is_content, is_participle
from cosmos_extract.quantities.properties import ANY_UNIT, is_chemical, units_of
from cosmos_extract.text.ranker import trained_ranker
from cosmos_extract.text.words import word_set

ROLES = ("property", "subject")
VALUE = "#"
PHRASES_BEFORE, PHRASES_AFTER, LONGEST_PHRASE = 7, 3, 6
LEAST_SCORE = {"property": -1.5, "subject": -0.3}  # log odds against there being none

_ASIDE = (
    r"[(\[](?:[A-Z][A-Za-z₀-₉]{0,5}[A-Z]s?|[\d,– ]+|"
    r"(?:see |e\.g\.,? )?(?:Fig|Tab|Eq|[A-Z][^()=]{0,200}(?:19|20)\d\d)[^()]{0,200})[)\]]"
)
_TOKEN = re.compile(rf"(?P<aside>{_ASIDE})|" r"[^\s()\[\],;:“”\"=]*[^\s()\[\],;:.“”\"=]|\S")
_VERBS = re.compile(
    r"(?:reach|rang|increas|decreas|averag|measur|exceed|drop|declin|extend|span|cover|account|amount|last|rose|ris|"
    r"fell|fall|grew|grow|suggest|produc|result|reveal|compris|constitut|exhibit|appear|seem|estimat|record|weigh|"
    r"made|held|kept|left|gave|set|ran|began|becam|adopt|predict|report|chang|differ|caus)(?:e|es|s)?"
)
_FILLERS = word_set(
    "typically approximately roughly almost nearly up down much least well far respectively ca al et fig figs table "
    "eq about less greater larger smaller higher lower several many few other i.e e.g within out"
)
_VAGUE = word_set(
    "value values range order average mean total maximum minimum estimate estimates constant case result results"
)
_USUAL = word_set("typical representative constant measured observed highest lowest high low best same")
_NEEDS_COMPLEMENT = re.compile(
    r"(?:rate|concentration|content|ratio|amount|value|level|fraction|coefficient|flux|range|abundance|proportion|"
    r"percentage|number|increase|decrease|change|reduction|loss|constant|degree|estimate|average|mean|total|order|"
    r"difference|variation|limit|speed|pressure|energy|heat|angle|acceleration|error)(?:e?s)?"
)


class Token(NamedTuple):
    """`kind` is `N` for a word of a noun phrase, `V` for a verb, `#` for a value, and otherwise the word itself."""

    start: int
    end: int
    word: str
    kind: str


class Phrase(NamedTuple):
    """The tokens `first:stop`."""

    first: int
    stop: int


class Sentence:
    """`values` are the start and end of each value, or list of values, each of which becomes one token."""

    def __init__(self, text: str, start: int, end: int, values: Sequence[tuple[int, int]]) -> None:
        self.text = text
        self.tokens: list[Token] = []
        self.positions: list[int] = []
        for value_start, value_end in values:
            self._add_words(start, value_start)
            self.positions.append(len(self.tokens))
            self.tokens.append(Token(value_start, value_end, VALUE, VALUE))
            start = value_end
        self._add_words(start, end)
        self._settle_verbs()
        self.phrases = self._find_phrases()
        self._own: dict[Phrase, tuple[list[str], frozenset[str], bool]] = {}

    def _add_words(self, start: int, end: int) -> None:
        """Citations, and abbreviations in brackets, are passed over."""
        found = _TOKEN.finditer(self.text, start, end)
        self.tokens += [Token(*each.span(), *_classified(each[0])) for each in found if not each.lastindex]

    def kind(self, at: int) -> str:
        return self.tokens[at].kind if 0 <= at < len(self.tokens) else "."

    def _settle_verbs(self) -> None:
        """`?` may be a verb, or part of a phrase: `the measured depth`, `an increase of`, `cooling rate`."""
        for at, token in enumerate(self.tokens):
            if token.kind == "?":
                before, after = self.kind(at - 1), self.kind(at + 1)
                opens = before in DETERMINERS or before in PREPOSITIONS or at == 0
                if token.word.endswith(("ed", "ly")):
                    is_noun = opens and after in ("N", "?")
                elif token.word.endswith("ing"):
                    is_noun = (
                        after in ("N", "of", "is", "was", "are", "were") or before in DETERMINERS or before == VALUE
                    )
                else:
                    is_noun = before in DETERMINERS or after in ("of", "is", "was", "were") or (opens and after == "N")
                self.tokens[at] = token._replace(kind="N" if is_noun else "V")

    def _find_phrases(self) -> list[Phrase]:
        phrases, first = [], 0
        for at in range(len(self.tokens) + 1):
            if self.kind(at) != "N":
                if first < at:
                    phrases.append(Phrase(max(first, at - LONGEST_PHRASE), at))
                first = at + 1
        return phrases

    def wording(self, phrase: Phrase) -> str:
        return self.text[self.tokens[phrase.first].start : self.tokens[phrase.stop - 1].end]

    def with_complement(self, phrase: Phrase) -> Phrase:
        """`rate` says little without `of accumulation`."""
        if _NEEDS_COMPLEMENT.fullmatch(self.tokens[phrase.stop - 1].word) and self.kind(phrase.stop) in ("of", "in"):
            first = phrase.stop + 1 + (self.kind(phrase.stop + 1) in DETERMINERS)
            following = next((each for each in self.phrases if each.first == first), None)
            if following and (self.kind(phrase.stop) == "of" or units_of(self.tokens[following.stop - 1].word)):
                return Phrase(phrase.first, following.stop)
        return phrase

    def candidates(self, at: int, si_unit: str | None) -> list[tuple[Phrase, list[str]]]:
        """The phrases near the value that is token `at`, each with the evidence about it."""
        before = [each for each in self.phrases if each.stop <= at][: -PHRASES_BEFORE - 1 : -1]
        after = [each for each in self.phrases if each.first > at][:PHRASES_AFTER]
        around = f"{self.kind(at - 1)} {self.kind(at + 1)}"
        found = []
        for side, phrases in (("<", before), (">", after)):
            nearer: set[str] = set()
            for rank, phrase in enumerate(phrases):
                own, sort = self._about(phrase, si_unit)
                tokens = self.tokens[phrase.stop : at] if side == "<" else self.tokens[at + 1 : phrase.first]
                gap = [each.kind for each in tokens if each.kind not in DETERMINERS]
                path = " ".join(kind for n, kind in enumerate(gap) if kind != "N" or gap[n - 1 : n] != ["N"])
                path = path if path.count(" ") < 5 else "far"
                evidence = [
                    *own,
                    f"{side}{rank}",
                    f"{side}{min(rank, 3)} {sort}",
                    f"{side} path {path}",
                    f"{side} path {path} {sort}",
                    f"{side} opens {gap[:1]} {sort}",
                    f"{side} closes {gap[-1:]} {min(rank, 2)}",
                    f"{side} ends {gap[:1]} {gap[-1:]}",
                    f"{side} crosses {VALUE in gap} {',' in gap} {'V' in gap} {sort}",
                    f"{side} brackets {gap.count('(') - gap.count(')')} {min(rank, 2)}",
                    f"{side} nearer {'fits' in nearer} {'other' in nearer} {sort}",
                    f"{side}{min(rank, 1)} around {around}",
                    f"{side}{min(rank, 1)} unit {si_unit} {sort}",
                ]
                found.append((phrase, evidence))
                nearer.add(sort)
        return found

    def _about(self, phrase: Phrase, si_unit: str | None) -> tuple[list[str], str]:
        """Evidence that holds for any value, and what sort of name the phrase is for one in this unit."""
        if phrase not in self._own:
            tokens = self.tokens[phrase.first : phrase.stop]
            head = tokens[-1].word
            own = [
                f"head {head.removesuffix('s')}",
                f"ending {head[-3:]}",
                f"words {min(len(tokens), 3)}",
                f"after {self.kind(phrase.first - 1)}",
                f"before {self.kind(phrase.stop)}",
                f"is first {phrase is self.phrases[0]}",
            ]
            units = frozenset().union(*(units_of(each.word) for each in tokens[-2:]))
            chemical = any(len(each.word) > 1 and is_chemical(self.text[each.start : each.end]) for each in tokens)
            self._own[phrase] = own, units, chemical
        own, units, chemical = self._own[phrase]
        sort = "fits" if si_unit in units else "chemical" if chemical else "any" if ANY_UNIT in units else ""
        if self.tokens[phrase.stop - 1].word in _VAGUE:
            return own, "vague"
        return own, sort or ("other" if units else "none")

    def name(self, at: int, si_unit: str | None) -> tuple[Phrase | None, Phrase | None]:
        """The property and the subject."""
        candidates = self.candidates(at, si_unit)
        evidence = [each for _, each in candidates]
        chosen: list[Phrase | None] = []
        for role in ROLES:
            scored = zip(
                trained_ranker(f"measurements-{role}").scores(evidence),
                (phrase for phrase, _ in candidates),
                strict=True,
            )
            score, best = max((each for each in scored if each[1] not in chosen), default=(LEAST_SCORE[role], None))
            chosen.append(best if score > LEAST_SCORE[role] else None)
        return self._made_definite(chosen[0]), chosen[1]

    def _made_definite(self, name: Phrase | None) -> Phrase | None:
        """In `the ratio is steady, with a value of 4`, the property is the ratio."""
        if not name or self.tokens[name.stop - 1].word not in _VAGUE or self.with_complement(name) != name:
            return name
        earlier = (each for each in self.phrases[::-1] if each.stop <= name.first)
        heads = ((each, self.tokens[each.stop - 1].word) for each in earlier)
        named = (each for each, head in heads if units_of(head) and head not in _VAGUE)
        is_bare = all(each.word in _VAGUE or each.word in _USUAL for each in self.tokens[name.first : name.stop])
        return next(named, name) if is_bare else name

    def coordinated(self, count: int, at: int) -> list[Phrase]:
        """The list of `count` phrases, as in `A, B and C`, that is nearest to token `at`."""
        lists, run = [], self.phrases[:1]
        for before, phrase in zip(self.phrases, self.phrases[1:], strict=False):
            joint = [each.kind for each in self.tokens[before.stop : phrase.first] if each.kind not in DETERMINERS]
            run = [*run, phrase] if joint in ([","], ["and"], [",", "and"]) else [phrase]
            if "and" in joint and len(run) >= count:
                lists.append(run[-count:])
        return min(lists, key=lambda run: min(abs(at - run[-1].stop), abs(run[0].first - at)), default=[])


@lru_cache(maxsize=16384)
def _classified(printed: str) -> tuple[str, str]:
    word = printed.lower()
    if word in ("a", "as", "in", "at", "i", "be", "he", "no") and printed not in ("A", "In", "At") and printed != word:
        return word, "N"
    if word in _FILLERS:
        return word, word
    if not any(map(str.isalpha, word)):
        return word, "0" if any(map(str.isdigit, word)) else word
    if _VERBS.fullmatch(word) or (is_participle(word) and is_content(word) and not units_of(word)):
        return word, "?"
    return word, "N" if is_content(word) else word
