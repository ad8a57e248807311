"""Fonduer rows and search entries of a document whose every word and link is known."""

import io

import pandas as pd
import pytest

from cosmos_corpus.frames import write
from cosmos_corpus.metadata import Description, Record
from cosmos_corpus.search import Query
from cosmos_corpus.search.entries import entries_of, paper_of
from cosmos_extract.model import Box, Document, Page, Place, Region, Word
from cosmos_extract.model.article import Callout, Figure, Paragraph, Reference, Section
from cosmos_extract.model.equations import Equation, Variable
from cosmos_extract.model.tables import Cell, Table

BOX = Box(1, 2, 3, 4)
TITLE = "Heat flow through layered sandstone"
REGIONS = [
    ("section_header", "Methods"),
    ("body_text", "Smith et al. heated (Fig. 1) the sand-"),
    ("figure_caption", "Figure 1: Ovens."),
    ("body_text", 'stone. Here k\\ is the "viscosity".'),
    ("table", "Gas 12"),
    ("equation", "k=1"),
    ("footnote", "Funded by nobody"),
]


@pytest.fixture
def document():
    page = Page(number=1, width=600, height=800)
    for row, (label, text) in enumerate(REGIONS):
        first = len(page.words)
        for column, word in enumerate(text.split()):
            box = Box(50 * column, 20 * row, 50 * column + 40, 20 * row + 10)
            page.words.append(Word(word, box, "Serif", 10, joins="drop" if word == "sand-" else None))
        words = list(range(first, len(page.words)))
        page.regions.append(Region(id=f"r{row}", label=label, page=1, bbox=BOX, words=words, text=text))
    heading, start, _, end, table, *_ = (Place(page=1, bbox=BOX, words=region.words) for region in page.regions)
    cells = [
        Cell(row=0, column=0, column_span=2, header=True, text="Gas", page=1, bbox=BOX, words=table.words[:1]),
        Cell(row=1, column=0, row_span=2, text="CO₂ only", page=1, bbox=BOX),
        Cell(row=1, column=1, text="12", page=1, bbox=BOX, words=table.words[1:]),
        Cell(row=2, column=1, page=1, bbox=BOX),
    ]
    variable = Variable(symbol="k", description="viscosity", place=Place(page=1, bbox=BOX, words=end.words[2:3]))
    said = "Smith et al. heated (Fig. 1) the sandstone."
    return Document(
        pages=[page],
        sections=[
            Section(
                id="s1",
                heading="Methods",
                level=1,
                text=said,
                heading_place=heading,
                paragraphs=[Paragraph(text=said, places=[start, end])],
            )
        ],
        tables=[Table(id="t1", page=1, bbox=BOX, cells=cells, regions=["r4"])],
        figures=[Figure(id="f1", page=1, bbox=BOX, label="Figure 1", caption="Ovens.", caption_regions=["r2"])],
        equations=[Equation(id="e1", page=1, bbox=BOX, latex=r"\eta=1", regions=["r5"], variables=[variable])],
        callouts=[
            Callout(
                kind="figure",
                target="f1",
                text="Fig. 1",
                sentence=said,
                region="r1",
                page=1,
                bbox=BOX,
                words=start.words[4:6],
            )
        ],
        references=[
            Reference(id="b1", raw="by DOI", doi="10.1/ABC"),
            Reference(id="b2", raw="by title", title=TITLE.upper() + ".", year=2021),
            Reference(id="b3", raw="another year", title=TITLE, year=1990),
            Reference(id="b4", raw="another DOI", title=TITLE, year=2020, doi="10.1/other"),
        ],
    )


