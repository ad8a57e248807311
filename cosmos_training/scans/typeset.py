"""Setting runs of words as old printers and typists did."""

from __future__ import annotations

import operator
import string
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import numpy as np

from cosmos_extract.ocr.recogniser.alphabet import CLASSES, SPACE, decode, encode
from cosmos_extract.ocr.recogniser.network import TALL_EM
from cosmos_training.glyphs.fonts import FONT_FOLDERS
from cosmos_training.scans.runs import BASELINE, HEIGHT, TALL, WIDEST, Run
from cosmos_training.scans.texts import Writer, classes_of
from cosmos_training.scans.typefaces import KINDS, Glyph, Typeface, sign_faces, text_faces

EM = TALL / TALL_EM
MARGIN = 4
SMALL_CAPITALS = (0.66, 0.75, 0.8)
LIGATURES = {"fi": "ﬁ", "fl": "ﬂ", "ff": "ﬀ"}
# The other ways in which a class is printed.
FORMS = {
    "–": "–−−", "ε": "εϵ", "φ": "φϕ", "θ": "θθθϑ", "≤": "≤⩽≦", "≥": "≥⩾≧", "∼": "∼~", "’": "’’'", "∑": "Σ∑", "∏": "Π",
    "*": "**∗", "≃": "≃≅", "·": "·⋅",
}  # fmt: skip


@dataclass
class _Style:
    face: Typeface
    italic: Typeface
    signs: list[Typeface]
    typed: bool
    old_figures: bool
    small_capitals: float  # their size, or 0
    index_size: float
    raised: float  # pixels
    lowered: float
    tracking: float
    space: float
    wobble: float
    forms: dict[str, str]


