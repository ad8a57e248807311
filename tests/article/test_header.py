import pytest

from tests.article.pages import FILLER, printed

TITLE = "Loss of water from sediment cores during transport"
ABSTRACT = (
    "We weighed cores of sediment before and after transport, and found that the loss of water is small. " + FILLER
)
WIDE = 470


def start(sheets, byline="First Author<sup>1</sup> and Second Writer<sup>2</sup>", labels=("title", "author")):
    sheets.add(labels[0], f"<b>{TITLE}</b>", size=17, width=WIDE)
    return sheets.add(labels[1], byline, size=11, width=WIDE)


def finish(sheets):
    sheets.add("section_header", "<b>Introduction</b>", size=12)
    for _ in range(3):
        sheets.add("body_text", FILLER)
    return sheets.read()


def test_a_whole_header(sheets):
    sheets.add("page_header", "Journal of Sample Studies 12 (2021) 33-41", size=8, at=(60, 30))
    start(sheets, "First Author<sup>1,2</sup>, Second van Writer<sup>2,*</sup> and Third M. Person<sup>1</sup>")
    sheets.add("affiliation", "<sup>1</sup>Department of Soil, Sample University, Northtown", size=8, width=WIDE, gap=0)
    sheets.add("affiliation", "<sup>2</sup>Institute of Rivers, Southtown", size=8, width=WIDE)
    sheets.add("abstract", f"<b>Abstract:</b> {ABSTRACT}", size=9, width=WIDE)
    sheets.add("other", "<b>Keywords:</b> sediment; water, loss of; CO<sub>2</sub>.", size=9, width=WIDE)
    sheets.add("footnote", "* Corresponding author. E-mail: office@example.org", size=8, at=(60, 740))
    sheets.add("page_footer", "https://doi.org/10.5555/sample.2021.33.", size=8, at=(60, 800))
    document = finish(sheets)
    header = document.header
    assert (header.title, header.abstract) == (TITLE, ABSTRACT)
    assert [(each.given, each.family, each.affiliations, each.email) for each in header.authors] == [
        ("First", "Author", [0, 1], None),
        ("Second", "van Writer", [1], "office@example.org"),
        ("Third M.", "Person", [0], None),
    ]
    assert [each.name for each in header.affiliations] == [
        "Department of Soil, Sample University, Northtown",
        "Institute of Rivers, Southtown",
    ]
    assert header.keywords == ["sediment", "water, loss of", "CO₂"]
    assert (header.doi, header.journal, header.year) == ("10.5555/sample.2021.33", "Journal of Sample Studies", 2021)
    assert printed(document, header.places["title"][0]) == TITLE
    assert printed(document, header.authors[2].places[0]).startswith("Third M. Person")
    assert [section.heading for section in document.sections] == ["Introduction"]


@pytest.mark.parametrize(
    "byline",
    [
        "First Author<sup>a,b,*</sup>, Second Writer<sup>b</sup>",
        "First Author <sup>a</sup> , Second Writer <sup>b</sup>",
        "First Author<sup>1</sup> | Second Writer<sup>2</sup>",
        "First Author,<sup>1</sup> Second Writer,<sup>2</sup>*",
        "First Author<sup>1</sup>, MD, PhD; Second Writer<sup>2*</sup>, BSc (Hons), MPH",
        "First Author MD<sup>1</sup> &amp; Second Writer PhD, RN<sup>2</sup>",
        "First Author<sub>ID</sub><sup>1</sup>*, Second Writer<sub>ID</sub><sup>2</sup>",
        "FIRST AUTHOR<sup>1</sup> AND SECOND WRITER<sup>2</sup>",
        "First AUTHOR<sup>(1)</sup>; Second WRITER<sup>(2)</sup>",
        "First Author<sup>I</sup>\nSecond Writer<sup>II</sup>",
        "First Author\nSecond Writer",
        "First Author          Second Writer",
        "First Author, Member, IEEE, and Second Writer, Senior Member, IEEE",
        "<sup>1</sup>First Author, <sup>2</sup>Second Writer",
        "By Dr. First Author and Prof. Second Writer",
        "First Author’, Second Writer?*",
        "AUTHOR, First<sup>1</sup>; WRITER, Second<sup>2</sup>",
    ],
)
def test_bylines(sheets, byline):
    authors = finish(start(sheets, byline)).header.authors
    assert [author.name for author in authors] == ["First Author", "Second Writer"]


