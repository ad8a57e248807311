"""Reading scans with our own recogniser, with an OCR layer or Tesseract as the second reader."""

import itertools
import shutil

import numpy as np
import pymupdf
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

import cosmos_extract
from cosmos_corpus.curation.review import doubts
from cosmos_extract.model.core import Box
from cosmos_extract.model.words import no_boxes
from cosmos_extract.ocr.confidence import confidence
from cosmos_extract.ocr.marks import find_marks
from cosmos_extract.ocr.order import column_order
from cosmos_extract.ocr.reading import read_lines
from cosmos_extract.ocr.recogniser.alphabet import BLANK, CLASSES, SPACE, decode, encode
from cosmos_extract.ocr.recogniser.decoding import likelihood, read_words
from cosmos_extract.ocr.recogniser.network import packaged_recogniser
from cosmos_extract.ocr.witness import is_foreign, weigh
from cosmos_extract.reading.fingerprints import fingerprint
from cosmos_training.layout.scans import write_scan
from tests.reading.fonts import Typesetter
from tests.reading.pdfs import EXAMPLES, SENTENCES, read_pages, word
from tests.reading.scans import layer_of, printed, scanned, typeset

needs_tesseract = pytest.mark.skipif(not shutil.which("tesseract"), reason="needs the package tesseract-ocr")

SCIENCE = [
    "We added 25 μL to each well for 10<sup>3</sup> years at 600 °C",
    "The ratio of Al<sub>2</sub>O<sub>3</sub> fell by 0.04 ± 0.01 at −12.5 m",
    "A rate of 2.6 × 10<sup>−24</sup> holds where δ ≤ 1100 km",
]
READ = [
    "We added 25 μL to each well for 10³ years at 600 °C",
    "The ratio of Al₂O₃ fell by 0.04 ± 0.01 at −12.5 m",
    "A rate of 2.6 × 10⁻²⁴ holds where δ ≤ 1100 km",
]
OLD_OCR = {"μL": ",L", "0.04": "0 04", "±": "+", "Al2O3": "Al203", "×": "x", "10−24": "10-24", "δ": "8", "≤": "<"}
OLD_OCR |= {"°C": "8C", "−12.5": "12.5"}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return typeset(tmp_path_factory.mktemp("scans") / "science.pdf", (40, 40, "<br>".join(SCIENCE + SENTENCES)))


def frames(text, rivals=()):
    """Probabilities in which each character has one frame, with a blank after it. A rival shares a frame."""
    rows = np.full((2 * len(text), len(CLASSES)), 1e-7)
    rows[np.arange(0, len(rows), 2), encode(text)] = rows[1::2, BLANK] = 1
    for frame, character, chance in rivals:
        rows[frame] *= 1 - chance
        rows[frame, encode(character)] = chance
    return rows


@needs_tesseract
def test_signs_greek_and_indices_are_read_from_a_bare_scan(source):
    (page,) = read_pages(scanned(source))
    assert (page.source, printed(page)) == ("ocr", READ + SENTENCES)
    assert not any(each.repaired for each in page.words)
    assert word(page, "600").confidence > 0.95


def test_an_ocr_layer_is_only_a_witness(source, monkeypatch):
    monkeypatch.setenv("PATH", "")
    (page,) = read_pages(scanned(source, layer_of(source, lambda text: OLD_OCR.get(text, text.replace("25", "255")))))
    assert (page.source, printed(page)) == ("ocr_layer", READ + SENTENCES)
    assert [word(page, text).repaired for text in ("25", "μL", "0.04", "600", "Rivers")] == [True] * 3 + [False] * 2


def test_an_unsure_number_is_doubtful_unless_the_second_reader_agrees():
    assert confidence(0.7, 0.95, "disputed", True) < 0.8 < confidence(0.7, 0.95, "agreed", True)
    assert confidence(0.7, 0.5, "agreed", True) < confidence(0.7, 0.95, "agreed", True)


def test_fonts_that_were_traced_from_a_scan_are_only_a_witness(tmp_path):
    setter = Typesetter()
    font = setter.font("Fd204719", "tiro", {"1": "l"})
    for line in ["The depth was 1284 m in 1971", *SENTENCES]:
        setter.line((font, line))
    (page,) = read_pages(setter.save(tmp_path / "traced.pdf"))
    assert (page.source, printed(page)[0]) == ("ocr_layer", "The depth was 1284 m in 1971")


def test_the_setting_overrides_the_choice(source):
    claimed = scanned(source, layer_of(source, lambda text: OLD_OCR.get(text, text)))
    (kept,) = read_pages(claimed, ocr="never")
    assert (kept.source, word(kept, ",L").repaired) == ("ocr_layer", False)
    bare = read_pages(scanned(source), ocr="never")
    assert (bare[0].words, bare.warnings) == ([], ["Page 1 has no text layer, and the setting ocr is never."])
    if shutil.which("tesseract"):
        (forced,) = read_pages(source, ocr="always")
        assert (forced.source, printed(forced)[3:]) == ("ocr", SENTENCES)


