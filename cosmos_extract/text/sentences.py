"""Splitting running text into sentences. Its words are parted by single spaces."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence

_ABBREVIATION = re.compile(
    r"al|approx|ca|cf|co|dr|eqn?s?|figs?|inc|ltd|mrs?|nos?|pp|prof|refs?|resp|secs?|sect|spp?|st|suppl?|tabs?|"
    r"tbl|var|viz|vol|vs|(?:[^\W\d_]\.-?)+[^\W\d_]",
    re.IGNORECASE,
)
_OPENS_A_SENTENCE = re.compile(
    r"After|All|Although|As|At|Each|For|From|Here|However|If|In|It|Our|The|Then|There|Therefore|These|They|This|Those|"
    r"Thus|To|We|When|While|With"
)
_BEFORE_A_NAME = re.compile(r"by|thank|[A-Z][^\W\d_]*[a-z]")
_BEFORE_A_LETTER = re.compile(r"Appendix|Case|Class|Figure|Group|Model|Panel|Phase|Section|Set|Table|Type|Vitamin")

_OPENING = "([{“‘\"'«"
_CLOSING = r"[\"”’'»)\]]*"
_RAISED = "[⁰¹²³⁴-⁹][⁰¹²³⁴-⁹⁻,–]{0,40}"
_STOP = re.compile(
    rf"(?P<mark>[.!?。]){_CLOSING}(?P<citation>{_RAISED}(?: {_RAISED}){{0,20}}{_CLOSING})?"
    rf"(?= [{re.escape(_OPENING)}]*(?P<following>[^\W\d_]\w*\.?))"
)
_LOOK_BACK = 40  # characters


def is_abbreviation(word: str) -> bool:
    """Whether a full stop after this word, such as `Fig`, `e.g` or `U.S`, belongs to it."""
    return _ABBREVIATION.fullmatch(word) is not None


def sentence_spans(text: str) -> list[tuple[int, int]]:
    """The start and end of each sentence. Closing brackets and a raised citation after the stop belong to it."""
    spans, start = [], 0
    for stop in _STOP.finditer(text):
        if _ends_sentence(stop):
            spans.append((start, stop.end()))
            start = stop.end() + 1
    return [*spans, (start, len(text))]


def split_sentences(text: str) -> list[str]:
    return [text[start:end] for start, end in sentence_spans(text)]


def sentence_slices(words: Sequence[str]) -> Iterator[slice]:
    """The same for text that is already in words."""
    ends = {end for _, end in sentence_spans(" ".join(words))}
    first, offset = 0, 0
    for count, word in enumerate(words, 1):
        offset += len(word)
        if offset in ends:
            yield slice(first, count)
            first = count
        offset += 1


def _ends_sentence(stop: re.Match[str]) -> bool:
    following = stop["following"]
    if _is_small_letter(following[0]):
        return False
    if stop["mark"] != "." or stop["citation"] or _OPENS_A_SENTENCE.fullmatch(following):
        return True
    *_, previous, word = ["", *stop.string[max(stop.start() - _LOOK_BACK, 0) : stop.start()].split(" ")]
    bare = word.lstrip(_OPENING)
    if len(bare) == 1 and bare.isupper():
        return bare == word and _is_symbol(previous, following)
    return not is_abbreviation(bare)


def _is_small_letter(character: str) -> bool:
    """Greek and mathematical letters are symbols, which may open a sentence."""
    return character.islower() and not unicodedata.name(character, "").startswith(("GREEK", "MATHEMATICAL"))


def _is_symbol(previous: str, following: str) -> bool:
    """Whether the lone capital between these words is as in `300 K` or `vitamin D`, and no initial of a name."""
    if previous[-1:].isdigit() or previous.endswith("°") or _BEFORE_A_LETTER.fullmatch(previous):
        return True
    another_initial = len(following) == 2 and following.endswith(".")
    return previous[-1:].isalpha() and not _BEFORE_A_NAME.fullmatch(previous) and not another_initial
