import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract.exports.chunks import to_chunks, to_json_lines
from cosmos_extract.model import Box, Document
from cosmos_extract.model.article import Author, Figure, Header, Paragraph, Section
from cosmos_extract.model.equations import Equation
from cosmos_extract.model.tables import Cell, Table, TableNote

SOMEWHERE = {"page": 1, "bbox": Box(0, 0, 1, 1)}


def table_of(rows, caption="Oxides.", doubtful=(), confidence=0.9, **more):
    """The first row is the header, and a row of one cell spans the table."""
    cells = [
        Cell(row=r, column=c, column_span=len(rows[0]) if len(row) == 1 else 1, header=not r, text=text,
             doubtful=text in doubtful, page=1, bbox=Box(10 * c, 10 * r, 10 * c + 10, 10 * r + 10))
        for r, row in enumerate(rows) for c, text in enumerate(row)
    ]  # fmt: skip
    return Table(id="t1", label="Table 1", caption=caption, cells=cells, confidence=confidence, **more, **SOMEWHERE)


def test_passages_keep_to_sections_and_sentences_and_lead_back_to_the_page(sheets):
    sentences = [f"Core {n} lost {n}1.5 g of water while it stood in the oven at the field station." for n in range(4)]
    sheets.add("title", "<b>Loss of water from cores</b>", size=17).add("author", "First Author", size=11)
    sheets.add("section_header", "<b>1. Methods</b>", size=12)
    sheets.add("body_text", "The mass of CO<sub>2</sub> follows from").picture("equation", height=20)
    sheets.add("section_header", "<b>1.1. Drying</b>", size=10).add("body_text", " ".join(sentences))
    sheets.picture().add("figure_caption", "Figure 1. A core of 12 cm.", size=8)
    document = sheets.read(
        [], [Equation(id="e1", label="(1)", latex="m=2", doubtful=True, regions=["p1-r5"], **SOMEWHERE)]
    )
    words = {word.text: word for word in document.pages[0].words}
    words["21.5"].doubtful = words["12"].doubtful = True

    chunks = to_chunks(document, name="cores", max_characters=250)

    assert [(each.kind, each.headings, each.text, each.doubtful) for each in chunks] == [
        ("text", ["1. Methods"], "The mass of CO₂ follows from\n\n$$m=2$$ (1)[?]", True),
        ("text", ["1. Methods", "1.1. Drying"], " ".join(sentences[:2]), False),
        ("text", ["1. Methods", "1.1. Drying"], " ".join(sentences[2:]).replace("21.5", "21.5[?]"), True),
        ("figure", [], "Figure 1: A core of 12[?] cm.", True),
    ]
    first, second = chunks[1].boxes[0].bbox, chunks[2].boxes[0].bbox
    assert first.holds(*words["01.5"].bbox.centre) and not first.holds(*words["31.5"].bbox.centre)
    assert second.holds(*words["31.5"].bbox.centre) and not second.holds(*words["01.5"].bbox.centre)
    line = json.loads(to_json_lines(chunks).splitlines()[1])
    assert (line["id"], line["pages"], line["boxes"]) == ("cores#2", [1], [{"page": 1, "bbox": list(first)}])
    assert line["citation"] == "First Author. Loss of water from cores."


def test_a_long_table_repeats_its_caption_header_and_subheading():
    rows = [["Sample", "SiO₂"], ["Basalts"], *([f"B-{n}", f"4{n}.25"] for n in range(10, 30))]
    table = table_of(rows, doubtful={"429.25"}, notes=[TableNote(mark="a", text="Dried first.", **SOMEWHERE)])
    *parts, note = to_chunks(Document(tables=[table]), max_characters=200)
    lead = "Table 1: Oxides.\n| Sample | SiO₂ |\n|-|-|"
    assert [each.text[: each.lead_length] for each in parts] == [lead] * 3
    assert (
        parts[2].text
        == f"{lead}\n| Basalts |\n| B-26 | 426.25 |\n| B-27 | 427.25 |\n| B-28 | 428.25 |\n| B-29 | 429.25[?] |"
    )
    assert [each.doubtful for each in parts] == [False, False, True]
    assert parts[2].boxes[0].bbox == Box(0, 180, 20, 220)
    assert note.text == "Table 1: Oxides.\na Dried first."


