"""A scan's final lines, from the recogniser's reading and the second reader's."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np

from cosmos_extract.model.core import Box
from cosmos_extract.ocr.confidence import confidence, legibilities
from cosmos_extract.ocr.reading import ReadLine
from cosmos_extract.ocr.recogniser.network import TALL_EM
from cosmos_extract.ocr.scan import Scan
from cosmos_extract.ocr.tesseract import OcrLine, OcrWord
from cosmos_extract.ocr.witness import Seen, is_foreign, is_prose, weigh
from cosmos_extract.ocr.wording import HEIGHT_EM
from cosmos_extract.reading.wording import DESCENT

ILLEGIBLE_BELOW, SURE_ON_SCREEN = 0.35, 0.8  # the recogniser's certainty of a line
USUAL_SIZES = (0.6, 1.6)  # times the page's
UNCHECKED = 0.6  # the most confidence in a word that only the second reader could read, or in an odd number
SIGN_GAP, POINT_GAP = 0.55, 0.85  # heights of a capital
_SIGNS = {"-": "−", "–": "−", "—": "−", "−": "−", "+": "+"}
_LETTER_IN_NUMBER = re.compile(r"\W*\d[\d.·]*[^\W\deEx][\d.·]*\d\W*")
_PARTED_NUMBER = re.compile(r"(?:\S*[^\w.,·])?\d{1,3} (?!(?:19|20)\d\d\b)\d+[^\w\s]*")  # but no year
_NUMBER = re.compile(r"[.·]?\d")


def weighed_lines(scan: Scan, read: list[ReadLine], seen: list[Seen], *, is_claimed: bool) -> list[OcrLine]:
    """`is_claimed` says that `seen` is the PDF's own text, so that a word which differs from it is repaired."""
    shares = scan.seen_on(read, seen)
    # On a page that is only a photograph, its blots would set the usual size of the letters.
    has_text = any(line.certainty >= ILLEGIBLE_BELOW and not _is_screened(scan, line) for line in read)
    usual = float(np.median([line.ink.tall for line in read for _ in line.words if has_text] or [1]))
    taken, initials = _better_read_by_them(read, shares, seen), _initials(read, usual)
    lines, waiting, legibility = [], dict(taken), legibilities(read)
    for index, (line, theirs) in enumerate(zip(read, shares, strict=True)):
        if theirs and all(word.line in taken for word in theirs):
            lines += [waiting.pop(word.line) for word in theirs if word.line in waiting]
        elif index not in initials.values() and not _is_artwork(line, theirs, usual, _is_screened(scan, line)):
            words = _weighed_words(scan, line, " ".join(word.text for word in theirs), legibility[index], is_claimed)
            if index in initials:
                first, letter = words[0], read[initials[index]].words[0].spelled()[0]
                words[0] = first._replace(text=letter + first.text.removeprefix(letter), scripts="")
            ink = line.ink
            baseline, slope = (words[0].box.y1, 0.0) if line.angle else (ink.baseline_at(ink.x0), ink.slope)
            lines.append(OcrLine(words, ink.x0, baseline, slope, ink.tall / TALL_EM * HEIGHT_EM, line.angle))
    return lines + list(waiting.values())


def _better_read_by_them(read: list[ReadLine], shares: list[list[Seen]], seen: list[Seen]) -> dict[int, OcrLine]:
    """By their number: lines in another script, and prose that the recogniser cannot read, such as white on black."""
    ours = {word: line.certainty for line, theirs in zip(read, shares, strict=True) for word in theirs}
    by_line: dict[int, list[Seen]] = defaultdict(list)
    for word in seen:
        by_line[word.line].append(word)
    taken = {}
    for number, words in by_line.items():
        texts, box = [word.text for word in words], Box.around(word.box for word in words)
        is_illegible = np.mean([ours.get(word, 0) for word in words]) < ILLEGIBLE_BELOW
        if box.width > box.height and (is_foreign(texts) or (is_illegible and is_prose(texts))):
            most = 1.0 if is_foreign(texts) else UNCHECKED
            own = [OcrWord(word.text, word.box, min(word.confidence, most)) for word in words]
            taken[number] = OcrLine(own, box.x0, box.y1 - DESCENT * box.height, 0, box.height, 0)
    return taken


