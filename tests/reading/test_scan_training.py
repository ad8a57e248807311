from random import Random

import numpy as np
import pytest
import torch

from cosmos_extract.ocr.recogniser.alphabet import decode
from cosmos_extract.ocr.recogniser.network import GAP, HEIGHT, STRIDE, Recogniser
from cosmos_training.scans import fit
from cosmos_training.scans.printed import paper_runs
from cosmos_training.scans.runs import Run, load_runs, save_runs
from cosmos_training.scans.texts import Writer, classes_of
from cosmos_training.scans.wear import Wear
from tests.reading.scans import typeset


def test_a_paper_gives_runs_with_their_indices(tmp_path):
    save_runs(list(paper_runs(typeset(tmp_path / "a.pdf", (40, 40, "5 × 10<sup>−3</sup> μm")))), tmp_path / "runs.npz")
    (run,) = load_runs(tmp_path / "runs.npz")
    assert decode(run.classes) == ("5 × 10–3 μm", "      ^^   ")
    assert Wear(0).worn(np.ascontiguousarray(run.picture)).shape[0] == HEIGHT


def test_nearly_all_made_up_phrases_can_be_learned():
    writer = Writer(Random(0))
    assert sum(bool(classes_of(writer.phrase())) for _ in range(500)) > 490


@pytest.mark.slow
def test_the_exported_network_answers_as_the_trained_one(tmp_path):
    strip = np.random.default_rng(0).integers(0, 255, (HEIGHT, 200), np.uint8)
    network = fit.fit(lambda: Run(strip, classes_of("12")), 2, 1e-3, tmp_path / "run.pt")
    padded = np.pad(strip, ((0, 0), (GAP, GAP)))
    with torch.no_grad():
        expected = network(torch.from_numpy(padded.T.copy())[None, None] / 255)[GAP // STRIDE : -GAP // STRIDE, 0].exp()
    (found,) = Recogniser(tmp_path / "run.safetensors").read([strip])
    assert found[20:-20] == pytest.approx(expected.numpy()[20:-20], rel=0.02)
