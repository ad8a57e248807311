"""What the front-matter model finds whatever the regions' labels say, and where its labels end up."""

import msgspec
import numpy as np
import pymupdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosmos_extract
from cosmos_extract.article.front_features import describe, usage_of
from cosmos_extract.article.front_network import role_scores, trained_weights
from cosmos_extract.html.page import html_pieces
from cosmos_extract.model import Box
from cosmos_extract.model.article import Article
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.tables import Table
from cosmos_extract.model.words import Font, Line, PageWords, PrintedWord
from tests.article.pages import FILLER
from tests.article.test_header import ABSTRACT, TITLE, WIDE, finish, start
from tests.reading.scans import layer_of, scanned

ADDRESS = "Department of Soil, Sample University, Northtown"


def names(document):
    return [author.name for author in document.header.authors]


def mislabelled(sheets):
    start(sheets, "Tora Arlowe and Sven Benwick", labels=("page_header", "body_text"))
    sheets.add("author", f"<i>{ADDRESS}</i>", size=9, width=WIDE)
    return sheets.add("body_text", f"<b>Abstract.</b> {ABSTRACT}", size=9, width=WIDE)


def test_a_corrected_label_reaches_the_region_and_the_html(sheets):
    document = finish(mislabelled(sheets))
    assert names(document) == ["Tora Arlowe", "Sven Benwick"]
    labels = ["title", "author", "affiliation", "abstract", "section_header"]
    assert [region.label for region in document.pages[0].regions[:5]] == labels
    html = "".join(html_pieces(document))
    assert all(f'<div class="{label}" id="p1-r{at}"' in html for at, label in enumerate(labels, 1))


def test_a_curators_label_is_final(sheets):
    sheets.curated = {"p1-r2"}
    document = finish(mislabelled(sheets))
    assert (document.pages[0].regions[1].label, document.pages[0].regions[0].label) == ("body_text", "title")
    assert "Tora Arlowe" not in names(document)


def test_names_side_by_side_in_one_region_with_their_addresses(sheets):
    sheets.add("title", f"<b>{TITLE}</b>", size=17, width=WIDE)
    people = {"Tora Arlowe": "Sample University", "Sven Benwick": "Institute of Rivers", "Hugh Corvane": "Peat Labs"}
    for left, (name, place) in zip((60, 230, 400), people.items(), strict=True):
        sheets.add("table", name, size=12, at=(left, 105), width=130)
        sheets.add("table", f"{place}\nNorth Town, Norway", size=9, at=(left, 121), width=130)
    sheets.boxes[0][1:] = [("table", Box(50, 100, 560, 150))]
    sheets.y = 170
    sheets.add("abstract", f"<b>Abstract.</b> {ABSTRACT}", size=9, width=WIDE).add("body_text", FILLER)
    document = sheets.read([Table(id="t1", regions=["p1-r2"], page=1, bbox=Box(50, 100, 560, 150))])
    assert (names(document), document.tables) == (list(people), [])


def test_a_scans_title_and_names_take_the_papers_own_spelling(sheets):
    sheets.add("title", "<b>Loss of water from sedlment cores during transport</b>", size=17, width=WIDE)
    sheets.add("author", "Tora Arlowe and Sven Benwlck", size=11, width=WIDE)
    finish(sheets.add("abstract", f"<b>Abstract.</b> Benwick's {ABSTRACT}", size=9, width=WIDE))
    document = cosmos_extract.extract(scanned(sheets.path, layer_of(sheets.path)))
    assert (document.header.title, names(document)) == (TITLE, ["Tora Arlowe", "Sven Benwick"])


def test_names_above_the_title(sheets):
    sheets.add("other", "<b>T. R. Arlowe · S. Benwick · H. Corvane</b>", size=11, width=WIDE)
    sheets.add("title", f"<b>{TITLE}</b>", size=17, width=WIDE)
    document = finish(sheets.add("abstract", f"<b>Abstract</b> {ABSTRACT}", size=9, width=WIDE))
    assert names(document) == ["T. R. Arlowe", "S. Benwick", "H. Corvane"]


