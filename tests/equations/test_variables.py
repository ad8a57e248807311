import re

import pytest

from cosmos_extract.equations.variables.definitions import definitions_in
from cosmos_extract.equations.variables.phrases import MATHS, Token, text_of
from cosmos_extract.equations.variables.terms import subject, variables_of


def tokens(sentence):
    return [
        Token(found[1], MATHS, 1, (), subject(found[1]), True)
        if found[1]
        else Token(found[0], found[0].lower(), 1, (), None, sentence[found.start() - 1] == " ")
        for found in re.finditer(r"\$([^$]+)\$|[^\s(),.$\[\]]+|\S", sentence)
    ]


def said(sentence):
    found = sorted(definitions_in(tokens(sentence)), key=lambda each: each.strength)
    return {each.symbol.latex: (text_of(each.description), each.unit) for each in found}


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("where $k$ is the rate constant (s⁻¹).", {"k": ("rate constant", "s⁻¹")}),
        ("Here $L$ [m] denotes the length of the beam.", {"L": ("length of the beam", "m")}),
        ("where $t$ is time in seconds.", {"t": ("time", "seconds")}),
        ("with $m$ the mass and $c$ the speed of light.", {"m": ("mass", None), "c": ("speed of light", None)}),
        ("where $a$ and $b$ are the inner and outer radii.", {"a": ("inner radii", None), "b": ("outer radii", None)}),
        ("We vary the speed of sound $c$.", {"c": ("speed of sound", None)}),
        ("The position is denoted by $R$.", {"R": ("position", None)}),
        ("Let $f(x) = x^{2}$ be a convex loss.", {"f": ("convex loss", None)}),
        ("where $x$ is small and $y$ is given by the table.", {}),
        ("The square of $x$ is the area.", {}),
        ("In the case $n = 1$ we obtain $y$.", {}),
    ],
)
def test_what_a_sentence_says(sentence, expected):
    assert said(sentence) == expected


@pytest.mark.parametrize(
    ("latex", "described", "expected"),
    [
        (r"I_{av} = \frac{2\pi}{T}\sum_{i=1}^{n} x_{i}^{2}", [], ["I_{av}", "T", "n", "x_{i}"]),
        (r"\frac{dy}{dt} = e^{-kt}\sin\hat{\theta}", [], ["y", "t", "k", r"\hat{\theta}"]),
        (r"Re = \Delta T\mathbf{A}^{T}", ["Re", r"\DeltaT"], ["Re", r"\Delta T", r"\mathbf{A}"]),
        (r"x^{\ast} \in \mathbb{R}^{d} \text{ for all }y'", [], [r"x^{\ast}", "d", r"y^{\prime}"]),
    ],
)
def test_variables_leave_out_operators_constants_and_indices(latex, described, expected):
    assert [term.latex for term in variables_of(latex, lambda term: term.key in described)] == expected
