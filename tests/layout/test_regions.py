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
