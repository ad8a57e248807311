"""Every phrase near a symbol that might describe it, with the evidence that the ranker weighs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cosmos_extract.equations.variables import phrases
from cosmos_extract.equations.variables.definitions import BRACKETED, SET_OFF, Definition, symbol_list
from cosmos_extract.equations.variables.terms import Term
from cosmos_extract.equations.variables.tokens import MATHS, ProseToken
from cosmos_extract.equations.variables.units import unit_at

REACH, DISPLAY_REACH = 12, 30  # tokens between a phrase and a symbol, or a display
LONGEST_GAP_PATTERN = 5


class Candidate(NamedTuple):
    definition: Definition
    evidence: list[str]


class Sentence:
    """`matched` are the definitions that the patterns found in it."""

    def __init__(self, tokens: Sequence[ProseToken], matched: Sequence[Definition]) -> None:
        self._tokens, self._matched = tokens, matched
        self._words = [token.word for token in tokens]
        self._kinds = [_kind(word) for word in self._words]
        self._position = {id(token): at for at, token in enumerate(tokens)}
        self._bases = list(self._base_phrases())
        longer = [(start, max(end, phrases.phrase_after(tokens, start))) for start, end in self._bases]
        stated = {self._position[id(each.description[0])] for each in matched if each.form == "stated"}
        self._spans = [  # "width and height" is no description where each of them has its own symbol
            (start, end)
            for start, end in dict.fromkeys(self._bases + longer)
            if sum(start <= at < end for at in stated) < 2 and not phrases.EMPTY.issuperset(self._words[start:end])
        ]

    def _base_phrases(self) -> Iterator[tuple[int, int]]:
        """Runs of content words, without determiners, a closing participle or adverb."""
        words, start = self._words, None
        for at, word in enumerate([*words, "."]):
            if phrases.is_content(word) or (phrases.is_verb(word) and at and words[at - 1] in phrases.ARTICLES):
                start = at if start is None else start
            elif start is not None:
                end = at
                while end > start + 1 and phrases.is_participle(words[end - 1]):
                    end -= 1
                yield start, end
                start = None

    def candidates(self, at: int, mention: int) -> Iterator[Candidate]:
        """For the symbol at this position, which the page has named `mention` times before."""
        token = self._tokens[at]
        assert token.symbol is not None
        reach = REACH if token.words else DISPLAY_REACH
        own = [each for each in self._matched if each.symbol is token.symbol]
        taken = {  # what the sentence states of another symbol
            self._position[id(word)]
            for each in self._matched
            if each.symbol.key != token.symbol.key and each.form in ("stated", BRACKETED)
            for word in each.description[:2]
        }
        found: dict[tuple[int, int], list[Definition]] = {
            span: [] for span in self._spans if abs(span[0] - at) <= reach and span[0] not in taken
        }
        for each in own:
            ends = (self._position[id(each.description[index])] for index in (0, -1))
            found.setdefault((next(ends), next(ends) + 1), []).append(each)
        shared = self._of_symbol(at, mention)
        for (start, end), matched in found.items():
            rivals = [each for each in own if each not in matched]
            evidence = [*self._of_phrase(start, end, token.symbol), *self._of_pair(start, end, at), *shared]
            evidence += [f"form {each.form} {each.strength:.1f}" for each in matched] or ["no form"]
            evidence += [f"forms {min(len(matched), 2)} {bool(rivals)}", *(f"form {each.form}" for each in matched)]
            overlaps = (self._tokens[start] in each.description for each in rivals)
            evidence += [f"rival {each.form} {same}" for each, same in zip(rivals, overlaps, strict=True)]
            plain = Definition(token.symbol, self._tokens[start:end], self._unit(end, at), 0, "")
            surest = max(matched, key=lambda each: (each.strength, each.form in (BRACKETED, SET_OFF)), default=plain)
            yield Candidate(surest, evidence)

    def _unit(self, end: int, at: int) -> str | None:
        return unit_at(self._tokens, end)[0] or unit_at(self._tokens, at + 1)[0]

    def _near(self, at: int) -> str:
        return self._kinds[at] if 0 <= at < len(self._kinds) else "|"

    def _of_symbol(self, at: int, mention: int) -> list[str]:
        token = self._tokens[at]
        relation = next((sign for sign in "=∈<>≥≤≡:(" if sign in token.text), "")
        return [f"mention {min(mention, 3)}", f"relation {relation}", f"display {not token.words}"]

    def _of_phrase(self, start: int, end: int, symbol: Term) -> list[str]:
        words = self._words[start:end]
        stop = next((at for at, word in enumerate(words) if word in phrases.PREPOSITIONS), len(words))
        content = [word for word in words if phrases.is_content(word)] or words
        head = next((word for word in reversed(words[:stop]) if word != MATHS), words[0])
        stem, letter, below = head.removesuffix("s"), symbol.core.lstrip("\\")[:1].lower(), symbol.printed[1:].lower()
        return [
            f"head {stem}",
            f"ending {head[-3:]}",
            f"class {phrases.noun_class(head)}",
            f"length {min(len(words), 7)} {stop < len(words)}",
            f"initial {stem[:1] == letter} {any(word[0] == letter for word in content)}",
            f"subscript {bool(below) and any(word.startswith(below[:2]) for word in content)} {min(len(below), 2)}",
            f"holds maths {MATHS in words}",
            *(f"word {word.removesuffix('s')}" for word in content[:4]),
        ]

    def _of_pair(self, start: int, end: int, at: int) -> list[str]:
        near, display = self._near, not self._tokens[at].words
        side = "display" if display else "after" if start > at else "before" if end <= at else "around"
        first = start - 1 if start > 0 and self._words[start - 1] in phrases.DETERMINERS else start
        gap = self._kinds[at + 1 : first] if start > at else self._kinds[end:at]
        gap = [kind for index, kind in enumerate(gap) if not index or kind != gap[index - 1]]
        low, high = (at, start) if start > at else (end, at)
        skipped = sum(low <= base < high for base, _ in self._bases)
        pattern = " ".join(gap) if len(gap) <= LONGEST_GAP_PATTERN else "long"
        determiner = self._words[first] if first < start else "none"
        place, count, plural = *self._place_in_list(at), self._words[end - 1].endswith("s")
        close = f"{side} {min(len(gap), 2)}"
        return [
            f"{side} gap {pattern}",
            f"{side} gap {pattern} / {near(at - 1) if side == 'after' else near(first - 1)}",
            f"{side} distance {min(len(gap), 8)}",
            f"{side} skipped {min(skipped, 3)} {min(gap.count(MATHS), 2)}",
            f"{side} opens {' '.join(gap[:2])}",
            f"{side} closes {' '.join(gap[-2:])}",
            f"{close} determiner {determiner}",
            f"{close} lead {near(first - 1)}",
            f"{close} tail {near(end)}",
            f"{close} left {near(at - 1)}",
            f"{close} right {near(at + 1)}",
            f"{side} list {min(count, 3)} {place == skipped} {plural} {'respectively' in self._words[at:]}",
            f"{side} sentence {self._kinds[0]} {first == 0}",
            *(f"{side} between {kind}" for kind in dict.fromkeys(gap[:8])),
        ]

    def _place_in_list(self, at: int) -> tuple[int, int]:
        """In `a, b and c`: how many symbols stand before this one, and how many there are."""
        for start in range(max(0, at - 10), at + 1):
            if self._tokens[start].symbol:
                places = [place for place, _ in symbol_list(self._tokens, start)[0]]
                if at in places:
                    return places.index(at), len(places)
        return 0, 1


def _kind(word: str) -> str:
    """Function words, verbs and signs stand for themselves."""
    if phrases.is_content(word):
        return "-" + word[-2:] if phrases.is_participle(word) else "N"
    return "9" if word[:1].isdigit() else word.removesuffix("s") if phrases.is_verb(word) else word
