"""What other extractors are known to get wrong, on one generated paper read from start to end."""

import io
import shutil
import socket

import pymupdf
import pytest
from PIL import Image

from cosmos_extract import extract
from cosmos_extract.execution.results import Request, write_results
from cosmos_extract.execution.worker import Task, job_settings, run_task
from cosmos_extract.reading import images, pages
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.storage import compact, long_documents
from tests.article.pages import FILLER, Sheets
from tests.reading.pdfs import SENTENCES, new_pdf, prose_picture, write_prose

WIDTH = 470
AFTER_THE_FIGURE = "The second core was taken downstream, where the water is slow and the bed is soft. " + FILLER
HEADER = ["Site", "Depth (m)", "Mass (g)", "Water (%)"]
REFERENCES = [
    f"{number}. Author A, Author B. Sediment in reservoir {number}. Journal of Samples. {2000 + number};12:34-56."
    for number in range(1, 7)
]


def paragraph(sheets, text):
    sheets.add("body_text", text, width=WIDTH, indent=12, gap=3)


def heading(sheets, text, size):
    sheets.y += 10
    sheets.add("section_header", f"<b>{text}</b>", size=size, width=WIDTH, gap=5)


def table(sheets, caption, rows):
    sheets.y += 12
    sheets.add("table_caption", caption, size=9, width=WIDTH)
    for row, cells in enumerate([HEADER, *rows]):
        if row < 2:
            sheets.page.draw_line((60, sheets.y), (60 + WIDTH, sheets.y), width=0.6)
        for column, cell in enumerate(cells):
            sheets.page.insert_text((66 + 120 * column, sheets.y + 11), cell, fontname="tiro", fontsize=9)
        sheets.y += 15
    sheets.page.draw_line((60, sheets.y), (60 + WIDTH, sheets.y), width=0.6)
    sheets.y += 20


def rows_of(first, count):
    return [[f"Core {n}", f"{n / 4:.2f}", str(100 + 7 * n), str(30 + n)] for n in range(first, first + count)]


def two_panels(sheets):
    for left, letter in ((90, "a"), (310, "b")):
        box = pymupdf.Rect(left, sheets.y + 12, left + 190, sheets.y + 130)
        sheets.page.draw_rect(box, width=0.7)
        sheets.page.draw_polyline([(left + 19 * x, box.y1 - 10 - (x * x * 7) % 90) for x in range(11)], color=(0, 0, 1))
        sheets.page.insert_text((left + 90, box.y1 + 12), f"({letter})", fontname="helv", fontsize=8)
    sheets.y += 152
    sheets.add(
        "figure_caption", "<b>Figure 1.</b> Mass of the cores (a) upstream and (b) downstream.", size=9, width=WIDTH
    )


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    sheets = Sheets(tmp_path_factory.mktemp("paper"))
    sheets.add("title", "<b>Nitrate in the Sediment of a Slow River</b>", size=18, width=WIDTH)
    sheets.add("author", "First Author and Second Author", size=11, width=WIDTH)
    sheets.add("abstract", f"<b>Abstract.</b> {FILLER} {FILLER}", size=9, width=WIDTH)
    heading(sheets, "1 Introduction", 12)
    paragraph(sheets, f"Cores hold 10<sup>4</sup> cells and much CO<sub>2</sub> [1,3-5]. {FILLER} {FILLER}")
    nitrate = "The water that was pressed from each of the cores is rich in NO<sub>3</sub><sup>-</sup>\nions"
    paragraph(sheets, f"{FILLER} {nitrate}, as Figure 1 shows. {FILLER}")
    two_panels(sheets)
    paragraph(sheets, AFTER_THE_FIGURE)
    heading(sheets, "2 Methods", 12)
    heading(sheets, "2.1 Drying the cores", 10)
    paragraph(sheets, f"{FILLER} Table 1 lists them [2].")
    table(sheets, "<b>Table 1.</b> The cores and their water.", rows_of(1, int((750 - sheets.y) / 15) - 2))
    last = int(sheets.page.get_text().rpartition("Core ")[2].split()[0])
    sheets.new_page()
    table(sheets, "<b>Table 1.</b> (continued)", rows_of(last + 1, 16 - last))
    heading(sheets, "3 Results", 12)
    paragraph(sheets, f"{FILLER} {FILLER} Others found the same [6].")
    heading(sheets, "References", 12)
    for reference in REFERENCES:
        sheets.add("reference", reference, size=9, width=WIDTH, gap=2)
    sheets.pdf.save(sheets.path)
    return sheets.path


