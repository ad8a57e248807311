"""A PDF's fonts: their style, and the name, outline and meaning of each glyph that is used."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pymupdf import mupdf

from cosmos_extract.model.words import Font, Style
from cosmos_extract.reading.shapes.alphabet import GREEK, STYLES, style_in_name
from cosmos_extract.reading.shapes.drawing import NO_INK, UNCHANGED, Drawn, Rect, draw_glyph
from cosmos_extract.reading.shapes.judging import Verdict, judge
from cosmos_extract.reading.shapes.network import GlyphModel, packaged_model
from cosmos_extract.reading.symbols import UNKNOWN, Claim, claim_of, standard_text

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
_IDENTITY = mupdf.FzMatrix()
_UPSIDE_DOWN = (1, 0, 0, -1)
TALL_LETTER_EM = 0.72
PLAUSIBLE_EM = (0.6, 1.7)
RAISED_EM, LOWERED_EM = 0.2, 0.36  # the foot of a superior figure, and the top of an inferior one
SMALL_CAPITAL_EM = 0.56
HEAVY_GREEK = 4.0  # log-odds
_BOLD_STYLES = [STYLES.index("bold"), STYLES.index("bold italic")]
FONT_STYLE_WEIGHT = 0.5  # of the font's other letters, against a letter's own outline


@dataclass(slots=True)
class Outline:
    """One glyph under one claim. `ink` is in glyph space, from the origin. `drawn` is None if its look says nothing."""

    name: str
    ink: Rect
    claim: Claim
    drawn: Drawn | None
    verdict: Verdict
    style: Style | None = None
    index_shift: float = 0.0  # in glyph space, from the baseline to the foot of a glyph that is drawn as an index
    classes: np.ndarray | None = field(default=None, repr=False)  # the model's probabilities
    styles: np.ndarray | None = field(default=None, repr=False)


class Face:
    """One font of an open PDF. `em` is its true em in glyph space, which a Type 3 font may choose freely."""

    def __init__(self, font: Any) -> None:
        self._font = mupdf.FzFont(mupdf.ll_fz_keep_font(font))
        self.outlines: dict[tuple[int, str], Outline] = {}
        name = _SUBSET.sub("", _printable(mupdf.fz_font_name(self._font)))
        self.type3 = mupdf.ll_fz_font_t3_procs(font) is not None
        # MuPDF stands in for a missing font with one of its own, whose bytes it does not copy.
        self.embedded = self.type3 or not (font.buffer is None or font.buffer.shared or font.flags.ft_substitute)
        self.style = Font(
            name="Type3" if self.type3 and name.startswith("Type3") else name,
            bold=bool(_BOLD.search(name) or mupdf.fz_font_is_bold(self._font)),
            italic=bool(_ITALIC.search(name) or mupdf.fz_font_is_italic(self._font)),
            mono=bool(_MONO.search(name)),
            math=bool(_MATH.search(name)),
        )
        self.em = 1.0
        self.em_is_known = not self.type3
        self.upside_down = False  # a Type 3 font may turn its glyphs over, and leave the page to turn them back

    def outline(self, glyph: int, code: int, mapped: str, visible: bool) -> Outline:
        """Its verdict is the font's claim until `Faces.read_outlines` has run."""
        if (glyph, mapped) not in self.outlines:
            name = _printable(mupdf.fz_get_glyph_name2(self._font, glyph))
            claim = claim_of(self.style, name, code, mapped, type3=self.type3)
            if (standard := standard_text(self.style, name, code, mapped)) and standard != claim.text:
                claim = Claim(standard, recoded=True)
            if claim.text.strip() not in ("", claim.text):  # one glyph is not a character and a space as well
                claim = Claim(claim.text.strip(), recoded=True)
            if self.embedded and visible:
                found = self._drawn_outline(glyph, name, claim)
            else:
                found = Outline(name, self._ink(glyph), claim, None, Verdict(claim.text, claim.recoded))
            self.outlines[glyph, mapped] = found
        return self.outlines[glyph, mapped]

    def _drawn_outline(self, glyph: int, name: str, claim: Claim) -> Outline:
        turn = _UPSIDE_DOWN if self.upside_down else UNCHANGED
        drawn = draw_glyph(self._font.m_internal, glyph, turn, loose=self.type3)
        if drawn.blank:
            return Outline(name, NO_INK, claim, None, Verdict(" " if claim.text == UNKNOWN else claim.text))
        if not claim.text.strip():  # what has ink is no space
            claim = Claim(UNKNOWN)
        left, bottom, right, top = drawn.ink
        ink = (left, -top, right, -bottom) if self.upside_down else drawn.ink
        return Outline(name, ink, claim, drawn, Verdict(claim.text))

    def _ink(self, glyph: int) -> Rect:
        box = mupdf.ll_fz_bound_glyph(self._font.m_internal, glyph, _IDENTITY.internal())
        return (box.x0, box.y0, box.x1, box.y1) if 0 < box.y1 - box.y0 < 1e5 else NO_INK

    def unread(self) -> list[tuple[Outline, Drawn]]:
        return [(each, each.drawn) for each in self.outlines.values() if each.drawn and each.classes is None]

    def judge(self) -> None:
        read = [each for each in self.outlines.values() if each.classes is not None]
        verdicts = judge([each.claim for each in read], np.array([each.classes for each in read]))
        styles = np.log(np.array([each.styles for each in read]) + 1e-3)
        letters = [verdict.text.isascii() and verdict.text.isalpha() for verdict in verdicts]
        greek = [verdict.text in list(GREEK) for verdict in verdicts]
        for alphabet in (letters, greek):
            if any(alphabet):
                styles[alphabet] += FONT_STYLE_WEIGHT * styles[alphabet].mean(0)
        if not self.style.bold:  # fonts of signs draw their Greek heavily
            styles[np.ix_(greek, _BOLD_STYLES)] -= HEAVY_GREEK
        for each, verdict, style in zip(read, verdicts, styles.argmax(1).tolist(), strict=True):
            each.verdict = verdict._replace(repaired=True) if each.claim.recoded else verdict
            if verdict.text.isalnum():
                each.style = style_in_name(verdict.text) or STYLES[style]
                self._read_form(each)
        if any(verdict.repaired for verdict in verdicts):  # then a glyph with no ink is a space, whatever it claims
            for each in self.outlines.values():
                if each.ink == NO_INK and each.claim.text:
                    each.verdict = Verdict(" ")

    def _read_form(self, glyph: Outline) -> None:
        """A letter's or a digit's height shows whether it is a small capital, or drawn as an index."""
        text, (_, low, _, high) = glyph.verdict.text, glyph.ink
        if len(text) > 1 or not text.isascii():
            return
        foot, head = (high, low) if self.upside_down else (low, high)
        up = -self.em if self.upside_down else self.em
        bottom, top = foot / up, head / up
        is_lowered = text.isdigit() and bottom < -0.05 and top < LOWERED_EM
        if is_lowered or (bottom > RAISED_EM and top - bottom > RAISED_EM):
            glyph.index_shift = foot
        elif glyph.verdict.repaired and text.isupper() and top < SMALL_CAPITAL_EM:
            glyph.verdict = glyph.verdict._replace(text=text.lower())


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()


