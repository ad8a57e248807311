"""The TEI writer, as GROBID's own readers see its output."""

import io
from xml.etree import ElementTree

import grobid_tei_xml
import pymupdf
import pytest
from grobid_client.format.TEI2LossyJSON import TEI2LossyJSONConverter
from grobid_client.format.TEI2Markdown import TEI2MarkdownConverter
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract import Document, to_tei
from cosmos_extract.model import Box
from cosmos_extract.model.article import Affiliation, Author, Header, Paragraph, Person, Reference, Section
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.tables import Cell, Table
from tests.article.pages import FILLER, Sheets

SOMEWHERE = {"page": 1, "bbox": Box(0, 0, 1, 1)}
NAMES = ("Alfa", "Bravo", "Charlie", "Delta", "Echo", "Foxtrot")


def tree_of(xml):
    return ElementTree.fromstring(xml.replace(' xmlns="http://www.tei-c.org/ns/1.0"', ""))


def text_of(element):
    return "".join(element.itertext())


def as_json(xml):
    return TEI2LossyJSONConverter().convert_tei_file(io.StringIO(xml))


def as_markdown(xml):
    return TEI2MarkdownConverter().convert_tei_file(io.StringIO(xml))


def paper(sheets, *paragraphs):
    sheets.add("title", "<b>Loss of water from cores</b>", size=17).add("author", "First Author", size=11)
    sheets.add("section_header", "<b>1. Methods</b>", size=12)
    for paragraph in paragraphs:
        sheets.add("body_text", paragraph, indent=12)
    sheets.add("section_header", "<b>Acknowledgements</b>", size=12).add("body_text", "We thank the drillers.")
    sheets.add("section_header", "<b>References</b>", size=12)
    for number, name in enumerate(NAMES, 1):
        sheets.add("reference", f"[{number}] {name} A. Sand. Soil Sci. 201{number};1:1-9.", size=8)
    sheets.add("other", "This paper may be copied by anyone.", size=7).add("page_footer", "Soil Letters 7", size=7)
    return sheets.read()


def test_raised_digits_stay_raised_for_readers_that_drop_the_markup(sheets):
    xml = to_tei(
        paper(sheets, "It held 10<sup>3</sup> cells and CO<sub>2</sub>, or 10<sup>0.5</sup> at T<sub>m</sub>.")
    )
    expected = "It held 10³ cells and CO₂, or 10⁰.⁵ at Tm."
    assert as_json(xml)["body_text"][0]["text"] == expected and expected in as_markdown(xml)
    assert "It held 10³ cells" in grobid_tei_xml.parse_document_xml(xml).body
    assert [(each.get("rend"), each.text) for each in tree_of(xml).iter("hi")] == [
        ("superscript", "⁰.⁵"),
        ("subscript", "m"),
    ]


def test_a_range_keeps_its_printed_text_and_links_every_work(sheets):
    xml = to_tei(paper(sheets, "Sand dries [2-5] and clay [1,6] does not. So does silt [3]."), sentences=True)
    first, second = tree_of(xml).find("text/body/div/p")
    assert text_of(first) == "Sand dries [2-5] and clay [1,6] does not."
    assert [(each.get("target"), each.text) for each in first] == [
        ("#b1", "[2"), ("#b2", None), ("#b3", None), ("#b4", "5]"), ("#b0", "[1"), ("#b5", "6]"),
    ]  # fmt: skip
    assert as_json(xml)["body_text"][1]["refs"] == [
        {"type": "bibr", "target": "#b2", "text": "[3]", "offset_start": 13, "offset_end": 16}
    ]
    assert second.tag == "s"


def test_a_raised_citation_is_told_from_the_digits_beside_it(sheets):
    text = "Cores lose CO<sub>2</sub><sup>2</sup> as in 2011<sup>1</sup> and later.<sup>3,4</sup> They dry."
    first, second = tree_of(to_tei(paper(sheets, text), sentences=True)).find("text/body/div/p")
    assert (text_of(first), text_of(second)) == ("Cores lose CO₂² as in 2011¹ and later.³,⁴", "They dry.")
    assert [(each.get("target"), each.text) for each in first] == [
        ("#b1", "²"), ("#b0", "¹"), ("#b2", "³"), ("#b3", "⁴"),
    ]  # fmt: skip


