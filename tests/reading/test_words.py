import numpy as np
import pymupdf
import pytest

from cosmos_extract.model.scripts import as_html, as_unicode
from cosmos_extract.reading import pages as page_store
from cosmos_extract.reading.pages import DocumentWords
from tests.reading.pdfs import EXAMPLES, SENTENCES, lines_of, new_pdf, read_pages, word, write_prose


@pytest.fixture
def path(tmp_path):
    return tmp_path / "paper.pdf"


def write_pieces(page, pieces, x=72, y=100):
    """Each piece is text, size, rise and font, printed with no gap after the one before."""
    for text, size, rise, font in pieces:
        page.insert_text((x, y - rise), text, fontsize=size, fontname=font)
        x += pymupdf.get_text_length(text, font, size)


def test_glyphs_agree_with_pymupdfs_own_extraction():
    page = read_pages(EXAMPLES / "river-sediment.pdf")[1]
    with pymupdf.open(EXAMPLES / "river-sediment.pdf") as pdf:
        traced = [c for span in pdf[1].get_texttrace() for c in span["chars"] if c[1] >= 0 and c[0] != 32]
    assert len(traced) == len(page.glyphs.origin) > 400
    assert np.sort(page.glyphs.origin, 0) == pytest.approx(np.sort([c[2] for c in traced], 0), abs=0.01)


def test_ligatures_are_expanded_within_their_words():
    texts = {each.text for each in read_pages(EXAMPLES / "heat-flow.pdf")[0].words}
    assert {"flow", "flux", "effective", "fixed"} <= texts


def test_a_change_of_font_does_not_break_a_word(path):
    with new_pdf(path) as page:
        write_pieces(page, [("un", 11, 0, "tiit"), ("saturated rock", 11, 0, "tibo")])
    page = read_pages(path)[0]
    assert lines_of(page) == ["unsaturated rock"]
    assert page.fonts[word(page, "rock").font].bold


def test_exponents_and_subscripts_are_marked(path):
    with new_pdf(path) as page:
        write_pieces(
            page, [("10", 11, 0, "tiro"), ("4", 7, 4, "tiro"), (" mol CO", 11, 0, "tiro"), ("2", 7, -2, "tiro")]
        )
    words = read_pages(path)[0].words
    assert [as_html(w.text, w.scripts) for w in words] == ["10<sup>4</sup>", "mol", "CO<sub>2</sub>"]
    assert [as_unicode(w.text, w.scripts) for w in words] == ["10⁴", "mol", "CO₂"]


def test_an_accent_printed_apart_joins_its_letter(path):
    with new_pdf(path) as page:
        for x, text in ((72, "M"), (83.3, "¨"), (81.8, "uller")):
            page.insert_text((x, 100), text, fontsize=11, fontname="tiro")
    assert lines_of(read_pages(path)[0]) == ["Müller"]


@pytest.mark.parametrize("shifts", [[(0, 0), (0.3, 0)], [(0, 0), (0.3, 0), (0, 0.3), (0.3, 0.3)], [(0.8, 0.8), (0, 0)]])
@pytest.mark.parametrize("baseline", [100, 101.9])
def test_text_printed_several_times_for_bold_is_read_once(path, shifts, baseline):
    with new_pdf(path) as page:
        for across, down in shifts:
            page.insert_text((72 + across, baseline + down), "Still 118.4 ... shallow", fontsize=12)
    assert lines_of(read_pages(path)[0]) == ["Still 118.4 ... shallow"]


def test_spaced_out_letters_make_one_word(path):
    with new_pdf(path) as page:
        x = 72
        for letter in "ABSTRACT":
            page.insert_text((x, 100), letter, fontsize=10)
            x += pymupdf.get_text_length(letter, "helv", 10) + 3
    assert lines_of(read_pages(path)[0]) == ["ABSTRACT"]


def test_columns_printed_row_by_row_stay_apart(path):
    with new_pdf(path) as page:
        for y in (100, 112):
            page.insert_text((72, y), "left column", fontsize=10)
            page.insert_text((140, y), "right column", fontsize=10)
    assert lines_of(read_pages(path)[0]) == ["left column", "right column"] * 2


def test_a_drop_cap_begins_its_word(path):
    with new_pdf(path) as page:
        page.insert_text((72, 112), "T", fontsize=28, fontname="tiro")
        page.insert_text((90, 100), "he river rose", fontsize=10, fontname="tiro")
    assert lines_of(read_pages(path)[0]) == ["The river rose"]


def test_boxes_start_at_the_cropbox_and_cropped_text_is_left_out(path):
    with new_pdf(path) as page:
        page.insert_text((150, 200), "shown", fontsize=10)
        page.insert_text((10, 20), "slug", fontsize=10)
        page.set_cropbox((50, 60, 500, 700))
    page = read_pages(path)[0]
    assert (page.width, page.height, lines_of(page)) == (450, 640, ["shown"])
    assert (page.words[0].bbox.x0, page.words[0].baseline) == (100, 140)


