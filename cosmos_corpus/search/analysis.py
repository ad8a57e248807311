"""Text as the terms that are indexed and asked for. Every back end is given these, and analyses nothing itself.

A change here changes what is stored, so it needs a new version of the step `search_index`.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from Stemmer import Stemmer

LONGEST_WORD = 100
AS_PRINTED = "~"
"""Starts a word that is indexed unstemmed, for `conductivit*` to find though the stem is `conduct`."""

STOP_WORDS = frozenset(
    "a about an and are as at be been being but by did do does for from had has have how if in into is it "  # noqa: SIM905
    "its of on or our such than that the their then there these they this those to was we were what when where "
    "which why will with".split()
)

_ACCENTS = "\u0300-\u036f¨´ˆ˜\u00ad"
WORD = re.compile(rf"[^\W_]+(?:(?:[{_ACCENTS}]+|(?<=[0-9])\.(?=[0-9]))[^\W_]*)*(?:['’]s\b|[⁺⁻])?")
_RAISED = re.compile("[⁰¹²³⁴-⁹⁺⁻ⁱⁿªºʰ-ʸˡ-ˣᴬ-ᵡᶜ-ᶿ]+")
_LETTERS = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th", "ˆ": "", "⁄": "."}
)
_GREEK = {chr(code): unicodedata.name(chr(code)).split()[-1].lower() for code in range(ord("α"), ord("ω") + 1)}
_GREEK["λ"] = "lambda"  # Unicode spells it without the b

# Both sides of a search are respelt, so a rule that also changes a word such as `resource` does no harm.
_AMERICAN = [
    (re.compile(british), american)
    for british, american in {
        r"ae(?![lr]|$)": "e",
        r"(^|^f|^am|^hom|rrh|pn)oe(?=[a-z])": r"\1e",
        r"oe(?=dema|sophag|strogen|liac)": "e",
        r"(?:(?<=[a-z]{3})|(?<=^od))our": "or",
        r"(?<=[a-z]{3})(?<!prec)(?<!conc)(?<!exc)(?<!inc)(?<!v)is(?=(?:e[drs]?|ers|ing|able|ations?)$)": "iz",
        r"(?<=[a-z]l)ys(?=(?:e[drs]?|ers|ing)$)": "yz",
        r"(?<=[a-z]{2})([tb])re(?=s?$)": r"\1er",
        r"(?<=[a-z]{2})([tb])red$": r"\1ered",
        r"(?<=[a-z]{2}l)ogue(?=s?$)": "og",
        r"^(def|off|lic)ence": r"\1ense",
        r"sulph": "sulf",
        r"^aluminium": "aluminum",
        r"^artefact": "artifact",
        r"^dyke": "dike",
        r"^grey": "gray",
        r"^mould": "mold",
        r"^programme(?=s?$)": "program",
    }.items()
]


class Word(NamedTuple):
    """`term` holds the word's place in a phrase, and is empty for a stop word. `others` also find the word."""

    term: str
    others: tuple[str, ...] = ()


def words_of(text: str) -> list[Word]:
    return list(map(analysed, WORD.findall(text)))


@lru_cache(maxsize=1 << 16)
def analysed(printed: str) -> Word:
    """Raised characters are part of Ca²⁺ and ⁸⁷Sr, but a mark on basalt¹² and Al₂O₃ᵃ. Both readings are found."""
    readings = [printed]
    if (level := _RAISED.sub("", printed)) and level != printed:
        is_marked = level[0].isdigit() or re.search("[a-z]{3}", level) or (len(level) > 2 and printed.startswith(level))
        readings = [level, printed] if is_marked else [printed, level]
    plain = [folded(reading) for reading in readings]
    term, *others = map(_term, plain)
    if term and term != plain[0]:
        others += [AS_PRINTED + spelling for spelling in (plain[0], american(plain[0]))]
    return Word(term, tuple(other for other in dict.fromkeys(others) if other and other != term))


def folded(printed: str) -> str:
    """Without case, accents, ligatures, mathematical styles, or raising and lowering."""
    letters = unicodedata.normalize("NFKD", re.sub("['’]s$", "", printed)).casefold().translate(_LETTERS)
    return "".join(each for each in letters if each.isalnum() or each == ".")[:LONGEST_WORD]


def american(word: str) -> str:
    for british, spelling in _AMERICAN:
        word = british.sub(spelling, word)
    return word


def _term(word: str) -> str:
    if word in STOP_WORDS:
        return ""
    if not word.isalpha():
        return word
    stem: str = Stemmer("english", 0).stemWord(american(_GREEK.get(word, word)))  # threads cannot share a stemmer
    return stem