def test_sentences_cells_and_links(stores, document):
    def rows(query):
        return [tuple(row) for row in stores.fonduer.database.rows(query)]

    for _ in range(2):
        stores.fonduer.load("doc", document, "<html>\t\\</html>", {})

    assert rows("SELECT name, text FROM sentence ORDER BY position") == [
        ("section_header", "Methods"),
        ("body_text", "Smith et al. heated (Fig. 1) the sandstone."),
        ("body_text", 'Here k\\ is the "viscosity".'),
        ("figure_caption", "Figure 1: Ovens."),
        ("table", "Gas"),
        ("table", "CO₂ only"),
        ("table", "12"),
        ("equation", "k=1"),
        ("footnote", "Funded by nobody"),
    ]
    (sentence,) = stores.fonduer.database.rows("SELECT * FROM sentence JOIN context USING (id) WHERE position = 2")
    assert sentence.stable_id == "doc::sentence:50:77"
    assert sentence.words == ["Here", "k\\", "is", "the", '"', "viscosity", '"', "."]
    assert sentence.char_offsets == [0, 5, 8, 11, 15, 16, 25, 26]
    assert (sentence.left, sentence.top) == ([50, 100, 150, 200, 250, 250, 250, 250], [60] * 8)
    spans = "SELECT row_start, row_end, col_start, col_end FROM cell ORDER BY position"
    assert rows(spans) == [(0, 0, 0, 1), (1, 2, 0, 0), (1, 1, 1, 1), (2, 2, 1, 1)]
    assert rows("SELECT html_tag, html_attrs FROM sentence WHERE text = 'Gas'") == [
        ("th", ["class=table", "colspan=2"])
    ]
    mention = """SELECT f.name, s.position FROM callout c
                 JOIN figure f ON f.id = target_id JOIN sentence s ON s.id = sentence_id"""
    assert rows(mention) == [("Figure 1", 1)]
    meaning = """SELECT latex, symbol, s.position FROM variable
                 JOIN equation e ON e.id = equation_id JOIN sentence s ON s.id = sentence_id"""
    assert rows(meaning) == [(r"\eta=1", "k", 2)]

    stores.fonduer.delete("doc")
    assert rows("SELECT (SELECT count(*) FROM context), (SELECT count(*) FROM variable)") == [(0, 0)]


def test_references_link_to_documents_that_arrive_later(stores, document):
    stores.fonduer.load("doc", document, "", {})
    stores.fonduer.describe(Record(id="a", name="doc", corpora=["open"]))
    assert stores.fonduer.cites("a") == []

    stores.fonduer.describe(
        Record(id="b", name="later", supplied={"doi": "10.1/abc"}, extracted=Description(title=TITLE, year=2020))
    )

    links = [(each.name, each.reference, each.matched_by, each.corpora) for each in stores.fonduer.cited_by("b")]
    assert links == [("doc", "b1", "doi", ["open"]), ("doc", "b2", "title", ["open"])]


def test_things_are_found_by_what_the_text_says_about_them(stores, document):
    record = Record(id="a", name="doc")
    stores.search.put(paper_of(record), entries_of(record, document))

    def found(text):
        return sorted((hit.type, hit.element) for hit in stores.search.search(Query(text=text)).hits)

    assert found("sandstone") == [("figure", "f1"), ("section", "s1")]
    assert found("eta") == [("equation", "e1")]
    assert ("equation", "e1") in found("viscosity")
    assert found("gas") == found("CO2") == found("CO₂") == [("table", "t1")]
    assert found("funded") == [("text", "")]


def test_a_very_long_section_is_searchable_to_its_end(stores):
    text = " ".join(f"w{number}x" for number in range(40_000))
    record, document = Record(id="a", name="doc"), Document(sections=[Section(id="s1", heading="", level=1, text=text)])
    stores.search.put(paper_of(record), entries_of(record, document))
    assert stores.search.search(Query(text='"w39998x w39999x"')).total == 1


def test_exported_text_never_runs_as_a_spreadsheet_formula():
    frame = pd.DataFrame(
        {"text": ["=1+1", "-3.5", "@x", "-", None], "latex": [r"-\pi", "x", "", "", None]}, dtype="string"
    )
    file = io.BytesIO()
    write([frame], file, "csv")
    assert file.getvalue().decode().splitlines() == ["text,latex", "'=1+1, -\\pi", "-3.5,x", "'@x,", "-,", ","]
