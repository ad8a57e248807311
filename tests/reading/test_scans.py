import shutil
import subprocess

import pymupdf
import pytest
from PIL import Image

from cosmos_extract.errors import TransientError
from tests.reading.pdfs import (
    EXAMPLES,
    SENTENCES,
    lines_of,
    new_pdf,
    place_picture,
    prose_picture,
    read_pages,
    word,
    write_prose,
)

needs_tesseract = pytest.mark.skipif(not shutil.which("tesseract"), reason="needs the package tesseract-ocr")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "scan.pdf"


@needs_tesseract
def test_the_scanned_sample_is_deskewed_and_read():
    page = read_pages(EXAMPLES / "tide-gauge-scan.pdf")[0]
    assert (page.source, page.frame.angle) == ("ocr", pytest.approx(-0.7, abs=0.1))
    assert lines_of(page)[0] == "A Year of Readings from a Harbour Tide Gauge"
    assert [page.fonts[word(page, text).font].bold for text in ("Introduction", "draught")] == [True, False]
    assert len(page.drawings.rules) == 3


@needs_tesseract
@pytest.mark.parametrize(
    ("turn", "mode", "kind", "options"),
    [(90, "1", "PDF", {}), (180, "L", "JPEG2000", {}), (270, "L", "JPEG", {"quality": 60})],
    ids=["ccitt-90", "jpeg2000-180", "jpeg-270"],
)
def test_a_scan_is_read_at_any_turn_with_boxes_in_the_pages_frame(path, turn, mode, kind, options):
    picture = prose_picture().rotate(-turn, expand=True).convert(mode, dither=Image.Dither.NONE)
    if kind == "PDF":
        picture.save(path, resolution=200)
        assert b"CCITTFaxDecode" in path.read_bytes()
    else:
        with new_pdf(path, picture.width * 0.36, picture.height * 0.36) as page:
            place_picture(page, picture, kind, **options)
    page = read_pages(path)[0]
    assert lines_of(page)[:2] == SENTENCES[:2]
    expected = {90: (340 - 77, 86), 180: (460 - 86, 340 - 77), 270: (77, 460 - 86)}[turn]
    assert page.frame.to_page(word(page, "Rivers").bbox).centre == pytest.approx(expected, abs=4)


def test_a_good_ocr_layer_is_kept(path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with new_pdf(path, 460, 340) as page:
        place_picture(page, prose_picture())
        write_prose(page, SENTENCES * 2, top=80, render_mode=3)
    page = read_pages(path)[0]
    assert (page.source, lines_of(page)) == ("ocr_layer", SENTENCES * 2)


@needs_tesseract
def test_a_wrong_unicode_map_is_replaced_by_ocr(path):
    shifted = (
        "begincmap 1 begincodespacerange <00> <ff> endcodespacerange 1 beginbfrange <41> <7a> <0044> endbfrange endcmap"
    )
    with new_pdf(path, 460, 340) as page:
        write_prose(page, SENTENCES * 2)
        pdf, font = page.parent, page.get_fonts()[0][0]
        pdf.update_object(cmap := pdf.get_new_xref(), "<<>>")
        pdf.update_stream(cmap, shifted.encode())
        pdf.xref_set_key(font, "ToUnicode", f"{cmap} 0 R")
    assert "Ulyhuv" in pymupdf.open(path)[0].get_text()
    page = read_pages(path)[0]
    assert (page.source, lines_of(page)[0]) == ("ocr", SENTENCES[0])


@pytest.mark.skipif(not shutil.which("gs"), reason="needs the package ghostscript")
def test_text_drawn_as_curves_is_read(path, tmp_path):
    with new_pdf(tmp_path / "text.pdf", 460, 200) as page:
        write_prose(page)
    subprocess.run(["gs", "-q", "-dNoOutputFonts", "-sDEVICE=pdfwrite", "-o", path, tmp_path / "text.pdf"], check=True)
    page = read_pages(path)[0]
    assert (page.source, lines_of(page)) == ("text_layer", SENTENCES)


def test_without_tesseract_a_scan_names_the_package(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(TransientError, match=r"page 1 has no text layer.*install the package tesseract-ocr"):
        read_pages(EXAMPLES / "tide-gauge-scan.pdf")


@needs_tesseract
def test_a_missing_language_names_its_package():
    with pytest.raises(TransientError, match="install tesseract-ocr-xyz"):
        read_pages(EXAMPLES / "tide-gauge-scan.pdf", ocr_languages="xyz")


@needs_tesseract
def test_a_partly_missing_language_names_its_package():
    with pytest.raises(TransientError, match=r"lacks the language xyz: install tesseract-ocr-xyz$"):
        read_pages(EXAMPLES / "tide-gauge-scan.pdf", ocr_languages="eng+xyz")


def test_a_blank_page_needs_no_ocr(path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with new_pdf(path):
        pass
    page = read_pages(path)[0]
    assert (page.source, page.words) == ("text_layer", [])
