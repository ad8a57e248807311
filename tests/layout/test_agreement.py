"""Whom to believe where our model and the teacher differ."""

import pytest

from cosmos_extract.layout.context import Context
from cosmos_extract.model.core import Box
from cosmos_extract.settings import ExtractSettings
from cosmos_training.layout.agreement import agreed_truth
from cosmos_training.layout.examples import proposed
from cosmos_training.layout.marks import ANY_TEXT, classes
from cosmos_training.layout.sources import Source, read
from tests.equations.papers import region
from tests.reading.pdfs import new_pdf, write_prose

BLOCK = Box(60, 385, 400, 460)


def allowed(tmp_path, lines, ours, confidence, theirs, font="tiro", rules=()):
    """The classes of each mark in a block of `lines`, which our model and the teacher label whole."""
    with new_pdf(tmp_path / "page.pdf") as page:
        write_prose(page)
        for row, line in enumerate(lines):
            page.insert_text((72, 400 + 20 * row), line, fontname=font, fontsize=10)
        for y in rules:
            page.draw_line((70, y), (390, y), width=0.8)
    [(words, proposals)] = proposed(read(Source("samples", tmp_path / "page.pdf"), tmp_path), ExtractSettings())
    inside = [at for at, word in enumerate(words.words) if BLOCK.holds(*word.bbox.centre)]
    regions = [region(words, "body_text", range(inside[0])), region(words, ours, inside, 1)]
    regions[1].confidence = confidence
    opinion = [(theirs, regions[1].bbox)]
    truth = agreed_truth(words, proposals, Context([(words, proposals)]), regions, opinion)
    return {mark.allowed for mark in truth.marks if BLOCK.holds(*mark.box.centre) and mark.allowed <= ANY_TEXT}


@pytest.mark.parametrize(
    ("ours", "confidence", "theirs", "label"),
    [
        ("table", 0.6, "table", "table"),
        ("section_header", 0.5, "section-header", "section_header"),
        ("section_header", 0.98, "text", "section_header"),
        ("reference", 0.98, "table", "reference"),
    ],
)
def test_agreement_or_our_certainty_gives_one_label(tmp_path, ours, confidence, theirs, label):
    assert allowed(tmp_path, ["Depth of the lake"], ours, confidence, theirs) == {classes(label)}


def test_a_doubted_table_that_the_teacher_calls_text_is_some_kind_of_text(tmp_path):
    [found] = allowed(tmp_path, ["Depth of the lake"], "table", 0.6, "text")
    assert found & classes("table", "code", "list") == classes("code", "list")


def test_a_typewritten_heading_is_code(tmp_path):
    assert allowed(tmp_path, ["# Set the seed"], "section_header", 0.9, "text", "cour") == {classes("code")}


def test_a_ruled_algorithm_is_code_whatever_both_say(tmp_path):
    lines = ["Algorithm 1 Descent", "for each step do", "end for"]
    assert allowed(tmp_path, lines, "table", 0.99, "table", rules=(388, 406, 448)) == {classes("code")}
