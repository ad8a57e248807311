"""What a glyph means, where the PDF's Unicode map is missing, wrong or untidy."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from pymupdf import mupdf

from cosmos_extract.reading import glyph_tables as tables

UNKNOWN = "\ufffd"
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
_TIDY = str.maketrans(_LIGATURES | tables.PRIVATE_USE | {0xAD: "-", 0x200B: "", 0xFEFF: ""})
_SIZED = re.compile(r"(.+?)((?:[bB]igg?|text|display)[.\d]*|\d|\.\w+)")
_ALPHABET = re.compile(r"([A-Za-z])(cal|scr|bbb|frak)")
_ALPHABETS = {"cal": "SCRIPT", "scr": "SCRIPT", "bbb": "DOUBLE-STRUCK", "frak": "FRAKTUR"}
_LIGATURE_NAME = re.compile(r"[A-Za-z](?:_[A-Za-z])+(?:\..*)?")
_CODE_NAME = re.compile(r"(?:[Cacs]|char)(\d{1,3})")
_UNICODE_NAME = re.compile(r"(?:uni|u)([0-9A-F]{4}|1D[0-9A-F]{3})(?:\..*)?")
# Text fonts use these names for other forms of the letters than maths fonts do.
_MATHS_ONLY_NAMES = frozenset({"phi", "phi1", "mu", "Delta", "Omega", "hbar", "openbullet", "star", "square"})
_MATHS_FONT = re.compile(r"(?i)math|symbol|^CM(?:MI|B?SY)|mi[a\d]*$|sy[a-z]?\d*$|^EU[RS]|^Kp-+M|^MT|^MS[AB]M")
_ENCODINGS = (
    (re.compile(r"(?i)^CMMI|LMMathItalic|AdvP4C4E51"), tables.TEX_ITALIC),
    (re.compile(r"(?i)^CMB?SY|LMMathSymbols|^MTSY"), tables.TEX_SYMBOLS),
    (re.compile(r"(?i)^CMEX|LMMathExtension|^[tp]xex$|^MTEX$|AdvP4C4E46"), tables.TEX_EXTENSION),
    (re.compile(r"AdvP4C4E74"), tables.ADVENT_SYMBOLS),
    (re.compile(r"AdvPSMP1[0-3]$"), tables.PI_GREEK),
    (re.compile(r"AdvPSMP4$"), tables.PI_RELATIONS),
    (re.compile(r"AdvTir_symb"), tables.ADVENT_TIMES_SYMBOLS),
    (re.compile(r"(?i)MT.?Extra|Euclid.?Extra"), tables.MATHTYPE_EXTRA),
    (re.compile(r"(?i)^Symbol|AdvPSSym|StandardSym|Euclid.?Symbol"), tables.ADOBE_SYMBOL),
)
_SYMBOL_AREA = 0xF000  # where Windows puts the codes of a symbol font
_SYMBOL_GLYPH_SHIFTS = ((range(4, 98), 29), (range(99, 192), 63))  # from glyph numbers in Windows' Symbol to codes


@lru_cache(maxsize=8192)
def glyph_text(font: str, name: str, code: int, mapped: str) -> str:
    """The text of the glyph that `font` calls `name`, drawn for `code`, which the PDF maps to `mapped`."""
    if _LIGATURE_NAME.fullmatch(name):
        return name.partition(".")[0].replace("_", "")
    text = (_unfolded(name, mapped) or mapped).translate(_TIDY)
    usable = not any(
        c == UNKNOWN or (unicodedata.category(c) in ("Cc", "Cs", "Co", "Cn") and not c.isspace()) for c in text
    )
    encoding = next((table for pattern, table in _ENCODINGS if pattern.search(font)), None)
    if encoding and "Adv" in font and (meant := _by_code(encoding, name, code, mapped)):
        return meant  # these fonts carry the names, and so the Unicode, of the Latin letters that they replace
    named = _by_name(name)
    if named and (not usable or name not in _MATHS_ONLY_NAMES or _MATHS_FONT.search(font)):
        return named
    if encoding and name != "space" and (not usable or _is_raw_code(encoding, name, code, text)):
        return _by_code(encoding, name, code, mapped) or (text if usable else UNKNOWN)
    if usable:
        return text
    spelled = _UNICODE_NAME.fullmatch(name)
    character = chr(int(spelled[1], 16)) if spelled else UNKNOWN
    if font.startswith("STIX") and ord(character) in tables.STIX_CALLIGRAPHIC:
        return _by_name(tables.STIX_CALLIGRAPHIC[ord(character)] + "cal") or UNKNOWN
    return UNKNOWN if unicodedata.category(character).startswith("C") else character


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


def _is_raw_code(encoding: dict[int, str], name: str, code: int, text: str) -> bool:
    """Whether the map only repeats the code, for a glyph with no name of its own."""
    nameless = not name or name.isdigit() or bool(_CODE_NAME.fullmatch(name))
    if encoding is tables.MATHTYPE_EXTRA:
        return text.isascii() and not text.isspace()
    if encoding is tables.ADOBE_SYMBOL:
        return text.isascii() and text.isalpha()
    return nameless and 0 <= code < 128 and text == chr(code)


def _by_code(encoding: dict[int, str], name: str, code: int, mapped: str) -> str | None:
    point = ord(mapped) if len(mapped) == 1 else 0
    if numbered := _CODE_NAME.fullmatch(name):
        return encoding.get(int(numbered[1]))
    if _SYMBOL_AREA <= point <= _SYMBOL_AREA + 0xFF:
        return encoding.get(point - _SYMBOL_AREA)
    if 0x20 < point <= 0xFF:
        return encoding.get(point)
    if name == "Scaron":
        return encoding.get(0x8A)
    if encoding is tables.ADOBE_SYMBOL and name == str(code):
        return next((encoding.get(code + shift) for glyphs, shift in _SYMBOL_GLYPH_SHIFTS if code in glyphs), None)
    return encoding.get(code) if not name or name.isdigit() else None
