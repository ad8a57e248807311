"""The characters that the glyph model knows, and which of them print alike."""

from __future__ import annotations

import string
import unicodedata
from functools import lru_cache
from typing import get_args

from cosmos_extract.model.words import Style

OTHER = ""  # the class of all that the model does not know: other scripts, ornaments, pictures
STYLES: tuple[Style, ...] = get_args(Style)

LATIN = [
    *string.ascii_letters, *"ıȷßæÆœŒøØłŁðÐþÞđ",
    *"áàâäãåāăąçćčďéèêëēėęěğíìîïīñńňóòôöõőōřśşšţťúùûüůűūýÿźżž", *"ÁÀÂÄÃÅÇĆČÉÈÊËÍÌÎÏİÑÓÒÔÖÕŘŚŞŠÚÙÛÜÝŸŻŽ",
]  # fmt: skip
LIGATURES = ["ff", "fi", "fl", "ffi", "ffl", "ft", "tf", "ti", "tt", "tti", "Th"]
RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
GREEK = "αβγδεϵζηθϑικλμνξπϖρϱσςτυφϕχψωΓΔΘΛΞΠΣϒΦΨΩ"  # the others print as Latin letters do
PUNCTUATION = ".,:;!?¡¿'\"‘’“”„«»‹›-–—_/\\|()[]{}@#$%‰&*†‡§¶•…¢£¥€©®™°ªº¼½¾^"
ACCENTS = "`´ˆ˜¯˘˙¨˚˝ˇ¸˛\u20d7"
OPERATORS = "+−±∓×÷⋅∘∗⋆⊕⊖⊗⊙∩∪∧∨¬=≠<>≤≥⩽⩾≦≧≪≫≲≳∼≈≃≅≡≐≜≔∝∈∉∋⊂⊃⊆⊇≺≻⪯⪰⊥⊤⊢⊨∴∠"
SIGNS = "∂∇∞∅∀∃ℓℏ℘ℵ′″‖⋯⋮⋱⟨⟩⌊⌋⌈⌉⟦⟧√→←↔↑↓↗↘⇒⇐⇔↦⇀↽⇌⇄♀♂"
BIG_OPERATORS = "∑∏∐∫∬∮⋃⋂⋀⋁⨁⨂"
PIECES = "⎛⎝⎞⎠⎡⎣⎤⎦⎧⎨⎩⎫⎬⎭⎪⌠⌡⎷╭╮╰╯"  # of tall delimiters, and the tips of level braces
MARKERS = "✓✗☐☑☒■□▲△▼▽▶▷◀◁◆◇●○★☆✉"
CLASSES: tuple[str, ...] = (
    OTHER, *LATIN, *LIGATURES, *string.digits, *RAISED_DIGITS, *GREEK, *PUNCTUATION, *ACCENTS, *OPERATORS, *SIGNS,
    *BIG_OPERATORS, *PIECES, *MARKERS,
)  # fmt: skip
INDEX = {text: index for index, text in enumerate(CLASSES)}

# In each group, the first character is the class, and the others are further code points for the same print.
_SPELLINGS = """
AΑ BΒ EΕ ZΖ HΗ IΙ KΚ MΜ NΝ OΟ PΡ TΤ XΧ YΥ oο μµ Δ∆ Ω\u2126 Å\u212b εɛ κϰ θɵ ÐĐ -‐‑\u00ad –‒ —― ⋅·∙ ∘◦ ∼~ |∣│ ‖∥
/⁄∕ \\∖⧵ :∶ ;\u037e ⊤⊺ ☆✩
⟨\u2329\u3008 ⟩\u232a\u3009 ⊥⟂ ∅⌀ ∈∊ ℏħ ′ʹ ’ʼ ¯ˉ‾\u0304\u0305 `\u0300 ´\u0301 ˆ\u0302 ˜\u0303 ˘\u0306 ˙\u0307 ¨\u0308
˚\u030a ˝\u030b ˇ\u030c ¸\u0327 ˛\u0328 ⎪⎜⎟⎢⎥⎮⏐ →⟶➔➝➞ ←⟵ ↔⟷ ⇒⟹ ⇐⟸ ⇔⟺ ↦⟼ ✓✔🗸 ✗✘🗶🗴 ■▪◼◾ □▫◻◽ ▲▴ △▵ ▼▾ ▽▿ ▶►▸ ▷▹⊳ ◀◄◂
◁◃⊲ ◆♦⬥ ◇◊♢⋄ ●⚫ ○◯⚪ ✉🖂 ×✕⨯ ∗⁎ ⊨⊧ fƒ
"""
_CLASS_OF = {other: group[0] for group in _SPELLINGS.split() for other in group[1:]}

