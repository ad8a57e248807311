"""Weighing what a font claims about its glyphs against what their outlines show.

A font is judged as a whole, because faults come by the font. One misread glyph among sixty that agree changes nothing,
while a font whose only glyph is a plain μ under the name `m` is overruled.
"""

from __future__ import annotations

import string
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosmos_extract.reading.shapes.alphabet import (
    CLASSES,
    INDEX,
    LIGATURES,
    OTHER,
    RAISED_DIGITS,
    class_of,
    look_alikes,
    synonyms,
)
from cosmos_extract.reading.symbols import UNKNOWN, Claim

# Four kinds of font: sound; sound but for a few signs; signs under the codes of letters; and every code wrong.
KIND_SHARES = np.array([0.86, 0.04, 0.098, 0.002])
WRONG_SHARES = np.array([0.001, 0.05, 0.85, 0.95])
WEAK_WRONG_SHARE = 0.1  # at least, in any kind of font
GUESS_WRONG_SHARE = 0.5  # of the signs that only their code names, and that look like something else
LETTER_FOR_LETTER = np.array([0.01, 0.01, 0.02, 1.0])  # how much rarer a wrong claim is that hides another letter
CLASS_SHARE = 0.01  # how often a wrong claim would fit its outline by chance
MISREAD = 1e-5  # the model is never surer than this that a claim is wrong
LETTER_MISREAD = 1e-3  # nor than this, where it reads one letter or digit for another
TEXT_GLYPHS = 3  # letters and digits, in a font that is more than signs
PLAIN_AMONG_SIGNS = 0.1  # how much rarer they are in a font of signs
SCRAMBLED_GLYPHS, SCRAMBLED_SHARE = 20, 0.85  # in such a font, a claim that merely resembles its glyph is chance
OVERRULED_ABOVE = 0.6  # the probability that a claim is wrong
SUSPECT_ABOVE = 0.25
SURE_ABOVE = 0.8  # the probability of a reading

_PLAIN = frozenset(string.ascii_letters + string.digits)
_IS_PLAIN = np.array([each in _PLAIN for each in CLASSES])
_COMMON = _PLAIN | set(".,:;()[]-/%")
_SHARED_LETTERS = ("LATIN", "GREEK", "CYRILLIC", "ARMENIAN", "CHEROKEE", "COPTIC", "MODIFIER", "COMBINING")


class Verdict(NamedTuple):
    text: str
    repaired: bool = False
    doubtful: bool = False


def judge(claims: Sequence[Claim], readings: np.ndarray) -> list[Verdict]:
    """A verdict for each inked glyph of one font. `readings` has each glyph's probability for each class."""
    best = readings.argmax(1).tolist()
    fitting = [first in look_alikes(claim.text) for claim, first in zip(claims, best, strict=True)]
    holds_text = sum(CLASSES[first] in _PLAIN for first in best) >= TEXT_GLYPHS
    if holds_text and all(fitting):
        return [Verdict(claim.text) for claim in claims]
    claimed = [row for row, claim in enumerate(claims) if claim.text != UNKNOWN]
    taken = {claim.text for claim, fits in zip(claims, fitting, strict=True) if fits}
    fits = np.array([_fit(claims[row].text, readings[row], CLASSES[best[row]]) for row in claimed])
    swaps = np.array([_is_swap(claims[row].text, CLASSES[best[row]]) for row in claimed], bool)
    weak = np.array([_is_weak(claims[row], CLASSES[best[row]], taken) and not fitting[row] for row in claimed], bool)
    wrong = np.ones(len(claims))
    is_guess = np.array([claims[row].guessed for row in claimed], bool) & ~swaps
    wrong[claimed] = _chance_wrong(fits, swaps, weak * np.where(is_guess, GUESS_WRONG_SHARE, WEAK_WRONG_SHARE))
    wrong_share = float(wrong[claimed].mean()) if len(claimed) > 1 else 0.0
    holds_signs = not holds_text or wrong_share > 0.5
    is_scrambled = len(claimed) >= SCRAMBLED_GLYPHS and wrong_share > SCRAMBLED_SHARE
    verdicts = []
    for claim, reading, is_fitting, chance in zip(claims, readings, fitting, wrong.tolist(), strict=True):
        if is_scrambled and is_fitting and CLASSES[reading.argmax()] != class_of(claim.text):
            verdicts.append(_verdict(claim.text, reading, 1.0))
        elif not is_fitting:
            verdicts.append(_verdict(claim.text, reading if holds_text else _leaning_to_signs(reading), chance))
        elif holds_signs and _is_another_sign(claim.text, reading):
            verdicts.append(_verdict(claim.text, reading, 1.0))
        else:
            verdicts.append(Verdict(claim.text))
    return verdicts