def test_back_matter_and_leftover_text_have_their_places(sheets):
    xml = to_tei(paper(sheets, FILLER))
    parsed = grobid_tei_xml.parse_document_xml(xml)
    assert parsed.acknowledgement.split() == ["Acknowledgements", "We", "thank", "the", "drillers."]
    assert "drillers" not in parsed.body and "Soil Letters 7" not in xml
    assert tree_of(xml).findtext("teiHeader//note[@type='other']") == "This paper may be copied by anyone."
    assert "Published on" not in as_markdown(xml)  # the first reference has a year, and the paper none


def test_doubts_are_seen_by_readers_that_drop_the_markup(sheets):
    document = paper(sheets, "The core weighed 12.5 g, and then 11.9.")
    for word in document.pages[0].words:
        word.doubtful = word.text in ("11.9.", "2012;1:1-9.")
    cells = [
        Cell(row=0, column=0, text="4.2", doubtful=True, **SOMEWHERE),
        Cell(row=0, column=1, text="7", **SOMEWHERE),
    ]
    document.tables = [Table(id="t1", cells=cells, confidence=0.2, **SOMEWHERE)]
    document.equations = [Equation(id="e1", label="3", latex="x = 2", doubtful=True, **SOMEWHERE)]
    xml = to_tei(document)
    read = as_json(xml)
    assert read["body_text"][0]["text"] == "The core weighed 12.5 g, and then 11.9[?]."
    assert [each["text"] for each in read["body_text"] if each.get("type") == "formula"] == ["x = 2 [?] 3"]
    (table,) = read["figures_and_tables"]
    assert (table["content"]["rows"], table["note"]) == ([["4.2[?]", "7"]], "[?] The rows and columns are uncertain.")
    assert [each.get("when") for each in tree_of(xml).iterfind(".//date[@cert='low']")] == ["2012"]


def test_spanning_cells_shift_no_value_into_another_column():
    printed = [(0, 0, 2, 1, "Site"), (0, 1, 1, 2, "Mass"), (1, 1, 1, 1, "wet"), (1, 2, 1, 1, "dry")]
    printed += [(2, 0, 2, 1, "North"), (2, 1, 1, 1, "10³"), (2, 2, 1, 1, "8"), (3, 1, 1, 1, "6"), (3, 2, 1, 1, "5")]
    cells = [
        Cell(row=row, column=column, row_span=rows, column_span=columns, text=text, header=row < 2, **SOMEWHERE)
        for row, column, rows, columns, text in printed
    ]
    xml = to_tei(Document(tables=[Table(id="t1", label="Table IV", cells=cells, confidence=1, **SOMEWHERE)]))
    (table,) = as_json(xml)["figures_and_tables"]
    assert table["content"]["rows"] == [["Site", "Mass", ""], ["", "wet", "dry"], ["North", "10³", "8"], ["", "6", "5"]]
    assert (table["head"], table["label"]) == ("Table IV", "IV")
    rows = list(tree_of(xml).iter("row"))
    assert [each.get("role") for each in rows] == ["label", "label", None, None]
    assert rows[3][0].get("sameAs") == "#" + rows[2][0].get("{http://www.w3.org/XML/1998/namespace}id")