def test_initials_after_the_family_name_are_put_first(sheets):
    authors = finish(start(sheets, "Author FM*, Writer S**")).header.authors
    assert [(each.name, each.family) for each in authors] == [("FM Author", "Author"), ("S Writer", "Writer")]


def test_the_header_is_found_without_its_labels(sheets):
    sheets.add("title", "<b>Journal of Sample Studies</b>", size=24, width=WIDE)
    sheets.add("section_header", "<b>Research Article</b>", size=12)
    start(sheets, labels=("section_header", "body_text"))
    sheets.add(
        "body_text", "<sup>1</sup>Sample University, Northtown. <sup>2</sup>Institute of Rivers", size=8, width=WIDE
    )
    sheets.add("body_text", ABSTRACT, size=9, width=WIDE)
    document = finish(sheets)
    assert (document.header.title, document.header.abstract) == (TITLE, ABSTRACT)
    assert [(each.name, each.affiliations) for each in document.header.authors] == [
        ("First Author", [0]),
        ("Second Writer", [1]),
    ]
    assert [section.heading for section in document.sections] == ["Introduction"]


def test_a_cover_page_gives_neither_title_nor_text(sheets):
    sheets.add("title", "<b>Sample University Research Portal for Staff</b>", size=26, width=WIDE)
    sheets.add("section_header", "<b>General rights</b>", size=12)
    sheets.add("body_text", "This item was downloaded from the repository. " + FILLER, width=WIDE)
    document = finish(start(sheets.new_page(), labels=("section_header", "author")))
    assert (document.header.title, document.header.places["title"][0].page) == (TITLE, 2)
    assert [section.heading for section in document.sections] == ["Introduction"]


def test_editors_in_a_side_column_are_no_authors(sheets):
    start(sheets, "First Author and Second Writer")
    sheets.add("body_text", "Department of Soil, Sample University, Northtown", size=8, width=WIDE)
    for row, (label, text) in enumerate(
        [("other", "Edited by:"), ("author", "Some Editor,"), ("affiliation", "Other University, Westtown")]
    ):
        sheets.add(label, text, size=7, at=(400, 500 + 9 * row), width=120)
    header = finish(sheets).header
    assert [(each.name, each.affiliations) for each in header.authors] == [
        ("First Author", [0]),
        ("Second Writer", [0]),
    ]
    assert [each.name for each in header.affiliations] == ["Department of Soil, Sample University, Northtown"]


def test_names_in_columns_take_the_address_under_them(sheets):
    sheets.add("title", f"<b>{TITLE}</b>", size=17, width=WIDE)
    for left, name, place in ((60, "First Author", "Sample University"), (330, "Second Writer", "Institute of Rivers")):
        sheets.add("author", name, size=12, at=(left, 100), width=150)
        sheets.add(
            "affiliation",
            f"{place}, Northtown\n{name.split()[1].lower()}@example.org",
            size=9,
            at=(left, 117),
            width=200,
        )
    sheets.y = 170
    header = finish(sheets).header
    assert [(header.affiliations[each.affiliations[0]].name, each.email) for each in header.authors] == [
        ("Sample University, Northtown", "author@example.org"),
        ("Institute of Rivers, Northtown", "writer@example.org"),
    ]


def test_addresses_at_the_end_of_the_paper(sheets):
    start(sheets).add("section_header", "<b>Introduction</b>", size=12).add("body_text", FILLER).new_page().new_page()
    sheets.add("section_header", "<b>Author details</b>", size=8)
    sheets.add("body_text", "<sup>1</sup>Sample University, Northtown. <sup>2</sup>Rivers Ltd, Southtown.", size=8)
    assert [each.name for each in sheets.read().header.affiliations] == [
        "Sample University, Northtown",
        "Rivers Ltd, Southtown",
    ]


