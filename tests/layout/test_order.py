"""Reading order. Each page lists its regions in the right order, and is shuffled before it is ordered."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cosmos_extract.layout.order import reading_order, span_order
from cosmos_extract.model import LABELS, Box

PAGES = {
    "gaps that line up in both columns": [
        ("title", (50, 50, 550, 80)),
        ("body_text", (50, 100, 290, 300)),
        ("body_text", (50, 320, 290, 700)),
        ("body_text", (310, 100, 550, 300)),
        ("body_text", (310, 320, 550, 700)),
    ],
    "a wide figure between two stretches of columns": [
        ("body_text", (50, 50, 290, 200)),
        ("body_text", (310, 50, 550, 200)),
        ("figure", (60, 220, 540, 400)),
        ("figure_caption", (50, 410, 550, 430)),
        ("body_text", (50, 450, 290, 700)),
        ("body_text", (310, 450, 550, 700)),
    ],
    "short lines between centred displays": [
        ("body_text", (50, 50, 550, 100)),
        ("equation", (250, 110, 350, 130)),
        ("equation_label", (530, 115, 550, 125)),
        ("body_text", (50, 140, 80, 150)),
        ("equation", (240, 160, 360, 180)),
        ("equation_label", (530, 165, 550, 175)),
        ("body_text", (50, 190, 70, 200)),
    ],
    "a number level with the next column's display": [
        ("body_text", (50, 50, 290, 100)),
        ("equation", (120, 110, 200, 130)),
        ("equation_label", (275, 115, 290, 125)),
        ("body_text", (310, 50, 550, 100)),
        ("equation", (330, 110, 500, 130)),
        ("equation_label", (535, 115, 550, 125)),
    ],
    "running matter and a footnote in the first column": [
        ("page_header", (500, 20, 550, 30)),
        ("body_text", (50, 50, 290, 650)),
        ("body_text", (310, 50, 550, 700)),
        ("footnote", (50, 670, 290, 700)),
        ("page_footer", (50, 750, 100, 760)),
    ],
}


@pytest.mark.parametrize("name", PAGES)
def test_regions_are_read_as_a_person_would(name):
    shuffled = random.Random(1).sample(PAGES[name], len(PAGES[name]))
    order = reading_order([label for label, _ in shuffled], [Box(*box) for _, box in shuffled])
    assert [shuffled[index] for index in order] == PAGES[name]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.sampled_from(LABELS), *[st.integers(0, 400)] * 4), max_size=25))
def test_any_tangle_of_boxes_is_ordered_with_each_box_once(regions):
    boxes = [Box(x, y, x + width, y + height) for _, x, y, width, height in regions]
    assert sorted(reading_order([label for label, *_ in regions], boxes)) == list(range(len(regions)))


def test_spans_go_row_by_row_even_if_their_baselines_differ_a_little():
    boxes = np.array([(100, 9, 150, 19), (0, 24, 90, 34), (0, 11, 90, 21)], float)
    assert span_order(boxes, 0) == [2, 0, 1]


def test_text_that_reads_upwards_starts_at_the_bottom_left():
    boxes = np.array([(24, 0, 34, 200), (10, 0, 20, 90), (10, 100, 20, 200)], float)
    assert span_order(boxes, 270) == [2, 1, 0]