def _leaning_to_signs(reading: np.ndarray) -> np.ndarray:
    """In a font with no alphabet, an outline between `v` and `ν` is the Greek letter."""
    leaning = np.where(_IS_PLAIN, reading * PLAIN_AMONG_SIGNS, reading)
    return np.asarray(leaning / leaning.sum())


def _is_another_sign(text: str, reading: np.ndarray) -> bool:
    """Among signs, a likeness to the claim is only chance: a tilde accent under `~`, a minus sign under `-`."""
    best = int(reading.argmax())
    if text not in string.punctuation or reading[best] < SURE_ABOVE or CLASSES[best].isalnum():
        return False
    return (text, CLASSES[best]) == ("-", "−") or best not in synonyms(class_of(text) or OTHER)


def read_unclaimed(reading: np.ndarray) -> Verdict:
    return _verdict(UNKNOWN, reading, 1.0)


def _is_swap(text: str, best: str) -> bool:
    return text in _PLAIN and best in _PLAIN


def _is_weak(claim: Claim, best: str, taken: set[str]) -> bool:
    """The claims that even sound fonts get wrong. `taken` has the characters that other glyphs of the font do show."""
    is_known = class_of(claim.text) is not None or _is_latin_1_sign(claim.text)
    is_spare_code = claim.text not in _COMMON and is_known  # room for a typesetter's own sign
    return claim.guessed or is_spare_code or claim.text in taken or (best in LIGATURES and len(claim.text) == 1)


def _is_latin_1_sign(text: str) -> bool:
    """Those that the model has no class for. None looks like a letter."""
    return text in ("¦", "¤")


def _fit(text: str, reading: np.ndarray, best: str) -> float:
    """How much likelier this outline is if the claim is true than if it is wrong."""
    unknown = float(reading[INDEX[OTHER]])
    if alike := look_alikes(text):
        floor = LETTER_MISREAD if _is_swap(text, best) else MISREAD
        return max(float(reading[alike].max()), floor) / CLASS_SHARE + unknown / 2  # an ornament is no evidence
    if best in LIGATURES and len(text) == 1:
        return max(1 - float(reading[INDEX[best]]), MISREAD)
    if _is_latin_1_sign(text) and best.isalnum():
        return max(1 - float(reading[INDEX[best]]), MISREAD) + 20 * unknown
    name = unicodedata.name(text[0], "")
    if unicodedata.category(text[0])[0] not in "LM" or name.startswith(_SHARED_LETTERS) or "MATHEMATICAL" in name:
        return 1 + 20 * unknown  # a rare sign or letter, which may well look like one that the model knows
    # Another script, which the model has learned to tell from ours. Its simplest letters can pass for ours.
    is_distinct = name.startswith("HANGUL SYLLABLE") and best.isalnum()
    return 20 * unknown + (0.002 if is_distinct else 0.2)


def _chance_wrong(fits: np.ndarray, swaps: np.ndarray, least_shares: np.ndarray) -> np.ndarray:
    shares = np.maximum(WRONG_SHARES, least_shares[:, None])
    if_wrong = shares * np.where(swaps[:, None], LETTER_FOR_LETTER, 1)
    either = if_wrong + (1 - shares) * fits[:, None]
    evidence = np.log(KIND_SHARES) + np.log(either).sum(0)
    kinds = np.exp(evidence - evidence.max())
    return np.asarray((if_wrong / either) @ (kinds / kinds.sum()))


def _verdict(claim: str, reading: np.ndarray, wrong: float) -> Verdict:
    if wrong <= SUSPECT_ABOVE:
        return Verdict(claim)
    text = CLASSES[int(reading.argmax())]
    if text == OTHER and claim != UNKNOWN and not look_alikes(claim):
        return Verdict(claim, doubtful=wrong > OVERRULED_ABOVE)
    if wrong <= OVERRULED_ABOVE:
        return Verdict(claim, doubtful=True)
    if text == OTHER:
        return Verdict(UNKNOWN, doubtful=True)
    sure = wrong * float(reading[synonyms(text)].sum()) > SURE_ABOVE
    if text in RAISED_DIGITS:
        text = str(RAISED_DIGITS.index(text))  # its place says that it is raised, as for any other digit
    return Verdict(text, repaired=True, doubtful=not sure)
