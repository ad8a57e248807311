"""Laying corrections over regions and readings, in the library alone."""

import pytest

from cosmos_extract.corrections.apply import LEFT_OUT, correct_readings, correct_regions, correct_variables, upright
from cosmos_extract.model import Box, Document, Page, Region, Word
from cosmos_extract.model.article import Affiliation, Author, Header
from cosmos_extract.model.corrections import (
    CellCorrection,
    GridCorrection,
    HeaderCorrection,
    LatexCorrection,
    PageCorrections,
    Tag,
    VariableCorrection,
)
from cosmos_extract.model.equations import Equation, Variable
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.tables import Cell, Table
from cosmos_extract.model.words import Line, PageWords, PrintedWord

pytestmark = pytest.mark.slow


LINES = ["one two", "three four", "five six", "seven eight"]


def page_of(angle=0.0):
    """Lines 20 points apart, from y = 100."""
    page = PageWords(number=1, frame=Frame(600, 800, angle))
    for row, line in enumerate(LINES):
        top, first = 100 + 20 * row, len(page.words)
        for column, text in enumerate(line.split()):
            box = Box(100 + 200 * column, top, 290 + 200 * column, top + 10)
            page.words.append(PrintedWord(text, box, top + 8, 10, 0, row))
        page.lines.append(Line(Box(100, top, 490, top + 10), first, len(page.words), top + 8, 10, 0))
    return page


def rows(first, last):
    return Box(100, 100 + 20 * first, 490, 110 + 20 * last)


def corrected(model, angle=0.0, **corrections):
    page = page_of(angle)
    regions = [
        Region(id="", page=1, label=label, bbox=rows(first, last), words=list(range(2 * first, 2 * last + 2)))
        for label, first, last in model
    ]
    result = correct_regions(page, regions, PageCorrections(**corrections))
    assert sorted(word for region in result for word in region.words) == list(range(8))
    assert [region.id for region in result] == [f"p1-r{n}" for n in range(1, len(result) + 1)]
    return [(region.note or region.label, region.text) for region in result]


@pytest.mark.parametrize(
    "model",
    [
        [("body_text", 0, 3)],
        [("body_text", 0, 0), ("equation", 1, 1), ("figure", 2, 2), ("body_text", 3, 3)],
        [("body_text", 0, 1), ("body_text", 2, 3)],
    ],
)
def test_a_drawn_box_takes_its_words_from_whatever_the_model_found(model):
    result = corrected(model, boxes=[Tag("table", rows(1, 2))])
    assert ("table", "three four five six") in result
    assert [label for label, _ in result if label != "body_text"] == ["table"]


def test_words_of_a_deleted_or_shrunk_box_are_set_aside_and_not_lost():
    model = [("body_text", 0, 0), ("table", 1, 3)]
    assert corrected(model, removed=[rows(0, 0)])[-1] == (LEFT_OUT, "one two")
    assert corrected(model, boxes=[Tag("table", rows(1, 2))])[1:] == [
        ("table", "three four five six"),
        (LEFT_OUT, "seven eight"),
    ]


def test_a_checked_page_keeps_nothing_of_the_model():
    boxes = [Tag("body_text", rows(0, 2)), Tag("equation", rows(1, 1))]
    assert sorted(corrected([("list", 0, 1), ("code", 2, 3)], boxes=boxes, checked=True)) == [
        ("body_text", "one two five six"),
        ("equation", "three four"),
        (LEFT_OUT, "seven eight"),
    ]


@pytest.mark.parametrize("angle", [90, 180, 270, 3, -2.5, 92])
def test_a_box_on_a_turned_or_skewed_page_stays_where_it_was_drawn(angle):
    frame = Frame(600, 800, angle)
    drawn = frame.to_page(rows(1, 1))
    assert upright(drawn, frame) == pytest.approx(rows(1, 1), abs=0.05)
    assert ("equation", "three four") in corrected([("body_text", 0, 3)], angle, boxes=[Tag("equation", drawn)])


def document_with(**parts):
    return Document(pages=[Page(number=1, width=600, height=800)], **parts)


