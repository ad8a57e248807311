"""A word's text from its glyphs, where joining them is not enough: separate accents, and right-to-left scripts."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

ACCENTS = {
    "`": "\u0300", "´": "\u0301", "ˆ": "\u0302", "˜": "\u0303", "¯": "\u0304", "˘": "\u0306", "˙": "\u0307",
    "¨": "\u0308", "˚": "\u030a", "˝": "\u030b", "ˇ": "\u030c", "¸": "\u0327", "˛": "\u0328",
}  # fmt: skip
_DOTTED = {"ı": "i", "ȷ": "j"}


def is_accent(text: str) -> bool:
    return text in ACCENTS or (len(text) == 1 and "\u0300" <= text <= "\u036f")


def is_right_to_left(text: str) -> bool:
    return not text.isascii() and any(unicodedata.bidirectional(c) in ("R", "AL") for c in text)


def with_accents(texts: Sequence[str], ink: Sequence[Sequence[float]]) -> list[str]:
    """Move each accent onto the letter that it is printed over. The accent's own entry becomes empty."""
    pieces = list(texts)
    for index, text in enumerate(texts):
        if not is_accent(text):
            continue
        middle = (ink[index][0] + ink[index][2]) / 2
        letters = [i for i in (index + 1, index - 1) if 0 <= i < len(texts) and _is_letter(texts[i])]
        under = [i for i in letters if ink[i][0] - 1 <= middle <= ink[i][2] + 1]
        if under:
            base = min(under, key=lambda i: abs((ink[i][0] + ink[i][2]) / 2 - middle))
            letter = _DOTTED.get(pieces[base], pieces[base])
            pieces[base], pieces[index] = unicodedata.normalize("NFC", letter + ACCENTS.get(text, text)), ""
    return pieces


def _is_letter(text: str) -> bool:
    return text.isalpha() and not is_accent(text)
