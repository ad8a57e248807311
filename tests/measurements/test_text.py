"""Values in sentences."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract import find_measurements

NUMBERS = ("value", "uncertainty", "uncertainty_below", "uncertainty_above", "low", "high", "comparator", "unit")


def read(text):
    return [
        {name: getattr(row, name) for name in NUMBERS if getattr(row, name) is not None}
        for row in find_measurements(text)
    ]


def only(text):
    (row,) = find_measurements(text)
    return row


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "12 ± 3": {"value": 12, "uncertainty": 3},
        "1.234(5) Å": {"value": 1.234, "uncertainty": 0.005, "unit": "Å"},
        "5.2 +0.3/−0.2 keV": {"value": 5.2, "uncertainty_above": 0.3, "uncertainty_below": 0.2, "unit": "keV"},
        "5.2₋₀.₂⁺⁰.³ keV": {"value": 5.2, "uncertainty_above": 0.3, "uncertainty_below": 0.2, "unit": "keV"},
        "3–5": {"low": 3, "high": 5},
        "18°C–31°C": {"low": 18, "high": 31, "unit": "°C"},
        "2.7–2.6 Ma": {"low": 2.6, "high": 2.7, "unit": "Ma"},
        "It fell from −5 to −10 °C.": {"low": -10, "high": -5, "unit": "°C"},
        "between 2 and 4 × 10⁻³ M": {"low": 0.002, "high": 0.004, "unit": "M"},
        "<0.01": {"value": 0.01, "comparator": "<"},
        "~40": {"value": 40, "comparator": "~"},
        "It took at least three weeks.": {"value": 3, "comparator": "≥", "unit": "weeks"},
        "1.5 × 10⁻³": {"value": 0.0015},
        "(1.2 ± 0.3) × 10⁻³ m": {"value": 0.0012, "uncertainty": 0.0003, "unit": "m"},
        "1.2 ± 0.3 × 10⁵ Pa": {"value": 120000, "uncertainty": 30000, "unit": "Pa"},
        "1.00012 ± 2 × 10⁻⁵": {"value": 1.00012, "uncertainty": 0.00002},
        "12 m ± 5%": {"value": 12, "uncertainty": 0.6, "unit": "m"},
        "0·35": {"value": 0.35},
        "0⋅25 h": {"value": 0.25, "unit": "h"},
        "2,5 kg": {"value": 2.5, "unit": "kg"},
        "a depth of 2,500 m": {"value": 2500, "unit": "m"},
        "It was kept at−80°C.": {"value": -80, "unit": "°C"},
        "It lasted 4.5 million years.": {"value": 4.5, "unit": "million years"},
        "We found 26 g dry wt m⁻² in all.": {"value": 26, "unit": "g dry wt m⁻²"},
        "It lies 5 m N of the lake.": {"value": 5, "unit": "m"},
        "We waited 30 min¹² and left.": {"value": 30, "unit": "min"},
        "In 1998, 25 m of it was cut.": {"value": 25, "unit": "m"},
        "a depth of 12 furlongs": {"value": 12, "unit": "furlongs"},
    }.items(),
)
def test_one_value(text, expected):
    assert read(text) == [expected]


def test_a_list_shares_its_unit_and_each_value_has_its_place():
    text = "Cores were cut at 5, 10 and 20 cm."
    rows = find_measurements(text)
    assert [(row.value, row.unit, text[row.start : row.end]) for row in rows] == [
        (5, "cm", "5"), (10, "cm", "10"), (20, "cm", "20 cm"),
    ]  # fmt: skip


def test_a_share_in_brackets_is_no_uncertainty():
    assert read("12 (34%)") == [{"value": 12}, {"value": 34, "unit": "%"}]


@pytest.mark.parametrize(
    "text",
    [
        "n.d.", "1,234", "See Fig. 2 A and Table 3.", "It began in the 1990s (Smith, 2001a).",
        "Sample SDC-12 m was lost.", "We tried two gram-positive strains.",
        "The 2s orbital decays like 1/N.", "It lies at 36°49′N.", "We set x = 1/2 and a = 2b.", "for i = 1, 2, …, n",
    ],
)  # fmt: skip
def test_what_is_no_measurement(text):
    assert find_measurements(text) == []


@pytest.mark.parametrize(
    ("text", "si_value", "si_unit"),
    [
        ("61.2 wt%", 0.612, "kg/kg"), ("5 mg/kg", 5e-6, "kg/kg"), ("2 mol%", 0.02, "mol/mol"), ("3 ‰", 0.003, "1"),
        ("410 ppm", 0.00041, "1"), ("2 ka", 63115200000, "s"), ("0.1 M", 100, "mol m⁻³"), ("20 Sv", 2e7, "m³ s⁻¹"),
        ("25 °C", 298.15, "K"), ("212 °F", 373.15, "K"), ("30 °C/km", 0.03, "K m⁻¹"), ("7 kgm⁻³", 7, "kg m⁻³"),
        ("3 W/m K", 3, "W m⁻¹ K⁻¹"), ("5 mg per 100 g", 5e-5, "kg/kg"), ("2 kbar", 2e8, "Pa"), ("5 ms⁻¹", 5, "m s⁻¹"),
        ("The radiation dose was 2 Sv.", 2, "J kg⁻¹"), ("35 ppt", None, None),
        ("4.2 W/mK", 4.2, "W m⁻¹ K⁻¹"), ("It warmed to 35 degrees.", None, None), ("3 mg/plant", None, None),
    ],
)  # fmt: skip
def test_si_values(text, si_value, si_unit):
    row = only(text)
    assert (row.si_value, row.si_unit) == (si_value and pytest.approx(si_value), si_unit)


@pytest.mark.parametrize("text", ["The lake warmed by 2 °C.", "a temperature increase of 2 °C", "It is 2 °C warmer."])
def test_a_difference_of_temperatures_has_no_offset(text):
    assert (only(text).si_value, only(text).difference) == (2, True)


@pytest.mark.parametrize("name", ["droplet temperature", "cooling water temperature"])
def test_a_temperature_is_no_difference_for_the_words_before_it(name):
    row = only(f"The {name} was 25 °C.")
    assert (row.property, row.si_value, row.difference) == (name, 298.15, False)


def test_an_uncertainty_has_no_offset():
    row = only("The melt was at 1200 ± 15 °C.")
    assert (row.si_value, row.si_uncertainty) == (1473.15, 15)


@pytest.mark.parametrize(
    ("text", "named"),
    {
        "The viscosity of the lava is 300 Pa s.": [("viscosity", "lava")],
        "The dacite contains 64 wt% SiO₂ and 2 wt% MgO.": [("SiO₂", "dacite"), ("MgO", "dacite")],
        "The ages of the tuff and the dyke are 3 and 5 Ma, respectively.": [("ages", "tuff"), ("ages", "dyke")],
    }.items(),
)
def test_property_and_subject(text, named):
    assert [(row.property, row.subject) for row in find_measurements(text)] == named


@pytest.mark.parametrize(
    ("text", "symbol", "value"),
    [
        ("We take g = 9.81 m s⁻² throughout.", "g", 9.81),
        ("Here ρ₀ is the density of water (1000 kg m⁻³).", r"\rho_{0}", 1000),
        ("The exponent β was set to 0.5.", r"\beta", 0.5),
        ("with T_base = 5 °C", r"T_{\mathrm{base}}", 5),
        ("The buffer had pH 7.4.", None, 7.4),
    ],
)
def test_symbols(text, symbol, value):
    assert (only(text).symbol, only(text).value) == (symbol, value)


PIECES = [*"0123456789", *" .,·–−-±×()[]/<~%°⁻³⁰₂+eE$=", "10", " m", " kg", " and ", " to ", " per ", "one", "T", "wt%"]


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=24).map("".join) | st.text(max_size=30))
def test_any_text_gives_sound_rows(text):
    for row in find_measurements(text):
        assert row.text == text[row.start : row.end]
        assert (row.value is None) == (row.low is not None and row.low <= row.high)
        assert 0 <= row.confidence <= 1 and (row.uncertainty or 0) >= 0