def test_a_wide_table_is_split_by_columns_and_each_part_names_its_rows():
    rows = [["Sample", *(f"oxide{n}" for n in range(12))], ["B-1", *(f"{n}.5" for n in range(12))]]
    last = to_chunks(Document(tables=[table_of(rows)]), max_characters=200)[-1]
    assert last.text.split("\n")[1::2] == ["| Sample | oxide9 | oxide10 | oxide11 |", "| B-1 | 9.5 | 10.5 | 11.5 |"]


def test_what_was_not_read_or_is_unsure_says_so():
    document = Document(
        sections=[Section(id="s1", heading="", level=1, text="It is 3\ufffd5 m deep.")],
        equations=[Equation(id="e1", label="(2)", **SOMEWHERE)],
        tables=[Table(id="t0", caption="Ages.", **SOMEWHERE), table_of([["a", "b"], ["1", "2"]], confidence=0.2)],
    )
    chunks = to_chunks(document)
    assert [each.text for each in chunks] == [
        "It is 3\ufffd5[?] m deep.\n\nEquation (2) was not read.[?]",
        "Ages. The cells were not read.[?]",
        "Table 1: Oxides.\nRows and columns are uncertain.[?]\n| a | b |\n|-|-|\n| 1 | 2 |",
    ]
    assert all(each.doubtful for each in chunks)


def test_the_citation_can_come_from_a_better_record_and_the_limit_is_checked():
    authors = [Author(name=name) for name in ("A. Alfa", "B. Bravo", "C. Charlie", "D. Delta")]
    header = Header(title="Why sand?", authors=authors, year=2019, journal="Soil Sci", doi="10.5555/a")
    (chunk,) = to_chunks(Document(header=Header(abstract="Sand is loose.")), header=header)
    assert (
        chunk.citation == "A. Alfa, B. Bravo, C. Charlie et al. (2019). Why sand? Soil Sci. https://doi.org/10.5555/a"
    )
    with pytest.raises(ValueError, match="at least 200"):
        to_chunks(Document(), max_characters=10)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.randoms(use_true_random=True), st.integers(200, 600))
def test_nothing_is_lost_and_the_bound_is_kept(random, limit):
    numbers = iter(range(10**6))
    made = []

    def text(most):
        words = [f"W{next(numbers)}w" for _ in range(random.choice([0, 1, 1, 2, random.randrange(most)]))]
        made.extend(words)
        return " ".join(word + random.choice(["", "", "", ".", "\ufffd"]) for word in words)

    paragraphs = [Paragraph(text=text(300), kind=random.choice(["text", "code"])) for _ in range(4)]
    prose = list(made)
    paragraphs.append(Paragraph(text="x" * random.randrange(1500)))
    width = random.randint(1, 7)
    rows = [
        [text(40) for _ in range(width if not n or random.random() < 0.8 else 1)] for n in range(random.randint(1, 9))
    ]
    table = table_of(rows, text(150), confidence=random.random(), notes=[TableNote(text=text(150), **SOMEWHERE)])
    document = Document(
        header=Header(abstract=text(200)),
        sections=[Section(id="s1", heading="One", level=1, text="", paragraphs=paragraphs)],
        tables=[table],
        figures=[Figure(id="f1", caption=text(200), **SOMEWHERE)],
        equations=[Equation(id="e1", latex=text(200), **SOMEWHERE)],
    )

    chunks = to_chunks(document, max_characters=limit)

    assert all(0 < len(each.text) <= limit for each in chunks)
    assert set(re.findall(r"W\d+w", " ".join(each.text for each in chunks))) == set(made)
    running = " ".join(each.text for each in chunks if each.kind == "text")
    assert re.findall(r"W\d+w", running)[: len(prose)] == prose
    assert running.count("x") == len(paragraphs[-1].text)
    assert all(each.doubtful and "[?]" in each.text for each in chunks if "\ufffd" in each.text)
