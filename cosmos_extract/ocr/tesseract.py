"""Running Tesseract, and reading its hOCR."""

from __future__ import annotations

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree

import pytesseract
from PIL import Image

from cosmos_extract.errors import TransientError
from cosmos_extract.model.core import Box

WHOLE_PAGE, ONE_BLOCK = 3, 6  # Tesseract's page segmentation modes
_LINE_CLASSES = {"ocr_line", "ocr_header", "ocr_caption", "ocr_textfloat"}


class OcrWord(NamedTuple):
    text: str
    box: Box
    confidence: float  # from 0 to 1
    scripts: str = ""
    repaired: bool = False


class OcrLine(NamedTuple):
    """In pixels. `height` runs from descenders to ascenders; `baseline` is taken at the left end."""

    words: list[OcrWord]
    left: float
    baseline: float
    slope: float
    height: float
    angle: int


def recognise(image: Image.Image, dpi: float, languages: str, mode: int) -> list[OcrLine]:
    config = f"--psm {mode} --dpi {round(dpi)} -c tessedit_do_invert=0"
    _check_languages(languages)
    with _running():
        hocr = pytesseract.image_to_pdf_or_hocr(_uncompressed(image), languages, config, extension="hocr")
    elements = (each for each in ElementTree.fromstring(hocr).iter() if each.get("class") in _LINE_CLASSES)
    return [line for line in map(_line, elements) if line.words]


def quarter_turn(image: Image.Image, dpi: float) -> int | None:
    """How far the text is turned clockwise, or None where there is too little to tell."""
    try:
        with _running():
            found = pytesseract.image_to_osd(_uncompressed(image), config=f"--dpi {round(dpi)}", output_type="dict")
    except TransientError:
        return None
    return int(found["orientation"])


def _uncompressed(image: Image.Image) -> Image.Image:
    image.format = "PPM"  # pytesseract would otherwise spend a tenth of a second on a PNG
    return image


@cache
def _check_languages(languages: str) -> None:
    """Tesseract itself goes on without a word if it has just one of them."""
    with _running():
        listing = subprocess.run(
            [pytesseract.pytesseract.tesseract_cmd, "--list-langs"], capture_output=True, text=True
        )
    if missing := [name for name in languages.split("+") if name not in listing.stdout.splitlines()]:
        packages = ", ".join(f"tesseract-ocr-{re.sub('[_/]', '-', name.lower())}" for name in missing)
        raise TransientError(f"Tesseract lacks the language {'+'.join(missing)}: install {packages}")


@contextmanager
def _running() -> Iterator[None]:
    os.environ.setdefault("OMP_THREAD_LIMIT", "1")
    try:
        yield
    except (pytesseract.TesseractNotFoundError, FileNotFoundError):
        raise TransientError("OCR needs Tesseract: install the package tesseract-ocr") from None
    except pytesseract.TesseractError as error:
        raise TransientError(f"Tesseract failed: {error.message}") from None


def _properties(element: ElementTree.Element) -> dict[str, list[float]]:
    found = re.findall(r"(\w+)((?: -?[\d.]+(?:e[-+]?\d+)?)+)", element.get("title", ""))
    return {name: [float(value) for value in values.split()] for name, values in found}


def _line(element: ElementTree.Element) -> OcrLine:
    words = []
    for child in element:
        if text := "".join(child.itertext()).strip():
            properties = _properties(child)
            words.append(OcrWord(text, Box(*properties["bbox"]), properties["x_wconf"][0] / 100))
    properties = _properties(element)
    box = Box(*properties["bbox"])
    slope, offset = properties.get("baseline", (0, 0))
    angle = -int(properties.get("textangle", [0])[0]) % 360
    return OcrLine(words, box.x0, box.y1 + offset, slope, properties.get("x_size", [box.height])[0], angle)
