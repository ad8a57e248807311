"""What a glyph means, where the PDF's Unicode map is missing or untidy."""

from __future__ import annotations

import unicodedata

UNKNOWN = "\ufffd"
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
_TIDY = str.maketrans(_LIGATURES | {0xAD: "-", 0x200B: "", 0xFEFF: ""})


def glyph_text(font: str, name: str, code: int, mapped: str) -> str:
    """The text of the glyph that `font` calls `name`, drawn for `code`, which the PDF maps to `mapped`."""
    text = mapped.translate(_TIDY)
    if any(unicodedata.category(c) in ("Cc", "Cs", "Co", "Cn") and not c.isspace() for c in text):
        return UNKNOWN
    return text
