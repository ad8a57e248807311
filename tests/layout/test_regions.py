"""The packaged model on the sample papers, which it was not trained on."""

from collections import Counter
from functools import cache

import pymupdf
import pytest
from PIL import ImageColor

from cosmos_extract.errors import DocumentError
from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.layout.overlay import COLOURS, draw_overlay
from cosmos_extract.model import Page
from cosmos_extract.settings import ExtractSettings
from tests.reading.pdfs import EXAMPLES, new_pdf, write_prose

SAMPLES = ["heat-flow", "enzyme-kinetics", "river-sediment"]


@cache
def classified(path, **settings):
    with Pipeline({"fetched_pdf": path}, ExtractSettings(**settings)) as pipeline:
        return pipeline["classified_regions"], pipeline["page_words"], pipeline["page_images"][0]


def texts(name, label):
    return [region.text for page in classified(EXAMPLES / f"{name}.pdf")[0] for region in page if region.label == label]


@pytest.mark.parametrize("name", SAMPLES)
def test_each_word_lies_in_exactly_one_region(name):
    regions, pages, _ = classified(EXAMPLES / f"{name}.pdf")
    for found, page in zip(regions, pages, strict=True):
        assert sorted(word for region in found for word in region.words) == list(range(len(page.words)))
        assert all(region.bbox.holds(*page.words[word].bbox.centre) for region in found for word in region.words)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_regions_are_those_of_the_latex_source(name):
    source = (EXAMPLES / "sources" / f"{name}.tex").read_text()
    found = Counter(region.label for page in classified(EXAMPLES / f"{name}.pdf")[0] for region in page)
    assert found["title"] == 1
    for kind in ("figure", "table"):
        assert found[kind] == found[f"{kind}_caption"] == source.count(f"\\begin{{{kind}")
    assert found["equation_label"] == source.count("\\begin{equation}")
    assert found["reference"] == source.count("\\bibitem")


def test_two_columns_are_read_one_after_the_other():
    headings = texts("enzyme-kinetics", "section_header")
    numbers = [heading.split()[0] for heading in headings if heading[0].isdigit()]
    assert len(numbers) >= 3
    assert numbers == sorted(numbers)


def test_a_scan_gets_a_title_headings_and_text():
    assert "tide" in texts("tide-gauge-scan", "title")[0].lower()
    assert any("Introduction" in heading for heading in texts("tide-gauge-scan", "section_header"))


def test_a_blank_page_has_no_regions_and_a_watermark_is_set_aside(tmp_path):
    with new_pdf(tmp_path / "draft.pdf") as page:
        write_prose(page)
        page.insert_text(
            (120, 400),
            "DRAFT COPY",
            fontsize=70,
            color=(0.8, 0.8, 0.8),
            morph=(pymupdf.Point(120, 400), pymupdf.Matrix(40)),
        )
        page.parent.new_page()
    first, second = classified(tmp_path / "draft.pdf")[0]
    assert [(region.label, region.note, region.text) for region in first if region.label != "body_text"] == [
        ("other", "watermark", "DRAFT COPY")
    ]
    assert second == []


def test_weights_of_another_kind_are_refused_by_name(tmp_path):
    (tmp_path / "other.safetensors").write_text("not weights")
    with pytest.raises(DocumentError, match=r"other\.safetensors does not hold weights"):
        classified(EXAMPLES / "heat-flow.pdf", layout_weights=tmp_path / "other.safetensors")


def test_the_overlay_outlines_each_region_in_its_colour():
    regions, pages, image = classified(EXAMPLES / "heat-flow.pdf")
    picture = draw_overlay(image, Page(number=1, width=pages[0].width, height=pages[0].height, regions=regions[0]))
    title, scale = next(region.bbox for region in regions[0] if region.label == "title"), image.width / pages[0].width
    edge = int((title.x0 - 1) * scale), int(title.centre[1] * scale)
    assert picture.size == image.size
    assert picture.getpixel(edge) == ImageColor.getrgb(COLOURS["title"])


def labels_below(path, top):
    return [region.label for region in classified(path)[0][0] if region.bbox.y1 > top]


def test_a_ruled_algorithm_is_one_code_region(tmp_path):
    steps = ["Input: a rate r and weights w", "1:  for t = 1 to T do", "2:      g = gradient(w)", "3:      w = w - r g"]
    with new_pdf(tmp_path / "algorithm.pdf") as page:
        write_prose(page)
        page.insert_text((72, 400), "Algorithm 1 Gradient descent", fontname="tibo", fontsize=10)
        for row, step in enumerate([*steps, "4:  end for", "5:  return w"]):
            page.insert_text((76, 416 + 12 * row), step, fontname="tiro", fontsize=10)
        for y in (389, 404, 482):
            page.draw_line((72, y), (420, y), width=0.6)
    assert labels_below(tmp_path / "algorithm.pdf", 385) == ["code"]


def test_filled_tables_with_a_line_between_them_and_no_captions_are_two_tables(tmp_path):
    rows = [("Region", "2019", "2020"), ("North", "12.5", "14.1"), ("South", "8.0", "9.3"), ("West", "21.7", "19.2")]
    with new_pdf(tmp_path / "filled.pdf") as page:
        write_prose(page)
        page.insert_text((72, 492), "The same figures for the smaller firms are these:", fontname="tiro", fontsize=10)
        for top in (400, 505):
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    x, y, fill = 72 + 120 * column, top + 18 * row, (0.7, 0.8, 0.95) if row else (0.3, 0.5, 0.8)
                    page.draw_rect((x, y, x + 119, y + 17), color=None, fill=fill)
                    page.insert_text((x + 5, y + 12), cell, fontsize=10)
    first, _, second = labels_below(tmp_path / "filled.pdf", 385)
    assert first == second == "table"
