import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract import parse_reference, to_bibtex
from cosmos_extract.article.citation import parse_references
from cosmos_extract.article.names import split_names
from tests.article.pages import FILLER, printed

WORKS = [
    "Alfa A, Bravo B. Transport of sand and silt in the reaches of large rivers. J Sample Stud. 2019;12(3):45-67.",
    "Charlie C, van Delta D, Echo E, Foxtrot F, Golf G, Hotel H, India I, Juliett J. Floods. Water Res. 2001;4:1-9.",
    "Lima L. A handbook of cores, ovens and balances. 2nd ed. London: Sample Press; 1998.",
    "Mike M, Oscar O. Why cores lose water on the road, and what to do about it. Soil Sci. 2015;180:1021-30.",
    "Papa P. Gravel. Earth Sci Rev. 2020;7:88-99.",
]


def opened(sheets, heading="References"):
    for _ in range(4):
        sheets.add("body_text", FILLER)
    return sheets.add("section_header", f"<b>{heading}</b>", size=12) if heading else sheets


@pytest.mark.parametrize("label", ["reference", "body_text"])
@pytest.mark.parametrize(
    ("form", "layout"),
    [
        ("[{n}] {}", {}),
        ("{n}. {}", {"hang": 14}),
        ("{}", {"hang": 12}),
        ("{}", {"indent": 12}),
        ("{}", {"gap": 6}),
        ("{}", {}),
    ],
    ids=["brackets", "numbers", "hanging", "indented", "spaced", "unspaced"],
)
def test_entries_are_split_across_columns_and_pages(sheets, label, form, layout):
    opened(sheets)
    for number, work in enumerate(WORKS, 1):
        sheets.add(label, form.format(work, n=number), size=8, **({"gap": 0} | layout))
        if number == 2:
            sheets.next_column()
        if number == 4:
            sheets.add("page_footer", "Sample Studies 2021", size=8, at=(60, 800)).new_page()
    document = sheets.add("reference", "© 2021 The Authors. Published in 2021, 12:1-9.", size=8).read()
    assert [each.raw for each in document.references] == WORKS
    assert [each.label for each in document.references] == (list("12345") if "{n}" in form else [None] * 5)
    assert printed(document, document.references[4].places[0]) == WORKS[4]
    assert [section.text for section in document.sections] == ["\n\n".join([FILLER] * 4)]


def test_an_unspaced_list_in_one_region_is_split_by_its_wording(sheets):
    assert [each.raw for each in opened(sheets).add("reference", "\n".join(WORKS), size=8).read().references] == WORKS


def test_an_entry_runs_over_the_page(sheets):
    opened(sheets).add("reference", f"1. {WORKS[0]}\n2. Lima L. A handbook of cores,", size=8).new_page()
    references = (
        sheets.add("reference", f"ovens and balances. 2nd ed. London: Sample Press; 1998.\n3. {WORKS[4]}", size=8)
        .read()
        .references
    )
    assert [each.raw for each in references] == [WORKS[0], WORKS[2], WORKS[4]]
    assert [place.page for place in references[1].places] == [1, 2]


def test_a_list_without_a_heading_and_an_appendix_after_it(sheets):
    opened(sheets, heading=None).add("reference", "\n".join(f"[{n}] {work}" for n, work in enumerate(WORKS, 1)), size=8)
    document = sheets.add("section_header", "<b>Appendix A. Ovens</b>", size=12).add("body_text", FILLER).read()
    assert [each.raw for each in document.references] == WORKS
    assert (document.sections[-1].role, document.sections[-1].text) == ("appendix", FILLER)


def test_a_rule_repeats_the_authors(sheets):
    opened(sheets).add("reference", "Alfa, A. 2001. Sand and silt. London: Sample Press.", size=8)
    references = sheets.add("reference", "———. 2003. Gravel and clay. London: Sample Press.", size=8).read().references
    assert [(each.authors[0].family, each.year) for each in references] == [("Alfa", 2001), ("Alfa", 2003)]


