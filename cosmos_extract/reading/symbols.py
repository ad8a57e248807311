"""What a PDF claims that a glyph means: by its Unicode map, or by the glyph's name where the map is poor."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from pymupdf import mupdf

from cosmos_extract.model.words import Font
from cosmos_extract.reading import glyph_tables as tables

UNKNOWN = "\ufffd"
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
_TIDY = str.maketrans(_LIGATURES | tables.PRIVATE_USE | {0xAD: "-", 0x200B: "", 0xFEFF: ""})
_SIZED = re.compile(r"(.+?)((?:[bB]igg?|text|display)[.\d]*|\d|\.\w+)")
_ALPHABET = re.compile(r"([A-Za-z])(cal|scr|bbb|frak)")
_ALPHABETS = {"cal": "SCRIPT", "scr": "SCRIPT", "bbb": "DOUBLE-STRUCK", "frak": "FRAKTUR"}
_LIGATURE_NAME = re.compile(r"[A-Za-z](?:_[A-Za-z])+(?:\..*)?")
_CODE_NAME = re.compile(r"(?:[A-Za-z]|char|cid)?\d*")
_UNICODE_NAME = re.compile(r"(?:uni|u)([0-9A-F]{4}|1D[0-9A-F]{3})(?:\..*)?")
# Text fonts use these names for other forms of the letters than maths fonts do.
_MATHS_ONLY_NAMES = frozenset({"phi", "phi1", "mu", "Delta", "Omega", "hbar", "openbullet", "star", "square"})
_MATHS_NAMING = re.compile(r"(?i)mi[a\d]*$|sy[a-z]?\d*$|^Kp-+M|^MT")
_SYMBOL_AREA = 0xF000  # where Windows puts the codes of a symbol font
_SYMBOL_GLYPH_SHIFTS = ((range(4, 98), 29), (range(99, 192), 63))  # from glyph numbers in Windows' Symbol to codes


class Claim(NamedTuple):
    """`text` is U+FFFD where the PDF says nothing. It is `guessed` where it only repeats the character code, and
    `recoded` where it comes from the font's standard encoding in place of the PDF's map.
    """

    text: str
    guessed: bool = False
    recoded: bool = False


@lru_cache(maxsize=8192)
def claim_of(font: Font, name: str, code: int, mapped: str, *, type3: bool = False) -> Claim:
    """About the glyph that `font` calls `name`, drawn for `code`, which the PDF maps to `mapped`."""
    if _LIGATURE_NAME.fullmatch(name):
        return Claim(name.partition(".")[0].replace("_", ""))
    text = (_unfolded(name, mapped) or mapped).translate(_TIDY)
    usable = not any(
        c == UNKNOWN or (unicodedata.category(c) in ("Cc", "Cs", "Co", "Cn") and not c.isspace()) for c in text
    )
    named = _by_name(name)
    if named and (not usable or name not in _MATHS_ONLY_NAMES or font.math or _MATHS_NAMING.search(font.name)):
        return Claim(named)
    if usable:
        nameless = len(name) != 1 and bool(_CODE_NAME.fullmatch(name))
        return Claim(text, guessed=nameless and code >= 0 and text == chr(code) and type3)
    spelled = _UNICODE_NAME.fullmatch(name)
    character = chr(int(spelled[1], 16)) if spelled else UNKNOWN
    return Claim(UNKNOWN if unicodedata.category(character).startswith("C") else character)


def standard_text(font: Font, name: str, code: int, mapped: str) -> str | None:
    """For Symbol and Wingdings, whose encodings are fixed. PDFs often leave them to the viewer, with no outlines."""
    point = ord(mapped) if len(mapped) == 1 else 0
    place = point - _SYMBOL_AREA if _SYMBOL_AREA <= point <= _SYMBOL_AREA + 0xFF else point
    if font.name.lower().startswith("wingdings") and not re.search(r"[23]", font.name):
        return tables.WINGDINGS.get(place)
    if not font.name.lower().startswith("symbol"):
        return None
    if place != point or (mapped.isascii() and mapped.isalpha() and not _by_name(name)):
        return tables.ADOBE_SYMBOL.get(place)
    if mapped == UNKNOWN and name == str(code):
        shifted = (code + shift for glyphs, shift in _SYMBOL_GLYPH_SHIFTS if code in glyphs)
        return tables.ADOBE_SYMBOL.get(next(shifted, 0))
    return None


def text_of_name(name: str) -> str | None:
    """What a maths font means by a glyph's name, or else what Adobe's glyph list does."""
    if found := _by_name(name):
        return found
    point = mupdf.fz_unicode_from_glyph_name_strict(name.removesuffix("oldstyle")) if name.isascii() else 0
    return chr(point).translate(_TIDY) if 0 < point <= 0x10FFFF else None


def _unfolded(name: str, mapped: str) -> str | None:
    """Ghostscript 10.0 folds a code point's two bytes into one, so that `–` is mapped to `3`. The name still tells."""
    if len(mapped) != 1 or not name.isascii():
        return None
    point = mupdf.fz_unicode_from_glyph_name(name)
    folded = 0xFD if point > 0xFFFF else point >> 8 | point & 0xFF
    return chr(point) if 0xFF < point <= 0x10FFFF and point != ord(UNKNOWN) and folded == ord(mapped) else None


def _by_name(name: str) -> str | None:
    if found := tables.NAMES.get(name) or tables.NUMBERED.get(name):
        return found
    if sized := _SIZED.fullmatch(name):
        large = sized[2].startswith(("text", "display")) and tables.LARGE.get(sized[1])
        found = large or tables.NAMES.get(sized[1])
        return None if found and found.isalpha() else found
    if letter := _ALPHABET.fullmatch(name):
        case = "CAPITAL" if letter[1].isupper() else "SMALL"
        alphabet = _ALPHABETS[letter[2]]
        for prefix in (f"MATHEMATICAL {alphabet}", alphabet.replace("FRAKTUR", "BLACK-LETTER")):
            try:
                return unicodedata.lookup(f"{prefix} {case} {letter[1].upper()}")
            except KeyError:
                continue
    return None
