"""Values in tables."""

import json
import math

import pymupdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract import extract_all
from cosmos_extract.measurements.tables import table_measurements
from cosmos_extract.model.core import Box
from cosmos_extract.model.tables import Cell, Table, TableNote
from cosmos_extract.tables.stubs import count_header_columns
from tests.pipeline.helpers import PAPERS

PLACE = {"page": 1, "bbox": Box(0, 0, 1, 1)}


def table_of(text, caption="", note="", confidence=1.0):
    rows = [line.split("|") for line in text.strip("\n").split("\n")]
    cells = [
        Cell(row=r, column=c, header=not r, text=each.strip(), html=each.strip(), **PLACE)
        for r, row in enumerate(rows)
        for c, each in enumerate(row)
    ]
    notes = [TableNote(text=note, **PLACE)] if note else []
    table = Table(id="table-1", cells=cells, caption=caption, notes=notes, confidence=confidence, **PLACE)
    table.header_columns = count_header_columns(cells)
    return table


def read(text, *fields, **more):
    rows = table_measurements(table_of(text, **more), ".")
    return [tuple(getattr(row, name) for name in fields or ("property", "subject", "value", "unit")) for row in rows]


def test_a_column_of_uncertainties_has_its_own_power_of_ten():
    assert read("Sample|Ratio|SD (×10⁻³)\nA|0.7|2\nB|0.8|3", "value", "uncertainty") == [(0.7, 0.002), (0.8, 0.003)]
    both = "Sample|k (×10⁻³)|SD (×10⁻³)\nA|7|2\nB|8|3"
    assert read(both, "value", "uncertainty") == [(0.007, 0.002), (0.008, 0.003)]


def test_a_share_in_brackets_is_no_uncertainty_in_a_dataframe():
    table = table_of("Measure|Cases\nAge, years|61 (9)\nMale, n (%)|45 (60)", caption="Values are mean (SD) or n (%).")
    frame = table.to_pandas(uncertainties=True)
    assert frame["Cases"].tolist() == [61, "45 (60)"]
    assert frame["Cases ±"].fillna(0).tolist() == [9, 0]


def test_either_way_round():
    across = read("Sample|SiO₂ (wt%)|Zr (ppm)\nA-1|61.2|140\nA-2|49.0|n.d.")
    down = read("Sample|A-1|A-2\nSiO₂ (wt%)|61.2|49.0\nZr (ppm)|140|n.d.")
    assert across == [("SiO₂", "A-1", 61.2, "wt%"), ("Zr", "A-1", 140, "ppm"), ("SiO₂", "A-2", 49, "wt%")]
    assert sorted(down) == sorted(across)


@pytest.mark.parametrize(
    ("heading", "name", "value", "unit"),
    [
        ("ΔG/kJ mol⁻¹", "ΔG", 2.5, "kJ mol⁻¹"), ("Age, Ma", "Age", 2.5, "Ma"), ("T [°C]", "T", 2.5, "°C"),
        ("k (×10⁻³ m/s)", "k", 0.0025, "m/s"), ("Area (10⁶ km²)", "Area", 2.5e6, "km²"), ("k ×10⁻³", "k", 0.0025, None),
        ("Depth (furlongs)", "Depth", 2.5, "furlongs"), ("Mass (Day 1)", "Mass (Day 1)", 2.5, None),
    ],
)  # fmt: skip
def test_unit_and_factor_of_a_heading(heading, name, value, unit):
    assert read(f"Site|{heading}\nNorth|2.5") == [(name, "North", value, unit)]


def test_a_factor_that_authors_use_both_ways_is_doubtful():
    assert read("Gas|D × 10⁵ (cm²/s)\nArgon|2.5", "value", "doubtful") == [(2.5e-5, True)]


def test_units_from_a_row_a_group_the_caption_and_a_note():
    assert read("Site|Depth|Flux\n|m|mW m⁻²\nNorth|12|60", "unit") == [("m",), ("mW m⁻²",)]
    grouped = "|A-1\nOxides (wt%)|\nMgO|8.1\nTrace elements (ppm)|\nNi|140\nLa/Yb|4.2"
    assert read(grouped, "property", "unit") == [("MgO", "wt%"), ("Ni", "ppm"), ("La/Yb", None)]
    plain = "Sample|MgO|Ni\nA-1|8.1|140"
    assert read(plain, "unit", caption="Major (wt%) and trace (ppm) elements") == [("wt%",), ("ppm",)]
    assert read("Site|Spring|Autumn\nNorth|3|4", "unit", note="All values are in mm.") == [("mm",), ("mm",)]


