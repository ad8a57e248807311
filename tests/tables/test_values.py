"""Numbers, units, DataFrames and exports."""

import csv
import math

import openpyxl
import pytest

from cosmos_extract.model.core import Box
from cosmos_extract.model.tables import Cell, Table
from cosmos_extract.quantities.headings import read_heading
from cosmos_extract.quantities.numbers import parse_number
from cosmos_extract.tables.export import write_csv, write_excel

PLACE = {"page": 1, "bbox": Box(0, 0, 1, 1)}


def table_of(*rows, **fields):
    cells = [
        Cell(row=r, column=c, header=not r, text=text, **PLACE)
        for r, row in enumerate(rows)
        for c, text in enumerate(row)
    ]
    return Table(id="table-1", cells=cells, **PLACE, **fields)


def column_of(*texts):
    return table_of(["x"], *([text] for text in texts)).to_pandas()["x"]


@pytest.mark.parametrize(
    ("text", "number"),
    {
        "12": 12, "−3.5": -3.5, "– 0.2": -0.2, "+4": 4, ".05": 0.05, "0,125": 0.125, "2,5": 2.5, "3·14": 3.14,
        "1,234,567": 1234567, "1.234.567": 1234567, "1,234.5": 1234.5, "1.234,5": 1234.5, "12 345": 12345,
        "1'000": 1000, "10⁴": 1e4, "10⁻³": 1e-3, "1.5 × 10⁻³": 0.0015, "2·10³": 2000, "6.2E−4": 0.00062,
    }.items(),
)  # fmt: skip
def test_numbers(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize(
    "text",
    [
        "1,234",
        "1.234",
        "1,2,3",
        "1.2.3",
        "12 34",
        "007",
        "3–5",
        "<0.001",
        "5 ± 1",
        "2³",
        "1e999",
        "12/03",
        "1" * 20,
        ".",
    ],
)
def test_what_is_not_surely_one_number(text):
    assert parse_number(text) is None


def test_other_cells_settle_the_decimal_mark():
    assert column_of("1,234", "12,5").tolist() == [1.234, 12.5]
    assert column_of("1,234", "12.5").tolist() == [1234, 12.5]
    assert column_of("1.234", "2.500.000").tolist() == [1234, 2_500_000]
    assert column_of("1,234", "17").tolist() == ["1,234", 17]
    assert column_of("0.5", "0.7", "1.5", "3,4").tolist() == [0.5, 0.7, 1.5, "3,4"]
    assert table_of(["x"], ["1,234"]).to_pandas(decimal=".")["x"].tolist() == [1234]


def test_column_types():
    assert column_of("1", "2").dtype == "int64"
    assert [math.isnan(value) for value in column_of("1.5", "–", "", "n/a")] == [False, True, True, True]
    assert column_of("0.5", "<0.001").tolist() == [0.5, "<0.001"]
    assert column_of("Na", "K", "1").tolist() == ["Na", "K", "1"]


def test_units_and_repeated_headers():
    frame = table_of(["Mass (kg)", "Share", "Share"], ["1.5", "12%", "$3"], ["2", "7.5 %", "$4"]).to_pandas()
    assert frame.to_dict("list") == {"Mass (kg)": [1.5, 2], "Share": [12, 7.5], "Share.1": [3, 4]}
    assert frame.attrs["units"] == {"Mass (kg)": "kg", "Share": "%", "Share.1": "$"}


@pytest.mark.parametrize(
    ("header", "unit"),
    {
        "Depth (m)": "m", "v [km s⁻¹]": "km s⁻¹", "Age, years": "years", "T / K": "K", "Yield (%)": "%",
        "BMI (kg/m²)": "kg/m²", "MIC (µg/mL)": "µg/mL", "T (°C)": "°C", "Phenols (mg/g dry weight)": "mg/g dry weight",
        "Force (N)": "N", "Cases (N)": None, "Cases (n = 12)": None, "n (%)": None, "Mean (SD)": None,
        "OR (95% CI)": None, "Sex (M/F)": None, "Name": None,
    }.items(),
)  # fmt: skip
def test_unit_of_a_header(header, unit):
    assert read_heading(header).printed == unit


RISKY = table_of(["=name", "Value"], ["=1+1", "−2.50"], ["@sum", "-3"], ["-a", "10⁴"], ["-", "5%"], label="Table 1/2")


def test_csv_keeps_formulas_as_text_and_negative_numbers_as_numbers(tmp_path):
    write_csv(RISKY, tmp_path / "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows == [["'=name", "Value"], ["'=1+1", "-2.50"], ["'@sum", "-3"], ["'-a", "10000.0"], ["-", "5%"]]


def test_excel_keeps_types_spans_and_marks(tmp_path):
    spanned = table_of(["Both"], ["1.5ᵃ", "2\x01"], label="Table 1/2", caption="Spans.")
    spanned.cells[0].column_span, spanned.cells[1].marks = 2, ["a"]
    write_excel([RISKY, spanned], tmp_path / "tables.xlsx")
    first, second = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert [(cell.value, cell.data_type) for cell in first[2]] == [("=1+1", "s"), (-2.5, "n")]
    assert [str(each) for each in second.merged_cells.ranges] == ["A1:B1"]
    assert (second["A2"].value, second["A2"].comment.text) == (1.5, "Printed as 1.5ᵃ")
    assert second["A4"].value == "Table 1/2 Spans."
