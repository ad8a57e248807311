"""Reading queries, comparisons and LaTeX, with no server."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_corpus.search.analysis import analysed, words_of
from cosmos_corpus.search.comparisons import Comparison, split_comparisons
from cosmos_corpus.search.formulas import plain_formula
from cosmos_corpus.search.syntax import parse

PIECES = [*"\"'\\-*<>=≥ ,.e5²₂ᵃ´ﬁ½{}^_\0", " or ", "SiO2", "1e99", r"\frac", r"\text{"]


def split(text):
    comparisons, rest = split_comparisons(text, {"thermal conductivity"}.__contains__, {"wt%", "K", "in"}.__contains__)
    return list(map(str, comparisons)), rest


@pytest.mark.parametrize(
    ("text", "comparisons", "rest"),
    [
        ("basalt SiO2>=60wt% -glass", ["SiO2 ≥ 60 wt%"], "basalt -glass"),
        ("thermal conductivity > 2,5 in shale", ["thermal conductivity > 2.5"], "in shale"),
        ('"heat flow" < 1,200 K > −3e2', ["heat flow < 1200", "K > -300"], ""),
        ("60 < SiO2 <= 70 wt%", ["SiO2 > 60", "SiO2 ≤ 70 wt%"], ""),
        ("MgO > 0,125 and < 2", ["MgO > 0.125", "MgO < 2"], ""),
        ('"p < 0.05"', [], '"p < 0.05"'),
    ],
)
def test_comparisons_are_told_from_words(text, comparisons, rest):
    assert split(text) == (comparisons, rest)


def test_a_bound_passes_only_a_comparison_in_its_own_direction():
    above = Comparison("SiO2", ">", 60, None)
    rows = [(61, None, None), (60, None, None), (70, "<", None), (60, ">", None), (None, None, 62)]
    passing = [above.holds({"value": value, "comparator": sign, "high": high}) for value, sign, high in rows]
    assert passing == [True, False, False, True, True]


def test_british_and_american_spellings_meet_and_other_words_stay_apart():
    same = "oedema/edema haemoglobin/hemoglobin sulphides/sulfide crystallised/crystallization metres/meter"
    same += " analysed/analyze vapour/vapor modelling/modeling precise/precision revised/revision"
    for one, other in (pair.split("/") for pair in same.split()):
        assert analysed(one).term == analysed(other).term, one
    for one, other in (("four", "for"), ("poet", "pet"), ("10⁵", "105"), ("CO", "CO₂")):
        assert analysed(one).term != analysed(other).term


def test_a_formula_keeps_its_grouping():
    assert plain_formula(r"k = A e^{-E/RT}") == "k = A e^(-E/RT)"
    assert plain_formula(r"\frac{a+b}{c} \sqrt[3]{d+1}") == "(a+b)/c root[3] (d+1)"


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=12).map("".join))
def test_no_text_gives_a_term_that_a_back_end_would_read_as_syntax(text):
    clauses = [clause for clauses in parse(text) for clause in clauses]
    terms = [term for clause in clauses for terms in (*clause.phrases, clause.prefixes) for term in terms]
    terms += [term for word in words_of(plain_formula(text)) for term in (word.term, *word.others)]
    assert all(re.fullmatch(r"~?[\w.]*", term) for term in terms)
    assert all(phrase[0] and phrase[-1] for clause in clauses for phrase in clause.phrases)
    assert all(each[-1:] != " " for each in split(text)[0])
