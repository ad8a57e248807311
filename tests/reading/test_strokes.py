"""Rules that change what the text says, and rules that only look as if they did."""

import pymupdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract import extract
from cosmos_extract.model.scripts import as_unicode
from tests.reading.pdfs import lines_of, new_pdf, read_pages, word, write_prose

SIZE = 10
RISES = {"strike": 0.28, "under": -0.12, "over": 0.82}


def width(text, size=SIZE):
    return pymupdf.get_text_length(text, "tiro", size)


def bar(page, x0, x1, y):
    page.draw_rect((x0, y - 0.25, x1, y + 0.25), color=None, fill=0)


def write(page, *pieces, x=72, y=300, colour=0):
    """A piece is text, or a kind of mark with the text that it marks."""
    for piece in pieces:
        kind, text = piece if isinstance(piece, tuple) else ("", piece)
        if kind == "minus":
            bar(page, x + 0.3, x + 5.3, y - 2.8)
            x += 5.8
        elif kind == "fraction":
            end = x + max(width(part, 7) for part in text)
            for part, rise in zip(text, (4, -3.4), strict=True):
                page.insert_text(((x + end - width(part, 7)) / 2, y - rise), part, fontsize=7, fontname="tiro")
            page.draw_line((x, y - 2.5), (end, y - 2.5), width=0.4)
            x = end + 0.5
        else:
            page.insert_text((x, y), text, fontsize=SIZE, fontname="tiro", color=colour if kind else 0)
            if kind:
                bar(page, x, x + width(text), y - RISES[kind] * SIZE)
            x += width(text)


MINUS = ("minus", "")
MEANT = [
    (["kept at ", MINUS, "18 degrees"], "kept at −18 degrees"),
    (["(", MINUS, ".63)"], "(−.63)"),
    (["so 5 ", MINUS, " 3 is 2"], "so 5 − 3 is 2"),
    (["from 10", MINUS, "20 m"], "from 10–20 m"),
    (["42 ", ("under", "+"), " 6, p ", ("under", "< "), "0.05, ", ("under", ">"), "3"], "42 ± 6, p ≤ 0.05, ≥3"),
    (["group P", ("over", "1"), ", (1", ("over", "1"), "0)"], "group P1\u0305, (11\u03050)"),
    (["for 2", ("fraction", ("1", "2")), " hours"], "for 2 1/2 hours"),
    (["take ", ("fraction", ("11", "16")), "x, or ", ("fraction", ("n+1", "2")), "."], "take 11/16 x, or (n+1)/2."),
    (["see ", ("under", "a + b"), " and ", ("under", "12"), " here"], "see a + b and 12 here"),
]  # fmt: skip


@pytest.mark.parametrize(("pieces", "expected"), MEANT)
def test_a_rule_is_read_with_its_text(tmp_path, pieces, expected):
    with new_pdf(tmp_path / "paper.pdf") as page:
        write(page, *pieces)
    page = read_pages(tmp_path / "paper.pdf")[0]
    assert lines_of(page) == [expected]
    assert not any(each.scripts for each in page.words)


@pytest.mark.parametrize("angle", [90, 270])
def test_rules_are_read_in_a_sideways_table_on_an_upright_page(tmp_path, angle):
    with pymupdf.open() as level, new_pdf(tmp_path / "paper.pdf") as page:
        write(
            level.new_page(width=300, height=100), "at ", MINUS, "18 ", ("under", "+"), " 2 in P", ("over", "1"), y=50
        )
        write_prose(page)
        page.show_pdf_page(pymupdf.Rect(100, 300, 200, 600), level, rotate=angle)
    assert lines_of(read_pages(tmp_path / "paper.pdf")[0])[-1] == "at −18 ± 2 in P1\u0305"


def test_a_drawn_minus_serves_an_exponent_and_marks_its_word(tmp_path):
    with new_pdf(tmp_path / "paper.pdf") as page:
        write(page, "rate 10")
        x = 72 + width("rate 10")
        page.draw_line((x + 0.3, 294.2), (x + 3.8, 294.2), width=0.4)
        page.insert_text((x + 4.2, 296), "3", fontsize=7, fontname="tiro")
    page = read_pages(tmp_path / "paper.pdf")[0]
    assert [(as_unicode(w.text, w.scripts), w.repaired) for w in page.words] == [("rate", False), ("10⁻³", True)]
    assert len(page.drawings.rules) == 0