@pytest.mark.parametrize("rotation", [90, 180, 270])
def test_a_turned_page_is_read_upright_and_maps_back(path, rotation):
    with new_pdf(path) as page:
        write_prose(page)
        page.set_rotation(rotation)
        shown = page.search_for("Rivers")[0] * page.rotation_matrix
    page = read_pages(path)[0]
    assert (page.frame.angle, lines_of(page)) == (rotation, SENTENCES)
    assert page.words[0].bbox.x0 == pytest.approx(72)
    assert page.frame.to_page(page.words[0].bbox) == pytest.approx(tuple(shown), abs=4)


def test_cjk_and_right_to_left_text_come_in_reading_order(path):
    with new_pdf(path) as page:
        page.insert_text((72, 100), "河流带走泥沙", fontname="china-s")
        page.insert_htmlbox((72, 200, 400, 300), '<p dir="rtl">שלום עולם גדול</p>')
    assert lines_of(read_pages(path)[0]) == ["河流带走泥沙", "שלום עולם גדול"]


def test_drawings_are_sorted_by_kind(path):
    with new_pdf(path) as page:
        write_prose(page)
        page.draw_line((72, 300), (272, 300), width=1)
        page.draw_rect((72, 400, 272, 420), color=None, fill=(0.9, 0.9, 0.9))
        page.draw_rect((72, 430, 272, 450), color=None, fill=(1, 1, 1))
        page.draw_circle((200, 600), 50, color=None, fill=(1, 0, 0))
    drawings = read_pages(path)[0].drawings
    assert drawings.rules.tolist() == [[72, 299.5, 272, 300.5]]
    assert drawings.fills.tolist() == [[72, 400, 272, 420]]
    assert drawings.paths.round().tolist() == [[150, 550, 250, 650]]


def test_pages_past_those_held_in_memory_come_back_whole(path, tmp_path, monkeypatch):
    monkeypatch.setattr(page_store, "PAGES_IN_MEMORY", 2)
    with pymupdf.open() as pdf:
        for sentence in SENTENCES:
            write_prose(pdf.new_page(), [sentence])
        pdf.save(path)
    pages = read_pages(path)
    pages.save(tmp_path)
    for each in (pages, DocumentWords.load(tmp_path)):
        assert [lines_of(page) for page in each] == [[sentence] for sentence in SENTENCES]
        assert each[-1].glyphs.origin[0].tolist() == [72, 100]


def test_a_spaced_out_label_is_one_word_in_a_normal_line(path):
    with new_pdf(path) as page:
        page.insert_text((72, 100), "F I G U R E 2 A tree of the basil species that were sampled", fontsize=9)
    assert lines_of(read_pages(path)[0]) == ["FIGURE 2 A tree of the basil species that were sampled"]


def test_scripts_and_symbols_printed_after_their_line_go_back_into_its_holes(path):
    pieces = [("ratio of Al", 10, 0), ("2", 7, -2.5), ("O", 10, 0), ("3", 7, -2.5), (" to SiO", 10, 0), ("2", 7, -2.5)]
    pieces += [(" (", 10, 1), ("by mass", 10, 0), (")", 10, 1), (" in 10", 10, 0), ("4", 7, 4), (" cores", 10, 0)]
    starts = 72 + np.cumsum([0, *(pymupdf.get_text_length(text, "tiro", size) for text, size, _ in pieces)])
    with new_pdf(path) as page:
        for x, (text, size, rise) in sorted(zip(starts, pieces, strict=False), key=lambda each: abs(each[1][2])):
            page.insert_text((x, 100 - rise), text, fontsize=size, fontname="tiro")
        page.insert_text((72, 112), "and the next line", fontsize=10, fontname="tiro")
    page = read_pages(path)[0]
    lines = [" ".join(as_unicode(page.words[i].text, page.words[i].scripts) for i in line.words) for line in page.lines]
    assert lines == ["ratio of Al₂O₃ to SiO₂ (by mass) in 10⁴ cores", "and the next line"]


@pytest.mark.parametrize("late", ["()", "7", "a"])
def test_narrow_glyphs_printed_out_of_turn_are_read_in_their_place(path, late):
    text = "see (7) and Fig. 3 (a) of it."
    with new_pdf(path) as page:
        for at in sorted(range(len(text)), key=lambda at: text[at] in late):
            x = 72 + pymupdf.get_text_length(text[:at], "tiro", 10)
            page.insert_text((x, 100), text[at].strip(), fontsize=10, fontname="tiro")
    assert lines_of(read_pages(path)[0]) == [text]


def test_accents_printed_after_their_line_join_their_letters(path):
    with new_pdf(path) as page:
        page.insert_text((72, 100), "Francois, Evora, P1", fontsize=10, fontname="tiro")
        page.insert_text((72, 112), "and the next line", fontsize=10, fontname="tiro")
        for before, accent, rise in (("Fran", "¸", 0), ("Francois, ", "´", 2), ("Francois, Evora, P", "¯", 2)):
            x = 73 + pymupdf.get_text_length(before, "tiro", 10)
            page.insert_text((x, 100 - rise), accent, fontsize=10, fontname="tiro")
    assert lines_of(read_pages(path)[0]) == ["François, Évora, P1\u0305", "and the next line"]
