"""Glyphs are read from their outlines where the font's claim is wrong or missing, and only there."""

from itertools import pairwise

import pymupdf
import pytest
from hypothesis import HealthCheck, given, settings, strategies

from cosmos_extract import extract
from cosmos_extract.model.scripts import as_unicode
from cosmos_extract.reading.fonts import Faces
from cosmos_extract.reading.pdf import Pdf
from cosmos_extract.reading.recording import record_pages
from cosmos_extract.reading.wording import read_glyphs
from tests.reading.fonts import (
    DINGBATS,
    EAST_ASIAN,
    ITALIC,
    NOTHING,
    SANS,
    SYMBOLS,
    TIMES,
    Typesetter,
    as_curves,
    type3_pdf,
)
from tests.reading.pdfs import SENTENCES, new_pdf, read_pages, word

NUMBERS = "Of 1,062 samples (n = 38), 47% held 0.59 mg; the Index of Illite fell by 10.5"


def printed(page):
    lines = (page.words[line.first_word : line.end_word] for line in page.lines)
    return [" ".join(as_unicode(each.text, each.scripts) for each in words) for words in lines]


def with_sign(tmp_path, source, sign, claim, before, after):
    setter = Typesetter()
    text, signs = setter.font("Body", TIMES), setter.font("Pi47", source, {sign: claim})
    setter.line((text, before), (signs, sign), (text, after))
    return setter.save(tmp_path / "sign.pdf")


@pytest.mark.parametrize(
    ("source", "before", "sign", "after", "claim"),
    [
        (SYMBOLS, "about 4.56 ", "μ", "mol of it", "m"),
        (SYMBOLS, "a slope of ", "−", "0.078 in all", "2"),
        (SYMBOLS, "heated to 600 ", "°", "C in air", "8"),
        (SYMBOLS, "a depth of 12", "±", "3 cm", "6"),
        (SYMBOLS, "a rate of 2.6", "×", "10 a year", "3"),
        (SYMBOLS, "with n ", "=", " 432 in all", "¼"),
        (SYMBOLS, "a change of ", "+", "12% in all", "þ"),
        (SYMBOLS, "at p ", "<", " 0.05 or so", "b"),
        (SYMBOLS, "the rate ", "β", " of contact", "훽"),
        (SYMBOLS, "the rate ", "α", " of contact", "a"),
        (SYMBOLS, "the slope ", "∂", "h is small", "v"),
        (SYMBOLS, "cooled to ", "−", "18 in air", " "),
        (SYMBOLS, "the angle ", "θ", " is small", NOTHING),
        (TIMES, "from 350", "–", "1350 m down", "e"),
        (TIMES, "in mg", "/", "kg of rock", "r"),
    ],
)
def test_a_sign_under_another_code_is_read_as_printed(tmp_path, source, before, sign, after, claim):
    (page,) = read_pages(with_sign(tmp_path, source, sign, claim, before, after))
    assert printed(page) == [before + sign + after]
    assert [each.repaired for each in page.words] == [sign in each.text for each in page.words]
    assert {each.confidence for each in page.words} == {1}


@pytest.mark.parametrize(("mark", "claim", "expected"), [("✔", "ü", "✓"), ("✘", "û", "✗"), ("✓", NOTHING, "✓")])
def test_ticks_and_crosses(tmp_path, mark, claim, expected):
    (page,) = read_pages(with_sign(tmp_path, DINGBATS, mark, claim, "present ", " in all"))
    assert printed(page) == [f"present {expected} in all"]


def test_a_repair_is_told_in_the_document(tmp_path):
    document = extract(with_sign(tmp_path, SYMBOLS, "μ", "m", "The sample held 4.56 ", "mol of carbon."))
    assert [each.text for each in document.pages[0].words if each.repaired] == ["μmol"]
    assert document.warnings == [
        "Characters were read from their outlines, as their codes are wrong or missing: 1 in Pi47."
    ]


def test_a_glyph_of_no_known_character_is_doubtful_and_is_no_digit(tmp_path):
    setter = Typesetter()
    text, signs = setter.font("Body", TIMES), setter.font("Pi47", DINGBATS, {"✔": "1", "▲": "2", "☎": "3"})
    setter.line(
        (text, "marked "), (signs, "✔"), (text, " and "), (signs, "▲"), (text, " and "), (signs, "☎"), (text, "5")
    )
    document = extract(setter.save(tmp_path / "marks.pdf"))
    assert [each.text for each in document.pages[0].words if each.doubtful] == ["\ufffd5"]
    assert "marked as doubtful: 1 in Pi47" in document.warnings[-1]


@pytest.mark.parametrize("claim", [NOTHING, "f", "i", "Ɵ"])
def test_a_ligature_that_a_sound_font_maps_badly(tmp_path, claim):
    setter = Typesetter()
    text = setter.font("Body", TIMES, {"ﬁ": claim})
    for line in (*SENTENCES, "the ﬁrst ﬁeld"):
        setter.line((text, line))
    assert printed(read_pages(setter.save(tmp_path / "fi.pdf"))[0]) == [*SENTENCES, "the first field"]