def _initials(read: list[ReadLine], usual: float) -> dict[int, int]:
    """For the first line of a paragraph, the line that holds its dropped capital."""
    found = {}
    for index, line in enumerate(read):
        letter = line.ink
        if line.letters == 1 and letter.tall > USUAL_SIZES[1] * usual and line.words[0].spelled()[0].isupper():
            for at, other in enumerate(read):
                is_level = abs(other.ink.top - letter.top) < 0.7 * usual
                if other.letters > 10 and is_level and -usual < other.ink.x0 - letter.x1 < usual:
                    found[at] = index
    return found


def _is_screened(scan: Scan, line: ReadLine) -> bool:
    return bool(scan.marks.screened[line.ink.marks].mean() > 0.5)


def _is_artwork(line: ReadLine, theirs: list[Seen], usual: float, is_screened: bool) -> bool:
    """Marks of the usual size are kept however badly they read, since they may fill a table's cell."""
    if is_screened and not theirs and (line.letters < 3 or line.certainty < SURE_ON_SCREEN):
        return True
    if USUAL_SIZES[0] < line.ink.tall / usual < USUAL_SIZES[1]:
        return not line.words and not line.ink.letters
    return line.certainty < ILLEGIBLE_BELOW or (line.letters < 3 and not theirs)


def _weighed_words(scan: Scan, line: ReadLine, seen: str, legibility: float, is_claimed: bool) -> list[OcrWord]:
    words, tall = [], line.ink.tall
    if not line.words:
        return [OcrWord("\ufffd", scan.box_of(line, line.ink.x0, line.ink.x1, tall, 0), 0.0)]
    for word, (x0, x1), weighed in zip(line.words, line.spans, weigh(line.words, seen), strict=True):
        box = scan.box_of(line, x0, x1, 1.1 * tall, 0.3 * tall)
        repaired = is_claimed and weighed.agreement not in ("agreed", "mended")
        chance = confidence(word.certainty, legibility, weighed.agreement, any(map(str.isdigit, weighed.text)))
        may_lack_point = weighed.text.isdigit() and _is_screened(scan, line)  # a point is taken for one of the dots
        if may_lack_point or (_LETTER_IN_NUMBER.fullmatch(weighed.text) and not weighed.scripts):
            chance = min(chance, UNCHECKED)
        words.append(OcrWord(weighed.text, box, chance, weighed.scripts, repaired))
    return words if line.angle else _with_signs_joined(_doubting_lost_points(words, tall), tall)


def _doubting_lost_points(words: list[OcrWord], tall: float) -> list[OcrWord]:
    """Two runs of digits with a narrow gap between them may be one number whose point did not print."""
    words = list(words)
    for at, (before, word) in enumerate(pairwise(words)):
        is_narrow = word.box.x0 - before.box.x1 < POINT_GAP * tall and not (before.scripts or word.scripts)
        if is_narrow and _PARTED_NUMBER.fullmatch(f"{before.text} {word.text}"):
            words[at : at + 2] = [each._replace(confidence=min(each.confidence, UNCHECKED)) for each in (before, word)]
    return words


def _with_signs_joined(words: list[OcrWord], tall: float) -> list[OcrWord]:
    """A sign that stands close before a number, and further from what precedes it, belongs to that number."""
    joined: list[OcrWord] = []
    for word in words:
        if joined and joined[-1].text in _SIGNS and _NUMBER.match(word.text):
            sign, gap = joined[-1], word.box.x0 - joined[-1].box.x1
            is_first = len(joined) == 1 or sign.box.x0 - joined[-2].box.x1 > 1.8 * gap
            if is_first and gap < SIGN_GAP * tall:
                text, box = _SIGNS[sign.text] + word.text, Box.around([sign.box, word.box])
                scripts = word.scripts and f" {word.scripts}"
                joined[-1] = OcrWord(text, box, min(sign.confidence, word.confidence), scripts, word.repaired)
                continue
        joined.append(word)
    return joined
