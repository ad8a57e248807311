"""Reading an equation from an image file."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from cosmos_extract.equations.picture.crops import MAX_PIXELS, split_number
from cosmos_extract.equations.picture.marks import MAX_MARKS
from cosmos_extract.equations.picture.reader import read_pictures
from cosmos_extract.errors import DocumentError
from cosmos_extract.model.core import DOUBTFUL_BELOW


class ImageEquation(NamedTuple):
    latex: str
    label: str | None
    confidence: float
    doubtful: bool


def read_image_file(path: Path) -> ImageEquation:
    reading = read_pictures([load_grey(path)])[0]
    if not reading.latex:
        raise DocumentError(f"no equation found: the picture is blank, or has over {MAX_MARKS} separate marks")
    return ImageEquation(
        *split_number(reading.latex), round(reading.confidence, 3), reading.confidence < DOUBTFUL_BELOW
    )


def load_grey(path: Path) -> NDArray[np.uint8]:
    """The picture upright and in grey, with what is transparent shown as paper."""
    try:
        with warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning), Image.open(path) as file:
            image = ImageOps.exif_transpose(file)
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise DocumentError("the picture is too large to be one equation") from None
    except UnidentifiedImageError:
        raise DocumentError("not a picture (for a PDF, use `cosmos extract`)") from None
    except (OSError, SyntaxError, ValueError) as error:
        raise DocumentError(f"the picture cannot be read: {error}") from None
    if image.mode.startswith(("I", "F")):  # more than 8 bits a pixel
        values = np.asarray(image, np.float32)
        image = Image.fromarray((values * (255 / max(float(values.max()), 1))).clip(0, 255).astype(np.uint8))
    elif image.has_transparency_data:
        grey, alpha = image.convert("RGBA").convert("LA").split()
        shown = np.asarray(grey)[np.asarray(alpha) > 127]
        image = Image.composite(grey, Image.new("L", image.size, 0 if len(shown) and shown.min() > 160 else 255), alpha)
    factor = int(np.ceil((image.width * image.height / MAX_PIXELS) ** 0.5))
    return np.asarray(ImageOps.grayscale(image).reduce(factor))
