"""Cells, spans and headers of tables in the styles that papers use."""

import pymupdf
import pytest

from tests.tables.drawing import DrawnPaper, assert_tiled, grid, unwrapped

XS = [72, 190, 270, 350, 430]
PLAIN = [
    ["Site", "Depth (m)", "Samples", "Flux"],
    ["North basin", "12.5", "14", "0.31 ± 0.02"],
    ["South basin", "130.25", "", "1.20 ± 0.11"],
    ["Ridge", "7.1", "9", "−0.08 ± 0.01"],
    ["Shelf edge", "48.0", "112", "2.75 ± 0.40"],
]
WIDE = [72, 150, 230, 290, 350, 410, 470]
SPANNED = [
    [("Model", 2, 1), ("Data", 2, 1), ("Development", 1, 2), None, ("Test", 1, 2), None],
    [None, None, "Recall", "Precision", "Recall", "Precision"],
    [("Linear", 2, 1), "Small", "71.2", "68.0", "70.1", "66.9"],
    [None, "Large", "75.9", "72.4", "74.3", "71.0"],
    [("Forest", 3, 1), "Small", "80.5", "79.1", "78.8", "77.6"],
    [None, "Medium", "82.0", "81.3", "80.2", "79.9"],
    [None, "Large", "84.4", "83.7", "83.1", "82.5"],
]
WRAPPED = [
    ["Method", "What it measures", "Cost"],
    ["Coring", "Layers of sediment and the\npollen that is buried in\neach of them", "120"],
    ["Sonar survey of the\nlake floor", "Depth", "45"],
    ["Traps", "The rate at which particles\nsettle", "8"],
    ["Diving", "Plant cover", "60"],
]


@pytest.fixture
def paper(tmp_path):
    return DrawnPaper(tmp_path)


@pytest.mark.parametrize("style", ["grid", "three", "shaded", "bare"])
@pytest.mark.parametrize("aligns", ["llll", "ldrc"])
def test_plain_table_with_an_empty_cell(paper, style, aligns):
    paper.table(PLAIN, XS, 100, style=style, aligns=aligns)
    [table] = paper.read()
    assert grid(table) == PLAIN
    assert table.header_rows == 1
    assert table.units == [None, "m", None, None]


@pytest.mark.parametrize("style", ["grid", "three"])
def test_spans_and_a_header_of_two_levels(paper, style):
    paper.table(SPANNED, WIDE, 100, style=style, aligns="llcccc", head=2)
    [table] = paper.read()
    assert grid(table) == SPANNED
    assert table.html.startswith(
        '<table><thead><tr><th rowspan="2">Model</th><th rowspan="2">Data</th><th colspan="2">'
    )
    frame = table.to_pandas()
    assert frame["Test", "Recall"].tolist() == [70.1, 74.3, 78.8, 80.2, 83.1]
    assert frame["Model"].tolist() == ["Linear"] * 2 + ["Forest"] * 3


@pytest.mark.parametrize(("style", "padding"), [("grid", 4), ("three", 4), ("three", 0), ("shaded", 2)])
def test_cells_of_several_lines(paper, style, padding):
    paper.table(WRAPPED, [72, 170, 300, 350], 100, style=style, padding=padding)
    assert grid(paper.read()[0]) == unwrapped(WRAPPED)


def test_group_rows_stay_out_of_the_numbers(paper):
    rows = [PLAIN[0], [("Samples taken during the first winter", 1, 4), None, None, None], PLAIN[1], PLAIN[3]]
    rows += [[("Samples taken during the second winter", 1, 4), None, None, None], PLAIN[4], PLAIN[1]]
    paper.table(rows, XS, 100, style="grid")
    [table] = paper.read()
    assert grid(table) == rows
    assert table.to_pandas()["Depth (m)"].dropna().tolist() == [12.5, 7.1, 48.0, 12.5]


def test_scripts_survive_and_marks_link_to_notes(paper):
    rows = [["Gas", "Count", "Area (m^{2})"], ["CO_{2}", "10^{4}", "1.5^{a}"], ["<b>", "2.5 × 10^{−3}", "−7.25^{b,}*"]]
    bottom = paper.table(rows, XS[:4], 100)
    paper.text("table_note", bottom + 12, "Means of three runs. ^{a} Estimated. ^{b}From one run.\n* p < 0.05")
    [table] = paper.read()
    assert "<td>CO<sub>2</sub></td><td>10<sup>4</sup></td><td>1.5<sup>a</sup></td>" in table.html
    assert "<td>&lt;b&gt;</td>" in table.html
    notes = [(None, "Means of three runs."), ("a", "Estimated."), ("b", "From one run."), ("*", "p < 0.05")]
    assert [(note.mark, note.text) for note in table.notes] == notes
    assert {cell.text: cell.marks for cell in table.cells if cell.marks} == {"1.5ᵃ": ["a"], "−7.25ᵇ,*": ["b", "*"]}
    frame = table.to_pandas()
    assert frame["Count"].tolist() == [10_000, 0.0025]
    assert frame["Area (m²)"].tolist() == [1.5, -7.25]
    assert table.to_pandas(printed=True)["Area (m²)"].tolist() == ["1.5ᵃ", "−7.25ᵇ,*"]


