"""Equations' numbers and pages' numbers, where the regions around them are not quite right."""

import pymupdf

from tests.equations.papers import read, region

PROSE = "The loss is the same at all depths of the lake, and the gain is not, so that"
LEFT, SIZE = 50, 10
RIGHT = LEFT + pymupdf.get_text_length(PROSE, "tiro", SIZE)


def equations(tmp_path, *lines):
    """A line is its label, text and baseline, and its left end or else None to end at the margin."""
    lines = [("body_text", PROSE, 60, LEFT), *lines]
    with pymupdf.open() as pdf:
        page = pdf.new_page(width=420, height=300)
        for _, text, y, x in lines:
            start = x or RIGHT - pymupdf.get_text_length(text, "tiro", SIZE)
            page.insert_text((start, y), text, fontname="tiro", fontsize=SIZE)
        pdf.save(tmp_path / "paper.pdf")

    def regions(page):
        words = [
            [at for at, word in enumerate(page.words) if word.bbox.y0 < y < word.bbox.y1 + 1] for _, _, y, _ in lines
        ]
        return [region(page, line[0], each, at) for at, (line, each) in enumerate(zip(lines, words, strict=True))]

    return [(each.label, each.latex) for each in read(tmp_path / "paper.pdf", regions).equations]


def test_a_number_squeezed_against_its_display_stays_out_of_the_latex(tmp_path):
    assert equations(tmp_path, ("equation", "1 + 2 = 3 (12)", 85, None)) == [("(12)", "1 + 2 = 3")]


def test_brackets_that_end_a_display_short_of_the_margin_are_no_number(tmp_path):
    [(label, latex)] = equations(tmp_path, ("equation", "1 + 2 = 3 (12)", 85, 150))
    assert label is None
    assert latex.endswith("(12)")


def test_a_number_on_the_next_line_that_passed_for_text_is_the_displays(tmp_path):
    found = equations(tmp_path, ("equation", "1 + 2 = 3", 85, 150), ("body_text", "(7)", 100, None))
    assert found == [("(7)", "1 + 2 = 3")]


def test_a_pages_number_is_no_equation(tmp_path):
    assert equations(tmp_path, ("equation", "1 + 2 = 3", 85, 150), ("equation", "43", 280, 200)) == [
        (None, "1 + 2 = 3")
    ]
