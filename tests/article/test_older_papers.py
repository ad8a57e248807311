"""Front matter as older papers and their archives print it."""

import pymupdf

import cosmos_extract
from tests.reading.pdfs import SENTENCES, write_prose
from tests.reading.scans import layer_of, scanned, typeset

STAMP = "This content downloaded from 192.0.2.7 on Mon, 04 Jan 2021 13:22:06 UTC"


def header_of(path, byline, cover=()):
    with pymupdf.open() as pdf:
        if cover:
            write_prose(pdf.new_page(), cover, top=200)
        for number in range(3):
            page = pdf.new_page()
            page.insert_text((72, 50), f"Journal of Mire Studies 12 (1964) {321 + number}", fontsize=8, fontname="tiro")
            if not number:
                page.insert_text((72, 110), "Sediment in the Reservoirs of Upland Rivers", fontsize=18, fontname="tibo")
                page.insert_text((72, 140), byline, fontsize=10, fontname="tiro")
            write_prose(page, SENTENCES * 5, top=200)
            page.insert_text((120, 820), STAMP, fontsize=8, fontname="tiro")
        pdf.save(path)
    return cosmos_extract.extract(path).header


def test_names_in_capitals_may_run_into_their_addresses(tmp_path):
    header = header_of(tmp_path / "a.pdf", "By T. R. ARLOWE, Hill College, Leeds; and SARA BENWICK, Peat Institute")
    assert [author.name for author in header.authors] == ["T. R. Arlowe", "Sara Benwick"]
    assert header.year == 1964


def test_a_suffix_in_capitals_stays_with_its_name(tmp_path):
    header = header_of(tmp_path / "a.pdf", "BY T. R. ARLOWE, JR., AND SARA BENWICK")
    assert [author.family for author in header.authors] == ["Arlowe", "Benwick"]


def test_a_scanned_title_in_plain_capitals_over_a_column_of_names(tmp_path):
    names = "T. R. ARLOWE<br>SARA BENWICK<br>HUGH CORVANE<br>P. DUNMERE"
    parts = [
        (40, 50, "SEDIMENT IN THE RESERVOIRS OF UPLAND RIVERS"),
        (40, 80, names),
        (40, 160, " ".join(SENTENCES * 3)),
    ]
    path = typeset(tmp_path / "typed.pdf", *parts, height=600)
    header = cosmos_extract.extract(scanned(path, layer_of(path))).header
    assert header.title == "SEDIMENT IN THE RESERVOIRS OF UPLAND RIVERS"
    assert [author.family for author in header.authors] == ["Arlowe", "Benwick", "Corvane", "Dunmere"]


def test_an_archives_cover_sheet_names_the_paper(tmp_path):
    cover = [
        "Sediment in the Reservoirs of Upland Rivers",
        "Author(s): T. R. Arlowe, Jr., H. Corvane and S. Benwick",
        "Source: Journal of Mire Studies, Vol. 12, No. 2 (Nov., 1965), pp. 1921-1937",
        "Published by: The Mire Society",
        "Stable URL: https://archive.example/stable/12",
    ]
    header = header_of(tmp_path / "a.pdf", "T. R. Arlowe and S. Bemvick", cover)
    assert [author.family for author in header.authors] == ["Arlowe", "Corvane", "Benwick"]
    assert (header.journal, header.year) == ("Journal of Mire Studies", 1965)
