"""A PDF's fonts: their style, and the name, meaning and outline box of each glyph."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
from pymupdf import mupdf

from cosmos_extract.model.words import Font
from cosmos_extract.reading.symbols import UNKNOWN, glyph_text

_SUBSET = re.compile(r"^(?:[A-Z]{6}\+)+|^[A-Z][a-z]{5}(?=Adv)")
_BOLD = re.compile(
    r"(?i:bold|black|heavy|demi|-medi(?:ital)?$)|^(?:CM|SF|EC)(?:SS|MI)?(?:B|SX)|[.\-]BI?(?:\+\w+)?$|[\-a-z](?:Bd|Sb|Smbd|Blk)"
    r"|^LinLibertine[TO][BZ]|^LinBiolinum[TO]B|^r?[tp]xb"
)
_ITALIC = re.compile(
    r"(?i:ital|obli|slant)|^(?:CM|SF|EC)(?:BX)?(?:TI|MI|SL|BI|SSI)|[.\-]B?I(?:\+\w+)?$|[\-a-z]It(?:$|[^a-z])"
    r"|^LinLibertine[TO][BZ]?I|[tp]xb?mi|MTMI"
)
_MONO = re.compile(r"(?i)mono(?!type)|courier|consol|menlo|typewriter|^(?:CM|SF|EC|tx|t1x)TT|NimbusMon")
_MATH = re.compile(
    r"(?i)math|symbol|^CM(?:MI|B?SY|EX)|^MS[AB]M|^EU[FSRE]|^rsfs|^r?n?[tp]xb?(?:mi|sy|ex)|^R?MT(?:2|MI|SY|EX|-?Extra)"
    r"|^stmary|^wasy|^esint|^bbm|^dsrom|STIX(?:Size|Integrals|NonUni)"
)
_TEX_LIGATURES = {
    first + step: text for first in (11, 27) for step, text in enumerate(("ff", "fi", "fl", "ffi", "ffl"))
}
_TEX_DASHES = {21: "–", 22: "—", 123: "–", 124: "—"}
_IDENTITY = mupdf.FzMatrix()
TALL_LETTER_EM = 0.72
PLAUSIBLE_EM = (0.4, 1.6)


class Outline(NamedTuple):
    """`ink` is in ems from the glyph's origin, y upwards."""

    text: str
    name: str
    ink: tuple[float, float, float, float]


class Face:
    """One font of an open PDF. `em` is its true em in glyph space, which a Type 3 font may choose freely."""

    def __init__(self, font: Any) -> None:
        self._font = mupdf.FzFont(mupdf.ll_fz_keep_font(font))
        self._outlines: dict[tuple[int, str], Outline] = {}
        name = _SUBSET.sub("", _printable(mupdf.fz_font_name(self._font)))
        self._type3 = mupdf.ll_fz_font_t3_procs(font) is not None
        self.style = Font(
            name="Type3" if self._type3 and name.startswith("Type3") else name,
            bold=bool(_BOLD.search(name) or mupdf.fz_font_is_bold(self._font)),
            italic=bool(_ITALIC.search(name) or mupdf.fz_font_is_italic(self._font)),
            mono=bool(_MONO.search(name)),
            math=bool(_MATH.search(name)),
        )
        self.em = self._type3_em() if self._type3 else 1.0

    def outline(self, glyph: int, code: int, mapped: str) -> Outline:
        if (glyph, mapped) not in self._outlines:
            name = _printable(mupdf.fz_get_glyph_name2(self._font, glyph))
            ink = self._ink(glyph)
            guess = (
                _bitmap_text(code, [side / self.em for side in ink]) if self._type3 and mapped == chr(code) else None
            )
            self._outlines[glyph, mapped] = Outline(guess or glyph_text(self.style.name, name, code, mapped), name, ink)
        return self._outlines[glyph, mapped]

    def _ink(self, glyph: int) -> tuple[float, float, float, float]:
        box = mupdf.ll_fz_bound_glyph(self._font.m_internal, glyph, _IDENTITY.internal())
        return (box.x0, box.y0, box.x1, box.y1) if 0 < box.y1 - box.y0 < 1e5 else (0, 0, 0, 0)

    def _type3_em(self) -> float:
        heights = [height for _, y0, _, y1 in map(self._ink, range(256)) if (height := y1 - y0) > 1e-5]
        em = float(np.percentile(heights, 70)) / TALL_LETTER_EM if heights else 1.0
        return 1.0 if PLAUSIBLE_EM[0] < em < PLAUSIBLE_EM[1] else em


def _bitmap_text(code: int, ink: list[float]) -> str | None:
    """TeX's bitmap fonts say nothing but their codes, and its maths fonts use the same ones: the outline decides."""
    left, bottom, right, top = ink
    if code in _TEX_LIGATURES and abs(bottom) < 0.05 and top > 0.62 and right - left > 0.46:
        return _TEX_LIGATURES[code]
    if code in _TEX_DASHES and 0 < top - bottom < 0.1 and right - left > 0.4:
        return _TEX_DASHES[code]
    return UNKNOWN if code < 32 and top > bottom else None


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()


class Faces:
    """The faces met so far in a document, by MuPDF's address, which stays unique while a face is held."""

    MOST_HELD = 400

    def __init__(self) -> None:
        self.all: list[Face] = []
        self._by_address: dict[int, int] = {}

    def index(self, font: Any) -> int:
        address = int(font.this)
        if address not in self._by_address:
            self._by_address[address] = len(self.all)
            self.all.append(Face(font))
        return self._by_address[address]

    def begin_page(self) -> None:
        if len(self.all) > self.MOST_HELD:
            self.all.clear()
            self._by_address.clear()
