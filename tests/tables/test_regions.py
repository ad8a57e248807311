"""Captions, continued tables, and regions that are not quite the table."""

from pathlib import Path

import pytest

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.settings import ExtractSettings
from tests.tables.drawing import DrawnPaper, assert_tiled, grid

XS = [72, 190, 270, 350]
HEAD = [["Site", "Depth (m)", "Samples"]]
PROSE = "This paragraph is running text, and it has quite enough words to count as such."


def rows(first, count):
    return [[f"Station {n}", f"{n * 1.5:.1f}", str(n * 7)] for n in range(first, first + count)]


@pytest.fixture
def paper(tmp_path):
    return DrawnPaper(tmp_path)


@pytest.mark.parametrize(("caption", "header"), [("Table 2 (continued)", True), (None, True), (None, False)])
def test_continued_table_is_one(paper, caption, header):
    paper.text("table_caption", 590, "Table 2. Depth of each station.")
    paper.table(HEAD + rows(1, 6), XS, 600)
    paper.new_page()
    if caption:
        paper.text("table_caption", 70, caption)
    paper.table(HEAD * header + rows(7, 4), XS, 80, head=int(header))
    [table] = paper.read()
    assert (table.label, table.caption) == ("Table 2", "Depth of each station.")
    assert grid(table) == HEAD + rows(1, 10)
    assert table.header_rows == 1
    places = {cell.text: (cell.page, cell.bbox.y0 > 600) for cell in table.cells}
    assert (places["Station 6"], places["Station 7"]) == ((1, True), (2, False))


@pytest.mark.parametrize("between", ["caption", "text"])
def test_next_table_with_the_same_header_is_another(paper, between):
    paper.text("table_caption", 590, "Table 2. Spring.")
    paper.table(HEAD + rows(1, 3), XS, 600)
    paper.new_page()
    paper.text(*(("table_caption", 70, "Table 3. Autumn.") if between == "caption" else ("body_text", 70, PROSE)))
    paper.table(HEAD + rows(4, 3), XS, 80)
    assert [grid(table) for table in paper.read()] == [HEAD + rows(1, 3), HEAD + rows(4, 3)]


def test_continued_part_that_lacks_a_column_keeps_its_numbers_in_place(paper):
    paper.text("table_caption", 590, "Table 1. Stations.")
    paper.table(HEAD + rows(1, 3), XS, 600)
    paper.new_page()
    paper.text("table_caption", 70, "Table 1. Cont.")
    rest = [[name, "", count] for name, _, count in rows(4, 3)]
    paper.table(rest, XS, 80, head=0)
    [table] = paper.read()
    assert grid(table) == HEAD + rows(1, 3) + rest
    assert_tiled(table)


def test_table_too_wide_for_a_page_goes_on_with_more_columns(paper):
    paper.text("table_caption", 590, "Table 1. Stations.")
    paper.table(HEAD + rows(1, 3), XS, 600)
    paper.new_page()
    paper.text("table_caption", 70, "Table 1 (continued)")
    more = [["Site", "Salinity"], ["Station 1", "35.1"], ["Station 2", "34.8"], ["Station 3", "33.0"]]
    paper.table(more, XS[:3], 80)
    assert grid(paper.read()[0]) == [row + rest[1:] for row, rest in zip(HEAD + rows(1, 3), more, strict=True)]


def test_caption_and_note_within_the_region(paper):
    paper.write(72, 80, "Table 4. Depth of each station, as it was measured\nin the second year.")
    bottom = paper.table(HEAD + rows(1, 3), XS, 100, mark=False)
    paper.write(72, bottom + 12, "All depths are below the mean level of the sea.")
    paper.flush()
    paper.mark("table", 70, 70, 352, bottom + 16)
    [table] = paper.read()
    assert grid(table) == HEAD + rows(1, 3)
    assert table.caption == "Depth of each station, as it was measured in the second year."
    assert [note.text for note in table.notes] == ["All depths are below the mean level of the sea."]


def test_table_split_into_two_regions(paper):
    bottom = paper.table(HEAD + rows(1, 6), XS, 100, mark=False)
    paper.mark("table", 70, 99, 352, 143)
    paper.mark("table", 70, 144, 352, bottom + 1)
    assert [grid(table) for table in paper.read()] == [HEAD + rows(1, 6)]


def test_two_tables_in_one_region_one_above_the_other(paper):
    paper.text("table_caption", 90, "Table 1. Spring.")
    bottom = paper.table(HEAD + rows(1, 3), XS, 100, mark=False)
    paper.write(72, bottom + 20, "Table 2. Autumn.")
    paper.mark("table", 70, 99, 352, paper.table(HEAD + rows(4, 2), XS, bottom + 30, mark=False))
    found = [(table.label, table.caption, grid(table)) for table in paper.read()]
    assert found == [("Table 1", "Spring.", HEAD + rows(1, 3)), ("Table 2", "Autumn.", HEAD + rows(4, 2))]