def test_names_affiliations_and_kinds_of_work():
    affiliations = ["Department of Earth, Ocean and Air, Sample University, 12 Quay, Exampleton", "Example Survey"]
    header = Header(
        authors=[Author(name="Ana B. van Délta", given="Ana B.", family="van Délta", affiliations=[0], email="a@b.c")],
        affiliations=[Affiliation(name=name) for name in affiliations],
    )
    book = Reference(raw="", authors=[Person(family="Alfa", given="AB")], title="Cores", publisher="Sample Press")
    talk = Reference(raw="", title="Silt", venue="Proceedings of the Soil Meeting", first_page="7", doi="10.5555/x")
    xml = to_tei(Document(header=header, references=[book, talk, Reference(raw="Unread")]), raw_citations=False)
    parsed = grobid_tei_xml.parse_document_xml(xml)
    (author,) = parsed.header.authors
    assert (author.given_name, author.middle_name, author.surname, author.email) == ("Ana", "B", "van Délta", "a@b.c")
    assert (author.affiliation.department, author.affiliation.institution, author.affiliation.address.addr_line) == (
        "Department of Earth, Ocean and Air", "Sample University", "12 Quay, Exampleton",
    )  # fmt: skip
    assert "Example Survey" in as_markdown(xml)
    first, second, third = parsed.citations
    assert (first.title, first.publisher, first.authors[0].full_name) == ("Cores", "Sample Press", "A B Alfa")
    assert (second.book_title, second.journal, second.pages, second.doi) == (talk.venue, None, "7", "10.5555/x")
    assert third.unstructured == "Unread"


@pytest.mark.parametrize("rotation", [0, 90, 180])
def test_coordinates_have_a_box_for_each_line_as_a_viewer_shows_it(sheets, tmp_path, rotation):
    from cosmos_extract.linking.stage import _in_page_frames
    from cosmos_extract.model.frame import Frame

    document = paper(sheets, FILLER)
    with pymupdf.open(sheets.path) as pdf:
        page = pdf[0]
        words = [pymupdf.Rect(page.search_for(word)[0]) for word in ("The cores", "laboratory")]
        page.set_rotation(rotation)
        first, last = (word * page.rotation_matrix for word in words)
        frame = Frame(page.rect.width, page.rect.height, rotation)
    document.pages[0].width, document.pages[0].height = frame.page_width, frame.page_height
    document.pages[0].text_angle = rotation
    tree = tree_of(to_tei(_in_page_frames(document, [frame]), first_page=7))
    boxes = [[float(each) for each in box.split(",")] for box in tree.find("text/body/div/p").get("coords").split(";")]
    lines = [pymupdf.Rect(x, y, x + width, y + height) for _, x, y, width, height in boxes]
    assert [box[0] for box in boxes] == [7] * 4 and all(min(each.width, each.height) < 14 for each in lines)
    assert (first.tl + first.br) / 2 in lines[0] and (last.tl + last.br) / 2 in lines[-1]
    assert tree.find("facsimile/surface").get("n") == "7"


def test_a_forbidden_character_joins_no_digits():
    xml = to_tei(
        Document(header=Header(title="1\x0205 \ud800 <b> & ]]>"), warnings=["Page 2 was not read."]), first_page=4
    )
    assert grobid_tei_xml.parse_document_xml(xml).header.title == "1\ufffd05 \ufffd <b> & ]]>"
    assert tree_of(xml).findtext(".//note[@type='warning']") == "Page 5 was not read."


@pytest.fixture(scope="module")
def cited(tmp_path_factory):
    return paper(
        Sheets(tmp_path_factory.mktemp("tei")), "Sand [1-4][2] holds 10<sup>3</sup> g. Clay [5], [6] has none."
    )


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 50), st.integers(0, 9), st.text("[]-,. 1234³A<&", max_size=8), st.booleans())
def test_no_character_is_lost_or_doubled_when_the_text_differs_from_the_words(cited, at, cut, typed, sentences):
    (printed,) = cited.sections[0].paragraphs
    text = printed.text[:at] + typed + printed.text[at + cut :]
    section = Section(id="s1", heading="", level=1, text=text, paragraphs=[Paragraph(text=text, places=printed.places)])
    document = Document(sections=[section], pages=cited.pages, callouts=cited.callouts, references=cited.references)
    assert text_of(tree_of(to_tei(document, sentences=sentences)).find("text/body/div/p")) == text