def test_a_table_whose_layer_has_no_numbers_is_filled_from_its_ink(tmp_path):
    rows = [("Basalt", "49.71", "−2.89"), ("Granite", "72.04", "0.40"), ("Shale", "58.11", "−0.06")]
    rows = [("Sample", "Silica", "Change"), *rows, ("Gneiss", "66.35", "1.25"), ("Marble", "1.18", "—")]
    cells = [(60 + 110 * x, 150 + 16 * y, text, 90) for y, row in enumerate(rows) for x, text in enumerate(row)]
    text = [(40, 20, "<br>".join(SENTENCES)), (60, 126, "Table 1. Silica in the samples.")]
    path = typeset(tmp_path / "table.pdf", *text, *cells, (40, 270, "<br>".join(SENTENCES[:3])))
    with pymupdf.open(path) as pdf:
        for y in (147, 165, 249):
            pdf[0].draw_line((56, y), (340, y), width=0.6)
        pdf.saveIncr()
    (table,) = cosmos_extract.extract(scanned(path, layer_of(path, lambda text: text * text[0].isalpha()))).tables
    assert [cell.text for cell in table.cells][:-1] == [text for row in rows for text in row][:-1]
    assert table.cells[-1].text in ("—", "–")


def test_ink_that_is_no_character_makes_its_word_doubtful(tmp_path):
    path = typeset(tmp_path / "blot.pdf", (40, 40, "<br>".join(["The depth was 1284 m in the spring", *SENTENCES])))
    with pymupdf.open(path) as pdf:
        (number,) = pdf[0].search_for("28")
        pdf[0].draw_oval((number.x0, number.y0 + 3, number.x1, number.y1 - 3), fill=0)
        pdf.saveIncr()
    document = cosmos_extract.extract(scanned(path, layer_of(path, lambda text: text * (text != "1284"))))
    blotted = [each for each in document.pages[0].words if each.bbox.holds(*Box(*number).centre)]
    assert blotted
    assert all(each.doubtful for each in blotted)
    assert doubts(document)[1][:2] == (min(each.confidence for each in blotted), "the digits of a number in the text")


def test_digits_whose_point_did_not_print_are_doubtful_and_get_none(tmp_path):
    line = "It was 0 04 on May 12 1964 where x = 1 at 5 m<sup>−2</sup> s<sup>−1</sup>"
    path = typeset(tmp_path / "point.pdf", (40, 40, "<br>".join([line, *SENTENCES])))
    (page,) = read_pages(scanned(path, layer_of(path)))
    assert printed(page)[0] == "It was 0 04 on May 12 1964 where x = 1 at 5 m⁻² s⁻¹"
    assert [word(page, text).confidence < 0.8 for text in ("0", "04", "12", "1964")] == [True, True, False, False]
    assert word(page, "1").bbox.width > 2


def test_two_columns_are_read_one_after_the_other(tmp_path):
    left, right = (" ".join(SENTENCES[first : first + 3] * 2) for first in (0, 3))
    path = typeset(tmp_path / "columns.pdf", (30, 40, left, 190), (232, 40, right, 190))
    (page,) = read_pages(scanned(path, layer_of(path)))
    assert " ".join(printed(page)) == f"{left} {right}"


def test_a_heading_across_columns_parts_their_order():
    columns = [(x, y, x + 200, y + 8) for y in (10, 22, 60, 72) for x in (0, 220)]
    assert column_order(np.array([*columns, (50, 40, 370, 48)])) == [0, 2, 1, 3, 8, 4, 6, 5, 7]


def test_sideways_text_and_a_dropped_capital(tmp_path):
    path = typeset(
        tmp_path / "turned.pdf", (84, 42, f"{SENTENCES[0][1:]}<br>{SENTENCES[1]}"), (60, 68, "<br>".join(SENTENCES[2:]))
    )
    with pymupdf.open(path) as pdf:
        pdf[0].insert_text((60, 65), "R", fontsize=30, fontname="tiro")
        pdf[0].insert_text((400, 300), "Depth below surface", fontsize=10, fontname="tiro", rotate=90)
        pdf.saveIncr()
    (page,) = read_pages(scanned(path, layer_of(path)[:-4]))
    assert printed(page) == [*SENTENCES, "Depth below surface"]
    assert page.lines[-1].angle == 270
    assert word(page, "Depth").bbox.centre == pytest.approx((397, 288), abs=3)