@pytest.mark.parametrize("one_region", [False, True])
def test_two_tables_side_by_side(paper, one_region):
    paper.text("table_caption", 90, "Table 1. Spring.", right=290)
    paper.table(HEAD + rows(1, 3), [72, 150, 220, 290], 100, mark=not one_region)
    paper.text("table_caption", 90, "Table 2. Autumn.", x=320)
    bottom = paper.table(HEAD + rows(4, 3), [320, 400, 470, 540], 100, mark=not one_region)
    if one_region:
        paper.mark("table", 70, 99, 542, bottom + 1)
    found = [(table.label, grid(table)) for table in paper.read()]
    assert found == [("Table 1", HEAD + rows(1, 3)), ("Table 2", HEAD + rows(4, 3))]


def test_caption_without_a_table_says_so(paper):
    paper.text("table_caption", 90, "Table 5. Printed in the supplement.")
    [table] = paper.read()
    assert (table.label, table.cells, table.html, table.confidence) == ("Table 5", [], "", 0)
    assert table.note == "no table was found beside this caption"
    assert table.to_pandas().empty


@pytest.mark.parametrize(("prose", "expected"), [("p = 0.05", [1234, 5678]), ("p = 0,05", [1.234, 5.678]), ("p", None)])
def test_the_paper_settles_what_a_comma_means(paper, prose, expected):
    paper.text("body_text", 60, prose)
    paper.table([["Site", "Mass"], ["North", "1,234"], ["South", "5,678"]], XS[:3], 100)
    assert paper.read()[0].to_pandas()["Mass"].tolist() == (expected or ["1,234", "5,678"])


def test_sample_paper_with_the_layout_model():
    sample = Path(__file__).parents[2] / "examples" / "heat-flow.pdf"
    with Pipeline({"fetched_pdf": sample}, ExtractSettings()) as pipeline:
        table = pipeline["table_cells"][0]
    assert table.label == "Table 1"
    frame = table.to_pandas()
    assert frame["Conductivity (W/mK)"].tolist() == [4.21, 3.37, 2.64, 1.85]
    assert frame.attrs["units"] == {"Depth (m)": "m", "Porosity (%)": "%", "Conductivity (W/mK)": "W/mK"}


@pytest.mark.parametrize("drawn_by_curator", [False, True])
def test_stacked_tables_without_captions_are_parted_unless_a_curator_drew_the_box(paper, drawn_by_curator):
    paper.confidence = 1 if drawn_by_curator else 0.9
    bottom = paper.table(HEAD + rows(1, 3), XS, 100, mark=False)
    paper.mark("table", 70, 99, 352, paper.table(HEAD + rows(4, 2), XS, bottom + 24, mark=False))
    parts = [HEAD + rows(1, 3), HEAD + rows(4, 2)]
    assert [grid(table) for table in paper.read()] == ([parts[0] + parts[1]] if drawn_by_curator else parts)


def test_space_between_groups_of_rows_parts_no_table(paper):
    bottom = paper.table(HEAD + rows(1, 3), XS, 100, style="bare", mark=False)
    paper.mark("table", 70, 99, 352, paper.table(rows(4, 3), XS, bottom + 30, style="bare", head=0, mark=False))
    assert [grid(table) for table in paper.read()] == [HEAD + rows(1, 6)]


def test_last_row_taken_for_a_page_footer_is_kept(paper):
    bottom = paper.table(HEAD + rows(1, 4), XS, 100, mark=False)
    paper.mark("table", 72, 99, 350, bottom - 14)
    paper.mark("page_footer", 74, bottom - 13, 340, bottom - 1)
    assert grid(paper.read()[0]) == HEAD + rows(1, 4)


def test_paragraph_between_two_tables_in_one_region(paper):
    bottom = paper.table(HEAD + rows(1, 3), XS, 100, mark=False)
    paper.write(72, bottom + 14, PROSE)
    paper.mark("table", 70, 99, 452, paper.table(HEAD + rows(4, 2), [x + 30 for x in XS], bottom + 22, mark=False))
    assert [grid(table) for table in paper.read()] == [HEAD + rows(1, 3), HEAD + rows(4, 2)]


def test_plain_type_after_a_bold_title_is_a_note(paper):
    paper.write(72, 80, "Table 4. Depth of each station.", bold=True)
    paper.write(72, 90.5, "Values are means of three soundings.")
    paper.mark("table_caption", 70, 70, 352, 94)
    paper.table(HEAD + rows(1, 3), XS, 100)
    [table] = paper.read()
    assert table.caption == "Depth of each station."
    assert [note.text for note in table.notes] == ["Values are means of three soundings."]