def test_numbered_note_is_not_an_exponent_or_a_digit(paper):
    rows = [["Plot", "Area (m^{2})", "Count"], ["A", "35^{2}", "10^{2}"], ["B", "12", "7"]]
    paper.text("table_note", paper.table(rows, XS[:4], 100) + 12, "^{2} Measured twice.")
    frame = paper.read()[0].to_pandas()
    assert frame["Area (m²)"].tolist() == [35, 12]
    assert frame["Count"].tolist() == ["10²", 7]


def test_dot_leaders_are_left_out(paper):
    rows = [["Item", "1990", "2000"], ["Wheat" + "." * 30, "12", "15"], ["Oats" + "." * 32, "3", "4"]]
    paper.table(rows, XS[:4], 100)
    assert grid(paper.read()[0]) == [["Item", "1990", "2000"], ["Wheat", "12", "15"], ["Oats", "3", "4"]]


@pytest.mark.parametrize("turn", [90, 270])
def test_sideways_table_on_an_upright_page(paper, tmp_path, turn):
    level = DrawnPaper(tmp_path)
    bottom = level.table(SPANNED, WIDE, 100, aligns="llcccc", head=2)
    paper.text("body_text", 80, "\n".join(["The rest of this page is upright, so the page itself is not turned."] * 12))
    box = (100, 250, 100 + bottom - 90, 670)
    paper.page.show_pdf_page(pymupdf.Rect(box), level.pdf, 0, clip=pymupdf.Rect(60, 95, 480, bottom + 5), rotate=turn)
    paper.mark("table", *box)
    inputs = paper.inputs()
    [table] = paper.read()
    assert grid(table) == SPANNED
    for cell in table.cells:
        assert all(cell.bbox.holds(*inputs["page_words"][0].words[index].bbox.centre) for index in cell.words)


def test_turned_headers(paper):
    paper.table([["", "", "", ""], *PLAIN[1:]], XS, 130, style="bare", mark=False)
    for x, name in zip(XS, PLAIN[0], strict=False):
        paper.page.insert_text(pymupdf.Point(x + 12, 140), name, fontsize=9, rotate=90)
    paper.mark("table", 70, 90, 432, 210)
    assert grid(paper.read()[0]) == PLAIN


def test_confidence_is_lower_for_a_table_that_could_be_read_in_two_ways(paper):
    paper.table(PLAIN, XS, 100, style="grid")
    rows = [["Kind", "Use", "Remark"], ["Red", "Walls and", ""], ["", "Floors", "Dry"], ["Blue Green", "", "Wet"]]
    rows += [["", "Roofs", ""], ["Grey", "", "Cold Warm"], ["Pale", "Doors", ""]]
    paper.table(rows, [72, 120, 165, 220], 400, style="bare", padding=0)
    clear, doubtful = paper.read()
    assert clear.confidence > 0.9
    assert doubtful.confidence < clear.confidence - 0.1
    assert_tiled(doubtful)


@pytest.mark.parametrize("sizes", [(2, 1, 3, 2, 4), (3, 3, 2), (1, 5, 1, 2)])
def test_name_at_the_top_of_its_group_spans_just_that_group(paper, sizes):
    names = ["Colour", "Grain", "Sorting", "Cement", "Fossils"]
    printed, expected = [["Feature", "Class", "Count"]], [["Feature", "Class", "Count"]]
    for name, size in zip(names, sizes, strict=False):
        for step in range(size):
            values = [f"Type {step + 1}", str(7 * len(printed))]
            printed.append(["" if step else name, *values])
            expected.append([None if step else (name, size, 1) if size > 1 else name, *values])
    paper.table(printed, XS[:4], 100)
    assert grid(paper.read()[0]) == expected


def test_rows_set_apart_below_the_last_group_are_not_in_it(paper):
    top = paper.table([["Lake", "Season", "Depth"]], XS[:4], 100, style="bare", mark=False)
    for name in ("North", "South", "East", ""):
        group = [[name, "Spring", f"{top / 9:.1f}"], ["", "Autumn", f"{top / 7:.1f}"]]
        top = paper.table(group, XS[:4], top + 6, style="bare", head=0, padding=1, mark=False)
    paper.mark("table", 70, 99, 352, top)
    assert [row[0] for row in grid(paper.read()[0])[5:]] == [("East", 2, 1), None, "", ""]


