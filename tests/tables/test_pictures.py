"""Tables that are pictures: pasted into a born-digital page, or on a scanned one."""

import shutil

import pytest

from tests.tables.drawing import DrawnPaper, grid

pytestmark = pytest.mark.skipif(not shutil.which("tesseract"), reason="needs Tesseract")

XS = [72, 170, 250, 330]
ROWS = [
    ["Site", "Depth", "Samples"],
    ["North basin", "12.5", "4"],
    ["South basin", "130.25", "–"],
    ["Ridge", "7.8", "9"],
    ["Shelf edge", "48.0", "212"],
]
CLIP = (66, 94, 336, 180)
PROSE = "\n".join(["The text around the picture is born digital, and there is enough of it."] * 3)


def picture(folder, style, rows=ROWS, dpi=200):
    drawn = DrawnPaper(folder)
    drawn.table(rows, XS, 100, style=style, aligns="lcc")
    return drawn.page.get_pixmap(dpi=dpi, clip=CLIP)


@pytest.mark.parametrize(("style", "label"), [("grid", "table"), ("shaded", "figure")])
def test_pasted_picture(tmp_path, style, label):
    paper = DrawnPaper(tmp_path)
    paper.text("table_caption", 85, "Table 1. Stations.")
    paper.page.insert_image(CLIP, pixmap=picture(tmp_path, style))
    paper.mark(label, *CLIP)
    paper.text("body_text", 300, PROSE)
    [table] = paper.read()
    assert grid(table) == ROWS
    assert (table.ocr, table.label) == (True, "Table 1")
    assert next(cell for cell in table.cells if cell.text == "130.25").bbox.holds(210, 136)


def test_coarse_picture_with_signs_and_an_exponent(tmp_path):
    rows = [["Site", "Depth", "Cells"], ["North basin", "12.5 ± 0.4", "3 × 10^{4}"], ["Ridge", "7.8 ± 0.2", "250"]]
    paper = DrawnPaper(tmp_path)
    paper.page.insert_image(CLIP, pixmap=picture(tmp_path, "three", rows, dpi=110))
    paper.mark("table", *CLIP)
    paper.text("body_text", 300, PROSE)
    found = [[text.replace(" ", "") for text in row[1:]] for row in grid(paper.read()[0])]
    assert found == [["Depth", "Cells"], ["12.5±0.4", "3×10⁴"], ["7.8±0.2", "250"]]


def test_sideways_picture(tmp_path):
    paper, box = DrawnPaper(tmp_path), (100, 200, 186, 470)
    paper.text("body_text", 80, PROSE)
    paper.page.insert_image(box, pixmap=picture(tmp_path, "three"), rotate=90)
    paper.mark("table", *box)
    [table] = paper.read()
    assert grid(table) == ROWS
    assert table.cells[0].bbox.holds(113, 452)


def test_scanned_page(tmp_path):
    drawn, paper = DrawnPaper(tmp_path), DrawnPaper(tmp_path)
    drawn.text("body_text", 50, PROSE)
    drawn.table(ROWS, XS, 100, style="grid", aligns="lcc")
    paper.page.set_mediabox((0, 0, 400, 200))
    paper.page.insert_image(paper.page.rect, pixmap=drawn.page.get_pixmap(dpi=200, clip=(0, 0, 400, 200)))
    paper.mark("table", *CLIP)
    assert grid(paper.read()[0]) == ROWS


def test_missing_tesseract_costs_only_that_table(tmp_path, monkeypatch):
    paper = DrawnPaper(tmp_path)
    paper.page.insert_image(CLIP, pixmap=picture(tmp_path, "grid"))
    paper.mark("table", *CLIP)
    paper.text("body_text", 300, PROSE)
    paper.table(ROWS, XS, 400)
    monkeypatch.setenv("PATH", "")
    pictured, printed = paper.read()
    assert pictured.note == "the table is a picture, and OCR needs Tesseract: install the package tesseract-ocr"
    assert grid(printed) == ROWS