@pytest.mark.parametrize(
    ("byline", "expected"),
    [
        ("Tora Arlowe and the Northern Peat Consortium", ["Tora Arlowe", "Northern Peat Consortium"]),
        ("Tora Arlowe<sup>1</sup>, for the MIRE-2 Study Group<sup>2</sup>", ["Tora Arlowe", "MIRE-2 Study Group"]),
        ("Tora Arlowe on behalf of the Peat Network", ["Tora Arlowe", "Peat Network"]),
        ("T. Arlowe, Leg 12 Scientific Party and S. Benwick", ["T. Arlowe", "Leg 12 Scientific Party", "S. Benwick"]),
        ("Tomás Arlós, Sara Benvique y Elena Corvano", ["Tomás Arlós", "Sara Benvique", "Elena Corvano"]),
        ("Tomás Arlós<sup>1</sup> e Elena Corvano<sup>2</sup>", ["Tomás Arlós", "Elena Corvano"]),
        ("Tomás Arlós y Benvique, Elena Corvano", ["Tomás Arlós y Benvique", "Elena Corvano"]),
        ("T.R.ARLOWE. S. M, BENWICK aND HUGH P. COOK", ["T.R. Arlowe", "S. M Benwick", "Hugh P. Cook"]),
        ("By TORA ARLOWE, Peat Hall, Sample University, Northtown", ["Tora Arlowe"]),
        ("TORA ARLOWE, M.B., B.S., AND SVEN BENWICK, PH.D.", ["Tora Arlowe", "Sven Benwick"]),
    ],
)
def test_groups_conjunctions_and_degrees(sheets, byline, expected):
    assert names(finish(start(sheets, byline))) == expected


def test_other_articles_on_the_first_and_last_page_are_left_out(sheets):
    other = FILLER.replace("cores", "coupons")
    sheets.add("body_text", other).add("body_text", other).next_column().add("section_header", "<b>References</b>")
    sheets.add("reference", "Gallimer, R., 2012. Sprayed layers. J Sample Stud 14, 55-63.", size=8)
    sheets.add("other", "doi:10.5555/before.1", size=8)
    sheets.x, sheets.y = 60, 260
    start(sheets, "Tora Arlowe and Sven Benwick").add("affiliation", f"<i>{ADDRESS}</i>", size=9, width=WIDE)
    sheets.add("abstract", f"<b>Abstract.</b> {ABSTRACT}", size=9, width=WIDE).add("body_text", FILLER).new_page()
    sheets.add("body_text", FILLER).add("section_header", "<b>References</b>")
    sheets.add("reference", "Corvane, H., 2017. Water tables in peat. J Sample Stud 8, 33-47.", size=8, gap=50)
    sheets.add("title", "<b>Cracks in sprayed coatings after heating</b>", size=17, width=WIDE)
    sheets.add("author", "Nils Ivesdal and Rut Gallimer", size=11, width=WIDE)
    sheets.add("affiliation", f"<i>{ADDRESS}</i>", size=9, width=WIDE).add("body_text", other).add("body_text", other)
    document = sheets.read()
    assert (document.header.title, document.header.doi) == (TITLE, None)
    assert [each.authors[0].family for each in document.references] == ["Corvane"]
    assert [section.text for section in document.sections] == [f"{FILLER}\n\n{FILLER}"]


def test_a_chapters_heading_stays_a_heading_and_a_head_in_the_side_margin_is_none(sheets):
    for heading in ("Cores and their care", "Ovens", "Balances"):
        sheets.x = 160
        sheets.add("title" if heading == "Ovens" else "section_header", f"<b>{heading}</b>", size=18)
        sheets.add("body_text", FILLER).add("section_header", "<b>Field handbook</b>", at=(30, 300), width=80)
        sheets.add("body_text", FILLER).new_page()
    document = sheets.read()
    assert [section.heading for section in document.sections] == ["Cores and their care", "Ovens", "Balances"]
    assert {each.label for each in document.regions() if each.text == "Field handbook"} == {"page_header"}


