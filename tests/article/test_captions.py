import pytest

from cosmos_extract.article.captions import parse_label
from tests.article.pages import FILLER


def figures(sheets):
    return [(each.label, each.caption, each.regions) for each in sheets.read().figures]


@pytest.mark.parametrize(
    ("text", "kind", "label", "rest", "continued"),
    [
        ("Fig. 2 A core", "figure", "Fig. 2", "A core", False),
        ("FIGURE 10 | A core", "figure", "FIGURE 10", "A core", False),
        ("F I G U R E 3 A core", "figure", "FIGURE 3", "A core", False),
        ("Table II. Sites", "table", "Table II", "Sites", False),
        ("Table 1 2-way design", "table", "Table 1", "2-way design", False),
        ("Table A.1: Sites", "table", "Table A.1", "Sites", False),
        ("Table 4 (continued)", "table", "Table 4", "(continued)", True),
    ],
)
def test_labels(text, kind, label, rest, continued):
    found = parse_label(text)
    assert (found.kind, found.label, text[found.end :], found.continued) == (kind, label, rest, continued)


def test_stacked_figures_take_the_caption_below_and_panels_stay_together(sheets):
    sheets.picture(height=50).picture(height=50).add("figure_caption", "Figure 1. Two cores.", size=8)
    sheets.picture().add("figure_caption", "Figure 2. The oven.\ndoi:10.5555/sample.g002", size=8)
    assert figures(sheets) == [("Figure 1", "Two cores.", ["p1-r1", "p1-r2"]), ("Figure 2", "The oven.", ["p1-r4"])]


def test_a_caption_beside_its_figure(sheets):
    sheets.add("figure_caption", "Fig. 1 A core.", size=8, at=(60, 70), width=80).picture(at=(200, 70))
    assert figures(sheets) == [("Fig. 1", "A core.", ["p1-r2"])]


def test_a_caption_on_the_next_page(sheets):
    sheets.picture(height=600).new_page().add("figure_caption", "Figure 1. A tall core.", size=8).add(
        "body_text", FILLER
    )
    assert figures(sheets) == [("Figure 1", "A tall core.", ["p1-r1"])]


def test_a_caption_labelled_as_text_is_found_and_a_mention_is_not(sheets):
    sheets.add("body_text", f"Figure 1 shows a core. {FILLER}").picture().add("body_text", "Figure 1. A core.", size=8)
    document = sheets.read()
    assert [(each.label, each.caption) for each in document.figures] == [("Figure 1", "A core.")]
    assert document.sections[0].text == f"Figure 1 shows a core. {FILLER}"


def test_a_figure_continued_overleaf_is_one_figure(sheets):
    sheets.picture().add("figure_caption", "Figure 1. Many cores.", size=8).new_page()
    sheets.picture().add("figure_caption", "Figure 1. (Continued)", size=8)
    assert figures(sheets) == [("Figure 1", "Many cores.", ["p1-r1", "p2-r1"])]


def test_a_translated_caption_makes_no_second_figure(sheets):
    sheets.picture().add("figure_caption", "Figura 1. Um testemunho.", size=8)
    sheets.add("figure_caption", "Figure 1. A core.", size=8)
    assert figures(sheets) == [("Figura 1", "Um testemunho.", ["p1-r1"])]
