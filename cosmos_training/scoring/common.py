"""What all measures share: tallies, text folding and one-to-one matching."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from rapidfuzz.distance import Levenshtein

Json = dict[str, Any]
A = TypeVar("A")
B = TypeVar("B")


@dataclass(frozen=True)
class Tally:
    """Credit earned, out of what the gold holds and what was claimed. Its value is an F1."""

    credit: float = 0
    gold: float = 0
    claimed: float = 0

    @classmethod
    def share(cls, credit: float, out_of: float = 1) -> Tally:
        """A plain share, for measures that have no false positives."""
        return cls(credit, out_of, out_of)

    def __add__(self, other: Tally) -> Tally:
        return Tally(self.credit + other.credit, self.gold + other.gold, self.claimed + other.claimed)

    @property
    def value(self) -> float:
        return 2 * self.credit / (self.gold + self.claimed) if self.credit else 0.0


Measures = Iterator[tuple[str, Tally]]


def fold(text: object) -> str:
    """Letters and digits only: no case, accents, spaces or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", str(text or "")).casefold() if c.isalnum())


def likeness(a: object, b: object) -> float:
    return Levenshtein.normalized_similarity(fold(a), fold(b))


def match(
    gold: Sequence[A], found: Sequence[B], score: Callable[[A, B], float], floor: float
) -> list[tuple[int, int, float]]:
    """Pair items one to one, best score first; ties go to the earlier items."""
    ranked = sorted(
        (-value, i, j) for i, a in enumerate(gold) for j, b in enumerate(found) if (value := score(a, b)) >= floor
    )
    pairs: list[tuple[int, int, float]] = []
    gold_taken: set[int] = set()
    found_taken: set[int] = set()
    for negated, i, j in ranked:
        if i not in gold_taken and j not in found_taken:
            gold_taken.add(i)
            found_taken.add(j)
            pairs.append((i, j, -negated))
    return pairs


def tally_texts(gold: Sequence[str], found: Sequence[str], floor: float) -> Tally:
    pairs = match([*map(fold, gold)], [*map(fold, found)], Levenshtein.normalized_similarity, floor)
    return Tally(len(pairs), len(gold), len(found))
