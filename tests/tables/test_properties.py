"""Whatever lies in a table's region, the result is a sound table that holds no word twice."""

import math
import xml.etree.ElementTree as ElementTree

import numpy as np
from hypothesis import HealthCheck, Phase, example, given, settings
from hypothesis import strategies as st

from cosmos_extract.model.core import Box, Region
from cosmos_extract.model.frame import Frame
from cosmos_extract.model.words import Drawings, Font, Line, PageWords, PrintedWord
from cosmos_extract.quantities.numbers import parse_number
from cosmos_extract.reading.pages import DocumentWords
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.tables.export import write_csv, write_excel
from cosmos_extract.tables.stage import read_tables
from tests.tables.drawing import assert_tiled

seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))

TEXTS = [
    "1",
    "2.5",
    "−3",
    "1,234",
    "±",
    "(n",
    "a",
    "Total",
    "of",
    "pre-",
    "*",
    "<i>",
    "&",
    "=1",
    "10",
    "²",
    "%",
    "\ufffd",
]
position = st.one_of(st.integers(0, 8).map(lambda step: step * 24.0), st.floats(0, 200))
level = st.one_of(st.integers(0, 12).map(lambda step: step * 6.0), st.floats(0, 80))
word = st.tuples(
    st.sampled_from(TEXTS), position, level, st.sampled_from([0, 4, 12, 20, 70]), st.sampled_from([9, 9, 9, 6, 20]),
    st.sampled_from([0] * 8 + [90, 270, 45]), st.sampled_from("    ^_"),
)  # fmt: skip
stroke = st.tuples(position, level, st.sampled_from([(250, 0.5), (30, 0.5), (0.5, 90), (0.5, 12), (40, 12)]))
pages = st.lists(st.tuples(st.lists(word, max_size=30), st.lists(stroke, max_size=8)), min_size=1, max_size=2)


def page_of(number, words, strokes):
    boxes = np.array([(x, y, x + w, y + h) for x, y, (w, h) in strokes], np.float32).reshape(-1, 4)
    thin = (boxes[:, 2:] - boxes[:, :2]).min(1) < 1
    page = PageWords(number, Frame(300, 100), fonts=[Font("F")], drawings=Drawings(boxes[thin], boxes[~thin]))
    for index, (text, x, y, width, size, angle, script) in enumerate(words):
        box = Box.of((x, y - 0.76 * size, x + width, y + 0.22 * size))
        page.words.append(PrintedWord(text, box, y, size, 0, index, (script * len(text)).strip()))
        page.lines.append(Line(box, index, index + 1, y, size, 0, angle))
    return page


@settings(seeded, max_examples=100, phases=[Phase.generate], report_multiple_bugs=False)
@given(drawn=pages, by_curator=st.booleans())
def test_any_words_make_a_sound_table(tmp_path_factory, drawn, by_curator):
    words, regions = DocumentWords(), []
    for number, content in enumerate(drawn, 1):
        words.append(page := page_of(number, *content))
        place = {"page": number, "bbox": Box(0, 0, 300, 100), "words": list(range(len(page.words)))}
        regions.append([Region(id=f"p{number}-r1", label="table", confidence=1 if by_curator else 0.9, **place)])
    inputs = {"page_images": None, "fetched_pdf": None, "settings": ExtractSettings()}
    tables = read_tables(classified_regions=regions, page_words=words, **inputs)
    placed = [(each.page, index) for table in tables for each in table.cells + table.notes for index in each.words]
    assert len(placed) == len(set(placed))
    if by_curator:  # otherwise a stretch with a single column is set aside
        assert {index for page, index in placed if page == 1} == set(range(len(words[0].words)))
    for table in tables:
        assert_tiled(table)
        assert 0 <= table.confidence <= 1
        assert all(math.isfinite(side) for cell in table.cells for side in cell.bbox)
        assert table.to_pandas().shape == (table.row_count - table.header_rows, table.column_count)
        if table.cells:
            tags = {element.tag for element in ElementTree.fromstring(table.html).iter()}
            assert tags <= {"table", "thead", "tbody", "tr", "th", "td", "sup", "sub"}
    if len(placed) % 8 == 0:
        folder = tmp_path_factory.mktemp("export")
        write_csv(tables[0], folder / "table.csv")
        write_excel(tables, folder / "tables.xlsx")


@seeded
@given(st.text("0123456789.,· −-+eE×⁻²'", max_size=14))
@example("9e999")
def test_any_text_is_a_finite_number_or_none(text):
    number = parse_number(text)
    assert number is None or math.isfinite(number)


@seeded
@given(st.integers(-(10**12), 10**12), st.integers(0, 3), st.sampled_from([",.", ".,", " ,", " .", "'."]))
def test_a_printed_number_is_read_back_or_left_alone(scaled, places, signs):
    plain = f"{scaled / 10**places:,.{places}f}"
    text, number = plain.translate(str.maketrans(",.-", signs + "−")), float(plain.replace(",", ""))
    assert parse_number(text, signs[1]) == number
    assert parse_number(text) in (number, None)
