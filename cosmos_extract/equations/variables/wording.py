"""From the words that were picked for a symbol to a whole noun phrase, and telling when they describe nothing."""

from __future__ import annotations

import re
from collections.abc import Sequence

from cosmos_extract.equations.variables import phrases
from cosmos_extract.equations.variables.definitions import Definition
from cosmos_extract.equations.variables.tokens import MATHS, ProseToken, words_of
from cosmos_extract.equations.variables.units import unit_at
from cosmos_extract.text.words import word_set

BARE_WORDS = 4  # a longer description does without the clause that follows it

_FILLERS = word_set("corresponding respective so-called usual aforementioned above following")
_FILLERS |= word_set("two three four five six seven eight nine ten several various different")
_BOUND = phrases.PREPOSITIONS | word_set("dimensional body phase point sided times")
_LEADS_TO = ("function of ", "functions of ", "terms of ", "effect of ", "values of ", "value of ")
_ADJECTIVES = word_set(
    "actual critical maximum minimum maximal minimal initial final total daily annual local global small large linear "
    "independent dependent proportional equal similar nondimensional negligible standard principal"
)
_ADJECTIVE = re.compile(r"(?!derivative|objective|primitive).{3,}(?:ive|less|ous)")
# A sentence before a display often names the display, and not its left side.
_STATEMENTS = word_set(
    "equation expression formula formulation relation relationship law model system solution version budget "
    "balance approach method condition constraint problem rule theorem result form ansatz scheme reaction cycle"
)


def places_of(definition: Definition, sentence: Sequence[ProseToken]) -> tuple[int, int, int]:
    """The positions of the symbol, of the description's first token, and after its last."""
    position = {id(token): at for at, token in enumerate(sentence)}
    symbol = next((at for at, token in enumerate(sentence) if token.symbol is definition.symbol), len(sentence))
    return symbol, position[id(definition.description[0])], position[id(definition.description[-1])] + 1


def whole_phrase(definition: Definition, sentence: Sequence[ProseToken]) -> Sequence[ProseToken]:
    symbol, start, end = places_of(definition, sentence)
    phrase = list(definition.description)
    if symbol < start or (symbol < len(sentence) and not sentence[symbol].words):
        phrase += _rest_of_phrase(sentence[: symbol if symbol > start else None], end, len(phrase), symbol < start)
    elif len(phrase) > 2 and words_of(phrase[:2]) in _LEADS_TO and definition.form in ("apposed", ""):
        phrase = list(phrases.without_determiner(phrase[2:])) or phrase
    while len(phrase) > 1 and phrase[0].word in _FILLERS and phrase[1].word not in _BOUND:
        del phrase[0]
    return phrase


def _rest_of_phrase(sentence: Sequence[ProseToken], end: int, length: int, follows: bool) -> Sequence[ProseToken]:
    """`of the leaf` after `area (cm²)`, `GDD` after `cumulative`, and `that contain it` after `number of units`."""
    at = unit_at(sentence, end)[1] if end < len(sentence) and sentence[end].word != "," else end
    at += 3 * (words_of(sentence[at : at + 3]) == ", respectively , ")
    following = sentence[at].word if at < len(sentence) else "."
    if following == "of":
        return sentence[at : max(at, phrases.phrase_after(sentence, at))]
    if at == end and following == MATHS and follows and (length == 1 or _is_adjective(sentence[end - 1].word)):
        return sentence[end : end + 1]
    if at == end and follows and length <= BARE_WORDS:
        return sentence[end : phrases.clause_after(sentence, end)]
    return []


def _is_adjective(word: str) -> bool:
    if "-" in word:
        return word.startswith(("quasi-", "non-")) or word.endswith(("-level", "-based", "-dependent", "-dimensional"))
    return word in _ADJECTIVES or bool(_ADJECTIVE.fullmatch(word))


def says_nothing(definition: Definition, sentence: Sequence[ProseToken]) -> bool:
    """Adjectives alone, a phrase that holds the symbol itself, or the name of the equation that follows."""
    words = [token.word for token in whole_phrase(definition, sentence)]
    if any(token.symbol and token.symbol.key == definition.symbol.key for token in definition.description):
        return definition.form != "stated"
    if all(map(_is_adjective, words)) and not {"maximum", "minimum"} & set(words):
        return True
    if definition.form != "stated" and words[-1] in ("al.", "ones", "conditions", "sets", "gives", "yields"):
        return True
    symbol = places_of(definition, sentence)[0]
    stop = next((at for at, word in enumerate(words) if word in phrases.PREPOSITIONS), len(words))
    is_display = symbol < len(sentence) and not sentence[symbol].words
    return is_display and words[stop - 1].removesuffix("s") in _STATEMENTS
