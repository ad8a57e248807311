"""A paper's model as a Python module, from the sample about an algal bloom."""

import ast
from pathlib import Path

import pytest
from msgspec.structs import replace
from scipy.integrate import solve_ivp

from cosmos_extract import ExtractSettings, extract, to_python
from cosmos_extract.execution.pipeline import Pipeline

SAMPLE = Path(__file__).parents[2] / "examples" / "pond-algae.pdf"


@pytest.fixture(scope="module")
def document():
    return extract(SAMPLE)


def module_of(document):
    names = {}
    exec(to_python(document), names)
    return names


def with_equation(document, latex):
    return replace(document, equations=[replace(document.equations[0], latex=latex, variables=[])])


def test_a_variable_has_the_value_of_its_row_in_the_table(document):
    variable = next(each for each in document.equations[2].variables if each.symbol == r"\mu")
    (value,) = variable.values
    assert (variable.description, value.value, value.unit) == ("Maximum growth rate", 0.62, "d⁻¹")
    assert value.place.page == 1
    assert document.tables[0].bbox.y0 < value.place.bbox.y0 < document.tables[0].bbox.y1


def test_the_module_has_the_parameters_and_a_function_for_each_equation(document):
    module = module_of(document)
    assert module["PARAMETERS"] == {"mu": 0.62, "K": 0.8, "m": 0.15, "r": 0.3}
    assert module["STATES"] == ["A", "N"]
    assert module["UNITS"]["K"] == "mg/L"
    assert module["equation_3"](N=0.8) == pytest.approx(0.31)


def test_the_simulated_curves_match_those_read_from_the_figure(document):
    with Pipeline({"fetched_pdf": SAMPLE}, ExtractSettings()) as pipeline:
        (plot,) = pipeline["plot_data"]
    solved = solve_ivp(module_of(document)["rhs"], (0, 30), [0.05, 4.0], dense_output=True, rtol=1e-8)
    assert [series.name for series in plot.series] == ["Algae", "Nitrate"]
    for state, series in enumerate(plot.series):
        time, nitrogen = zip(*series.points, strict=True)
        assert solved.sol(time)[state] == pytest.approx(nitrogen, abs=0.01)


def test_the_module_lists_what_is_undefined_and_what_it_refuses(document):
    assert "zeta: not described" in module_of(with_equation(document, r"y = 2\zeta"))["__doc__"]
    assert "no relation" in module_of(with_equation(document, "a + b"))["__doc__"]


def test_an_inner_integral_may_start_at_the_outer_variable(document):
    module = module_of(with_equation(document, r"y = \int_{0}^{h}\mathrm{d}z\int_{z}^{h}\mathrm{d}z\,z"))
    assert module["equation_1"](h=3) == pytest.approx(9)


def test_text_of_the_paper_stays_in_strings_and_comments(document):
    hostile = '"""\nraise SystemExit\n"""\\'
    equations = [
        replace(each, label=hostile, variables=[replace(one, description=hostile) for one in each.variables])
        for each in document.equations
    ]
    source = to_python(replace(document, header=replace(document.header, title=hostile), equations=equations))
    assert not any(isinstance(node, ast.Raise) for node in ast.walk(ast.parse(source)))
