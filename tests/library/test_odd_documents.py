"""What is no journal paper, and papers in unusual forms: all of it is read, and no word is lost."""

import io
import shutil
import struct
from pathlib import Path

import pymupdf
import pytest
from PIL import Image

from cosmos_extract import extract
from tests.reading.pdfs import SENTENCES, new_pdf, prose_picture, write_prose


@pytest.fixture
def path(tmp_path):
    return tmp_path / "odd.pdf"


def text_of(document):
    for page in document.pages:
        assert sorted(index for region in page.regions for index in region.words) == list(range(len(page.words)))
    return " ".join(region.text for region in document.regions())


def test_blank_pages_are_pages_without_regions(path):
    with new_pdf(path) as page:
        page.parent.new_page()
    assert [page.regions for page in extract(path).pages] == [[], []]


def test_slides_keep_their_titles_and_bullets_in_order(path):
    with pymupdf.open() as pdf:
        for title in ("Why rivers silt up", "What dredging costs"):
            slide = pdf.new_page(width=960, height=540)
            slide.draw_rect(slide.rect, fill=(0.1, 0.15, 0.3))
            slide.insert_text((60, 90), title, fontsize=40, color=(1, 1, 1))
            for row, sentence in enumerate(SENTENCES[:3]):
                slide.insert_text((80, 200 + 60 * row), f"- {sentence}", fontsize=24, color=(1, 1, 1))
        pdf.save(path)
    bullets = " ".join(f"- {sentence}" for sentence in SENTENCES[:3])
    assert text_of(extract(path)) == f"Why rivers silt up {bullets} What dredging costs {bullets}"


def test_a_poster_is_read_column_by_column(path):
    with new_pdf(path, 3370, 2384) as page:
        page.insert_text((700, 200), "Sediment in a Slow River", fontsize=110, fontname="hebo")
        for column, heading in enumerate(("Background", "Methods", "Results")):
            x = 100 + 1090 * column
            page.insert_text((x, 480), heading, fontsize=56, fontname="hebo")
            page.insert_textbox((x, 520, x + 980, 2200), ". ".join(SENTENCES * 3) + ".", fontsize=32, align=3)
    document = extract(path)
    text, body = text_of(document), ". ".join(SENTENCES * 3) + "."
    assert document.header.title == "Sediment in a Slow River"
    assert text.endswith(f"Background {body} Methods {body} Results {body}")


def test_a_form_gives_the_values_of_its_fields(path):
    with new_pdf(path) as page:
        page.insert_text((72, 100), "Sample number:")
        field = pymupdf.Widget()
        field.field_type, field.field_name, field.field_value = pymupdf.PDF_WIDGET_TYPE_TEXT, "sample", "Core 17"
        field.rect, field.text_fontsize = pymupdf.Rect(160, 88, 300, 104), 11
        page.add_widget(field)
    assert text_of(extract(path)) == "Sample number: Core 17"


def test_a_thesis_has_its_title_and_chapters(path):
    chapters = ["1 Introduction", "2 Field Methods", "3 Conclusions"]
    with new_pdf(path) as page:
        page.insert_textbox((72, 200, 523, 300), "Sediment in a Slow River", fontsize=24, fontname="tibo", align=1)
        page.insert_textbox((72, 320, 523, 400), "First Author", fontsize=14, fontname="tiro", align=1)
        page.insert_textbox((72, 500, 523, 560), "A thesis submitted to Sample University", fontname="tiro", align=1)
        pdf = page.parent
        for chapter in chapters:
            sheet = pdf.new_page()
            sheet.insert_text((72, 150), chapter, fontsize=20, fontname="tibo")
            sheet.insert_textbox(
                (72, 190, 523, 760), ". ".join(SENTENCES * 4) + ".", fontname="tiro", lineheight=1.8, align=3
            )
    document = extract(path)
    assert document.header.title == "Sediment in a Slow River"
    assert [section.heading for section in document.sections if section.heading] == chapters


def test_a_repositorys_cover_page_does_not_give_the_title(path):
    with pymupdf.open(Path(__file__).parents[2] / "examples/heat-flow.pdf") as pdf:
        cover = pdf.new_page(0)
        cover.insert_text((60, 110), "Sample University Archive", fontsize=26, fontname="hebo")
        write_prose(cover, ["This copy was downloaded from the repository. Copyright stays with the authors."], top=430)
        pdf.save(path)
    assert extract(path).header.title == "Heat Flow through Layered Sandstone"


def test_type_3_fonts_keep_their_ligatures():
    text = text_of(extract(Path(__file__).parents[1] / "reading/fixtures/type3.pdf"))
    assert "print the first flow of water with different fonts" in text


def jbig2(picture):
    """A JBIG2 stream of one generic region, in its fax coding."""
    tiff = io.BytesIO()
    picture.point(lambda grey: 255 * (grey < 128)).convert("1").save(
        tiff, "TIFF", compression="group4", strip_size=1 << 24
    )
    tags = Image.open(tiff).tag_v2
    fax = tiff.getvalue()[tags[273][0] :][: tags[279][0]]
    segments = [
        (48, struct.pack(">4IBH", *picture.size, 0, 0, 0, 0)),
        (38, struct.pack(">4I2B", *picture.size, 0, 0, 0, 1) + fax),
    ]
    return b"".join(struct.pack(">I3BI", n, kind, 0, 1, len(data)) + data for n, (kind, data) in enumerate(segments))


@pytest.mark.skipif(not shutil.which("tesseract"), reason="needs the package tesseract-ocr")
def test_a_jbig2_scan_is_read(path):
    picture = prose_picture()
    with new_pdf(path, 460, 340) as page:
        pdf = page.parent
        size = f"/Width {picture.width} /Height {picture.height}"
        pdf.update_object(
            xref := pdf.get_new_xref(), f"<</Subtype /Image {size} /ColorSpace /DeviceGray /BitsPerComponent 1>>"
        )
        pdf.update_stream(xref, jbig2(picture), compress=False)
        pdf.xref_set_key(xref, "Filter", "/JBIG2Decode")
        page.insert_image(page.rect, xref=xref)
    assert text_of(extract(path)).startswith(f"{SENTENCES[0]} {SENTENCES[1]}")


def test_a_table_of_contents_is_no_table(path):
    with new_pdf(path) as page:
        page.insert_text((72, 100), "Contents", fontsize=16, fontname="tibo")
        for row, title in enumerate(["Summary", "Introduction", "Field methods", "Sediment loads", "Costs", "Outlook"]):
            page.insert_text((72, 140 + 18 * row), title, fontname="tiro")
            page.insert_text((400, 140 + 18 * row), str(3 + 7 * row), fontname="tiro")
    document = extract(path)
    assert document.tables == []
    assert "Sediment loads 24" in text_of(document)
