"""Commands of mhchem, siunitx and amsmath, as MathML."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract.equations.mathml import to_mathml


def printed(latex):
    """Its characters, with brackets around the base and scripts of anything raised or lowered."""
    markup = re.sub(r"<(msu[a-z]+)>", r"[\1 ", to_mathml(latex, display=True))
    return re.sub(r"<.*?>", "", re.sub(r"</msu[a-z]+>", "]", markup))


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"a = b \nonumber \label{eq:a}", "a=b"),
        (r"3\,\AA + \text{\AA{}m}", "3Å+Åm"),
        (r"\ce{2H2 + O2 -> 2H2O}", "2[msub H2]+[msub O2]→2[msub H2]O"),
        (r"\ce{SO4^2- + Na+(aq)}", "[msubsup SO42−]+[msup Na+](aq)"),
        (r"\ce{CaSO4.2H2O <=> Fe0.95O}", "[msub CaSO4]·2[msub H2]O⇌[msub Fe0.95]O"),
        (r"\SI{9.8e-3}{\kilo\metre\per\second\squared}", "9.8×[msup 10−3]km[msup s−2]"),
        (r"\SI[mode=text]{3}{kg.m^{-3}}", "3kg[msup m−3]"),
        (r"\qtyrange{1}{5}{\percent} \si{\per\cubic\centi\metre}", "1–5%[msup cm−3]"),
    ],
)
def test_common_commands_of_packages_are_typeset(latex, expected):
    assert printed(latex) == expected


@pytest.mark.parametrize("latex", [r"\si{\furlong}", r"\SI{3}{\metre\per}", r"\ce{H2O", r"\SI{3}"])
def test_what_is_not_understood_is_refused(latex):
    assert to_mathml(latex, display=True) is None


PIECES = [r"\ce{", r"\SI{", r"\si{", r"\num{", r"\per", r"\metre", r"\AA", "}{", "->", *"{}[]^_$.+-2eH <\\"]


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(st.lists(st.sampled_from(PIECES)).map("".join))
def test_any_mix_gives_mathml_or_nothing(latex):
    markup = to_mathml(latex, display=True)
    assert markup is None or all(tag.startswith("m") for tag in re.findall(r"</?([^>]*)>", markup))
