"""A figure's words, from fonts and from curves alike, joined into tick numbers, labels and legend entries."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np

from cosmos_extract.model.core import Box, Word
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.plots.drawing import Mark
from cosmos_extract.plots.numbers import tick_value

# In ems.
WORD_GAP, NUMBER_GAP, NO_GAP = 0.7, 0.45, 0.12
_EXPONENT = re.compile(r"[⁰¹²³⁴-⁹]+")


@dataclass(eq=False)
class Phrase:
    """`angle` is clockwise, so text that runs up the page has 270. `marks` are its curves, if it has no font."""

    text: str
    box: Box
    size: float
    angle: int = 0
    colour: int = 0
    marks: list[Mark] = field(default_factory=list)

    @property
    def value(self) -> float | None:
        return tick_value(self.text)


def upright(box: Box, angle: int) -> Box:
    """The box in a frame in which text at this angle runs to the right."""
    x0, y0, x1, y1 = box
    return Box(-y1, x0, -y0, x1) if angle == 270 else Box(y0, -x1, y1, -x0) if angle == 90 else box


def from_words(words: list[Word], glyphs: np.ndarray, frame: Frame) -> list[Phrase]:
    """Each word takes its angle and colour from a glyph in its box."""
    phrases = []
    x, y = glyphs[:, 0], glyphs[:, 1]
    for word in words:
        box = frame.from_page(word.bbox)
        inside = np.flatnonzero((x >= box.x0) & (x <= box.x1) & (y >= box.y0) & (y <= box.y1))
        if len(inside) and word.size > 0:
            _, _, angle, colour = glyphs[inside[len(inside) // 2]]
            phrases.append(Phrase(as_unicode(word.text, word.scripts), box, word.size, int(angle), int(colour)))
    return phrases


def sign_numbers(words: list[Phrase], dashes: list[Mark]) -> None:
    """Some programs draw a minus as a stroke or a path of its own, apart from the digits."""
    if not dashes:
        return
    boxes = np.array([each.box for each in dashes])
    for word in words:
        exponent = _EXPONENT.search(word.text)
        if word.angle or not (word.text[0].isdigit() or word.text[0] == "." or exponent):
            continue
        (left, top, right, bottom), em = word.box, word.size
        x0, y, x1 = boxes[:, 0], (boxes[:, 1] + boxes[:, 3]) / 2, boxes[:, 2]
        fits = (x1 - x0 > 0.22 * em) & (x1 - x0 < 0.9 * em) & (boxes[:, 3] - boxes[:, 1] < 0.16 * em)
        before = fits & (x1 > left - 0.3 * em) & (x1 < left + 0.1 * em) & (abs(y - (top + bottom) / 2) < 0.22 * em)
        inside = fits & (x0 > left) & (x1 < right) & (y > top) & (y < (top + bottom) / 2)
        if exponent and inside.any() and not word.marks:
            word.text = f"{word.text[: exponent.start()]}⁻{word.text[exponent.start() :]}"
            word.marks = [dashes[int(inside.argmax())]]
        if before.any():
            dash = dashes[int(before.argmax())]
            word.text, word.box, word.marks = f"−{word.text}", word.box._replace(x0=dash.box.x0), [*word.marks, dash]


def join(words: list[Phrase]) -> list[Phrase]:
    phrases = _join_slanted([each for each in words if each.angle not in (0, 90, 270)])
    for angle in (0, 90, 270):
        lines: list[tuple[Phrase, Box]] = []  # each with the upright box of its last word at full size
        turned = sorted(((upright(w.box, angle), i, w) for i, w in enumerate(words) if w.angle == angle))
        for box, _, word in turned:
            for index in reversed(range(len(lines))):
                phrase, last = lines[index]
                if abs(box.y0 - last.y0) < 3 * phrase.size and (text := _continued(phrase, last, word, box)):
                    is_script = word.size < 0.85 * phrase.size
                    phrase.text, phrase.box = text, Box.around([phrase.box, word.box])
                    phrase.marks, phrase.size = phrase.marks + word.marks, max(phrase.size, word.size)
                    lines[index] = phrase, last._replace(x1=max(box.x1, last.x1)) if is_script else box
                    break
            else:
                lines.append((word, box))
        phrases += [phrase for phrase, _ in lines]
    return phrases


def _continued(phrase: Phrase, last: Box, word: Phrase, box: Box) -> str | None:
    em = max(phrase.size, word.size)
    gap, rise = (box.x0 - last.x1) / em, (last.centre[1] - box.centre[1]) / em
    if not -0.5 < gap < WORD_GAP or box.x1 <= last.x1 - 0.2 * em:
        return None
    is_power = phrase.text.endswith("10") and word.value is not None and gap < 0.25
    if (word.size < 0.9 * phrase.size or is_power) and 0.17 < rise < 0.68 and -0.3 < gap < 0.3:
        return phrase.text + as_unicode(word.text, "^" * len(word.text))
    if word.size < 0.85 * phrase.size and -0.6 < rise < -0.12 and gap < NUMBER_GAP:
        return phrase.text + as_unicode(word.text, "_" * len(word.text))
    if abs(rise) > (0.1 if phrase.value is not None and word.text[0] in "x×⋅·" else 0.33):
        return None  # an axis's factor may stand just beside its last number
    numbers = (phrase.value is not None) + (word.value is not None)
    if numbers == 2:
        is_thousands = gap < 0.36 and re.fullmatch(r"[−-]?\d{1,2} \d{3}|.* 000", f"{phrase.text} {word.text}")
        if not is_thousands and (gap > 0.05 or word.text[0] in "−-"):
            return None
    is_sign = phrase.text in ("−", "-", "–", "×", "x")
    if numbers and gap > NUMBER_GAP and not is_sign and not (word.marks or word.value is not None):
        return None
    return phrase.text + " " * (gap > NO_GAP) + word.text


def _join_slanted(words: list[Phrase]) -> list[Phrase]:
    """These are in reading order, and each word's box overlaps the next's, along the slant."""
    phrases: list[Phrase] = []
    last = None
    for word in words:
        if last and last.angle == word.angle:
            (x0, y0), (x1, y1), turn = last.box.centre, word.box.centre, np.radians(word.angle)
            aside = (y1 - y0) * np.cos(turn) - (x1 - x0) * np.sin(turn)
            if abs(aside) < 0.4 * word.size and last.box.padded(word.size).shared_area(word.box):
                whole = phrases[-1]
                phrases[-1] = Phrase(
                    f"{whole.text} {word.text}", Box.around([whole.box, word.box]), word.size, word.angle
                )
                last = word
                continue
        phrases.append(word)
        last = word
    return phrases