def test_a_group_row_is_part_of_the_subject():
    rows = read("Sample|Depth (m)\nBasalts|\nB-1|12\nDacites|\nD-1|30", "subject")
    assert rows == [("Basalts, B-1",), ("Dacites, D-1",)]


def test_uncertainties():
    fields = ("value", "uncertainty")
    assert read("Sample|Age (Ma)|±1σ|Depth (m)\nA-1|2.58|0.01|17", *fields) == [(2.58, 0.01), (17, None)]
    assert read("Sample|Age (Ma)|2σ (%)\nA-1|200|1.5", *fields) == [(200, 3)]
    bracketed = "Variable|East\nWage|4.61 (0.02)"
    assert read(bracketed, *fields, note="Standard errors are in parentheses.") == [(4.61, 0.02)]
    assert read(bracketed, *fields) == [(4.61, None)]
    assert read(bracketed, *fields, note="Mean ± SD, with the number of shops in parentheses.") == [(4.61, None)]


def test_a_count_with_its_share():
    rows = read(
        "Trait|Cases\nSmokers, n (%)|12 (34)\nDrinkers|7 (20%)", "value", "unit", "uncertainty", note="Mean (SD)"
    )
    assert rows == [(12, None, None), (34, "%", None), (7, None, None), (20, "%", None)]


def test_identifiers_citations_and_limits():
    text = "No.|Rock|Year|Ni (ppm)|Ref.\n1|Basalt|1998|<0.5|12\n2|Dacite|2004|b.d.l.|[3]"
    assert read(text, "subject", "comparator", "value") == [("Basalt", "<", 0.5)]


def test_a_table_of_parameters():
    text = "Symbol|Description|Value|Unit\nρ|Density of ice|910|kg m⁻³\nn|Flow exponent|3|–"
    rows = read(text, "symbol", "property", "value", "unit")
    assert rows == [(r"\rho", "ρ Density of ice", 910, "kg m⁻³"), ("n", "n Flow exponent", 3, None)]


def test_parts_side_by_side_keep_their_own_names():
    rows = read("Atom|Charge|Atom|Charge\nSα|−0.2|Cβ|0.6", "subject", "value", "column")
    assert rows == [("Sα", -0.2, 1), ("Cβ", 0.6, 3)]


def test_confidence_takes_in_the_cell_and_the_table():
    table = table_of("Site|Depth (m)\nNorth|12\nSouth|13", confidence=0.6)
    table.cells[-1].confidence = 0.5
    assert [(row.confidence, row.doubtful) for row in table_measurements(table, ".")] == [(0.9, False), (0.45, True)]


def test_to_pandas_splits_uncertainties_only_when_asked():
    table = table_of("Rock|Mass|Length (SD)\nBasalt|12 ± 3|4.5 (0.2)\nDacite|7|<1")
    assert table.to_pandas()["Mass"][0] == "12 ± 3"
    frame = table.to_pandas(uncertainties=True)
    assert list(frame.columns) == ["Rock", "Mass", "Mass ±", "Length (SD)", "Length (SD) ±"]
    assert frame.iloc[0].tolist() == ["Basalt", 12, 3, 4.5, 0.2]
    assert frame["Length (SD)"][1] == "<1" and math.isnan(frame["Mass ±"][1])


TEXTS = [
    "",
    "1",
    "2.5",
    "±",
    "± 3",
    "4 (2)",
    "(5)",
    "SD",
    "m",
    "Depth (m)",
    "Unit",
    "Symbol",
    "ρ",
    "n.d.",
    "×10³",
    "No.",
]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.integers(1, 4).flatmap(
        lambda n: st.lists(st.lists(st.sampled_from(TEXTS), min_size=n, max_size=n), min_size=1, max_size=5)
    )
)
def test_any_grid_gives_rows_that_stand_in_it(grid):
    for row in table_measurements(table_of("\n".join(" " + "|".join(line) for line in grid)), None):
        assert row.text == grid[row.row][row.column] and row.value != 0


def test_the_export_of_a_pdf(tmp_path):
    (done,) = extract_all(next(each for each in PAPERS if each.stem == "heat-flow"), tmp_path, exports=["measurements"])
    rows = json.loads((done.folder / "measurements.json").read_text())
    shale = next(row for row in rows if (row["property"], row["subject"]) == ("Conductivity", "Shale"))
    assert [shale[name] for name in ("source", "page", "value", "unit", "si_unit")] == [
        "table",
        2,
        1.85,
        "W/mK",
        "W m⁻¹ K⁻¹",
    ]
    with pymupdf.open(done.pdf) as pdf:
        assert pdf[1].get_textbox(shale["bbox"]).strip() == "1.85"
