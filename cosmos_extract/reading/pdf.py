"""Opening a PDF, with a plain reason when that fails, and rendering its pages."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

import numpy as np
import pymupdf
from PIL import Image
from pymupdf import mupdf

from cosmos_extract.errors import DocumentError
from cosmos_extract.model.core import Box
from cosmos_extract.model.document import Source
from cosmos_extract.model.words import PageWords
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.storage.digests import file_sha256

MAX_RENDER_PIXELS = 30_000_000
HEADER_WITHIN_BYTES = 4096
PARSED_PAGES_HELD = 48
NAMED_FILES = 5
LETTER_PAGE = (0, 0, 612, 792)
PARSER_ERRORS = (RuntimeError, ValueError, IndexError, mupdf.FzErrorBase)
_PERMISSIONS = {"print": pymupdf.PDF_PERM_PRINT, "modify": pymupdf.PDF_PERM_MODIFY, "copy": pymupdf.PDF_PERM_COPY}

pymupdf.TOOLS.mupdf_display_errors(False)
pymupdf.TOOLS.mupdf_display_warnings(False)
pymupdf.TOOLS.set_icc(False)  # colour management would take half of the rendering time


class Pdf:
    """An open PDF. Each page is parsed once, without readers' annotations, for both its picture and its words."""

    def __init__(self, path: Path, settings: ExtractSettings | None = None) -> None:
        self.path = path
        self.settings = settings or ExtractSettings()
        self.document = _open(path, self.settings)
        self.unreadable: dict[int, str] = {}
        self._parsed: dict[int, Any] = {}

    def __len__(self) -> int:
        return int(self.document.page_count)

    def __enter__(self) -> Pdf:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.release()
        self.document.close()
        pymupdf.TOOLS.reset_mupdf_warnings()

    def release(self) -> None:
        """Forget the parsed pages, fonts and pictures, which are read again when needed."""
        self._parsed.clear()
        pymupdf.TOOLS.store_shrink(100)

    def source(self) -> Source:
        denied = [name for name, flag in _PERMISSIONS.items() if not self.document.permissions & flag]
        return Source(sha256=file_sha256(self.path), repaired=bool(self.document.is_repaired), restrictions=denied)

    def warnings(self) -> list[str]:
        """A portfolio's own pages are only a cover sheet for the files that it holds."""
        try:
            is_portfolio = self.document.xref_get_key(self.document.pdf_catalog(), "Collection")[0] != "null"
            files = [self.document.embfile_info(at)["ufilename"] for at in range(self.document.embfile_count())]
        except PARSER_ERRORS:
            return []
        left_out = [name for name in files if is_portfolio or name.lower().endswith(".pdf")]
        names = ", ".join(left_out[:NAMED_FILES]) + ", ..." * (len(left_out) > NAMED_FILES) or "the files in it"
        advice = f"Save {names} with a PDF reader, and extract each on its own."
        if is_portfolio:
            return [f"The file is a PDF portfolio, and only its cover sheet was read. {advice}"]
        return (
            [f"The file has PDFs attached, as a portfolio does, and they were not read. {advice}"] if left_out else []
        )

    def parsed(self, index: int, *, keep_fonts: bool = False) -> Any:
        """The page's display list. A page that cannot be parsed is blank, and is listed in `unreadable`.

        A long document's fonts and pictures are dropped between pages, unless the caller compares fonts across them.
        """
        if index not in self._parsed:
            if len(self._parsed) > PARSED_PAGES_HELD:
                self._parsed.popitem()
                if not keep_fonts:
                    pymupdf.TOOLS.store_shrink(100)
            try:
                page = self.document[index]
                self._check_pictures(page)
                self._parsed[index] = _display_list(page.this)
            except PARSER_ERRORS as error:
                self.unreadable[index] = str(error)
                self._parsed[index] = mupdf.FzDisplayList(mupdf.FzRect(*LETTER_PAGE))
        return self._parsed[index]

    def page_size(self, index: int) -> tuple[float, float]:
        bounds = mupdf.fz_bound_display_list(self.parsed(index))
        return round(bounds.x1 - bounds.x0, 2), round(bounds.y1 - bounds.y0, 2)

    def render_page(self, index: int, dpi: float, *, grey: bool = False) -> Image.Image:
        """The page as a viewer shows it."""
        return Image.fromarray(self.page_pixels(index, dpi, grey=grey))

    def page_pixels(self, index: int, dpi: float, *, grey: bool = False) -> np.ndarray:
        return self._render(index, pymupdf.Identity, Box(0, 0, *self.page_size(index)), dpi, grey)

    def render_box(self, page: PageWords, box: Box, dpi: float) -> Image.Image:
        """A box of the page's reading frame, upright and in grey. A huge box gets a lower resolution."""
        return Image.fromarray(self._render(page.number - 1, pymupdf.Matrix(*page.frame.matrix()), box, dpi, True))

    def _render(self, index: int, matrix: Any, box: Box, dpi: float, grey: bool) -> np.ndarray:
        scale = min(dpi / 72, math.sqrt(MAX_RENDER_PIXELS / max(box.area, 1)))
        width, height = max(1, round(box.width * scale)), max(1, round(box.height * scale))
        matrix = matrix * pymupdf.Matrix(scale, 0, 0, scale, -box.x0 * scale, -box.y0 * scale)
        pixels = np.full((height, width) if grey else (height, width, 3), 255, np.uint8)
        pixmap = _pixmap_over(pixels)  # the device does not keep it alive
        device = mupdf.fz_new_draw_device(mupdf.FzMatrix(), pixmap)
        try:
            area = mupdf.FzRect(0, 0, width, height)
            mupdf.fz_run_display_list(self.parsed(index), device, mupdf.FzMatrix(*matrix), area, mupdf.FzCookie())
            mupdf.fz_close_device(device)
        except PARSER_ERRORS as error:
            self.unreadable[index] = str(error)
        return pixels

    def _check_pictures(self, page: Any) -> None:
        limit = self.settings.max_image_megapixels
        for _, _, width, height, *_ in page.get_images():
            if width * height > limit * 1_000_000:
                raise DocumentError(
                    f"page {page.number + 1} holds a picture of {width} x {height} pixels, "
                    f"over the limit of {limit} megapixels (max_image_megapixels)"
                )


