"""What each glyph of a page is to a reader of inline maths: a variable, a letter of a word, a sign and so on."""

from __future__ import annotations

from enum import IntEnum
from functools import lru_cache

import numpy as np

from cosmos_extract.equations import symbols
from cosmos_extract.model.words import PageWords

LONE_SHARE = 0.5  # of an italic font's letters, for it to be the page's font for variables
FEWEST_LETTERS = 6
LONGEST_PRODUCT = 3  # letters; a longer run is a word
_ONLY_IN_MATHS = frozenset([*symbols.OPERATORS, *"√∂∇∈∀∃ℓℏ"])
_MATHS_ALPHABETS = ("mathcal", "mathbb", "mathfrak")
_SLANTED = ("", "boldsymbol")
_LATIN_WORDS = frozenset(["et", "al", "al.", "al.,", "vs", "vs.", "de", "in", "ex", "ad", "hoc", "via", "per", "cf."])


class Kind(IntEnum):
    """What a glyph is, as the letter that stands for it in a word's pattern."""

    VARIABLE = ord("v")  # a letter as only maths sets it, or a sign that only maths has
    ITALIC = ord("i")
    GREEK = ord("g")
    BOLD = ord("b")  # becomes ITALIC or UPRIGHT
    UPRIGHT = ord("u")
    DIGIT = ord("0")
    SIGN = ord("=")
    HYPHEN = ord("-")
    PUNCTUATION = ord(",")
    OPENING = ord("(")
    CLOSING = ord(")")
    QUOTE = ord('"')


def glyph_kinds(page: PageWords) -> str:
    """The letter of each glyph's `Kind`."""
    shapes, shape = page.glyphs.shapes, page.glyphs.shape
    kinds = np.array([_kind(each.text, symbols.alphabet(each, page.fonts[each.font])) for each in shapes], np.uint8)[
        shape
    ]
    variables = _in_fonts_for_variables(page, np.array([each.font for each in shapes])[shape], kinds)
    kinds[variables] = Kind.VARIABLE
    # Among maths a bold letter is a vector or a matrix. Elsewhere it marks a figure's panel.
    kinds[kinds == Kind.BOLD] = Kind.ITALIC if variables.any() else Kind.UPRIGHT
    return bytes(kinds).decode()


def _in_fonts_for_variables(page: PageWords, font: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """The italic letters of fonts that print mostly single letters, but for the words that they spell."""
    italic, level = kinds == Kind.ITALIC, page.glyphs.origin[:, 1]
    goes_on = np.append(False, italic[1:] & italic[:-1] & (np.diff(level) == 0))
    goes_on[[word.first_glyph for word in page.words]] = False
    run = np.cumsum(~goes_on)
    length = np.bincount(run)[run]
    letters = np.bincount(font, italic)
    for_variables = (letters >= FEWEST_LETTERS) & (np.bincount(font, italic & (length == 1)) > LONE_SHARE * letters)
    found = italic & for_variables[font] & (length <= LONGEST_PRODUCT)
    in_word = italic & (length > LONGEST_PRODUCT)
    for word in page.words if found.any() else []:
        starts_a_name = word.end_glyph - word.first_glyph == 2 and word.text.endswith(".")  # as in `E. coli`
        if word.text in _LATIN_WORDS or (starts_a_name and in_word[word.end_glyph : word.end_glyph + 1].any()):
            found[word.first_glyph : word.end_glyph] = False
    return np.asarray(found)


@lru_cache(maxsize=8192)
def _kind(printed: str, alphabet: str) -> Kind:
    text, own_style = symbols.plain(printed[0]) if printed else ("", None)
    if printed in ("-", "‐", "–"):
        return Kind.HYPHEN
    if printed in ("“", "”", "‘", "’", '"', "'"):
        return Kind.QUOTE
    if text in _ONLY_IN_MATHS:
        return Kind.VARIABLE
    if text in symbols.GREEK:
        return Kind.VARIABLE if own_style is not None or alphabet in _SLANTED else Kind.GREEK
    if text.isalpha() and text not in symbols.ACCENTS:
        if own_style is not None or alphabet in _MATHS_ALPHABETS:
            return Kind.VARIABLE
        return Kind.ITALIC if alphabet in _SLANTED else Kind.BOLD if alphabet == "mathbf" else Kind.UPRIGHT
    if text.isdigit() or text in symbols.ACCENTS:
        return Kind.DIGIT
    if text in (",", ".", ";", ":", "?", "!"):
        return Kind.PUNCTUATION
    return Kind.OPENING if text in symbols.OPENING else Kind.CLOSING if text in symbols.CLOSING else Kind.SIGN
