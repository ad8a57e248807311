"""Queries of the knowledge base, through `Corpus` and `cosmos export`, on rows that the tests load themselves."""

import io
import json
import math

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from cosmos_cli.main import cosmos
from cosmos_corpus import Corpus, CosmosError
from cosmos_corpus.knowledge import loading, measurements
from cosmos_corpus.metadata import Description, Record
from cosmos_extract import find_measurements
from cosmos_extract.model import Box
from cosmos_extract.model.plots import Axis, Plot, Series

PAPERS = {
    "dacites": [
        ("SiO₂", "SDC-1", "64.2 ± 0.4 wt%"), ("SiO₂ content", "SDC-12", "58–61 wt%"), ("SiO₂/Al₂O₃", "SDC-1", "4.1"),
        ("Co", "SDC-1", "12 ppm"), ("temperature", "=melt", "0 °C"), ("temperature rise", None, "9 °F"),
        ("Core depth", "SDC-1", "17 mbs"),
    ],
    "melts": [
        ("SiO2", "glass", "490000 ppm"), ("SiO2", "glass", "70 mol%"), ("CO", "gas", "3 ppm"),
        ("temperatures", "lava", "1400 ± 5 K"),
    ],
}  # fmt: skip


def load(stores, name, values, duplicate_of=None):
    rows = []
    for name_of_property, subject, text in values:
        (row,) = find_measurements(f"a rise of {text}" if "rise" in name_of_property else text)
        row.property, row.subject, row.page, row.bbox, row.element = name_of_property, subject, 2, Box(1, 2, 3, 4), "t"
        rows.append(row)
    described = Description(title=f"On {name}", authors=["A. Writer"], year=2001, doi=f"10.5555/{name}")
    stores.fonduer.describe(
        Record(id=name, name=name, corpora=["default"], extracted=described, duplicate_of=duplicate_of)
    )
    loading.load(stores.server.fonduer, name, rows, [], [])


@pytest.fixture
def corpus(stores, home):
    for name, values in PAPERS.items():
        load(stores, name, values)
    with Corpus(home) as opened:
        yield opened


def test_a_property_by_its_words(corpus, stores):
    assert corpus.measurements("sio2").text.tolist() == ["64.2 ± 0.4 wt%", "58–61 wt%", "490000 ppm", "70 mol%"]
    assert corpus.measurements("SiO2/Al2O3").value.tolist() == [4.1]
    assert [corpus.measurements(name).value.tolist() for name in ("Co", "CO", "co")] == [[12], [3], [12, 3]]
    assert corpus.measurements("SiO₂", subject="sdc 1").value.tolist() == [64.2]
    assert corpus.measurements("'; DROP TABLE paper; --").empty and corpus.measurements("silica").empty
    stores.dictionaries.put("oxides", {"silica": ["SiO₂"], "obsidian": ["glass"]}, False)
    assert corpus.measurements("Silica", subject="obsidian").value.tolist() == [490000, 70]


def test_fractions_by_mass_and_by_mole_stay_apart(corpus):
    rows = corpus.measurements("SiO2", unit="wt%")
    assert rows.value.tolist() == pytest.approx([64.2, math.nan, 49], nan_ok=True)
    assert (set(rows.unit), rows.printed_unit.tolist()) == ({"wt%"}, ["wt%", "wt%", "ppm"])
    assert corpus.measurements("SiO2", unit="mg/kg", min=642000).uncertainty.tolist() == [4000]
    assert corpus.measurements("SiO2", unit="mol%").value.tolist() == [70]
    assert corpus.measurements("SiO2", unit="wt%", min=60, max=64).text.tolist() == ["58–61 wt%"]


def test_temperatures_and_their_differences(corpus):
    assert corpus.measurements("temperature", unit="K").value.tolist() == [273.15, 5, 1400]
    rows = corpus.measurements("temperature", unit="degC", min=0)
    assert (rows.value.tolist(), rows.uncertainty.iloc[2]) == ([0, 5, 1126.85], 5)
    assert corpus.measurements(unit="°C", min=1, max=10).difference.tolist() == [True]


def test_an_unknown_unit_is_matched_as_printed_and_never_converted(corpus):
    assert corpus.measurements("depth", unit="mbs", max=20).value.tolist() == [17]
    assert corpus.measurements("depth", unit="m").empty
    with pytest.raises(CosmosError, match="'bananas' is not known"):
        corpus.measurements(unit="bananas")
    with pytest.raises(CosmosError, match=r"min .* is above max"):
        corpus.measurements(min=2, max=1)