def test_struck_text_is_set_aside_and_the_line_reads_on(tmp_path):
    with new_pdf(tmp_path / "paper.pdf") as page:
        pieces = ["took ", ("strike", "48"), ("under", "52"), " cores ", ("strike", "from the hollow "), "in 19"]
        write(page, *pieces, ("strike", "8"), "94 at ", ("under", "+"), "3", colour=(0.8, 0, 0))
    page = read_pages(tmp_path / "paper.pdf")[0]
    assert lines_of(page) == ["took 52 cores in 1994 at +3"]
    assert " ".join(lines_of(page, "struck out")) == "48 from the hollow 8"
    assert word(page, "cores").bbox.width == pytest.approx(width("cores"), abs=0.1)


def tick(page):
    page.draw_line((100, 250), (100, 350), width=0.5)
    page.draw_line((100, 297), (104, 297), width=0.5)
    write(page, "20", x=105)


def tick_with_no_axis(page):
    page.draw_line((100, 297), (104, 297), width=0.5)
    write(page, "20", x=107)


def dashed_legend(page):
    for x in (86, 93, 100):
        page.draw_line((x, 297), (x + 4, 297), width=0.5)
    write(page, "20", x=105)


def grid_line(page):
    page.draw_line((60, 297), (200, 297), width=0.5)
    write(page, "20", x=105)


def link_box(page):
    page.draw_rect((104.5, 291.5, 115.5, 301.5), width=0.5)
    write(page, "20", x=105)


def narrow_cells(page):
    for x in (96, 104, 112):
        page.draw_rect((x, 291.5, x + 8, 302), width=0.4)
    write(page, "+", x=105)


def display_fraction(page):
    write(page, "1", x=105, y=293)
    write(page, "2", x=105, y=306.5)
    bar(page, 105, 110, 297.5)
    write(page, "3", x=111.2)


def root(page):
    page.draw_polyline([(99, 297), (101, 301), (105, 292)], width=0.5)
    write(page, ("over", "2"), " m", x=105)


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        *[(each, ["20"]) for each in (tick, tick_with_no_axis, dashed_legend, grid_line, link_box)],
        (narrow_cells, ["+"]),
        (display_fraction, ["1", "2", "3"]),
        (root, ["2 m"]),
    ],
)
def test_other_rules_change_nothing(tmp_path, draw, expected):
    with new_pdf(tmp_path / "paper.pdf") as page:
        draw(page)
    assert lines_of(read_pages(tmp_path / "paper.pdf")[0]) == expected


def test_cells_and_notes_of_a_whole_document(tmp_path):
    rows = [
        ["Site", "Depth", "Change"],
        ["North", [("strike", "12"), "14"], [MINUS, "0.47"]],
        ["South", [("fraction", ("3", "4"))], ["38 ", ("under", "+"), " 4"]],
        ["West", ["2", ("fraction", ("1", "2"))], "0.20"],
    ]
    with new_pdf(tmp_path / "paper.pdf") as page:
        write_prose(page)
        write(page, "Table 1. Depths of the cores.", y=270)
        for y in (280, 298, 354):
            page.draw_line((72, y), (400, y), width=0.6)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                write(page, *([cell] if isinstance(cell, str) else cell), x=76 + 130 * column, y=293 + 18 * row)
        write_prose(page, top=400)
    document = extract(tmp_path / "paper.pdf")
    texts = [cell.text for cell in document.tables[0].cells]
    assert texts[3:] == ["North", "14", "−0.47", "South", "3/4", "38 ± 4", "West", "2 1/2", "0.20"]
    assert [(each.text, each.note) for each in document.regions() if each.note] == [("12", "struck out")]


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.lists(st.sampled_from([piece for pieces, _ in MEANT for piece in pieces] + [("strike", "7")]), max_size=7))
def test_no_digit_is_lost_however_marks_meet(tmp_path_factory, pieces):
    path = tmp_path_factory.mktemp("strokes") / "paper.pdf"
    with new_pdf(path) as page:
        write(page, "a", *pieces)
        printed = page.get_text()
    words = read_pages(path)[0].words
    assert sorted(filter(str.isdigit, "".join(each.text for each in words))) == sorted(filter(str.isdigit, printed))
    assert all(len(each.scripts) in (0, len(each.text)) for each in words)


def test_scripts_within_a_small_fraction_stay_scripts(tmp_path):
    with new_pdf(tmp_path / "paper.pdf") as page:
        write(page, "so ", ("fraction", ("1 ", "a+R  ")), " holds")
        page.insert_text((72 + width("so ") + width("a+R", 7), 304.6), "0", fontsize=5, fontname="tiro")
    words = read_pages(tmp_path / "paper.pdf")[0].words
    assert [as_unicode(each.text, each.scripts) for each in words] == ["so", "1/(a+R₀)", "holds"]
