"""What the model sees of a page, the two ways of running it, and models that were stored before it saw colour."""

import numpy as np
import pytest
import torch
from msgspec.structs import replace
from safetensors.torch import load_file, save_file
from scipy import ndimage

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.layout.context import Context
from cosmos_extract.layout.features import page_graph
from cosmos_extract.layout.geometry import Patches
from cosmos_extract.layout.ink import coloured_sheet
from cosmos_extract.layout.network import read_model
from cosmos_extract.layout.numpy_network import NumpyRegionModel
from cosmos_extract.layout.weights import (
    EARLIER_NODE_FEATURES,
    NODE_FEATURES,
    PACKAGED_WEIGHTS,
    SCAN_WEIGHTS,
    read_weights,
)
from cosmos_extract.settings import ExtractSettings
from tests.reading.pdfs import new_pdf, write_prose


def graph_of(path, fill, rotation=0):
    """A page of prose and one block, which is the last node."""
    with new_pdf(path) as page:
        write_prose(page)
        page.draw_rect((100, 400, 300, 500), color=None, fill=fill)
        page.set_rotation(rotation)
    with Pipeline({"fetched_pdf": path}, ExtractSettings()) as pipeline:
        words, proposals = pipeline["page_words"][0], pipeline["proposals"].pages[0]
        sheet = coloured_sheet(pipeline["page_images"], words)
        return page_graph(words, proposals, sheet, Context([(words, proposals)]))


@pytest.mark.parametrize("rotation", [0, 90])
def test_a_red_block_is_all_one_colour_and_a_grey_one_has_none(tmp_path, rotation):
    red, grey = (graph_of(tmp_path / f"{fill[0]}.pdf", fill, rotation) for fill in [(1, 0, 0), (0.5, 0.5, 0.5)])
    assert red.nodes[-1, -8:-4] == pytest.approx([2, 1, 0, 1], abs=0.01)
    assert not red.nodes[0, -8:].any()
    assert not grey.nodes[:, -8:].any()


def test_a_model_stored_without_the_newer_features_ignores_them(tmp_path):
    weights = read_model(PACKAGED_WEIGHTS).state_dict()
    first = weights["embed.0.weight"]
    weights["embed.0.weight"] = torch.cat([first[:, :EARLIER_NODE_FEATURES], first[:, NODE_FEATURES:]], 1)
    save_file(weights, tmp_path / "earlier.safetensors")
    assert load_file(tmp_path / "earlier.safetensors")["embed.0.weight"].shape == (192, 331)

    graph = graph_of(tmp_path / "page.pdf", (1, 0, 0))
    [earlier] = read_model(tmp_path / "earlier.safetensors").judge([graph])
    graph.nodes[:, EARLIER_NODE_FEATURES:] = 0
    [blinded] = read_model(PACKAGED_WEIGHTS).judge([graph])
    np.testing.assert_allclose(earlier.classes, blinded.classes, atol=1e-6)


@pytest.mark.parametrize("weights", [PACKAGED_WEIGHTS, SCAN_WEIGHTS])
def test_numpy_and_pytorch_give_the_same_verdicts(tmp_path, weights):
    graphs = [graph_of(tmp_path / f"{fill[0]}.pdf", fill) for fill in [(1, 0, 0), (0.5, 0.5, 0.5)]]
    for batch in (graphs, [replace(graphs[0], crops=graphs[0].crops[:0], crop_of=0 * graphs[0].crop_of - 1)]):
        ours, torchs = NumpyRegionModel(read_weights(weights)).judge(batch), read_model(weights).judge(batch)
        for one, other in zip(ours, torchs, strict=True):
            for name in ("classes", "links", "margins"):
                np.testing.assert_allclose(getattr(one, name), getattr(other, name), atol=1e-4)


@pytest.mark.parametrize("density", [0, 0.1, 0.4, 0.6, 1])
def test_patches_are_scipys_components(density):
    mask = np.random.default_rng(0).random((40, 57)) < density
    labelled, _ = ndimage.label(mask, np.ones((3, 3)))
    boxes = [[xs.start, ys.start, xs.stop, ys.stop] for ys, xs in ndimage.find_objects(labelled)]
    y, x = np.nonzero(mask)
    assert Patches(mask).boxes().tolist() == boxes
    assert (Patches(mask).at(x, y) + 1).tolist() == labelled[y, x].tolist()