def test_a_halftone_photograph_gives_no_words(tmp_path):
    tones = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal((900, 1200)), 30)
    y, x = np.mgrid[:900, :1200]
    photograph = Image.fromarray(tones / tones.std() * 0.2 + 0.65 > (np.sin(x * 0.9) * np.sin(y * 0.9) + 1) / 2)
    write_scan(photograph, (288, 216), path := tmp_path / "plate.pdf")
    with pymupdf.open(path) as pdf:
        pdf[0].insert_text((20, 20), "x", render_mode=3)
        pdf.saveIncr()
    (page,) = read_pages(path)
    assert page.source == "ocr_layer"
    assert [each.text for each in page.words if each.bbox.y0 > 30] == []


def test_a_white_hairline_does_not_cut_a_line_in_two(tmp_path):
    with pymupdf.open(typeset(tmp_path / "seam.pdf", (40, 40, SENTENCES[0]))) as pdf:
        pixels = pdf[0].get_pixmap(dpi=300, colorspace="gray")
    grey = np.frombuffer(pixels.samples, np.uint8).reshape(pixels.h, pixels.w).copy()
    grey[round(np.nonzero(grey < 128)[0].mean())] = 255
    (line,) = read_lines(find_marks(Image.fromarray(grey), 300 / 72, no_boxes()), packaged_recogniser())
    assert " ".join(each.spelled()[0] for each in line.words) == SENTENCES[0]


@needs_tesseract
def test_a_scan_matches_its_born_digital_version(tmp_path):
    with pymupdf.open(EXAMPLES / "heat-flow.pdf") as pdf:
        pdf.select([0])
        pdf.save(path := tmp_path / "first.pdf")
    assert fingerprint(read_pages(scanned(path)).text()).similarity(fingerprint(read_pages(path).text())) > 0.8


def test_a_second_reader_mends_prose_but_never_a_number():
    words = read_words(frames("rnodel 125", [(0, "m", 0.3), (16, "7", 0.3)]) + 0)
    words[0].frames[2, BLANK] = 0.3
    assert [each[:3] for each in weigh(words, "model 175")] == [("model", "", "mended"), ("125", "", "disputed")]
    assert [each.agreement for each in weigh(words, "xylem 125")] == ["disputed", "agreed"]
    assert [each.agreement for each in weigh(read_words(frames("5±2 m")), "5+2")] == ["same digits", "alone"]


def test_a_letter_that_the_recogniser_lacks_comes_from_the_second_reader():
    assert weigh(read_words(frames("Erdos")), "Erdős")[0].text == "Erdős"
    assert (is_foreign(["осадочные", "породы", "1964"]), is_foreign(["where", "α", "and", "βγ"])) == (True, False)


def test_a_point_that_was_nearly_read_lowers_the_certainty():
    (sure,), (unsure,) = read_words(frames("104")), read_words(frames("104", [(3, ".", 0.4)]))
    assert (sure.certainty, unsure.certainty) == (pytest.approx(1, abs=0.01), pytest.approx(0.6, abs=0.01))


def test_the_likelihood_is_the_sum_over_all_paths():
    a, b = encode("ab")
    rows = np.zeros((5, len(CLASSES)))
    rows[:, [BLANK, a, b]] = np.random.default_rng(0).dirichlet([1, 1, 1], 5)
    for wanted in ([a], [a, a], [a, b, a]):
        paths = itertools.product([BLANK, a, b], repeat=5)
        spelling = [path for path in paths if [each for each, _ in itertools.groupby(path) if each] == wanted]
        assert likelihood(rows, wanted) == pytest.approx(sum(rows[range(5), path].prod() for path in spelling))


def test_classes_spell_their_text():
    assert decode(encode("10⁻³ 𝑥₂ µm")) == ("10–3 x2 μm", "  ^^  _   ")
    assert encode("Ж") is None


@pytest.mark.parametrize("seed", range(12))
def test_any_picture_gives_words_that_lie_on_it(seed):
    random = np.random.default_rng(seed)
    size = random.choice([1, 7, 60, 500], 2).tolist()
    picture = Image.fromarray(np.where(random.random(size[::-1]) < random.choice([0, 0.02, 0.4]), 0, 255).astype("u1"))
    for x, y, width, height in random.integers(0, [*size, 60, 60], (random.integers(0, 80), 4)).tolist():
        getattr(ImageDraw.Draw(picture), random.choice(["line", "ellipse", "rectangle"]))((x, y, x + width, y + height))
        ImageDraw.Draw(picture).text((y, x), "1.5 a", font_size=10 + width)
    for line in read_lines(find_marks(picture, 300 / 72, no_boxes()), packaged_recogniser()):
        assert len(line.spans) == len(line.words)
        assert all(-20 < left < right < max(size) + 60 for left, right in line.spans)
        assert all(0 <= each.certainty <= 1 and SPACE not in each.classes for each in line.words)
        assert len(weigh(line.words, "1.5 α\u00ad(")) == len(line.words)
