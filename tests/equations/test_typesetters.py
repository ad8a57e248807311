"""Displays as typesetters other than TeX set them, and the doubts that a wrong reading leaves."""

import pymupdf
import pytest
from msgspec.structs import replace

from cosmos_extract.equations.doubts import confidence
from tests.equations.papers import read, region

FONTS = {"i": "tiit", "r": "tiro", "s": "symb"}


@pytest.fixture
def display(tmp_path):
    """Reads glyphs given as font, text, x, baseline and size, and rules given as left, level and right."""

    def read_display(glyphs, rules=(), doubted=""):
        with pymupdf.open() as pdf:
            page = pdf.new_page(width=300, height=140)
            for font, text, x, baseline, size in glyphs:
                page.insert_text((x, baseline), text, fontname=FONTS[font], fontsize=size)
            for left, level, right in rules:
                page.draw_line((left, level), (right, level), width=0.5)
            pdf.save(tmp_path / "display.pdf")

        def whole(page):
            page.glyphs.shapes[:] = [replace(each, doubtful=each.text in doubted) for each in page.glyphs.shapes]
            return [region(page, "equation", range(len(page.words)))]

        (equation,) = read(tmp_path / "display.pdf", whole).equations
        return equation

    return read_display


Y_IS = [("i", "y", 50, 50, 10), ("r", "=", 58, 50, 10)]
A_OVER_B = [*Y_IS, ("i", "a", 70, 44, 10), ("i", "b", 70, 57, 10)]
SOUND = {
    "a bar drawn twice": (A_OVER_B, [(68, 47.4, 77), (68, 47.6, 77)], r"y = \frac{a}{b}"),
    "a bar drawn in pieces": (A_OVER_B, [(68, 47.5, 73), (73, 47.5, 77)], r"y = \frac{a}{b}"),
    "a bar made of dashes": ([*A_OVER_B, ("r", "__", 67.5, 46.5, 10)], [], r"y = \frac{a}{b}"),
    "a full stop after the denominator": ([*A_OVER_B, ("r", ".", 76, 57, 10)], [(69, 47.5, 76)], r"y = \frac{a}{b}."),
    "a deep subscript in the numerator": (
        [*Y_IS, ("i", "cK", 69, 40, 10), ("i", "i", 80.5, 42.3, 7), ("i", "n", 82.6, 44.6, 5), ("i", "b", 75, 57, 10)],
        [(68, 47.5, 87)],
        r"y = \frac{cK_{i_{n}}}{b}",
    ),
    "brackets from a larger font": (
        [*Y_IS, ("r", "(", 66, 50.7, 13), ("i", "x", 70.5, 50, 10), ("i", "n", 75, 52.5, 6),
         ("r", ")", 78.5, 50.7, 13)],
        [],
        r"y = (x_{n})",
    ),
    "a sum from an enlarged sigma": (
        [*Y_IS, ("s", "S", 67, 53.5, 18), ("i", "k", 71, 61, 7), ("i", "x", 80, 50, 10)],
        [],
        r"y = \sum_{k} x",
    ),
    "a limit level with a denominator": (
        [("r", "lim", 50, 50, 10), ("i", "k", 50, 57, 7), ("r", "=", 54, 57, 7), ("r", "0", 59, 57, 7),
         ("r", "1", 68, 44, 10), ("i", "k", 68, 57, 10)],
        [(66, 47.5, 75)],
        r"\lim_{k=0}\frac{1}{k}",
    ),
    "a baseline that shifts": (
        [*Y_IS, ("i", "a", 67, 48.5, 10), ("i", "k", 72, 50, 7), ("i", "x", 76, 48.5, 10)],
        [],
        r"y = a_{k} x",
    ),
    "an accent on one letter of an upright word": (
        [*Y_IS, ("r", "ic", 67, 50, 10)],
        [(70, 44, 74.2)],
        r"y = \mathrm{i}\overline{\mathrm{c}}",
    ),
    "a dot over an equals sign": ([*Y_IS, ("r", ".", 59.6, 45, 10), ("r", "1", 67, 50, 10)], [], r"y \doteq 1"),
    "a line in smaller type": (
        [*Y_IS, ("i", "a", 67, 50, 10), ("r", "=", 58, 66, 8), ("i", "b", 66, 66, 8)],
        [],
        r"\begin{aligned} y &= a \\ &= b \end{aligned}",
    ),
    "narrow spaces between words": (
        [*Y_IS, ("r", "dry", 67, 50, 10), ("r", "mass", 82.5, 50, 10)],
        [],
        r"y = \text{ dry mass}",
    ),
}  # fmt: skip


@pytest.mark.parametrize(("glyphs", "rules", "latex"), SOUND.values(), ids=SOUND)
def test_a_typesetter_s_habit_is_read_through(display, glyphs, rules, latex):
    equation = display(glyphs, rules)
    assert (equation.latex, equation.note, equation.doubtful) == (latex, None, False)


FAULTY = {
    "unbalanced brackets": [*Y_IS, ("r", "(", 67, 50, 10), ("i", "x", 71, 50, 10)],
    "loose end": [*Y_IS, ("i", "x", 67, 50, 10), ("r", "+", 74, 50, 10)],
    "loose line": [*Y_IS, ("i", "x", 67, 50, 10), ("i", "n", 90, 62, 10)],
    "lines overlap": [*Y_IS, ("i", "x", 67, 50, 10), ("r", "a = b", 80, 43, 10)],
    "character foreign to maths": [*Y_IS, ("r", "¥", 67, 50, 10)],
    "prose": [("r", "Data", 50, 50, 10), ("r", "sources", 72, 50, 10)],
}  # fmt: skip


@pytest.mark.parametrize("doubt", FAULTY)
def test_what_a_sound_equation_seldom_has_is_named_and_marks_it(display, doubt):
    equation = display(FAULTY[doubt])
    assert (equation.note, equation.doubtful) == (doubt, True)


def test_a_doubtful_glyph_marks_its_equation(display):
    sure, doubted = (display(A_OVER_B, [(68, 47.5, 77)], doubted=letters) for letters in ("", "b"))
    assert doubted.latex == sure.latex
    assert (doubted.note, doubted.doubtful) == ("doubtful symbol", True)
    assert doubted.confidence < 0.7 < 0.95 < sure.confidence


def test_confidence_falls_with_length_and_counts_each_doubt_once():
    assert confidence([], 10, 1) > confidence([], 100, 1) > confidence([], 100, 4) > 0.8
    assert confidence(["stray rule"] * 2, 10, 1) == confidence(["stray rule"], 10, 1)
