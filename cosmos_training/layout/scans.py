"""Scanned twins without the cost of OCR: a born-digital page, degraded to what Tesseract would make of it."""

from __future__ import annotations

from random import Random

import numpy as np
from msgspec.structs import replace

from cosmos_extract.model.core import Box
from cosmos_extract.model.words import Drawings, Line, PageWords, PrintedWord
from cosmos_extract.ocr.wording import FONTS, LINE_GAP, SAME_SIZE_WITHIN
from cosmos_training.layout.sources import Reading

JUNK = "aeoszxyJYS0129=+-—()[]|,.~*"


def scanned_twin(reading: Reading, random: Random) -> Reading:
    damage = random.choice([0.0, 0.02, 0.05, 0.25])
    noise = np.random.default_rng(random.getrandbits(32))
    paper, contrast = random.uniform(232, 255), random.uniform(0.8, 1.3)
    pictures = [
        np.clip(paper - (255.0 - grey) * contrast + noise.integers(-2, 3, grey.shape), 0, 255).astype(np.uint8)
        for grey in reading.pictures
    ]
    return Reading([_as_read(page, random, damage) for page in reading.pages], pictures)


def _as_read(page: PageWords, random: Random, damage: float) -> PageWords:
    twin = PageWords(page.number, page.frame, "ocr", FONTS, drawings=Drawings(rules=page.drawings.rules))
    usual = float(np.median([word.size for word in page.words] or [10]))
    for line in page.lines:
        printed = page.words[line.first_word : line.end_word]
        short = sum(len(word.text) for word in printed) < 6
        maths = sum(page.fonts[word.font].math for word in printed) > len(printed) / 3
        lost = 0.6 if line.angle else 0.15 * short + 0.35 * maths * short + 2 * damage * (len(printed) < 3)
        if line.aside or random.random() < lost:
            continue
        size = line.size * random.gauss(1, 0.15 if short or maths else 0.04)
        size = round(usual if abs(size / usual - 1) < SAME_SIZE_WITHIN else size, 1)
        bold = int(random.random() < (0.75 if page.fonts[line.font].bold else 0.1 if short else 0.01))
        x0, x1 = (value + random.uniform(-0.6, 0.6) for value in line.bbox[::2])
        box = Box(
            x0, line.bbox.y0 + random.uniform(-0.5, 0.5), max(x1, x0 + 1), line.bbox.y1 + random.uniform(-0.5, 0.5)
        )
        last = twin.lines[-1] if twin.lines else None
        if last is None or not (0 < box.x0 - last.bbox.x1 < LINE_GAP * size and abs(last.baseline - line.baseline) < 3):
            last = Line(box, len(twin.words), 0, line.baseline + random.uniform(-0.3, 0.3), size, bold, line.angle)
            twin.lines.append(last)
        for word in printed:
            text = _misread(word, random, 0.7 if page.fonts[word.font].math else damage)
            twin.words.append(replace(word, text=text, size=size, font=bold, line=len(twin.lines) - 1, scripts=""))
        last.bbox, last.end_word = Box.around([last.bbox, box]), len(twin.words)
    return twin


def _misread(word: PrintedWord, random: Random, chance: float) -> str:
    shifted = word.scripts.ljust(len(word.text))
    return "".join(
        random.choice(JUNK) if shift != " " or not char.isascii() or (chance and random.random() < chance / 2) else char
        for char, shift in zip(word.text, shifted, strict=False)
    )
