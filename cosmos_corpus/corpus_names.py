"""Corpus names as text: which are usable, and which could be taken for one another."""

import re
import unicodedata

from rapidfuzz.distance import OSA

from cosmos_corpus.errors import UsageError

LETTERS_FOR_A_TYPO = 5
"""Shorter words differ by one letter on purpose, as in `team-a` and `team-b`."""

_USABLE = re.compile(r"\w[\w .+-]{0,99}")
_WORD = re.compile(r"[^\W\d_]+|\d+")
# Cyrillic and Greek capitals that are drawn like Latin ones.
_AS_LATIN = str.maketrans("АВЕКМНОРСТУХІЈЅΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEKMHOPCTYXIJSABEZHIKMNOPTYX")


def normalised(name: str) -> str:
    """One spelling of accented letters, whichever the keyboard or the file system gave."""
    return unicodedata.normalize("NFC", name)


def check_usable(name: str) -> None:
    """Marks, such as the vowel signs of Devanagari, count as letters."""
    letters = "".join("a" if _is_mark(each) else each for each in normalised(name))
    if not _USABLE.fullmatch(letters):
        raise UsageError(f"{name!r} cannot name a corpus: use up to 100 letters, digits, spaces and . _ + -")


def look_alike(one: str, other: str) -> bool:
    """They differ at most in case, accents, spaces, punctuation, or the alphabet of a letter."""
    if normalised(one).casefold() == normalised(other).casefold():
        return True
    return bool(_words(one)) and "".join(_words(one)) == "".join(_words(other))


def one_typo_apart(one: str, other: str) -> bool:
    """One letter of one word is added, missing, wrong, or swapped with the next."""
    ours, theirs = _words(one), _words(other)
    differing = [(a, b) for a, b in zip(ours, theirs, strict=False) if a != b]
    if len(ours) != len(theirs) or len(differing) != 1:
        return False
    a, b = differing[0]
    return (a + b).isalpha() and max(len(a), len(b)) >= LETTERS_FOR_A_TYPO and OSA.distance(a, b) == 1


def contains(name: str, other: str) -> bool:
    """All of `other` is among its words, as `trials` is in `trials 2024` and `Copy of trials`."""
    return bool(_words(other)) and f" {' '.join(_words(other))} " in f" {' '.join(_words(name))} "


def resemble(one: str, other: str) -> bool:
    return look_alike(one, other) or one_typo_apart(one, other)


def _words(name: str) -> list[str]:
    bare = "".join(each for each in unicodedata.normalize("NFKD", name) if not _is_mark(each))
    return _WORD.findall(bare.upper().translate(_AS_LATIN))


def _is_mark(character: str) -> bool:
    return unicodedata.category(character).startswith("M")
