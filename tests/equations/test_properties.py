"""Whatever a PDF holds, the readers end, their LaTeX parses, and no markup gets through."""

from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract.equations import symbols
from cosmos_extract.equations.doubts import confidence
from cosmos_extract.equations.glyphs.nodes import AXIS, RULE, Node
from cosmos_extract.equations.glyphs.parser import Reading, find_lines
from cosmos_extract.equations.mathml import to_mathml
from cosmos_extract.equations.variables.terms import subject, variables_of
from cosmos_extract.equations.writing import Atom, write

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
STRUCTURAL = [RULE, RULE, *'√∑∫()[]{}|.ˆ\u0338⎛⎜⎝⎧⎨⎩╰╮╭╯⏟→−=′°\ufffd\\&%#$_^~"<', "max", "arg", "if"]


@st.composite
def nodes(draw):
    text = draw(st.sampled_from(STRUCTURAL) | st.sampled_from("xyA12") | st.sampled_from(sorted(symbols.LATEX)))
    x, axis = 2.5 * draw(st.integers(0, 16)), 2.0 * draw(st.integers(0, 14))
    size, stretch = draw(st.sampled_from([5.0, 7.0, 10.0])), draw(st.sampled_from([1, 1, 3]))
    if text == RULE:
        return Node(RULE, x, x + 6 * stretch, axis - 0.2, axis + 0.2, axis, size, centred=True)
    style = draw(st.sampled_from(["", "mathrm", "mathbb"])) if text.isascii() and text.isalpha() else ""
    half = stretch * size * 0.4
    return Node(text, x, x + size / 2, axis - half, axis + half, axis, size, style, centred=stretch > 1)


@seeded
@given(st.lists(nodes(), min_size=1, max_size=24))
def test_any_arrangement_of_glyphs_gives_latex_that_parses(scattered):
    reading = Reading.of(find_lines(scattered))
    assert to_mathml(reading.latex, display=True), reading.latex
    assert 0 < confidence(reading.doubts, len(scattered), 1) < 1


@seeded
@given(
    st.lists(
        st.tuples(st.sampled_from("abxyz"), st.sampled_from(["", "i", "2"]), st.sampled_from(["", "n"])),
        min_size=1,
        max_size=8,
    ),
    st.floats(6, 40),
    st.floats(0, 500),
)
def test_scripts_are_read_at_any_size_and_place(terms, size, offset):
    def glyph(text, x, baseline, size):
        return Node(text, x, x + size / 2, baseline - 0.6 * size, baseline, baseline - AXIS * size, size)

    placed, x = [], offset
    for base, below, above in terms:
        placed.append(glyph(base, x, offset, size))
        x += size / 2
        placed += [
            glyph(text, x, offset + shift * size, 0.7 * size) for text, shift in ((below, 0.22), (above, -0.4)) if text
        ]
        x += 0.4 * size * bool(below or above)
    expected = [
        Atom(base, below=[Atom(t) for t in below], above=[Atom(t) for t in above]) for base, below, above in terms
    ]
    assert Reading.of(find_lines(placed)).latex == write(expected)


def test_endless_nesting_is_cut_off_and_marked():
    stairs = [
        Node("x", 5 * step, 5 * step + 5, -3 * step - 4, -3 * step, -3 * step - 2, 10 * 0.8**step) for step in range(40)
    ]
    reading = Reading.of(find_lines(stairs))
    assert "too deeply nested" in reading.doubts
    assert to_mathml(reading.latex, display=True)


PIECES = [
    *"{}^_&<>\"' x1$\\",
    r"\text",
    r"\href",
    r"\style",
    r"\color",
    r"\frac",
    r"\hspace",
    "<script>",
    "&lt;b&gt;",
    "</math>",
]


@seeded
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_mathml_holds_nothing_but_maths(latex):
    subject(latex)
    variables_of(latex, lambda term: False)
    if markup := to_mathml(latex, display=False):
        for element in ElementTree.fromstring(markup).iter():
            assert element.tag.startswith("m")
            assert not {"href", "style", "class", "id"} & set(element.attrib)


@pytest.mark.parametrize(
    "latex", [r"\text{</mtext><script>alert(1)</script>}", r"\text{&lt;img src=x&gt;}", r"\href{javascript:x}{y}"]
)
def test_markup_in_latex_is_shown_as_text_or_dropped(latex):
    markup = to_mathml(latex, display=True)
    assert "<script" not in markup and "<img" not in markup and "javascript" not in markup


@pytest.mark.parametrize("latex", [r"\frac{a}", r"x^", r"\nosuchcommand x", r"\def\a{\a\a}\a", "{" * 5000, ""])
def test_latex_that_does_not_parse_is_refused(latex):
    assert to_mathml(latex, display=True) is None


def test_every_symbol_that_the_readers_write_is_known_to_the_renderer():
    assert [latex for latex in symbols.LATEX.values() if not to_mathml(latex, display=False)] == []