def test_a_structured_abstract_runs_over_the_page_and_stops_at_the_body(sheets):
    start(sheets).add("section_header", "<b>Abstract</b>", size=13)
    sheets.add("section_header", "<b>Background</b>", size=11).add(
        "abstract", "Cores lose water on their way to the laboratory."
    )
    sheets.add("other", "Received: 1 May 2020", size=7, at=(400, 600), width=100).new_page()
    sheets.add("section_header", "<b>Conclusions</b>", size=11).add(
        "body_text", "The loss of water is too small to matter here."
    )
    document = finish(sheets)
    assert document.header.abstract.split("\n\n") == [
        "Background",
        "Cores lose water on their way to the laboratory.",
        "Conclusions",
        "The loss of water is too small to matter here.",
    ]
    assert [section.heading for section in document.sections] == ["Introduction"]


def test_the_abstract_in_the_language_of_the_paper_is_chosen(sheets):
    start(sheets).add(
        "abstract", "<b>Resumo:</b> Pesamos amostras antes e depois do transporte, sem perda.", size=9, width=WIDE
    )
    sheets.add("abstract", f"<b>Abstract:</b> {ABSTRACT} © 2021 The Authors.", size=9, width=WIDE)
    assert finish(sheets).header.abstract == ABSTRACT


def test_a_summary_in_the_type_of_the_body_is_a_section(sheets):
    start(sheets).add("section_header", "<b>Summary</b>", size=12).add("body_text", FILLER)
    document = sheets.add("section_header", "<b>Statement of need</b>", size=12).add("body_text", FILLER).read()
    assert document.header.abstract == ""
    assert [(section.heading, section.text) for section in document.sections] == [
        ("Summary", FILLER),
        ("Statement of need", FILLER),
    ]


def test_blank_pages_give_an_empty_article(sheets):
    document = sheets.new_page().read()
    assert (document.header.title, document.sections, document.references, document.callouts) == ("", [], [], [])


def test_family_names_in_capitals_are_no_degrees(sheets):
    start(sheets, "First AUTHOR, Second Given NAME, Third DO VALE and Fourth WRITER")
    names = [author.name for author in finish(sheets).header.authors]
    assert names == ["First Author", "Second Given Name", "Third Do Vale", "Fourth Writer"]


def test_a_byline_goes_on_after_a_comma_whatever_the_label(sheets):
    sheets.add("title", f"<b>{TITLE}</b>", size=17, width=WIDE)
    sheets.add("author", "First Author, Second Writer,", size=11, width=WIDE, gap=0)
    sheets.add("affiliation", "Third Person, Fourth Name", size=11, width=WIDE)
    assert [author.family for author in finish(sheets).header.authors] == ["Author", "Writer", "Person", "Name"]


def test_an_abstract_in_two_columns_is_read_whole(sheets):
    start(sheets)
    sheets.add("abstract", f"{ABSTRACT} The loss was", size=9, width=220, at=(60, 200))
    sheets.add("section_header", "<b>Introduction</b>", size=12, at=(60, 400))
    sheets.add("body_text", FILLER, width=220)
    sheets.add(
        "body_text",
        "smallest in the cores that were sealed with wax before they left the ship.",
        size=9,
        width=220,
        at=(310, 200),
    )
    assert sheets.read().header.abstract.endswith(
        "The loss was smallest in the cores that were sealed with wax before they left the ship."
    )


def test_an_authors_name_heads_no_section(sheets):
    start(sheets, "First Author and Second Writer")
    sheets.add("section_header", "<b>Contributions</b>", size=12).add("section_header", "<b>Second Writer</b>")
    sheets.add("body_text", FILLER)
    assert [section.heading for section in sheets.read().sections if section.heading] == ["Contributions"]
