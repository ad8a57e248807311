import shutil

import pymupdf
import pytest
from PIL import Image

from cosmos_extract.errors import DocumentError
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.reading.pdf import MAX_RENDER_PIXELS
from cosmos_extract.settings import ExtractSettings
from tests.reading.pdfs import EXAMPLES, SENTENCES, lines_of, new_pdf, place_picture, read_pages, write_prose

SAMPLE = EXAMPLES / "heat-flow.pdf"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "paper.pdf"


def artifact(path, stage):
    with Pipeline({"fetched_pdf": path}, ExtractSettings()) as pipeline:
        value = pipeline[stage]
        return value[0] if stage == "page_images" else value


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b"plain words", "not a PDF"),
        (b"<!DOCTYPE html><HTML>Please log in</HTML>", "looks like a web page"),
        (b"%PDF-1.7\n" + bytes(range(256)) * 20, "damaged"),
        (SAMPLE.read_bytes()[:900], "damaged"),
    ],
    ids=["empty", "text", "web-page", "noise", "cut-off"],
)
def test_an_unreadable_file_says_why(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(DocumentError, match=cause):
        read_pages(path)


def test_a_user_password_is_refused(path):
    with new_pdf(path, encryption=pymupdf.PDF_ENCRYPT_AES_256, user_pw="secret", owner_pw="owner") as page:
        write_prose(page)
    with pytest.raises(DocumentError, match="password-protected"):
        read_pages(path)


def test_permission_flags_are_recorded_and_the_text_is_read(path):
    with new_pdf(
        path, encryption=pymupdf.PDF_ENCRYPT_AES_256, owner_pw="x", permissions=pymupdf.PDF_PERM_PRINT
    ) as page:
        write_prose(page)
    pages = read_pages(path)
    assert (lines_of(pages[0]), pages.source.restrictions) == (SENTENCES, ["modify", "copy"])


def test_a_repaired_pdf_says_so(path):
    with new_pdf(path) as page:
        write_prose(page)
    path.write_bytes(path.read_bytes().rpartition(b"xref\n0")[0])
    pages = read_pages(path)
    assert lines_of(pages[0]) == SENTENCES
    assert pages.source.repaired
    assert "repaired" in pages.warnings[0]


@pytest.mark.parametrize("limit", [{"max_pages": 1}, {"max_page_operations": 500}])
def test_a_limit_is_refused_by_name(limit):
    with pytest.raises(DocumentError, match=next(iter(limit))):
        read_pages(SAMPLE, **limit)


def test_too_many_bytes_or_pixels_are_refused_by_name(path):
    with new_pdf(path) as page:
        place_picture(page, Image.new("L", (1500, 1500), 255))
    path.write_bytes(path.read_bytes() + b"\n" * 2**20)
    for limit in ("max_pdf_megabytes", "max_image_megapixels"):
        with pytest.raises(DocumentError, match=limit):
            read_pages(path, **{limit: 1})


def test_a_huge_page_is_rendered_smaller(path):
    with new_pdf(path, 14000, 14000) as page:
        write_prose(page, fontsize=14)
    image = artifact(path, "page_images")
    assert image.width * image.height == pytest.approx(MAX_RENDER_PIXELS, rel=0.01)


def test_readers_annotations_are_not_rendered(path):
    with new_pdf(path) as page:
        page.add_rect_annot((100, 100, 200, 200))
    assert artifact(path, "page_images").convert("L").getextrema() == (255, 255)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs the package poppler-utils")
def test_the_text_layer_records_its_reader(monkeypatch):
    by_poppler = artifact(SAMPLE, "text_layer")
    monkeypatch.setenv("PATH", "")
    by_pymupdf = artifact(SAMPLE, "text_layer")
    assert (by_poppler.reader, by_pymupdf.reader) == ("pdftotext", "pymupdf")
    for layer in (by_poppler, by_pymupdf):
        assert "Heat Flow through Layered Sandstone" in layer.text
        assert layer.text.count("\f") == 2
