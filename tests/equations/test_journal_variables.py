"""Variables in the manner of journals, whose symbols are set in the fonts of the text."""

import pymupdf
import pytest

from tests.equations.papers import read, region

BAND = 100  # points, for each of a page's paragraphs
CASES = {
    "legend with equals signs": (
        ["Discharge follows from", "Q = A v", "where Q = discharge (m<sup>3</sup>/s); A = wetted area; v = mean speed"],
        {"Q": ("discharge", "m³/s"), "A": ("wetted area", None), "v": ("mean speed", None)},
    ),
    "verbs left out": (
        ["We have", "p = R T / V", "where p is pressure, T temperature (K), and V molar volume."],
        {"p": ("pressure", None), "T": ("temperature", "K"), "V": ("molar volume", None), "R": (None, None)},
    ),
    "units of values": (
        [
            "We have",
            "w = g R h u",
            "where g = 9.81 m/s<sup>2</sup> is the acceleration due to gravity, R is the gas constant (8.314 J/mol/K), "
            "h is the film thickness (5 mm), and u is the wind speed (2 m).",
        ],
        {
            "g": ("acceleration due to gravity", "m/s²"),
            "R": ("gas constant", "J/mol/K"),
            "h": ("film thickness", "mm"),
            "u": ("wind speed", None),
        },
    ),
    "a unit alone is no description": (
        ["We have", "E = K r", "where E is in mm/d and K is dimensionless."],
        {"E": (None, "mm/d"), "K": (None, "dimensionless")},
    ),
    "abbreviations": (
        [
            "The soil dries to its wilting point (WP). Leaf area index was estimated with the relation:",
            "LAI = x + WP",
            "where x is the cumulative LAI.",
        ],
        {"LAI": ("Leaf area index", None), "WP": ("wilting point", None), "x": ("cumulative LAI", None)},
    ),
    "shared words": (
        [
            "We have",
            "y = C<sub>0</sub> + C<sub>e</sub> + m + w + b + c",
            "where C<sub>0</sub> and C<sub>e</sub> are the initial and final concentrations (mg/L), and m and w are "
            "the mass and width, respectively, of the leaf. Here b and c are the masses of ice and water.",
        ],
        {
            "C_{0}": ("initial concentrations", "mg/L"),
            "C_{e}": ("final concentrations", "mg/L"),
            "m": ("mass of the leaf", None),
            "w": ("width of the leaf", None),
            "c": ("masses of water", None),
        },
    ),
    "a unit within the phrase": (
        ["We have", "z = S m", "where S is the area (cm<sup>2</sup>) of the largest leaf and m is its length (m)."],
        {"S": ("area of the largest leaf", "cm²"), "m": ("length", "m")},
    ),
    "units after the symbols": (
        [
            "The uptake rate (U, mg/h) was calculated as",
            "U = W V / t",
            "where W (g) is the dry weight, V [mL] is the volume of the flask, and t is the time in hours.",
        ],
        {
            "U": ("uptake rate", "mg/h"),
            "W": ("dry weight", "g"),
            "V": ("volume of the flask", "mL"),
            "t": ("time", "hours"),
        },
    ),
    "legend with colons": (
        ["We have", "y = W / D", "W: weight of the sample (g), D: diameter of the disc (mm)."],
        {"W": ("weight of the sample", "g"), "D": ("diameter of the disc", "mm")},
    ),
    "a unit is not cut short": (
        ["We have", "y = c z", "where c is the heat capacity, J g<sup>−1</sup> (°C)<sup>−1</sup>; z is the depth, cm."],
        {"c": ("heat capacity", "J g⁻¹ (°C)⁻¹"), "z": ("depth", "cm")},
    ),
    "the name of the equation": (["The differential equation is given as:", "N = a + b"], {"N": (None, None)}),
    "another subscript": (
        ["We have", "y = T<sub>max</sub> − T<sub>base</sub>", "where T<sub>base</sub> is the base temperature (°C)."],
        {"T_{base}": ("base temperature", "°C"), "T_{max}": (None, None)},
    ),
    "a word that looks like a symbol": (
        ["We have", "y = a<sub>t</sub> k", "where k is the rate at the surface."],
        {"k": ("rate at the surface", None)},
    ),
}


def bands(page):
    rows = [[at for at, word in enumerate(page.words) if word.bbox.y0 // BAND == band] for band in (1, 2, 3)]
    return [region(page, "equation" if at == 1 else "body_text", row, at) for at, row in enumerate(rows) if row]


def plain(symbol):
    return symbol.replace(r"\mathrm", "").replace("\\", "").replace("{", "").replace("}", "")


@pytest.mark.parametrize("name", CASES)
def test_what_a_journal_says_of_its_variables(name, tmp_path):
    paragraphs, expected = CASES[name]
    with pymupdf.open() as pdf:
        page = pdf.new_page()
        for band, html in enumerate(paragraphs, 1):
            if band == 2:
                html = " ".join(f"<i>{word}</i>" if word[0].isalpha() else word for word in html.split())
            page.insert_htmlbox((70, BAND * band + 10, 520, BAND * band + 90), html, css="* {font-family: serif}")
        pdf.save(tmp_path / "paper.pdf")
    (equation,) = read(tmp_path / "paper.pdf", bands).equations
    found = {plain(each.symbol): (each.description, each.unit) for each in equation.variables}
    assert {symbol: found.get(plain(symbol)) for symbol in expected} == expected