@pytest.mark.parametrize(
    ("head", "note", "year", "doi"),
    [
        ("SAMPLE STUDIES, VOL. 9, D103, doi:10.5555/2003AB0042, 2004", "", 2004, "10.5555/2003AB0042"),
        ("Sample Studies: Soils 15 (2018) 1905-1918", "Available online 3 May 2017\n© 2017 Sample Press", 2018, None),
        ("Sample Studies 3 (2020) 1-9 DOI 10.5555/sam", "DOI 10.5555/sam.736", 2020, "10.5555/sam.736"),
        ("Downloaded from example.org on May 3, 2021", "Received 3 May 1998\nCopyright 1999 Sample Press", 1999, None),
        ("Sample Studies 3 (2020) 1-9", "The record is at https://doi.org/10.5555/s004\n42-020-1 for all", 2020,
         "10.5555/s00442-020-1"),
    ],
)  # fmt: skip
def test_year_and_doi(sheets, head, note, year, doi):
    start(sheets.add("page_header", head, size=8, at=(60, 30), width=WIDE))
    header = finish(sheets.add("footnote", note or "* Retired.", size=8, at=(60, 740))).header
    assert (header.year, header.doi) == (year, doi)


def test_a_doi_that_only_a_margin_stamp_gives(sheets):
    stamp = "Downloaded from https://example.org/doi/10.5555/AB086p110 by a library on [09/03/2023]."
    sheets.page.insert_text((585, 100), stamp, fontsize=6, rotate=270)
    finish(start(sheets))
    header = cosmos_extract.extract(sheets.path).header
    assert (header.doi, header.year) == ("10.5555/AB086p110", None)


@pytest.mark.parametrize(("is_portfolio", "said"), [(True, "is a PDF portfolio"), (False, "has PDFs attached")])
def test_papers_inside_a_file_are_named_in_a_warning(tmp_path, is_portfolio, said):
    with pymupdf.open() as pdf:
        pdf.new_page().insert_text((72, 72), "Open this file in another reader to see all that it holds.")
        pdf.embfile_add("paper", pdf.tobytes(), filename="paper.pdf", ufilename="paper.pdf")
        if is_portfolio:
            pdf.xref_set_key(pdf.pdf_catalog(), "Collection", "<</Type/Collection>>")
        pdf.save(tmp_path / "a.pdf")
    (warning,) = cosmos_extract.extract(tmp_path / "a.pdf").warnings
    assert said in warning and "Save paper.pdf" in warning


def test_chinese_text_carries_a_warning(sheets):
    for row in range(6):
        sheets.page.insert_text((60, 90 + 14 * row), "我们在运输前后称量了沉积物岩芯的重量", fontname="china-s")
    sheets.boxes[0].append(("body_text", Box(0, 0, 600, 300)))
    assert any("Chinese or Japanese" in warning for warning in sheets.read().warnings)


def test_an_article_stored_without_final_labels_still_opens():
    assert msgspec.json.decode(b'{"header": {"title": "Sand"}}', type=Article).labels == {}


LENGTHS = st.floats(0, 600, width=32)


@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(
    st.lists(st.tuples(st.text(min_size=1, max_size=12), LENGTHS, LENGTHS, LENGTHS, LENGTHS), min_size=1, max_size=8)
)
def test_any_lines_get_chances_that_add_up(rows):
    page = PageWords(1, Frame(600, 800), fonts=[Font("Text")])
    for at, (text, x, y, width, size) in enumerate(rows):
        box = Box(x, y - size, x + width, y)
        page.words.append(PrintedWord(text, box, y, size, 0, at))
        page.lines.append(Line(box, at, at + 1, y, size, 0))
    chances = np.exp(role_scores(describe(page, usage_of([page])), trained_weights()))
    assert chances.sum(1) == pytest.approx([1] * len(rows), abs=1e-3)