def test_a_letter_under_the_code_of_a_rare_sign(tmp_path):
    setter = Typesetter()
    setter.line((setter.font("Body", TIMES, {"Π": "¦"}), "The stress Π acts on each plane"))
    assert printed(read_pages(setter.save(tmp_path / "rare.pdf"))[0]) == ["The stress Π acts on each plane"]


def test_a_long_documents_font_is_judged_on_many_pages_at_once(tmp_path):
    setter = Typesetter()
    setter.line((setter.font("Body", TIMES), SENTENCES[0]))
    with pymupdf.open(setter.save(tmp_path / "one.pdf")) as pdf:
        for _ in range(95):
            pdf.fullcopy_page(0)
        pdf.save(tmp_path / "long.pdf")
    with Pdf(tmp_path / "long.pdf") as pdf:
        assert len(list(record_pages(pdf, faces := Faces()))) == 96
    assert len(faces.all) <= 3


def test_a_full_stop_mapped_with_a_space(tmp_path):
    setter = Typesetter()
    setter.line((setter.font("Body", TIMES, {".": " ."}), "It weighs 1,062.6 or 14.2 g"))
    assert printed(read_pages(setter.save(tmp_path / "stop.pdf"))[0]) == ["It weighs 1,062.6 or 14.2 g"]


def test_a_full_stop_mapped_with_a_space_in_an_unembedded_font(tmp_path):
    with new_pdf(tmp_path / "stop.pdf") as page:
        page.insert_text((72, 100), "It weighs 1,062.6 g", fontname="tiro")
        pdf = page.parent
        pdf.update_object(unicode_map := pdf.get_new_xref(), "<<>>")
        entries = "1 begincodespacerange <00> <ff> endcodespacerange 1 beginbfchar <2e> <0020002e> endbfchar"
        pdf.update_stream(unicode_map, f"begincmap {entries} endcmap".encode())
        pdf.xref_set_key(page.get_fonts()[0][0], "ToUnicode", f"{unicode_map} 0 R")
    assert printed(read_pages(tmp_path / "stop.pdf")[0]) == ["It weighs 1,062.6 g"]


@pytest.mark.parametrize(
    ("source", "line", "claims"),
    [
        (SANS, "Ill 1l0O o| Illinois 101", {}),
        (ITALIC, "wax up, vak", {}),
        (TIMES, "o", {"o": "ο"}),
        (TIMES, "A", {"A": "a"}),
        (TIMES, "c", {"c": "с"}),
        (TIMES, "осадочные породы и пески", {}),
        (EAST_ASIAN, "沉积物一十二口 퇴적물", {}),
        (EAST_ASIAN, "一", {}),
        (DINGBATS, "❦", {"❦": "T"}),
    ],
    ids=[
        "sans",
        "italic",
        "omicron",
        "small capital",
        "one Cyrillic",
        "Russian",
        "CJK",
        "one stroke",
        "ornate capital",
    ],
)
def test_a_sound_font_is_left_alone(tmp_path, source, line, claims):
    setter = Typesetter()
    setter.line((setter.font("Sound", source, claims), line))
    pages = read_pages(setter.save(tmp_path / "sound.pdf"))
    assert printed(pages[0]) == ["".join(claims.get(each, each) for each in line)]
    assert not any(each.repaired for each in pages[0].words)


def test_an_invisible_font_is_not_judged_by_its_shapes(tmp_path):
    setter = Typesetter()
    setter.draw("3 Tr")
    setter.line((setter.font("TimesMTExtraBold", SYMBOLS, dict(zip("αβγδ", "RULE", strict=True))), "αβγδ"))
    setter.draw("0 Tr")
    setter.line((setter.font("Body", TIMES), " ".join(SENTENCES[:1] * 3)), size=4)
    assert read_pages(setter.save(tmp_path / "hidden.pdf"))[0].words[0].text == "RULE"


def test_an_unembedded_font_is_not_judged_by_its_stand_in(tmp_path):
    with new_pdf(tmp_path / "bare.pdf") as page:
        page.insert_text((72, 100), "RESULTS m2", fontname="tibo")
        page.parent.xref_set_key(page.get_fonts()[0][0], "BaseFont", "/TimesMT-ExtraBold")
    (page,) = read_pages(tmp_path / "bare.pdf")
    assert printed(page) == ["RESULTS m2"]
    assert {shape.style for shape in page.glyphs.shapes} == {None}


@pytest.mark.parametrize("source", [TIMES, SANS])
@pytest.mark.parametrize("garble", [lambda each: NOTHING, lambda each: chr(ord(each) + 3)], ids=["no map", "shifted"])
def test_a_font_with_no_usable_map_needs_no_ocr(tmp_path, source, garble):
    lines = [*SENTENCES, NUMBERS]
    setter = Typesetter()
    text = setter.font("Body", source, {each: garble(each) for each in "".join(lines)})
    for line in lines:
        setter.line((text, line))
    (page,) = read_pages(setter.save(tmp_path / "unmapped.pdf"))
    assert (page.source, printed(page)) == ("text_layer", lines)


