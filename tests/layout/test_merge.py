"""Pieces become whole regions."""

from cosmos_extract.layout.drafts import Draft, Part
from cosmos_extract.layout.merge import tidy
from cosmos_extract.layout.printed import believe_words
from cosmos_extract.model import Box


def tidied(*pieces):
    drafts = [Draft(label, [Part(Box(*box), index, 1.0, 1.0)]) for index, (label, box) in enumerate(pieces)]
    result = tidy(drafts, Box(0, 0, 600, 800))
    assert sorted(span for draft in result for span in draft.spans) == list(range(len(pieces)))
    return sorted((draft.label, tuple(draft.box)) for draft in result)


def test_panels_over_one_caption_are_one_figure():
    panels = [("figure", (x, y, x + 200, y + 150)) for x in (50, 280) for y in (50, 220)]
    caption = ("figure_caption", (50, 380, 480, 400))
    assert tidied(*panels, caption) == [("figure", (50, 50, 480, 370)), caption]


def test_figures_side_by_side_with_their_own_captions_stay_apart():
    pieces = [("figure", (x, 50, x + 200, 200)) for x in (50, 280)]
    pieces += [("figure_caption", (x, 210, x + 200, 230)) for x in (50, 280)]
    assert tidied(*pieces) == pieces


def test_a_frame_around_figure_and_caption_is_cut_back():
    caption = ("figure_caption", (60, 260, 490, 290))
    assert tidied(("figure", (50, 50, 500, 300)), caption) == [("figure", (50, 50, 500, 259)), caption]


def test_a_table_takes_in_a_stray_cell_and_a_paragraph_its_inline_fraction():
    table, paragraph = ("table", (50, 50, 500, 300)), ("body_text", (50, 400, 500, 500))
    strays = [("section_header", (60, 100, 120, 110)), ("equation", (200, 420, 215, 440))]
    assert tidied(table, paragraph, *strays) == [paragraph, table]


def test_a_display_does_not_take_in_its_number():
    pieces = [("equation", (50, 50, 300, 120)), ("equation_label", (280, 108, 300, 118))]
    assert tidied(*pieces) == pieces


def test_tables_linked_across_a_caption_are_split():
    rows = [Part(Box(50, y, 500, y + 40), None, 1, 1) for y in (50, 95, 200, 245)]
    captions = [Draft("table_caption", [Part(Box(50, y, 300, y + 12), 0, 1, 1)]) for y in (30, 180)]
    drafts = tidy([Draft("table", rows), *captions], Box(0, 0, 600, 800))
    assert [draft.box for draft in drafts if draft.label == "table"] == [(50, 50, 500, 135), (50, 200, 500, 285)]


def test_displays_linked_across_the_gutter_are_split():
    prose = [Draft("body_text", [Part(Box(x, 50, x + 240, 100), 0, 1, 1)]) for x in (50, 310)]
    displays = [Part(Box(x, 110, x + 100, 130), 1, 1, 1) for x in (120, 380)]
    drafts = tidy([*prose, Draft("equation", displays)], Box(0, 0, 600, 800))
    assert [draft.box for draft in drafts if draft.label == "equation"] == [part.box for part in displays]


def test_a_bottom_rule_white_space_and_a_top_rule_end_a_table():
    rules = [Part(Box(50, y, 500, y + 1), None, 1, 1) for y in (50, 100, 130, 180)]
    rows = [Part(Box(55, y, 495, y + 40), 0, 1, 1) for y in (55, 135)]
    drafts = tidy([Draft("table", rules + rows)], Box(0, 0, 600, 800))
    assert [draft.box for draft in drafts] == [(50, 50, 500, 101), (50, 130, 500, 181)]


def test_a_numbered_array_is_a_display():
    number = ("equation_label", (480, 95, 500, 105))
    assert tidied(("table", (200, 50, 350, 150)), number) == [("equation", (200, 50, 350, 150)), number]


def test_an_abstract_linked_across_the_gutter_is_split():
    lines = [Part(Box(x, 50 + 12 * row, x + 240, 60 + 12 * row), row, 1, 1) for x in (50, 305) for row in range(4)]
    drafts = tidy([Draft("abstract", lines)], Box(0, 0, 600, 800))
    assert [draft.box for draft in drafts] == [(50, 50, 290, 96), (305, 50, 545, 96)]


def test_a_line_at_the_very_top_is_a_running_head_and_one_far_above_the_folio_is_no_foot():
    head, note, folio = (50, 18, 200, 28), (50, 700, 300, 710), (290, 770, 310, 780)
    found = tidied(("section_header", head), ("page_footer", note), ("page_footer", folio))
    assert found == [("footnote", note), ("page_footer", folio), ("page_header", head)]


def test_what_stands_under_contents_is_a_list():
    texts = ["Contents", "Summary 3", "Methods 9"]
    parts = [Part(Box(50, 50 + 20 * row, 300, 62 + 20 * row), row, 1, 0.9) for row in range(3)]
    drafts = [Draft("other", parts[:1]), Draft("table", parts[1:3])]
    believe_words(drafts, texts.__getitem__)
    assert {draft.label: draft.spans for draft in drafts} == {
        "section_header": [0],
        "list": [1, 2],
    }


def test_a_small_doubted_picture_with_no_caption_is_no_figure():
    icon, photograph = (
        Draft("figure", [Part(Box(50, y, 50 + side, y + side), None, 1, 0.7)]) for y, side in ((50, 60), (400, 200))
    )
    assert tidy([icon, photograph], Box(0, 0, 600, 800)) == [photograph]


def test_a_centred_formula_is_no_heading():
    def label_of(text, left):
        line = Draft("section_header", [Part(Box(left, 210, left + 100, 222), 0, 1, 0.9)])
        believe_words([line, Draft("body_text", [Part(Box(50, 50, 350, 200), 1, 1, 1)])], [text, "Prose"].__getitem__)
        return line.label

    assert label_of("O(n log n)", 150) == "equation"
    assert {label_of("O(n log n)", 50), label_of("The case n = 2 again", 150), label_of("2.1 SU(2)", 150)} == {
        "section_header"
    }


def test_uncaptioned_pictures_in_running_text_are_two_figures():
    pictures = [Part(Box(100, y, 400, y + 150), None, 1, 1) for y in (200, 375)]
    prose = Draft("body_text", [Part(Box(50, 100, 500, 180), 0, 1, 1)])
    drafts = tidy([prose, Draft("figure", pictures)], Box(0, 0, 600, 800))
    assert [draft.box for draft in drafts if draft.label == "figure"] == [part.box for part in pictures]
