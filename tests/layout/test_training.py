"""Labels from alignment, resumable training, and fine-tuning on corrections."""

import copy

import pytest
import torch

from cosmos_extract.execution.pipeline import Pipeline
from cosmos_extract.layout.context import Context
from cosmos_extract.layout.network import RegionModel
from cosmos_extract.settings import ExtractSettings
from cosmos_extract.storage import artifacts
from cosmos_training.layout import fit
from cosmos_training.layout.align import align
from cosmos_training.layout.examples import labelled, proposed
from cosmos_training.layout.finetune import CheckedDocument, fine_tune, score
from cosmos_training.layout.marks import checked_truth
from cosmos_training.layout.sources import Source, read
from tests.reading.pdfs import EXAMPLES, SENTENCES, new_pdf, write_prose

pytestmark = pytest.mark.slow


SAMPLE = EXAMPLES / "heat-flow.pdf"


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    torch.set_num_threads(1)


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folders = {stage: tmp_path_factory.mktemp(stage) for stage in ("page_words", "page_images")}
    with Pipeline({"fetched_pdf": SAMPLE}, ExtractSettings()) as pipeline:
        for stage, folder in folders.items():
            artifacts.save(stage, pipeline[stage], folder)
        return folders, [(region.label, region.bbox) for region in pipeline["classified_regions"][0]]


def test_alignment_labels_lines_by_the_publishers_text(tmp_path):
    with new_pdf(tmp_path / "paper.pdf") as page:
        write_prose(page, ["Sediment in a small reservoir"], top=130, fontsize=18)
        write_prose(page, ["First Author and Second Author"], top=160)
        write_prose(page, ["1. Introduction"], top=200, fontname="tibo")
        write_prose(page, [*SENTENCES[:2], "again."], top=220)
        write_prose(page, ["Printed on recycled paper by the society"], top=400)
    gold = {
        "header": {"title": "Sediment in a Small Reservoir", "authors": ["First Author", "Second Author"]},
        "sections": [{"heading": "Introduction", "text": ". ".join(SENTENCES[:2]) + " again."}],
    }
    pages = proposed(read(Source("articles", tmp_path / "paper.pdf"), tmp_path), ExtractSettings())
    labels = [span.label for span in align(gold, pages, Context(pages))]
    assert labels == ["title", "author", "section_header", "body_text", "body_text", "body_text", None]


def test_a_stopped_run_resumes_to_the_same_weights(stored, tmp_path, monkeypatch):
    reading = read(Source("samples", SAMPLE), tmp_path)
    examples = labelled(reading, proposed(reading, ExtractSettings()), {1: checked_truth(stored[1])})
    whole = RegionModel()
    stopped, resumed = copy.deepcopy(whole), RegionModel()
    monkeypatch.setattr(fit, "BATCH_NODES", 50)
    monkeypatch.setattr(fit, "CHECKPOINT_STEPS", 2)
    plan = {"steps": 4, "rate": 1e-3, "seed": 3}
    fit.fit(whole, examples, [1], **plan)

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fit.log, "info", interrupt)
        fit.fit(stopped, examples, [1], **plan, checkpoint=tmp_path / "checkpoint.pt")
    fit.fit(resumed, examples, [1], **plan, checkpoint=tmp_path / "checkpoint.pt")
    assert not torch.equal(stopped.classify.weight, whole.classify.weight)
    torch.testing.assert_close(resumed.state_dict(), whole.state_dict())


def test_fine_tuning_learns_a_correction(stored, tmp_path):
    folders, regions = stored
    corrected = [("other" if label == "abstract" else label, box) for label, box in regions]
    documents = [CheckedDocument(**folders, regions={1: corrected})]
    fine_tune(documents, tmp_path / "tuned.safetensors", ExtractSettings(), steps=25)
    before, after = (
        score(documents, ExtractSettings(layout_weights=path)) for path in (None, tmp_path / "tuned.safetensors")
    )
    assert before < 0.97 < after


def test_fine_tuning_on_nothing_says_so(tmp_path):
    with pytest.raises(ValueError, match="no checked page"):
        fine_tune([], tmp_path / "tuned.safetensors", ExtractSettings())