@pytest.mark.parametrize("style", ["three", "bare"])
def test_first_row_with_a_remark_in_an_unheaded_column_is_no_header(paper, style):
    rows = [["", "Amount", "Rate", ""], ["Acid", "7.6", "9.31", "(free)"], ["Salt", "2.4", "1.33", ""]]
    paper.table([*rows, ["Lime", "1.6", "1.96", ""]], XS, 100, style=style)
    assert paper.read()[0].header_rows == 1


def test_heading_of_an_empty_column_takes_no_rows_into_the_header(paper):
    rows = [["Sign", "Speed", "Depth"], *(["x" if n > 4 else "", f"{n}.4", f"1{n}.5"] for n in range(7))]
    paper.table(rows, XS[:4], 100, style="bare")
    [table] = paper.read()
    assert (table.header_rows, table.cells[0].row_span) == (1, 1)


def test_headings_that_nearly_touch_stay_apart(paper):
    heads = ["Part", "Core-12", "Core-13", "Core-18", "Core-19"]
    rows = [heads, *([name, "21.8", "3.0", "14.5", "0.6"] for name in ("Quartz", "Clay", "Mica", "Chert"))]
    paper.table(rows, [72, 130, 166, 202, 238, 274], 100)
    assert grid(paper.read()[0]) == rows


def test_list_within_a_ruled_cell_is_one_cell(paper):
    rows = [["Stage", "Tasks"], ["Field", ""], ["Office", ""]]
    paper.table([[rows[0][0], rows[0][1]], ["Field\n\n", ""], ["Office\n", ""]], [72, 150, 340], 100, style="grid")
    items = {124: "Mark the plots", 135: "Take three cores", 146: "Seal each core", 160: "Weigh them", 171: "Log it"}
    for y, item in items.items():
        paper.write(158, y, "•")
        paper.write(176, y, item)
    paper.flush()
    rows[1][1], rows[2][1] = "• Mark the plots • Take three cores • Seal each core", "• Weigh them • Log it"
    assert grid(paper.read()[0]) == rows


def test_leader_that_touches_a_name_leaves_no_dot_on_it(paper):
    rows = [["Item", "1990", "2000"], ["Wheat" + ". " * 12, "12", "15"], ["Oats " + ". " * 12, "3", "4"]]
    paper.table(rows, XS[:4], 100)
    assert [row[0] for row in grid(paper.read()[0])] == ["Item", "Wheat", "Oats"]


@pytest.mark.parametrize("turn", [90, 270])
def test_turned_headings_of_several_centred_lines(paper, turn):
    heads = [["Mean depth of the", "water table", "(cm)"], ["Sedge", "cover in midsummer", "(%)"]]
    body = [["North", "10", "63"], ["South", "47", "12"], ["East", "84", "47"]]
    paper.text("body_text", 400, "\n".join(["The rest of this page is upright, so the page itself is not turned."] * 3))
    paper.table(body, [72, 130, 190, 250], 200, style="grid", aligns="lcc", head=0, mark=False)
    for middle, lines in zip((160, 220), heads, strict=True):
        paper.page.draw_rect((middle - 30, 100, middle + 30, 200), width=0.5)
        for step, line in enumerate(lines, -1):
            sign, half = (1 if turn == 90 else -1), pymupdf.get_text_length(line, fontsize=9) / 2
            paper.page.insert_text((middle + sign * (11 * step + 3), 150 + sign * half), line, fontsize=9, rotate=turn)
    paper.mark("table", 70, 99, 252, 246)
    assert grid(paper.read()[0]) == [["", *map(" ".join, heads)], *body]


def test_units_beneath_the_rule_belong_to_the_header(paper):
    rows = [["Depth", "Mass", "Water"], ["cm", "mg/kg", "%"], ["10", "2.5", "31"], ["20", "2.9", "28"]]
    paper.table(rows, XS[:4], 100)
    [table] = paper.read()
    assert (table.header_rows, table.units) == (2, ["cm", "mg/kg", "%"])


def test_lines_that_each_state_equations_are_rows(paper):
    rows = [["Soil", "Water"], ["k = 0.4 (per day)", "d = 12 (cm)"], ["n = 3", "s = 0.2"], ["m = 15", "q = 7"]]
    paper.table(rows, [72, 190, 300], 100, padding=0)
    [table] = paper.read()
    assert grid(table) == rows
