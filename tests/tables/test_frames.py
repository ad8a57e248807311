"""Regions that lack some of a table's words, or hold too many, and the rules that set them right."""

import pymupdf
import pytest

from tests.tables.drawing import DrawnPaper, grid
from tests.tables.test_regions import HEAD, PROSE, XS, rows

ROW = 14.5  # points


@pytest.fixture
def paper(tmp_path):
    return DrawnPaper(tmp_path)


@pytest.mark.parametrize("style", ["three", "grid"])
@pytest.mark.parametrize("label", ["table_caption", "section_header", "body_text"])
def test_first_heading_is_kept_whatever_it_was_taken_for(paper, style, label):
    paper.write(72, 94, "Table 1. Stations.")
    bottom = paper.table(HEAD + rows(1, 4), XS, 100, style=style, mark=False)
    if label == "table_caption":
        paper.mark(label, 70, 84, 180, 100 + ROW)
    else:
        paper.mark("table_caption", 70, 84, 180, 98)
        paper.mark(label, 70, 100, 180, 100 + ROW)
    paper.mark("body_text", 185, 100, 352, 100 + ROW)
    paper.mark("table", 70, 101 + ROW, 352, bottom + 1)
    [table] = paper.read()
    assert (table.caption, grid(table)) == ("Stations.", HEAD + rows(1, 4))
    assert all(table.bbox.holds(*cell.bbox.centre) for cell in table.cells)


def test_body_taken_for_running_text_is_kept(paper):
    bottom = paper.table(HEAD + rows(1, 9), XS, 100, mark=False)
    paper.mark("table", 70, 99, 352, 100 + 3 * ROW)
    paper.mark("body_text", 70, 100 + 3 * ROW, 352, bottom)
    assert grid(paper.read()[0]) == HEAD + rows(1, 9)


def test_paragraph_between_the_table_and_a_rule_of_the_page_stays_out(paper):
    paper.rule(72, 70, 350, 70)
    paper.text("body_text", 82, f"{PROSE[:66]}\n{PROSE[:64]}", right=352)
    paper.table(HEAD + rows(1, 3), XS, 100)
    assert grid(paper.read()[0]) == HEAD + rows(1, 3)


def test_continued_table_does_not_take_in_the_running_head_at_its_side(paper):
    paper.text("table_caption", 590, "Table 3. Stations.")
    paper.table(HEAD + rows(1, 3), XS, 600)
    paper.new_page()
    paper.text("table_caption", 70, "Table 3 (continued)")
    bottom = paper.table(HEAD + rows(4, 5), XS, 80, mark=False)
    paper.page.insert_text(pymupdf.Point(358, 82), "Author et al.", fontsize=7, rotate=270)
    paper.mark("table", 70, 79, 368, bottom + 1)
    assert [grid(table) for table in paper.read()] == [HEAD + rows(1, 8)]


def test_running_head_taken_for_a_heading_parts_no_continued_table(paper):
    paper.text("section_header", 40, "Accepted manuscript")
    paper.text("table_caption", 590, "Table 2. Stations.")
    paper.table(HEAD + rows(1, 3), XS, 600)
    paper.new_page()
    paper.text("section_header", 40, "Accepted manuscript")
    paper.table(rows(4, 3), XS, 80, head=0)
    assert [grid(table) for table in paper.read()] == [HEAD + rows(1, 6)]


def test_continued_part_with_other_headings_keeps_them(paper):
    first, second = (
        [["Oxide", f"Sample {n}", f"Sample {n + 1}"], ["Silica", "61.2", "58.4"], ["Lime", "4.1", "6.3"]]
        for n in (1, 3)
    )
    second.append(["Water", "0.4", "0.7"])
    paper.text("table_caption", 590, "Table 2. Analyses.")
    paper.table(first, XS, 600)
    paper.new_page()
    paper.text("table_caption", 70, "Table 2 (continued)")
    paper.table(second, XS, 80)
    found = [(table.label, table.caption, grid(table)) for table in paper.read()]
    assert found == [("Table 2", "Analyses.", first), ("Table 2", "Analyses.", second)]


@pytest.mark.parametrize(("style", "line"), [("grid", "Autumn"), ("grid", PROSE[:46]), ("three", PROSE[:46])])
def test_ruled_tables_of_one_width_with_a_line_between_them(paper, style, line):
    bottom = paper.table(HEAD + rows(1, 3), XS, 100, style=style, mark=False)
    paper.write(72, bottom + 20, line)
    paper.mark("table", 70, 99, 352, paper.table(HEAD + rows(4, 2), XS, bottom + 26, style=style, mark=False))
    found = [(table.caption, grid(table)) for table in paper.read()]
    assert found == [("", HEAD + rows(1, 3)), (line, HEAD + rows(4, 2))]


def test_two_grids_side_by_side_with_their_rows_in_step(paper):
    paper.table(HEAD + rows(1, 3), [72, 150, 220, 290], 100, style="grid", mark=False)
    bottom = paper.table(HEAD + rows(4, 3), [320, 400, 470, 540], 100, style="grid", mark=False)
    paper.mark("table", 70, 99, 542, bottom + 1)
    assert [grid(table) for table in paper.read()] == [HEAD + rows(1, 3), HEAD + rows(4, 3)]


def test_one_grid_in_two_regions(paper):
    whole = [*HEAD, *rows(1, 2), [("Stations that were\nadded in the autumn", 1, 3), None, None], *rows(3, 2)]
    bottom = paper.table(whole, XS, 100, style="grid", mark=False)
    paper.mark("table", 70, 99, 352, 100 + 3 * ROW)
    paper.mark("section_header", 70, 100 + 3 * ROW, 352, bottom - 2 * ROW)
    paper.mark("table", 70, bottom - 2 * ROW, 352, bottom + 1)
    [table] = paper.read()
    assert [cell.text for cell in table.cells if not cell.column][3:5] == [
        "Stations that were added in the autumn",
        "Station 3",
    ]


def test_sentence_that_opens_a_table_without_rules_is_no_heading(paper):
    paper.write(72, 92, sentence := "All depths are below the mean level of the sea.")
    paper.mark("table", 70, 82, 352, paper.table(HEAD + rows(1, 3), XS, 100, style="bare", mark=False))
    assert [(table.caption, grid(table)) for table in paper.read()] == [(sentence, HEAD + rows(1, 3))]
