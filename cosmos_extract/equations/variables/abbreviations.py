"""Names such as `GDD`, whose letters are the initials of words in the same sentence."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from cosmos_extract.equations.variables.definitions import STATED, Definition
from cosmos_extract.equations.variables.phrases import PREPOSITIONS, is_content
from cosmos_extract.equations.variables.tokens import ProseToken

ABBREVIATED = "abbreviated"
FEWEST_LETTERS_APART = 3  # two initials match by chance, unless the name stands right beside them


def abbreviations_in(sentence: Sequence[ProseToken]) -> Iterator[Definition]:
    for at, token in enumerate(sentence):
        letters = token.symbol.core if token.symbol else ""
        if not token.symbol or token.symbol.below or len(letters) < 2 or not (letters.isalpha() and letters.isupper()):
            continue
        for start in range(len(sentence)):
            end = _end_of_initials(sentence, start, letters.lower())
            if end and (len(letters) >= FEWEST_LETTERS_APART or at == end + 1 or start == at + 2):
                yield Definition(token.symbol, sentence[start:end], None, STATED, ABBREVIATED)
                break


def _end_of_initials(sentence: Sequence[ProseToken], start: int, letters: str) -> int | None:
    for at in range(start, len(sentence)):
        word = sentence[at].word
        parts = "".join(part[:1] for part in re.split("[-–]", word))
        initials = next((each for each in (parts, word[:1]) if each and letters.startswith(each)), None)
        if initials and (is_content(word) or at > start):
            letters = letters[len(initials) :]
        elif at == start or not (word in PREPOSITIONS or word in ("and", "the")):
            return None
        if not letters:
            return at + 1 if is_content(word) else None
    return None
