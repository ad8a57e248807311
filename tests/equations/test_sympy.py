"""Equations as SymPy relations."""

import math
import subprocess
import sys
from contextlib import suppress

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract import EquationError
from cosmos_extract.model import Box
from cosmos_extract.model.equations import Equation, Variable


def equation(latex, described=None, units=None):
    symbols = {**(units or {}), **(described or {})}
    variables = [
        Variable(symbol=each, description=(described or {}).get(each), unit=(units or {}).get(each)) for each in symbols
    ]
    return Equation(id="equation-1", label="(4)", page=1, bbox=Box(0, 0, 1, 1), latex=latex, variables=variables)


def value(latex, described=None, **values):
    right = equation(latex, described).to_sympy().rhs.doit()
    assert {each.name for each in right.free_symbols} == set(values)
    return float(right.subs({each: values[each.name] for each in right.free_symbols}))


@pytest.mark.parametrize(
    ("latex", "values", "expected"),
    [
        (r"v = \frac{V_{m}S}{K + S},", {"V_m": 6, "S": 2, "K": 1}, 4),
        (r"y = k(a - b)", {"k": 2, "a": 5, "b": 1}, 8),
        (r"k = Ae^{-E/RT}", {"A": 2, "E": 6, "R": 2, "T": 3}, 2 / math.e),
        (r"y = 2.5 \times 10^{-3}x^{2}", {"x": 10}, 0.25),
        (r"y = \sqrt[3]{x} + |z|", {"x": 27, "z": -2}, 5),
        (r"y = \sin^{2}\theta + \ln x", {"theta": 1, "x": 2}, math.sin(1) ** 2 + math.log(2)),
        (r"y = \log_{10}(x)", {"x": 1000}, 3),
        (r"y = \exp\left[-\frac{x}{2}\right]", {"x": 2}, 1 / math.e),
        (r"y = \max(a, b)", {"a": 1, "b": 3}, 3),
        (r"S = \sum_{i=1}^{4} i^{2}", {}, 30),
        (r"F = \int_{0}^{a} x^{2}\,dx", {"a": 3}, 9),
        (r"y = \begin{cases} 0 & x < 1 \\ 2x & x \geq 1 \end{cases}", {"x": 3}, 6),
        (r"y = \begin{Bmatrix} 0 & x < 1 \\ 2x & x \geq 1 \end{Bmatrix}", {"x": 4}, 8),
        (r"y \approx 3x", {"x": 2}, 6),
        (r"y = a + a = 2a", {"a": 4}, 8),
        (r"y = 2T^{\mathrm{max}}", {"T^max": 4}, 8),
        (r"g = 9.81\,\mathrm{m}\,\mathrm{s}^{-2}", {}, 9.81),
    ],
)
def test_an_equation_evaluates_as_printed(latex, values, expected):
    assert value(latex, **values) == pytest.approx(expected)


def test_a_name_that_the_paper_describes_is_one_symbol():
    described = {"GDD": "growing degree days", "T_{base}": "base temperature"}
    assert value(r"K = 2GDD - T_{base}", described, GDD=10, T_base=5) == 15


def test_a_word_on_the_left_is_the_name_of_what_is_defined():
    assert equation(r"rain_{net} = a - b").to_sympy().lhs == sympy.Symbol("rain_net")
    assert equation("mgh = E", {"m": "mass", "g": "gravity", "h": "height"}).to_sympy().lhs.is_Mul


def test_a_square_stays_a_power_where_the_paper_describes_it():
    assert value(r"y = 2\sigma^{2}", {r"\sigma^{2}": "variance"}, sigma=3) == 18


def test_e_is_a_variable_where_the_paper_describes_it():
    assert value(r"y = e^{2}", {"e": "vapour pressure"}, e=3) == 9
    assert value(r"y = e^{2}") == pytest.approx(math.e**2)


def test_a_function_is_not_a_product():
    assert equation(r"r = k f(T)").to_sympy().rhs == sympy.Symbol("k") * sympy.Function("f")(sympy.Symbol("T"))


def test_derivatives():
    relation = equation(r"\frac{\partial T}{\partial t} = \kappa\frac{\partial^{2}T}{\partial z^{2}}").to_sympy()
    T, t, z, kappa = sympy.symbols("T t z kappa")
    assert relation.lhs == sympy.Derivative(T, t)
    assert relation.rhs == kappa * sympy.Derivative(T, (z, 2))


def test_a_chain_of_inequalities_holds_as_a_whole():
    relation = equation(r"0 < x \leq 2").to_sympy()
    assert [bool(relation.subs("x", x)) for x in (0, 2, 3)] == [False, True, False]


@pytest.mark.parametrize(
    ("latex", "why"),
    [
        (r"\mathrm{CO}_{2} + \mathrm{H}_{2}\mathrm{O} \rightarrow \mathrm{H}_{2}\mathrm{CO}_{3}", "chemical reaction"),
        (r"a + b", "no relation"),
        ("", "no LaTeX"),
        ("y = x„", "where a term should stand"),
        (r"y = \frac{1}{0}", "divides by zero"),
    ],
)
def test_a_refusal_names_the_equation_and_the_reason(latex, why):
    with pytest.raises(EquationError, match=rf"Equation \(4\) cannot be expressed: .*{why}"):
        equation(latex).to_sympy()


@pytest.mark.parametrize(
    ("latex", "units", "expected"),
    [
        ("v = x/t", {"v": "km/h", "x": "m", "t": "s"}, True),
        ("v = xt", {"v": "m/s", "x": "m", "t": "s"}, False),
        ("y = x + t", {"y": "m", "x": "m", "t": "s"}, False),
        (r"\frac{dx}{dt} = v", {"v": "m s⁻¹", "x": "m", "t": "s"}, True),
        ("v = x/t", {"v": "m/s", "x": "m", "t": None}, None),
    ],
)
def test_dimensions(latex, units, expected):
    assert equation(latex, units=units).dimensions_agree() is expected


def test_text_of_a_paper_is_never_run(tmp_path):
    mark = tmp_path / "mark"
    with suppress(EquationError):
        equation(rf"y = \mathrm{{open('{mark}','w')}} + x_{{open('{mark}','w')}}").to_sympy()
    assert not mark.exists()


def test_a_tower_of_powers_is_not_worked_out():
    with pytest.raises(EquationError):
        equation("y = 9^{9^{9^{9}}}").to_sympy()


PIECES = [
    *"xyeidfT0129.,+-/=<()[]|{}^_!&' ",
    *(
        rf"\{each} "
        for each in [
            "frac",
            "sqrt",
            "sum",
            "prod",
            "int",
            "partial",
            "left",
            "right",
            "sin",
            "log",
            "max",
            "dot",
            "mathrm",
            "pm",
            "infty",
        ]
    ),
    *(r"\\", r"\begin{cases}", r"\end{cases}", r"\begin{aligned}", r"\end{aligned}", "{x}", "^{2}", "_{i=1}"),
]


@settings(derandomize=True, deadline=None, database=None, max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=16))
def test_any_latex_gives_a_relation_or_a_refusal(pieces):
    with suppress(EquationError):
        assert isinstance(equation("y = " + "".join(pieces)).to_sympy(), sympy.Basic)


def test_reading_a_paper_does_not_load_sympy():
    code = "import sys, cosmos_extract.api, cosmos_extract.linking.stage; print('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"