@pytest.fixture(scope="module")
def document(paper):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(socket, "socket", None)  # no model is fetched
        return extract(paper)


def test_text_beside_a_float_stays_in_the_body(document):
    assert AFTER_THE_FIGURE in document.sections[0].text


def test_scripts_and_a_formulas_minus_survive(document):
    assert "10⁴ cells and much CO₂" in document.sections[0].text
    assert "NO₃⁻ ions" in document.sections[0].text


def test_headings_have_their_levels(document):
    levels = [(section.heading, section.level) for section in document.sections]
    assert levels == [("1 Introduction", 1), ("2 Methods", 1), ("2.1 Drying the cores", 2), ("3 Results", 1)]


def test_panels_are_one_figure_with_its_caption(document):
    (figure,) = document.figures
    assert figure.caption == "Mass of the cores (a) upstream and (b) downstream."
    assert (figure.bbox.x0, figure.bbox.x1) == pytest.approx((90, 500), abs=6)


def test_a_table_over_two_pages_is_one(document):
    (found,) = document.tables
    assert [cell.text for cell in found.cells] == [cell for row in [HEADER, *rows_of(1, 16)] for cell in row]
    assert (found.cells[0].page, found.cells[-1].page) == (1, 2)


def test_lists_and_ranges_of_citations_are_linked(document):
    years = {reference.id: reference.year for reference in document.references}
    cited = [years[callout.target] for callout in document.callouts if callout.kind == "reference"]
    assert cited == [2001, 2003, 2004, 2005, 2002, 2006]


def test_a_long_documents_results_are_the_same_though_little_stays_in_memory(paper, tmp_path, monkeypatch):
    with pymupdf.open(paper) as pdf:
        pdf[1].set_rotation(90)
        pdf.save(turned := tmp_path / "turned.pdf")
    settings, expected = job_settings(ExtractSettings()), extract(turned)
    write_results(Request(turned, tmp_path / "held", frozenset(), False), settings)
    monkeypatch.setattr(long_documents, "PLAIN_PAGES", 0)
    monkeypatch.setattr(pages, "PAGES_IN_MEMORY", 0)
    monkeypatch.setattr(images, "HELD_BYTES", 0)
    write_results(Request(turned, tmp_path / "packed", frozenset(), False), settings)
    inputs = {"fetched_pdf": str(turned), "linked_document": str(tmp_path / "packed")}
    run_task(Task(key="paper", inputs=inputs, outputs={"html": str(tmp_path / "stored")}), settings)

    run_task(Task(key="paper", inputs=inputs, outputs={"page_images": str(tmp_path / "pictures")}), settings)
    compact.expand(tmp_path / "stored", tmp_path / "plain", images.PageImages.load(tmp_path / "pictures").pixels)

    assert (tmp_path / "packed/document.json").read_bytes() == expected.to_json() == extract(turned).to_json()
    for name in ("document.html", "crops/p2-r1.png"):
        assert len({(tmp_path / folder / name).read_bytes() for folder in ("held", "packed", "plain")}) == 1


def test_a_cropbox_larger_than_the_page_moves_no_box(tmp_path):
    with new_pdf(path := tmp_path / "paper.pdf") as page:
        write_prose(page)
        page.parent.xref_set_key(page.xref, "CropBox", "[-50 -50 700 900]")
    (page,) = extract(path).pages
    assert (page.width, page.height, page.words[0].bbox.x0) == (595, 842, 72)


@pytest.mark.skipif(not shutil.which("tesseract"), reason="needs the package tesseract-ocr")
def test_a_scan_of_100_megapixels_is_read(tmp_path):
    picture, encoded = prose_picture(), io.BytesIO()
    picture.resize((11700, 8650), Image.Resampling.NEAREST).save(encoded, "JPEG", quality=30)
    with new_pdf(path := tmp_path / "scan.pdf", 460, 340) as page:
        page.insert_image(page.rect, stream=encoded.getvalue())
    assert " ".join(region.text for region in extract(path).regions()).startswith(f"{SENTENCES[0]} {SENTENCES[1]}")
