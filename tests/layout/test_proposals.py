"""The white-space grid, connected components and DBSCAN clusters."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.layout.geometry import components, group_boxes
from cosmos_extract.layout.neighbours import SLOTS, survey
from cosmos_extract.layout.proposals import Proposals
from cosmos_extract.settings import ExtractSettings
from tests.reading.pdfs import SENTENCES, new_pdf, write_prose


@pytest.fixture
def columns(tmp_path):
    """A heading over two columns, with a picture below the left one."""
    with new_pdf(tmp_path / "columns.pdf") as page:
        page.insert_text((72, 80), "Sediment in a small reservoir over ten years of floods", fontsize=18)
        for left in (72, 320):
            for row, line in enumerate(SENTENCES):
                page.insert_text((left, 130 + 11 * row), line[:50], fontsize=9, fontname="tiro")
        page.draw_circle((150, 300), 50, fill=(0.3, 0.3, 0.3))
    return tmp_path / "columns.pdf"


def propose(path, **settings):
    with Pipeline({"fetched_pdf": path}, ExtractSettings(**settings)) as pipeline:
        return pipeline["proposals"]


def test_the_grid_has_a_cell_for_the_heading_each_column_and_the_picture(columns):
    corners = propose(columns).pages[0].cells[:, :2]
    np.testing.assert_allclose(corners, [(72, 66), (72, 123), (320, 123), (100, 250)], atol=4)


def test_only_what_is_not_text_is_a_graphic(columns):
    np.testing.assert_allclose(propose(columns).pages[0].graphics, [(100, 250, 200, 350)], atol=2)


def test_clusters_keep_to_their_column_and_type_size(columns):
    page = propose(columns).pages[0]
    assert np.bincount(page.clusters[-1]).tolist() == [1, 6, 6]
    assert group_boxes(page.span_boxes, page.clusters[-1])[:, 0] == pytest.approx([72, 72, 320], abs=1)


def test_the_radius_and_weights_are_settings(columns):
    page = propose(columns, dbscan_body={"radius": 1, "across": 0, "size": 8, "font": 1}).pages[0]
    assert np.bincount(page.clusters[-1]).tolist() == [1, 12]


def test_a_number_set_close_to_its_display_is_a_span_of_its_own(tmp_path):
    with new_pdf(tmp_path / "tight.pdf") as page:
        write_prose(page, ["y = ax + b   (12)", "as we showed in (12)"])
    assert propose(tmp_path / "tight.pdf").pages[0].spans[:, 1:].tolist() == [[0, 5], [5, 6], [6, 11]]


def test_proposals_are_stored_and_read_back(columns, tmp_path):
    proposals = propose(columns)
    proposals.save(tmp_path)
    stored = Proposals.load(tmp_path)
    assert stored.counts() == {"grid cells": 4, "span clusters": 3, "graphics": 1}
    np.testing.assert_array_equal(stored.pages[0].span_boxes, proposals.pages[0].span_boxes)


def test_neighbours_are_right_on_a_page_too_full_to_compare_all_pairs():
    boxes = np.array([(x, y, x + 30, y + 8) for y in range(0, 3000, 10) for x in range(0, 200, 50)], np.float32)
    neighbours = survey(boxes, len(boxes), np.zeros(len(boxes), bool)).neighbours
    assert neighbours[:-4, SLOTS.index("below")].tolist() == list(range(4, len(boxes)))
    assert neighbours[:, SLOTS.index("right")].tolist() == [-1 if at % 4 == 3 else at + 1 for at in range(len(boxes))]


def test_components_are_numbered_as_scipy_numbers_them():
    random = np.random.default_rng(0)
    for pairs in range(1, 120, 3):
        first, second = random.integers(0, 60, (2, pairs))
        _, expected = connected_components(coo_array((np.ones(pairs), (first, second)), (60, 60)), connection="weak")
        assert components(60, first, second).tolist() == expected.tolist()
