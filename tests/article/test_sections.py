import pytest

from tests.article.pages import FILLER, printed


@pytest.fixture
def sheets(sheets):
    return sheets.add("title", "<b>Loss of water from sediment cores</b>", size=17, width=470).new_page()


def outline(document):
    return [(section.heading, section.level, section.role) for section in document.sections]


def test_levels_from_numbers_with_a_run_in_heading(sheets):
    sheets.add("section_header", "<b>1. Introduction</b>", size=12).add("body_text", FILLER)
    sheets.add("section_header", "<b>2. Materials and methods</b>\n<i>2.1. Sites</i>").add("body_text", FILLER)
    sheets.add("body_text", f"<i>2.1.1. Cores of E. coli mats.</i> {FILLER}")
    sheets.add("body_text", "<b>3. Results</b>", size=12).add("body_text", FILLER)
    sheets.add("section_header", "<b>4. Conclusions</b>", size=12).add("body_text", FILLER)
    sheets.add("body_text", f"<b>Acknowledgements</b> {FILLER}")
    document = sheets.read()
    assert outline(document) == [
        ("1. Introduction", 1, "introduction"),
        ("2. Materials and methods", 1, "methods"),
        ("2.1. Sites", 2, "methods"),
        ("2.1.1. Cores of E. coli mats", 3, "methods"),
        ("3. Results", 1, "results"),
        ("4. Conclusions", 1, "conclusion"),
        ("Acknowledgements", 1, "acknowledgements"),
    ]
    assert [section.parent for section in document.sections] == [None, None, "s2", "s3", None, None, None]
    run_in = document.sections[3]
    assert printed(document, run_in.heading_place) == "2.1.1. Cores of E. coli mats."
    assert run_in.text == printed(document, run_in.paragraphs[0].places[0]) == FILLER


def test_levels_from_type_alone(sheets):
    sheets.add("section_header", "<b>METHODS</b>", size=12).add("section_header", "<b>Field work</b>")
    sheets.add("body_text", f"<i>Coring.</i> {FILLER}").add("body_text", f"<i>Storage.</i> {FILLER}")
    sheets.add("body_text", f"<b>Laboratory work</b>\n{FILLER}").add(
        "body_text", f"<i>E. coli</i> grew in none. {FILLER}"
    )
    sheets.add("section_header", "<b>DISCUSSION</b>", size=12).add("body_text", FILLER)
    assert [(heading, level) for heading, level, _ in outline(sheets.read())] == [
        ("METHODS", 1), ("Field work", 2), ("Coring", 3), ("Storage", 3), ("Laboratory work", 2), ("DISCUSSION", 1),
    ]  # fmt: skip


def test_a_paragraph_is_joined_across_a_column_a_float_and_a_page(sheets):
    sheets.add("body_text", f"{FILLER} The cores were then trans-").next_column()
    sheets.picture().add("figure_caption", "Figure 1. A core.", size=8).add("body_text", "ported by road, and kept in")
    sheets.add("footnote", "A note on the road.", size=7).new_page().add("body_text", "the dark.")
    document = sheets.add("body_text", FILLER, indent=12).read()
    first, second = document.sections[0].paragraphs
    assert first.text == f"{FILLER} The cores were then transported by road, and kept in the dark."
    assert (first.regions, [place.page for place in first.places]) == (["p2-r1", "p2-r4", "p3-r1"], [2, 2, 3])
    assert second.text == FILLER


@pytest.mark.parametrize(
    ("lines", "joined"),
    [
        ("a long labora-\ntory test", "a long laboratory test"),
        ("a dose-response curve, or dose-\nresponse line", "a dose-response curve, or dose-response line"),
        ("an anti-\nHIV drug", "an anti-HIV drug"),
        ("the IL-\n6 level", "the IL-6 level"),
        ("both pre-\nand post-flood", "both pre- and post-flood"),
        ("the Cl<sup>-</sup>\ncontent", "the Cl⁻ content"),
        ("pages 12–\n15 only", "pages 12–15 only"),
        ("at https://example.\norg/data today", "at https://example.org/data today"),
    ],
)
def test_words_at_line_ends(sheets, lines, joined):
    assert (
        sheets.add("body_text", FILLER).add("body_text", f"See {lines}.").read().sections[0].paragraphs[1].text
        == f"See {joined}."
    )


def test_scripts_survive(sheets):
    paragraph = (
        sheets.add("body_text", "About 10<sup>4</sup> g of CO<sub>2</sub> &lt; V<sub>max</sub> left.")
        .read()
        .sections[0]
        .paragraphs[0]
    )
    assert paragraph.text == "About 10⁴ g of CO₂ < Vmax left."
    assert paragraph.html == "About 10<sup>4</sup> g of CO<sub>2</sub> &lt; V<sub>max</sub> left."


def test_a_running_head_with_the_wrong_label_stays_out_of_the_text(sheets):
    for number in range(3):
        sheets.add("body_text", f"Sample Studies, page {number + 2}", at=(60, 30)).add("body_text", FILLER).new_page()
    document = sheets.read()
    assert document.sections[0].text == "\n\n".join([FILLER] * 3)
    assert document.pages[1].regions[0].text == "Sample Studies, page 2"


def test_list_items_are_paragraphs(sheets):
    paragraphs = (
        sheets.add("body_text", FILLER).add("list", "• dry the core\n• weigh the core").read().sections[0].paragraphs
    )
    assert [(each.kind, each.text) for each in paragraphs[1:]] == [
        ("list", "• dry the core"),
        ("list", "• weigh the core"),
    ]