class Faces:
    """The faces met so far in a document, by MuPDF's address, which stays unique while a face is held."""

    MOST_HELD = 400

    def __init__(self, model: GlyphModel | None = None) -> None:
        self.all: list[Face] = []
        self.model = model or packaged_model()
        self.by_address: dict[int, int] = {}

    def add(self, font: Any) -> int:
        self.by_address[int(font.this)] = len(self.all)
        self.all.append(Face(font))
        return len(self.all) - 1

    def make_room(self) -> None:
        if len(self.all) > self.MOST_HELD:
            self.all.clear()
            self.by_address.clear()

    def read_outlines(self) -> None:
        """Show the model the glyphs that are new, and judge their fonts again."""
        unread = [(face, new) for face in self.all if (new := face.unread())]
        if not unread:
            return
        self._measure_ems([(face, [drawn for _, drawn in new]) for face, new in unread if not face.em_is_known])
        glyphs = [glyph for _, new in unread for glyph in new]
        ems = np.array([face.em for face, new in unread for _ in new])
        readings = self.model.read([drawn for _, drawn in glyphs], ems)
        for (outline, _), classes, styles in zip(glyphs, *readings, strict=True):
            outline.classes, outline.styles = classes, styles
        for face, _ in unread:
            face.judge()

    def _measure_ems(self, faces: list[tuple[Face, list[Drawn]]]) -> None:
        """From the usual sizes of the characters. A font of tall delimiters takes the em of the largest font."""
        usual = None
        for face, glyphs in sorted(faces, key=lambda pair: -len(pair[1])):
            tall = float(np.percentile([each.ink[3] - each.ink[1] for each in glyphs], 70)) / TALL_LETTER_EM
            ems = self.model.ems(glyphs)
            if len(ems := ems[np.isfinite(ems)]):
                em = float(np.median(ems))
            else:
                em = next((each for each in (usual, 1.0) if each and 0.05 < tall / each < 5), tall)
            face.em, face.em_is_known = 1.0 if PLAUSIBLE_EM[0] < em < PLAUSIBLE_EM[1] else em, True
            usual = usual or face.em
