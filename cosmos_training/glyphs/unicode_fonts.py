"""Glyphs of OpenType and TrueType fonts, labelled by their character maps, glyph names and maths tables."""

from __future__ import annotations

import random
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pymupdf
from fontTools.ttLib import TTFont
from pymupdf import mupdf

from cosmos_extract.model.words import Style
from cosmos_extract.reading.shapes.alphabet import GREEK, LIGATURES, OTHER, RAISED_DIGITS, class_of, style_in_name
from cosmos_extract.reading.shapes.drawing import Drawn, draw_glyph
from cosmos_training.glyphs.examples import Example

OTHERS_A_FONT = 30
EAST_ASIAN_GLYPHS = 2500
SLANT = (1, 0, 0.25, 1)  # typesetters make italic Greek by slanting an upright font

_SANS = re.compile(
    r"(?i)sans|gillius|mint|roboto(?!s)|cabin|franklin|raleway|iwona|kurier|archivo|atkinson|chivo|cooper|fira|hind|"
    r"montserrat|nunito|rosario|carlito|heros|adventor|gothic|tahoma|neohellenic"
)
_DIGIT_NAMES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_OLD_STYLE = re.compile(rf"({'|'.join(_DIGIT_NAMES)})\.?(?:oldstyle|taboldstyle|osf|tosf|onum)")
_SMALL_CAPITAL = re.compile(r"([abd-nqrty])\.(?:sc|smcp)|([ABD-NQRTY])small")  # the others look like small letters
# Other scripts, and signs that no class covers, without the characters that look like one of the classes.
_UNKNOWN_RANGES = (
    (0x05D0, 0x05D3), (0x05DB, 0x05DE), (0x05E2, 0x05EA), (0x0628, 0x063A), (0x0641, 0x0646), (0x0905, 0x0939),
    (0x0985, 0x09B9), (0x0B85, 0x0BB9), (0x0E01, 0x0E2E), (0x10D0, 0x10F0), (0x1200, 0x1350), (0x219A, 0x21A5),
    (0x21A9, 0x21B7), (0x21C5, 0x21CB), (0x21D5, 0x21DD), (0x2241, 0x2241), (0x224B, 0x224F), (0x2256, 0x225B),
    (0x226C, 0x2271), (0x2274, 0x2279), (0x2288, 0x2294), (0x2298, 0x22A1), (0x22C8, 0x22CC), (0x22D0, 0x22ED),
    (0x2460, 0x2473), (0x2600, 0x2604), (0x260E, 0x260F), (0x2614, 0x263F), (0x2654, 0x2661), (0x2667, 0x266F),
    (0x2701, 0x2708), (0x270A, 0x2712), (0x2723, 0x2725), (0x273F, 0x2742), (0x2764, 0x2767), (0x2776, 0x2793),
    (0x3041, 0x3093), (0x4E10, 0x9FA0), (0xAC00, 0xD7A0), (0xFB50, 0xFBB0), (0xFE90, 0xFEE8),
)  # fmt: skip
_CYRILLIC = "БЖИЙЦЧШЩЪЫЭЮЯжйчшщъыэюя"
# The parts of an assembly in a maths table, from the bottom up, without the extenders.
_ASSEMBLIES = {
    "(": "⎝⎛", ")": "⎠⎞", "[": "⎣⎡", "]": "⎦⎤", "{": "⎩⎨⎧", "}": "⎭⎬⎫", "∫": "⌡⌠", "√": "⎷",
}  # fmt: skip
_WIDE_ACCENTS = ("ˆ", "˜", "ˇ")


def open_font(path: Path) -> Any:
    """With a box for each glyph, as MuPDF keeps them for a PDF's fonts."""
    return mupdf.fz_new_font_from_file(path.stem, str(path), 0, 1)


