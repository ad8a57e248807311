"""A glyph's repair or doubt reaches its word, its cell, the web page and the review queue."""

import json

import pytest
from msgspec.structs import replace

from cosmos_corpus.curation.review import doubts
from cosmos_extract.corrections.cells import retype
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.html.page import html_pieces
from cosmos_extract.model.words import PrintedWord
from cosmos_extract.reading import stage
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.storage.packing import pack, unpack
from tests.reading.pdfs import new_pdf, write_prose

ROWS = [["Site", "Depth", "Change"], ["North", "14", "0.47"], ["South", "12", "0.35"], ["West", "29", "0.20"]]


@pytest.fixture
def document(tmp_path, monkeypatch):
    """Every 7 is in doubt, and every 9 was repaired."""
    with new_pdf(tmp_path / "paper.pdf") as page:
        write_prose(page)
        write_prose(page, ["The survey took 17 days in the dry season of that year"], top=190)
        write_prose(page, ["Table 1. Depths of the cores."], top=270)
        for y in (280, 298, 354):
            page.draw_line((72, y), (400, y), width=0.6)
        for row, cells in enumerate(ROWS):
            for column, cell in enumerate(cells):
                page.insert_text((76 + 130 * column, 293 + 18 * row), cell, fontsize=10, fontname="tiro")
        write_prose(page, top=400)
    read_glyphs = stage.read_glyphs

    def with_verdicts(number, recording):
        shapes = [replace(each, doubtful=each.text == "7", repaired=each.text == "9") for each in recording.shapes]
        return read_glyphs(number, recording._replace(shapes=shapes))

    monkeypatch.setattr(stage, "read_glyphs", with_verdicts)
    with Pipeline({"fetched_pdf": tmp_path / "paper.pdf"}, ExtractSettings()) as pipeline:
        return pipeline["linked_document"]


def test_only_words_with_something_to_say_have_the_keys(document):
    words = json.loads(document.to_json())["pages"][0]["words"]
    marks = {w["text"]: {key: w[key] for key in ("repaired", "confidence", "doubtful") if key in w} for w in words}
    doubtful = {"confidence": 0.4, "doubtful": True}
    assert {text: own for text, own in marks.items() if own} == {
        "17": doubtful,
        "0.47": doubtful,
        "29": {"repaired": True},
    }


def test_a_doubtful_cell_is_shown_and_queued_until_a_curator_types_it(document):
    (cell,) = (each for each in document.tables[0].cells if each.doubtful)
    assert (cell.text, cell.confidence) == ("0.47", 0.4)
    page = "".join(html_pieces(document))
    assert '<td class="unsure" data-confidence="0.40">0.47</td>' in page
    assert 'x_wconf 40"><mark class="unsure"' in page
    assert doubts(document)[1] == (0.4, "the characters of a cell of Table 1", "table-1")
    retype(cell, "0.41")
    assert (cell.confidence, cell.doubtful) == (1, False)


def test_a_word_stored_without_these_fields_is_sure():
    word = unpack(pack(["sand", [0, 0, 9, 9], 8.0, 10.0, 0, 0, "", 0, 4]), PrintedWord)
    assert (word.text, word.repaired, word.confidence) == ("sand", False, 1)