def _pixmap_over(pixels: np.ndarray) -> Any:
    """PyMuPDF's own pixmaps make MuPDF simulate overprinting, which viewers do not, and which doubles the time."""
    space = mupdf.fz_device_gray() if pixels.ndim == 2 else mupdf.fz_device_rgb()
    box, samples = mupdf.FzIrect(0, 0, pixels.shape[1], len(pixels)), mupdf.python_mutable_buffer_data(pixels.data)
    return mupdf.fz_new_pixmap_with_bbox_and_data(space, box, mupdf.FzSeparations(), False, samples)


def _display_list(page: Any) -> Any:
    """The page's contents and its form fields."""
    recorded = mupdf.FzDisplayList(mupdf.fz_bound_page(page))
    device = mupdf.fz_new_list_device(recorded)
    for run in (mupdf.fz_run_page_contents, mupdf.fz_run_page_widgets):
        run(page, device, mupdf.FzMatrix(), mupdf.FzCookie())
    mupdf.fz_close_device(device)
    return recorded


def _open(path: Path, settings: ExtractSettings) -> Any:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            head = file.read(HEADER_WITHIN_BYTES)
    except OSError as error:
        raise DocumentError(f"cannot be read: {error.strerror}") from None
    if not size:
        raise DocumentError("the file is empty")
    if size > settings.max_pdf_megabytes << 20:
        raise DocumentError(f"the file is over the limit of {settings.max_pdf_megabytes} MB (max_pdf_megabytes)")
    if b"%PDF-" not in head:
        looks_like = ": it looks like a web page" if b"<html" in head.lower() else ""
        raise DocumentError(f"not a PDF{looks_like}")
    try:
        document = _open_by_any_name(path)
        if document.needs_pass:
            raise DocumentError("the PDF is password-protected")
        pages = document.page_count
    except PARSER_ERRORS:
        raise DocumentError("the PDF is damaged beyond repair") from None
    if not pages:
        raise DocumentError("the PDF is damaged: it has no pages")
    if pages > settings.max_pages:
        raise DocumentError(f"the PDF has {pages} pages, over the limit of {settings.max_pages} (max_pages)")
    return document


def _open_by_any_name(path: Path) -> Any:
    """MuPDF takes only names in UTF-8, so it is given the bytes of a file with any other."""
    name = str(path)
    if name.encode(errors="replace") == os.fsencode(name):
        return pymupdf.open(name, filetype="pdf")
    return pymupdf.open(stream=path.read_bytes(), filetype="pdf")
