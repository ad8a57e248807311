"""Running Tesseract, and reading its hOCR."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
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
    confidence: float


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
    with _running(languages):
        hocr = pytesseract.image_to_pdf_or_hocr(_uncompressed(image), languages, config, extension="hocr")
    elements = (each for each in ElementTree.fromstring(hocr).iter() if each.get("class") in _LINE_CLASSES)
    return [line for line in map(_line, elements) if line.words]


def quarter_turn(image: Image.Image, dpi: float) -> int | None:
    """How far the text is turned clockwise, or None where there is too little to tell."""
    try:
        with _running("osd"):
            found = pytesseract.image_to_osd(_uncompressed(image), config=f"--dpi {round(dpi)}", output_type="dict")
    except TransientError:
        return None
    return int(found["orientation"])


def _uncompressed(image: Image.Image) -> Image.Image:
    image.format = "PPM"  # pytesseract would otherwise spend a tenth of a second on a PNG
    return image


@contextmanager
def _running(languages: str) -> Iterator[None]:
    os.environ.setdefault("OMP_THREAD_LIMIT", "1")
    try:
        yield
    except pytesseract.TesseractNotFoundError:
        raise TransientError("OCR needs Tesseract: install the package tesseract-ocr") from None
    except pytesseract.TesseractError as error:
        if "Failed loading language" in error.message:
            packages = ", ".join(f"tesseract-ocr-{name.replace('_', '-')}" for name in languages.split("+"))
            raise TransientError(f"Tesseract lacks the language {languages}: install {packages}") from None
        raise TransientError(f"Tesseract failed: {error.message}") from None


def _properties(element: ElementTree.Element) -> dict[str, list[float]]:
    found = re.findall(r"(\w+)((?: -?[\d.]+(?:e[-+]?\d+)?)+)", element.get("title", ""))
    return {name: [float(value) for value in values.split()] for name, values in found}


def _line(element: ElementTree.Element) -> OcrLine:
    words = []
    for child in element:
        if text := "".join(child.itertext()).strip():
            properties = _properties(child)
            words.append(OcrWord(text, Box(*properties["bbox"]), properties["x_wconf"][0]))
    properties = _properties(element)
    box = Box(*properties["bbox"])
    slope, offset = properties.get("baseline", (0, 0))
    angle = -int(properties.get("textangle", [0])[0]) % 360
    return OcrLine(words, box.x0, box.y1 + offset, slope, properties.get("x_size", [box.height])[0], angle)