@pytest.mark.parametrize(
    "text",
    [
        "Alfa AB, Bravo C. Transport of sand in large rivers. J Sample Stud. 2019;12(3):145-67.",
        "Alfa, A. B., & Bravo, C. (2019a). Transport of sand in large rivers. J Sample Stud, 12(3), 145–167.",
        "[7] A. B. Alfa and C. Bravo, “Transport of sand in large rivers,” J Sample Stud, "
        "vol. 12, no. 3, pp. 145–167, 2019.",
        "Alfa, A.B.; Bravo, C. Transport of sand in large rivers. J Sample Stud 2019, 12(3), 145–167. [CrossRef]",
        "Alfa, A. B. & Bravo, C. Transport of sand in\n large rivers. J Sample Stud 12(3), 145–167 (2019).",
    ],
)
def test_fields(text):
    found = parse_reference(text)
    assert [person.family for person in found.authors] == ["Alfa", "Bravo"]
    assert (found.title, found.venue, found.year) == ("Transport of sand in large rivers", "J Sample Stud", 2019)
    assert (found.volume, found.issue, found.first_page, found.last_page) == ("12", "3", "145", "167")
    assert found.label == ("7" if text.startswith("[") else None)


@pytest.mark.parametrize(
    ("ending", "doi"),
    [
        ("doi:10.5555/S0140-6736(19)30041-8.", "10.5555/S0140-6736(19)30041-8"),
        ("(https://doi.org/10.5555/abc.12)", "10.5555/abc.12"),
        ("doi: 10.5555/j.sample. 2019.01.002 PMID: 123456", "10.5555/j.sample.2019.01.002"),
        ("[doi: 10.5555/abc] [Medline: 123456]", "10.5555/abc"),
    ],
)
def test_dois(ending, doi):
    assert parse_reference(f"{WORKS[0]} {ending}").doi == doi


@pytest.mark.parametrize(
    ("text", "people"),
    [
        ("van der Alfa AB, Bravo C Jr, et al", [("van der Alfa", "AB"), ("Bravo", "C")]),
        ("Alfa, First, and Second Bravo", [("Alfa", "First"), ("Bravo", "Second")]),
        ("J.-P. Alfa Bravo, C.D. de Echo", [("Alfa Bravo", "J.-P."), ("de Echo", "C.D.")]),
        ("ALFA, A. B.; BRAVO, C", [("ALFA", "A. B."), ("BRAVO", "C")]),
        ("Ministry of Soil and Water", [("Ministry of Soil and Water", "")]),
    ],
)
def test_names(text, people):
    assert [(person.family, person.given) for person in split_names(text)] == people


def test_only_strings_are_parsed():
    with pytest.raises(TypeError, match="must be a string, not bytes"):
        parse_reference(b"Alfa A. Sand. 2019.")
    assert parse_reference(" ").raw == ""


PIECES = st.sampled_from(
    [*" ".join(WORKS).split(), *"([{}]).,;:-–“”&\\%", "et al.", "doi:10.5555/", "pp.", "²", "٢٠١٩", "and"]
)
STRINGS = (
    st.text(max_size=80) | st.lists(PIECES, max_size=250).map(" ".join) | st.lists(PIECES, max_size=30).map("".join)
)
SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=120)


@SEEDED
@given(STRINGS)
def test_any_string_gives_fields_from_that_string_and_balanced_bibtex(text):
    found = parse_reference(text)
    assert " ".join(text.split()).endswith(found.raw)
    for value in (found.title, found.venue, found.volume, found.issue, found.first_page, found.publisher):
        assert value is None or (value and value in found.raw)
    assert all(person.family for person in found.authors)
    assert msgspec.json.decode(msgspec.json.encode(found), type=type(found)) == found
    entry = to_bibtex([found])
    assert entry.count("{") == entry.count("}")


@settings(SEEDED, max_examples=25)
@given(st.lists(STRINGS, max_size=5))
def test_a_result_does_not_depend_on_its_neighbours(others):
    assert parse_references([*others, WORKS[0]])[-1] == parse_reference(WORKS[0])


@pytest.mark.parametrize("form", ["[{n}] ", "{n}. "])
def test_a_list_of_two_thousand_is_read_to_its_end(sheets, form):
    """Every ninth entry has a second line that starts with a year, which is also the number of an entry."""
    opened(sheets)
    works = [
        f"Alfa A. Sand. Soil Sci;4:{n}.\n{1990 + n // 60}. Second printing."
        if n % 9 == 0
        else f"Papa P. Silt. 2020;7:{n}."
        for n in range(1, 2001)
    ]
    for first in range(0, len(works), 50):
        lines = (form.format(n=n) + work for n, work in enumerate(works[first : first + 50], first + 1))
        sheets.new_page().add("reference", "\n".join(lines), size=8)
    references = sheets.read().references
    assert [each.label for each in references] == [str(n) for n in range(1, 2001)]
    assert [each.raw for each in references] == [work.replace("\n", " ") for work in works]
