"""Save one paper again in the ways that publishers, libraries and readers' programs do.

Every copy shows a reader the same paper, so each should give the same header, sections, tables and
references as `original.pdf`. Needs qpdf, Ghostscript and poppler's pdftocairo.
"""

from __future__ import annotations

import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

import pymupdf

Form = Callable[[Path, Path], object]
BLEED = 36  # points


def by_program(*command: str) -> Form:
    def run(source: Path, copy: Path) -> None:
        subprocess.run([word.format(source=source, copy=copy) for word in command], check=True)

    return run


def by_editing(edit: Callable[[pymupdf.Page], None]) -> Form:
    def run(source: Path, copy: Path) -> None:
        with pymupdf.open(source) as pdf:
            for page in pdf:
                edit(page)
            pdf.save(copy)

    return run


def printers_margin(page: pymupdf.Page) -> None:
    """A printer's slug stands outside the CropBox, where no viewer shows it."""
    shown, sheet = page.cropbox, page.mediabox
    page.set_mediabox(sheet + pymupdf.Rect(-BLEED, -BLEED, BLEED, BLEED))
    page.insert_text((BLEED, BLEED / 2), f"job4471_final.indd {page.number + 1} 03/11/2019 14:02", fontsize=8)
    page.set_cropbox(shown + pymupdf.Rect(0, BLEED, 0, BLEED))


def watermark(page: pymupdf.Page) -> None:
    middle = pymupdf.Point(page.rect.width / 4, page.rect.height * 0.7)
    turn = (middle, pymupdf.Matrix(45))
    page.insert_text(middle, "Accepted Manuscript", fontsize=54, color=(0.6,) * 3, fill_opacity=0.3, morph=turn)


def download_stamp(page: pymupdf.Page) -> None:
    stamp = "Downloaded from journals.example.org by University Library on 12 March 2021"
    page.insert_text((page.rect.width - 12, page.rect.height / 4), stamp, fontsize=7, rotate=270)


def line_numbers(page: pymupdf.Page) -> None:
    for line, y in enumerate(range(80, int(page.rect.height) - 60, 12), start=1):
        page.insert_text((6, y), str(line), fontsize=7)


def stored_sideways(source: Path, copy: Path) -> None:
    """The content lies on its side, and /Rotate stands it up."""
    with pymupdf.open(source) as pdf, pymupdf.open() as turned:
        for page in pdf:
            rotation = page.rotation
            page.set_rotation(0)
            sheet = turned.new_page(width=page.rect.height, height=page.rect.width)
            sheet.show_pdf_page(sheet.rect, pdf, page.number, rotate=90)
            sheet.set_rotation((rotation + 90) % 360)
        turned.save(copy)


def cover_page(source: Path, copy: Path) -> None:
    terms = (
        "This item was downloaded from the institutional repository. Copyright stays with the authors or "
        "other rights holders. You may print one copy for private study. If you believe that this document "
        "breaches copyright, please contact the library and we will remove it."
    )
    with pymupdf.open(source) as pdf:
        page = pdf.new_page(0, width=pdf[0].rect.width, height=pdf[0].rect.height)
        page.insert_text((60, 110), "University Research Portal", fontsize=26, fontname="hebo")
        page.insert_text((60, 420), "General rights", fontsize=11, fontname="hebo")
        page.insert_textbox((60, 430, page.rect.width - 60, 560), terms, fontsize=9)
        pdf.save(copy)


def highlighted(source: Path, copy: Path) -> None:
    shutil.copyfile(source, copy)
    with pymupdf.open(copy) as pdf:
        for page in pdf:
            for word in page.get_text("words")[20:200:9]:
                page.add_highlight_annot(pymupdf.Rect(word[:4]))
            page.add_text_annot((page.rect.width - 30, 200), "check this against our data")
        pdf.saveIncr()


def wrapped_download(source: Path, copy: Path) -> None:
    """A server's stray output surrounds the file, so its offsets are all wrong."""
    copy.write_bytes(b"\xef\xbb\xbf\r\n\r\n" + source.read_bytes() + b"\r\n<!-- served in 0.2 s -->\r\n")


QPDF = ("qpdf", "--warning-exit-0", "--no-warn")
FORMS: dict[str, Form] = {
    "original.pdf": shutil.copyfile,
    "Müller & 王 (2019) final [v2].PDF": shutil.copyfile,
    "web-optimised.pdf": by_program(*QPDF, "--linearize", "--object-streams=generate", "{source}", "{copy}"),
    "owner-password.pdf": by_program(
        *QPDF, "--encrypt", "", "owner", "256", "--modify=none", "--", "{source}", "{copy}"
    ),
    "ghostscript.pdf": by_program(
        "gs", "-q", "-sDEVICE=pdfwrite", "-dAutoRotatePages=/None", "-o", "{copy}", "{source}"
    ),
    "printed-to-file.pdf": by_program("pdftocairo", "-q", "-pdf", "{source}", "{copy}"),
    "printers-margin.pdf": by_editing(printers_margin),
    "watermark.pdf": by_editing(watermark),
    "download-stamp.pdf": by_editing(download_stamp),
    "line-numbers.pdf": by_editing(line_numbers),
    "stored-sideways.pdf": stored_sideways,
    "cover-page.pdf": cover_page,
    "highlighted.pdf": highlighted,
    "wrapped-download.pdf": wrapped_download,
}