def test_a_cell_is_found_by_its_box_when_its_row_has_changed():
    cells = [Cell(page=1, bbox=rows(row, row), row=row, column=0, text="104", html="104") for row in range(3)]
    document = document_with(tables=[Table(id="t", page=1, bbox=rows(0, 2), cells=cells)])
    fix = CellCorrection(rows(2, 2).padded(2), "<10⁴", row=1)
    correct_readings(document, {1: PageCorrections(cells=[fix])})
    assert [cell.text for cell in cells] == ["104", "104", "<10⁴"]
    assert "<td>&lt;10<sup>4</sup></td>" in document.tables[0].html


def test_a_typed_grid_replaces_one_page_of_a_continued_table():
    words = [
        Word(text, Box(100 + 50 * at, 100, 140 + 50 * at, 110), "", 10) for at, text in enumerate(["a", "1.8", "21"])
    ]
    cells = [
        Cell(page=1, bbox=words[0].bbox, words=[0], row=0, column=0, text="a", html="a"),
        Cell(page=1, bbox=rows(0, 0), words=[1, 2], row=1, column=0, text="1.8 21", html="1.8 21"),
        Cell(page=2, bbox=rows(0, 0), row=2, column=0, text="later", html="later"),
    ]
    table = Table(id="t", page=1, bbox=rows(0, 2), cells=cells, regions=["p1-r1"])
    document = document_with(tables=[table])
    document.pages[0].words, document.pages[0].regions = (
        words,
        [Region(id="p1-r1", label="table", page=1, bbox=rows(0, 2))],
    )
    grid = GridCorrection(rows(0, 2), [["a", "<<"], ["1.8", "21"], ["^^", "new"]], header_rows=1)
    correct_readings(document, {1: PageCorrections(grids=[grid])})
    assert table.html == (
        '<table><thead><tr><th colspan="2">a</th></tr></thead><tbody><tr><td rowspan="2">1.8</td><td>21</td></tr>'
        "<tr><td>new</td></tr><tr><td>later</td><td></td></tr></tbody></table>"
    )
    assert [cell.words for cell in table.cells] == [[0], [1], [2], [], [], []]
    assert table.cells[2].bbox == words[2].bbox
    named = GridCorrection(rows(0, 2), [["Site", "Depth"], ["North", "21"]], header_rows=1)
    correct_readings(document, {1: PageCorrections(grids=[named])})
    assert table.header_columns == 1


def test_a_correction_with_nothing_left_to_correct_is_reported():
    document = document_with()
    correct_readings(document, {1: PageCorrections(latex=[LatexCorrection(rows(0, 0), "x")])})
    assert document.warnings == ["page 1: a correction was not applied, since no equation lies in its place any more"]


def test_corrections_wait_without_a_warning_while_their_box_has_another_label():
    document = document_with()
    page = PageCorrections(boxes=[Tag("figure", rows(0, 2))], cells=[CellCorrection(rows(1, 1), "x")])
    correct_readings(document, {1: page})
    assert document.warnings == []
    page.boxes[0].label = "table"
    correct_readings(document, {1: page})
    assert "no table cell lies in its place" in document.warnings[0]


def test_a_removed_variable_is_gone():
    equation = Equation(id="e", page=1, bbox=rows(0, 0), variables=[Variable(symbol="d"), Variable(symbol="T")])
    removals = [VariableCorrection(rows(0, 0), symbol, removed=True) for symbol in ("d", "never found")]
    correct_variables(document_with(equations=[equation]), {1: PageCorrections(variables=removals)})
    assert [each.symbol for each in equation.variables] == ["T"]


def test_corrected_authors_keep_their_affiliations():
    authors = [Author(name="Frist Author", affiliations=[1], email="a@example.org"), Author(name="B", affiliations=[0])]
    header = Header(
        title="Kept", authors=authors, affiliations=[Affiliation(name="Junk"), Affiliation(name="U")], year=1
    )
    fix = HeaderCorrection(authors=["van Author, First", "B"], affiliations=["U"], year=0)
    correct_readings(document_with(header=header), {1: PageCorrections(header=fix)})
    assert (header.title, header.year) == ("Kept", None)
    assert [(a.name, a.family, a.email, a.affiliations) for a in header.authors] == [
        ("First van Author", "van Author", "a@example.org", [0]),
        ("B", "", None, []),
    ]
