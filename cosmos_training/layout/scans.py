"""Scanned twins of born-digital pages: cheap ones made from their words, and worn pictures that OCR really reads."""

from __future__ import annotations

import io
import tempfile
from pathlib import Path
from random import Random

import numpy as np
import pymupdf
from msgspec.structs import replace
from PIL import Image, ImageFilter

from cosmos_extract.layout.ink import Sheet
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import Drawings, Line, PageWords, PrintedWord
from cosmos_extract.ocr.order import column_order
from cosmos_extract.ocr.page import read_page
from cosmos_extract.ocr.wording import FONTS, LINE_GAP, SAME_SIZE_WITHIN
from cosmos_extract.reading.images import turned
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.settings import ExtractSettings
from cosmos_training.layout.sources import Reading

JUNK = "aeoszxyJYS0129=+-—()[]|,.~*"
DPI = 300


def worn_picture(pdf: Pdf, index: int, random: Random, dpi: int = DPI) -> Image.Image:
    """The page in black and white, with its ink spread or starved."""
    clean = pdf.render_page(index, dpi, grey=True)
    blurred = clean.filter(ImageFilter.GaussianBlur(random.uniform(0.5, 1.2)))
    ink = (
        (255 - np.asarray(clean).mean()) / 255 * random.uniform(0.95, 1.6)
    )  # the share of the page that comes out black
    level = np.searchsorted(np.cumsum(blurred.histogram()), ink * clean.width * clean.height).clip(140, 205)
    grain = np.random.default_rng(random.getrandbits(32)).integers(-14, 15, blurred.size[::-1], np.int16)
    return Image.fromarray(np.asarray(blurred) + grain > level)


def write_scan(picture: Image.Image, size: tuple[float, float], path: Path) -> None:
    stream = io.BytesIO()
    picture.save(stream, "PNG", compress_level=1)
    with pymupdf.open() as scan:
        page = scan.new_page(width=size[0], height=size[1])
        page.insert_image(page.rect, stream=stream.getvalue(), keep_proportion=False)
        scan.save(path)


def worn_twin(paper: Path, page: PageWords, random: Random) -> tuple[PageWords, np.ndarray]:
    """A page's words and small picture, as they are read from a scan of it. Its own words stand in for an OCR layer."""
    with tempfile.TemporaryDirectory() as folder, Pdf(paper) as pdf:
        path = Path(folder, "scan.pdf")
        write_scan(worn_picture(pdf, page.number - 1, random), pdf.page_size(page.number - 1), path)
        with Pdf(path) as scan:
            preview = scan.render_page(0, ExtractSettings().image_dpi, grey=True)
            twin = replace(read_page(scan, 0, preview, DPI, "eng", page), number=page.number)
    return twin, Sheet(turned(preview, twin.frame), twin).grey


def scanned_twin(reading: Reading, random: Random) -> Reading:
    damage = random.choice([0.0, 0.01, 0.02, 0.1])
    noise = np.random.default_rng(random.getrandbits(32))
    paper, contrast = random.choice([255, 255, random.uniform(232, 255)]), random.uniform(0.9, 1.9)
    pictures = [
        np.clip(paper - (255.0 - grey) * contrast + noise.integers(-2, 3, grey.shape), 0, 255).astype(np.uint8)
        for grey in reading.pictures
    ]
    scale, bold_share = random.uniform(0.92, 1.1), random.choice([0.0, 0.5, 0.8, 0.95])
    return Reading([_as_read(page, random, damage, scale, bold_share) for page in reading.pages], pictures)


def _as_read(page: PageWords, random: Random, damage: float, scale: float, bold_share: float) -> PageWords:
    twin = PageWords(page.number, page.frame, "ocr", FONTS, drawings=Drawings(rules=page.drawings.rules))
    usual = float(np.median([word.size for word in page.words] or [10]))
    scale *= random.gauss(1, 0.015)
    for index in column_order(np.array([_core(line) for line in page.lines]).reshape(-1, 4)):
        line = page.lines[index]
        printed = page.words[line.first_word : line.end_word]
        short = sum(len(word.text) for word in printed) < 6
        maths = sum(page.fonts[word.font].math for word in printed) > len(printed) / 3
        if line.aside or random.random() < (0.3 if line.angle else 0.02 * short + 0.15 * maths * short):
            continue
        size = line.size * random.gauss(1, 0.15 if short or maths else 0.03)
        size = round(2 * scale * (usual if abs(size / usual - 1) < SAME_SIZE_WITHIN else size)) / 2 or 0.5
        bold = int(random.random() < (bold_share if page.fonts[line.font].bold else 0.15 if short else 0.02))
        x0, x1 = (value + random.uniform(-0.6, 0.6) for value in line.bbox[::2])
        top, bottom = (value + random.uniform(-0.5, 0.5) for value in line.bbox[1::2])
        box = Box(x0, top, max(x1, x0 + 1), bottom)
        last = twin.lines[-1] if twin.lines else None
        if last is None or not (0 < box.x0 - last.bbox.x1 < LINE_GAP * size and abs(last.baseline - line.baseline) < 3):
            last = Line(box, len(twin.words), 0, line.baseline + random.uniform(-0.3, 0.3), size, bold, line.angle)
            twin.lines.append(last)
        for word in printed:
            text = _misread(word, random, 0.3 if page.fonts[word.font].math else damage)
            twin.words.append(replace(word, text=text, size=size, font=bold, line=len(twin.lines) - 1))
        last.bbox, last.end_word = Box.around([last.bbox, box]), len(twin.words)
    return twin


def _core(line: Line) -> Box:
    return line.bbox._replace(y0=line.bbox.y1 - 0.7 * line.size)


def _misread(word: PrintedWord, random: Random, chance: float) -> str:
    return "".join(random.choice(JUNK) if chance and random.random() < chance / 2 else char for char in word.text)
