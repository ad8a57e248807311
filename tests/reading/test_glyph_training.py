import numpy as np
import pymupdf
import torch

from cosmos_extract.reading.shapes.alphabet import CLASSES, INDEX
from cosmos_extract.reading.shapes.drawing import draw_glyph, measures
from cosmos_extract.reading.shapes.network import WEIGHTS, GlyphModel
from cosmos_training.glyphs.examples import Example, Examples
from cosmos_training.glyphs.fit import export, fit
from cosmos_training.glyphs.papers import read_labels


def test_the_exported_model_answers_as_the_trained_one(tmp_path):
    font, signs = pymupdf.Font("symb"), "μ±∑7"
    drawn = [draw_glyph(font.this.m_internal, font.has_glyph(ord(each)), loose=True) for each in signs]
    examples = Examples.of(Example(glyph, sign, "upright", "symbol") for glyph, sign in zip(drawn, signs, strict=True))
    network = fit(examples, np.ones(len(examples)), 25)
    export(network, examples, tmp_path / "glyphs.safetensors")

    classes = GlyphModel(tmp_path / "glyphs.safetensors").read(drawn, np.ones(len(drawn))).classes
    measured = measures(examples.ink, examples.advance, np.ones((len(drawn), 2)))
    with torch.no_grad():
        scores = network(torch.from_numpy(examples.pictures)[:, None] / 255, torch.from_numpy(measured))
    assert "".join(CLASSES[each] for each in classes.argmax(1)) == signs
    np.testing.assert_allclose(classes, scores[:, : len(CLASSES)].softmax(1).numpy(), atol=0.01)


def test_the_labels_and_the_weights_fit_the_alphabet():
    assert set(read_labels().values()) <= set(INDEX)
    assert len(GlyphModel().typical_ink) == len(CLASSES)
    assert WEIGHTS.stat().st_size < 3_000_000
