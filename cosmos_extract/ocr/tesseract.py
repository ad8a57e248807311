"""Running Tesseract, and reading its hOCR."""

from __future__ import annotations

import os
import re
import subprocess
from functools import cache
from io import BytesIO
from typing import NamedTuple
from xml.etree import ElementTree

from PIL import Image

from cosmos_extract.errors import TransientError
from cosmos_extract.model.core import Box

ORIENTATION, WHOLE_PAGE, ONE_BLOCK = 0, 3, 6  # Tesseract's page segmentation modes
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
    _check_languages(languages)
    hocr = _read(image, dpi, mode, "-l", languages, "-c", "tessedit_do_invert=0", "-c", "tessedit_create_hocr=1")
    elements = (each for each in ElementTree.fromstring(hocr).iter() if each.get("class") in _LINE_CLASSES)
    return [line for line in map(_line, elements) if line.words]


def quarter_turn(image: Image.Image, dpi: float) -> int | None:
    """How far the text is turned clockwise, or None where there is too little to tell."""
    try:
        found = re.search(rb"Orientation in degrees: (\d+)", _read(image, dpi, ORIENTATION, "-l", "osd"))
    except TransientError:
        return None
    return int(found[1]) if found else None


@cache
def _check_languages(languages: str) -> None:
    """Tesseract gives no error if only some of the languages are installed."""
    listed = _run("--list-langs").decode(errors="replace").splitlines()
    if missing := [name for name in languages.split("+") if name not in listed]:
        packages = ", ".join(f"tesseract-ocr-{re.sub('[_/]', '-', name.lower())}" for name in missing)
        raise TransientError(f"Tesseract lacks the language {'+'.join(missing)}: install {packages}")


def _read(image: Image.Image, dpi: float, mode: int, *options: str) -> bytes:
    picture = BytesIO()
    image.save(picture, "PPM")
    return _run("stdin", "stdout", "--psm", str(mode), "--dpi", str(round(dpi)), *options, given=picture.getvalue())


def _run(*arguments: str, given: bytes = b"") -> bytes:
    """The program is run directly, since the usual Python wrapper imports pandas, which is slow."""
    environment = {"OMP_THREAD_LIMIT": "1", **os.environ}
    try:
        ended = subprocess.run(["tesseract", *arguments], input=given, capture_output=True, env=environment)
    except FileNotFoundError:
        raise TransientError("OCR needs Tesseract: install the package tesseract-ocr") from None
    if ended.returncode:
        raise TransientError(f"Tesseract failed: {' '.join(ended.stderr.decode(errors='replace').split())}")
    return ended.stdout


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
