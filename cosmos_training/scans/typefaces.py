"""The installed typefaces that stand in for old print, and pictures of their glyphs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from fontTools.ttLib import TTFont
from PIL import ImageFont

from cosmos_training.scans.runs import TALL

# Patterns for the start of a font's file name, with each kind's share of the lines.
KINDS = {
    "times": (0.24, "texgyretermes-|LiberationSerif|FreeSerif|STIXTwoText|XITS-|Tempora-|NimbusRoman"),
    "modern": (
        0.2,
        "OldStandard-|TheanoModern|TheanoDidot|lmroman(?:7|8|9|10)-|texgyreschola|QTSchoolCentury|GFSBodoni|"
        "LibreBodoni|NewCM(?:08|10)-Book|QTBodini(?:-|$)|drm(?:it|b)?(?:8|10)$",
    ),
    "old style": (
        0.26,
        "Baskervaldx-|BaskervilleF-|LibreBaskerville|QTBasker|QTCaslan(?:-|$)|LibreCaslon|fbb-|ETbb-|EBGaramond-|"
        "GaramondLibre|texgyrepagella-|texgyrebonum-|Cochineal-|Coelacanth(?:Bold|Italic)?$|XCharter-|Erewhon-|"
        "TheanoOldStyle|IMFe[EN]|QTCheltenham|QTGaromand|Junicode|Caladea|Arvo-",
    ),
    "sans": (
        0.14,
        "texgyreheros|LiberationSans|QTHelvet(?:Cnd)?(?:-Bold)?$|QTOptimum|QTFuture(?:-|$)|QTFrizQuad|QTEurotype|"
        "GilliusADF-|texgyreadventor|LibreFranklin-(?:Reg|Bold|Ita|Med)|lmsans10|LinBiolinum_R|QTFrank(?:-|$)",
    ),
    "typewriter": (
        0.16,
        "texgyrecursor|Courier10|LiberationMono|FreeMono|lmmono(?:8|10)-|UMTypewriter|lmmonoprop10|"
        "zco-|Go-Mono|cmunvt|DejaVuSansMono$",
    ),
}
SIGN_FONTS = (
    "STIXTwoMath-Regular|XITSMath-Regular|texgyre(?:termes|schola|pagella|bonum)-math|latinmodern-math|FreeSerif$|"
    "DejaVuSerif$|DejaVuSans$|Symbola|FreeSerifItalic|OldStandard-(?:Regular|Italic)|XITS-Italic|GFSDidotClassic"
)
HELD_OUT = "Erewhon|BaskervilleF|Baskervaldx|LibreBaskerville|QTBasker|Gillius|TheanoDidot|UMTypewriter"
_UNUSUAL = re.compile("(?i)math|initial|outline|black|thin|light|extra|SC|caps|slanted|semi|medium")


class Glyph(NamedTuple):
    picture: np.ndarray
    left: int  # from the origin
    top: int  # from the baseline, downwards
    advance: float


class Typeface:
    """Sized so that its tall letters have the height of a run's."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.family = re.sub("(?i)-?(?:regular|roman|bold|italic|oblique|book)", "", path.stem)
        self.italic = bool(re.search(r"(?i)ital|obli|it\d*$|_RB?I$", path.stem))
        self.bold = "bold" in path.stem.lower()
        with TTFont(path, lazy=True) as font:
            self._characters = set(map(chr, font.getBestCmap()))
        probe = ImageFont.truetype(path, 100)
        tall = np.mean([-probe.getbbox(letter, anchor="ls")[1] for letter in "dH"]) if self.has("d") else 69
        self.em = 100 * TALL / float(tall)
        self._fonts: dict[float, ImageFont.FreeTypeFont] = {}
        self._glyphs: dict[tuple[str, float, bool], Glyph] = {}

    def has(self, text: str) -> bool:
        return self._characters.issuperset(text)

    def glyph(self, text: str, scale: float, old_figures: bool) -> Glyph | None:
        key = (text, scale, old_figures and text.isdigit())
        if key not in self._glyphs:
            if scale not in self._fonts:
                self._fonts[scale] = ImageFont.truetype(self.path, self.em * scale)
            font, features = self._fonts[scale], ["onum" if key[2] else "lnum"]
            try:
                mask, (left, top) = font.getmask2(text, "L", anchor="ls", features=features)
            except OSError:  # FreeType gives up on a few intricate outlines
                return None
            picture = np.frombuffer(bytes(mask), np.uint8).reshape(mask.size[::-1])
            self._glyphs[key] = Glyph(picture, left, top, font.getlength(text, features=features))
        return self._glyphs[key]


@cache
def _font_files(folders: Sequence[str]) -> list[Path]:
    paths = (path for folder in folders for path in Path(folder).rglob("*") if path.suffix in (".otf", ".ttf"))
    return list({path.stem: path for path in sorted(paths)}.values())


def text_faces(folders: Sequence[str], pattern: str) -> list[Typeface]:
    paths = [path for path in _font_files(folders) if re.match(pattern, path.stem)]
    usual = [path for path in paths if not _UNUSUAL.search(re.sub("(?i)schol|school", "", path.stem))]
    faces = [Typeface(path) for path in usual if not re.match(HELD_OUT, path.stem)]
    return [face for face in faces if face.has("az09")]


def sign_faces(folders: Sequence[str]) -> list[Typeface]:
    return [Typeface(path) for path in _font_files(folders) if re.match(SIGN_FONTS, path.stem)]
