import pymupdf
import pytest

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.layout.ink import Sheet
from cosmos_extract.settings import ExtractSettings
from tests.reading.pdfs import SENTENCES, lines_of, new_pdf, read_pages, write_prose


@pytest.fixture
def path(tmp_path):
    return tmp_path / "paper.pdf"


def test_a_slanted_watermark_is_set_aside(path):
    with new_pdf(path) as page:
        write_prose(page)
        corner = pymupdf.Point(100, 300)
        page.insert_text(corner, "Draft copy", fontsize=54, color=(0.7,) * 3, morph=(corner, pymupdf.Matrix(45)))
    page = read_pages(path)[0]
    assert (lines_of(page), lines_of(page, "watermark")) == (SENTENCES, ["Draft copy"])


def test_white_and_invisible_text_is_set_aside_but_white_on_dark_is_kept(path):
    with new_pdf(path) as page:
        write_prose(page)
        page.insert_text((75, 101), "white on white", color=(1, 1, 1))
        page.insert_text((72, 500), "never painted", render_mode=3)
        page.draw_rect((60, 580, 300, 610), fill=(0, 0, 0.4))
        page.insert_text((72, 600), "white on blue", color=(1, 1, 1))
    page = read_pages(path)[0]
    assert lines_of(page, "hidden text") == ["white on white", "never painted"]
    assert lines_of(page) == [*SENTENCES, "white on blue"]


@pytest.mark.parametrize("x", [30, 540])
def test_line_numbers_in_either_margin_are_set_aside(path, x):
    with new_pdf(path) as page:
        write_prose(page, SENTENCES * 3)
        for row in range(18):
            page.insert_text((x, 100 + 15 * row), str(41 + row), fontsize=7)
    page = read_pages(path)[0]
    assert lines_of(page) == SENTENCES * 3
    assert lines_of(page, "line number") == [str(number) for number in range(41, 59)]


def test_the_numbers_of_a_reference_list_are_not_line_numbers(path):
    with new_pdf(path) as page:
        write_prose(page, SENTENCES * 4)
        for entry in range(12):
            page.insert_text((45, 100 + 30 * entry), str(entry + 1), fontsize=11)
    assert lines_of(read_pages(path)[0], "line number") == []


def test_a_ruled_tables_row_numbers_are_not_line_numbers(path):
    with new_pdf(path) as page:
        write_prose(page, SENTENCES * 2)
        for row in range(12):
            page.insert_text((45, 100 + 15 * row), str(row + 1), fontsize=11)
        for y in (86, 272):
            page.draw_line((40, y), (500, y))
    assert lines_of(read_pages(path)[0], "line number") == []


def test_a_download_stamp_is_set_aside(path):
    with new_pdf(path) as page:
        write_prose(page)
        page.insert_text((583, 200), "Downloaded by a library", fontsize=7, rotate=270)
    assert lines_of(read_pages(path)[0], "margin stamp") == ["Downloaded by a library"]


def test_numbers_and_a_stamp_are_set_aside_on_a_page_whose_text_lies_sideways(path):
    with new_pdf(path) as page:
        for row, sentence in enumerate(SENTENCES * 2):
            page.insert_text((100 + 15 * row, 700), sentence, rotate=90)
        for row in range(18):
            page.insert_text((8, 100 + 15 * row), str(1 + row), fontsize=7)
        page.insert_text((583, 200), "Downloaded by a library", fontsize=7, rotate=270)
    page = read_pages(path)[0]
    assert lines_of(page) == SENTENCES * 2
    assert lines_of(page, "line number") == [str(number) for number in range(1, 19)]
    assert lines_of(page, "margin stamp") == ["Downloaded by a library"]


def test_layout_does_not_see_a_pale_watermark(path):
    with new_pdf(path) as page:
        write_prose(page)
        corner = pymupdf.Point(100, 600)
        page.insert_text(corner, "Draft copy", fontsize=54, color=(0.8,) * 3, morph=(corner, pymupdf.Matrix(45)))
    with Pipeline({"fetched_pdf": path}, ExtractSettings()) as pipeline:
        page = pipeline["page_words"][0]
        grey = Sheet(pipeline["page_images"].upright(page), page).grey
    assert grey[: len(grey) // 4].min() < 150
    assert grey[len(grey) // 4 :].min() == 255
