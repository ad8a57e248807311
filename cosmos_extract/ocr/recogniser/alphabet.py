"""What the recogniser can read. A class is a character and its place: level, raised (`^`) or lowered (`_`)."""

from __future__ import annotations

import string
import unicodedata
from functools import lru_cache

BLANK = 0  # CTC's class for "no new character here"
LEVEL_ONLY = (
    " áàâäãåçčéèêëíîïñóôöõøšúüýžßæłÅÉÖØÜ"
    "!?\"“”‘’—\\|[]{}@#$%‰&§¶•£©®°¼½¾_"
    "±∓×÷≠<>≤≥≪≫≲≳∼≈≃≡∝∈∂∇√∑∏∫→←↔⇌⟨⟩″"
    "■□▲△▼▽◆◇●○"
)  # fmt: skip
ANYWHERE = string.ascii_letters + string.digits + "αβγδεζηθκλμνξπρστυφχψωΓΔΘΛΞΦΨΩ" + ".,:;-–+=/()·∞"
UNSHIFTED = "*†‡"  # they mean the same wherever they stand, as do the signs that print high by nature
CLASSES: tuple[tuple[str, str], ...] = (
    ("", " "),
    *((character, " ") for character in LEVEL_ONLY + UNSHIFTED + "′"),
    *((character, mark) for character in ANYWHERE for mark in " ^_"),
)
INDEX = {pair: index for index, pair in enumerate(CLASSES)}
SPACE = INDEX[" ", " "]

# In each group, the first character stands for the others.
_SPELLINGS = """
AΑ BΒ EΕ ZΖ HΗ IΙ KΚ MΜ NΝ OΟ PΡ TΤ XΧ YΥ oο μµ Δ∆ εϵɛ φϕ θϑ ρϱ κϰ -‐‑ –−‒ —― ·⋅∙ °∘◦˚º ∼~ |∣ /⁄∕ *∗⋆⁎ ’'ʼ ‘` ′ʹ
≤⩽≦ ≥⩾≧ ∑Σ ∏Π ≃≅ lℓ ⟨\u2329\u3008 ⟩\u232a\u3009 →⟶ ⇌⇄ ○◯ ◇◊ ◆♦ :∶
"""
_SPELLED = {other: group[0] for group in _SPELLINGS.split() for other in group[1:]}


@lru_cache(maxsize=4096)
def plain(character: str) -> str:
    """The recogniser's spelling of a character. A styled letter such as 𝑥 is its plain one."""
    if unicodedata.decomposition(character).startswith("<font>") or character in "\u2126\u212b":
        character = unicodedata.normalize("NFKC", character)
    return _SPELLED.get(character, character)


def encode(text: str, scripts: str = "") -> list[int] | None:
    """The classes of a text, or None if the recogniser lacks one of them."""
    classes = []
    for character, mark in zip(map(plain, text), scripts or " " * len(text), strict=True):
        if unicodedata.decomposition(character).startswith(("<super>", "<sub>")):
            mark = "^" if unicodedata.decomposition(character).startswith("<super>") else "_"
            character = plain(unicodedata.normalize("NFKC", character)[0])
        index = INDEX.get((character, " " if character in UNSHIFTED + "°′″®’ " else mark))
        if index is None:
            return None
        classes.append(index)
    return classes


def decode(classes: list[int]) -> tuple[str, str]:
    """The text, and a mark for each of its characters."""
    return "".join(CLASSES[each][0] for each in classes), "".join(CLASSES[each][1] for each in classes)
