"""Entries that cite several works, or lean on the entry before."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cosmos_extract
from cosmos_extract import parse_reference
from cosmos_extract.article.names import split_names
from cosmos_extract.article.works import inherit, split_works
from tests.article.pages import FILLER, printed
from tests.article.test_references import SEEDED, opened
from tests.reading.scans import layer_of, scanned


def listed(sheets, *entries, text=""):
    opened(sheets.add("body_text", f"{FILLER} {text}"))
    for entry in entries:
        sheets.add("reference", entry, size=8, hang=12, gap=0, width=400)
    return sheets.read()


def brief(references):
    return [(each.label, each.authors[0].family, each.venue, each.year, each.first_page) for each in references]


def test_lettered_works_are_references_of_their_own_and_can_be_cited_alone(sheets):
    document = listed(
        sheets,
        "[1] A. Alfa, J. Sample Stud. 2014, 12, 101-118.",
        "[2] (a) B. Bravo, Soil Lett. 2009, 8, 33-47; (b) C. Echo, D. Golf, Water Res. 2019, 41, 220-236.",
        "[3] L. Lima, Soil Lett. 2020, 19, 71-80.",
        text="It is known [1], and often said [2], but only once shown [2b].",
    )
    assert brief(document.references[1:3]) == [
        ("2a", "Bravo", "Soil Lett", 2009, "33"),
        ("2b", "Echo", "Water Res", 2019, "220"),
    ]
    assert printed(document, document.references[2].places[0]).startswith("C. Echo")
    assert [each.target for each in document.callouts] == ["ref1", "ref2", "ref3", "ref3"]


def test_works_between_semicolons_and_ibid(sheets):
    document = listed(
        sheets,
        "[1] A. Alfa, Phys. Rev. B 12, 101 (1984); B. Bravo, ibid. 15, 33 (1987).",
        "[2] C. Echo, Soil Lett. 41, 220 (1979).",
        "[3] L. Lima and M. Mike, <i>ibid.</i> 43, 9 (1981).",
    )
    assert brief(document.references) == [
        ("1", "Alfa", "Phys. Rev. B", 1984, "101"),
        ("1", "Bravo", "Phys. Rev. B", 1987, "33"),
        ("2", "Echo", "Soil Lett", 1979, "220"),
        ("3", "Lima", "Soil Lett", 1981, "9"),
    ]


@pytest.mark.parametrize("is_scan", [False, True])
def test_a_drawn_rule_stands_for_the_author_before(sheets, is_scan):
    opened(sheets).add("reference", "Alfa, A., 1971, Sand in rivers: Soil Letters, v. 8, p. 33-47.", width=400, gap=0)
    for rest in (
        "1975, Silt in lakes: Soil Letters, v. 12, p. 5-21.",
        "and Bravo, B., 1979, Clay: Soils, v. 3, p. 6-8.",
    ):
        sheets.page.draw_line((60, sheets.y + 7), (90, sheets.y + 7), width=0.5)
        sheets.add("reference", rest, indent=33, width=400, gap=0)
    document = sheets.add("reference", "Echo, E., 1969, Gravel: Soil Letters, v. 4, p. 1-9.", width=400).read()
    if is_scan:
        document = cosmos_extract.extract(scanned(sheets.path, layer_of(sheets.path)))
    assert [([person.family for person in each.authors], each.year) for each in document.references] == [
        (["Alfa"], 1971),
        (["Alfa"], 1975),
        (["Alfa", "Bravo"], 1979),
        (["Echo"], 1969),
    ]


def test_references_in_footnotes_are_read_with_a_warning(sheets):
    notes = "<sup>1</sup> A. Alfa, Phys. Rev. 12, 101 (1954).\n<sup>2</sup> The oven was lent to us by a friend."
    document = opened(sheets, heading=None).add("footnote", notes, size=8, at=(60, 740)).read()
    assert brief(document.references) == [("1", "Alfa", "Phys. Rev", 1954, "101")]
    assert "footnotes" in document.warnings[0]


@pytest.mark.parametrize(
    ("text", "venue"),
    [
        ("Alfa, A.; Bravo, B. Chem. Commun. 2014, 12, 444−454.", "Chem. Commun"),
        ("Alfa, A. B.; Bravo, C. Nanoscale Horiz. 2014, 12, 444–454.", "Nanoscale Horiz"),
        ("Alfa, A.; Bravo, B. J. Mater. Chem. A 2014, 12, 444−454.", "J. Mater. Chem. A"),
        ("A. Alfa and B. Bravo, Polyhedron, 2014, 12, 444–454.", "Polyhedron"),
    ],
)
def test_references_without_titles(text, venue):
    found = parse_reference(text)
    assert [person.family for person in found.authors] == ["Alfa", "Bravo"]
    assert (found.title, found.venue, found.volume, found.first_page) == (None, venue, "12", "444")


@pytest.mark.parametrize(
    ("text", "families"),
    [
        ("Alfa Jr., A., Bravo, B.", ["Alfa", "Bravo"]),
        ("Alfa, Jr., A., Bravo III, B., Echo, E., Jr.", ["Alfa", "Bravo", "Echo"]),
        ("Alfa, A., Bravo, B. y Echo, E.", ["Alfa", "Bravo", "Echo"]),
        ("A. Alfa e B. Bravo", ["Alfa", "Bravo"]),
        ("Alfa y Bravo, A.", ["Alfa y Bravo"]),
    ],
)
def test_suffixes_and_conjunctions(text, families):
    assert [person.family for person in split_names(text)] == families


PIECES = ["a) ", "(b) ", "c) ", "; ", "A. Alfa, ", "ibid. ", "12, 3 ", "(1990)", "1985", "——", ", and ", "."]


@SEEDED
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join))
def test_any_entry_gives_works_in_order(text):
    ends = [end for _, *both in split_works(text) for end in both]
    assert ends == sorted(ends) and ends[-1] <= len(text)
    reference = parse_reference(text)
    inherit(reference, parse_reference("B. Bravo, Soil Lett. 41, 220 (1979)."))
    assert all(person.family for person in reference.authors)