def test_versions_count_once_and_a_removed_paper_leaves_nothing(corpus, stores):
    load(stores, "proof", PAPERS["melts"], duplicate_of="melts")
    assert [len(corpus.measurements("CO", all_versions=each)) for each in (False, True)] == [1, 2]
    assert corpus.papers().name.tolist() == ["dacites", "melts"]
    stores.fonduer.delete("melts")
    assert corpus.measurements("CO").name.tolist() == ["proof"]
    assert corpus.sql("SELECT count(DISTINCT name) AS n FROM kb_series").n[0] == 2
    assert corpus.sql("SELECT value FROM kb_measurement WHERE property = 'Co'").value.tolist() == [12]


def export(*arguments):
    return CliRunner().invoke(cosmos, ["export", *map(str, arguments)])


def test_exports_cite_the_paper_and_keep_text_as_text(corpus, tmp_path, monkeypatch):
    monkeypatch.setattr("cosmos_corpus.frames.ROWS_PER_WRITE", 2)
    monkeypatch.setattr("cosmos_corpus.frames.ROWS_PER_SHEET", 2)
    asked = ("measurements", "--property", "temperature", "--unit", "K")
    rows = pd.read_csv(io.StringIO(export(*asked).stdout))
    assert rows.loc[0, ["subject", "value", "title", "paper_doi", "page"]].tolist() == [
        "'=melt", 273.15, "On dacites", "10.5555/dacites", 2,
    ]  # fmt: skip
    for name in ("rows.parquet", "rows.xlsx"):
        assert "Wrote 3 rows" in export(*asked, "--out", tmp_path / name).stderr
    assert pd.read_parquet(tmp_path / "rows.parquet").value.tolist() == [273.15, 5, 1400]
    first, second = openpyxl.load_workbook(tmp_path / "rows.xlsx")
    assert [first["B2"].value, first["B2"].data_type, first["C2"].value, second["C2"].value] == [
        "=melt",
        "s",
        273.15,
        1400,
    ]
    assert json.loads(export(*asked, "--min", 1000, "--format", "jsonl").stdout)["uncertainty"] == 5


def test_usage_errors(corpus, tmp_path):
    assert "--unit does not apply to cells" in export("cells", "--unit", "m").stderr
    assert "No dictionary is called 'rocks'" in export("mentions", "--dictionary", "rocks").stderr
    with pytest.raises(CosmosError, match="is no folder"):
        Corpus(tmp_path / "mistyped")


def test_the_points_of_plots(corpus, stores):
    bars = Series(name="Dry", kind="bar", points=[(0, 4), (1, 7)], errors=[(1, 2), (0, 0)], categories=["May", "June"])
    line = Series(name="Wet", kind="line", points=[(0.5, 1e-9)])
    axis = Axis(label="Grain yield", unit="t/ha")
    plot = Plot(id="plot-1", figure="figure-1", page=3, bbox=Box(0, 0, 1, 1), y=axis, series=[bars, line])
    loading.load(stores.server.fonduer, "melts", [], [], [plot])
    assert corpus.plots("yield").y.tolist() == [4, 7, 1e-9]
    dry = corpus.plots("dry yield")[["name", "category", "error_above", "y_unit"]]
    assert dry.values.tolist() == [["melts", "May", 2, "t/ha"], ["melts", "June", 0, "t/ha"]]
    assert corpus.plots("rainfall").empty
    assert corpus.sql("SELECT sum(y) FROM kb_point WHERE category IS NOT NULL").iat[0, 0] == 11


def test_pages_and_counts_run_across_stretches_of_series(corpus, stores, monkeypatch):
    store, wanted = stores.measurements, measurements.Wanted(property_name="sio2", unit="wt%", min=40, max=60)
    everything = list(store.rows(measurements.Wanted()))
    monkeypatch.setattr(measurements, "FIRST_STRETCH", 1)
    assert list(store.rows(measurements.Wanted(), 6, 3)) == everything[3:9]
    assert [row["text"] for row in store.rows(wanted, 10)] == ["58–61 wt%", "490000 ppm"]
    assert [(len(rows), is_all) for rows, is_all in (store.counted(wanted, 10), store.counted(wanted, 1))] == [
        (2, True),
        (1, False),
    ]
    monkeypatch.setattr(measurements, "COUNTING_SECONDS", 0)
    monkeypatch.setattr(measurements, "LEAST_COUNTED", 1)
    rows, is_all = store.counted(wanted, 10)
    assert ([row["high"] for row in rows], is_all) == ([61], False)