def font_examples(path: Path, family: str) -> Iterator[Example]:
    tables, font = TTFont(path, lazy=True), open_font(path)
    points, plain = tables.getBestCmap() or {}, _style_of(path.stem)
    chance = random.Random(path.name)

    def drawn(name: str, *turn: Any) -> Drawn:
        return draw_glyph(font.m_internal, tables.getGlyphID(name), *turn, loose=bool(turn))

    for point, name in points.items():
        if not (label := class_of(chr(point))) or chr(point) in "\u00adƒħ\u0305":
            continue
        if label == "φ" and ord("ϕ") not in points:  # a font with only one form may have either
            continue
        has_style = label.isalnum() and label not in RAISED_DIGITS
        style = (style_in_name(chr(point)) or plain) if has_style else None
        yield Example(drawn(name), label, style, family)
        if label in GREEK and style == "upright" and chance.random() < 0.5:
            yield Example(drawn(name, SLANT), label, "italic", family)
    for name in tables.getGlyphOrder():
        if label := _label_in_name(name):
            yield Example(drawn(name), label, plain, family)
    letters = {name: chr(point) for point, name in points.items() if point < 128}
    for name, label in sorted(_ligatures(tables, letters)):
        yield Example(drawn(name), label, plain, family)
    unknown = [name for point, name in points.items() if _is_unknown(point)]
    for name in chance.sample(unknown, min(len(unknown), OTHERS_A_FONT + len(unknown) // 10)):
        yield Example(drawn(name), OTHER, None, family)
    if "MATH" in tables and (variants := tables["MATH"].table.MathVariants) and variants.VertGlyphCoverage:
        labels = {name: class_of(chr(point)) for point, name in points.items()}
        for name, label in _sized_glyphs(variants, labels):
            yield Example(drawn(name), label, None, family)


def east_asian_examples() -> Iterator[Example]:
    """Chinese, Japanese and Korean glyphs from MuPDF's own font, as examples of what the model does not know."""
    font, chance = pymupdf.Font("cjk"), random.Random(0)
    for point in chance.sample([point for point in range(0x3041, 0xD7A0) if _is_unknown(point)], EAST_ASIAN_GLYPHS):
        if glyph := font.has_glyph(point):
            yield Example(draw_glyph(font.this.m_internal, glyph, loose=True), OTHER, None, "droid-fallback")


def _style_of(name: str) -> Style | None:
    """From the file's name. Computer Modern's short names and middling weights give none."""
    if re.search(r"(?i)medium|semi|demi|^cmun|^drm|^Lin", name):
        return None
    italic = bool(re.search(r"(?i:ital|obli|slant)|It$", name))
    if re.search(r"(?i)bold|heavy", name):
        return "bold italic" if italic else "bold"
    if italic:
        return "italic"
    if re.search(r"(?i)mono|code|courier|cursor|inconsolata", name):
        return "mono"
    return "sans" if _SANS.search(name) and "Math" not in name else "upright"


def _label_in_name(name: str) -> str | None:
    if digit := _OLD_STYLE.fullmatch(name):
        return str(_DIGIT_NAMES.index(digit[1]))
    if small := _SMALL_CAPITAL.fullmatch(name):
        return (small[1] or small[2]).upper()
    return None


def _ligatures(tables: Any, letters: dict[str, str]) -> set[tuple[str, str]]:
    lookups = tables["GSUB"].table.LookupList.Lookup if "GSUB" in tables and tables["GSUB"].table.LookupList else []
    found = set()
    for table in (getattr(each, "ExtSubTable", each) for lookup in lookups for each in lookup.SubTable):
        for first, ligatures in getattr(table, "ligatures", {}).items():
            for ligature in ligatures:
                if (text := "".join(letters.get(name, "?") for name in [first, *ligature.Component])) in LIGATURES:
                    found.add((ligature.LigGlyph, text))
    return found


def _is_unknown(point: int) -> bool:
    listed = chr(point) in _CYRILLIC or any(first <= point <= last for first, last in _UNKNOWN_RANGES)
    return listed and not class_of(chr(point)) and unicodedata.category(chr(point)) != "Cn"


def _sized_glyphs(variants: Any, labels: dict[str, str | None]) -> Iterator[tuple[str, str]]:
    """The larger forms of delimiters, operators and accents, and the pieces of those that are assembled."""
    for name, forms in zip(variants.VertGlyphCoverage.glyphs, variants.VertGlyphConstruction, strict=True):
        if not (label := labels.get(name)):
            continue
        yield from ((form.VariantGlyph, label) for form in forms.MathGlyphVariantRecord[1:8])
        if forms.GlyphAssembly and label in _ASSEMBLIES:
            parts = forms.GlyphAssembly.PartRecords
            yield from zip((part.glyph for part in parts if not part.PartFlags), _ASSEMBLIES[label], strict=False)
            yield from ((part.glyph, "⎪") for part in parts[:2] if part.PartFlags)
    if variants.HorizGlyphCoverage:
        for name, forms in zip(variants.HorizGlyphCoverage.glyphs, variants.HorizGlyphConstruction, strict=True):
            if (label := labels.get(name)) in _WIDE_ACCENTS:
                yield from ((form.VariantGlyph, str(label)) for form in forms.MathGlyphVariantRecord[1:4])
