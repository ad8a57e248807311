"""Glyphs of TeX's Type 1 fonts, labelled by their names. Only fonts whose names are true are listed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from pymupdf import mupdf

from cosmos_extract.model.words import Style
from cosmos_extract.reading.shapes.alphabet import GREEK, class_of, style_in_name
from cosmos_extract.reading.shapes.drawing import draw_glyph
from cosmos_extract.reading.symbols import text_of_name
from cosmos_training.glyphs.examples import Example
from cosmos_training.glyphs.unicode_fonts import SLANT, open_font

# The files' names, and the style of their letters. A font with no style gives only its signs.
FONTS: tuple[tuple[str, Style | None], ...] = (
    (r"cmr(5|7|8|10|12|17)|usyr|putr8a|bchr8a|fourier-ml|fplmr|eurm(5|7|10)|md-(ut|ch|gm)r7t", "upright"),
    (r"cmbx(7|10|12)|putb8a|bchb8a|fourier-mlb|fplmb|eurb10", "bold"),
    (
        r"cmmi(5|6|7|8|10|12)|cmti(7|10)|cmsl10|putri8a|bchri8a|rblmi|r[tp]xmi|New[TP]XMI[57]?|LibertineMathMI[57]?|"
        r"fourier-mlit|jkpl?mi|md-(ut|ch|gm)ri7m|fplmri|lcmmi8|hfbrmi10|zsfmi-reg",
        "italic",
    ),
    (r"cmmib(5|7|10)|cmbxti10|r[tp]xbmi|New[TP]XBMI|fourier-mlitb|jkpbmi|md-(ut|ch|gm)bi7m|fplmbi", "bold italic"),
    (r"cmss(8|10|17)", "sans"),
    (r"cmtt(8|10)", "mono"),
    (
        r"cmb?sy(5|6|7|8|10)|[tp]xb?sy|jkpl?b?sy|md-(ut|ch|gm)[rb]7y|fourier-mcl|eus[mb](7|10)|rsfs(5|7|10)|"
        r"BOONDOXUprScr-Regular|zxx[rb]w8a|DutchCal(Reg|Bold)|lcmsy8|hfbrsy10|ESSTIX13",
        "script",
    ),
    (r"msbm(5|7|10)|[tp]xb?syb|dsrom(8|10)|dsss10|fourier-bb|fplmbb|zxx[rb]l8a|jkpsyb|ESSTIX14", "blackboard"),
    (r"euf[mb](5|7|10)|zxx[rb]f8a|ESSTIX15", "fraktur"),
    (
        r"cmex(7|8|10)|[tp]xb?ex|jkpl?b?ex|md-(ut|ch|gm)[rb]7v|fourier-mex|fourier-ms|blex|blsy|lcmex8|euex10|"
        r"msam(7|10)|[tp]xsya|wingding",
        None,
    ),
)
# Letters only: these fonts keep other alphabets or other signs under ordinary names.
_LETTERS_ONLY = re.compile(r"ms[b]m.*|.*syb|ds.*|eu[fs].*|rsfs.*|zxx.*|BOONDOX.*|Dutch.*|ESSTIX.*|fourier-(bb|mcl)")
_WINGDINGS = {"checkbld": "✓", "xmarkbld": "✗", "boxcheckbld": "☑", "boxxmarkbld": "☒"}
# These names stand for a part of a sign, or for another form than Unicode's.
_UNRELIABLE = re.compile(r"Upsilon|tie|mapsto|arrowhook.*|diamond|suppress|(arrow|radical)(dbl)?(tp|bt)(?<!lbt)")


def is_listed(path: Path) -> bool:
    return any(re.fullmatch(names, path.stem) for names, _ in FONTS)


def font_examples(path: Path, family: str) -> Iterator[Example]:
    letters = next(style for names, style in FONTS if re.fullmatch(names, path.stem))
    font = open_font(path)
    for glyph in range(1, font.m_internal.glyph_count):
        name = mupdf.fz_get_glyph_name2(font, glyph)
        text = _WINGDINGS.get(name) if path.stem == "wingding" else text_of_name(name)
        if not text or not (label := class_of(text)) or _UNRELIABLE.fullmatch(name):
            continue
        latin = label.isascii() and label.isalpha()
        if (latin and letters is None) or (not latin and _LETTERS_ONLY.fullmatch(path.stem)):
            continue
        style = (style_in_name(text) or letters) if latin or (label in GREEK and letters != "script") else None
        yield Example(draw_glyph(font.m_internal, glyph), label, style, family)
        if path.stem == "usyr" and label in GREEK:
            yield Example(draw_glyph(font.m_internal, glyph, SLANT, loose=True), label, "italic", family)
