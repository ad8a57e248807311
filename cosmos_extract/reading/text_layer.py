"""The `text_layer` stage: the PDF's own text, without any layout analysis."""

from __future__ import annotations

import shutil
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from msgspec import Struct

from cosmos_extract.storage import artifacts

if TYPE_CHECKING:
    from cosmos_extract.reading.pdf import Pdf
    from cosmos_extract.settings import ExtractSettings


class TextLayer(Struct):
    """A form feed ends each page. `reader` is PyMuPDF where poppler is missing or cannot open the file."""

    text: str
    reader: Literal["pdftotext", "pymupdf"]

    def save(self, folder: Path) -> None:
        (folder / "text.txt").write_bytes(self.text.encode(errors="replace"))
        (folder / "reader.txt").write_text(self.reader)

    @classmethod
    def load(cls, folder: Path) -> TextLayer:
        by_poppler = artifacts.read(folder, "reader.txt") == b"pdftotext"
        return cls(artifacts.read(folder, "text.txt").decode(), "pdftotext" if by_poppler else "pymupdf")


def read_text_layer(*, fetched_pdf: Pdf, settings: ExtractSettings) -> TextLayer:
    import pymupdf

    if program := shutil.which("pdftotext"):
        command = [program, "-q", "-enc", "UTF-8", "-cropbox", str(fetched_pdf.path.resolve()), "-"]
        done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, check=False)
        if done.returncode == 0:
            return TextLayer(done.stdout.decode(errors="replace").replace("\0", ""), "pdftotext")
    pages = (pymupdf.DisplayList(fetched_pdf.parsed(index)).get_textpage(0) for index in range(len(fetched_pdf)))
    text = "".join(pymupdf.TextPage(page).extractText() + "\f" for page in pages)
    return TextLayer(text.replace("\0", ""), "pymupdf")