class Typesetter:
    """`sentences` are the classes of real papers' runs, which are set again in other typefaces."""

    def __init__(self, sentences: Sequence[list[int]], seed: int) -> None:
        self._chance, self._sentences = Random(seed), sentences
        self._writer = Writer(self._chance)
        self._faces = {kind: text_faces(FONT_FOLDERS, names) for kind, (_, names) in KINDS.items()}
        self._signs = sign_faces(FONT_FOLDERS)

    def run(self) -> Run:
        while True:
            classes, is_title = self._text()
            if classes and (run := self._set(classes, self._style(is_title))):
                return run

    def _text(self) -> tuple[list[int], bool]:
        sentence, kind = self._chance.choice(self._sentences), self._chance.random()
        if kind < 0.07:
            text, scripts = decode(sentence)
            return encode(text.upper(), scripts) or [] if text.isascii() else [], False
        if kind < 0.17:
            return self._names(sentence), True
        if kind < 0.47:
            return sentence, False
        phrase = classes_of(self._writer.phrase())
        spaces = [index for index, each in enumerate(sentence) if each == SPACE]
        if kind < 0.7 and spaces and phrase:
            return [*sentence[: spaces[0] + 1], *phrase, *sentence[spaces[-1] :]], False
        return phrase, False

    def _names(self, sentence: list[int]) -> list[int]:
        """As in a title or a byline: capitalised words, with initials among them."""
        words = [word.capitalize() for word in decode(sentence)[0].split() if word.isascii() and word[:2].isalpha()]
        initials = [
            f"{self._chance.choice(string.ascii_uppercase)}. " * self._chance.choice((0, 0, 1, 2)) for _ in words
        ]
        return encode(" ".join(map(operator.add, initials, words))) or []

    def _style(self, is_title: bool) -> _Style:
        chance = self._chance
        kinds = [kind for kind in KINDS if self._faces[kind]]
        kind = chance.choices(kinds, [KINDS[each][0] for each in kinds])[0]
        faces, typed = self._faces[kind], kind == "typewriter"
        face = chance.choices(faces, [(0.25 if each.italic else 1) * (0.45 if each.bold else 1) for each in faces])[0]
        italics = [each for each in faces if each.italic and each.family == face.family and each.bold == face.bold]
        forms = {character: chance.choice(options) for character, options in FORMS.items()}
        if typed:
            forms |= {"1": chance.choice("11l"), "0": chance.choice("000O")}
        index_size = 1.0 if typed and chance.random() < 0.7 else chance.choice((0.58, 0.66, 0.66, 0.75))
        highest_subscript = 0.22 if index_size == 1 else 0.1 if index_size > 0.7 else 0.02  # as in hot metal
        return _Style(
            face=face,
            italic=italics[0] if italics and not typed and chance.random() < 0.8 else face,
            signs=chance.sample(self._signs, len(self._signs)),
            typed=typed,
            old_figures=kind in ("old style", "modern") and chance.random() < 0.35,
            small_capitals=chance.choice(SMALL_CAPITALS) if is_title and not typed and chance.random() < 0.65 else 0,
            index_size=index_size,
            raised=EM * chance.uniform(0.27, 0.45),
            lowered=EM * chance.uniform(highest_subscript, 0.42 if typed else 0.27),
            tracking=EM * (chance.uniform(0.05, 0.14) if chance.random() < 0.04 else chance.gauss(-0.003, 0.018)),
            space=EM * (chance.uniform(0.5, 0.65) if typed else chance.choice((0.22, 0.27, 0.33, 0.4, 0.55, 0.9))),
            wobble=chance.choice((0, 0.3, 0.9 if typed else 0.5)),
            forms=forms,
        )

    def _set(self, classes: list[int], style: _Style) -> Run | None:
        text, scripts = decode(classes)
        picture = np.zeros((3 * HEIGHT, WIDEST + 200), np.uint8)
        x, index, fitting, right, stacked = float(MARGIN + 20), 0, (0, 0), 0, None
        while index < len(text) and x < WIDEST:
            character, mark = CLASSES[classes[index]]
            if character == " ":
                fitting, x, index = (index, right), x + style.space + 2 * max(style.tracking, 0), index + 1
                continue
            pair = LIGATURES.get(text[index : index + 2]) if scripts[index : index + 2] == "  " else None
            joined = pair if pair and style.face.has(pair) and not style.typed and not style.small_capitals else None
            beside = (at for at in (index - 1, index + 1) if 0 <= at < len(text) and scripts[at] == mark)
            is_variable = character.isalpha() and not any(text[at].isalpha() for at in beside)
            glyph = self._glyph(joined or character, mark, is_variable and character not in "aAI", style)
            if glyph is None:
                return None
            if mark == "_" and scripts[index - 1] != "_":
                stacked = x if self._chance.random() < 0.5 else None
            elif mark == "^" and stacked and scripts[index - 1] == "_":
                x = max(stacked + 2, x - 0.45 * EM)
            shift = {"^": -style.raised, "_": style.lowered, " ": 0}[mark] + self._chance.gauss(0, style.wobble)
            top = max(round(HEIGHT + BASELINE + shift + glyph.top), 0)
            left = max(round(x + glyph.left + self._chance.gauss(0, style.wobble)), 0)
            window = picture[top : top + glyph.picture.shape[0], left : left + glyph.picture.shape[1]]
            np.maximum(window, glyph.picture[: window.shape[0], : window.shape[1]], out=window)
            right = max(right, left + glyph.picture.shape[1])
            x, index = x + glyph.advance + style.tracking, index + (2 if joined else 1)
        count, right = (index, right) if index == len(text) else fitting
        if not count:
            return None
        return Run(picture[HEIGHT : 2 * HEIGHT, 20 : right + MARGIN], classes[:count])

    def _glyph(self, character: str, mark: str, is_variable: bool, style: _Style) -> Glyph | None:
        scale = 1.0 if mark == " " else style.index_size
        if style.small_capitals and character.isascii() and character.islower() and mark == " ":
            character, scale = character.upper(), style.small_capitals
        form = style.forms.get(character, character)
        own = style.italic if is_variable and not character.isdigit() else style.face
        is_borrowed = not form.isascii() and not form.isalpha() and self._chance.random() < 0.4
        face = next((each for each in ([] if is_borrowed else [own]) + style.signs if each.has(form)), None)
        glyph = face.glyph(form, scale, style.old_figures and mark == " ") if face else None
        return glyph if glyph and glyph.picture.size else None