# Characters that a reader takes for one another with no change of meaning.
_SYNONYMS = """
-–—− εϵ φϕ θϑ ρϱ Σ∑ Π∏ ⋅•● °∘˚º '’′ "”″ *∗⋆★ ≤⩽≦ ≥⩾≧ ∪⋃ ∩⋂ ∧⋀ ∨⋁ ⊕⨁ ⊗⨂ |⎪ ˆ^ □☐ ∘○
"""
# Characters that some typeface draws alike, so that an outline is no reason to put one for another.
_LOOK_ALIKES = """
lI1|ı oO0 O○ Δ△ ∇▽ Λ∧ vνυ uυ Yϒ ⎡⌈ ⎤⌉ ⎣⌊ ⎦⌋ ıι aª oº ∼˜ .⋅ ˙⋅ ,’‚ ,¸ '‘`´′ "“˝ -¯_ <‹⟨ >›⟩ «≪ »≫ ϵ∈ ∅øØ ϕØ
ßβ ℓl →\u20d7 ⊤T ✓√ ×✗ /′ ■• ◆• ≈≃ -˜ ″˝
"""
_NAMED_STYLES: tuple[tuple[str, Style], ...] = (
    ("DOUBLE-STRUCK", "blackboard"), ("SCRIPT", "script"), ("FRAKTUR", "fraktur"), ("BLACK-LETTER", "fraktur"),
    ("BOLD ITALIC", "bold italic"), ("BOLD", "bold"), ("ITALIC", "italic"), ("SANS-SERIF", "sans"),
    ("MONOSPACE", "mono"),
)  # fmt: skip


@lru_cache(maxsize=8192)
def class_of(text: str) -> str | None:
    """The class that prints this text, if the model has one. Styled letters such as 𝐱 fall into their plain class."""
    if text in INDEX:
        return text or None
    if text in _CLASS_OF:
        return _CLASS_OF[text]
    if len(text) == 1 and unicodedata.decomposition(text).startswith(("<font>", "<compat> 0066")):
        parts = unicodedata.decomposition(text).split()[1:]
        return class_of("".join(chr(int(part, 16)) for part in parts))
    return None


def style_in_name(text: str) -> Style | None:
    """The style of a character that has one of its own, as 𝐱 and ℝ do."""
    if len(text) != 1 or text in INDEX or not unicodedata.decomposition(text).startswith("<font>"):
        return None
    name = unicodedata.name(text)
    return next((style for word, style in _NAMED_STYLES if word in name), "italic")


@lru_cache(maxsize=1024)
def synonyms(name: str) -> list[int]:
    """The classes that mean what this one does, itself included."""
    return _partners(name, _SYNONYMS)


@lru_cache(maxsize=8192)
def look_alikes(text: str) -> list[int]:
    """The classes that a sound font may draw for this text. Empty if the model cannot know how it looks."""
    name = class_of(text)
    if name is None:
        return []
    found = {*synonyms(name), *_partners(name, _LOOK_ALIKES)}
    if name in LATIN:  # small capitals are mapped to either case
        found |= {INDEX[other] for other in (name.upper(), name.lower()) if other in INDEX}
    if name in ("i", "L"):
        found |= set(_partners("I" if name == "i" else "l", _LOOK_ALIKES))
    if name in string.digits:
        found.add(INDEX[RAISED_DIGITS[int(name)]])
    if name in RAISED_DIGITS:
        found.add(INDEX[str(RAISED_DIGITS.index(name))])
    return sorted(found)


def _partners(name: str, groups: str) -> list[int]:
    partners = {name, *(other for group in groups.split() if name in list(group) for other in group)}
    return sorted(INDEX[other] for other in partners if other in INDEX)