@pytest.mark.parametrize("upside_down", [False, True])
def test_a_bitmap_font_is_read_with_its_true_size(tmp_path, upside_down):
    lines = [*SENTENCES, NUMBERS]
    (page,) = read_pages(type3_pdf(tmp_path / "bitmaps.pdf", lines, upside_down=upside_down))
    assert (page.source, printed(page)) == ("text_layer", lines)
    assert word(page, "Rivers").size == pytest.approx(10, rel=0.07)


@pytest.mark.parametrize("source", [TIMES, SANS])
def test_a_page_of_curves_is_read_with_its_exponents(tmp_path, source):
    setter = Typesetter()
    text, signs = setter.font("Body", source), setter.font("Signs", SYMBOLS)
    for line in (*SENTENCES, NUMBERS):
        setter.line((text, line))
    setter.line(
        (text, "The rate is 2.6"), (signs, "×"), (text, "10"), (signs, "−", 0.35), (text, "24", 0.35),
        (text, " for 4.5 "), (signs, "μ"), (text, "g of Al"), (text, "2", -0.2), (text, "O"), (text, "3", -0.2),
    )  # fmt: skip
    (page,) = read_pages(as_curves(setter.save(tmp_path / "fonts.pdf"), tmp_path / "curves.pdf"))
    assert page.source == "text_layer"
    assert printed(page) == [*SENTENCES, NUMBERS, "The rate is 2.6×10⁻²⁴ for 4.5 μg of Al₂O₃"]
    assert not len(page.drawings.paths)


def test_one_sign_drawn_as_a_curve_takes_its_place_in_the_line(tmp_path):
    sign = Typesetter()
    before, after = "The grains are 63 ", "m wide"
    left = 72 + pymupdf.Font(TIMES).text_length(before, 11)
    sign.line((sign.font("Signs", SYMBOLS), "μ"))
    with new_pdf(tmp_path / "mixed.pdf") as page:
        page.insert_text((72, 100), before, fontname=TIMES, fontsize=11)
        page.insert_text((left + 6.4, 100), after, fontname=TIMES, fontsize=11)
        curve = pymupdf.open(as_curves(sign.save(tmp_path / "sign.pdf"), tmp_path / "curve.pdf"))
        page.show_pdf_page(page.rect + (left - 72, 0, left - 72, 0), curve)  # noqa: RUF005
    assert printed(read_pages(tmp_path / "mixed.pdf")[0]) == ["The grains are 63 μm wide"]


def test_a_superior_figure_mapped_to_a_plain_digit_is_raised(tmp_path):
    setter = Typesetter()
    setter.line((setter.font("Body", TIMES, {"²": "2", "³": "3"}), "an area of 10³ km² in all"))
    assert printed(read_pages(setter.save(tmp_path / "superior.pdf"))[0]) == ["an area of 10³ km² in all"]


def test_a_radical_s_bar_made_of_glyphs_is_a_rule(tmp_path):
    setter = Typesetter()
    text, bars = setter.font("Body", TIMES), setter.font("Pi47", SYMBOLS, {"_": "ffi"})
    setter.line((bars, "____"))
    setter.line((text, "a + b"))
    (page,) = read_pages(setter.save(tmp_path / "bar.pdf"))
    assert printed(page) == ["a + b"]
    assert [round(right - left) for left, _, right, _ in page.drawings.rules] == [22]


def test_styles_come_from_the_outlines(tmp_path):
    setter = Typesetter()
    fonts = [setter.font(f"F{number}", source) for number, source in enumerate((TIMES, ITALIC, "tibo", "tibi"))]
    setter.line(*((font, "Rate ") for font in fonts))
    shapes = read_pages(setter.save(tmp_path / "styles.pdf"))[0].glyphs.shapes
    assert [each.style for each in shapes if each.text == "R"] == ["upright", "italic", "bold", "bold italic"]


@settings(max_examples=25, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(strategies.lists(strategies.lists(strategies.floats(0, 14), min_size=6, max_size=14), min_size=30, max_size=60))
def test_any_row_of_small_paths_is_read_or_left_as_art(tmp_path, outlines):
    setter = Typesetter()
    for position, numbers in enumerate(outlines):
        corners = [f"{72 + 8 * position + x / 2:.2f} {700 + y:.2f}" for x, y in pairwise(numbers)]
        setter.draw(f"{corners[0]} m {' l '.join(corners[1:])} l {'f*' if position % 2 else 'f'}")
    with Pdf(setter.save(tmp_path / "paths.pdf")) as pdf:
        (recording,) = record_pages(pdf)
    page = read_glyphs(1, recording).page
    assert all(each.repaired and 60 < each.bbox.x0 <= each.bbox.x1 < 600 for each in page.words)
